"""The five studies of Rios Mora et al. (2022), run from the shipped sweeps. Only trends are asserted."""

from vi3d.results import Result
from vi3d.verification.benchmarks.offsets import (
    ALPHA_AXIS,
    OffsetSeries,
    falls,
    far_field,
    offset_panel,
    offset_series,
    offset_table,
)
from vi3d.verification.checks import Check, rising
from vi3d.verification.records import BenchmarkResult, Curve, DataTable, DataValue, Panel
from vi3d.verification.runner import Runner, shipped_case

_TABLE_4 = {"groundwater": 1.61e-2, "water table": 2.22e-3, "vadose zone": 3.93e-3}
_TABLE_5 = {  # α at offsets of 0 to 40 m, by 5 m
    "bare": (1.83e-2, 1.80e-2, 1.66e-2, 1.36e-2, 9.81e-3, 5.66e-3, 2.54e-3, 1.07e-3, 4.20e-4),
    "cracked": (1.13e-2, 1.11e-2, 1.03e-2, 8.42e-3, 6.08e-3, 3.51e-3, 1.57e-3, 6.63e-4, 2.60e-4),
    "slab": (4.10e-3, 4.00e-3, 3.70e-3, 3.00e-3, 2.20e-3, 1.20e-3, 5.70e-4, 2.40e-4, 9.40e-5),
}
_PRINTED_FLOW = 2.34e-4  # m³/s through the cracked slab (Table 1)


def rios_mora(runner: Runner) -> BenchmarkResult:
    studies = [study(runner) for study in (_pressure, _depth, _permeability, _floor, _source)]
    return BenchmarkResult(
        [check for study in studies for check in study.checks],
        [table for study in studies for table in study.tables],
        [panel for study in studies for panel in study.panels],
    )


def _alpha(result: Result) -> float:
    return result.buildings["house"].attenuation_factor


def _pressure(runner: Runner) -> BenchmarkResult:
    results = runner.sweep("rios-mora-pressure")
    pressures = [float(pressure) for offset, pressure in results if offset == 0]
    alphas = {offset: [_alpha(results[offset, pressure]) for pressure in pressures] for offset in (0, 30)}
    checks = [rising(f"offset {offset} m: α rises with suction", values) for offset, values in alphas.items()]
    checks.append(Check("offset 30 m: α at −4 Pa over α at 0 Pa", 2, _alpha(results[30, -4]) / alphas[30][0]))
    suctions = [abs(pressure) for pressure in pressures]
    curves = [
        Curve(f"offset {offset} m", suctions, alphas[offset], color=color)
        for color, offset in enumerate(alphas)
    ]
    rows = [[f"{pressure:g}", *values] for pressure, *values in zip(pressures, *alphas.values(), strict=True)]
    table = DataTable("pressure", ["Pressure (Pa)", *(f"offset {offset} m" for offset in alphas)], rows)
    return BenchmarkResult(checks, [table], [Panel("Pressure (Fig. 11)", "Suction (Pa)", ALPHA_AXIS, curves)])


def _depth(runner: Runner) -> BenchmarkResult:
    by_depth = {
        float(depth): series for (depth,), series in offset_series(runner.sweep("rios-mora-depth")).items()
    }
    lines = {f"H = {depth:g} m": series for depth, series in by_depth.items()}
    checks = [
        rising(
            "under the house, α rises as the source is shallower",
            [series[0] for series in by_depth.values()][::-1],
        ),
        rising(
            "α at 40 m over α at 0 m rises with depth",
            [series[40] / series[0] for series in by_depth.values()],
        ),
        *(far_field(f"H = {depth} m", by_depth[depth], depth) for depth in (4, 8)),
    ]
    return BenchmarkResult(checks, [offset_table("depth", lines)], [offset_panel("Depth (Fig. 12)", lines)])


