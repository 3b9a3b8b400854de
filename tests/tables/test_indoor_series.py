"""A measured series of indoor air is read as laboratories and monitors write it, on the clock of the run."""

import pytest
from pytest import approx

from vi3d import InputError
from vi3d.case import Case
from vi3d.properties.constants import DAY

LOGGER = "Date Time,pressure (Pa)\n2024-03-13 06:00,-2\n2024-03-23 06:00,-3\n"


@pytest.fixture
def read(tmp_path):
    def read(text, chemicals=("TCE",), **options):
        (tmp_path / "logger.csv").write_text(LOGGER)
        (tmp_path / "air.csv").write_text(text, encoding="utf-8")
        house = {"length": 9, "width": 7, "height": 3, "air_exchange": "0.4 1/h"}
        house |= {"pressure_series": "logger.csv", "measured_series": {"file": "air.csv", **options}}
        gas = {name: "9000 Bq/m^3" if name == "radon" else "5 mg/m^3" for name in chemicals}
        data = {"chemicals": list(chemicals), "layers": [{"soil": "sand", "thickness": 3}], "time": {}}
        case = Case.from_dict(data | {"buildings": [house], "sources": [{"soil_gas": gas}]}, tmp_path)
        return [site.buildings[0].measured_series for site in case.sites]

    return read


@pytest.mark.parametrize(
    "text",
    [
        "Sample date,TCE (ug/m3)\n2024-03-16,1.5\n2024-03-14,<0.4\n2024-03-15,\n",
        "Datum;Trichloroethene [µg/m³]\n14.03.2024;< 0,4\n16.03.2024;1,5 J\n",
        "Date,Indoor air,Units\n3/14/2024,ND (0.4),ug/m3\n3/16/2024,1.5,ug/m3\n",
        "Start date,Start time,Result (ug/m3),Qual\n2024-03-14,12:00,0.4,U\n2024-03-16,12:00,1.5,\n",
        "Date,Analyte,Result,RL,Unit\n2024-03-14,TCE,ND,0.4,ug/m3\n2024-03-14,Benzene,7,1,ug/m3\n"
        "2024-03-16,Trichloroethylene,1.5,0.4,ug/m3\n2024-03-17,TCE,9 R,0.4,ug/m3\n",
        "time (h),pressure (Pa),PCE (ug/m3),Indoor TCE (ng/L)\n30,-2,8,0.4 U\n78,-3,9,1.5\n",
    ],
)
def test_dates_units_and_non_detects_as_people_write_them(read, text):
    (series,) = read(text)
    assert series.times == approx((1.25 * DAY, 3.25 * DAY))
    assert series.values == approx((0.2e-9, 1.5e-9), rel=1e-9, abs=0)
    assert series.limits == approx((0.4e-9, 0), rel=1e-9, abs=0)


def test_each_chemical_has_its_own_column_and_qualifiers(read):
    text = "time (d),TCE (ug/m3),Q,PCE (ug/m3),Q,Radon (pCi/L)\n1,0.4,U,3,,2\n2,0.6,,1,U,0\n"
    tce, pce, benzene, radon = read(text, ("TCE", "PCE", "benzene", "radon"))
    assert tce.values + pce.values == approx((0.2e-9, 0.6e-9, 3e-9, 0.5e-9), rel=1e-9, abs=0)
    assert (benzene, radon.values, radon.limits) == (None, approx((74, 0)), (0, 0))


def test_a_non_detect_with_no_limit_takes_the_lowest_result(read):
    assert read("time (d),TCE (ug/m3)\n1,ND\n2,0.6\n3,4\n")[0].values[0] == approx(0.3e-9, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("text", "chemicals", "cause"),
    [
        (
            "time (d),Location,TCE (ug/m3)\n1,IA-1,2\n1,SS-1,900\n",
            ["TCE"],
            "which rows are this building's air",
        ),
        ("time (d),Indoor TCE (ug/m3),Outdoor TCE (ug/m3)\n1,2,1\n", ["TCE"], "Set column to one of"),
        ("time (d),Result (ug/m3)\n1,2\n", ["TCE", "PCE"], "names no chemical"),
        ("time (d),PCE (ug/m3)\n1,2\n", ["TCE"], "no result for trichloroethylene"),
        ("time (d),TCE\n1,2\n", ["TCE"], "row 2.*no unit"),
        ("time (d),TCE (ug/m3)\n1,2\n2,high\n", ["TCE"], "row 3"),
        ("time (d),TCE (ug/m3)\n1,ND\n", ["TCE"], "no limit is given"),
        ("time (d),TCE (Bq/m3)\n1,2\n", ["TCE"], "counted by its mass"),
    ],
)
def test_what_could_be_misread_is_refused(read, text, chemicals, cause):
    with pytest.raises(InputError, match=cause):
        read(text, chemicals)


def test_the_case_can_choose_the_rows_and_the_column(read):
    text = "time (d),Location,a,b\n1,IA-1,2,5\n1,SS-1,900,7\n"
    (series,) = read(text, where={"Location": "IA-1"}, column="b", unit="ug/m3")
    assert series.values == approx((5e-9,), rel=1e-9, abs=0)
