"""Fits by the real solver, mostly of columns, which solve in a moment."""

import sys

import pytest
from commands import CASES, ROOT
from commands import vi3d as command

import vi3d
from vi3d.verification.runner import shipped_case

sys.path.append(str(ROOT))

from benchmarks.reference.axisymmetric import RoundModel
from benchmarks.reference.oxygen import Vapor, solve_vapor
from benchmarks.reference.round_site import Medium, RoundSite

AIRING = "buildings.house.air_exchange"


def lognormal(median, gsd=10):
    return {"distribution": "lognormal", "median": median, "gsd": gsd}


def sampled(case, depths, unit="kg/m^3"):
    """The case with its own soil gas and indoor air as the measured values."""
    case = case.with_values({"probes": [{"x": 0, "y": 0, "depth": depth} for depth in depths]})
    result = vi3d.run(case, fields=False)
    values = {f"probes.{name}.measured": each.concentration for name, each in result.probes.items()}
    values["buildings.house.measured"] = result.buildings["house"].indoor_concentration
    return case.with_values({key: f"{value} {unit}" for key, value in values.items()} | {"fit.error": 0.03})


def test_alpha_of_an_independent_solver_is_found_from_guesses_ten_times_off():
    soil, slab = Medium(4.0, 8e-12, 0.38, 0.1, 5e-7), Medium(0.15, 1e-16, 0.1, 0.0, 1e-8)
    model = RoundModel(RoundSite((soil,), slab), level=1.5)
    truth, places = solve_vapor(model, Vapor(2e-4)), [(0.5, 0.4), (10, 1), (10, 3.5)]
    probes = [
        {"x": x, "y": 0, "depth": depth, "measured": f"{value} kg/m^3"}
        for (x, depth), value in zip(places, model.interpolate(truth.concentration, places), strict=True)
    ]
    house = {"name": "house", "diameter": 11.2838, "volume": 250, "air_exchange": "0.5 1/h", "pressure": -4}
    house |= {"wall_thickness": 0.2, "wall_depth": 0.5, "crack": 1e-3}
    house |= {"slab": {"thickness": 0.15, "permeability": 1e-16, "diffusivity": 1e-8}}
    case = vi3d.Case.from_dict(
        {
            "chemical": {"air_diffusivity": 8.8e-6},
            "site": {"air_viscosity": 1.8e-5},
            "layers": [{"thickness": 4, "permeability": lognormal("8e-13 m^2"), "diffusivity": 5e-7}],
            "buildings": [house | {"measured_flow": f"{model.soil_gas_flow} m^3/s"}],
            "sources": [{"soil_gas": lognormal("2 g/m^3")}],
            "probes": probes,
            "fit": {"error": 0.05},
        }
    )
    fit = vi3d.fit(case)
    (alpha,) = fit.buildings["house"].attenuation_factor.values()
    assert fit.explained and fit.converged
    assert alpha.value == pytest.approx(truth.attenuation_factor, rel=0.05)
    assert alpha.low < truth.attenuation_factor < alpha.high < 1.3 * alpha.low
    assert [each.value for each in fit.inputs.values()] == pytest.approx([8e-12, 2e-4], rel=0.03, abs=0)
    assert fit.cost.default_solves <= 3
    assert fit.cost.coarse_solves <= 30


def test_citychlor_needs_an_indoor_source():
    priors = {"sources.groundwater.groundwater": lognormal("130 ug/L"), "mesh.resolution": 0.3}
    case = vi3d.load_case(CASES / "papers/citychlor-2013.toml", priors)
    fit = vi3d.fit(case)
    assert not fit.explained
    assert [each.quantity for each in fit.measurements if each.at_fault] == ["indoor_air"]
    assert "than any sample of the soil gas. The likely cause is a source indoors" in fit.statement
    assert fit.warnings[0] == fit.statement
    assert fit.buildings["workshop"].verdict != "meets"

    fit = vi3d.fit(
        case.with_values({"buildings.workshop.indoor_sources": [{"emission": lognormal("1 g/d")}]})
    )
    assert fit.explained
    assert fit.inputs["buildings.workshop.indoor_sources[1].emission"].determined == "yes"


