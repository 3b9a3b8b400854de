"""The chamber experiment in the SCERES basin, and how much each input that its account omits matters."""

from collections.abc import Mapping, Sequence
from statistics import fmean

from vi3d.case import Case
from vi3d.results import Result
from vi3d.units.conversion import from_si
from vi3d.verification.records import Check, Curve, DataTable, DataValue, Findings, Panel, percent_error
from vi3d.verification.runner import Runner, shipped_case

# Measured by Marzougui (2013), as printed by Rios Mora et al. (2022, Table 2).
_PRESSURES = (-5.9, -10.9, -21.4)  # Pa
_FLOWS = (0.038, 0.064, 0.093)  # m³/h
_ENTRIES = (64.0, 123.3, 160.0)  # mg/h
_SOIL_GAS = fmean((1684, 1903, 1715))  # mg/m³, 0.4 m under the chamber

_FLOW, _SATURATED = "flow (m³/h)", "entry, saturated lateral source (mg/h)"
_FITTED, _CONTINUOUS = "entry, fitted lateral source (mg/h)", "entry, continuous source (mg/h)"
_PAPERS_ERRORS = {_FLOW: "29, at −5.9 Pa", _SATURATED: "", _FITTED: "19", _CONTINUOUS: "45"}
_SENSITIVITY_RESOLUTION = 0.6

type CaseValues = Mapping[str, object]


def _thicknesses(slab: float, gravel: float) -> CaseValues:
    return {"bodies.slab.bottom": slab, "bodies.gravel.top": slab, "bodies.gravel.bottom": slab + gravel}


def _side(side: float) -> CaseValues:
    sides = {f"bodies.{body}.{key}": side for body in ("slab", "gravel") for key in ("length", "width")}
    return sides | {"sources.source.center[1]": -side / 2 - 0.95}


_CONTINUOUS_SOURCE: CaseValues = {"sources": [{"soil_gas": f"{_SOIL_GAS} mg/m^3", "top": 0.4, "bottom": 2}]}
_SLAB = {"thickness": 0.1, "permeability": 4.8e-12, "porosity": 0.15, "water_content": 0.03}
_GRAVEL = {"thickness": 0.1, "permeability": 1e-9, "porosity": 0.35, "water_content": 0.02}
_WALLED: CaseValues = {  # the chamber's wall goes down through slab and gravel, which end there
    "bodies": None,
    "buildings.chamber.slab": _SLAB,
    "buildings.chamber.gravel": _GRAVEL,
    "buildings.chamber.wall_depth": 0.2,
    "sources.source.center[1]": -1.8,
}
_CHANGES: dict[str, CaseValues] = {
    "slab 0.05 m thick": _thicknesses(0.05, 0.1),
    "slab 0.2 m thick": _thicknesses(0.2, 0.1),
    "gravel 0.05 m thick": _thicknesses(0.1, 0.05),
    "gravel 0.2 m thick": _thicknesses(0.1, 0.2),
    "slab and gravel 3 m square": _side(3),
    "slab and gravel walled in": _WALLED,
    "flange 2 cm wide": {"buildings.chamber.wall_thickness": "2 cm"},
    "flange 10 cm wide": {"buildings.chamber.wall_thickness": "10 cm"},
    "sand's water content 0.15": {"layers.sand.water_content": 0.15},
    "slab's water content 0.10": {"bodies.slab.water_content": 0.10},
    "gravel's water content 0.10": {"bodies.gravel.water_content": 0.10},
    "temperature 20 °C": {"site.temperature": "20 degC"},
    "viscosity 1e-5 Pa·s, the paper's": {"site.air_viscosity": 1e-5},
}


def sceres(runner: Runner) -> Findings:
    base = shipped_case("sceres")
    assumed, walled = (_predict(runner, case, _PRESSURES) for case in (base, base.with_values(_WALLED)))
    rows = []
    for name, papers_errors in _PAPERS_ERRORS.items():
        measured = _FLOWS if name == _FLOW else _ENTRIES
        for pressure, reference, value in zip(_PRESSURES, measured, assumed[name], strict=True):
            yield Check(f"{pressure} Pa: {name}", reference, value)
        rows.append([name, papers_errors, _errors(assumed[name], measured), _errors(walled[name], measured)])
        if name != _SATURATED:
            yield _panel(name, measured, assumed[name], walled[name])
    yield DataTable("errors", ["Errors in %", "Paper", "As assumed", "Walled in, not blind"], rows)
    yield _sensitivity(runner, base)


def _predict(
    runner: Runner, case: Case, pressures: Sequence[float], resolution: float = 1.0
) -> dict[str, list[float]]:
    """Returns each quantity at each pressure. The lateral source is fitted to soil gas, and not to entry."""

    def solve(source: CaseValues) -> list[Result]:
        base = case.with_values(source)
        cases = {value: base.with_values({"buildings.chamber.pressure": value}) for value in pressures}
        return list(runner.solve(cases, resolution).values())

    lateral, continuous = solve({}), solve(_CONTINUOUS_SOURCE)
    soil_gas = fmean(reading.concentration for result in lateral for reading in result.probes.values())
    return {
        _FLOW: [from_si(result.buildings["chamber"].soil_gas_flow, "m^3/h") for result in lateral],
        _SATURATED: [_entry(result) for result in lateral],
        _FITTED: [_entry(result) * _SOIL_GAS / from_si(soil_gas, "mg/m^3") for result in lateral],
        _CONTINUOUS: [_entry(result) for result in continuous],
    }


def _entry(result: Result) -> float:
    return from_si(result.buildings["chamber"].entry_rate, "mg/h")


def _errors(computed: Sequence[float], measured: Sequence[float]) -> str:
    return ", ".join(f"{error:+.0f}" for error in map(percent_error, computed, measured))


def _sensitivity(runner: Runner, case: Case) -> DataTable:
    """Returns how far each change of an assumed input moves each quantity, at the middle pressure."""

    def predict(values: CaseValues) -> list[float]:
        predicted = _predict(runner, case.with_values(values), _PRESSURES[1:2], _SENSITIVITY_RESOLUTION)
        return [value for (value,) in predicted.values()]

    base = predict({})
    rows = list[list[DataValue]]()
    for name, values in _CHANGES.items():
        rows.append([name, *map(percent_error, predict(values), base)])
    entries = (f"Entry, {source} (%)" for source in ("saturated", "fitted", "continuous"))
    return DataTable("sensitivity", ["Change", "Flow (%)", *entries], rows)


def _panel(name: str, measured: Sequence[float], assumed: Sequence[float], walled: Sequence[float]) -> Panel:
    suction, (title, _, unit) = [-pressure for pressure in _PRESSURES], name.partition(" (")
    curves = [
        Curve("as assumed", suction, assumed),
        Curve("walled in", suction, walled, color=1),
        Curve("measured", suction, measured, "reference", 7),
    ]
    return Panel(title.capitalize(), "Suction (Pa)", unit.rstrip(")"), curves, "")
