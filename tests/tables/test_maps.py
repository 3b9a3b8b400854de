"""Footprints from maps in every format and system. True lengths are measured on the ellipsoid."""

import io
import json
import zipfile
from itertools import pairwise

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from users_files import HOUSE, RECTANGLE, account, plume, refusal, site_case, wells_case

from vi3d.case import load_case
from vi3d.studies.sweep.axis_reading import read_axis

GLOBE = pyproj.Geod(ellps="WGS84")
SURVEY_FOOT = 1200 / 3937
STATE_PLANE = shapely.box(1001200, 203400, 1001240, 203430)  # EPSG:2263, 40 by 30 US survey feet


def moved(shape, source, target):
    transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
    return shapely.transform(shape, transformer.transform, interleaved=False)


def geojson(*features, crs=None):
    """Each feature is a shape with its properties."""
    items = [
        {"type": "Feature", "properties": tags, "geometry": shape.__geo_interface__}
        for shape, tags in features
    ]
    system = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return json.dumps({"type": "FeatureCollection", "features": items} | system)


def write_map(path, shapes, crs, **options):
    """`shapes` are by name."""
    names, kind = np.array(list(shapes), dtype=object), next(iter(shapes.values())).geom_type
    pyogrio.raw.write(
        path, shapely.to_wkb(list(shapes.values())), [names], ["Name"], crs=crs, geometry_type=kind, **options
    )


def dxf(entities, unit=None):
    header = f"0,SECTION,2,HEADER,9,$INSUNITS,70,{unit},0,ENDSEC," * (unit is not None)
    return f"{header}0,SECTION,2,ENTITIES,{','.join(entities)},0,ENDSEC,0,EOF\n".replace(",", "\r\n")


def polyline(layer, shape):
    corners = "".join(f",10,{x},20,{y}" for x, y in shape.exterior.coords[:-1])
    return f"0,LWPOLYLINE,8,{layer},90,{len(shape.exterior.coords) - 1},70,1{corners}"


def sides(case, index=0):
    corners = shapely.get_coordinates(case.site.buildings[index].footprint)
    return sorted(np.hypot(*np.diff(corners, axis=0).T))


@pytest.mark.parametrize(
    "site", [{}, {"crs": "EPSG:2263"}, {"crs": "epsg:32618"}], ids=["no crs", "feet", "UTM"]
)
@pytest.mark.parametrize(
    ("name", "crs"),
    [
        ("a.geojson", "EPSG:2263"),
        ("a.geojson", "EPSG:4326"),
        ("a.geojson", "EPSG:3857"),
        ("a.shp", "EPSG:2263"),
        ("a.shp", "EPSG:4269"),
        ("a.shp.zip", "EPSG:26918"),
        ("a.gpkg", "EPSG:2263"),
        ("a.kml", "EPSG:4326"),
        ("a.kmz", "EPSG:4326"),
    ],
)
def test_a_house_has_its_true_size_in_any_format_and_system(tmp_path, name, crs, site):
    house = moved(STATE_PLANE, "EPSG:2263", crs)
    driver = {"driver": "LIBKML"} if ".km" in name else {}
    write_map(
        tmp_path / name, {"shed": shapely.affinity.scale(house, 0.5, 0.5), "Home": house}, crs, **driver
    )
    case = site_case(tmp_path, house={"map": name, "feature": "home"}, site=site)
    assert sides(case) == approx([9.144, 9.144, 12.192, 12.192], rel=1e-3)
    if site.get("crs") == "EPSG:2263":
        centre = case.site.buildings[0].footprint.centroid
        assert (centre.x, centre.y) == approx((1001220 * SURVEY_FOOT, 203415 * SURVEY_FOOT), abs=0.01)
    assert "1 of 2 shapes" in account(case)


@settings(max_examples=25)
@given(st.floats(-179.9, 179.9), st.floats(-80, 80), st.floats(0, 90))
def test_degrees_give_true_lengths_anywhere_on_earth_and_the_projection_is_named(
    tmp_path_factory, longitude, latitude, azimuth
):
    corners = [(longitude, latitude)]
    for turn, length in enumerate((12, 9, 12)):
        corners.append(GLOBE.fwd(*corners[-1], azimuth + 90 * turn, length)[:2])
    files = {"osm.geojson": geojson((shapely.Polygon(corners), {}))}
    case = site_case(tmp_path_factory.mktemp("globe"), files, {"geojson": "osm.geojson"})
    assert sides(case) == approx([9, 9, 12, 12], rel=1e-4)
    assert "transverse Mercator" in case.warnings[0]


