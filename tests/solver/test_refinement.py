"""A front that the mesh cannot hold brings a finer mesh or a warning."""

import json

import pytest
from commands import python
from sites import figures, house, numerics, rectangle, site, soil, solved

import vi3d
from vi3d.solver import refinement

DATA = {
    "format": 1,
    "chemical": {"air_diffusivity": 7e-6},
    "site": {"air_viscosity": 1e-5, "x": [-8, 8], "y": [-7, 7]},
    "layers": [
        {"thickness": 2.8, "permeability": 7.8e-11, "diffusivity": 1.1e-6},
        {"thickness": 0.3, "permeability": 3.8e-13, "diffusivity": 1.3e-6},
    ],
    "buildings": [
        {
            "name": "house",
            "length": 10,
            "width": 8,
            "height": 2.5,
            "air_exchange": "1 1/h",
            "pressure": -40,
            "floor_depth": 1.55,
        }
    ],
    "sources": [{"soil_gas": "1 g/m^3"}],
}
CELLAR = vi3d.Case.from_dict(DATA)


@pytest.fixture(scope="module")
def by_default():
    return solved(CELLAR.site)


def too_coarse(result):
    return any("too coarse" in warning for warning in result.warnings)


def test_with_no_mesh_settings_the_run_refines_until_it_is_within_one_percent(by_default):
    result, fine = by_default, solved(numerics(CELLAR.site, resolution=2.2))
    assert result.statistics.resolution == 1.5
    assert figures(result) == pytest.approx(figures(fine), rel=0.01, abs=0)
    assert not too_coarse(result)


def test_a_resolution_that_is_given_is_kept_and_brings_a_warning(by_default):
    result = solved(CELLAR.with_values({"mesh.resolution": 1}).site)
    assert result.statistics.resolution == 1
    assert too_coarse(result)
    assert figures(result)[0] > 1.03 * figures(by_default)[0]


def test_a_finer_mesh_that_is_too_large_gives_way_to_the_warning(monkeypatch):
    monkeypatch.setattr(refinement, "MOST_UNKNOWNS", 20_000)
    result = solved(CELLAR.site)
    assert result.statistics.resolution == 1
    assert too_coarse(result)


def test_a_transient_run_is_not_refined_but_warns():
    changes = {"time.duration": "1 d", "time.tolerance": 0.05}
    changes |= {"layers[1].capacity": 1e-4, "layers[2].capacity": 1e-4}
    result = vi3d.run(CELLAR.with_values(changes))
    assert result.statistics.resolution == 1
    assert too_coarse(result)


def test_slow_flow_keeps_the_default_mesh():
    result = solved(CELLAR.with_values({"buildings.house.pressure": -1}).site)
    assert result.statistics.resolution == 1
    assert not result.warnings


def test_ranks_refine_together(by_default):
    script = f"""
        import json, vi3d
        from vi3d.parallel import world
        result = vi3d.run(vi3d.Case.from_dict({DATA}))
        if world().rank == 0:
            print(json.dumps([result.statistics.resolution, result.buildings["house"].attenuation_factor]))
    """
    expected = [1.5, figures(by_default)[0]]
    assert json.loads(python(script, ranks=2).stdout) == pytest.approx(expected, rel=1e-5, abs=0)


def test_a_faint_answer_under_overpressure_comes_with_a_warning():
    pressed = site(
        house(pressure=4.0, footprint=rectangle(0, 0, 8, 8)), layers=[(5.0, soil(1.2e-10))], resolution=1
    )
    result = solved(pressed)
    assert 1e-12 < figures(result)[0] < 1e-9
    assert any("overpressure" in warning for warning in result.warnings)


def test_the_default_mesh_follows_the_steep_fall_against_overpressure():
    pressed = site(house(pressure=4.0, footprint=rectangle(0, 0, 8, 8)), layers=[(5.0, soil(6e-11))])
    default, fine = (figures(solved(numerics(pressed, resolution=each)))[0] for each in (1, 1.5))
    assert default < 1e-6
    assert default == pytest.approx(fine, rel=0.01, abs=0)
