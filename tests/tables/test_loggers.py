import csv
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest
from commands import shared
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from users_files import account, advice, refusal, site_case

from vi3d.errors import InputError
from vi3d.site import Series
from vi3d.tables.series import read_series
from vi3d.units.conversion import to_si

RECORD = Series((0.0, 1800.0, 7200.0), (-4.0, -5.5, 2.0))


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "file").write_text(text, encoding="utf-8")
        return tmp_path / "file"

    return save


@pytest.mark.parametrize(
    "text",
    [
        "time (h),pressure (Pa)\n0,-4\n0.5,-5.5\n1,\n2,2\n",
        "Minutes;dP\n;Pa\n0;-4\n30;-5,5\n120;2\n",
        "Serial,1234\nDate,2024-03-01\n\nTimestamp,Baro pressure,Pressure\n"
        "2024-03-01T23:00Z,1013,-4\n2024-03-02T00:30+01:00,1012,-5.5\n2024-03-02T01:00Z,1011,2\n",
        '"Plot Title: 7"\n"#","Date Time, GMT-05:00","Diff Pressure, Pa"\n'
        "1,03/13/24 11:00:00 AM,-4\n2,03/13/24 11:30:00 AM,-5.5\n3,03/13/24 01:00:00 PM,2\n",
        "Datum;Uhrzeit;Druck [Pa]\n02.03.2024;01:00;2\n01.03.2024;23:30;−5,5\n01.03.2024;23:00;-4\n",
        "time (min),value,unit\n0,-0.04,mbar\n30,-0.055,mbar\n120,0.02,mbar\nMean,-0.025,mbar\n",
        "Date/Time,Pressure（Pa）\n-,-\n45000.5,－４\n45000.5208333,-5.5\n45000.5833333,2\n",
        "time,value\n10:00,-4\n10:30,-5.5\n12:00,2\n",
        "date,p\n01/02/2024 10:00,-4\n01/02/2024 10:30,-5.5\n01/02/2024 12:00,2\n",
        '"#","Date Time, GMT-05:00","Temp, °F (LGR S/N: 1, SEN S/N: 1)","Abs Pres, kPa (LGR S/N: 1)",'
        '"Diff Pres, Pa (LGR S/N: 1, SEN S/N: 2, LBL: slab)","End Of File (LGR S/N: 1)"\n'
        "1,03/14/24 11:00:00 PM,60,101,-4,\n2,03/14/24 11:30:00 PM,60,101,-5.5,\n"
        "3,03/15/24 01:00:00 AM,60,101,2,\n4,03/15/24 01:05:10 AM,,,,Logged\n",
        "#,Date-Time (EST),Ch:1 - Temperature   (°C),Ch:2 - Differential Pressure   (Pa),Host Connected\n"
        "1,03/14/2024 10:00:00,9,-4,\n2,03/14/2024 10:30:00,9,-5.5,\n3,03/14/2024 12:00:00,9,2,\n",
        '"TOA5","House","CR1000","1234","CR1000.Std.32","CPU:vi.CR1","4321","Table1"\n'
        '"TIMESTAMP","RECORD","BattV_Min","BP_mbar_Avg","DP_Avg"\n"TS","RN","Volts","mbar","Pa"\n'
        '"","","Min","Avg","Avg"\n"2024-03-01 23:30:00",0,12.6,1013,-4\n'
        '"2024-03-01 24:00:00",1,12.6,1013,-5.5\n"2024-03-02 00:30:00",2,12.6,1013,"NAN"\n'
        '"2024-03-02 01:30:00",3,12.6,1013,2\n',
        "#;Date Time, GMT+01:00;Diff Pressure, Pa (LGR S/N: 1, SEN S/N: 2)\n1;14.03.24 11:00;-4\n"
        "2;14.03.24 11:30;-5,5\n3;14.03.24 13:00;2\n",
        "Time,p\n24/03/14 23:00:00,-4\n24/03/14 23:30:00,-5.5\n24/03/15 01:00:00,2\n",
        "Time,p\n23:00,-4\n23:30,-5.5\n01:00,2\n",
        "Elapsed (mm:ss),p\n00:00,-4\n30:00,-5.5\n120:00,2\n",
        "Date,Time,p\n2024-03-14,2300,-4\n,2330,-5.5\n2024-03-15,100,2\n",
        "Date,Time,AM/PM,p\n2024-03-14,11:00,AM,-4\n2024-03-14,11:30,AM,-5.5\n2024-03-14,1:00,PM,2\n",
        "Year,Month,Day,Hour,Minute,p\n2024,2,29,23,0,-4\n2024,2,29,23,30,-5.5\n2024,3,1,1,0,2\n",
        "Time,p\n202403142300,-4\n202403142330,-5.5\n202403150100,2\n",
        "Date-Time (MST/MDT),p\n2024-03-10 01:00,-4\n2024-03-10 01:30,-5.5\n2024-03-10 04:00,2\n",
        "Time,tz_cd,p\n2024-03-10 01:00,EST,-4\n2024-03-10 01:30,EST,-5.5\n2024-03-10 04:00,EDT,2\n",
        "time (h),Vacuum (Pa),QC flag\n0,4,\n0.5,5.5,ok\n1,80,Invalid\n2,-2,\n",
        "Time,Pressure\n45000.5,-4\n45000.5208333,-5.5\n45000.5833333,2\n",
        "Date,Time,Pressure\n45000,0.5,-4\n45000,0.5208333,-5.5\n45000,0.5833333,2\n",
        "timestamp,dP\n1710000000,-4\n1710001800,-5.5\n1710007200,2\n",
        "Time,Contaminant,Pressure\n2024-03-14 13:00,TCE,-4\n2024-03-14 13:00,PCE,-4\n"
        "2024-03-14 13:30,TCE,-5.5\n2024-03-14 13:30,PCE,\n2024-03-14 15:00,TCE,2\n",
        "time (h),side,p\n0,east,-4\n2,east,2\n0,west,-4\n0.5,west,-5.5\n",
    ],
)
def test_a_loggers_record_reads_the_same_however_it_is_saved(saved, text):
    assert read_series(saved(text), "pressure", to_si) == RECORD


