"""The view of a 3D run: its buildings, probes, histories and budgets."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from vi3d.case import Case
from vi3d.case.fitted import caveats
from vi3d.output.blocks import Block, Cell, Column, Entry, Listing, Notes, Table, Text, Value, listed, values
from vi3d.output.render.cells import formatted
from vi3d.output.result_file import ChemicalResult, chemical_results
from vi3d.output.views import sensitivity
from vi3d.output.views.budget import bounded, budget_table
from vi3d.output.views.case import meshed_share
from vi3d.output.views.cleanup import CLEAN_UP_FILE
from vi3d.output.views.given import plan_unit
from vi3d.output.views.measurements import GAUGES_FILE, gauge_table
from vi3d.output.views.mesh_error import MEANING, error_note, error_remark, error_values, largest_errors
from vi3d.output.views.mitigation import (
    FANS_FILE,
    PROBE_FANS_OFF,
    fan_values,
    fans_csv,
    mitigation_table,
    probe_with_fans_off,
)
from vi3d.output.views.origins import ORIGINS_FILE, drain_values, origin_entries, origins_table, pathway_name
from vi3d.output.views.oxygen import AT_PROBE, OXYGEN_FILE, aerobic_zone_table, oxygen_at, oxygen_tables
from vi3d.output.views.risk import RISK_FILE, risk_summary
from vi3d.output.views.sources import parts_by_source, source_shares, sources_table
from vi3d.output.views.variability import (
    DAILY_FILE,
    SAMPLING_FILE,
    VARIABILITY_FILE,
    daily_csv,
    reduction_text,
)
from vi3d.results import Result
from vi3d.results.quantities import BUILDING, DERIVED, HISTORY, INPUT, MESH_ERROR, PROBE, SITE
from vi3d.risk.assessment import assess_result
from vi3d.site import Building
from vi3d.units.display import Display, Quantity, duration

CSV_FILES = (
    "buildings.csv",
    "probes.csv",
    "history.csv",
    FANS_FILE,
    GAUGES_FILE,
    ORIGINS_FILE,
    OXYGEN_FILE,
    sensitivity.SENSITIVITIES_FILE,
    RISK_FILE,
    CLEAN_UP_FILE,
    DAILY_FILE,
    VARIABILITY_FILE,
    SAMPLING_FILE,
)

_MOST_PROBES = 30  # on the terminal
_CHEMICAL = Column("chemical")
_LABELS = (Column("building"), _CHEMICAL)
_COORDINATES = (INPUT["x"], INPUT["y"])
_INDOOR, _ENTRY = BUILDING["indoor_concentration"], BUILDING["entry_rate"]
_BEFORE = "indoor_concentration_before"
_OVER_TIME = (DERIVED["highest"], DERIVED["mean"], HISTORY["exposure"], HISTORY["time_to_90_percent"])


def run_summary(case: Case, result: Result) -> Iterator[Block]:
    """Yields what `vi3d run` prints: each chemical's buildings, probes and budget, and then the risk."""
    size = result.statistics
    share = f" for {meshed_share(size.copies)}" * (size.copies > 1)
    yield Text(
        f"{case.title}\n{size.unknowns:,} unknowns{share}, on {size.ranks} rank{'s' * (size.ranks > 1)}"
    )
    yield Notes(list(caveats(case.settings.fit.result, case.site, case.observations)), "Caveats of the fit")
    chemicals = chemical_results(case.sites, result)
    for chemical in chemicals:
        yield Text(f"{chemical.name} {_when(chemical.result)}, {_reference(chemical, case.display)}")
        yield Text(reduction_text(chemical.result.history))
        for building in case.site.buildings:
            yield Listing(building.name, list(_building_entries(building, chemical, case.display)))
        if chemical.result.probes:
            yield _probes([chemical]).without(_CHEMICAL, *_COORDINATES).shortened(_MOST_PROBES, "probes.csv")
        yield budget_table(chemical)
    yield from error_note(chemical.result for chemical in chemicals)
    if (gauges := gauge_table(case, result)).rows:
        yield gauges.shortened(_MOST_PROBES, GAUGES_FILE)
    yield from oxygen_tables(chemicals)
    if (sources := sources_table(chemicals)).rows:
        yield sources
    for chemical in chemicals:
        yield from sensitivity.terminal_blocks(
            chemical, case.display, plan_unit(case.provenance, case.display)
        )
    yield from risk_summary({"": assess_result(case, result)}, case.display)


