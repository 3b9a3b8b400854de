"""What the folders of all studies share: the store of finished runs, and the frame of result.json."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from vi3d.output.result_file import FORMAT, UNITS, write_json
from vi3d.output.versions import versions

FINISHED = "finished"  # the subfolder that holds the whole result of each run


def write_study(folder: Path, kind: str, body: Mapping[str, object], units: object = UNITS) -> None:
    """Writes result.json. `kind` is the name of the command."""
    document = {"format": FORMAT, "kind": kind, **body, "units": units, "versions": versions()}
    write_json(folder / "result.json", document)


def copy_finished_runs(folder: Path, stage: Path) -> None:
    """Adds the runs of the folder's last study to those that an interrupted study has left in the stage."""
    store = stage / FINISHED
    for partial_file in store.glob(".*"):  # left by a write that was cut short
        partial_file.unlink()
    for path in (folder / FINISHED).glob("[0-9a-f]" * 32 + "*.json"):
        if not (store / path.name).exists():
            store.mkdir(exist_ok=True)
            shutil.copyfile(path, store / path.name)
