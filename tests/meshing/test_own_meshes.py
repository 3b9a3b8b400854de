import json
import shutil
from dataclasses import replace

import meshio
import numpy as np
import pytest
from commands import ROOT, vi3d
from sites import beside, figures, house, moved, site, soil, solved

from vi3d import meshing
from vi3d.errors import InputError
from vi3d.meshing.plan import gmsh_model
from vi3d.site import MeshFile

LOAM = soil(2e-12, 3e-7)


def stack(path, *, shape="hexahedron", groups=None, extra=None):
    """Two cells of 2 by 3 by 1 m, one on the other; or the lower one as two wedges."""
    points = np.array([[x, y, z] for z in (-2, -1, 0) for x, y in ((0, 0), (2, 0), (2, 3), (0, 3))], float)
    lower = (
        ("hexahedron", [range(8)])
        if shape == "hexahedron"
        else ("wedge", [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]])
    )
    base = ("quad", [range(4)]) if shape == "hexahedron" else ("triangle", [[0, 1, 2], [0, 2, 3]])
    blocks = [lower, ("hexahedron", [range(4, 12)]), base, ("quad", [range(8, 12)])]
    blocks = [(kind, np.array([list(cell) for cell in cells])) for kind, cells in blocks]
    groups = groups or {"loam": [0], "sand": [1], "base": [2], "floor": [3]}
    sets = {
        name: [np.arange(len(cells) if n in members else 0) for n, (_, cells) in enumerate(blocks)]
        for name, members in groups.items()
    }
    mesh = meshio.Mesh(points, blocks, cell_sets=sets)
    file = MeshFile(path, {"loam": LOAM, "sand": soil()}, (), {"house": ("floor",)}, {"all": ("base",)})
    return mesh, replace(file, **extra or {})


def read(monkeypatch, tmp_path, **options):
    mesh, file = stack(tmp_path / "stack.inp", **options)
    file.path.touch()
    monkeypatch.setattr(meshio, "read", lambda *_: mesh)
    return site(mesh_file=file, resolution=1)


@pytest.mark.parametrize("shape", ["hexahedron", "wedge"])
def test_two_cells_resist_in_series_whether_their_shapes_are_mixed_or_not(monkeypatch, tmp_path, shape):
    result = solved(read(monkeypatch, tmp_path, shape=shape))
    assert result.statistics.cell_shape == ("hexahedron" if shape == "hexahedron" else "tetrahedron")
    assert figures(result)[0] == pytest.approx(
        1 / (1 + house().ventilation * (1 / 8e-7 + 1 / 3e-7) / 6), rel=1e-6
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"extra": {"floors": {"house": ("flor",)}}}, 'no surface group "flor". Did you mean "floor"'),
        ({"extra": {"materials": {"sand": soil()}}}, '1 cells have no material.*Give "loam" one'),
        (
            {"groups": {"loam": [0, 1], "sand": [1], "base": [2], "floor": [3]}},
            'two materials.*"loam" and "sand"',
        ),
        (
            {"groups": {"sand": [1], "base": [2], "floor": [3]}, "extra": {"materials": {"sand": soil()}}},
            "in no volume group",
        ),
        ({"extra": {"ground": ("floor",)}}, "Give each face one role"),
    ],
)
def test_faults_in_the_groups_are_named(monkeypatch, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        meshing.estimate(read(monkeypatch, tmp_path, **options))


def test_volumes_that_share_no_nodes_are_refused(monkeypatch, tmp_path):
    problem = read(monkeypatch, tmp_path)
    mesh = meshio.read("stack")
    mesh.points = np.vstack([mesh.points, mesh.points[4:8]])
    mesh.cells[1].data[0, :4] = range(12, 16)
    with pytest.raises(InputError, match="do not share their nodes"):
        meshing.estimate(problem)


def test_a_file_that_is_no_mesh_is_refused(tmp_path):
    (tmp_path / "notes.msh").write_text("to be meshed")
    with pytest.raises(InputError, match="not a mesh that meshio can read"):
        meshing.read_mesh(stack(tmp_path / "notes.msh")[1])


@pytest.mark.parametrize("angle", [0, 20])
def test_an_exported_mesh_reads_back_and_gives_the_same_answer(tmp_path, angle):
    generated = replace(moved(site(sources=beside(), resolution=0.7), angle), x=(-15, 30), y=(-15, 15))
    meshing.write_msh(generated, tmp_path / "site.msh")
    roles = (("ground",), {"house": ("floor/house/floor",)}, {"beside": ("source/beside",)})
    imported = site(
        sources=beside(), resolution=1, mesh_file=MeshFile(tmp_path / "site.msh", {"layer-1": soil()}, *roles)
    )
    # The file has no middle nodes, so those of the copy sit in the centre of their cells.
    assert figures(solved(imported)) == pytest.approx(figures(solved(generated)), rel=0.03, abs=0)


def test_the_worked_example_runs_alike_on_one_rank_and_two(tmp_path):
    case = shutil.copy(ROOT / "meshes/cellar.toml", tmp_path)
    with gmsh_model() as gmsh:
        gmsh.parser.setNumber("fine", [0.5])
        gmsh.merge(str(ROOT / "meshes/cellar.geo"))
        gmsh.model.mesh.generate(3)
        gmsh.write(str(tmp_path / "cellar.msh"))
    alphas = []
    for ranks in (1, 2):
        vi3d("run", case, "--out", tmp_path / "out", *["--no-pictures"] * (ranks == 1), ranks=ranks)
        result = json.loads((tmp_path / "out/result.json").read_text())
        alphas.append(result["buildings"]["cellar"]["attenuation_factor"])
    assert 1e-4 < alphas[0] < 1e-2
    assert alphas[1] == pytest.approx(alphas[0], rel=1e-5)
