"""`vi3d fit` on sites whose truth is known: python benchmarks/fitting.py [PART...]

recovery   Exact data from the independent solver in reference/, and guesses that are ten times off.
coverage   The same with noise on the data: how often the 90 % intervals hold the truth.
cost       The time of a fit of five inputs to the example sites, in plain runs.
sceres     The SCERES chamber, fitted at one pressure and computed at all three.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from harness import HERE, print_header, print_row
from reference.axisymmetric import RoundModel
from reference.oxygen import Vapor, solve_vapor
from reference.radon import solve_radon
from reference.round_site import Medium, RoundSite

import vi3d
from vi3d.studies.fitting.records import Fit
from vi3d.verification.runner import shipped_case

LEVEL = 2  # of the reference's grid
NOISE, EXACT = 0.2, 0.02  # the relative errors that noisy and exact data are said to have
BLOWER_DOOR = -30.0  # Pa
SLAB = Medium(0.15, 1e-16, 0.1, 0.0, diffusivity=1e-8)
HOUSE = "buildings.house"


@dataclass(frozen=True)
class Truth:
    """A case with its true inputs, the keys that are to be fitted, and what the reference solver gives."""

    case: vi3d.Case
    keys: tuple[str, ...]
    soil_gas: dict[tuple[float, float], float]  # by radius and depth
    indoor_air: float | None  # None if it is not to be sampled
    pressure: float  # at the first probe
    flow_per_pascal: float  # into the house
    attenuation_factor: float


def log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def random_site(random: np.random.Generator, **soil: float) -> RoundSite:
    layers = tuple(
        Medium(
            round(random.uniform(1.5, 3), 1),
            log_uniform(random, 1e-12, 2e-11),
            porosity=0.38,
            water_content=0.1,
            diffusivity=log_uniform(random, 1e-7, 1e-6),
            **soil,
        )
        for _ in range(2)
    )
    ventilation = 250 * log_uniform(random, 0.3, 1.5) / 3600
    return RoundSite(layers, SLAB, pressure=-random.uniform(2, 8), ventilation=ventilation)


def case_of(site: RoundSite, **tables: Any) -> vi3d.Case:
    def material(medium: Medium) -> dict[str, Any]:
        keys = ("thickness", "permeability", "porosity", "water_content", "diffusivity")
        radon = {"radium": f"{medium.radium} Bq/kg", "emanation": medium.emanation} if medium.radium else {}
        given = {key: getattr(medium, key) for key in keys if getattr(medium, key) is not None}
        return given | radon | {"organic_carbon": 0, "bulk_density": f"{medium.bulk_density} kg/m^3"}

    keys = ("volume", "pressure", "floor_depth", "wall_thickness", "wall_depth")
    house = {key: getattr(site, key) for key in keys} | {"name": "house", "diameter": 2 * site.radius}
    house |= {"air_exchange": f"{site.ventilation / site.volume} 1/s", "crack": site.crack_width}
    layers = [material(layer) for layer in site.layers]
    buildings = [house | {"slab": material(site.slab)}]
    return vi3d.Case.from_dict(
        {"site": {"air_viscosity": site.viscosity}, "layers": layers, "buildings": buildings} | tables
    )


def truth_of(
    model: RoundModel,
    case: vi3d.Case,
    keys: tuple[str, ...],
    field: np.ndarray,
    indoors: float,
    source: float,
) -> Truth:
    top, bottom = model.site.layer_bottoms[[0, -1]]
    places = [(0.5, 0.4), (4.5, 0.6), (2.0, top - 0.2), (12.0, 0.8), (12.0, top + 0.3), (8.0, bottom - 0.4)]
    return Truth(
        case,
        keys,
        dict(zip(places, model.interpolate(field, places).tolist(), strict=True)),
        indoors if f"{HOUSE}.air_exchange" in keys else None,
        float(model.interpolate(model.flow.pressure, places[:1])[0]),
        model.soil_gas_flow / model.site.pressure,
        indoors / source,
    )


def solvent(random: np.random.Generator, fifth: str = f"{HOUSE}.air_exchange") -> Truth:
    model, source = RoundModel(random_site(random), LEVEL), log_uniform(random, 1e-5, 1e-3)
    answer = solve_vapor(model, Vapor(source))
    case = case_of(
        model.site, chemical={"air_diffusivity": 8.8e-6}, sources=[{"soil_gas": f"{source} kg/m^3"}]
    )
    keys = ("layers[1].permeability", "layers[1].diffusivity", "layers[2].diffusivity", "sources[1].soil_gas")
    return truth_of(
        model, case, (*keys, fifth), answer.concentration, answer.attenuation_factor * source, source
    )


def solvent_with_no_indoor_sample(random: np.random.Generator) -> Truth:
    return solvent(random, "layers[2].permeability")


def radon(random: np.random.Generator) -> Truth:
    site = random_site(random, radium=log_uniform(random, 20, 100), emanation=0.2)
    soil = replace(site.layers[0], thickness=3.0)
    model = RoundModel(replace(site, layers=(soil, soil)), LEVEL)
    answer = solve_radon(model, 1.2e-5)
    chemical = {"name": "radon", "air_diffusivity": 1.2e-5, "henry": 1 / 0.3}
    case = case_of(replace(site, layers=(replace(soil, thickness=6.0),)), chemical=chemical)
    deep = soil.bulk_density * soil.radium * soil.emanation / (soil.gas_content + 0.3 * soil.water_content)
    keys = ("layers[1].permeability", "layers[1].diffusivity", "layers[1].radium", f"{HOUSE}.air_exchange")
    return truth_of(model, case, keys, answer.concentration, answer.indoor_concentration, deep)


def fuel(random: np.random.Generator) -> Truth:
    site = random_site(random)
    # The two solvers read a given diffusivity differently for oxygen, so each finds it from the pores.
    layers = tuple(replace(layer, diffusivity=None) for layer in site.layers)
    site = replace(site, layers=layers, slab=Medium(0.15, 1e-15, 0.12, 0.06))
    vapor = Vapor(log_uniform(random, 0.05, 0.15), aerobic_rate=log_uniform(random, 0.02, 0.1) / 3600)
    model = RoundModel(site, LEVEL)
    answer = solve_vapor(model, vapor)
    chemical = {key: getattr(vapor, key) for key in ("air_diffusivity", "henry", "oxygen_demand")}
    chemical |= {
        "water_diffusivity": 0,
        "organic_carbon_partition": "0 L/kg",
        "aerobic_rate": f"{vapor.aerobic_rate} 1/s",
    }
    oxygen = {"ambient": "0.279 kg/m^3", "threshold": "0.0133 kg/m^3", "air_diffusivity": 2e-5}
    source = vapor.source_concentration
    case = case_of(site, chemical=chemical, oxygen=oxygen, sources=[{"soil_gas": f"{source} kg/m^3"}])
    keys = ("layers[1].permeability", "chemical.aerobic_rate", "sources[1].soil_gas", f"{HOUSE}.air_exchange")
    return truth_of(model, case, keys, answer.concentration, answer.attenuation_factor * source, source)


def true_inputs(case: vi3d.Case, keys: tuple[str, ...]) -> dict[str, float]:
    values = {row.key: row.value for row in case.inputs()}
    return {key: values[key] for key in keys}


def guessed(case: vi3d.Case, keys: tuple[str, ...], random: np.random.Generator) -> vi3d.Case:
    """Each input gets a prior whose median is one deviation off: ten times, or 5 m for a coordinate."""

    def prior(key: str, value: float) -> dict[str, Any]:
        side, unit = float(random.choice([-1, 1])), case.unit_of(key)
        if "center" in key:
            return {"distribution": "normal", "mean": value + 5 * side, "sd": 5}
        return {"distribution": "lognormal", "median": f"{value * 10**side} {unit}", "gsd": 10}

    return case.with_values({key: prior(key, value) for key, value in true_inputs(case, keys).items()})


def fit_to(truth: Truth, random: np.random.Generator, noise: float) -> Fit:
    """Soil gas under a thousandth of the highest sample is reported as not detected.

    The flow is measured under a blower door or, to halve the cost of the many noisy fits, without one.
    """
    unit = "Bq/m^3" if truth.case.site.vapor.radioactive else "kg/m^3"
    limit = 1e-3 * max(truth.soil_gas.values())

    def noisy(value: float) -> float:
        return value * float(np.exp(noise * random.normal()))

    probes: list[dict[str, Any]] = [
        {
            "x": radius,
            "y": 0,
            "depth": depth,
            "measured": f"{value} {unit}" if value > limit else f"<{limit} {unit}",
        }
        for (radius, depth), value in zip(truth.soil_gas, map(noisy, truth.soil_gas.values()), strict=True)
    ]
    probes[0] |= {"measured_pressure": f"{noisy(truth.pressure)} Pa", "against": "outdoor air"}
    data: dict[str, Any] = {"probes": probes, "fit.error": noise or EXACT, "fit.pressure_resolution": 1e-3}
    if noise:
        flow = noisy(truth.flow_per_pascal * truth.case.site.buildings[0].pressure)
        data[f"{HOUSE}.measured_flow"] = f"{flow} m^3/s"
    else:
        reading = {"at": "house", "measured_flow": f"{truth.flow_per_pascal * BLOWER_DOOR} m^3/s"}
        data["conditions"] = [
            {"name": "blower door", "set": {f"{HOUSE}.pressure": BLOWER_DOOR}, "measurements": [reading]}
        ]
    if truth.indoor_air:
        data[f"{HOUSE}.measured"] = f"{noisy(truth.indoor_air)} {unit}"
    return vi3d.fit(guessed(truth.case, truth.keys, random).with_values(data))


def sites(
    counts: dict[Callable[[np.random.Generator], Truth], int], seed: int, noise: float
) -> Iterator[tuple[str, Truth, Fit]]:
    for kind, (make, count) in enumerate(counts.items()):
        for number in range(count):
            random = np.random.default_rng([seed, kind, number])
            truth = make(random)
            yield make.__name__.replace("_", " "), truth, fit_to(truth, random, noise)


def recovery() -> None:
    print_header(
        "Site",
        "α",
        "Its error",
        "Worst determined input",
        "Explained",
        "Coarse solves",
        "Default solves",
        "Time",
    )
    for name, truth, fit in sites({solvent: 2, solvent_with_no_indoor_sample: 4, radon: 2, fuel: 2}, 1, 0.0):
        (alpha,) = fit.buildings["house"].attenuation_factor.values()
        errors = [
            fit.inputs[key].value / value - 1
            for key, value in true_inputs(truth.case, truth.keys).items()
            if fit.inputs[key].determined == "yes"
        ]
        shown = (
            f"{100 * error:+.1f} %"
            for error in (alpha.value / truth.attenuation_factor - 1, max(errors, key=abs))
        )
        cost = fit.cost.coarse_solves, fit.cost.default_solves, f"{fit.cost.seconds:.0f} s"
        print_row(name, f"{truth.attenuation_factor:.2e}", *shown, fit.explained and fit.converged, *cost)


def coverage() -> None:
    held: dict[str, list[bool]] = defaultdict(list)
    for _, truth, fit in sites({solvent: 16, solvent_with_no_indoor_sample: 16, radon: 8}, 2, NOISE):
        house = fit.buildings["house"]
        (alpha,), (indoors,) = house.attenuation_factor.values(), house.indoor_concentration.values()
        true_indoors = truth.attenuation_factor * truth.case.site.source_concentration
        held["α"].append(alpha.low <= truth.attenuation_factor <= alpha.high)
        held["Indoor air"].append(indoors.low <= true_indoors <= indoors.high)
        for key, value in true_inputs(truth.case, truth.keys).items():
            each = fit.inputs[key]
            held["Determined inputs" if each.determined == "yes" else "Other inputs"].append(
                each.low <= value <= each.high
            )
        held["Fits that explain their data"].append(fit.explained)
    print_header("Interval", "Count", "Hold the truth")
    for name, outcomes in held.items():
        print_row(name, len(outcomes), f"{100 * np.mean(outcomes):.0f} %")


USUAL = ("layers[1].permeability", "sources[1].soil_gas", f"{HOUSE}.air_exchange")
EXAMPLES = {  # the case, and its five inputs
    "l-shaped-house": ("l-shaped-house", (*USUAL, f"{HOUSE}.slab.diffusivity", f"{HOUSE}.crack.width")),
    "mitigation": ("mitigation", (*USUAL, f"{HOUSE}.slab.diffusivity", f"{HOUSE}.gravel.permeability")),
    "street": ("street", (*USUAL[:2], *(f"buildings.no-{number}.air_exchange" for number in (1, 2, 3)))),
    "l-shaped-house, with the source's place": (
        "l-shaped-house",
        (*USUAL, "sources[1].center[1]", "sources[1].center[2]"),
    ),
    "petroleum": (
        "petroleum",
        (
            *USUAL[::2],
            "sources.smear zone.soil_gas.benzene",
            "sources.smear zone.soil_gas.C5-C8 aliphatics",
            "layers[1].organic_carbon",
        ),
    ),
}


def cost() -> None:
    """The data are a run's own, with noise. Both times are of the solves alone, with no start-up or files."""
    print_header(
        "Case", "Unknowns", "Plain run", "Fit", "Ratio", "Coarse solves", "Default solves", "Explained"
    )
    for number, (name, (file, keys)) in enumerate(EXAMPLES.items()):
        random, case = np.random.default_rng([3, number]), vi3d.load_case(HERE.parent / f"cases/{file}.toml")
        case = case.with_values({"probes": probes_around(case)})
        start = time.process_time()
        result = vi3d.run(case, fields=False)
        plain = time.process_time() - start
        data = {f"probes.{key}.measured": each.concentration for key, each in result.probes.items()}
        data |= {f"buildings.{key}.measured": b.indoor_concentration for key, b in result.buildings.items()}
        noisy = {
            key: {case.site.vapor.name: f"{value * np.exp(NOISE * random.normal())} kg/m^3"}
            for key, value in data.items()
        }
        case = guessed(case, keys, random).with_values(noisy | {"fit.error": NOISE})
        start = time.process_time()
        fit = vi3d.fit(case)
        seconds, solves = time.process_time() - start, (fit.cost.coarse_solves, fit.cost.default_solves)
        times = f"{plain:.1f} s", f"{seconds:.1f} s", f"{seconds / plain:.1f}"
        print_row(name, f"{result.statistics.unknowns:,}", *times, *solves, fit.explained and fit.converged)