def run_warnings(case: Case, result: Result) -> list[str]:
    """Returns the warnings of all chemicals, each once, without those that reading the case gave already."""
    results = (result, *result.other_chemicals.values())
    warnings = dict.fromkeys(warning for result in results for warning in result.warnings)
    return [warning for warning in warnings if warning not in case.warnings]


def run_csv(chemicals: Sequence[ChemicalResult]) -> dict[str, Table]:
    """Returns the tables of a run's CSV files, by the name of the file."""
    return {
        "buildings.csv": _buildings(chemicals),
        "probes.csv": _probes(chemicals).without(PROBE_FANS_OFF, DERIVED["ratio_to_measured"]),
        "history.csv": _history(chemicals),
        DAILY_FILE: daily_csv(chemicals),
        FANS_FILE: fans_csv(chemicals),
        ORIGINS_FILE: origins_table(chemicals),
        OXYGEN_FILE: aerobic_zone_table(chemicals[0].result),
        sensitivity.SENSITIVITIES_FILE: sensitivity.sensitivities_csv(chemicals),
    }


def run_tables(chemicals: Sequence[ChemicalResult], display: Display) -> Iterator[Table]:
    """Yields the tables that a report shows of a run, each with all its chemicals."""
    tables = (
        _buildings(chemicals),
        origins_table(chemicals),
        _entry_shares(chemicals),
        *oxygen_tables(chemicals),
        mitigation_table(chemicals, display),
        _over_time(chemicals),
        _probes(chemicals).without(*_COORDINATES),
        sources_table(chemicals),
    )
    return (table for table in tables if table.rows)


def measured_indoors(chemical: ChemicalResult, building: str) -> Value:
    """Returns what was measured in a building. Its number is None if nothing was."""
    return _measured(chemical, "buildings", building, DERIVED["measured_indoors"])


def _measured(chemical: ChemicalResult, group: str, name: str, quantity: Quantity) -> Value:
    if (limit := chemical.not_detected.get(group, {}).get(name)) is not None:
        return Value(limit, quantity, chemical.name, below=True)
    return Value(chemical.measured[group].get(name), quantity, chemical.name)


def _before_mitigation(chemical: ChemicalResult, group: str, name: str) -> bool:
    return name in chemical.before_mitigation.get(group, ())


def _when(result: Result) -> str:
    return f"after {duration(result.history.times[-1])}" if result.history else "at steady state"


def _reference(chemical: ChemicalResult, display: Display) -> str:
    """Returns a phrase on the concentration to which the attenuation factors refer."""
    amount = display.amount(chemical.source_concentration, SITE["source_concentration"], chemical.name)
    if chemical.site and any(
        each.concentration == chemical.source_concentration for each in chemical.site.sources
    ):
        return f"from a source of {amount} in soil gas"
    if chemical.site and any(
        each.equilibrium == chemical.source_concentration for each in chemical.site.materials
    ):
        return f"from radium that gives {amount} deep in the pores"
    return f"with attenuation factors that refer to {amount}"