def _permeability(runner: Runner) -> BenchmarkResult:
    by_permeability = offset_series(runner.sweep("rios-mora-permeability"))
    lines = {f"k = {permeability:g} m²": series for (permeability,), series in by_permeability.items()}
    checks = [_ordered("α rises with permeability, at every offset", [*lines.values()])]
    return BenchmarkResult(
        checks, [offset_table("permeability", lines)], [offset_panel("Permeability (Fig. 13)", lines)]
    )


def _floor(runner: Runner) -> BenchmarkResult:
    results = runner.sweep("rios-mora-floor")
    lines = {str(floor): series for (floor,), series in offset_series(results).items()}
    printed = {floor: dict(zip(lines[floor], _TABLE_5[floor], strict=True)) for floor in lines}
    checks = [falls(floor, series) for floor, series in lines.items()]
    checks.append(_ordered("bare > cracked > slab, at every offset", [*reversed(lines.values())]))
    for floor in ("cracked", "slab"):
        reference, computed = (by_floor[floor][0] / by_floor["bare"][0] for by_floor in (printed, lines))
        checks.append(Check(f"{floor} over bare, offset 0 m", reference, computed))
    flow = results["cracked", 0].buildings["house"].soil_gas_flow
    checks.append(Check("cracked: flow (m³/s)", _PRINTED_FLOW, flow))
    columns = {
        heading: series
        for floor in lines
        for heading, series in ((floor, lines[floor]), (f"{floor}, printed", printed[floor]))
    }
    printed_curves = [
        Curve("" if color else "printed", [*series], [*series.values()], "reference", color)
        for color, series in enumerate(printed.values())
    ]
    tables = [offset_table("floor", columns), _mass_balance(results["bare", 0], results["cracked", 0])]
    return BenchmarkResult(checks, tables, [offset_panel("Floor (Fig. 14, Table 5)", lines, *printed_curves)])


def _mass_balance(bare: Result, cracked: Result) -> DataTable:
    """Returns the rates of entry and emission for the paper's source of 1 mol/m³."""
    site = shipped_case("rios-mora").site
    ventilation, source = site.buildings[0].ventilation, site.source_concentration
    rows: list[list[DataValue]] = [
        ["bare: entry, α × ventilation", _TABLE_5["bare"][0] * ventilation, _alpha(bare) * ventilation],
        ["bare: all that the source emits", None, bare.emission_rate / source],
        [
            "cracked: entry, α × ventilation",
            _TABLE_5["cracked"][0] * ventilation,
            _alpha(cracked) * ventilation,
        ],
        ["cracked: flow × source concentration", _PRINTED_FLOW, cracked.buildings["house"].soil_gas_flow],
    ]
    return DataTable("mass-balance", ["Offset 0 m (mol/s)", "From the printed values", "vi3d"], rows)


def _source(runner: Runner) -> BenchmarkResult:
    lines = {str(kind): series for (kind,), series in offset_series(runner.sweep("rios-mora-source")).items()}
    concepts = {str(kind): _alpha(result) for (kind,), result in runner.sweep("rios-mora-concept").items()}
    patch, vadose = lines["water table"], lines["vadose zone"]
    checks = [
        rising(
            "on the water table, a source everywhere gives more than a patch",
            [max(patch.values()), concepts["groundwater"]],
        ),
        rising("offset 40 m: the vadose zone gives more than the water table", [patch[40], vadose[40]]),
        *(Check(f"Table 4, {kind}: α", printed, concepts[kind]) for kind, printed in _TABLE_4.items()),
    ]
    everywhere = Curve("groundwater everywhere", [0, 40], [concepts["groundwater"]] * 2, "exact", 2)
    return BenchmarkResult(
        checks, [offset_table("source", lines)], [offset_panel("Source (Figs 15, 16)", lines, everywhere)]
    )


def _ordered(name: str, lowest_first: list[OffsetSeries]) -> Check:
    """Returns the check that the series are in this order, at the offset where that holds least well."""
    trends = [rising(name, [series[offset] for series in lowest_first]) for offset in lowest_first[0]]
    return min(trends, key=lambda check: check.computed)
