"""`run` and `screen` print and store the risk."""

import csv
import json

import pytest
from cli.small_case import write_small
from commands import CASES, python
from commands import vi3d as command
from pytest import approx

import vi3d
from vi3d.results.serialise import plain

TCE, PCE = "trichloroethylene", "tetrachloroethylene"


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_run_assesses_each_chemical_and_their_sum_without_scipy(tmp_path):
    script = """
        from vi3d.cli import main
        assert main(["run", "small.toml", "--out", "out", "--no-pictures", "--no-fields"]) == 0
        assert not {"scipy", "vi3d.screening"} & sys.modules.keys()
    """
    case = vi3d.load_case(write_small(tmp_path))
    printed = python(script, cwd=tmp_path).stdout
    stored, result = (
        json.loads((tmp_path / "out/result.json").read_text()),
        vi3d.load_result(tmp_path / "out"),
    )
    assert stored["risk"] == plain(vi3d.assess_risk(case, result))

    house = stored["risk"]["buildings"]["house"]
    hazard = result.buildings["house"].indoor_concentration * 350 / 365 / 2e-9
    assert house["chemicals"][TCE]["hazard_quotient"] == approx(hazard)
    assert f"{house['cancer_risk']:.2e}" in printed
    assert "exceeds a target" in printed
    table = {row["chemical"]: row for row in rows(tmp_path / "out/risk.csv")}
    risks = {name: float(row["cancer risk"]) for name, row in table.items()}
    assert risks["sum"] == approx(risks[TCE] + risks[PCE], rel=1e-7, abs=0)
    assert float(table[TCE]["clean-up level, soil gas (ug/m3)"]) == approx(40_000 * 1e-6 / risks[TCE])


def test_a_transient_run_is_assessed_over_time(tmp_path):
    coarse = ("--resolution", 0.2, "--set", "time.tolerance=0.05", "--no-pictures", "--no-fields")
    printed = command("run", CASES / "transient.toml", "--out", tmp_path, *coarse).stdout
    assert "the worst 26 years of the run" in printed
    stored = json.loads((tmp_path / "result.json").read_text())
    breathed = stored["risk"]["buildings"]["house"]["chemicals"][TCE]["concentration"]
    whole = stored["history"]["buildings"]["house"]["exposure"][-1] / stored["history"]["times"][-1]
    assert whole < breathed < whole * 30 / 26
    vi3d.write_report(tmp_path)
    assert "3D, at the end" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_screening_is_assessed_by_model_and_a_missing_value_is_never_zero(tmp_path):
    three = ("--set", 'chemicals=["TCE", "PCE", "cis-DCE"]', "--set", "sources[1].soil_gas.cis-DCE=1 mg/m3")
    out = tmp_path / "out"
    printed = command("screen", write_small(tmp_path), *three, "--out", out, "--no-pictures").stdout
    assert "Not assessed for cancer risk: cis" in printed
    stored = json.loads((out / "result.json").read_text())
    assert stored["risk"].keys() == stored["models"].keys()
    for model, risk in stored["risk"].items():
        breathed = risk["buildings"]["house"]["chemicals"][TCE]["concentration"]
        assert breathed == stored["models"][model]["buildings"]["house"]["indoor_concentration"]
    assert {row["cancer risk"] for row in rows(out / "risk.csv") if "cis" in row["chemical"]} == {
        "not assessed"
    }


def test_a_transient_model_is_assessed_from_its_course():
    case = vi3d.load_case(CASES / "transient.toml", {"risk.duration": "30 year"})
    screening = vi3d.screen(case)
    mean = screening.models["robinson"].buildings["house"].indoor_concentration
    chemical = vi3d.assess_risk(case, screening, "robinson").buildings["house"].chemicals[TCE]
    assert chemical.concentration == approx(mean, rel=1e-6, abs=0)
    assert "worst 30 years" in chemical.notes[0]
    with pytest.raises(vi3d.InputError, match="needs the name of a model"):
        vi3d.assess_risk(case, screening)


def test_a_misspelt_chemical_in_the_targets_fails_at_load(tmp_path):
    with pytest.raises(vi3d.InputError, match=rf'risk.target_dose.trichlorethylen: .*Did you mean "{TCE}"'):
        vi3d.load_case(write_small(tmp_path), {"risk.target_dose.trichlorethylen": "3 mg"})
