"""The error bar of a steady run, and the refinement that follows it."""

import json
from dataclasses import replace

import pytest
from commands import python
from sites import CONCRETE, beside, house, moved, numerics, site, soil, solved

from vi3d.solver.error import bounds

QUANTITIES = ("attenuation_factor", "soil_gas_flow")
SITES = {
    "boxes": site(
        house(slab=CONCRETE, crack_width=1e-3), layers=[(2.0, soil(3e-11)), (3.0, soil(decay=4e-8))]
    ),
    "prisms": moved(site(sources=beside(), x=(-25, 30), y=(-25, 25)), 20),
}


def errors(result, truth):
    ours, theirs = result.buildings["house"], truth.buildings["house"]
    return {each: abs(getattr(ours, each) / getattr(theirs, each) - 1) for each in QUANTITIES}


@pytest.mark.parametrize("name", SITES)
def test_the_bound_holds_and_is_near_the_error_and_a_tolerance_is_met(name):
    problem = SITES[name]
    coarse, refined = solved(problem, error_estimate=True), solved(numerics(problem, tolerance=0.02))
    truth = solved(numerics(problem, resolution=1.3))
    for quantity, error in errors(coarse, truth).items():
        assert error < coarse.error_estimate["house"][quantity] < 5 * error
    for quantity, error in errors(refined, truth).items():
        assert error < refined.error_estimate["house"][quantity] <= 0.02
    assert coarse.statistics.unknowns < refined.statistics.unknowns < truth.statistics.unknowns
    assert truth.error_estimate is None


def test_refinement_goes_to_the_building_whose_answer_is_worst():
    from vi3d.solver import Simulator

    problem = moved(site(house(), house("still", y=30, pressure=0.0), resolution=0.4), 20)
    problem = numerics(replace(problem, x=(-35, 25), y=(-20, 50)), tolerance=0.02)
    result = Simulator().solve(problem)
    assert "soil_gas_flow" not in result.error_estimate["still"]  # which is next to nothing
    points = result.fields.points
    near = [
        (abs(points[:, :2] - building.footprint.centroid.coords[0]).max(axis=1) < 7).sum()
        for building in problem.buildings
    ]
    assert near[0] > 1.3 * near[1]


def test_buildings_that_share_an_adjoint_get_the_bound_of_the_worst(monkeypatch):
    row = site(*(house(str(n), x=16.0 * n, pressure=-2.0 - n) for n in range(4)), resolution=0.3)
    shared = solved(row, error_estimate=True).error_estimate
    monkeypatch.setattr(bounds, "MOST_GOALS", 4)
    for name, alone in solved(row, error_estimate=True).error_estimate.items():
        assert 0.8 < shared[name]["attenuation_factor"] / alone["attenuation_factor"] < 2
        assert shared[name]["soil_gas_flow"] == pytest.approx(alone["soil_gas_flow"], rel=0.2)


def test_outdoor_air_dilutes_the_error_of_the_indoor_air_but_not_that_of_the_entry():
    problem = site(resolution=0.3)
    clean = solved(problem, error_estimate=True)
    ambient = 9 * clean.buildings["house"].indoor_concentration
    before = clean.error_estimate["house"]
    after = solved(replace(problem, ambient=ambient), error_estimate=True).error_estimate["house"]
    assert after["attenuation_factor"] == pytest.approx(before["attenuation_factor"] / 10, rel=0.1)
    assert after["entry_rate"] == pytest.approx(before["entry_rate"], rel=0.1)


def test_a_run_with_memory_for_its_solve_alone_goes_without_the_bar_and_says_so(monkeypatch):
    monkeypatch.setattr(bounds, "free_memory", lambda comm: 1e5)
    result = solved(site(resolution=0.3), error_estimate=True)
    assert result.error_estimate is None
    assert bounds.NO_ROOM in result.warnings


def test_two_ranks_give_the_bounds_and_the_mesh_of_one():
    script = """
        import json
        from sites import *
        from vi3d.parallel import world

        result = solved(numerics(site(resolution=0.3), tolerance=0.05))
        if world().rank == 0:
            print(json.dumps([result.statistics.unknowns, *result.error_estimate["house"].values()]))
    """
    one = solved(numerics(site(resolution=0.3), tolerance=0.05))
    expected = [one.statistics.unknowns, *one.error_estimate["house"].values()]
    assert json.loads(python(script, ranks=2).stdout) == pytest.approx(expected, rel=0.05)