def test_a_depth_is_fitted_although_it_moves_the_mesh():
    case = sampled(shipped_case("oxygen-column", {"oxygen": None, "chemical.aerobic_rate": None}), [0.5, 1.5])
    depth = {"distribution": "loguniform", "min": "2 m", "max": "20 m"}
    fit = vi3d.fit(case.with_values({"layers[1].thickness": depth, "fit.error": 0.01}))
    assert fit.inputs["layers[1].thickness"].value == pytest.approx(3, rel=0.03)


def test_the_rate_of_aerobic_decay_is_fitted():
    case = sampled(shipped_case("oxygen-column", {"sources[1].soil_gas": "2 g/m^3"}), [1.5, 2.5])
    fit = vi3d.fit(case.with_values({"chemical.aerobic_rate": lognormal("0.005 1/h")}))
    assert fit.explained
    assert fit.inputs["chemical.aerobic_rate"].value == pytest.approx(0.05 / 3600, rel=0.02)


def test_radon_under_two_conditions_gives_the_same_fit_on_two_ranks(tmp_path):
    case = sampled(shipped_case("radon-column"), [0.3, 4], "Bq/m^3")
    aired = case.with_values({AIRING: "2 1/h"})
    indoors = vi3d.run(aired, fields=False).buildings["house"].indoor_concentration
    sample = {"at": "house", "measured": f"{indoors} Bq/m^3"}
    case = case.with_values(
        {
            "conditions": [{"name": "aired", "set": {AIRING: "2 1/h"}, "measurements": [sample]}],
            "layers[1].radium": lognormal("400 Bq/kg"),
            "layers[1].permeability": lognormal("1e-12 m^2"),
            AIRING: lognormal("0.5 1/h"),
        }
    )
    fit = vi3d.fit(case)
    assert fit.inputs["layers[1].radium"].value == pytest.approx(40, rel=0.01)
    assert fit.inputs[AIRING].value == pytest.approx(0.05 / 3600, rel=0.01)
    assert fit.undetermined[0].startswith("The data cannot determine layers[1].permeability.")

    (tmp_path / "radon.toml").write_text(case.resolved_toml(), encoding="utf-8")
    command("fit", "radon.toml", "--no-pictures", ranks=2, cwd=tmp_path)
    stored = vi3d.load_result(tmp_path / "radon-fit")
    for key, each in fit.inputs.items():
        assert (stored.inputs[key].low, stored.inputs[key].high) == pytest.approx(
            (each.low, each.high), 1e-3, 0
        )
    again = vi3d.run(tmp_path / "radon-fit/case-fitted.toml", fields=False).buildings["house"]
    assert again.indoor_concentration == pytest.approx(
        fit.buildings["house"].indoor_concentration["radon"].value, 1e-4
    )


def test_a_pass_whose_interval_reaches_a_target_is_doubtful():
    values = {
        AIRING: lognormal("0.6 1/h", 3),
        "probes": [{"x": 0, "y": 0, "depth": 4, "measured": "45000 Bq/m^3"}],
    }
    house = vi3d.fit(
        shipped_case("radon-column", values | {"layers[1].radium": lognormal("9 Bq/kg")})
    ).buildings["house"]
    radon = house.indoor_concentration["radon"]
    assert radon.high / radon.value == pytest.approx(6.6, rel=0.05)  # gsd 3 and an error of 30 %, together
    assert house.verdict == "doubtful"
    assert 0.05 < house.chance_of_exceeding < 0.5


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"buildings.house.measured": "90 Bq/m^3"}, "no input is uncertain"),
        ({AIRING: lognormal("1 1/h")}, "nothing is measured"),
        ({AIRING: lognormal("1 1/h"), "time.duration": "1 d"}, "time: a fit is of the steady state"),
    ],
)
def test_a_case_that_cannot_be_fitted_is_refused(values, message):
    with pytest.raises(vi3d.InputError, match=message):
        vi3d.fit(shipped_case("radon-column", values))
