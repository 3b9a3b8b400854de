from dataclasses import replace

import meshio
import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity
from sites import CONCRETE, SOURCE, beside, house, moved, rectangle, site, soil

from vi3d import meshing
from vi3d.errors import InputError
from vi3d.meshing.partition import cells_of_rank
from vi3d.site import Body, Pavement, Source


def plan_areas(mesh):
    corners = mesh.points[mesh.cells[:, :3], :2]
    areas = np.linalg.det(corners[:, 1:] - corners[:, :1])
    return areas / 2 if mesh.shape == "prism" else areas


def volumes(mesh):
    """The volume of each region, and of each cell. No cell may be flat or inside out."""
    heights = mesh.points[mesh.cells[:, -1], 2] - mesh.points[mesh.cells[:, 0], 2]
    sizes = plan_areas(mesh) * heights
    assert sizes.min() > 0
    return {name: sizes[mesh.regions == n].sum() for n, name in enumerate(mesh.region_names)}, sizes


def area(mesh, name):
    """The area of a level surface."""
    number = [surface.name for surface in mesh.surfaces].index(name)
    return plan_areas(mesh) @ (mesh.faces[:, [0, -1]] == number).sum(axis=1)


@pytest.mark.parametrize("angle", [0, 25])
@pytest.mark.parametrize("boundary", [0.3, 0.3 + 1e-6, 0.3 - 1e-6, 0.31])
def test_regions_and_surfaces_have_their_true_size(angle, boundary):
    box = Source("box", SOURCE, rectangle(10, 3, 4, 2), 1.5, 2.5)
    layers = [(boundary, soil()), (2 - boundary, soil()), (3.0, soil())]
    problem = site(house(slab=CONCRETE, crack_width=1e-3), layers=layers, sources=(*beside(), box))
    mesh = meshing.whole_mesh(replace(moved(problem, angle), x=(-20, 30), y=(-20, 20)))
    by_region, sizes = volumes(mesh)
    crack, outside = 48 - 7.998 * 5.998, 8.5 * 6.5
    assert by_region["house/crack"] == pytest.approx(crack * 0.15, rel=2e-3)
    assert by_region["house/slab"] + by_region["house/crack"] == pytest.approx(48 * 0.15, rel=1e-5)
    assert sum(by_region.values()) == pytest.approx(2000 * 5 - 48 * 0.15 - (outside - 48) * 0.5, rel=1e-8)
    assert by_region["layer-3"] == pytest.approx(2000 * 3)
    assert sizes[mesh.sources == 0].sum() == pytest.approx(8, rel=1e-5)
    expected = {
        "ground": 2000 - outside,
        "subslab/house": 48,
        "source/beside": 120,
        "floor/house/slab": 48 - crack,
    }
    assert {name: area(mesh, name) for name in expected} == pytest.approx(expected, rel=1e-5)


def test_a_porous_pavement_does_not_run_under_a_building():
    yard = Pavement(rectangle(0, 0, 20, 20), 0.6, soil(1e-15))
    by_region, _ = volumes(meshing.whole_mesh(site(pavements=(yard,))))
    assert by_region["pavement-1"] == pytest.approx((400 - 8.5 * 6.5) * 0.6)


def random_outline(random, x, y, radius):
    """A star-shaped polygon, which therefore never crosses itself."""
    count = random.integers(4, 9)
    angles = 2 * np.pi * (np.arange(count) + random.uniform(0, 0.6, count)) / count
    radii = radius * random.uniform(0.55, 1, count)
    return shapely.Polygon(np.column_stack([x + radii * np.cos(angles), y + radii * np.sin(angles)]))


def random_site(seed):
    random = np.random.default_rng(seed)
    first = house(
        footprint=random_outline(random, 0, 0, 7), slab=CONCRETE, crack_width=10 ** random.uniform(-4, -1.7)
    )
    second = house("next", footprint=affinity.rotate(rectangle(15, 0, 8, 6), random.uniform(0, 90)))
    source, yard, lens = (
        random_outline(random, *random.uniform(-12, 12, 2), radius) for radius in (12, 8, 5)
    )
    features = {"sources": (Source("plume", SOURCE, source),), "pavements": (Pavement(yard),)}
    return site(
        first, second, bodies=(Body("lens", lens, 1, 2, soil(1e-13)),), x=(-30, 30), y=(-30, 30), **features
    )


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_random_sites_are_meshed_true_to_their_outlines(seed):
    problem = random_site(seed)
    mesh, first = meshing.whole_mesh(problem), problem.buildings[0]
    by_region, _ = volumes(mesh)
    assert by_region["house/crack"] == pytest.approx(
        first.footprint.length * first.crack_width * 0.15, rel=0.02
    )
    assert by_region["body/lens"] == pytest.approx(problem.bodies[0].footprint.area, rel=1e-4)
    sealed = shapely.union_all([problem.pavements[0].footprint, *(b.outline for b in problem.buildings)])
    assert area(mesh, "ground") == pytest.approx(3600 - sealed.area, rel=1e-5)
    assert area(mesh, "source/plume") == pytest.approx(problem.sources[0].footprint.area, rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "copies"),
    [({}, 4), ({"sources": beside()}, 2), ({"sources": beside(14, 0.01)}, 1), ({"x": (-30, 31)}, 2)],
)
def test_symmetry_is_found_only_where_it_holds(changes, copies):
    assert meshing.estimate(site(**changes)).copies == copies


def test_the_estimate_is_close_to_the_mesh():
    problem = site(sources=beside(14, 3), resolution=1)
    assert meshing.estimate(problem).cells == pytest.approx(len(meshing.whole_mesh(problem).cells), rel=0.15)


def test_a_layer_too_thin_to_mesh_is_refused_and_not_dropped():
    with pytest.raises(InputError, match="layer-2: too thin"):
        meshing.estimate(site(layers=[(2.0, soil()), (5e-6, soil(1e-20)), (3.0, soil())]))


@given(st.integers(0, 60), st.integers(1, 9))
def test_ranks_share_the_cells_evenly_and_without_overlap(count, ranks):
    centres = np.random.default_rng(count).random((count, 2))
    shares = [cells_of_rank(centres, rank, ranks) for rank in range(ranks)]
    assert sorted(np.concatenate(shares)) == list(range(count))
    assert np.ptp([len(cells) for cells in shares]) <= 1


def test_the_msh_file_names_its_groups(tmp_path):
    meshing.write_msh(site(house(slab=CONCRETE, crack_width=1e-3), sources=beside()), tmp_path / "site.msh")
    names = {"layer-1", "house/slab", "house/crack", "ground", "floor/house/crack", "source/beside"}
    assert names <= set(meshio.read(tmp_path / "site.msh", "gmsh").field_data)


def test_a_coarse_plan_of_a_wide_site_still_grows_by_steps_from_the_house():
    wide = moved(site(sources=beside(), x=(-3000, 3000), y=(-3000, 3000), resolution=0.4), 20)
    plan = meshing.mesh_spec(wide).plan()
    distances = np.hypot(*plan.points.T)[plan.cells]
    assert distances[distances.min(axis=1) < 30].max() < 200
