"""Case files, sweep files and result folders that the release stored open whole, and give its figures."""

import dataclasses
import json
import re
import shutil

import pytest
from commands import vi3d as command
from release.comparison import COARSE_MESH, DEFAULT_MESH, EXACT, differences, table_differences
from release.recordings import (
    COMMANDS,
    INPUTS,
    ON_DEFAULT_MESH,
    REPORTED,
    STORED,
    WITHOUT_MESH,
    arguments_of,
    read_json,
    report_outline,
    report_text,
    restore,
)

import vi3d

RUNS = [name for name, words in COMMANDS.items() if words.startswith("run ")]
STEADY_RUNS = [name for name in RUNS if name != "transient"]


def folder_differences(name, today):
    """All in which a folder written today departs from the stored one of this name."""
    problems = []
    relative = EXACT if name in WITHOUT_MESH else DEFAULT_MESH if name in ON_DEFAULT_MESH else COARSE_MESH
    for stored in sorted((STORED / name).iterdir()):
        written = today / stored.name
        if not written.exists():
            problems.append(f"{stored.name} is missing")
        elif stored.suffix == ".csv":
            problems += table_differences(stored, written, relative)
        elif stored.suffix == ".json":
            closeness = EXACT if stored.name == "inputs.json" else relative
            released = with_later_additions(name, stored)
            problems += differences(released, document(written), (stored.name,), closeness)
    return problems


def with_later_additions(name, path):
    """The stored document, with what a steady run has recorded in another way since the release."""
    data = document(path)
    if name in STEADY_RUNS and path.name == "result.json":  # only --tolerance gave an estimate
        bounds = dict.fromkeys(("attenuation_factor", "entry_rate", "soil_gas_flow"), AnyBound())
        for record in (data, *data["other_chemicals"].values()):
            record["error_estimate"] = record["error_estimate"] or dict.fromkeys(record["buildings"], bounds)
    if (
        name == "tolerance" and path.name == "inputs.json"
    ):  # it raised the resolution, and now refines locally
        data["case"]["mesh"] = {"resolution": 0.25, "tolerance": 0.15}
        data["inputs"]["mesh.resolution"] |= {"value": 0.25, "given": "0.25"}
        data["inputs"]["mesh.tolerance"] = {"value": 0.15}
    return data


class AnyBound:
    """Equals any bound on a relative error that says something."""

    def __eq__(self, other):
        return isinstance(other, float) and 0 < other < 1


def document(path):
    """The data of a JSON file, with the inputs by their keys, since later versions have more of them."""
    data = read_json(path)
    if path.name == "inputs.json":
        data["inputs"] = {row["key"]: row for row in data["inputs"]}
    return data


def values_at(key, data):
    """Yields every value at a key of this name, however deep it lies."""
    for name, value in data.items() if isinstance(data, dict) else enumerate(data):
        if name == key:
            yield value
        elif isinstance(value, dict | list):
            yield from values_at(key, value)


def headline_figures(result):
    """The figures that any report of this result must show, all of which are pure numbers."""
    if result["kind"] == "calibrate":
        return [factor["value"] for factor in result["yao_factors"].values()]
    answers = {key: value for key, value in result.items() if key not in ("units", "error_estimate")}
    factors = list(values_at("attenuation_factor", answers))
    if result["kind"] == "converge":
        return [factor["values"][-1] for factor in factors]
    if result["kind"] == "uncertainty":
        leading = factors[0]  # a report gives α for the leading model alone
        return [spread["percentiles"]["50"] for spread in leading.values()]
    return factors


