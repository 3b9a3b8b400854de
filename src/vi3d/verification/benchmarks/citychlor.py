"""CityChlor's workshop in 3D, beside the report's five 1D models and what was measured."""

from collections.abc import Mapping

import numpy as np

from vi3d.case import Case
from vi3d.results import BuildingResult, Result
from vi3d.screening import screen
from vi3d.units.conversion import from_si
from vi3d.verification.checks import Check
from vi3d.verification.records import BenchmarkResult, Curve, DataTable, DataValue, Panel
from vi3d.verification.runner import Runner, shipped_case

_PRINTED = {  # indoor air in mg/m³, for each scenario (CityChlor 2013, Tables 7-9)
    "johnson-ettinger": (1.3e-3, 2.7e-6, 5.5e-6),
    "johnson-ettinger-yao": (9.7e-4, 1.5e-6, 2.8e-6),
    "gaps-and-holes": (6.9e-5, 3.0e-7, 5.1e-6),
    "intact-slab": (1.7e-3, 7.8e-6, 1.7e-5),
    "thiam-gay": (1.7e-3, 7.9e-6, 1.8e-5),
}
_UNIT = "mg/m^3"
_SOIL_GAS_ONLY = {"fringe": None, "probes": None, "sources.groundwater.groundwater": None}
_SCENARIOS: dict[str, dict] = {
    "groundwater": {},
    "clay": _SOIL_GAS_ONLY | {"layers.clay.thickness": 0.2, "sources.groundwater.soil_gas": "0.46 mg/m^3"},
    "embankment": _SOIL_GAS_ONLY
    | {
        "layers.clay": None,
        "layers.embankment.thickness": 0.3,
        "sources.groundwater.soil_gas": "0.76 mg/m^3",
    },
}
_DEPTHS = (0.15, 0.3, 0.45, 0.7, 0.9, 1.1, 1.18, 1.4, 1.65)


def citychlor(runner: Runner) -> BenchmarkResult:
    cases = {name: shipped_case("citychlor", values) for name, values in _SCENARIOS.items()}
    as_measured = cases["groundwater"]
    cases["groundwater"] = as_measured.with_values(
        {"probes": [{"x": 0, "y": 0, "depth": d} for d in _DEPTHS]}
    )
    results = runner.solve(cases)
    indoor = from_si(as_measured.site.buildings[0].measured, _UNIT)
    measured = {probe.depth: from_si(probe.measured, _UNIT) for probe in as_measured.site.probes}
    readings = results["groundwater"].probes.values()
    profile = dict(zip(_DEPTHS, (from_si(reading.concentration, _UNIT) for reading in readings), strict=True))
    checks = [
        Check(f"source in {name}: indoor air (mg/m³)", indoor, _indoor(results[name].buildings))
        for name in cases
    ]
    checks += [
        Check(f"source in groundwater: soil gas at {depth} m (mg/m³)", value, profile[depth])
        for depth, value in measured.items()
    ]
    curves = [
        Curve("3D", _DEPTHS, [*profile.values()]),
        *_profiles(as_measured),
        Curve("measured", [*measured], [*measured.values()], "reference", 7),
    ]
    panel = Panel("Under the middle of the workshop", "Depth (m)", "Soil gas (mg/m³)", curves)
    return BenchmarkResult(checks, [_indoor_table(cases, results, indoor)], [panel])


def _indoor(buildings: Mapping[str, BuildingResult]) -> float:
    return from_si(buildings["workshop"].indoor_concentration, _UNIT)


def _indoor_table(cases: dict[str, Case], results: dict[str, Result], measured: float) -> DataTable:
    screenings = [screen(case) for case in cases.values()]
    rows: list[list[DataValue]] = [
        ["3D", *(cell for result in results.values() for cell in (_indoor(result.buildings), None))]
    ]
    for model, printed in _PRINTED.items():
        computed = [_indoor(screening.models[model].buildings) for screening in screenings]
        rows.append([model, *(cell for pair in zip(computed, printed, strict=True) for cell in pair)])
    rows.append(["measured", *[measured, None] * len(cases)])
    header = [heading for name in cases for heading in (name.capitalize(), f"{name.capitalize()}, printed")]
    return DataTable("indoor-air", ["Indoor air (mg/m³)", *header], rows)


def _profiles(case: Case) -> list[Curve]:
    """Returns the soil-gas profile of each of the report's 1D models that has one."""
    outcomes, curves = screen(case).outcomes_of("workshop"), []
    for color, model in enumerate(_PRINTED, start=1):
        if profile := outcomes[model].profile:
            depths = np.linspace(_DEPTHS[0], _DEPTHS[-1], 51)
            values = from_si(np.interp(depths, profile.depths, profile.concentrations), _UNIT)
            curves.append(Curve(model, depths.tolist(), values.tolist(), "exact", color))
    return curves
