"""A program written against the manual of the release. It runs in a copy of inputs/, and prints JSON.

It stands for the programs of users, so it must never be adapted to a later version.
"""

import dataclasses
import json
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
from mpi4py import MPI

import vi3d
from vi3d.case.units import from_si, to_si
from vi3d.properties import partitioning, toxicity, transport
from vi3d.screening import (
    MODELS,
    STEADY_MODELS,
    NotApplicable,
    lateral_formula,
    options_of,
    screen_site,
    solve_column,
    stack,
)
from vi3d.tables.points import read_points


def cases():
    case = vi3d.load_case(path="house.toml", overrides={"buildings.house.pressure": "-5 Pa"})
    tighter = case.with_values(values={"layers[1].permeability": 1e-13, "buildings.house.crack": None})
    in_si = case.with_si_values(values={"buildings.house.air_exchange": 2e-4})
    built = vi3d.Case.from_dict(data=tomllib.loads(Path("wells.toml").read_text("utf-8")), folder=".")
    resolved = vi3d.Case.from_dict(tomllib.loads(case.resolved_toml()))
    building = case.site.buildings[0]
    return {
        "sites": [case.sites, tighter.site, in_si.site, resolved.site, built.site],
        "every_part": vi3d.load_case("every-part.toml").site,
        "derived": [building.ventilation, building.floor_top, building.outline.area, case.site.depth],
        "plume": built.site.sources[0].plume.interpolate(np.array([[31.0, 25.0], [60.0, 20.0]])),
        "inputs": {each.key: [each.value, each.unit, each.given] for each in case.inputs()},
        "title": case.title,
    }


def runs():
    case, stages = vi3d.load_case("lateral.toml"), []
    result = vi3d.run(
        case=case,
        out="from-python",
        fields=True,
        pictures=False,
        cutaway=False,
        progress=stages.append,
        comm=MPI.COMM_WORLD,
    )
    fields = result.fields
    report = vi3d.write_report("from-python", out="from-python.html")
    return {
        "is_a_result": isinstance(result, vi3d.Result),
        "reports_progress": bool(stages),
        "buildings": result.buildings,
        "fields": [fields.points.shape, fields.cells.shape, fields.velocity.shape, fields.region_names],
        "field_means": [fields.concentration.mean(), fields.pressure.mean()],
        "has_a_file_of_fields": Path("from-python/fields.vtu").is_file(),
        "loaded": vi3d.load_result(folder="from-python").buildings,
        "report": [report.name, report.is_file()],
        "from_a_path": vi3d.run("lateral.toml").emission_rate,
        "refined": vi3d.run(case, tolerance=0.15).error_estimate,
        "risk": vi3d.assess_risk(case=case, result=result),
    }


def screenings():
    case = vi3d.load_case("house.toml")
    screening, site = vi3d.screen(case=case), case.site
    model = STEADY_MODELS["johnson-ettinger"]
    inputs = model.gather(site=site, building=site.buildings[0], options=options_of(case=case))
    air = replace(inputs.air, ventilation=np.array([0.05, 0.1, 0.3]))
    varied = [case.with_values({"layers.sand.water_content": water}) for water in (0.08, 0.1, 0.12)]
    many = [model.gather(each.site, each.site.buildings[0], options_of(each)) for each in varied]
    column = solve_column(site=site, building=site.buildings[0])
    second = screen_site(site=case.sites[1], options=options_of(case, index=1))
    return {
        "models": {name: each.buildings for name, each in screening.models.items()},
        "details": screening.models["intact-slab"].outcomes["house"].details,
        "has_notes": bool(screening.models["intact-slab"].outcomes["house"].notes),
        "skipped": {name: bool(reason) for name, reason in screening.skipped.items()},
        "listed": dict.fromkeys(MODELS, True),
        "second_chemical": second.models["column"].buildings,
        "risk": vi3d.assess_risk(case, screening, model="intact-slab"),
        "arrays": model.kernel(replace(inputs, air=air, pressure=np.array([-5, -2, -1]))).attenuation_factor,
        "stacked": model.kernel(stack(many=many)).attenuation_factor,
        "column": [column.flux, column.building, column.concentration(depths=[1.0, 2.5])],
        "refuses": raises(NotApplicable, STEADY_MODELS["volasoil"].gather, site, site.buildings[0]),
        "lateral_coefficients": lateral_formula.Coefficients(),
    }


