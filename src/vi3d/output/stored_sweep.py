"""The folder of a finished sweep, read back with its cases. Any version of vi3d may have written it."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vi3d.case import Case
from vi3d.case.reading.files import digest, read_once
from vi3d.errors import InputError
from vi3d.output.result_file import FORMAT
from vi3d.output.study import FINISHED
from vi3d.output.versions import versions
from vi3d.studies.batch.solving import Outcome
from vi3d.studies.batch.store import Store, key_of
from vi3d.tables.files.text import read_text

__all__ = ["read_sweep"]

type _Record = Mapping[str, Any]


def read_sweep(folder: Path) -> tuple[str, list[Outcome], list[str]]:
    """Returns the title, the runs and any warnings. Refuses a sweep whose input files have changed since."""
    path = folder / "result.json"
    try:
        document = json.loads(read_text(path))
        if document["kind"] != "sweep" or document["format"] != FORMAT:
            raise KeyError
        version, inputs = document["versions"]["vi3d"], json.loads(read_text(folder / "inputs.json"))
        base = Case.from_dict(document["base"]["data"], document["base"]["folder"])
        unchanged = _unchanged_files(base, inputs["files"])
        runs = [_run(folder, record, base, version, unchanged) for record in document["cases"]]
        return document["title"], runs, _revised_inputs(base, inputs, version)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path}: this is not a result of `vi3d sweep`.") from None


def _unchanged_files(base: Case, digests: Mapping[str, str]) -> set[Path]:
    """Returns those of the base case's files that have the contents which they had during the sweep."""
    return {path for key, path in base.files.items() if read_once(digest, path) == digests.get(key)}


def _run(folder: Path, record: _Record, base: Case, version: str, unchanged: set[Path]) -> Outcome:
    """Returns one case with the result that lies under its stored key.

    A key that can be computed again proves that no input has changed. A later version with one more default
    value computes another key for the same case, and must rely on the stored hashes of the files.
    """
    if record["error"] is not None:
        return Outcome(None, error=record["error"])
    case, name = base.with_values(record["values"]), f"{folder}: case {record['number']}"
    changed = sorted(path.name for path in set(case.files.values()) - unchanged)
    if key_of(case, version) != record["key"] and (changed or version == versions()["vi3d"]):
        cause = f"A file that it names has changed ({', '.join(changed)})" if changed else "They were edited"
        raise InputError(f"{name} has no result for its present inputs. {cause}. Run the sweep again.")
    if (result := Store(folder / FINISHED).get(record["key"])) is None:
        raise InputError(f"{name} has no result in {FINISHED}/, or a damaged one. Run the sweep again.")
    return Outcome(case, result, resumed=True)


def _revised_inputs(base: Case, inputs: _Record, version: str) -> list[str]:
    """Returns a warning if a default or a tabulated property has been revised since the sweep was solved."""
    stored = {row["key"]: row["value"] for row in inputs["inputs"] if isinstance(row["value"], float)}
    revised = [
        row.key
        for row in base.inputs()
        if row.key in stored and isinstance(row.value, float) and not math.isclose(row.value, stored[row.key])
    ]
    warning = (
        f"vi3d {version} solved the sweep with other values of {', '.join(revised)}. The formulas use the "
        "present values. Run the sweep again if they matter to it."
    )
    return [warning] if revised else []
