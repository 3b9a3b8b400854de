"""Each study is one function, which returns its result to every rank, with or without a folder."""

import json
import tomllib
from dataclasses import replace

import pytest
from commands import python
from release.recordings import report_text
from study_cases import HOUSE, OFFSET, PRESSURE, result_in, rows_of, write_house

from vi3d import Case, write_report
from vi3d.api.calibrate import calibrate
from vi3d.api.converge import converge
from vi3d.api.sweep import sweep
from vi3d.results.quantities import BUILDING
from vi3d.results.serialise import rebuild
from vi3d.studies.calibration.records import Calibration
from vi3d.studies.convergence.records import Convergence
from vi3d.studies.sweep.plan import plan_sweep

CASE = Case.from_dict(tomllib.loads(HOUSE)).with_values({"mesh.resolution": 0.2})
OFFSETS = {"key": OFFSET, "values": [12, 15, 18, 21]}


def test_two_ranks_get_the_same_results_and_write_nothing(tmp_path):
    script = f"""
        import json, sys
        from vi3d import parallel
        from vi3d.api.calibrate import calibrate
        from vi3d.api.converge import converge
        from vi3d.api.sweep import load_sweep, sweep
        from vi3d.api.uncertainty import uncertainty
        from vi3d.api.verify import verify

        plan = load_sweep("house.toml", {{"mesh.resolution": 0.2}}, [{OFFSETS}])
        suction = {{"distribution": "uniform", "min": -9, "max": -1}}
        uncertain = plan.case.with_values({{"{PRESSURE}": suction, "uncertainty.draws": 8}})
        _, _, drawn = next(uncertainty(uncertain).leading())
        figures = [
            sweep(plan).cases[0].figures.buildings["house"].attenuation_factor,
            calibrate(plan).yao_factors["attenuation factor"].value,
            converge(plan.case, resolutions=[0.2, 0.35, 0.5]).buildings["house"]["entry_rate"].gci,
            next(drawn.spreads())[2].mean,
            verify(["source-edge"]).passed,
        ]
        by_rank = parallel.world().gather(figures)
        if by_rank:
            print(json.dumps(by_rank))
    """
    write_house(tmp_path)
    first, second = json.loads(python(script, ranks=2, cwd=tmp_path).stdout)
    assert first == second
    assert all(first)
    assert [path.name for path in tmp_path.iterdir()] == ["house.toml"]


def test_a_stored_study_is_the_one_that_was_returned(tmp_path):
    study = converge(CASE, tmp_path / "meshes", resolutions=[0.2, 0.35, 0.5], pictures=False)
    assert rebuild(Convergence, result_in(tmp_path / "meshes"), "result") == study
    calibration = calibrate(plan_sweep(CASE, [OFFSETS]), tmp_path / "fit", pictures=False)
    assert rebuild(Calibration, result_in(tmp_path / "fit"), "result") == calibration


def test_a_file_that_is_set_aside_is_a_warning_of_the_result(tmp_path):
    (tmp_path / "case-given.toml").write_text("mine")
    result = sweep(plan_sweep(CASE, [{"key": PRESSURE, "values": [-2]}]), tmp_path, pictures=False)
    assert "kept as case-given.kept-1.toml" in result.warnings[-1]


def test_a_new_quantity_of_a_building_appears_in_a_sweep(tmp_path, monkeypatch):
    monkeypatch.setitem(BUILDING, "new", replace(BUILDING["entry_rate"], label="novel rate"))
    sweep(plan_sweep(CASE, [{"key": PRESSURE, "values": [-2]}]), tmp_path, pictures=False)
    (row,) = rows_of(tmp_path / "sweep.csv")
    assert row["novel rate (ug/s)"] == row["entry rate (ug/s)"] != ""
    assert "Novel rate (µg/s)" in report_text(write_report(tmp_path))


@pytest.mark.parametrize(
    ("key", "values", "unit", "named"),
    [
        ("chemical", ["PCE", "benzene"], "µg/m³", False),
        ("site.temperature", ["5 degC", "30 degC"], "µg/m³", True),
        (PRESSURE, [-2, -4], "ppbv", True),
    ],
)
def test_a_report_converts_to_ppbv_only_where_all_cases_convert_alike(tmp_path, key, values, unit, named):
    case = CASE.with_values({"chemical": "TCE", "sources[1].soil_gas": "100 ppbv"})
    sweep(plan_sweep(case, [{"key": key, "values": values}]), tmp_path, pictures=False)
    text = report_text(write_report(tmp_path))
    assert f"Indoor air ({unit})" in text
    assert ("Cases, house, trichloroethylene" in text) == ("trichloroethylene indoors" in text) == named
