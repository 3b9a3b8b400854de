"""Records over time in a case: the barometer, the weather, their defaults, and how they are lined up."""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

import vi3d
from vi3d.case import Case
from vi3d.cli import main
from vi3d.errors import InputError
from vi3d.properties.infiltration import Air, Envelope, indoor_pressure, leakage_area, ventilation

EXAMPLE = Path(__file__).parents[2] / "cases/weather.toml"
HOUR, HOUSE = 3600, "buildings.house"
WEATHER = {"weather": "station.csv", f"{HOUSE}.envelope": {"storeys": 2, "leakage_area": "500 cm^2"}}


def dated(heading, start, rows):
    return heading + "".join(f"\n{start + timedelta(hours=hour)},{row}" for hour, row in enumerate(rows))


@pytest.fixture
def load(tmp_path):
    """A house of 300 m³ with neither a pressure nor an air exchange, after these changes."""
    station = [f"{1 + hour // 2 % 2 * 20},{4 - hour // 2 % 2 * 4},{1000 + hour / 10}" for hour in range(72)]
    files = {
        "station": dated("time,temp (°C),wind (m/s),baro (hPa)", datetime(2024, 7, 1), station),
        "logger": dated("time,pressure (Pa)", datetime(2024, 7, 2, 6, 30), range(0, -30, -1)),
        "steps": "time (h),pressure (Pa),ACH\n0,-2,0.2\n2,-8,0.6\n3,-4,1.0",
    }
    data = {
        "chemical": "TCE",
        "site": {"temperature": "11 °C"},
        "layers": [{"thickness": 5, "soil": "sand"}],
        "buildings": [{"name": "house", "length": 10, "width": 6, "height": 5}],
        "sources": [{"soil_gas": "1 g/m^3"}],
    }
    data["buildings"][0] |= {"pressure": -1, "air_exchange": "1 1/h"}

    def case(changes, **more_files):
        for name, text in (files | more_files).items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        unset = {f"{HOUSE}.pressure": None, f"{HOUSE}.air_exchange": None}
        return Case.from_dict(data, tmp_path).with_values(unset | changes)

    return case


def test_series_give_the_values_the_duration_and_the_outputs_that_are_left_out(load):
    case = load(
        {f"{HOUSE}.pressure_series": "steps.csv", f"{HOUSE}.air_exchange_series": "steps.csv", "time": {}}
    )
    (house,), timeline = case.site.buildings, case.site.timeline
    assert (house.pressure, house.air_exchange * HOUR) == pytest.approx((-4, 0.5))
    assert (timeline.output_times[-1], timeline.initial, timeline.method) == (4 * HOUR, "clean", "reduced")
    assert not case.warnings
    logged = case.with_values({f"{HOUSE}.pressure_series": "logger.csv", f"{HOUSE}.air_exchange_series": None,
                               f"{HOUSE}.air_exchange": "1 1/h", "time.duration": "30 h"})  # fmt: skip
    assert len(logged.site.timeline.output_times) == 20
    timeline = logged.with_values({"time.initial": "steady", "time.method": "full"}).site.timeline
    assert timeline.output_times == pytest.approx(HOUR * np.arange(1, 31))
    assert (timeline.initial, timeline.method) == ("steady", "full")
    assert (
        len(
            logged.with_values(
                {"time.initial": "steady", "time.duration": "2 year"}
            ).site.timeline.output_times
        )
        == 8766
    )
    assert not case.with_values({"mesh.error_estimate": False}).site.numerics.error_estimate


def barometer(load, heading, values):
    text = f"time (h),{heading}" + "".join(f"\n{hour},{value}" for hour, value in enumerate(values))
    changes = {f"{HOUSE}.pressure": -3, f"{HOUSE}.air_exchange": "1 1/h", "time": {}}
    return load(changes | {"site.barometer_series": "baro.csv"}, baro=text).site


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("barometer (hPa)", (1013.25, 1016.25, 1011.25)),
        ("station pressure (mbar)", (1013.25, 1016.25, 1011.25)),
        ("dP (Pa),baro_kPa", ("-3,101.325", "-2,101.625", "-1,101.125")),
        ("Baro (in Hg)", (29.92126, 30.00985, 29.8622)),
        ("pressure", (101325, 101625, 101125)),
        ("deviation (hPa)", (0, 3, -2)),
    ],
)
def test_a_barometer_is_read_as_absolute_pascals(load, heading, values):
    site = barometer(load, heading, values)
    assert site.barometer_series.values == pytest.approx((101325, 101625, 101125), abs=0.1)
    assert site.timeline.output_times[-1] == 2 * HOUR


