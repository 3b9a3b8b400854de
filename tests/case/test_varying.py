import math
from statistics import NormalDist

import numpy as np
import pytest

from vi3d.units.conversion import from_si

KEY = "layers[1].permeability"


def test_texts_are_read_as_in_the_file_and_absent_tables_are_added(house):
    texts = {
        "buildings.house.pressure": "−5 Pa",
        KEY: "1e-12",
        "sources.source-1.center": "[30, 0]",
        "buildings[1].center[2]": "10 ft",
        "buildings.house.crack.width": "2 mm",
        "mesh.symmetry": "false",
        "solver.max_iterations": "7",
        "solver.petsc_options.-pc_factor_levels": "1",
        "solver.petsc_options.ksp_rtol": "1e-12",
        "title": "1.10",
    }
    case = house.with_values(texts)
    site, (building,) = case.site, case.site.buildings
    assert (building.pressure, building.crack_width) == (-5, 0.002)
    assert building.footprint.centroid.coords[0] == pytest.approx((0, 3.048))
    assert (site.layers[0].material.permeability, site.sources[0].footprint.centroid.x) == (1e-12, 30)
    assert (site.numerics.symmetry, site.numerics.max_iterations, case.title) == (False, 7, "1.10")
    assert site.numerics.petsc_options == {"pc_factor_levels": "1", "ksp_rtol": "1e-12"}


def test_varying_leaves_the_original_alone(house):
    before = house.data
    house.data["layers"].clear()
    varied = house.with_values({"buildings.house.slab": None, "sources[1].center": np.array([3.0, 4.0])})
    assert (varied.site.buildings[0].slab, varied.site.sources[0].footprint.centroid.y) == (None, 4)
    assert house.data == before


def test_every_number_can_be_set_back_in_si(house):
    case = house.with_values({"sources[1].soil_gas": "90 ppbv", "site.temperature": "50 °F"})
    values = {row.key: row.value for row in case.inputs() if row.given and isinstance(row.value, float)}
    assert case.with_si_values(values).site == case.site
    varied = case.with_si_values({"buildings[1].air_exchange": np.float64(2e-4), "layers[1].decay": 1e-7})
    assert (varied.site.buildings[0].air_exchange, varied.site.layers[0].material.decay) == (2e-4, 1e-7)


def test_the_users_units_are_kept_for_reports(house):
    case = house.with_values({"sources[1].soil_gas": "90 ppbv"}).with_si_values({"sources[1].soil_gas": 1e-6})
    units = case.display_units
    assert (units["gas concentration"], units["sources[1].soil_gas"], units["flow"]) == (
        "ppbv",
        "ppbv",
        "m^3/h",
    )
    assert from_si(case.site.buildings[0].air_exchange, units["rate"]) == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("table", "reference"),
    [
        ({"distribution": "uniform", "min": 2, "max": "900 cm"}, lambda stats: stats.uniform(2, 7)),
        ({"distribution": "log-uniform", "min": 2, "max": 9}, lambda stats: stats.loguniform(2, 9)),
        (
            {"distribution": "triangular", "min": 2, "mode": 3, "max": 9},
            lambda stats: stats.triang(1 / 7, 2, 7),
        ),
        (
            {"distribution": "normal", "mean": 6, "sd": 2, "min": 5},
            lambda stats: stats.truncnorm(-0.5, 99, 6, 2),
        ),
        (
            {"distribution": "lognormal", "median": 6, "gsd": 3},
            lambda stats: stats.lognorm(math.log(3), 0, 6),
        ),
    ],
)
def test_a_distribution_has_scipys_quantiles_and_a_run_uses_its_median(house, table, reference):
    from scipy import stats

    case = house.with_values({"layers[1].thickness": table})
    shares = np.linspace(0.01, 0.99, 15)
    ((key, distribution),) = case.distributions.items()
    assert distribution.quantile(shares) == pytest.approx(reference(stats).ppf(shares))
    assert case.site.depth == pytest.approx(reference(stats).median())
    drawn = case.with_si_values({key: 4.5})
    assert (distribution.unit, drawn.site.depth, drawn.distributions) == ("m", 4.5, {})


def test_distributions_are_converted_to_si(house):
    case = house.with_values(
        {
            "site.temperature": {"distribution": "normal", "mean": "77 °F", "sd": "9 °F"},
            "sources[1].soil_gas": {"distribution": "lognormal", "median": "147.5 ppbv", "gsd": 2},
            "sources[1].center[1]": {"distribution": "uniform", "min": 0, "max": 20},
        }
    )
    one_sd = NormalDist().cdf(1)
    assert case.distributions["site.temperature"].quantile(one_sd) == pytest.approx(303.15)
    assert case.distributions["sources[1].soil_gas"].quantile(one_sd) == pytest.approx(2e-6, rel=1e-3)
    assert case.site.sources[0].footprint.centroid.x == 10


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"distribution": "lognromal"}, 'Did you mean "lognormal"'),
        ({"distribution": "lognormal", "median": 1e-12}, "needs gsd"),
        ({"distribution": "lognormal", "median": 1e-12, "gsd": 0.5}, "more than 1"),
        ({"distribution": "uniform", "min": 2e-12, "max": 1e-12}, "less than max"),
        ({"distribution": "normal", "mean": -1e-12, "sd": 1e-13}, "median is out of range"),
        ({"distribution": "normal", "mean": 1e-12, "sd": 1e-14, "min": 9e-12}, "next to nothing"),
    ],
)
def test_an_impossible_distribution_is_refused(problems, table, cause):
    (problem,) = problems({KEY: table})
    assert cause in problem
