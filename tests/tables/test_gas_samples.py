"""Soil gas, sub-slab gas and indoor air from a laboratory's table, as probes and measured values."""

import csv
import json

import pytest
from commands import vi3d
from pytest import approx
from users_files import HOUSE, RECTANGLE, advice, refusal, site_case

from vi3d.case import load_case
from vi3d.errors import InputError
from vi3d.tables.points import Point, read_points
from vi3d.units.conversion import to_si

LAB = """\
sys_loc_code,sample_date,sample_type_code,matrix_code,start_depth,end_depth,depth_unit,chemical_name,\
result_value,result_unit,detect_flag,reporting_detection_limit
SG-1,2023-03-04,N,GS,4.5,5.5,ft,Trichloroethene,900,ug/m3,Y,2
SG-1,2024-03-04,N,GS,4.5,5.5,ft,Trichloroethene,100,ppbv,Y,2
SG-1,2024-03-04,N,GS,9.5,10.5,ft,Trichloroethene,2,ug/L,Y,2
SG-1,2024-03-04,N,GS,9.5,10.5,ft,Tetrachloroethene,40,ug/m3,Y,2
SG-2,2024-03-04,N,GS,4.5,5.5,ft,Tetrachloroethene,,ug/m3,N,3
SS-1,2024-03-04,N,GS,0.3,0.3,ft,Trichloroethene,300,ug/m3,Y,2
IA-1,2024-03-04,N,AI,,,,Trichloroethene,1.2,ug/m3,Y,0.2
IA-2,2024-03-04,N,AI,,,,Trichloroethene,,ug/m3,N,5
IA-1,2024-03-04,N,AI,,,,Tetrachloroethene,,ug/m3,N,0.4
OA-1,2024-03-04,N,AO,,,,Trichloroethene,7,ug/m3,Y,0.2
MW-1,2024-03-04,N,WG,,,,Trichloroethene,70,ug/L,Y,1
"""
SURVEY = "Location,X,Y\nSG-1,5,15\nSG-2,35,15\nSS-1,20,15\nMW-1,0,0\n"
BOOK = {"Results": LAB, "Survey": SURVEY}
GROUNDWATER = [{"groundwater": {"TCE": "100 ug/L", "PCE": "10 ug/L"}}]


def measured(item):
    """In µg/m³, with the limit of a non-detect as text."""
    if item.detection_limit is not None:
        return f"<{item.detection_limit * 1e9:.4g}"
    return item.measured and round(item.measured * 1e9, 1)


def both_chemicals(folder, **keys):
    return site_case(
        folder, {"lab.xlsx": BOOK}, chemicals=["TCE", "PCE"], sources=GROUNDWATER, samples="lab.xlsx", **keys
    )


def test_one_table_gives_probes_and_indoor_air_for_every_chemical(tmp_path):
    tce, pce = both_chemicals(tmp_path, site={"temperature": "10 degC"}).sites
    assert {each.name: (each.x, each.depth) for each in tce.probes} == {
        "SG-1 (1.52 m)": (5, approx(1.524)),
        "SG-1 (3.05 m)": (5, approx(3.048)),
        "SS-1": (20, 0.15),  # the depth of the table lies within the slab
        "SG-2": (35, approx(1.524)),
    }
    in_micrograms = 100 * 131.39 * 101.325 / (8.314462 * 283.15)
    assert list(map(measured, tce.probes)) == [approx(in_micrograms, abs=0.1), 2000, 300, None]
    assert list(map(measured, pce.probes)) == [None, 40, None, "<3"]
    assert [measured(site.buildings[0]) for site in (tce, pce)] == [1.2, "<0.4"]


def test_the_same_workbook_serves_the_plume(tmp_path):
    case = site_case(
        tmp_path, {"lab.xlsx": BOOK}, sources=[{"wells": "lab.xlsx"}], samples={"file": "lab.xlsx"}
    )
    assert case.site.source_concentration / case.site.vapor.henry == approx(70e-6)
    assert len(case.site.probes) == 3


def test_the_medium_comes_from_the_case_or_from_usual_names(tmp_path):
    files = {"air.csv": "Sample,TCE (ug/m3)\nKitchen,1.5\nCellar,2.5\nOutdoor,9\n"}
    keys = advice(refusal(site_case, tmp_path, files, samples="air.csv"))
    assert measured(site_case(tmp_path, files, samples=[{"file": "air.csv"} | keys]).site.buildings[0]) == 2.5
    files = {"air.csv": "Analyte,Units,IA-1,SS-1,AA-1\nTCE,ug/m3,1.5,400,9\n"}
    case = site_case(tmp_path, files, samples="air.csv")
    (probe,) = case.site.probes
    assert (measured(case.site.buildings[0]), measured(probe), probe.x, probe.depth) == (1.5, 400, 20, 0.15)
    assert "taken from the name" in " ".join(case.warnings)


def test_indoor_air_goes_to_its_own_building(tmp_path):
    buildings = [HOUSE | RECTANGLE, HOUSE | RECTANGLE | {"name": "12 Mill Lane", "center": [50, 15]}]
    saved = "Location,Building,X,Y,Matrix,TCE (ug/m3)\nA,12 MILL LANE,,,Indoor air,3\nB,,19,14,Indoor air,2\n"
    saved += "C,Shop,,,Indoor air,90\nD,,,,Indoor air,80\n"
    case = site_case(tmp_path, {"air.csv": saved}, buildings=buildings, samples="air.csv")
    assert list(map(measured, case.site.buildings)) == [2, 3]
    assert all(f'"{name}" is left out' in " ".join(case.warnings) for name in "CD")
    assert measured(case.with_values({"samples.building": "house"}).site.buildings[0]) == 80