def test_a_workbook_with_date_and_time_apart(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Date", "Time", "Pressure (Pa)", "ACH"])
    for clock, value in zip((time(10), time(10, 30), time(12)), RECORD.values, strict=True):
        book.active.append([datetime(2024, 3, 1), clock, value, 0.72])
    book.save(tmp_path / "t.xlsx")
    assert read_series(tmp_path / "t.xlsx", "pressure", to_si) == RECORD
    assert read_series(tmp_path / "t.xlsx", "rate", to_si).values == approx([2e-4] * 3)


def test_what_the_table_leaves_open_can_be_given(saved):
    path = saved("date,east,west\n01/02/2024,1,0.02\n02/02/2024,1,0.04\n")
    series = read_series(path, "pressure", to_si, column="West", unit="hPa", day_first=True)
    assert series == Series((0, 86400), (2, 4))


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        ("date,p\n01/02/2024,-4\n02/02/2024,-5\n", "pressure", "row 3, column 1 .*day or the month"),
        ("time,p\n0,-4\n1,-5\n", "pressure", "no unit"),
        ("time (h),air exchange\n0,0.5\n", "rate", "no unit"),
        ("time (h),p\n0,-4\n2,-5\n1,-5\n", "pressure", "row 4.*backwards"),
        ("time (h),p\n0,-4\n1,-5\n1,-6\n", "pressure", "row 4.*another value"),
        ("time (h),p\n0,-4\n1,-888.88\n", "pressure", "error code"),
        ("time (h),p,p\n0,-4,1\n", "pressure", "could each be the pressure"),
        ("time (h),p,scale\n0,-0.02,inH2O\n", "pressure", '"scale".*holds units'),
        ("time (h),p\n0,-4\n1,-9999\n", "pressure", "row 3, column 2.*out of range"),
        ("time (h),pressure (hPa)\n0,1013\n", "pressure", "out of range"),
        ("time (h),Pressure in. w.c.\n0,0.02\n", "pressure", "no unit"),
        ("time (h),a,b\n0,1,2\n", "pressure", 'one of: "a", "b"'),
        ("time,p\n2024-02-30,1\n", "pressure", "row 2.*not a date"),
    ],
)
def test_a_doubtful_record_is_refused(saved, text, kind, message):
    with pytest.raises(InputError, match=message):
        read_series(saved(text), kind, to_si)


def logged(folder, text, **keys):
    house = {"pressure_series": {"file": "log.csv"} | keys}
    return site_case(folder, {"log.csv": text}, house, time={"duration": "2 h"})


def record(case):
    return case.site.buildings[0].pressure_series


