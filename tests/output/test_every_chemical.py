"""Series and checkpoints cover every chemical of a case, under file names of its own."""

import signal
import sys
import time

import pytest
import pyvista
from cli.small_case import write_small
from commands import finish, start, vi3d
from hypothesis import given
from hypothesis import strategies as st

from vi3d import load_result
from vi3d.output.result_file import suffixes

TRANSIENT = ["--set", "time.duration=200 d", "--set", "time.outputs=8", "--resolution", 0.2, "--no-pictures"]


def test_a_run_that_is_killed_in_its_second_chemical_goes_on_from_there(tmp_path):
    case, whole, out = write_small(tmp_path), tmp_path / "whole", tmp_path / "out"
    vi3d("run", case, "--out", whole, *TRANSIENT, "--no-fields")
    process = start([sys.executable, "-m", "vi3d", "run", case, "--out", out, *TRANSIENT])
    while not (out / "vi3d-unfinished/checkpoint-2").exists():
        assert process.poll() is None
        time.sleep(0.005)
    process.kill()
    finish(process, code=-signal.SIGKILL)
    first_steps = ("series/fields-0000.vtu", "series-tetrachloroethylene/fields-0000.vtu")
    written = [(out / "vi3d-unfinished" / name).stat().st_mtime_ns for name in first_steps]

    vi3d("run", case, "--out", out, *TRANSIENT)
    assert [(out / name).stat().st_mtime_ns for name in first_steps] == written
    assert not list(out.rglob("*checkpoint*"))
    resumed, expected = (
        load_result(folder).other_chemicals["tetrachloroethylene"].history for folder in (out, whole)
    )
    assert resumed.buildings["house"].exposure == pytest.approx(
        expected.buildings["house"].exposure, rel=1e-4, abs=0
    )
    series = pyvista.get_reader(out / "series-tetrachloroethylene.pvd")
    series.set_active_time_point(len(resumed.times) - 1)
    assert series.read()[0]["concentration"] == pytest.approx(
        pyvista.read(out / "fields.vtu")["concentration tetrachloroethylene"], abs=0
    )


@given(
    st.lists(st.text(max_size=60) | st.sampled_from(["1,1-DCE", "1-1 dce", "../x", "1-1-dce-3"]), unique=True)
)
def test_any_names_give_distinct_and_harmless_file_names(names):
    endings = list(suffixes(names).values())
    assert len(set(endings)) == len(names)
    assert set("".join(endings)) <= set("abcdefghijklmnopqrstuvwxyz0123456789-")
