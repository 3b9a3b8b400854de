"""Weather files as stations and services save them. All are invented, and hold the same two days."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from vi3d.errors import InputError
from vi3d.tables.options import TableFile
from vi3d.tables.weather.hourly import Period, hourly_weather
from vi3d.tables.weather.readings import read_station

START, HOURS = datetime(2023, 1, 30, 1), np.arange(48)
CELSIUS = np.round(2 + 6 * np.sin(HOURS / 4), 1)
WIND = np.round(3.5 + 3 * np.cos(HOURS / 5), 1)
HPA = np.round(966 + 7 * np.sin(HOURS / 9), 1)
DATES = [START + timedelta(hours=int(hour)) for hour in HOURS]
EPW_HEAD = """LOCATION,Nowhere,-,-,Invented,000000,40.0,-96.0,-6.0,360
DESIGN CONDITIONS,0
TYPICAL/EXTREME PERIODS,0
GROUND TEMPERATURES,0
HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0
COMMENTS 1,"Invented, for a test"
COMMENTS 2,
DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31"""
LCD = "STATION,DATE,REPORT_TYPE,HourlyDewPointTemperature,HourlyDryBulbTemperature,HourlySeaLevelPressure,"
LCD += "HourlyStationPressure,HourlyWindGustSpeed,HourlyWindSpeed,DailyAverageWindSpeed,REPORT_TYPE"
PLAIN = "time,temperature (°C),wind (m/s),barometer (hPa)"


def fahrenheit(celsius):
    return f"{1.8 * celsius + 32:.2f}"


def inches(hpa):
    return f"{hpa / 33.86389:.4f}"


def epw_row(date, t, u, p):
    day = date - timedelta(hours=1)
    return f"{day:%Y,%m,%d},{day.hour + 1},60,?9?9,{t},-9,80,{100 * p:.0f}{',0' * 10},270,{u},9,9"


def lcd_row(date, t, u, p, station="USW00099999"):
    return f"{station},{date:%Y-%m-%dT%H:%M:%S},FM-15,-9,{t},,{p},20,{u},,FM-15"


def plain_row(date, t, u, p):
    return f"{date},{t},{u},{p}"


LAYOUTS = {
    "plain": (PLAIN, plain_row),
    "epw": (EPW_HEAD, epw_row),
    "lcd 2": (LCD, lcd_row),
    "lcd 1": (
        LCD,
        lambda date, t, u, p: lcd_row(date, fahrenheit(t), f"{u / 0.44704:.3f}", inches(p), "72000099999"),
    ),
    "lcd before 2019": (
        "STATION,DATE,REPORTTPYE,HOURLYDRYBULBTEMPF,HOURLYDRYBULBTEMPC,HOURLYWindSpeed,HOURLYStationPressure",
        lambda date, t, u, p: f"9,{date},FM-15,{fahrenheit(t)},{t},{u / 0.44704},{inches(p)}",
    ),
    "isd": (
        '"STATION","DATE","REPORT_TYPE","WND","TMP","DEW","SLP","MA1"',
        lambda date, t, u, p: (
            f'"72000099999","{date:%Y-%m-%dT%H:%M:%S}","FM-15","270,5,N,{10 * u:04.0f},5",'
            f'"{10 * t:+05.0f},5","-0090,5","10130,5","10120,5,{10 * p:05.0f},5"'
        ),
    ),
    "ghcnh": (
        "Station_ID|DATE|Year|Month|Day|Hour|Minute|temperature|temperature_Quality_Code|sea_level_pressure|"
        "station_level_pressure|wind_speed|wind_speed_Quality_Code|wind_gust",
        lambda date, t, u, p: f"USW00099999|{date:%Y-%m-%dT%H:%M:%S|%Y|%m|%d|%H|%M}|{t}|5|1013|{p}|{u}|5|20",
    ),
    "iowa mesonet": (
        "station,valid,tmpf,dwpf,drct,sknt,alti,mslp,gust",
        lambda date, t, u, p: (
            f"XYZ,{date:%Y-%m-%d %H:%M},{fahrenheit(t)},M,270,{u / 0.514444},{inches(p)},M,M"
        ),
    ),
    "open-meteo": (
        "latitude,longitude,elevation,utc_offset_seconds,timezone\n40,-96,360,0,GMT\n\n"
        "time,temperature_2m (°C),pressure_msl (hPa),surface_pressure (hPa),wind_speed_10m (km/h)",
        lambda date, t, u, p: f"{date:%Y-%m-%dT%H:%M},{t},1013,{p},{3.6 * u}",
    ),
    "canada": (
        "Station Name,Date/Time (LST),Year,Month,Day,Time (LST),Temp (°C),Temp Flag,Dew Point Temp (°C),"
        "Wind Dir (10s deg),Wind Spd (km/h),Stn Press (kPa),Wind Chill",
        lambda date, t, u, p: f"X,{date:%Y-%m-%d %H:%M,%Y,%m,%d,%H:%M},{t},,-9,27,{3.6 * u},{p / 10},-12",
    ),
    "units as endings": (
        "Datum;Zeit;temp_F;wind_m_s;pressure",
        lambda date, t, u, p: f"{date:%d/%m/%Y;%H:%M};{fahrenheit(t)};{u};{p}".replace(".", ","),
    ),
}


def lines(layout="plain"):
    head, row = LAYOUTS[layout]
    return [head, *map(row, DATES, CELSIUS, WIND, HPA)]


@pytest.fixture
def read(tmp_path):
    def weather(rows, period=None, zone=None, **options):
        path = tmp_path / "station.csv"
        path.write_text("\n".join(rows) + "\n", encoding="utf-8")
        record = read_station(TableFile(path, **options), None, zone)
        return hourly_weather(record, period or Period(), pumping=True, us_units=False)

    return weather


def assert_true_weather(weather, but=()):
    hours = np.delete(HOURS, list(but))
    assert len(weather.values["wind"]) == 49
    assert weather.values["temperature"][hours] == pytest.approx(CELSIUS[hours] + 273.15, abs=0.01)
    assert weather.values["wind"][hours] == pytest.approx(WIND[hours], abs=0.001)
    assert weather.values["barometer"][hours] == pytest.approx(100 * HPA[hours], abs=0.5)


def said(weather):
    return "\n".join(text for _, text in weather.account.statements())


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_weather(read, layout):
    weather = read(lines(layout))
    assert_true_weather(weather)
    assert weather.start == START.replace(tzinfo=UTC if layout in ("isd", "ghcnh") else None)
    assert not weather.warnings
    assert "48 of 48 rows" in said(weather)


@pytest.mark.parametrize(
    ("layout", "bad_row"),
    [
        ("lcd 2", lcd_row(DATES[9], "14s", "*", "990.1s")),
        ("lcd 2", lcd_row(DATES[9], "T", "", "M")),
        ("epw", epw_row(DATES[9], 99.9, 999, 9999.99)),
        ("plain", plain_row(DATES[9], -9999, 999.9, "n/a")),
        ("plain", plain_row(DATES[9], 35, 45, 990)),
        ("isd", f'7,{DATES[9]},FM-15,"999,9,9,9999,9","+9999,9",,"99999,9","99999,9,99999,9"'),
        ("isd", f'7,{DATES[9]},FM-15,"270,5,N,0150,7","+0140,2",,"10130,5","10120,5,09700,6"'),
        ("ghcnh", f"USW00099999|{DATES[9]:%Y-%m-%dT%H:%M:%S|%Y|%m|%d|%H|%M}|14|6|1013||15|3|"),
    ],
)
def test_missing_and_suspect_values_are_bridged_and_owned_up_to(read, layout, bad_row):
    rows = lines(layout)
    rows[10] = bad_row.replace("7,2023", "72000099999,2023")
    weather = read(rows)
    assert_true_weather(weather, but=[9])
    for values in weather.values.values():
        assert values[9] == pytest.approx((values[8] + values[10]) / 2)
    assert said(weather).count("1 gap filled, of up to 2 hours") == 3


def test_summaries_are_left_out_and_the_reports_of_an_hour_are_averaged(read):
    rows = lines("lcd 2")
    rows.append(f"USW00099999,{DATES[22]:%Y-%m-%dT%H}:59:00,SOD  ,,,,,,,7.2,SOD")
    rows.append(lcd_row(DATES[5] - timedelta(minutes=6), CELSIUS[5] + 3, WIND[5] + 1, HPA[5]))
    weather = read(rows)
    assert_true_weather(weather, but=[5])
    assert weather.values["temperature"][5] == pytest.approx(CELSIUS[5] + 1.5 + 273.15)
    assert weather.values["wind"][5] == pytest.approx(WIND[5] + 0.5)
    assert "1 row: a summary of a day or a month" in said(weather)


def test_a_calm_with_no_speed_is_no_wind(read):
    rows = lines("isd")
    rows[4] = rows[4].replace(f"270,5,N,{10 * WIND[3]:04.0f},5", "999,9,C,9999,9")
    assert read(rows).values["wind"][3] == 0


def test_another_barometer_stands_in_for_a_station_pressure_that_breaks_off(read):
    rows = lines("isd")
    rows[9:] = [row.rpartition('"10120')[0] + '"10120,5,99999,9"' for row in rows[9:]]
    weather = read(rows)
    assert weather.values["barometer"] == pytest.approx(101200)
    assert "the altimeter setting stands for it" in said(weather)


def typical_year():
    years, dates = (
        (1988, 2004, 1996) * 4,
        (datetime(2001, 1, 1) + timedelta(hours=3 * n) for n in range(2920)),
    )
    rows = (
        f"{years[date.month - 1]},{date:%m,%d},{date.hour + 3},0,?,{date.month},0,0,99000{',0' * 11},2"
        for date in dates
    )
    return [EPW_HEAD, *rows]


def test_a_typical_year_runs_on_through_its_mixed_years_and_through_new_year(read):
    year = read(typical_year())
    assert (year.start, year.warnings) == (None, ())
    assert len(year.values["wind"]) - 1 == 8760 - 2
    assert (np.diff(year.values["temperature"]) >= 0).all()
    winter = read(typical_year(), Period(datetime(2022, 12, 1, 3), datetime(2023, 3, 1)))
    assert len(winter.values["wind"]) - 1 == 90 * 24 - 3
    assert winter.values["temperature"][[0, 40 * 24, -1]] - 273.15 == pytest.approx([12, 1, 2])


def test_a_period_is_chosen_on_the_clock_of_the_site(read):
    period = Period(datetime(2023, 1, 30), datetime(2023, 1, 31))
    weather = read(lines("isd"), period, "America/Denver")
    assert weather.start == datetime(2023, 1, 30, 7, tzinfo=UTC)
    assert weather.values["wind"] == pytest.approx(WIND[6:31])


def test_a_station_keeps_standard_time_in_summer(read):
    rows = [row.replace("2023-01", "2023-07").replace("2023-02", "2023-08") for row in lines("lcd 2")]
    assert read(rows, zone="America/Chicago").start == datetime(2023, 7, 30, 7, tzinfo=UTC)


def test_a_long_gap_is_warned_of_and_a_longer_one_refused(read):
    rows = lines()
    del rows[11:21]
    (warning,) = (each for each in read(rows).warnings if "the wind" in each)
    assert "11 hours from 2023-01-30 10:00" in warning
    with pytest.raises(InputError, match=r"no temperature for 11 hours from 2023-01-30 10:00.*longest_gap"):
        read(rows, Period(longest_gap=8 * 3600))
    assert not read(rows, Period(datetime(2023, 1, 31), longest_gap=8 * 3600)).warnings


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("temperature (°C)", "temperature", r"has no unit that is known.*temperature \(°C\)"),
        ("temperature (°C)", "temperature (K)", "row 2.*the temperature cannot be 2.0 K"),
        ("(hPa)", "(kPa)", "the barometer cannot be 966.0 kPa"),
        ("wind (m/s)", "viento", 'no column holds values of the "wind".*"viento"'),
        (",966.0", ",broken", 'row 2.*"broken" is not a number'),
    ],
)
def test_a_table_that_cannot_be_right_is_refused(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read([row.replace(old, new) for row in lines()])


def test_two_stations_are_refused_until_one_is_chosen(read):
    rows = lines("lcd 2") + [lcd_row(date, 9, 1, 1000, "USW00011111") for date in DATES]
    with pytest.raises(InputError, match=r"holds the stations.*where"):
        read(rows)
    assert_true_weather(read(rows, where=(("STATION", ("USW00099999",)),)))


def test_a_period_outside_the_file_is_refused(read):
    with pytest.raises(InputError, match=r"does not lie within station.*, which runs from 2023-01-30 01:00"):
        read(lines(), Period(datetime(2022, 1, 30)))


@pytest.mark.parametrize("seed", range(8))
def test_damage_gives_an_error_or_weather_that_is_possible(read, seed):
    random = np.random.default_rng(seed)
    for layout in LAYOUTS:
        text = list("\n".join(lines(layout)[:8]))
        for place in random.integers(len(text), size=3):
            text[place] = random.choice([*',;"9-s.\n', ""])
        try:
            values = read(["".join(text)]).values
        except InputError:
            continue
        assert 180 < values["temperature"].min() <= values["temperature"].max() < 335
        assert 0 <= values["wind"].min() <= values["wind"].max() <= 75