def _building_entries(building: Building, chemical: ChemicalResult, display: Display) -> Iterator[Entry]:
    """Yields all that is known of one chemical in one building, line by line."""
    result, history = chemical.result.buildings[building.name], chemical.result.history
    measured = formatted(measured_indoors(chemical, building.name), display).text
    target = display.measure(building.suction_target, "pressure", "Pa")
    is_before = result.fans_off and _before_mitigation(chemical, "buildings", building.name)
    remarks = {
        **{key: error_remark(chemical.result, building.name, key) for key in (*MESH_ERROR, _INDOOR.key)},
        _BEFORE: "at steady state, with the sources at full strength" if history else "",
        "slab_share_held": f"is at least {target} below the indoor air",
        "highest": "at an output time",
    }
    if history and chemical.site and chemical.site.records():
        remarks |= dict.fromkeys(("attenuation_factor", _INDOOR.key), "at the last moment; see the mean")
    if measured:
        key = _BEFORE if is_before else _INDOOR.key
        remarks[key] = f"{remarks.get(key, '')} (measured: {measured})".lstrip()
    figures = []
    for figure in values(result, BUILDING.values()):
        figures.append(figure)
        if figure.quantity is _INDOOR:
            figures += source_shares(chemical.result, building.name)
        if figure.quantity is _ENTRY and figure.under is None:
            figures += _split_entry("through", result.entry_by_pathway)
            figures += _split_entry("by", result.entry_by_mechanism)
            figures.append(Value(result.entry_from_neighbours, _ENTRY.named("from neighbours")))
    figures += drain_values(result)
    figures += fan_values(result, chemical.name)
    if history:
        figures += _over_time_values(chemical, building.name)
    for figure in figures:
        if figure.number is not None:
            own = replace(figure, chemical=chemical.name)
            is_part = figure.quantity.key == _ENTRY.key and figure.quantity is not _ENTRY
            yield Entry(figure.quantity.label, own, "" if is_part else remarks.get(figure.quantity.key, ""))
        if figure.quantity is _INDOOR and figure.under is None:
            yield from origin_entries(chemical, building.name)


def _split_entry(preposition: str, rates: Mapping[str, float]) -> list[Value]:
    """Returns the entry rate by pathway or by mechanism, unless there is only one."""
    if len(rates) < 2:
        return []
    return [
        Value(rate, _ENTRY.named(f"  {preposition} {pathway_name(name)}")) for name, rate in rates.items()
    ]


def _buildings(chemicals: Sequence[ChemicalResult]) -> Table:
    rows: list[list[Cell]] = []
    quantities = list(BUILDING.values())
    after_indoor = quantities.index(_INDOOR) + 1
    for chemical in chemicals:
        for name, result in chemical.result.buildings.items():
            figures = values(result, quantities, chemical.name)
            figures.insert(after_indoor, measured_indoors(chemical, name))
            rows.append([name, chemical.name, *figures, *error_values(chemical.result, name)])
    quantities.insert(after_indoor, DERIVED["measured_indoors"])
    note = "The concentration under a slab is the mean over its underside. Inward flow is positive."
    note = f"{note} {_sampled_before(chemicals, 'buildings')}".rstrip()
    columns: list[Column | Quantity] = [*_LABELS, *quantities, *MESH_ERROR.values()]
    table = Table(f"The buildings {_when(chemicals[0].result)}", columns, rows, note)
    if largest_errors(chemical.result for chemical in chemicals):
        return replace(table, note=f"{note} {MEANING}")
    return table.without(*MESH_ERROR.values())


def _entry_shares(chemicals: Sequence[ChemicalResult]) -> Table:
    rows = [
        (
            name,
            chemical.name,
            *map(
                _shares,
                (result.entry_by_pathway, result.entry_by_mechanism, parts_by_source(chemical.result, name)),
            ),
        )
        for chemical in chemicals
        for name, result in chemical.result.buildings.items()
        if not result.under
    ]
    ways = (Column("by pathway"), Column("by mechanism"), Column("by source"))
    return Table("How the vapor enters", [*_LABELS, *ways], rows)


def _shares(rates: Mapping[str, float]) -> str:
    """Returns each way's share of all that enters. Ways by which the vapor leaves do not count."""
    inward = {name: rate for name, rate in rates.items() if rate > 0}
    return ", ".join(
        f"{pathway_name(name)} {100 * rate / sum(inward.values()):.0f}\N{NO-BREAK SPACE}%"
        for name, rate in inward.items()
    )


def _over_time(chemicals: Sequence[ChemicalResult]) -> Table:
    rows: list[list[Cell]] = [
        [name, chemical.name, *_over_time_values(chemical, name)]
        for chemical in chemicals
        if chemical.result.history
        for name in chemical.result.buildings
    ]
    note = "The highest value is that at an output time."
    return Table("Indoor air over the run", [*_LABELS, *_OVER_TIME], rows, note)