def uncertainty():
    case = vi3d.load_case("uncertain.toml").with_values({"uncertainty.draws": 64})
    outlook = vi3d.propagate(case=case).buildings["house"]["johnson-ettinger"]
    return [
        outlook.cancer_risk.percentiles,
        outlook.exceeds_a_target.probability,
        outlook.cancer_risk.ranking,
    ]


def formulas():
    pores = {"porosity": 0.39, "water_content": np.array([0.08, 0.2])}
    phases = {**pores, "bulk_density": 1600.0, "henry": 0.4, "sorption": 2e-4}
    chemical, exposure = vi3d.load_case("house.toml").chemicals[0], toxicity.EXPOSURES["residential"]
    worker = toxicity.Exposure(duration=3e8, days_per_year=200, hours_per_day=9, start_age=6e8, lifetime=2e9)
    return [
        transport.effective_diffusivity(**pores, air_diffusivity=7e-6, water_diffusivity=9e-10, henry=0.4),
        transport.relative_air_permeability(**pores, residual_water_content=0.05, van_genuchten_n=1.7),
        transport.tortuosity_factor(phase_fraction=0.3, porosity=0.39),
        transport.opening_permeability(opening_fraction=1e-5, opening_density=0.2),
        partitioning.capacity(**phases),
        partitioning.bulk_decay(**phases, in_gas=1e-8, in_water=3e-7, in_solid=2e-8),
        partitioning.gas_from_water(water=1.2e-4, henry=0.4),
        partitioning.gas_from_soil(soil=3e-6, bulk_density=1600.0, capacity=1.3),
        partitioning.soil_from_gas(gas=2e-3, bulk_density=1600.0, capacity=1.3),
        partitioning.gas_from_mole_fraction(fraction=5e-9, molar_mass=0.131, temperature=285.0, pressure=9e4),
        partitioning.saturated_vapor(vapor_pressure=9200.0, molar_mass=0.131, temperature=285.0),
        partitioning.dimensionless_henry(volatility=990.0, temperature=285.0),
        toxicity.cancer_risk(concentration=np.array([2e-9, 5e-9]), chemical=chemical, exposure=exposure),
        toxicity.hazard_quotient(concentration=2e-9, chemical=chemical, exposure=worker),
        toxicity.target_concentration(chemical=chemical, exposure=worker, risk=1e-5, hazard=0.2),
        toxicity.cancer_periods(chemical=chemical, exposure=exposure),
    ]


def tables():
    return {
        "points": read_points(path="points.csv", to_si=to_si, sheet=None),
        "length": to_si("10 ft", "length"),
        "by_volume": to_si(text="3 ppbv", kind="gas concentration", molar_mass=0.131, temperature=285.0),
        "back": from_si(value=2e-8, unit="ppbv", molar_mass=0.131, temperature=285.0),
    }


def errors():
    case = vi3d.load_case("lateral.toml")
    error = vi3d.InputError("first", "second")
    unfinished = case.with_values({"solver.max_iterations": 1})
    return {
        "made": [str(error), error.problems, isinstance(error, ValueError)],
        "bad_input": raises(vi3d.errors.InputError, case.with_values, {"layers[1].thickness": "-1 m"}),
        "failed_solve": raises(vi3d.ComputationError, vi3d.run, unfinished),
        "same_class": vi3d.errors.ComputationError is vi3d.ComputationError,
        "has_a_version": isinstance(vi3d.__version__, str),
    }


def raises(error, function, *arguments):
    try:
        function(*arguments)
    except error:
        return True
    return False


def plain(value):
    """What JSON cannot hold, as data that it can."""
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value)] + dir(type(value))
        public = {name: getattr(value, name) for name in names if not name.startswith("_")}
        return {name: member for name, member in public.items() if not callable(member)}
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if hasattr(value, "exterior"):
        return {"area": value.area, "bounds": value.bounds}
    return type(value).__name__


parts = (cases, runs, screenings, uncertainty, formulas, tables, errors)
print(json.dumps({part.__name__: part() for part in parts}, default=plain))
