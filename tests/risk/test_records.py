"""A year's record stands for the long term, and its daily means say how far a few samples mislead."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from risk.test_over_time import HOUSE, TCE

import vi3d
from vi3d.case import Case
from vi3d.properties.constants import DAY, YEAR
from vi3d.results import Budget, BuildingHistory, BuildingResult, History, Result, Statistics
from vi3d.risk.effects import target_concentration

BARE = Case.from_dict(
    {
        "chemical": "TCE",
        "layers": [{"soil": "sandy loam", "thickness": "6 m", "organic_carbon": 0.004}],
        "buildings": [HOUSE],
        "sources": [{"soil_gas": "10 mg/m³"}],
    }
)
TARGET = target_concentration(BARE, BARE.chemicals[0])
WINTER_LAST = np.repeat([0.3, 2.1], [274, 91])  # times the target, with a mean of 0.75


@pytest.fixture
def logged(tmp_path):
    rows = "".join(f"{day},{-3 - day % 4}\n" for day in range(365))
    (tmp_path / "logger.csv").write_text(f"time (d),pressure (Pa)\n{rows}")
    series = {"buildings.house.pressure_series": str(tmp_path / "logger.csv")}
    return BARE.with_values(series | {"time": {"initial": "steady", "outputs": 1}})


def assessed(case, daily, then=0.0, steady=0.7, **parts):
    """The risk of a run with these daily means, which `then` follows to its end. All are times the target."""
    end, steps = case.site.timeline.output_times[-1], DAY * np.arange(1, len(daily) + 1)
    exposure = TARGET * DAY * np.cumsum(daily)
    last, total = TARGET * (then or daily[-1]), exposure[-1] + TARGET * then * (end - steps[-1])
    record = BuildingHistory((last,), (0.0,), (total,), None, None, steady * TARGET, tuple(exposure))
    record = replace(record, exposure_by_source={name: (share * total,) for name, share in parts.items()})
    history = History((end,), {"house": record}, {}, {}, 0.0, len(daily), tuple(steps))
    size = Statistics(1, 1, "prism", 1, (0, 1, 0, 1), 1, {}, {})
    house = {"house": BuildingResult(1e-4, last, 0.0, 0.0)}
    result = Result(house, 0.0, (0, 1), Budget({}, {}, 0, 0), {}, size, history=history)
    assessment = vi3d.assess_risk(case, result)
    return assessment if parts else assessment.buildings["house"]


def test_a_year_that_starts_steady_stands_for_the_exposure_whatever_its_last_season(logged):
    house = assessed(logged, WINTER_LAST, steady=1.5)
    assert (house.verdict, house.doubts) == ("meets", ())
    assert house.chemicals[TCE].concentration == approx(WINTER_LAST.mean() * TARGET, rel=1e-9, abs=0)


def test_a_clean_start_is_doubted_until_the_soil_has_had_time_to_fill(logged):
    clean = logged.with_values({"time.initial": "clean"})
    house = assessed(clean, WINTER_LAST / 100, steady=1.5)
    assert house.verdict == "doubtful"
    assert 'time.initial = "steady"' in house.doubts[0]
    quick = clean.with_values({"layers": [{"soil": "sand", "thickness": "1.2 m"}]})
    assert assessed(quick, WINTER_LAST).verdict == "meets"


def test_a_source_that_starts_late_has_not_arrived_in_a_steady_start(logged):
    assert assessed(logged.with_values({"sources[1].start": "300 d"}), WINTER_LAST).verdict == "doubtful"


@pytest.mark.parametrize(("scale", "then", "verdict"), [(1, 9.0, "meets"), (2, 0.01, "exceeds")])
def test_the_last_reading_of_a_log_does_not_decide_the_years_after_it(logged, scale, then, verdict):
    long = logged.with_values({"time.duration": "26 year"})
    house = assessed(long, scale * WINTER_LAST, then)
    tce = house.chemicals[TCE]
    assert house.verdict == verdict
    assert tce.concentration == approx(scale * WINTER_LAST.mean() * TARGET, rel=1e-9, abs=0)
    assert tce.variability.daily.days == 365
    clean = assessed(long.with_values({"time.initial": "clean"}), scale * WINTER_LAST, then)
    assert clean.verdict != "meets"
    assert "rests on its last reading" in clean.doubts[-1]


def test_the_levels_of_several_sources_are_those_of_the_record_too(logged):
    sources = [
        {"name": name, "soil_gas": "10 mg/m³", "center": [x, 0], "length": 8, "width": 8}
        for name, x in (("west", -6), ("east", 6))
    ]
    case = logged.with_values({"time.duration": "26 year", "sources": sources})
    levels = assessed(case, 2 * WINTER_LAST, 0.01, west=0.9, east=0.1).sources["west"][TCE]
    assert levels.summed.factor == approx((1 / (2 * WINTER_LAST.mean()) - 0.1) / 0.9, rel=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_the_statistics_are_those_of_the_days(logged, seed):
    daily = np.random.default_rng(seed).lognormal(-0.5, 1.3, 365) * (
        1 + np.cos(np.arange(365) * 2 * np.pi / 365)
    )
    daily *= (1.4 if seed % 2 else 0.6) / daily.mean()
    found = assessed(logged, daily).chemicals[TCE].variability
    assert found.long_term_mean / TARGET == approx(daily.mean())
    assert found.daily.percentiles["50"] / TARGET == approx(np.sort(daily)[182])
    assert found.worst_21_days / TARGET == approx(max(daily[n : n + 21].mean() for n in range(345)))
    plans = {(plan.samples, plan.seasonal): plan for plan in found.sampling}
    for key, highest in (
        ((2, False), [max(pair) for pair in itertools.product(daily, repeat=2)]),
        ((4, True), [max(daily[(n + gap) % 365] for gap in (0, 91, 182, 273)) for n in range(365)]),
    ):
        meet = np.mean(np.array(highest) <= 1)
        expected = (approx(meet), None) if seed % 2 else (None, approx(1 - meet))
        assert (plans[key].misses_exceedance, plans[key].false_alarm) == expected
        assert plans[key].under_mean == approx(np.mean(np.array(highest) < daily.mean()))


def test_samples_in_every_season_cannot_all_miss_a_winter(logged):
    plans = assessed(logged, np.repeat([0.3, 4.0], [273, 92])).chemicals[TCE].variability.sampling
    chances = [plan.misses_exceedance for plan in plans]
    assert chances == approx([273 / 365, (273 / 365) ** 2, (273 / 365) ** 4, 181 / 365, 0])


def test_a_measured_series_is_compared_on_its_own_days_and_can_raise_a_doubt(logged, tmp_path):
    rows = ["10.2,<0.2", "10.7,0.5", "50,0.1", "100,0.2", "300,3", "350,4", "400,1"]
    (tmp_path / "air.csv").write_text("\n".join(["time (d),TCE (ug/m3)", *rows]))
    case = logged.with_values({"buildings.house.measured_series": str(tmp_path / "air.csv")})
    assert any("1 of its 7 samples lie outside" in warning for warning in case.warnings)
    house = assessed(case, WINTER_LAST)
    found = house.chemicals[TCE].variability
    assert (found.measured.days, found.non_detect_share) == (5, approx(1 / 6))
    assert found.measured.mean == approx(7.6e-9 / 5, rel=1e-9, abs=0)
    assert found.on_measured_days.mean / TARGET == approx((3 * 0.3 + 2 * 2.1) / 5)
    assert found.rank_correlation > 0.6
    assert (house.verdict, len(house.doubts)) == ("doubtful", 1)
    assert "averages at least 1.26 µg/m³" in house.doubts[0]


def test_a_schedule_of_a_few_values_keeps_its_last_one(tmp_path):
    (tmp_path / "fan.csv").write_text("time (d),pressure (Pa)\n0,-1\n10,-20\n")
    time = {"initial": "steady", "duration": "2 year", "outputs": 1}
    case = BARE.with_values({"buildings.house.pressure_series": str(tmp_path / "fan.csv"), "time": time})
    tce = assessed(case, np.full(10, 0.1), then=3.0).chemicals[TCE]
    assert tce.concentration / TARGET == approx(3 - 2.9 * 10 * DAY / (2 * YEAR))
    assert tce.variability.long_term_mean == approx(tce.concentration, rel=1e-9, abs=0)