def test_bare_coordinates_and_feet_are_those_of_site_crs_but_lengths_stay_metres(tmp_path):
    wells = "Well,X,Y,TCE (ug/L)\nA,1001220,203415,5\n"
    probes = [{"x": "1001220 ft", "y": f"{203415 * SURVEY_FOOT} m", "depth": 2}]
    house = {
        "center": [1001220, 203415],
        "pipes": [{"center": [1001221, 203415], "diameter": 0.1, "gap": 1e-3}],
    }
    case = wells_case(tmp_path, wells, house=house, probes=probes, site={"crs": "EPSG:2263"})
    place = approx((1001220 * SURVEY_FOOT, 203415 * SURVEY_FOOT), abs=1e-6)
    (building,), (probe,) = case.site.buildings, case.site.probes
    assert building.footprint.centroid.coords[0] == place and building.footprint.area == approx(96)
    assert (probe.x, probe.y) == place and case.site.sources[0].plume.wells[0][:2] == place
    (tmp_path / "resolved.toml").write_text(case.resolved_toml(), encoding="utf-8")
    assert load_case(tmp_path / "resolved.toml").sites == case.sites


def test_a_sweep_of_bare_coordinates_is_in_the_unit_of_site_crs(tmp_path):
    probes = [{"name": "P", "x": 1001220, "y": 203415, "depth": 2}]
    case = site_case(tmp_path, house={"center": [1001220, 203415]}, probes=probes, site={"crs": "EPSG:2263"})
    for values in ({"values": [1001220, 1001230]}, {"from": 1001220, "to": 1001230, "step": 5}):
        last = read_axis({"key": "probes.P.x"} | values, case, None, None).levels[-1]
        assert last.value == approx(1001230 * SURVEY_FOOT, rel=1e-5)
        assert case.with_values(last.values).site.probes[0].x == approx(1001230 * SURVEY_FOOT, abs=1e-3)


def test_a_case_may_be_typed_in_degrees(tmp_path):
    east, north = GLOBE.fwd(5.4, 43.3, 90, 30)[0], GLOBE.fwd(5.4, 43.3, 0, 20)[1]
    wells = f"Well,Longitude,Latitude,TCE (ug/L)\nA,{east},43.3,5\n"
    assert 'crs = "EPSG:4326"' in refusal(wells_case, tmp_path, wells)
    keys = {"house": {"center": [5.4, 43.3]}, "probes": [{"x": 5.4, "y": north, "depth": 1}]}
    case = wells_case(tmp_path, wells, site={"crs": "EPSG:4326", "x": [5.399, east + 0.001]}, **keys)
    assert plume(case) == {(30, 0): 5} and case.site.probes[0].y == approx(20) and sides(case)[0] == approx(8)
    assert case.site.x == approx((-81.1, 111.1), abs=0.1)
    (tmp_path / "resolved.toml").write_text(case.resolved_toml(), encoding="utf-8")
    assert load_case(tmp_path / "resolved.toml").sites == case.sites


def test_coordinates_that_name_no_system_are_never_laid_beside_degrees(tmp_path):
    files = {"osm.geojson": geojson((moved(STATE_PLANE, "EPSG:2263", "EPSG:4326"), {}))}
    wells, house = "Well,X,Y,TCE (ug/L)\nA,1001220,203515,5\n", {"map": "osm.geojson"}
    assert "site.crs" in refusal(wells_case, tmp_path, wells, files, house=house)
    ((x, y),) = plume(wells_case(tmp_path, wells, files, {"crs": "EPSG:2263"}, house=house))
    assert np.hypot(x, y) == approx(30.48, abs=0.01)
    files = {"osm.geojson": geojson((STATE_PLANE, {}), crs="urn:ogc:def:crs:EPSG::2263")}
    assert "site.crs" in refusal(wells_case, tmp_path, wells, files, house=house)


def test_a_map_of_points_serves_as_the_survey(tmp_path):
    points = {"MW-1": shapely.Point(1001220, 203515), "MW-2": shapely.Point(1001320, 203415)}
    write_map(
        tmp_path / "wells.shp", {name: moved(each, 2263, 4326) for name, each in points.items()}, "EPSG:4326"
    )
    keys = {"house": {"center": [1001220, 203415]}, "site": {"crs": 2263}}
    case = wells_case(tmp_path, "Well,TCE (ug/L)\nMW-2,5\n", wells={"locations": "wells.shp"}, **keys)
    assert plume(case) == {(round(1001320 * SURVEY_FOOT, 2), round(203415 * SURVEY_FOOT, 2)): 5}


