from dataclasses import replace

import numpy as np
import pytest
from sites import SOURCE, house, rectangle, site, soil, solved, solved_on

from vi3d.errors import InputError
from vi3d.meshing import mesh_spec
from vi3d.site import Probe, Series, Source, Timeline

DAY = 86400.0
COLUMN = {"x": (-4, 4), "y": (-3, 3), "resolution": 1}
STILL = house(
    pressure=0.0, floor_depth=0.0, wall_depth=0.0, volume=1e3, air_exchange=1.0
)  # its air stays clean
BOTH_METHODS = pytest.mark.parametrize("method", ["reduced", "full"])


def history(problem, *days, tolerance=1e-3, method="reduced", **options):
    timeline = Timeline(tuple(DAY * day for day in days), tolerance, method=method)
    result = solved(replace(problem, timeline=timeline), **options)
    assert (result.history.modes is None) == (method == "full")
    assert result.history.times == tuple(DAY * day for day in days)
    assert result.history.cumulative_imbalance < 1e-6
    return result.history


def breakthrough(time):
    """The flux through a layer over its steady value, after one face is switched on (Crank 1975, §4.3)."""
    terms = np.arange(1, 200)
    return 1 + 2 * np.sum((-1.0) ** terms * np.exp(-((terms * np.pi / 5) ** 2) * 8e-7 / 1.7 * time))


@BOTH_METHODS
def test_a_column_breaks_through_as_the_series_solution(method):
    late = (Source("all", SOURCE, start=10 * DAY),)
    found = history(site(STILL, sources=late, **COLUMN), 5, 60, 110, 400, method=method).buildings["house"]
    expected = [0] + [48 * 8e-7 / 5 * SOURCE * breakthrough(day * DAY) for day in (50, 100, 390)]
    assert found.entry_rate == pytest.approx(expected, rel=2e-3, abs=0)
    assert breakthrough(found.time_to_90_percent - 10 * DAY) == pytest.approx(0.9, abs=1e-3)


def test_the_steps_are_of_second_order():
    runs = [history(site(STILL, **COLUMN), 150, tolerance=each, method="full") for each in (1e-3, 1e-5)]
    errors = [
        run.buildings["house"].entry_rate[0] / (48 * 8e-7 / 5 * SOURCE) - breakthrough(150 * DAY)
        for run in runs
    ]
    assert np.log(errors[0] / errors[1]) / np.log(runs[1].steps / runs[0].steps) > 1.8


def test_the_long_run_is_the_steady_state():
    problem = site(layers=[(5.0, soil(decay=2e-8))], probes=(Probe("deep", 1, 1, 2),), resolution=0.35)
    mesh = mesh_spec(replace(problem, timeline=Timeline((100 * DAY, 10_000 * DAY))))
    steady, late = solved_on(mesh, problem), history(problem, 100, 10_000)
    expected = steady.buildings["house"].indoor_concentration
    assert late.buildings["house"].indoor_concentration[-1] == pytest.approx(expected, rel=1e-5, abs=0)
    assert late.probes["deep"][-1] == pytest.approx(steady.probes["deep"].concentration, rel=1e-5)


def test_a_finite_source_gives_up_its_mass_and_no_more():
    spill = Source("spill", SOURCE, rectangle(0, 0, 4, 2), 1.0, 2.5, finite=True)
    problem = site(sources=(spill,), resolution=0.3)
    budget = history(problem, 100, 8000, tolerance=0.02).cumulative_budget
    assert -budget["ground"] - budget["building/house"] == pytest.approx(1.7 * SOURCE * 12, rel=1e-4)


def test_a_declining_source_gives_the_dose_of_its_lifetime_at_full_strength():
    fading = site(STILL, sources=(Source("all", SOURCE, decline=1 / (200 * DAY)),), **COLUMN)
    steady = solved(site(STILL, **COLUMN)).buildings["house"].indoor_concentration
    assert history(fading, 5000).buildings["house"].exposure[0] == pytest.approx(steady * 200 * DAY, rel=1e-3)


def test_logged_pressure_and_air_exchange_lead_from_one_steady_state_to_the_next():
    logged = house(
        volume=13_000.0,  # so large that the soil under the floor does not buffer its air
        pressure_series=Series((0.0, 4000 * DAY), (-5.0, -1.0)),
        air_exchange_series=Series((0.0, 8000 * DAY), (1e-4, 3e-4)),
    )
    column = COLUMN | {"base_pressure": 0.0}
    found = (
        history(site(logged, **column), 4000, 8000, 8000.04, 12000).buildings["house"].indoor_concentration
    )
    steady = [
        solved(site(house(pressure=p, air_exchange=rate, volume=13_000.0), **column))
        .buildings["house"]
        .indoor_concentration
        for p, rate in ((-5.0, 1e-4), (-1.0, 1e-4), (-1.0, 3e-4))
    ]
    flushing = steady[2] + (steady[1] - steady[2]) * np.exp(-3e-4 * 0.04 * DAY)
    assert found == pytest.approx([*steady[:2], flushing, steady[2]], rel=3e-3)


@BOTH_METHODS
def test_a_run_restarts_from_its_checkpoint_and_another_case_does_not(tmp_path, method):
    problem, seen = site(STILL, **COLUMN), []

    def die(index, chemical, fields):
        if index == 2:
            raise KeyboardInterrupt

    options = {"checkpoint": tmp_path / "checkpoint", "on_output": lambda index, *_: seen.append(index)}
    options["method"] = method
    with pytest.raises(KeyboardInterrupt):
        history(problem, 30, 60, 90, 120, **options | {"on_output": die})
    resumed = history(site(STILL, **COLUMN), 30, 60, 90, 120, **options).buildings["house"]
    assert seen == [2, 3]
    assert resumed.exposure == pytest.approx(
        history(problem, 30, 60, 90, 120, method=method).buildings["house"].exposure, rel=1e-6
    )
    history(replace(problem, ambient=1e-9), 30, 60, 90, 120, **options)
    assert seen[2:] == [0, 1, 2, 3]


def test_soil_without_a_capacity_is_refused():
    with pytest.raises(InputError, match="layer-1: a transient run needs its capacity"):
        history(site(STILL, layers=[(5.0, replace(soil(), capacity=None))], **COLUMN), 1)