def test_a_neighbours_air_and_outdoor_air_are_never_the_houses(tmp_path):
    saved = "Address,Location,Matrix,TCE (ppbv),TCE (ug/m3)\n12 Main St,Cellar,Indoor air,1,5\n"
    assert measured(site_case(tmp_path, {"air.csv": saved}, samples="air.csv").site.buildings[0]) == 5
    files = {"air.csv": saved + "14 Main St,Cellar,Indoor air,4,20\n"}
    case = site_case(tmp_path, files, samples="air.csv")
    assert measured(case.site.buildings[0]) is None and '"12 Main St" = "NAME"' in case.warnings[0]
    assert measured(case.with_values({"samples.read_as": {"12 Main St": "house"}}).site.buildings[0]) == 5
    files = {"air.csv": "Location,Description,TCE (ug/m3)\nA-1,Living room,2\nA-2,Outdoor upwind,9\n"}
    samples = {"file": "air.csv", "medium": "indoor air"}
    assert '"Description"' in refusal(site_case, tmp_path, files, samples=samples)
    samples["columns"] = {"Description": "location type"}
    assert measured(site_case(tmp_path, files, samples=samples).site.buildings[0]) == 2


def test_a_probe_of_the_case_gives_the_place_and_one_outside_the_soil_is_named(tmp_path):
    saved = "Probe,X,Y,Depth,TCE (ug/m3)\nP1,,,,50\nP2,5,5,40,60\nP3,5,5,,70\n"
    probes = [{"name": "P1", "x": 3, "y": 4, "depth": 2}]
    case = site_case(
        tmp_path, {"sg.csv": saved}, probes=probes, samples={"file": "sg.csv", "medium": "soil gas"}
    )
    assert [(each.name, each.x, measured(each)) for each in case.site.probes] == [("P1", 3, 50)]
    assert '"P2" is left out: it lies at 40 m' in case.warnings[0] and '"P3"' in case.warnings[1]
    assert case.with_values({"samples.depth": "1 m"}).site.probes[1].depth == 1


def test_a_bare_depth_beside_coordinates_in_feet_is_refused(tmp_path):
    files = {"sg.csv": "Probe,X (ft),Y (ft),Depth,TCE (ug/m3)\nP1,10,10,5,50\n"}
    keys = advice(refusal(site_case, tmp_path, files, samples="sg.csv"))
    assert site_case(tmp_path, files, samples={"file": "sg.csv"} | keys).site.probes[0].depth == approx(1.524)


def test_a_table_of_points_alone_gives_probes(tmp_path):
    case = site_case(tmp_path, {"p.csv": "x,y,z\n1,2,-1.5\n1,2,-3\n4,2,-3\n"}, samples="p.csv")
    assert [(each.x, each.depth, each.measured) for each in case.site.probes] == [
        (1, 1.5, None),
        (1, 3, None),
        (4, 3, None),
    ]


def test_a_typed_measurement_may_be_a_non_detect(tmp_path):
    detected, absent = (site_case(tmp_path, house={"measured": sign + "0.5 ug/m3"}) for sign in ("", "< "))
    assert [measured(each.site.buildings[0]) for each in (detected, absent)] == [0.5, "<0.5"]
    assert detected.fingerprint != absent.fingerprint
    house = {"measured": {"PCE": "<2 ug/m3", "79-01-6": "3 ug/m3"}}
    case = site_case(tmp_path, house=house, chemicals=["TCE", "PCE"], sources=GROUNDWATER)
    assert [measured(site.buildings[0]) for site in case.sites] == [3, "<2"]
    assert "not one number" in refusal(site_case, tmp_path, sources=[{"soil_gas": "<5 ug/m3"}])


def test_a_non_detect_is_shown_as_one_in_every_result(tmp_path):
    case = both_chemicals(tmp_path, mesh={"resolution": 0.3})
    (tmp_path / "case.toml").write_bytes(case.given)
    printed = vi3d("run", tmp_path / "case.toml", "--out", tmp_path / "out", "--no-fields", ranks=2).stdout
    assert "(measured: <0.4000)" in printed and "<3.000" in printed
    assert load_case(tmp_path / "out/case-resolved.toml").sites == case.sites
    pce = json.loads((tmp_path / "out/result.json").read_text())["other_chemicals"]["tetrachloroethylene"]
    assert pce["measured"]["buildings"] == {} and pce["not_detected"]["probes"] == {"SG-2": approx(3e-9)}
    with (tmp_path / "out/buildings.csv").open() as file:
        assert [row["measured (ug/m3)"] for row in csv.DictReader(file)] == ["1.2", "<0.4"]
    vi3d("report", tmp_path / "out")
    assert (
        "&lt;0.4\N{NO-BREAK SPACE}µg/m³ of tetrachloroethylene" in (tmp_path / "out/report.html").read_text()
    )
    assert "<0.4000" in vi3d("screen", tmp_path / "case.toml", "--out", tmp_path / "screen").stdout


def test_read_points_takes_depth_or_height_and_optional_values(tmp_path):
    def read(text):
        (tmp_path / "file").write_text(text)
        return read_points(tmp_path / "file", to_si)

    first, second, third = read("name,x,y,z (cm),concentration (g/m3)\nP1,1,2,-150,3\n,4,5,0,\nP3,1,2,0,<4\n")
    assert first == Point("P1", 1, 2, approx(1.5), approx(3e-3))
    assert second == Point("point-2", 4, 5, 0)
    assert third == Point("P3", 1, 2, 0, approx(2e-3), detected=False)
    assert read("x,y,depth,p (hPa)\n5,5,1,-0.02\n5.125,5,1,\n")[0].pressure == approx(-2)
    with pytest.raises(InputError, match=r"row 2, column 3.*above the ground"):
        read("x,y,depth\n1,2,-1\n")