@pytest.mark.parametrize(
    ("heading", "values", "message"),
    [
        ("pressure", (1013, 1016, 1011), "1013 makes 1013 Pa.*Check the unit"),
        ("pressure", (1013, 0, 1011), "has no unit"),
        ("barometer (hPa)", (1013, 0, 1011), "row 3.*error code"),
        ("barometer (kPa)", (1013, 1016, 1011), "out of range"),
    ],
)
def test_an_implausible_barometer_is_refused(load, heading, values, message):
    with pytest.raises(InputError, match=message):
        barometer(load, heading, values)


def test_the_weather_gives_the_values_of_a_calculation_by_hand(load):
    case = load(WEATHER | {"time": {}})
    (house,) = case.site.buildings
    lbl = 500 * (0.000290 * 20 + 0.000231 * 4**2) ** 0.5 / 1000 / 300
    stack = -0.03417 * 1e5 * (1 / 274.15 - 1 / 294.15) * 2.5
    wind = -0.2 * 1.271 / 2 * (0.7 * 0.6154 * 4) ** 2
    assert house.air_exchange_series.values[0] == pytest.approx(lbl, rel=1e-6)
    assert house.pressure_series.values[1:3] == pytest.approx((stack + wind, 0), rel=1e-3)
    in_a_mild_calm = 500 * (0.000231 * 0.5**2) ** 0.5 / 1000 / 300
    assert house.air_exchange_series.values[2] == pytest.approx(in_a_mild_calm)
    assert case.site.barometer_series.values[:3] == pytest.approx((100000, 100010, 100020))
    assert case.site.timeline.output_times == pytest.approx(HOUR * np.arange(1, 73))
    assert not case.warnings
    assert case.with_values({"weather.barometer": False}).site.barometer_series is None

    basement = case.with_values({f"{HOUSE}.floor_depth": 2}).site.buildings[0]
    below_grade = -0.03417 * 1e5 * (1 / 284.15 - 1 / 294.15) * 2
    assert basement.pressure_series.values[0] == pytest.approx(stack + wind + below_grade, rel=1e-3)

    steady = case.with_values({"time": None}).site
    assert not steady.records()
    assert steady.buildings[0].pressure == pytest.approx(np.mean(house.pressure_series.values))
    assert steady.buildings[0].air_exchange == pytest.approx(np.mean(house.air_exchange_series.values))


def test_a_value_that_is_given_holds_against_the_weather(load):
    (house,) = load(WEATHER | {"time": {}, f"{HOUSE}.pressure": -6}).site.buildings
    assert (house.pressure, house.pressure_series) == (-6, None)
    assert len(house.air_exchange_series.values) == 72


def test_a_fan_as_strong_as_the_blower_door_makes_its_pressure():
    calm = Air(293.0, 293.0, 0.0, 1e5)
    for fan, pressure in (("exhaust", -50), ("supply", 50)):
        envelope = Envelope(5.0, 3, leakage_area(0.6), **{fan: 0.6})
        assert indoor_pressure(envelope, calm, 0.0, 283.0) == pytest.approx(pressure, rel=1e-3)
        assert ventilation(envelope, calm) == pytest.approx(0.6, rel=1e-3)


def test_fans_add_air_and_only_unbalanced_ones_move_the_pressure():
    random = np.random.default_rng(0)
    air = Air(294.0, random.uniform(240, 315, 500), random.uniform(0, 20, 500), 9e4)
    for height, shelter, area in zip(
        (1.5, 4.0, 7.5, 30.0), (1, 2, 4, 5), (0.002, 0.03, 0.1, 1.0), strict=True
    ):
        none, balanced, exhaust = (
            Envelope(height, shelter, area, *fans) for fans in ((), (0.04, 0.04), (0.04,))
        )
        natural, pressure = ventilation(none, air), indoor_pressure(none, air, 1.0, 283.0)
        assert ventilation(balanced, air) == pytest.approx(natural + 0.04)
        assert ventilation(exhaust, air) == pytest.approx(np.hypot(natural, 0.04))
        assert indoor_pressure(balanced, air, 1.0, 283.0) == pytest.approx(pressure)
        assert (indoor_pressure(exhaust, air, 1.0, 283.0) < pressure).all()