def probes_around(case: vi3d.Case) -> list[dict[str, float]]:
    """Probes at three depths, under the first building and beside it."""
    building = case.site.buildings[0]
    inside = building.footprint.representative_point()
    depths = np.linspace(building.floor_depth + 0.6, case.site.depth - 0.6, 3).tolist()
    return [
        {"x": x, "y": inside.y, "depth": depth}
        for x in (inside.x, building.footprint.bounds[0] - 2)
        for depth in depths
    ]


def lognormal(median: str, gsd: float) -> dict[str, Any]:
    return {"distribution": "lognormal", "median": median, "gsd": gsd}


# Measured by Marzougui (2013), as printed by Rios Mora et al. (2022, Table 2). By the chamber's pressure
# in Pa: the flow in m³/h, the entry rate in mg/h, and the soil gas under the chamber in mg/m³.
SCERES = {-5.9: (0.038, 64.0, 1684), -10.9: (0.064, 123.3, 1903), -21.4: (0.093, 160.0, 1715)}
SCERES_PRIORS = {
    "layers.sand.permeability": lognormal("6e-12 m^2", 3),
    "bodies.slab.permeability": lognormal("4.8e-12 m^2", 3),
    "bodies.gravel.permeability": lognormal("1e-9 m^2", 3),
    "sources.source.soil_gas": lognormal("32 g/m^3", 10),
    "fit.error": 0.1,
}


