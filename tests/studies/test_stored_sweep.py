"""A finished sweep opens in later versions, unless a file that its cases name has changed."""

import json
import shutil

import pytest
from commands import vi3d
from release.recordings import INPUTS

from vi3d import Case, InputError
from vi3d.output.sweep_file import read_runs


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    """Two cases over a measured plume: one with the base case's file of wells, and one with another."""
    project = tmp_path_factory.mktemp("project")
    shutil.copy(INPUTS / "wells.toml", project)
    for name in ("wells.csv", "other.csv"):
        shutil.copy(INPUTS / "wells.csv", project / name)
    for out, vary in (
        ("same", "buildings.house.pressure=-2,-6 Pa"),
        ("varied", "sources.plume.wells.file=wells.csv,other.csv"),
    ):
        options = ["--resolution", 0.1, "--no-pictures"]
        vi3d("sweep", "wells.toml", "--vary", vary, "--out", out, *options, cwd=project)
    return project


@pytest.fixture
def project(solved, tmp_path, monkeypatch):
    """A copy of the solved sweeps, as a later version of vi3d finds them."""
    shutil.copytree(solved, tmp_path, dirs_exist_ok=True)
    for path in tmp_path.glob("*/result.json"):
        path.write_text(path.read_text().replace(str(solved), str(tmp_path)))
    monkeypatch.setattr("vi3d.__version__", "99")
    return tmp_path


def add_a_default(monkeypatch):
    """A new input with a default value changes the fingerprint of every case."""
    monkeypatch.setattr(Case, "fingerprint", "that of a version with more inputs")


def change(path):
    path.write_text(path.read_text() + "\n")


def stored_alphas(folder):
    cases = json.loads((folder / "result.json").read_text())["cases"]
    return [case["buildings"]["house"]["attenuation_factor"] for case in cases]


@pytest.mark.parametrize(("name", "new_default"), [("same", False), ("same", True), ("varied", False)])
def test_a_later_version_reads_every_result(project, monkeypatch, name, new_default):
    if new_default:
        add_a_default(monkeypatch)
    _, runs, warnings = read_runs(project / name)
    assert [run.result.buildings["house"].attenuation_factor for run in runs] == stored_alphas(project / name)
    assert warnings == []


@pytest.mark.parametrize("new_default", [False, True])
@pytest.mark.parametrize(("name", "file", "case"), [("same", "wells.csv", 1), ("varied", "other.csv", 2)])
def test_a_changed_file_is_noticed(project, monkeypatch, name, file, case, new_default):
    if new_default:
        add_a_default(monkeypatch)
    change(project / file)
    with pytest.raises(InputError, match=rf"case {case} has no result .* has changed \({file}\)"):
        read_runs(project / name)


def test_the_version_that_solved_a_sweep_notices_edited_values(project, monkeypatch):
    monkeypatch.undo()
    path = project / "same/result.json"
    path.write_text(path.read_text().replace("-6 Pa", "-9 Pa"))
    with pytest.raises(InputError, match="case 2 has no result for its present inputs"):
        read_runs(project / "same")


def test_a_missing_result_is_named(project):
    shutil.rmtree(project / "same/finished")
    with pytest.raises(InputError, match="case 1 has no result in finished/"):
        read_runs(project / "same")


def test_a_revised_property_is_a_warning(project):
    inputs = json.loads((project / "same/inputs.json").read_text())
    row = next(row for row in inputs["inputs"] if row["key"].endswith("porosity"))
    row["value"] *= 1.01
    (project / "same/inputs.json").write_text(json.dumps(inputs))
    (warning,) = read_runs(project / "same")[2]
    assert f"other values of {row['key']}." in warning