def numbers_in(text):
    """The numbers of a text, which may be written as 1.2e-4, as 1.2×10⁻⁴ or as 10⁻⁴."""
    text = re.sub(r"\s*×\s*10\s*⁻", "e-", text)
    text = re.sub(r"\b10\s*⁻", "1e-", text).translate(str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹", "0123456789"))
    return [float(number) for number in re.findall(r"\d+(?:\.\d+)?(?:e-?\d+)?", text)]


@pytest.mark.parametrize("name", COMMANDS)
def test_a_stored_case_gives_the_files_and_figures_of_the_release(name, tmp_path):
    shutil.copytree(INPUTS, tmp_path, dirs_exist_ok=True)
    command(*arguments_of(name), cwd=tmp_path)
    assert folder_differences(name, tmp_path / name) == []
    if (
        name == "tolerance"
    ):  # the meshes differ, so the answers agree within the two estimates of their errors
        released, today = (read_json(folder / name / "result.json") for folder in (STORED, tmp_path))
        for key, bound in today["error_estimate"]["house"].items():
            both = bound + released["error_estimate"]["house"][key]
            expected = pytest.approx(released["buildings"]["house"][key], rel=both, abs=0)
            assert bound <= 0.15 and today["buildings"]["house"][key] == expected


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", REPORTED)
def test_the_report_of_a_stored_folder_is_whole(name, tmp_path, capfd):
    folder = restore(name, tmp_path)
    if name == "steady":
        assert command("report", folder).stderr == ""
    else:  # the command only calls this function, and its start would take longer than the report
        vi3d.write_report(folder)
        assert capfd.readouterr().err == ""
    released, today = read_json(STORED / "reports.json")[name], report_outline(folder / "report.html")
    assert set(today["sections"]) >= set(released["sections"])
    assert set(today["models"]) >= set(released["models"])
    assert today["pictures"] >= released["pictures"]
    shown = numbers_in(report_text(folder / "report.html"))
    figures = headline_figures(read_json(folder / "result.json"))
    assert figures
    assert [figure for figure in figures if pytest.approx(figure, rel=0.006, abs=0) not in shown] == []


@pytest.mark.parametrize("name", RUNS)
def test_a_stored_run_loads_with_all_its_figures(name):
    def assert_loaded(stored, result):
        of_the_case = {"format", "kind", "title", "chemical", "source_concentration", "measured", "risk"}
        for key in stored.keys() - of_the_case - {"units", "versions", "other_chemicals"}:
            loaded = json.loads(json.dumps(getattr(result, key), default=as_data))
            assert list(differences(stored[key], loaded, (key,))) == []
        assert list(result.warnings) == stored["warnings"]
        for chemical, record in stored["other_chemicals"].items():
            assert_loaded(record, result.other_chemicals[chemical])

    def as_data(value):
        return vars(value) if dataclasses.is_dataclass(value) else dict(value)

    assert_loaded(read_json(STORED / name / "result.json"), vi3d.load_result(STORED / name))


@pytest.mark.parametrize("name", [path.parent.name for path in sorted(STORED.glob("*/case-resolved.toml"))])
def test_a_stored_resolved_case_has_the_stored_inputs(name, tmp_path):
    folder = restore(name, tmp_path)
    case = vi3d.load_case(folder / "case-resolved.toml")
    today = {each.key: each.value for each in case.inputs()}
    rows = read_json(folder / "inputs.json")["inputs"]
    released = {row["key"]: row["value"] for row in rows if isinstance(row["value"], float)}
    assert list(differences(released, today)) == []


def test_the_cases_that_a_verification_stored_are_valid():
    cases = [vi3d.load_case(path) for path in (STORED / "verify/cases").glob("*.toml")]
    assert cases
    assert all(case.site.sources for case in cases)


def test_a_sweep_reuses_no_result_of_the_release(tmp_path):
    folder = restore("sweep", tmp_path)
    finished = list((folder / "finished").glob("*.json"))
    assert finished
    for path in finished:  # a result that is reused gives itself away by this impossible figure
        result = read_json(path)
        result["buildings"]["house"]["attenuation_factor"] = 2.0
        path.write_text(json.dumps(result), encoding="utf-8")
    command(*arguments_of("sweep"), cwd=tmp_path)
    assert folder_differences("sweep", folder) == []
    assert max(values_at("attenuation_factor", read_json(folder / "result.json")["cases"])) < 1


def test_a_stored_sweep_can_be_calibrated(tmp_path):
    restore("sweep", tmp_path)
    command("calibrate", "sweep", "--out", "fit", "--no-pictures", cwd=tmp_path)
    released = read_json(STORED / "calibrate-folder/result.json")
    today = read_json(tmp_path / "fit/result.json")
    for factor in today["yao_factors"].values():  # the release left the error of the mesh out of the interval
        (low, high), factor["interval"] = factor["interval"], factor["sampling_interval"]
        assert low <= factor["interval"][0] < factor["interval"][1] <= high
    assert list(differences(released, today)) == []


def test_a_stored_lateral_model_serves_a_screening():
    fit = STORED / "calibrate/lateral-model.json"
    case = vi3d.load_case(INPUTS / "lateral.toml")
    three_d = vi3d.load_result(STORED / "tolerance").buildings["house"].attenuation_factor
    own, shipped = (
        vi3d.screen(each).models["fitted-lateral"].buildings["house"].attenuation_factor
        for each in (case.with_values({"screening.lateral.fit": str(fit)}), case)
    )
    assert own != shipped
    assert own == pytest.approx(three_d, rel=0.2)


def test_a_run_that_was_interrupted_under_the_release_can_be_finished(tmp_path):
    folder = restore("interrupted", tmp_path)
    assert (folder / "vi3d-unfinished/checkpoint").is_file()
    command(*arguments_of("transient")[:-1], folder, cwd=tmp_path)
    assert folder_differences("transient", folder) == []
    assert not (folder / "vi3d-unfinished").exists()
