"""The five studies of Rios Mora et al. (2022), run from the shipped sweeps. Only trends are asserted."""

from vi3d.results import Result
from vi3d.verification.benchmarks import offsets
from vi3d.verification.benchmarks.offsets import alpha
from vi3d.verification.records import Check, Curve, DataTable, DataValue, Findings, Panel, rising
from vi3d.verification.runner import Runner, shipped_case

_TABLE_4 = {"groundwater": 1.61e-2, "water table": 2.22e-3, "vadose zone": 3.93e-3}
_TABLE_5 = {  # α at offsets of 0 to 40 m, by 5 m
    "bare": (1.83e-2, 1.80e-2, 1.66e-2, 1.36e-2, 9.81e-3, 5.66e-3, 2.54e-3, 1.07e-3, 4.20e-4),
    "cracked": (1.13e-2, 1.11e-2, 1.03e-2, 8.42e-3, 6.08e-3, 3.51e-3, 1.57e-3, 6.63e-4, 2.60e-4),
    "slab": (4.10e-3, 4.00e-3, 3.70e-3, 3.00e-3, 2.20e-3, 1.20e-3, 5.70e-4, 2.40e-4, 9.40e-5),
}
_PRINTED_FLOW = 2.34e-4  # m³/s through the cracked slab (Table 1)


def rios_mora(runner: Runner) -> Findings:
    for study in (_pressure, _depth, _permeability, _floor, _source):
        yield from study(runner)


def _pressure(runner: Runner) -> Findings:
    results, columns, curves = runner.sweep("rios-mora-pressure"), {}, []
    pressures = [float(pressure) for offset, pressure in results if offset == 0]
    for color, offset in enumerate((0, 30)):
        label = f"offset {offset} m"
        columns[label] = [alpha(results[offset, pressure]) for pressure in pressures]
        curves.append(Curve(label, [abs(pressure) for pressure in pressures], columns[label], color=color))
        yield rising(f"{label}: α rises with suction", columns[label])
    yield Check("offset 30 m: α at −4 Pa over α at 0 Pa", 2, alpha(results[30, -4]) / alpha(results[30, 0]))
    rows = [[f"{pressure:g}", *row] for pressure, *row in zip(pressures, *columns.values(), strict=True)]
    yield DataTable("pressure", ["Pressure (Pa)", *columns], rows)
    yield Panel("Pressure (Fig. 11)", "Suction (Pa)", offsets.ALPHA_AXIS, curves)


def _depth(runner: Runner) -> Findings:
    lines = offsets.split(runner.sweep("rios-mora-depth"), "H = {:g} m")
    under, remaining = [line[0] for line in lines.values()], [line[40] / line[0] for line in lines.values()]
    yield rising("under the house, α rises as the source is shallower", under[::-1])
    yield rising("α at 40 m over α at 0 m rises with depth", remaining)
    for depth in (4, 8):
        yield offsets.far_field(f"H = {depth} m", lines[f"H = {depth} m"], depth)
    yield offsets.table("depth", lines)
    yield offsets.panel("Depth (Fig. 12)", lines)


def _permeability(runner: Runner) -> Findings:
    lines = offsets.split(runner.sweep("rios-mora-permeability"), "k = {:g} m²")
    yield _ordered("α rises with permeability, at every offset", [*lines.values()])
    yield offsets.table("permeability", lines)
    yield offsets.panel("Permeability (Fig. 13)", lines)


def _floor(runner: Runner) -> Findings:
    results = runner.sweep("rios-mora-floor")
    lines, columns, printed_curves = offsets.split(results), dict[str, offsets.Series](), []
    for color, (floor, series) in enumerate(lines.items()):
        printed = _TABLE_5[floor]
        columns |= {floor: series, f"{floor}, printed": dict(zip(series, printed, strict=True))}
        printed_curves.append(Curve("" if color else "printed", [*series], printed, "reference", color))
        yield offsets.falls(floor, series)
    yield _ordered("bare > cracked > slab, at every offset", [*reversed(lines.values())])
    for floor in ("cracked", "slab"):
        reference, computed = _TABLE_5[floor][0] / _TABLE_5["bare"][0], lines[floor][0] / lines["bare"][0]
        yield Check(f"{floor} over bare, offset 0 m", reference, computed)
    yield Check("cracked: flow (m³/s)", _PRINTED_FLOW, results["cracked", 0].buildings["house"].soil_gas_flow)
    yield offsets.table("floor", columns)
    yield _mass_balance(results["bare", 0], results["cracked", 0])
    yield offsets.panel("Floor (Fig. 14, Table 5)", lines, *printed_curves)


def _mass_balance(bare: Result, cracked: Result) -> DataTable:
    """Returns the rates of entry and emission for the paper's source of 1 mol/m³."""
    site = shipped_case("rios-mora").site
    airflow, source = site.buildings[0].ventilation, site.source_concentration
    rows: list[list[DataValue]] = [
        ["bare: entry, α × ventilation", _TABLE_5["bare"][0] * airflow, alpha(bare) * airflow],
        ["bare: all that the source emits", None, bare.emission_rate / source],
        ["cracked: entry, α × ventilation", _TABLE_5["cracked"][0] * airflow, alpha(cracked) * airflow],
        ["cracked: flow × source concentration", _PRINTED_FLOW, cracked.buildings["house"].soil_gas_flow],
    ]
    return DataTable("mass-balance", ["Offset 0 m (mol/s)", "From the printed values", "vi3d"], rows)


def _source(runner: Runner) -> Findings:
    lines = offsets.split(runner.sweep("rios-mora-source"))
    concepts = {str(kind): alpha(result) for (kind,), result in runner.sweep("rios-mora-concept").items()}
    patch, vadose, everywhere = lines["water table"], lines["vadose zone"], concepts["groundwater"]
    peak = max(patch.values())
    yield rising("on the water table, a source everywhere gives more than a patch", [peak, everywhere])
    yield rising("offset 40 m: the vadose zone gives more than the water table", [patch[40], vadose[40]])
    for kind, printed in _TABLE_4.items():
        yield Check(f"Table 4, {kind}: α", printed, concepts[kind])
    yield offsets.table("source", lines)
    level = Curve("groundwater everywhere", [0, 40], [everywhere, everywhere], "exact", 2)
    yield offsets.panel("Source (Figs 15, 16)", lines, level)


def _ordered(name: str, lowest_first: list[offsets.Series]) -> Check:
    """Returns the check that the series are in this order, at the offset where that holds least well."""
    trends = [rising(name, [series[offset] for series in lowest_first]) for offset in lowest_first[0]]
    return min(trends, key=lambda check: check.computed)