def test_a_shapefile_with_nothing_beside_it_is_read_with_a_warning_and_left_untouched(tmp_path):
    write_map(tmp_path / "a.shp", {"a": STATE_PLANE}, "EPSG:2263")
    whole = site_case(tmp_path, house={"map": "a.shp"}).fingerprint
    for file in [*tmp_path.glob("a.[!s]*"), tmp_path / "a.shx"]:
        file.unlink()
    case = site_case(tmp_path, house={"map": "a.shp"})
    assert sides(case)[0] == 30 and "names no map system" in case.warnings[0] and case.fingerprint != whole
    assert [file.name for file in tmp_path.iterdir()] == ["a.shp"]
    for keys in ({"unit": "ft"}, {"crs": "EPSG:2263"}):
        case = site_case(tmp_path, house={"map": {"file": "a.shp"} | keys})
        assert sides(case)[0] == approx(9.144, rel=1e-5) and not case.warnings


def test_a_drawing_gives_outlines_by_layer_in_its_own_unit(tmp_path):
    corners = [(0, 0), (480, 0), (480, 360), (0, 360), (0, 0)]
    lines = [f"0,LINE,8,WALLS,10,{a},20,{b},11,{c},21,{d}" for (a, b), (c, d) in pairwise(corners)]
    entities = [
        polyline("PARCEL", shapely.box(-900, -900, 900, 900)),
        *lines,
        "0,TEXT,8,WALLS,10,9,20,9,40,5,1,House",
    ]
    files = {"plan.dxf": dxf(entities, unit=1)}
    assert '"PARCEL", "WALLS"' in refusal(site_case, tmp_path, files, {"map": "plan.dxf"})
    assert "Set layer" in refusal(site_case, tmp_path, files, {"footprints": "plan.dxf"})
    for house in (
        {"map": "plan.dxf", "feature": "walls"},
        {"footprints": {"file": "plan.dxf", "layer": "Walls"}},
    ):
        assert sides(site_case(tmp_path, files, house)) == approx([9.144, 9.144, 12.192, 12.192])
    corners = "".join(f",10,{x},20,{y}" for x, y in [(0, 0), (12, 0), (12, 8), (0, 8), (0, 0.004)])
    unclosed = {"plan.dxf": dxf([f"0,LWPOLYLINE,8,A,90,5,70,0{corners}"], unit=6)}
    assert sides(site_case(tmp_path, unclosed, {"map": "plan.dxf"})) == [8, 8, 12, 12]
    wrong = {"plan.dxf": dxf([polyline("0", shapely.box(0, 0, 40, 30))], unit=1)}
    assert "another unit" in " ".join(site_case(tmp_path, wrong, {"map": "plan.dxf"}).warnings)
    assert sides(site_case(tmp_path, wrong, {"map": {"file": "plan.dxf", "unit": "ft"}}))[0] == approx(9.144)


STREET = geojson(
    (shapely.box(0, 0, 10, 8), {"building": "house", "addr:housenumber": "12", "addr:street": "Mill Lane"}),
    (shapely.box(20, 0, 32, 8), {"building": "yes", "name": "St. Anne's"}),
    (shapely.box(40, 0, 44, 4), {"building": "garage"}),
    (shapely.box(-20, -20, 70, 30), {"landuse": "residential"}),
)


def street(folder, *further, footprints=None, **shared):
    entry = HOUSE | {
        "name": "street",
        "gravel": "10 cm",
        "footprints": {"file": "s.geojson"} | (footprints or {}),
    }
    return site_case(folder, {"s.geojson": STREET}, buildings=[entry | shared, *further])


def test_one_entry_makes_a_building_of_every_footprint(tmp_path):
    case = street(tmp_path)
    assert {each.name: each.volume for each in case.site.buildings} == {
        "12 Mill Lane": 200,
        "St. Anne's": 240,
        "street-3": 40,
    }
    assert "3 of 4 shapes" in account(case) and len(case.provenance.files) == 1
    (tmp_path / "resolved.toml").write_text(case.resolved_toml(), encoding="utf-8")
    assert load_case(tmp_path / "resolved.toml").sites == case.sites
    assert len(street(tmp_path, footprints={"skip": "3"}).site.buildings) == 2
    assert [each.name for each in street(tmp_path, footprints={"only": ["3"]}).site.buildings] == ["street-3"]
    assert street(tmp_path, outside=True).site.buildings[0].footprint.area == approx(9.6 * 7.6)


