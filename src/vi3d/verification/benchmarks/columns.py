"""The 3D solver on a layered column, against the column's closed form."""

import numpy as np

from vi3d.screening import solve_column
from vi3d.units.conversion import from_si
from vi3d.verification.records import Check, Curve, Findings, Panel, worst
from vi3d.verification.runner import Runner, shipped_case

TOLERANCE = 1e-3
_DEPTHS = (0.3, 0.8, 1.2, 1.45, 1.65, 2.2, 2.8, 3.4)
_DECAY = {"layers.sand.decay": "0.05 1/d", "layers.silt.decay": "0.2 1/d", "layers.loam.decay": "0.01 1/d"}
_RISING, _WATER = {"site.base_pressure": "20 Pa"}, {"site.infiltration": "1000 mm/year"}
_VARIANTS: dict[str, dict[str, str]] = {
    "diffusion": {},
    "gas rising": _RISING,
    "gas sinking": {"site.base_pressure": "-24 Pa"},
    "set gas flux": {"site.base_flux": "0.03 m/d"},
    "infiltration": _WATER,
    "decay": _DECAY,
    "all at once": _RISING | _WATER | _DECAY | {"site.ambient": "1 mg/m^3"},
}


def columns(runner: Runner) -> Findings:
    base = shipped_case("column", {"probes": [{"x": 0.7, "y": 0.4, "depth": depth} for depth in _DEPTHS]})
    cases = {name: base.with_values(values) for name, values in _VARIANTS.items()}
    curves = []
    for color, (name, result) in enumerate(runner.solve(cases).items()):
        site, house = cases[name].site, result.buildings["house"]
        exact = solve_column(site, site.buildings[0])
        assert exact.building is not None
        yield Check(f"{name}: α", exact.building.attenuation_factor, house.attenuation_factor, TOLERANCE)
        probes = np.array([reading.concentration for reading in result.probes.values()])
        pairs = from_si(np.column_stack([exact.concentration(_DEPTHS), probes]), "g/m^3").tolist()
        yield worst(Check(f"{name}: worst probe (g/m³)", known, value, TOLERANCE) for known, value in pairs)
        if exact.gas_flux:
            flow = exact.gas_flux * site.buildings[0].footprint.area
            yield Check(f"{name}: flow (m³/s)", flow, house.soil_gas_flow, TOLERANCE)
        depths, source = np.linspace(0, site.depth, 77), site.source_concentration
        curves.append(Curve(name, depths, exact.concentration(depths) / source, "exact", color))
        curves.append(Curve("", _DEPTHS, probes / source, "points", color))
    yield Panel("Lines are exact, points are 3D", "Depth (m)", "Soil gas over source", curves)
