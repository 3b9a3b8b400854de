"""Robinson 2003. The references come from two other methods: Talbot inversion and finite volumes."""

import numpy as np
import pytest
from scipy.special import erfc, erfcx
from screening_cases import DAY, MILLIGRAM, outcome, paper

from vi3d.errors import ComputationError
from vi3d.screening import screen
from vi3d.screening.models.laplace import invert
from vi3d.screening.models.robinson import Release, RobinsonInputs, profile, solve_in_time
from vi3d.screening.strata import Stratum

A, B, C = (f"robinson-2003-{name}" for name in ("crawl-space", "slab", "groundwater"))
NONE = float("nan")
# Day, then crawl space and dwelling in mg/m³, and the dose in mg
REFERENCE = {
    A: [
        (1, 2.032, 0.4220, 15.10),
        (30, 0.2864, 0.05681, 82.30),
        (365, 7.092e-3, 1.404e-3, 145.9),
        (1825, 3.434e-5, 6.795e-6, 151.8),
    ],
    B: [
        (10, NONE, 0.03533, 3.801),
        (30, NONE, 0.04796, 21.41),
        (365, NONE, 0.02429, 262.1),
        (1825, NONE, 1.073e-3, 479.2),
    ],
    C: [
        (30, 2.466e-4, 4.800e-5, 3.638e-3),
        (100, 0.01255, 2.481e-3, 1.605),
        (365, 0.02369, 4.688e-3, 23.94),
        (1825, 0.02380, 4.710e-3, 161.4),
    ],
}


def on_day(history, day):
    index = history.times.index(day * DAY)
    crawl = history.crawl_space_concentration
    values = (crawl[index] if crawl else NONE, history.indoor_concentration[index], history.dose[index])
    return np.array(values) / MILLIGRAM


@pytest.mark.parametrize("name", REFERENCE)
def test_reference_histories(name):
    history = outcome(paper(name), "robinson").history
    for day, *expected in REFERENCE[name]:
        assert on_day(history, day) == pytest.approx(expected, rel=1e-3, nan_ok=True)


LASTING = {"layers.sand.total_decay": None}
LOAM = {"thickness": 1, "permeability": 1e-12, "porosity": 0.45, "water_content": 0.25}
LOAM |= {"bulk_density": "1450 kg/m^3", "organic_carbon": 0.01, "total_decay": "0.001 1/d"}


@pytest.mark.parametrize(
    ("name", "values", "intercept", "slope"),
    [
        (A, {}, 151.842, 0),
        (A, LASTING, 199.6, 0),
        (A, LASTING | {"site.infiltration": None}, 219.7, 0),
        (A, {"site.infiltration": None, "site.base_flux": "0.01 m/d"}, 172.5, 0),
        (B, {}, 489.3, 0),
        (C, {}, -10.47, 0.09419),
        (C, {"sources.groundwater.decline": "0.001 1/d"}, 94.19, 0),
        (C, {"sources.groundwater.start": "100 d"}, -10.47 - 9.419, 0.09419),
    ],
)
def test_the_asymptote_of_the_dose(name, values, intercept, slope):
    details = outcome(paper(name, values), "robinson").details
    asymptote = (details["dose_intercept"] / MILLIGRAM, details["dose_slope"] / MILLIGRAM * DAY)
    assert asymptote == pytest.approx((intercept, slope), rel=1e-3)


def test_the_gas_concentration_is_continuous_between_soils():
    sand = paper(A).data["layers"][0] | {"thickness": 1.5}
    values = {"layers": [LOAM, sand], "sources.spill.top": 1, "sources.spill.bottom": 2.5}
    case = paper(A, values | {"site.infiltration": None, "screening.bottom": "closed"})
    assert outcome(case, "robinson").details["dose_intercept"] / MILLIGRAM == pytest.approx(91.37, rel=1e-3)


def test_a_source_that_dissolves_away():
    history = outcome(paper(C, {"sources.groundwater.decline": "0.001 1/d"}), "robinson").history
    assert (on_day(history, 365)[1], on_day(history, 1825)[2]) == pytest.approx((3.638e-3, 77.19), rel=1e-3)


def test_a_late_start_shifts_the_history():
    history = outcome(paper(C, {"sources.groundwater.start": "265 d"}), "robinson").history
    assert not on_day(history, 100).any()
    assert on_day(history, 365) == pytest.approx(REFERENCE[C][1][1:], rel=1e-3)


