import json
import math

import numpy as np
import pytest
import shapely
from shapely import affinity

H = "buildings.house"
NO_SIDES = {f"{H}.length": None, f"{H}.width": None}
L_SHAPE = [[0, 0], [0, 12], [6, 12], [6, 6], [14, 6], [14, 0]]


def building(house, changes):
    return house.with_values({f"{H}.{key}": value for key, value in changes.items()}).site.buildings[0]


def test_defaults_give_a_slab_flush_with_grade(house):
    (built,) = house.site.buildings
    assert (built.floor_top, built.floor_depth, built.wall_depth, built.wall_thickness) == (
        0,
        0.15,
        0.15,
        0.2,
    )
    assert (built.volume, built.footprint.bounds) == (240, (-6, -4, 6, 4))
    assert building(house, {"floor_depth": 0}).floor_top == -0.15


def test_a_rectangle_turns_counterclockwise_about_its_center(house):
    turned = building(house, {"rotation": 30, "center": [3, 1]}).footprint
    assert turned.equals_exact(affinity.rotate(shapely.box(-3, -3, 9, 5), 30), 1e-12, normalize=True)
    assert building(house, {"rotation": "90°"}).footprint.bounds == (-4, -6, 4, 6)


def test_a_circle_keeps_its_area_and_both_mirror_planes(house):
    circle = building(house, {"length": None, "width": None, "diameter": 3}).footprint
    corners = set(circle.exterior.coords)
    assert (circle.area, len(corners)) == (pytest.approx(math.pi * 2.25), 24)
    assert corners == {(-x, y) for x, y in corners} == {(x, -y) for x, y in corners}


def test_a_polygon_is_tidied_and_geojson_gives_the_same(house, tmp_path):
    untidy = house.with_values(NO_SIDES | {f"{H}.polygon": [*L_SHAPE, [13.999, 0], [7, 0], [0, 0]]})
    footprint = untidy.site.buildings[0].footprint
    assert (footprint.area, footprint.exterior.is_ccw, len(footprint.exterior.coords)) == (120, True, 7)
    assert "merged" in untidy.warnings[0]
    (tmp_path / "plan.json").write_text(json.dumps({"type": "Polygon", "coordinates": [L_SHAPE]}))
    mapped = house.with_values(NO_SIDES | {f"{H}.geojson": tmp_path / "plan.json"})
    assert mapped.site.buildings[0].footprint.equals(footprint)


def test_a_building_may_cover_the_site_and_other_shapes_are_clipped_to_it(house):
    site = house.with_values({"site": {"x": [-6, 6], "y": [-4, 4]}}).site
    assert site.sources[0].footprint.equals(site.buildings[0].footprint)


def test_walls_may_touch(house):
    first = house.data["buildings"][0]
    case = house.with_values({"buildings": [first, first | {"name": None, "center": [12.4, 0]}]})
    assert [each.name for each in case.site.buildings] == ["house", "building-2"]


def test_holes_in_the_floor_keep_their_open_area(house):
    built = building(
        house,
        {
            "rotation": 20,
            "interior_cracks": [{"path": [[0, 0], [3, 0], [3, 2]], "width": "2 mm"}],
            "pipes": [{"center": [-2, 1], "diameter": "10 cm", "gap": "1 cm"}],
            "suction_points": [{"center": [1, -2], "diameter": 0.4, "flow": "36 m3/h"}],
        },
    )
    (crack, pipe), (pit,) = built.openings, built.suction_points
    assert (crack.footprint.area, crack.width) == pytest.approx((0.01, 0.002))
    assert (pipe.footprint.area, pipe.width) == pytest.approx((math.pi * (0.06**2 - 0.05**2), 0.01))
    assert (pit.name, pit.footprint.area, pit.flow) == ("suction-1", pytest.approx(math.pi * 0.04), 0.01)
    upright = affinity.rotate(pit.footprint, -20)
    assert upright.envelope.area == pytest.approx(upright.area)


