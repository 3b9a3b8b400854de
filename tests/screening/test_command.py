"""`vi3d screen`, as a user runs it."""

import csv
import json

import pytest
import tomli_w
from commands import CASES, python, vi3d
from screening_cases import alpha, house, paper

PAPERS = CASES / "papers"


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_table_the_files_and_the_figure_agree(tmp_path):
    printed = vi3d("screen", PAPERS / "citychlor-2013.toml", "--out", tmp_path).stdout
    lines = {line.split()[0]: line.split()[1:] for line in printed.splitlines()[::-1] if line.strip()}
    assert (lines["intact-slab"][:2], lines["measured"]) == (["3.257e-06", "1.804"], ["1100"])
    assert "volasoil: The building has no crawl space." in printed

    document = json.loads((tmp_path / "result.json").read_text())
    workshop = document["models"]["intact-slab"]["buildings"]["workshop"]
    assert document["format"] == 1
    assert workshop["attenuation_factor"] == alpha(paper("citychlor-2013"), "intact-slab")
    assert workshop["entry_rate"] / workshop["indoor_concentration"] == pytest.approx(0.105)
    assert workshop["soil_gas_flow"] == pytest.approx(9.65e-11, rel=1e-3, abs=0)
    assert set(workshop["details"]) <= set(document["units"])

    profile = [row for row in rows(tmp_path / "profiles.csv") if row["model"] == "intact-slab"]
    ends = [float(profile[index][name]) for index in (0, -1) for name in ("depth (m)", "soil gas (ug/m3)")]
    assert ends == pytest.approx([0, 0, 1.65, 553_800])
    assert (tmp_path / "screening.png").read_bytes().startswith(b"\x89PNG")


def test_transient_models_write_histories_and_sensitivities(tmp_path):
    case = PAPERS / "robinson-2003-crawl-space.toml"
    printed = vi3d("screen", case, "--out", tmp_path, "--set", "screening.sensitivities=true").stdout
    assert "tends to 151800 µg" in printed
    history = {row["time (d)"]: row for row in rows(tmp_path / "histories.csv") if row["model"] == "robinson"}
    assert float(history["30"]["dose (ug)"]) == pytest.approx(82_300, rel=1e-3)
    assert "chemical.henry" in {row["key"] for row in rows(tmp_path / "sensitivities.csv")}
    assert float(rows(tmp_path / "open-ground.csv")[-1]["emitted (ug/m2)"]) > 0
    document = json.loads((tmp_path / "result.json").read_text())
    details = {key for model in document["models"].values() for key in model["buildings"]["house"]["details"]}
    assert details <= set(document["units"])


def test_a_failed_screening_leaves_earlier_results_and_names_stay_text(tmp_path):
    (case := tmp_path / "case.toml").write_text(tomli_w.dumps(house({"buildings[1].name": "=1+1"}).data))
    out = tmp_path / "out"
    vi3d("screen", case, "--out", out, "--no-pictures")
    before = (out / "result.json").read_bytes()
    assert {row["building"] for row in rows(out / "models.csv")} == {"'=1+1"}
    failed = vi3d("screen", case, "--out", out, "--set", "screening.source=plum", code=2)
    assert 'Did you mean "plume"' in failed.stderr
    assert (out / "result.json").read_bytes() == before


def test_no_3d_library_is_loaded(tmp_path):
    script = """
        from vi3d.cli import main
        assert main(["screen", *sys.argv[1:]]) == 0
        loaded = {"dolfinx", "gmsh", "mpi4py", "petsc4py", "pyvista", "scipy"} & set(sys.modules)
        assert not loaded, loaded
    """
    python(script, PAPERS / "hulot-2010.toml", "--out", tmp_path)