def test_a_logger_and_the_weather_are_lined_up_by_their_dates(load):
    case = load(WEATHER | {"time": {}, f"{HOUSE}.pressure_series": "logger.csv"})
    (house,), baro = case.site.buildings, case.site.barometer_series
    assert house.pressure_series.values[:2] == (0, -1)
    assert (baro.times[:2], baro.values[:2]) == ((0, HOUR / 2), pytest.approx((100305, 100310)))
    assert house.air_exchange_series.values[2] > 5 * house.air_exchange_series.values[1]
    assert (case.site.timeline.output_times[-1], case.warnings) == (30 * HOUR, ())

    on_summer_time = case.with_values({f"{HOUSE}.pressure_series.time_zone": "America/Denver"})
    assert on_summer_time.site.barometer_series.values[0] == pytest.approx(100295)
    later = case.with_values({"time.start": datetime(2024, 7, 2, 12)}).site
    assert later.buildings[0].pressure_series.values[:2] == (-5, -6)
    assert later.barometer_series.values[0] == pytest.approx(100360)


def test_the_last_day_of_a_period_is_included(load):
    case = load(WEATHER | {"time": {}, "weather.start": "2024-07-02", "weather.end": "2024-07-02"})
    assert case.site.barometer_series.values[::24] == pytest.approx((100240, 100480))


@pytest.mark.parametrize(
    ("changes", "key", "message"),
    [
        ({f"{HOUSE}.envelope": None}, f"{HOUSE}.air_exchange", "or give the building an envelope"),
        ({"weather": None}, f"{HOUSE}.envelope", "needs the weather"),
        ({f"{HOUSE}.envelope.height": 5}, f"{HOUSE}.envelope", "one of storeys and height"),
        ({f"{HOUSE}.envelope.leakage_area": None}, f"{HOUSE}.envelope", "one of ach50"),
        ({f"{HOUSE}.envelope.leakage_area": 500}, f"{HOUSE}.envelope.leakage_area", "Check it and its unit"),
        ({"weather.start": "01/07/2024"}, "weather.start", "not one clear date"),
        ({"time.duration": "1 year"}, "weather", "the run lasts 1 year"),
        (
            {"time.start": "2024-07-01", f"{HOUSE}.pressure_series": "logger.csv"},
            "pressure_series",
            "not cover",
        ),
        (
            {
                "time": {},
                "weather.barometer": False,
                f"{HOUSE}.pressure": 0,
                f"{HOUSE}.air_exchange": "1 1/h",
            },
            "time.duration",
            "missing",
        ),
    ],
)
def test_what_does_not_fit_is_refused_at_its_key(load, changes, key, message):
    with pytest.raises(InputError) as raised:
        load(WEATHER).with_values(changes)
    first = raised.value.problems[0]
    assert first.key.endswith(key)
    assert message in first.cause


def test_check_shows_the_means_and_the_1d_models_say_what_they_leave_out(capsys):
    assert main(["check", str(EXAMPLE)]) == 0
    case = vi3d.load_case(EXAMPLE)
    (row,) = (line for line in capsys.readouterr().out.splitlines() if "pressure (Pa)" in line)
    values = case.site.buildings[0].pressure_series.values
    assert list(map(float, row.split()[-3:])) == pytest.approx(
        [np.mean(values), min(values), max(values)], 1e-3
    )
    models = vi3d.screen(case.with_values({"screening.sensitivities": False})).models
    notes = {name: " ".join(model.outcomes["house"].notes) for name, model in models.items()}
    assert all("barometric pumping" in text for text in notes.values())
    assert [name for name, text in notes.items() if "steady start is left out" in text] == ["robinson"]