def test_courses_walls_and_crawl_space_reach_the_site(house):
    built = building(
        house,
        {
            "slab": {"thickness": 0.1, "quality": "normal", "opening_density": "10 /m2"},
            "membrane": {"thickness": "10 mil", "diffusivity": 3e-12},
            "gravel": "20 cm",
            "floor_depth": 2,
            "wall": {"permeability": 2e-15, "vertical_permeability": 1e-15, "diffusivity": 2e-8},
            "crawl_space": {"height": 0.5, "air_exchange": "3.6/h", "flow_to_dwelling": "18 m3/h"},
        },
    )
    assert built.slab.material.permeability == pytest.approx(1e-10 / (80 * math.pi), rel=1e-12, abs=0)
    assert (built.membrane.thickness, built.membrane.material.diffusivity) == (2.54e-4, 3e-12)
    assert (built.gravel.thickness, built.gravel.material.permeability) == (0.2, 1e-9)
    assert (built.wall.permeability, built.wall.vertical_permeability) == (2e-15, 1e-15)
    assert vars(built.crawl_space) == {"volume": 48, "air_exchange": 0.001, "flow_to_dwelling": 0.005}


def test_a_pavement_is_sealed_unless_it_has_a_material(house):
    pavements = [{"diameter": 9}, {"length": 500, "width": 4, "thickness": 0.1, "soil": "clay"}]
    sealed, porous = house.with_values({"pavements": pavements}).site.pavements
    assert (sealed.material, porous.thickness, porous.footprint.area) == (None, 0.1, 400)


def test_wells_give_a_plume_in_the_gas(house, problems, tmp_path):
    wells = tmp_path / "wells.csv"
    wells.write_text("x (ft);y (ft);PCE (µg/L)\n0;0;10\n100;0;1000\n0;100;0,5\n", encoding="cp1252")
    changes = {"sources": [{"wells": wells}], "chemical.henry": 0.5, "fringe": "none"}
    (source,) = house.with_values(changes).site.sources
    assert source.concentration == pytest.approx(5e-4)
    assert source.plume.interpolate(np.array([[15.24, 0]])) == pytest.approx([5e-5])
    assert "same coordinates" in problems(changes | {"site": None, f"{H}.center": [5e5, 6e6]})[0]


@pytest.mark.parametrize(
    ("time", "days"),
    [
        ({"duration": "6 d", "outputs": 3}, (2, 4, 6)),
        ({"duration": "2000 d", "outputs": 4, "spacing": "logarithmic"}, (2, 20, 200, 2000)),
        ({"duration": "9 d", "output_times": ["24 h", "5 d"]}, (1, 5, 9)),
    ],
)
def test_output_times_end_at_the_duration(house, time, days):
    timeline = house.with_values({"layers[1].capacity": 2.5, "time": time}).site.timeline
    assert np.array(timeline.output_times) / 86400 == pytest.approx(days)


def test_a_logger_and_a_fading_source_reach_the_site(house, tmp_path):
    (tmp_path / "log.csv").write_text("time (h),pressure (Pa),ACH\n0,-2,0.36\n12,-6,0.72\n")
    logs = {f"{H}.{name}_series": tmp_path / "log.csv" for name in ("pressure", "air_exchange")}
    case = house.with_values(
        logs | {"layers[1].capacity": 2.5, "time.duration": "1 d", "sources[1].half_life": "2 h"}
    )
    (built,), (source,) = case.site.buildings, case.site.sources
    assert (built.pressure_series.times, built.pressure_series.values) == ((0, 43200), (-2, -6))
    assert built.air_exchange_series.values == pytest.approx((1e-4, 2e-4))
    assert (source.decline, case.warnings) == (pytest.approx(math.log(2) / 7200), ())
    assert "last value holds" in case.with_values({"time.duration": "3 d"}).warnings[0]


def test_groups_of_a_users_mesh_are_mapped(house, problems, tmp_path):
    (tmp_path / "site.msh").write_text("")
    mesh = {
        "file": tmp_path / "site.msh",
        "scale": "1 ft",
        "materials": {"native": 1, "fill": {"soil": "sand"}},
        "ground": "top",
        "floors": {"house": ["floor", "crack"]},
        "sources": {"source-1": "base"},
    }
    site = house.with_values({"mesh": mesh}).site
    mesh_file = site.mesh_file
    assert (mesh_file.scale, mesh_file.ground, mesh_file.sources) == (
        0.3048,
        ("top",),
        {"source-1": ("base",)},
    )
    assert (mesh_file.materials["native"], mesh_file.materials["fill"].porosity) == (
        site.layers[0].material,
        0.375,
    )
    assert 'Did you mean "house"' in problems({"mesh": mesh | {"floors": {"huose": "floor"}}})[0]
