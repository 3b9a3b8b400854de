import csv
import json

import meshio
import numpy as np
import pytest
import pyvista
from cli.small_case import write_small
from commands import ROOT, vi3d
from PIL import Image

from vi3d import load_case, load_result

QUICK = ["--no-fields", "--no-pictures"]


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return write_small(tmp_path_factory.mktemp("run"))


@pytest.fixture(scope="module")
def runs(case):
    """By rank count: what was printed, and the folder. Two ranks start by -n, three by mpirun."""
    folders = {ranks: case.parent / f"on {ranks}" for ranks in (1, 2, 3)}
    return {
        1: (vi3d("run", case, "--out", folders[1], env={"PYTHONPROFILEIMPORTTIME": "1"}), folders[1]),
        2: (vi3d("run", case, "--out", folders[2], "-n", 2), folders[2]),
        3: (vi3d("run", case, "--out", folders[3], ranks=3), folders[3]),
    }


def alpha(folder):
    return load_result(folder).buildings["house"].attenuation_factor


def test_every_rank_count_prints_the_answer_and_the_budgets_once(runs):
    for ranks, (done, folder) in runs.items():
        assert load_result(folder).statistics.ranks == ranks
        assert alpha(folder) == pytest.approx(alpha(runs[1][1]), rel=1e-5)
        assert done.stdout.count(f"{alpha(folder):.3e}") == 1
        assert done.stdout.count("relative imbalance") == 2  # one for each chemical
        assert "(measured: 1.500)" in done.stdout
        assert "could not be drawn" not in done.stderr
        assert "\x1b" not in done.stdout + done.stderr


def test_the_folder_holds_what_the_manual_says(case, runs):
    folder = runs[3][1]
    written = {path.name for path in folder.glob("[!.]*")}
    assert {"buildings.csv", "fields.vtu", "plan.png", "probes.csv", "result.json", "section.png"} <= written
    manual = (ROOT / "docs" / "results.md").read_text()
    assert [name for name in written if f"`{name}`" not in manual] == []
    assert (folder / "case-given.toml").read_bytes() == case.read_bytes()
    assert load_case(folder / "case-resolved.toml").sites == load_case(case).sites
    document = json.loads((folder / "result.json").read_text())
    assert {"vi3d", "python", "dolfinx", "petsc", "mpi"} <= document["versions"].keys()
    assert document["measured"]["buildings"] == {"house": pytest.approx(1.5e-9)}


def test_fields_cover_the_whole_site_and_agree_with_the_probe(runs):
    for _, folder in runs.values():
        grid, result = pyvista.read(folder / "fields.vtu"), load_result(folder)
        assert result.statistics.copies == 2
        assert grid.bounds[:5] == pytest.approx((-12, 20, -11, 11, -3))
        volumes = grid.compute_cell_sizes()["Volume"]
        assert volumes.min() > 0
        assert volumes.sum() == pytest.approx(32 * 22 * 3, rel=0.002)  # less the wall
        probe = pyvista.PolyData([[3.0, -0.5, -1.5]]).sample(grid)
        assert probe["concentration"][0] == pytest.approx(result.probes["=1+1"].concentration, rel=0.2)
        assert probe["velocity"][0, 1] > 0  # towards the house, in the mirrored half
        stored = meshio.read(folder / "fields.vtu").point_data["concentration"]
        assert stored.max() == pytest.approx(40e-6, rel=0.01)


def test_each_chemical_has_its_field_and_its_pictures(runs):
    for _, folder in runs.values():
        pictures = {path.name: path.read_bytes() for path in folder.glob("*.png")}
        assert sorted(pictures) == [
            "plan-tetrachloroethylene.png",
            "plan.png",
            "section-tetrachloroethylene.png",
            "section.png",
        ]
        assert len(set(pictures.values())) == 4
        grid, result = pyvista.read(folder / "fields.vtu"), load_result(folder)
        for array, chemical in (
            ("concentration", result),
            ("concentration tetrachloroethylene", result.other_chemicals["tetrachloroethylene"]),
        ):
            assert (grid[array].min(), grid[array].max()) == pytest.approx(
                chemical.concentration_range, abs=0
            )


def test_pictures_are_the_same_on_any_rank_count(runs):
    for name in ("section.png", "plan.png"):
        one, three = (np.asarray(Image.open(runs[ranks][1] / name), dtype=float) for ranks in (1, 3))
        assert np.abs(one - three).mean() < 0.05
        assert (one[..., 0] - one[..., 2] > 40).mean() > 0.05  # the warm colours of the contours


def test_probes_stand_beside_their_measurements_and_names_stay_text(runs):
    folder = runs[1][1]
    first, second = csv.DictReader((folder / "probes.csv").read_text().splitlines())
    assert (first["probe"], first["measured (ug/m3)"], second["measured (ug/m3)"]) == (
        "'=1+1",
        "120.0",
        "3.0",
    )
    computed = load_result(folder).probes["=1+1"].concentration
    assert float(first["concentration (ug/m3)"]) == pytest.approx(computed * 1e9)


def test_a_plain_run_loads_no_slow_library(runs):
    loaded = {line.split("|")[-1].strip() for line in runs[1][0].stderr.splitlines()}
    assert "dolfinx" in loaded
    assert not loaded & {"scipy.sparse", "scipy.special", "pyvista", "meshio", "matplotlib.pyplot", "rich"}


def test_options_reach_the_solver(case, runs, tmp_path):
    vi3d("run", case, "--solver", "direct", *QUICK, cwd=tmp_path)
    assert alpha(tmp_path / "small-results") == pytest.approx(alpha(runs[1][1]), rel=1e-5)
    assert not [*tmp_path.rglob("*.png"), *tmp_path.rglob("*.vtu")]
    options = ["--set", "buildings.house.pressure=6 Pa", "--petsc", "-ksp_converged_reason -ksp_rtol 1e-11"]
    same_mesh, given = ["--set", "mesh.cracks=meshed", *QUICK], tmp_path / "as-given"
    done = vi3d("run", case, "--out", tmp_path, *options, *same_mesh)
    assert "CONVERGED" in done.stdout
    vi3d("run", case, "--out", given, *same_mesh)
    flows = [load_result(folder).buildings["house"].soil_gas_flow for folder in (tmp_path, given)]
    assert flows[0] == pytest.approx(-2 * flows[1], rel=1e-5)


def test_a_solve_that_fails_exits_1_and_leaves_the_earlier_results(case, runs):
    folder = runs[2][1]
    before = {path: path.read_bytes() for path in folder.iterdir()}
    done = vi3d("run", case, "--out", folder, "--set", "solver.max_iterations=1", ranks=2, code=1)
    assert done.stderr.count("error:") == 1
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_all_errors_of_a_case_are_printed_once(case, tmp_path):
    wrong = ["--set", "buildings.house.air_exchange=0.5", "--set", "layers[1].thickness=3 Pa"]
    done = vi3d("run", case, "--out", tmp_path / "out", *wrong, ranks=3, code=2)
    assert done.stderr.count("air_exchange") == done.stderr.count("thickness") == 1
    assert not (tmp_path / "out").exists()


def test_an_unwritable_folder_is_refused_before_the_solve(case):
    done = vi3d("run", case, "--out", case / "out", "-n", 2, code=2)
    assert done.stderr.count("cannot be written here") == 1
    assert " s] " not in done.stderr  # no stage began
