"""CityChlor's workshop in 3D, beside the report's five 1D models and what was measured."""

import numpy as np

from vi3d.case import Case
from vi3d.results import Result
from vi3d.screening import screen
from vi3d.verification.bench import MILLIGRAM, Bench, shipped
from vi3d.verification.findings import Cell, Check, Curve, Finding, Panel, Table

_PRINTED = {  # indoor air in mg/m³, for each scenario (CityChlor 2013, Tables 7-9)
    "johnson-ettinger": (1.3e-3, 2.7e-6, 5.5e-6),
    "johnson-ettinger-yao": (9.7e-4, 1.5e-6, 2.8e-6),
    "gaps-and-holes": (6.9e-5, 3.0e-7, 5.1e-6),
    "intact-slab": (1.7e-3, 7.8e-6, 1.7e-5),
    "thiam-gay": (1.7e-3, 7.9e-6, 1.8e-5),
}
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


def citychlor(bench: Bench) -> Finding:
    cases = {name: shipped("citychlor", values) for name, values in _SCENARIOS.items()}
    given = cases["groundwater"]
    cases["groundwater"] = given.with_values({"probes": [{"x": 0, "y": 0, "depth": d} for d in _DEPTHS]})
    results = bench.solve(cases)
    indoor = (given.site.buildings[0].measured or 0.0) / MILLIGRAM
    measured = {probe.depth: (probe.measured or 0.0) / MILLIGRAM for probe in given.site.probes}
    readings = results["groundwater"].probes.values()
    profile = {depth: each.concentration / MILLIGRAM for depth, each in zip(_DEPTHS, readings, strict=True)}
    checks = [
        Check(f"source in {name}: indoor air (mg/m³)", indoor, _indoor(results[name])) for name in cases
    ]
    checks += [
        Check(f"source in groundwater: soil gas at {depth} m (mg/m³)", value, profile[depth])
        for depth, value in measured.items()
    ]
    curves = [
        Curve("3D", _DEPTHS, [*profile.values()]),
        *_profiles(given),
        Curve("measured", [*measured], [*measured.values()], "given", 7),
    ]
    panel = Panel("Under the middle of the workshop", "Depth (m)", "Soil gas (mg/m³)", curves)
    return Finding(checks, [_indoor_table(cases, results, indoor)], [panel])


def _indoor(result: Result) -> float:
    return result.buildings["workshop"].indoor_concentration / MILLIGRAM


def _indoor_table(cases: dict[str, Case], results: dict[str, Result], measured: float) -> Table:
    screenings = [screen(case) for case in cases.values()]
    rows: list[list[Cell]] = [
        ["3D", *(cell for result in results.values() for cell in (_indoor(result), None))]
    ]
    for model, printed in _PRINTED.items():
        ours = [
            each.models[model].buildings["workshop"].indoor_concentration / MILLIGRAM for each in screenings
        ]
        rows.append([model, *(cell for pair in zip(ours, printed, strict=True) for cell in pair)])
    rows.append(["measured", *[measured, None] * len(cases)])
    header = [heading for name in cases for heading in (name.capitalize(), f"{name.capitalize()}, printed")]
    return Table("indoor-air", ["Indoor air (mg/m³)", *header], rows)


def _profiles(case: Case) -> list[Curve]:
    outcomes, curves = screen(case).outcomes_of("workshop"), []
    for color, model in enumerate(_PRINTED, start=1):
        if profile := outcomes[model].profile:
            depths = np.linspace(_DEPTHS[0], _DEPTHS[-1], 51)
            values = np.interp(depths, profile.depths, profile.concentrations) / MILLIGRAM
            curves.append(Curve(model, depths.tolist(), values.tolist(), "exact", color))
    return curves