def test_a_van_genuchten_fringe_and_outdoor_air_end_in_the_steady_column():
    values = {
        "layers": [{"thickness": 3, "soil": "sand"}],
        "fringe": "van-genuchten",
        "site.ambient": "2 ug/m^3",
    }
    case = paper(C, values | {"time.output_times": ["1000 year"], "screening.boundary_layer": 0})
    transient, steady = outcome(case, "robinson"), outcome(case, "column")
    assert sum(layer.fringe for layer in case.site.layers) > 1
    assert transient.history.indoor_concentration[-1] == pytest.approx(
        steady.result.indoor_concentration, rel=1e-6, abs=0
    )
    assert transient.profile.concentrations == pytest.approx(steady.profile.concentrations, rel=1e-6, abs=0)


def test_open_ground_follows_the_solution_for_a_half_space():
    values = LASTING | {"site.infiltration": None, "buildings": None, "screening.boundary_layer": 0}
    case = paper(A, values)
    ground, material = screen(case).models["robinson"].open_ground, case.site.layers[0].material
    spread, times = material.diffusivity / material.capacity, np.array(ground.times)
    exact = 1e-3 * np.sqrt(spread / np.pi / times) * -np.expm1(-(2**2) / (4 * spread * times))
    assert ground.flux == pytest.approx(exact, rel=1e-6, abs=0)


def test_sensitivities_are_ranked_and_match_what_is_known_exactly():
    ranked = outcome(paper(A, {"screening.sensitivities": True}), "robinson").sensitivities
    assert list(map(abs, ranked.values())) == sorted(map(abs, ranked.values()), reverse=True)
    for key in ("sources.spill.bulk_soil", "buildings.house.crawl_space.flow_to_dwelling"):
        assert ranked[key] == pytest.approx(1, rel=1e-4)
    assert ranked["buildings.house.air_exchange"] == pytest.approx(-12 / (12 + 0.05 + 20 / 250), rel=1e-4)
    assert ranked["layers.sand.total_decay"] < 0 < ranked["chemical.henry"]
    assert "layers.sand.permeability" not in ranked


def front(peclet):
    """A step that travels 2 m in 1e6 s, seen halfway along a column twice as long."""
    stratum = Stratum(2.0, 3 * 4e-6 / peclet, capacity=3.0)
    releases = (Release(concentration=5.0),)
    return RobinsonInputs(
        area=1, air=None, film_resistance=0, strata=(stratum,) * 2, gas_flux=6e-6, releases=releases
    )


@pytest.mark.parametrize("peclet", [100, 3000, 30_000])
@pytest.mark.parametrize("share", [0.3, 0.97, 1.0, 1.01, 1.3, 50])
def test_a_sharp_front_follows_ogata_and_banks(peclet, share):
    ahead, behind = (np.array([1 - share, 1 + share]) * np.sqrt(peclet / share) / 2).tolist()
    exact = 2.5 * (erfc(ahead) + np.exp(-(ahead**2)) * erfcx(behind))
    strata, concentrations = profile(front(peclet), share * 1e6)
    assert concentrations[len(strata) // 2] == pytest.approx(exact, rel=1e-6, abs=5e-6)


def test_a_narrow_pulse_is_neither_missed_nor_negative():
    strata = (
        Stratum(2.0, 1e-9, capacity=3.0),
        Stratum(0.02, 1e-9, capacity=3.0),
        Stratum(1.0, 1e-9, capacity=3.0),
    )
    releases = (Release(initial=(0, 7.0, 0)),)
    inputs = RobinsonInputs(
        area=1, air=None, film_resistance=0, strata=strata, gas_flux=6e-6, releases=releases
    )
    times = np.linspace(0.85e6, 1.15e6, 121)
    state = solve_in_time(inputs, times)
    assert state.flux.min() == 0
    assert [np.trapezoid(state.flux, times), state.flux_integral[-1]] == pytest.approx(
        [3 * 7 * 0.02] * 2, rel=1e-5
    )


def test_an_inversion_that_cannot_settle_is_an_error():
    with pytest.raises(ComputationError, match="does not converge"):
        invert(lambda s: (np.exp(-s) / s)[None], np.array([1.00001]))
