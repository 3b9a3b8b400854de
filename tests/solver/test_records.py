"""Runs under logged pressure, air exchange and barometer: the steady start, and the reduced model."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from commands import python
from sites import SOURCE, beside, house, rectangle, site, solved

from vi3d.errors import InputError
from vi3d.site import Drain, FloorLayer, IndoorSource, Material, Probe, Series, Source, Timeline
from vi3d.solver.time.reduced import following

HOUR, DAY, MEAN_PRESSURE = 3600.0, 86400.0, 99_000.0
COLUMN = {"x": (-4, 4), "y": (-3, 3), "resolution": 1}
SAND = Material(4e-11, 4e-11, 8e-7, 0.6, porosity=0.4, water_content=0.13)
SLAB = FloorLayer(0.15, Material(2e-15, 2e-15, 1.5e-8, 0.05, porosity=0.1, water_content=0.06))


def hourly(values):
    return Series(tuple(HOUR * np.arange(len(values))), tuple(values))


def each_hour(hours, **options):
    return Timeline(tuple(HOUR * np.arange(1, hours + 1)), **{"initial": "steady", **options})


def weathered(hours=14, **options):
    """A cracked slab on sand, through which the flow turns round, with a drain under it."""
    random = np.random.default_rng(5)
    drain = Drain("pipe", 0.2 * SOURCE, 0.5, 2e5, rectangle(0, 0, 0.5, 0.5), 0.3)
    building = house(
        slab=SLAB,
        crack_width=2e-3,
        drains=(drain,),
        pressure_series=hourly(-2 + 7 * np.sin(np.arange(hours) / 1.5)),
        air_exchange_series=hourly(random.uniform(0.2, 1.5, hours) / HOUR),
    )
    return site(
        building,
        layers=[(5.0, SAND)],
        probes=(Probe("under", 3.0, 0.0, 0.5),),
        barometer_series=hourly(MEAN_PRESSURE + np.cumsum(random.normal(0, 80, hours + 1))),
        timeline=each_hour(hours, **options),
        resolution=0.25,
    )


def test_the_reduced_model_follows_full_steps_through_reversed_flow():
    problem = weathered()
    problem = replace(problem, buildings=(replace(problem.buildings[0], drains=()),))
    full = replace(problem, timeline=replace(problem.timeline, method="full"))
    reduced, full = solved(problem).history, solved(full).history
    ours, theirs = reduced.buildings["house"], full.buildings["house"]

    assert min(theirs.soil_gas_flow) < 0 < max(theirs.soil_gas_flow)
    assert max(theirs.indoor_concentration) > 5 * min(theirs.indoor_concentration)
    assert ours.indoor_concentration == pytest.approx(theirs.indoor_concentration, rel=5e-3)
    assert ours.entry_rate == pytest.approx(theirs.entry_rate, abs=5e-3 * max(theirs.entry_rate))
    assert reduced.probes["under"] == pytest.approx(full.probes["under"], rel=5e-3)
    assert reduced.cumulative_budget["building/house"] == pytest.approx(
        full.cumulative_budget["building/house"], rel=2e-3
    )
    assert max(reduced.cumulative_imbalance, full.cumulative_imbalance) < 1e-7
    assert 0 < reduced.reduction_error < 5e-3
    assert full.modes is None


@pytest.mark.parametrize("method", ["reduced", "full"])
def test_a_uniform_mole_fraction_stays_uniform(method):
    problem = weathered(4, method=method)
    drain = replace(problem.buildings[0].drains[0], concentration=SOURCE)
    problem = replace(problem, buildings=(replace(problem.buildings[0], drains=(drain,)),), ambient=SOURCE)
    result = solved(problem, by_source=False)
    assert result.concentration_range == pytest.approx((SOURCE, SOURCE), rel=1e-6)
    assert result.history.buildings["house"].indoor_concentration == pytest.approx([SOURCE] * 4, rel=1e-6)


@pytest.mark.parametrize("permeability", [3e-15, 2e-13, 5e-11])
def test_a_closed_column_breathes_as_the_exact_solution(permeability):
    period, amplitude, times = DAY / 2, 300.0, np.arange(0, 6 * DAY + 1, 600)
    barometer = Series(tuple(times), tuple(MEAN_PRESSURE + amplitude * np.sin(2 * np.pi * times / period)))
    column = site(
        house(pressure=0.0, floor_depth=0.0, wall_depth=0.0),
        layers=[(5.0, replace(SAND, permeability=permeability, vertical_permeability=permeability))],
        barometer_series=barometer,
        timeline=Timeline(tuple(times[-72:]), 0.01, "steady"),
        **COLUMN,
    )
    result, mobility = solved(column), permeability / column.air_viscosity
    wave = np.sqrt(2j * np.pi / period * 0.27 / (mobility * MEAN_PRESSURE))
    exact = -48 * mobility * amplitude * wave * np.tanh(5 * wave)
    flows = np.array(result.history.buildings["house"].soil_gas_flow)
    harmonic = 2j * np.mean(flows * np.exp(-2j * np.pi * times[-72:] / period))
    lag = np.pi * 600 / period  # a straight line has the slope that the sine had half a reading before
    assert abs(harmonic) == pytest.approx(abs(exact), rel=6e-3)
    assert abs(np.angle(harmonic / exact)) < lag + 2e-3
    assert result.buildings["house"].soil_gas_flow == pytest.approx(flows[-1], abs=2e-3 * abs(exact))
    assert result.budget.air["storage"] == pytest.approx(flows[-1], abs=2e-3 * abs(exact))


def test_a_steady_start_is_the_state_under_the_mean_of_each_record():
    logged = house(pressure_series=Series((0.0, DAY, 3 * DAY), (-9.0, -1.0, -6.0)))
    column = COLUMN | {"base_pressure": 0.0, "probes": (Probe("deep", 0.0, 0.0, 2.0),)}
    steady = solved(site(house(pressure=-23 / 5), **column))
    result = solved(site(logged, timeline=Timeline((1.0,), initial="steady"), **column))
    assert result.probes["deep"].concentration == pytest.approx(steady.probes["deep"].concentration, rel=1e-4)
    assert result.history.buildings["house"].steady_concentration == pytest.approx(
        steady.buildings["house"].indoor_concentration, rel=1e-6
    )
    assert not result.warnings


def test_a_steady_start_holds_a_finite_source_and_lacks_a_late_one():
    spill = Source("spill", SOURCE, rectangle(0, 0, 4, 2), 1.0, 2.5, finite=True)
    late = Source("late", 3 * SOURCE, start=100 * DAY)
    timeline, options = Timeline((60.0, 200 * DAY), 0.01, "steady"), {"resolution": 0.25}
    held = solved(site(sources=(spill, replace(late, concentration=0.0)), **options)).buildings["house"]
    history = solved(site(sources=(spill, late), timeline=timeline, **options)).history.buildings["house"]
    assert history.indoor_concentration[0] == pytest.approx(held.indoor_concentration, rel=0.1)
    assert history.exposure_by_source["late"][0] < 1e-3 * history.exposure[0]
    assert history.exposure_by_source["late"][1] > 0.05 * history.exposure[1]


def test_a_short_record_on_clean_soil_warns_with_the_response_time():
    still = house(pressure=0.0, floor_depth=0.0, wall_depth=0.0, air_exchange_series=hourly([0.1, 0.2]))
    (warning,) = solved(site(still, timeline=each_hour(2, initial="clean"), **COLUMN)).warnings
    days = float(warning.split("about ")[1].split(" days")[0])
    assert days == pytest.approx(5**2 * 1.7 / (6 * 8e-7) / DAY, rel=0.01)  # the time lag L²/6D (Crank 1975)
    assert 'initial = "steady"' in warning


@pytest.mark.parametrize("method", ["reduced", "full"])
def test_the_exposure_is_kept_for_each_whole_day_of_a_record(method):
    """The source is in the room, and the air is exchanged so fast that it follows the record at once."""
    rates = Series((0.0, 1.25 * DAY, 2.5 * DAY), (0.02, 0.01, 0.04))
    room = house(air_exchange_series=rates, indoor_sources=(IndoorSource("can", 1.3e-6),), pressure=0.0)
    timeline = Timeline((3.5 * DAY,), initial="steady", method=method)
    history = solved(
        site(room, sources=(), layers=[(5.0, replace(SAND, decay=1e-7))], timeline=timeline, **COLUMN)
    ).history
    assert history.step_times == (DAY, 2 * DAY, 3 * DAY)
    means = np.diff([0, *history.buildings["house"].step_exposure]) / DAY
    assert means == pytest.approx(1e-8 * np.array([50, 12.5 + 75, 50 + 12.5]), rel=3e-3)


@pytest.mark.parametrize("method", ["reduced", "full"])
def test_an_output_that_rounding_puts_after_a_reading_ends_the_hour_before_it(method):
    logged = house(pressure_series=hourly([-5.0, -1.0, -3.0]))
    timeline = Timeline(
        (np.nextafter(HOUR, np.inf), np.nextafter(2 * HOUR, 0), 3 * HOUR), 0.01, "steady", method
    )
    flows = (
        solved(site(logged, timeline=timeline, base_pressure=0.0, **COLUMN))
        .history.buildings["house"]
        .soil_gas_flow
    )
    assert np.divide(flows, flows[1]) == pytest.approx([5, 1, 3])


def test_a_reduced_model_that_fails_its_check_gives_way_to_full_steps(monkeypatch, tmp_path):
    monkeypatch.setattr(following, "LEEWAY", ((0, 1), (0.0, 0.0)))
    monkeypatch.setattr(following, "PATIENCE", 1)
    said, problem = [], site(timeline=Timeline((30 * DAY,), 0.05), **COLUMN)
    history = solved(problem, progress=said.append, checkpoint=tmp_path / "checkpoint").history
    assert history.modes is None
    assert any("failed its check" in message for message in said)
    assert not (tmp_path / "checkpoint-modes").exists()

    monkeypatch.setattr(following, "MANY_JUMPS", 0)  # as for a long record
    result = solved(problem)
    assert result.history.modes
    assert any("did not pass its check" in warning for warning in result.warnings)


def test_a_run_that_is_killed_while_it_learns_its_modes_goes_on_to_the_same_answer(monkeypatch, tmp_path):
    problem = replace(weathered(6), sources=beside(), barometer_series=None)
    problem = replace(problem, buildings=(replace(problem.buildings[0], drains=()),))
    whole, rounds, one_round = solved(problem).history, [], following.Trainer.round

    def counted(trainer, training, *arguments):
        rounds.append(training.rounds)
        if rounds == [0, 1]:
            raise KeyboardInterrupt
        return one_round(trainer, training, *arguments)

    monkeypatch.setattr(following.Trainer, "round", counted)
    with pytest.raises(KeyboardInterrupt):
        solved(problem, checkpoint=tmp_path / "checkpoint")
    resumed = solved(problem, checkpoint=tmp_path / "checkpoint").history
    assert rounds[:3] == [0, 1, 1]
    assert resumed.buildings["house"].indoor_concentration == pytest.approx(
        whole.buildings["house"].indoor_concentration, rel=1e-4
    )


def test_the_barometer_needs_the_gas_content_of_the_soil():
    with pytest.raises(InputError, match="layer-1: barometric pumping needs its porosity"):
        solved(site(barometer_series=hourly([1e5, 1.01e5]), timeline=each_hour(1), **COLUMN))


def test_two_ranks_follow_a_record_as_one_does(tmp_path):
    script = f"""
        import sys
        from pathlib import Path
        sys.path.insert(0, {str(Path(__file__).parent)!r})
        from test_records import *
        from vi3d.parallel import world

        history = solved(weathered(4), checkpoint=Path("checkpoint"), by_source=False).history
        if world().rank == 0:
            print(*history.buildings["house"].indoor_concentration)
    """
    one = solved(weathered(4), by_source=False).history.buildings["house"].indoor_concentration
    assert list(map(float, python(script, ranks=2, cwd=tmp_path).stdout.split())) == pytest.approx(
        one, rel=3e-3
    )
