"""Measured values beside computed ones: how each kind is shown, and the pressures and flows of a run."""

from vi3d.case import Case
from vi3d.case.observations import PRESSURES, WORDS
from vi3d.output.blocks import Cell, Column, Table, Value
from vi3d.results import Result
from vi3d.results.quantities import BUILDING, MITIGATION, PROBE

GAUGES_FILE = "pressures-and-flows.csv"
QUANTITIES = {
    key: quantity.named(WORDS[key])
    for key, quantity in {
        "soil_gas": PROBE["concentration"],
        "indoor_air": BUILDING["indoor_concentration"],
        "entry_rate": BUILDING["entry_rate"],
        "pressure": PROBE["pressure"],
        "suction_pressure": PROBE["pressure"],
        "fan_flow": MITIGATION["fan_flow"],
        "soil_gas_flow": BUILDING["soil_gas_flow"],
    }.items()
}


def gauge_table(case: Case, result: Result) -> Table:
    """Returns the measured pressures and flows beside the run's own, in the conditions that it solved."""
    unsolved = {condition.name for condition in case.conditions if condition.changes}
    logged = {building.name for building in case.site.buildings if building.pressure_series}
    rows: list[list[Cell]] = []
    for each in case.observations:
        if each.quantity in ("soil_gas", "indoor_air") or each.condition in unsolved:
            continue
        if case.site.timeline and each.against in logged:  # the result does not hold that building's pressure
            continue
        quantity = case.display.own(QUANTITIES[each.quantity], each.chemical)
        against = (f"air of {each.against}" if each.against else "outdoor air") * (each.quantity in PRESSURES)
        measured = Value(each.value, quantity, each.chemical, below=each.bound)
        computed = Value(each.computed(case.site, result), quantity, each.chemical)
        rows.append([each.place, each.condition, each.chemical, quantity, against, measured, computed])
    labels = map(Column, ("condition", "chemical", "quantity", "against"))
    others = sorted({each.condition for each in case.observations} & unsolved)
    note = f"Only a fit solves the other conditions: {', '.join(others)}." if others else ""
    return Table("Measured pressures and flows", ["place", *labels, "measured", "computed"], rows, note)