def test_one_building_may_depart_from_the_shared_values(tmp_path):
    changed = {"name": "12 Mill Lane", "slab": {"thickness": "30 cm"}, "gravel": {"permeability": 2e-9}}
    alone = HOUSE | RECTANGLE | {"name": "street-3"}
    first, second, third = street(tmp_path, changed, alone).site.buildings
    assert (first.slab.thickness, first.slab.material) == (0.3, second.slab.material)
    assert (first.gravel.thickness, first.gravel.material.permeability) == (0.1, 2e-9)
    assert (third.footprint.area, third.gravel) == (96, None)


def test_the_shared_values_and_those_of_one_footprint_can_be_varied(tmp_path):
    key = """buildings."St. Anne's".pressure"""
    case = street(tmp_path, pressure={"distribution": "uniform", "min": -6, "max": -2})
    assert key in case.distributions and case.kind_of(key) == "pressure"
    case = case.with_si_values({key: -9}).with_values({"buildings.street.pressure": -1})
    assert [each.pressure for each in case.site.buildings] == [-1, -9, -1]
    assert "entry of footprints" in refusal(case.with_values, {"buildings.street-3.gravel": None})


def test_a_fault_in_the_shared_values_is_reported_once(tmp_path):
    assert (
        refusal(street, tmp_path, air_exchange=0.5)
        == 'buildings.street.air_exchange: 0.5 has no unit. Write "0.5 1/h".'
    )
    assert "buildings.street.footprints.skp: unknown key" in refusal(
        street, tmp_path, footprints={"skp": "3"}
    )


def test_a_polygon_is_chosen_by_name_and_parts_get_numbers(tmp_path):
    parts = shapely.MultiPolygon([shapely.box(0, 0, 10, 10), shapely.box(20, 0, 23, 3)])
    files = {"a.json": geojson((parts, {"Name": "farm"}), (shapely.box(0, 20, 5, 25), {"id": 7}))}

    def area(feature):
        return (
            site_case(tmp_path, files, {"map": "a.json", "feature": feature}).site.buildings[0].footprint.area
        )

    assert [area(each) for each in ("Farm #2", 7, "2")] == [9, 25, 25]
    assert 'one of: "farm #1", "farm #2"' in refusal(area, "farm")
    assert 'Did you mean "farm #1"' in refusal(area, "frm 1").replace("#2", "#1")


def packed(**files):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name.replace("_", "."), text)
    return data.getvalue()


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        ('{"type": "Polygon", "coordinates": [[[NaN, 0], [1, 0], [1, 1]]]}', "finite"),
        ('{"type": "Point", "coordinates": [1, 2]}', "no polygon"),
        ('{"type": "Polygon"}', "'coordinates' is missing"),
        ("[1, 2]", "not valid GeoJSON"),
        ('{"type":\n oops}', "line 2"),
        ("[" * 100_000, "not valid GeoJSON"),
        (geojson((STATE_PLANE, {}), crs="EPSG:4326"), "is no place in WGS 84"),
        (geojson((STATE_PLANE, {}), crs="my grid"), 'crs = "EPSG:…"'),
        (geojson((shapely.box(0, 0, 20, 20) - shapely.box(5, 5, 9, 9), {})), "courtyard"),
        (b"\0\0\x27\x0a" + bytes(40), "not readable as a shapefile"),
        (b"SQLite format 3\0" + bytes(200), "not readable as a GeoPackage"),
        ("<kml><Document><Placemark>", "not readable as KML"),
        (b"AC1027\0\0\0", "Save it as DXF"),
        (packed(a_shp="", b_shp=""), "holds 2 maps"),
        (packed(a_kml="<OGRVRTDataSource/>"), "not readable as KML"),
    ],
    ids=range(15),
)
def test_an_unusable_map_is_refused(tmp_path, contents, message):
    assert message in refusal(site_case, tmp_path, {"map": contents}, {"map": "map"})


@pytest.mark.parametrize("crs", ["EPSG:999999", "foo", "EPSG:5703"])
def test_an_unknown_system_is_refused(tmp_path, crs):
    assert refusal(site_case, tmp_path, site={"crs": crs}).startswith("site.crs: ")
