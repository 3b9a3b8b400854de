"""CityChlor's workshop in 3D, beside the report's five 1D models and what was measured."""

from collections.abc import Iterator, Mapping

import numpy as np

from vi3d.results import BuildingResult
from vi3d.screening import Screening, screen
from vi3d.units.conversion import from_si
from vi3d.verification.records import Check, Curve, DataTable, DataValue, Findings, Panel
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
_NO_CLAY = {"layers.clay": None, "layers.embankment.thickness": 0.3}
_SCENARIOS: dict[str, dict] = {
    "groundwater": {},
    "clay": _SOIL_GAS_ONLY | {"layers.clay.thickness": 0.2, "sources.groundwater.soil_gas": "0.46 mg/m^3"},
    "embankment": _SOIL_GAS_ONLY | _NO_CLAY | {"sources.groundwater.soil_gas": "0.76 mg/m^3"},
}
_DEPTHS = (0.15, 0.3, 0.45, 0.7, 0.9, 1.1, 1.18, 1.4, 1.65)


def citychlor(runner: Runner) -> Findings:
    cases = {name: shipped_case("citychlor", values) for name, values in _SCENARIOS.items()}
    site, probes = cases["groundwater"].site, [{"x": 0, "y": 0, "depth": depth} for depth in _DEPTHS]
    results = runner.solve(cases | {"groundwater": cases["groundwater"].with_values({"probes": probes})})
    screenings = {name: screen(case) for name, case in cases.items()}
    indoor = from_si(site.buildings[0].measured, _UNIT)
    header = ["Indoor air (mg/m³)"]
    rows: dict[str, list[DataValue]] = {label: [label] for label in ("3D", *_PRINTED, "measured")}
    for scenario, (name, result) in enumerate(results.items()):
        yield Check(f"source in {name}: indoor air (mg/m³)", indoor, _indoor(result.buildings))
        header += [name.capitalize(), f"{name.capitalize()}, printed"]
        rows["3D"] += [_indoor(result.buildings), None]
        for model, printed in _PRINTED.items():
            rows[model] += [_indoor(screenings[name].models[model].buildings), printed[scenario]]
        rows["measured"] += [indoor, None]
    yield DataTable("indoor-air", header, list(rows.values()))
    measured = {probe.depth: from_si(probe.measured, _UNIT) for probe in site.probes}
    profile = [from_si(reading.concentration, _UNIT) for reading in results["groundwater"].probes.values()]
    for depth, value in measured.items():
        computed = profile[_DEPTHS.index(depth)]
        yield Check(f"source in groundwater: soil gas at {depth} m (mg/m³)", value, computed)
    curves = [
        Curve("3D", _DEPTHS, profile),
        *_profiles(screenings["groundwater"]),
        Curve("measured", [*measured], [*measured.values()], "reference", 7),
    ]
    yield Panel("Under the middle of the workshop", "Depth (m)", "Soil gas (mg/m³)", curves)


def _indoor(buildings: Mapping[str, BuildingResult]) -> float:
    return from_si(buildings["workshop"].indoor_concentration, _UNIT)


def _profiles(screening: Screening) -> Iterator[Curve]:
    """Yields the soil-gas profile of each of the report's 1D models that has one."""
    outcomes, depths = screening.outcomes_of("workshop"), np.linspace(_DEPTHS[0], _DEPTHS[-1], 51)
    for color, model in enumerate(_PRINTED, start=1):
        if profile := outcomes[model].profile:
            values = from_si(np.interp(depths, profile.depths, profile.concentrations), _UNIT)
            yield Curve(model, depths, values, "exact", color)
