"""The inputs in ../shared/users-files, each against the values that its EXPECTED.txt gives."""

import csv

import pytest
from commands import shared
from pytest import approx
from users_files import plume, site_case

from vi3d.case import load_case

FOLDER = shared("users-files")
CHANGES = {
    "coordinates-apart": {"sources[1].wells.locations": "coords.csv"},
    "elapsed-no-unit": {"buildings.house.pressure_series.time_unit": "h"},
}
WELLS = {
    "coc-heading": {(0, 0): 3, (40, 0): 0.6, (20, 40): 1.5},
    "coordinates-apart": {(0, 0): 800, (40, 0): 20, (20, 40): 5},
    "detectedflag": {(0, 0): 70, (40, 0): 8, (20, 40): 25},
    "equis-qc-rows": {(0, 0): 2, (20, 15): 600, (40, 0): 40, (0, 40): 7, (40, 40): 15},
    "equis-result-numeric": {(0, 0): 70, (40, 0): 8, (20, 40): 0.1},
    "gwsdat-flags": {(0, 0): 800, (40, 0): 20, (20, 40): 4},
    "qc-no-location": {(0, 0): 70, (40, 0): 8, (20, 40): 4},
    "side-by-side-tables": {(0, 0): 3, (40, 0): 8, (20, 15): 9000, (0, 40): 5},
    "wells-feet-coordunits": {(0, 0): 800, (30.48, 0): 20, (12.19, 27.43): 4},
}


def case_in(name):
    return load_case(FOLDER / name / "case.toml", CHANGES.get(name))


@pytest.mark.parametrize("name", WELLS)
def test_wells(name):
    case = case_in(name)
    assert plume(case) == WELLS[name]
    assert all(each.name.startswith("W-") for each in case.provenance.samples)


@pytest.mark.parametrize(
    ("name", "area"), [("geojson-feet", 111.48), ("geojson-wgs84", 108.53), ("shapefile", 96)]
)
def test_maps(name, area):
    assert case_in(name).site.buildings[0].footprint.area == approx(area, rel=1e-4)


@pytest.mark.parametrize("name", ["hobo", "repeated-times", "elapsed-no-unit"])
def test_loggers(name):
    series = case_in(name).site.buildings[0].pressure_series
    assert (series.times, series.values) == ((0, 3600, 7200), (-3.1, -4.2, -2.7))


def test_chemicals():
    (tce,) = case_in("rsl-parameters").chemicals
    assert (tce.air_diffusivity, tce.water_diffusivity, tce.solubility) == approx((5e-6, 2e-9, 1.5))
    (tce,) = case_in("chemicals-two-sheets").chemicals
    assert (tce.organic_carbon_partition, tce.reference_concentration) == approx((0.07, 3e-9))


def latest_results(example, constituent):
    """By another route: from the example's CSV tables, with none of vi3d's code. In µg/L, by well."""
    tables = {}
    for part in ("WellData", "WellCoords"):
        with (FOLDER / "gwsdat" / f"{example}Example_{part}.csv").open() as file:
            tables[part] = list(csv.DictReader(file))
    places = {
        row["WellName"].replace(" ", ""): (float(row["XCoord"]), float(row["YCoord"]))
        for row in tables["WellCoords"]
    }
    results = {}
    for row in tables["WellData"]:
        if row["Constituent"].strip().lower() == constituent:
            level = float(row["Result"].removeprefix("ND<")) * {"mg/l": 1000, "ug/l": 1}[row["Units"].lower()]
            detected = not row["Result"].startswith("ND<")
            result = (float(row["SampleDate"]), level if detected else level / 2, level, detected)
            results.setdefault(row["WellName"].replace(" ", ""), []).append(result)
    return {name: (*places[name], *max(readings)[2:]) for name, readings in results.items()}


@pytest.mark.parametrize("saved_as", ["workbook", "tables"])
@pytest.mark.parametrize(
    ("example", "constituent", "center"),
    [
        ("Comprehensive", "toluene", [551680, 224450]),
        ("Comprehensive", "ethylbenzene", [551680, 224450]),
        ("Basic", "benzene", [80, 60]),
        ("Basic", "xylene", [80, 60]),
    ],
)
def test_every_well_of_gwsdats_examples(example, constituent, center, saved_as):
    wells = {"file": f"{example}_Example.xlsx"}
    if saved_as == "tables":
        wells = {"file": f"{example}Example_WellData.csv", "locations": f"{example}Example_WellCoords.csv"}
    case = site_case(
        FOLDER / "gwsdat", house={"center": center}, chemical=constituent, sources=[{"wells": wells}]
    )
    read = {
        each.name.replace(" ", ""): approx(
            (each.x, each.y, each.concentration * 1e6, each.detected), rel=1e-8
        )
        for each in case.provenance.samples
    }
    assert latest_results(example, constituent) == read
