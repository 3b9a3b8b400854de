"""`vi3d sweep` with the real solver: its answers, what it keeps, and how it resumes."""

import signal
import sys

import pytest
from commands import finish, start, vi3d
from study_cases import OFFSET, PRESSURE, result_in, rows_of, write_house

from vi3d import load_case, run
from vi3d.studies.batch.solving import solve_cases


def alphas(folder):
    return [case["buildings"]["house"]["attenuation_factor"] for case in result_in(folder)["cases"]]


def test_a_shared_mesh_keeps_the_flow_and_gives_the_answers_of_single_runs(tmp_path):
    case = load_case(write_house(tmp_path), {"mesh.resolution": 0.8})
    variants = [{OFFSET: 4}, {OFFSET: 20}, {OFFSET: 12, PRESSURE: -7}]
    results = [
        solved.result for solved in solve_cases(list(map(case.with_values, variants)), share_meshes=True)
    ]
    assert len({result.statistics.unknowns for result in results}) == 1
    assert results[2].statistics.iterations["flow"] == 0
    for values, result in zip(variants[1:], results[1:], strict=True):
        single = run(case.with_values(values), fields=False)
        expected = single.buildings["house"].attenuation_factor
        assert result.buildings["house"].attenuation_factor == pytest.approx(expected, rel=0.01)
        assert result.emission_rate == pytest.approx(single.emission_rate, rel=0.01)


def test_failures_are_recorded_and_groups_of_ranks_solve_the_rest(tmp_path):
    house, out = write_house(tmp_path), tmp_path / "out"
    vary = ["--vary", "solver.max_iterations=1,500", "--vary", "layers[1].thickness=4,-1,5 m"]
    done = vi3d("sweep", house, *vary, "--out", out, "--ranks-per-case", 1, ranks=2, code=1)
    assert "2 solved, 0 finished before, 4 failed" in done.stdout
    rows = rows_of(out / "sweep.csv")
    assert "did not converge" in rows[0]["error"]
    assert "out of range" in rows[4]["error"]
    single = run(load_case(house, {"layers[1].thickness": 5}), fields=False).buildings["house"]
    assert float(rows[5]["attenuation factor"]) == pytest.approx(single.attenuation_factor, rel=1e-5)
    assert (result_in(out)["format"], result_in(out)["kind"]) == (1, "sweep")
    assert (out / "sweep.png").stat().st_size > 10_000


def test_a_killed_sweep_resumes_and_a_changed_one_starts_again(tmp_path):
    out = tmp_path / "out"
    words = [
        "sweep",
        write_house(tmp_path),
        "--vary",
        f"{PRESSURE}=0..-7 Pa:8",
        "--out",
        out,
        "--no-pictures",
    ]
    process = start([sys.executable, "-m", "vi3d", *words])
    next(line for line in process.stderr if "case 3 of" in line)
    process.kill()
    finish(process, code=-signal.SIGKILL)
    kept = len(list(out.glob("*/finished/[!.]*.json")))
    assert 2 <= kept < 8
    assert f"{8 - kept} solved, {kept} finished before" in vi3d(*words).stdout
    first = alphas(out)
    assert first == sorted(set(first))
    assert "0 solved, 8 finished before" in vi3d(*words).stdout
    assert "8 solved, 0 finished before" in vi3d(*words, "--set", "buildings.house.volume=420").stdout
    assert alphas(out) == pytest.approx([alpha / 2 for alpha in first], rel=0.01)