def sceres() -> None:
    print_header("Fitted at", "Pressure", "Flow", "Entry rate", "Soil gas", "Explained")
    for fitted_at, (flow, entry, soil_gas) in SCERES.items():
        chamber = {"pressure": fitted_at, "measured_flow": f"{flow} m^3/h", "measured_entry": f"{entry} mg/h"}
        data = {f"buildings.chamber.{key}": value for key, value in chamber.items()}
        fit = vi3d.fit(
            shipped_case("sceres", SCERES_PRIORS | data | {"probes[2].measured": f"{soil_gas} mg/m^3"})
        )
        assert fit.case is not None
        for pressure, measured in SCERES.items():
            result = vi3d.run(
                fit.case.with_values({"buildings.chamber.pressure": pressure}),
                fields=False,
                error_estimate=False,
            )
            own, probe = result.buildings["chamber"], list(result.probes.values())[1]
            computed = 3600 * own.soil_gas_flow, 3.6e9 * own.entry_rate, 1e6 * probe.concentration
            errors = (
                f"{100 * (ours / theirs - 1):+.0f} %" for ours, theirs in zip(computed, measured, strict=True)
            )
            print_row(f"{fitted_at} Pa", f"{pressure} Pa", *errors, fit.explained)


PARTS = {"recovery": recovery, "coverage": coverage, "cost": cost, "sceres": sceres}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
