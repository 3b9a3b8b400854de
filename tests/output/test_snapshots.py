"""A long run keeps its series small: few snapshots, and of a large mesh only the corners of its cells."""

import json

import meshio
import numpy as np
import pytest
import pyvista
from cli.small_case import write_small
from commands import vi3d as command

import vi3d
from vi3d.meshing import VTK_ORDER
from vi3d.output.documents import write_json
from vi3d.output.fields import snapshots
from vi3d.output.fields.vtu import write_compressed_vtu
from vi3d.parallel import world
from vi3d.results import Fields
from vi3d.solver.discretisation.element import element

SHAPES = {"hexahedron": ("hexahedron", 1), "prism": ("wedge", 1 / 2), "tetrahedron": ("tetra", 1 / 6)}


def one_element(cell):
    """An element of 2 × 3 × 5 m and its mirror image, with a concentration of (1 + x) mg/m³."""
    reference = element(cell)
    points, cells = reference.nodes * (2, 3, 5), reference.subcells[:, VTK_ORDER[cell]].astype(np.int32)
    gas, mirrors = 1e-6 * (1 + points[:, 0]), np.array([np.eye(4), np.diag([-1.0, 1, 1, 1])])
    flux = np.tile([2e-7, 3e-7, 5e-7], (8, 1))
    return Fields(points, cells, SHAPES[cell][0], np.zeros(8, np.int32), ("sand",), -gas, gas, flux, mirrors)


@pytest.mark.parametrize("cell", SHAPES)
def test_the_corners_of_any_cell_fill_it_and_keep_their_values(cell, tmp_path):
    write_compressed_vtu(tmp_path / "corners.vtu", snapshots.at_corners(one_element(cell)))
    grid, mesh = pyvista.read(tmp_path / "corners.vtu"), meshio.read(tmp_path / "corners.vtu")
    volumes = grid.compute_cell_sizes()["Volume"]
    assert volumes.min() > 0
    assert volumes.sum() == pytest.approx(2 * 30 * SHAPES[cell][1])
    assert grid["concentration"] == pytest.approx(1e-6 * (1 + abs(grid.points[:, 0])), rel=1e-6, abs=0)
    assert grid["velocity"][:, 0] == pytest.approx(
        2e-7 * np.sign(grid.cell_centers().points[:, 0]), abs=1e-13
    )
    assert np.array_equal(mesh.point_data["concentration"], grid["concentration"])


def test_a_few_snapshots_from_several_ranks_show_the_whole_site(tmp_path):
    keys = ("duration=30 d", "outputs=7", "snapshots=3", "snapshot_detail=corners", "tolerance=0.1")
    options = [word for key in keys for word in ("--set", f"time.{key}")]
    out = tmp_path / "out"
    command(
        "run", write_small(tmp_path), "--out", out, *options, "--resolution", 0.15, "--no-pictures", "-n", 2
    )
    series, whole = pyvista.get_reader(out / "series.pvd"), pyvista.read(out / "fields.vtu")
    times = vi3d.load_result(out).history.times
    assert series.time_values == [times[1], times[3], times[6]]
    assert len(list((out / "series").iterdir())) == 3
    series.set_active_time_point(2)
    last = series.read()[0]
    assert last.volume == pytest.approx(whole.volume, rel=1e-6)
    same = [whole.find_closest_point(point) for point in last.points[::7]]
    assert last["concentration"][::7] == pytest.approx(whole["concentration"][same], rel=1e-6, abs=1e-30)


@pytest.mark.parametrize(("elements", "corners_only"), [(1, False), (1000, True)])
def test_a_year_of_hours_has_few_snapshots_which_are_whole_while_they_are_small(
    tmp_path, elements, corners_only
):
    case = vi3d.load_case(write_small(tmp_path)).with_values({"time": {"duration": "365 d", "outputs": 8760}})
    assert case.site.timeline.field_outputs == tuple(range(364, 8760, 365))
    one = one_element("hexahedron")
    many = {
        name: np.concatenate([getattr(one, name)] * elements) for name in ("cells", "regions", "velocity")
    }
    snapshots.write_snapshot(tmp_path, case, world(), 364, "trichloroethylene", Fields(**vars(one) | many))
    assert pyvista.read(tmp_path / "series/fields-0364.vtu").n_points == (16 if corners_only else 54)


def test_a_long_series_takes_one_line_of_json_and_text_is_left_alone(tmp_path):
    document = {"times": [n * -1.5e-9 for n in range(8760)], "title": "[\n" + " 1,\n" * 30 + "]", "x": [1, 2]}
    write_json(tmp_path / "a.json", document)
    text = (tmp_path / "a.json").read_text()
    assert json.loads(text) == document
    assert text.count("\n") == 8
