"""Ctrl-C, readers that leave, terminals, and a transient run that is killed."""

import csv
import os
import pty
import signal
import sys
import time
from contextlib import suppress

import pytest
import pyvista
from cli.small_case import write_small
from commands import TIMEOUT, finish, python, start, vi3d

from vi3d import load_result
from vi3d.parallel import interrupted_together

COMMAND = [sys.executable, "-m", "vi3d", "run"]
QUICK = ["--no-fields", "--no-pictures", "--no-error-estimate"]
TRANSIENT = ["--set", "time.duration=2 year", "--set", "time.outputs=6", "--set", "time.spacing=logarithmic"]
TRANSIENT += ["--resolution", 0.2]


def wait_for(path, process):
    deadline = time.monotonic() + TIMEOUT
    while not path.exists() and process.poll() is None and time.monotonic() < deadline:
        time.sleep(0.002)


@pytest.mark.parametrize("ranks", [1, 2])
def test_ctrl_c_ends_a_run_quietly_and_leaves_nothing(tmp_path, ranks):
    process = start([*COMMAND, write_small(tmp_path), "--out", tmp_path / "out", "-n", ranks])
    wait_for(tmp_path / "out" / "vi3d-unfinished" / ".resume", process)
    process.send_signal(signal.SIGINT)
    done = finish(process, code=130)
    assert "interrupted" in done.stderr
    assert "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()


# Runs the command, and presses Ctrl-C on the last rank within a solve, once a file of some pattern exists.
CTRL_C = """
    import os, signal, sys
    from pathlib import Path
    from vi3d.cli import main
    from vi3d.parallel import world
    from vi3d.solver.algebra.columns import ColumnMultigrid

    apply = ColumnMultigrid.apply

    def interrupted(*arguments):
        if world().rank == world().size - 1 and any(Path().glob(sys.argv[1])):
            os.kill(os.getpid(), signal.SIGINT)
        apply(*arguments)

    ColumnMultigrid.apply = interrupted
    sys.exit(main(sys.argv[2:]))
"""


@pytest.mark.parametrize("ranks", [1, 2])
def test_ctrl_c_within_a_solve_ends_the_run_quietly(tmp_path, ranks):
    done = python(
        CTRL_C, "*", "run", write_small(tmp_path), "--out", "out", ranks=ranks, code=130, cwd=tmp_path
    )
    assert done.stderr.endswith("error: interrupted\n")
    assert "PETSc" not in done.stderr
    assert not (tmp_path / "out").exists()


def test_ctrl_c_on_one_rank_ends_a_sweep_on_all_and_the_sweep_goes_on_later(tmp_path):
    sweep = ["sweep", write_small(tmp_path), "--out", "out", "--no-pictures"]
    sweep += ["--vary", "buildings.house.pressure=-1..-6 Pa:6"]
    done = python(CTRL_C, "out/*/*/*.json", *sweep, ranks=2, code=130, cwd=tmp_path)
    assert done.stderr.endswith("Give the same command again to go on from there.\n")
    assert "Abort" not in done.stderr
    finished = len(list(tmp_path.glob("out/*/*/*.json")))
    assert finished < 5
    assert f"Resuming: {finished} of 6 cases" in vi3d(*sweep, cwd=tmp_path).stderr


def test_ctrl_c_is_not_lost_in_a_library_that_turns_it_into_another_error():
    with pytest.raises(KeyboardInterrupt), interrupted_together(None):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise RuntimeError("error code 101") from None


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_closed_pipe_does_not_lose_the_run(tmp_path, ranks):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, write_small(tmp_path), "--out", tmp_path / "out", "-n", ranks, *QUICK]
    process = start(command, stdout=writer, stderr=writer)
    os.close(writer)
    finish(process)
    assert load_result(tmp_path / "out").statistics.ranks == ranks


def test_ranks_show_a_spinner_on_a_terminal(tmp_path):
    screen, terminal = pty.openpty()
    command = [*COMMAND, write_small(tmp_path), "--out", tmp_path / "out", "-n", 2, *QUICK]
    process = start(command, env={"TERM": "xterm"}, stderr=terminal)
    os.close(terminal)
    shown = b""
    with suppress(OSError):  # how a terminal tells that its last writer has gone
        while chunk := os.read(screen, 4096):
            shown += chunk
    os.close(screen)
    assert "attenuation factor" in finish(process).stdout
    assert b"\x1b[" in shown
    assert b"Writing the results" in shown
    assert b" s] " not in shown


def test_a_killed_transient_run_goes_on_from_its_checkpoint(tmp_path):
    case, whole, out = write_small(tmp_path), tmp_path / "whole", tmp_path / "out"
    vi3d("run", case, "--out", whole, *TRANSIENT, "--no-fields")
    assert (whole / "history.png").exists()

    process = start([*COMMAND, case, "--out", out, *TRANSIENT, "--no-pictures"])
    wait_for(out / "vi3d-unfinished" / "checkpoint", process)
    process.terminate()  # as a batch system does
    assert "PETSC" not in finish(process, code=-signal.SIGTERM).stderr
    first_step = (out / "vi3d-unfinished" / "series" / "fields-0000.vtu").stat().st_mtime_ns
    done = vi3d("run", case, "--out", out, *TRANSIENT, "--no-pictures")
    assert "Resuming trichloroethylene from its checkpoint at day" in done.stderr
    assert (out / "series" / "fields-0000.vtu").stat().st_mtime_ns == first_step
    assert not [*out.rglob("*checkpoint*"), *out.rglob("*unfinished*")]

    history = load_result(out).history
    indoor = load_result(whole).history.buildings["house"].indoor_concentration
    assert history.buildings["house"].indoor_concentration == pytest.approx(indoor, rel=1e-3, abs=0)
    rows = list(csv.DictReader((out / "history.csv").read_text().splitlines()))
    assert float(rows[5]["house indoor (ug/m3)"]) == pytest.approx(indoor[5] * 1e9, rel=1e-3)
    series = pyvista.get_reader(out / "series.pvd")
    assert series.time_values == pytest.approx(history.times)
    series.set_active_time_point(5)
    assert series.read()[0]["concentration"] == pytest.approx(
        pyvista.read(out / "fields.vtu")["concentration"]
    )