@pytest.mark.parametrize(
    "text",
    [
        "Time,IndoorOutdoorPressure\n0,-4\n0.5,-5.5\n2,2\n",
        "time (h),p\n0,-4\n0.5,-5.5\n1,-9999\n2,2\n",
        "time (h),Sensor 1\n0,-4\n0.5,-5.5\n2,2\n",
        "Time,p\n2024-11-03 01:00,-4\n2024-11-03 01:30,-5.5\n2024-11-03 01:15,-5.5\n2024-11-03 02:00,2\n",
    ],
    ids=["time_unit", "read_as", "unit", "time_zone"],
)
def test_the_key_that_a_message_names_mends_the_record(tmp_path, text):
    series = record(logged(tmp_path, text, **advice(refusal(logged, tmp_path, text))))
    assert dict(zip(series.times, series.values, strict=True)).items() >= {0: -4, 1800: -5.5, 7200: 2}.items()


def test_one_of_several_records_is_chosen(tmp_path):
    text = "time (h),Side,p\n0,east,1\n0,west,-4\n0.5,west,-5.5\n2,west,2\n"
    case = logged(tmp_path, text, where={"side": "West"})
    assert record(case) == RECORD and '1 row: "Side" is not "West"' in account(case)


@settings(max_examples=30)
@given(
    st.sampled_from(["America/Denver", "Europe/Paris", "Australia/Lord_Howe"]),
    st.sampled_from([(3, 10), (3, 30), (4, 6), (10, 5), (10, 26), (11, 2)]),
    st.sampled_from([600, 3600]),
    st.booleans(),
)
def test_even_steps_stay_even_across_a_change_of_the_clock(tmp_path_factory, zone, day, step, newest_first):
    start, count = datetime(2024, *day, tzinfo=UTC), 2 * 86400 // step
    moments = [(start + timedelta(seconds=step * index)).astimezone(ZoneInfo(zone)) for index in range(count)]
    rows = [f"{moment:%Y-%m-%d %H:%M},{index % 50}" for index, moment in enumerate(moments)]
    text = "\n".join(["Time,p", *rows[:: -1 if newest_first else 1]])
    series = record(logged(tmp_path_factory.mktemp("zone"), text, time_zone=zone))
    assert series == Series(tuple(range(0, step * count, step)), tuple(index % 50 for index in range(count)))


def test_a_zone_that_is_unknown_or_that_the_logger_did_not_follow_is_refused(tmp_path):
    text = "Time,p\n2024-03-10 01:30,-4\n2024-03-10 02:30,-5\n"
    assert 'Did you mean "America/Denver"' in refusal(logged, tmp_path, text, time_zone="Denver")
    assert "row 3" in refusal(logged, tmp_path, text, time_zone="America/Denver")


def test_an_hour_beside_a_date_is_a_time_of_day_and_two_sensors_are_warned_of(tmp_path):
    case = logged(tmp_path, "Date,Hour,Room,p\n2024-03-14,8,cellar,-4\n2024-03-15,9,garage,-1\n")
    assert record(case).times == (0, 25 * 3600) and advice(case.warnings[0]) == {"where": {"Room": "cellar"}}


def test_records_of_different_dates_are_warned_of(tmp_path):
    files = {
        "p.csv": "Time,p\n2024-03-01,-4\n2024-03-02,-4\n",
        "a.csv": "Time,ACH\n2024-05-01,1\n2024-05-02,1\n",
    }
    house = {"pressure_series": "p.csv", "air_exchange_series": "a.csv"}
    (warning,) = site_case(tmp_path, files, house, time={"duration": "1 d"}).warnings
    assert "2024-05-01" in warning and "2024-03-01" in warning


@pytest.mark.parametrize(
    ("name", "kind", "column", "keys", "size"),
    [
        ("asu_house.csv", "pressure", "IndoorOutdoorPressure", {}, 1),
        ("asu_house.csv", "rate", "AirExchangeRate", {"unit": "1/h"}, 1 / 3600),
        ("indianapolis.csv", "pressure", "IndoorOutdoorPressure", {}, 1),
        ("indianapolis.csv", "pressure", "SubslabPressure", {"column": "SubslabPressure"}, 1),
    ],
)
def test_the_records_of_two_study_houses_load_unedited(name, kind, column, keys, size):
    path = shared(f"field-data/{name}")
    with path.open() as file:
        rows = [(datetime.fromisoformat(row["Time"]), row[column]) for row in csv.DictReader(file)]
    start = min(rows)[0]
    expected = {(moment - start).total_seconds(): float(text) * size for moment, text in rows if text}
    series = read_series(path, kind, to_si, **keys)
    assert dict(zip(series.times, series.values, strict=True)) == approx(expected)