def _over_time_values(chemical: ChemicalResult, building: str) -> list[Value]:
    assert chemical.result.history is not None
    history, end = chemical.result.history.buildings[building], chemical.result.history.times[-1]
    bound = chemical.result.buildings[building].under.get(_INDOOR.key, 0.0)
    highest, exposure = max(history.indoor_concentration), history.exposure[-1]
    numbers = (highest, exposure / end, exposure, history.time_to_90_percent if highest >= bound else None)
    return [
        bounded(Value(number, quantity, chemical.name), least)
        for number, quantity, least in zip(numbers, _OVER_TIME, (bound, bound, bound * end, 0.0), strict=True)
    ]


def _probes(chemicals: Sequence[ChemicalResult]) -> Table:
    rows: list[list[Cell]] = []
    position = (*_COORDINATES, INPUT["depth"])
    measured_gas, ratio = DERIVED["measured_at_probe"], DERIVED["ratio_to_measured"]
    for chemical in chemicals:
        probes = {probe.name: probe for probe in chemical.site.probes} if chemical.site else {}
        for name, reading in chemical.result.probes.items():
            measured = _measured(chemical, "probes", name, measured_gas)
            figures = (*values(probes.get(name), position), *values(reading, PROBE.values(), chemical.name))
            fans_off = probe_with_fans_off(reading, chemical.name)
            is_before = reading.fans_off and _before_mitigation(chemical, "probes", name)
            over = _ratio(fans_off if is_before else figures[-1], measured)
            rows.append(
                [name, chemical.name, *figures, fans_off, measured, over, oxygen_at(reading, chemical)]
            )
    quantities = (*position, *PROBE.values(), PROBE_FANS_OFF, measured_gas, ratio, AT_PROBE)
    note = f"The pressure is against the outdoor air. {_sampled_before(chemicals, 'probes')}".rstrip()
    table = Table("Soil gas at the probes", ["probe", _CHEMICAL, *quantities], rows, note)
    return table.without_empty(AT_PROBE)


def _sampled_before(chemicals: Sequence[ChemicalResult], group: str) -> str:
    """Returns a note on the samples that were taken before mitigation, if any were."""
    names = chemicals[0].before_mitigation.get(group, ())
    return f"Measured before mitigation, and so compared with the fans off: {listed(names)}." if names else ""


def _ratio(computed: Value, measured: Value) -> Value:
    """Returns the computed over the measured value. Against a non-detect there is none."""
    if computed.number is None or not measured.number or measured.below:
        return Value(None, DERIVED["ratio_to_measured"])
    bound = computed.under and computed.under / measured.number
    return Value(computed.number / measured.number, DERIVED["ratio_to_measured"], under=bound)


def _history(chemicals: Sequence[ChemicalResult]) -> Table:
    """Returns history.csv, with a row for each chemical and time, and columns for buildings and probes."""
    rows: list[list[Cell]] = []
    for chemical in chemicals:
        series = _time_series(chemical.result)
        for index, time in enumerate(chemical.result.history.times if chemical.result.history else ()):
            figures = (Value(numbers[index], quantity) for quantity, numbers in series)
            rows.append([Value(time, HISTORY["times"]), chemical.name, *figures])
    quantities = (quantity for quantity, _ in _time_series(chemicals[0].result))
    return Table("", [HISTORY["times"], _CHEMICAL, *quantities], rows)


def _time_series(result: Result) -> list[tuple[Quantity, tuple[float, ...]]]:
    if result.history is None:
        return []
    quantities = (_INDOOR.named("indoor"), BUILDING["crawl_space_concentration"], _ENTRY, HISTORY["exposure"])
    series = [
        (name, quantity, getattr(building, quantity.key))
        for name, building in result.history.buildings.items()
        for quantity in quantities
    ]
    series += [(name, PROBE["concentration"], numbers) for name, numbers in result.history.probes.items()]
    series += [
        (name, BUILDING["soil_gas_flow"], building.soil_gas_flow)
        for name, building in result.history.buildings.items()
    ]
    return [
        (quantity.named(f"{name} {quantity.label}"), numbers) for name, quantity, numbers in series if numbers
    ]
