"""Remakes tests/release/stored/ with the code of the release. No later version may write it.

git worktree add ../release 824c4c4
PYTHONPATH=../release/src:tests .venv/bin/python -m release.remake
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from release import recordings, surface
from release.recordings import HERE, INPUTS, STORED

import vi3d


def main():
    source = Path(vi3d.__file__).resolve().parents[1]
    if vi3d.__version__ != "0.1.0" or source == HERE.parents[1] / "src":
        sys.exit("Put the src/ of a checkout of commit 824c4c4 on PYTHONPATH.")
    os.environ["PYTHONPATH"] = str(source)
    shutil.rmtree(STORED, ignore_errors=True)
    with tempfile.TemporaryDirectory() as scratch:
        project = shutil.copytree(INPUTS, Path(scratch).resolve() / "project")
        interrupt_transient_run(project)
        for name in recordings.COMMANDS:
            python(project, "-m", "vi3d", *recordings.arguments_of(name))
        python(project, "-m", "vi3d", "calibrate", "sweep", "--out", "calibrate-folder", "--no-pictures")
        for picture in list(project.rglob("*.png")):
            picture.unlink()
        for name in (*recordings.COMMANDS, "calibrate-folder", "interrupted"):
            shutil.copytree(project / name, STORED / name)
        recordings.replace_text(STORED, str(project), recordings.PLACEHOLDER)
        reports = {name: vi3d.write_report(project / name) for name in recordings.REPORTED}
        write_json("reports.json", {name: recordings.report_outline(path) for name, path in reports.items()})
        write_json("script.json", json.loads(python(project, HERE / "users_script.py")))
    write_json("surface.json", surface.describe())


def interrupt_transient_run(project):
    """Kills the transient run as soon as it has written a checkpoint."""
    arguments = [*recordings.arguments_of("transient")[:-1], "interrupted"]
    with subprocess.Popen([sys.executable, "-m", "vi3d", *arguments], cwd=project) as process:
        while not (project / "interrupted/vi3d-unfinished/checkpoint").exists():
            if process.poll() is not None:
                sys.exit("The transient run ended before it could be interrupted.")
            time.sleep(0.001)
        process.kill()


def python(project, *arguments):
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=project, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def write_json(name, data):
    (STORED / name).write_text(json.dumps(data, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
