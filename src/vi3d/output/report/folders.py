"""The folders that a report covers."""

import json
import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from vi3d.case import Case
from vi3d.case.provenance import Provenance
from vi3d.errors import InputError
from vi3d.output.folder import STAGE
from vi3d.output.kinds import kind_in, kind_of
from vi3d.output.report.units import Units, units_of
from vi3d.output.result_file import FORMAT
from vi3d.results import Result
from vi3d.results.serialise import rebuild
from vi3d.risk.assessment import Assessment
from vi3d.units.display import Display, display_of

__all__ = ["KINDS", "ResultFolder", "find_results", "reading"]

# In the order in which they lead a report.
KINDS = {
    "run": "3D simulation",
    "converge": "Mesh study",
    "screen": "1D screening",
    "uncertainty": "Uncertainty analysis",
    "sweep": "Sweep",
    "calibrate": "Calibration",  # which is of many cases, and stores none
}
_MOST_PARTS = 50
_LARGEST = 500e6  # bytes of one JSON file
_NOT_OF_THE_SITE = ("title", "uncertainty.", "solver.", "mesh.resolution", "mesh.symmetry")


@dataclass(frozen=True, eq=False)
class ResultFolder:
    folder: Path
    kind: str
    document: dict[str, Any]  # result.json
    record: dict[str, Any]  # inputs.json; empty if there is none

    @cached_property
    def display(self) -> Display:
        """The units in which the case was written."""
        return display_of(self.record)

    @property
    def name(self) -> str:
        return self.folder.resolve().name

    @cached_property
    def units(self) -> Units:
        return units_of(self.record)

    @cached_property
    def case(self) -> Case | None:
        """None unless it can be made again exactly as it was computed."""
        with suppress(InputError, KeyError, OSError):
            case = Case.from_dict(self.record["case"], self.record["folder"])
            return case if case.fingerprint == self.record["fingerprint"] else None
        return None

    @cached_property
    def results(self) -> dict[str, Result]:
        """Of a run, by chemical."""
        first = rebuild(Result, self.document, "result")
        return {self.document["chemical"]: first, **first.other_chemicals}

    @cached_property
    def risk(self) -> Assessment | None:
        """Of a run."""
        return rebuild(Assessment | None, self.document.get("risk"), "risk")

    @cached_property
    def provenance(self) -> Provenance:
        """As it was stored or, from a version that stored none, as the case gives it now."""
        if "provenance" in self.record:
            return rebuild(Provenance, self.record["provenance"], "provenance")
        return self.case.provenance if self.case else Provenance()

    def measurements(self, chemical: str, kind: str) -> dict[str, str]:
        """Of a run: what was measured in each of its "buildings" or "probes", with "<" before a limit."""
        record, role = self.records()[chemical], "air" if kind == "buildings" else "soil gas"
        return {
            name: sign + self.units.bare(value, role, chemical)
            for key, sign in (("measured", ""), ("not_detected", "<"))
            for name, value in record.get(key, {}).get(kind, {}).items()
        }

    def records(self) -> dict[str, dict[str, Any]]:
        """Of a run, a screening or a mesh study: what result.json holds for each chemical."""
        return {self.document["chemical"]: self.document, **self.document["other_chemicals"]}

    def differences(self, other: "ResultFolder") -> list[str]:
        """The inputs of the site in which this part departs from another."""
        if self is other or self.kind == "calibrate":
            return []
        if not (self.record and other.record):
            return ["its inputs were not stored"]
        own, theirs = ({row["key"]: row for row in part.record["inputs"]} for part in (self, other))
        found = []
        for key in own | theirs:
            rows = own.get(key, {}), theirs.get(key, {})
            chosen = any(row.get("given") for row in rows) and not key.startswith(_NOT_OF_THE_SITE)
            if chosen and _stated(rows[0]) != _stated(rows[1]):
                found.append(f"{key} = {_written(rows[0])}" if rows[0] else f"no {_absent(key, own)}")
        files = other.record.get("files", {})
        changed = (
            key for key, digest in self.record.get("files", {}).items() if files.get(key, digest) != digest
        )
        return [*dict.fromkeys(found), *(f"other contents of {key}" for key in changed)]


def _written(row: Mapping[str, Any]) -> str:
    return f"{{ {row['given']} }}" if "distribution" in row["origin"] else str(row["given"] or row["value"])


def _stated(row: Mapping[str, Any]) -> object:
    """Two distributions may share their median."""
    return row["given"] if "distribution" in row.get("origin", "") else row.get("value")


def _absent(key: str, present: Collection[str]) -> str:
    """The outermost table on the way to a key of which nothing is present."""
    tables = (key[: match.start()] for match in re.finditer(r"[.\[]", key))
    return next((table for table in tables if not any(each.startswith(table) for each in present)), key)


def find_results(folders: Sequence[Path]) -> list[ResultFolder]:
    """The results in each folder and in its subfolders, the leading one first."""
    found: dict[str, Path] = {}
    for folder in folders:
        if not (own := list(_holders(folder))):
            raise InputError(f"{folder}: {_why_none(folder)}")
        for holder in own:
            found.setdefault(os.path.realpath(holder), holder)
    if len(found) > _MOST_PARTS:
        raise InputError(f"{len(found)} results are more than the {_MOST_PARTS} of one report. Name fewer.")
    return sorted(map(_read, found.values()), key=lambda part: list(KINDS).index(part.kind))


@contextmanager
def reading(folder: Path) -> Iterator[None]:
    """Blames the folder for a document that is not as vi3d writes it."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, StopIteration, ArithmeticError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{folder}: the results are damaged ({cause}). Compute them again.") from None


def _holders(folder: Path) -> Iterator[Path]:
    if (folder / "result.json").is_file():
        yield folder
    for inner in sorted(folder.iterdir()) if folder.is_dir() else ():
        if inner.name != STAGE and not inner.name.startswith(".") and _holds_results(inner):
            yield inner


def _holds_results(folder: Path) -> bool:
    """Damaged results count too, so that they are not left out unnoticed."""
    with suppress(OSError):
        return kind_in(folder) in KINDS or all(
            (folder / name).is_file() for name in ("result.json", "inputs.json")
        )
    return False


def _why_none(folder: Path) -> str:
    if not folder.is_dir():
        cause = "this is a file" if folder.exists() else "there is no such folder"
        return f"{cause}. Give the folder of results that a command such as `vi3d run CASE --out DIR` wrote."
    if (folder / STAGE).exists():
        return "the work here is unfinished. Give its command again, and then make the report."
    return "there is no result.json here, nor in a subfolder. Give the folder that --out named."


def _read(folder: Path) -> ResultFolder:
    path = folder / "result.json"
    document = _json(path)
    if (kind := kind_of(document)) not in KINDS:
        raise InputError(f"{path}: this is no result of a case, so it has no report.")
    if document["format"] != FORMAT:
        raise InputError(f"{path}: format {document['format']!r} is unknown to this version. Upgrade vi3d.")
    record = _json(folder / "inputs.json") if (folder / "inputs.json").exists() else {}
    return ResultFolder(folder, str(kind), document, record)


def _json(path: Path) -> Any:
    try:
        if path.stat().st_size > _LARGEST:
            raise InputError(f"{path}: this is larger than the {_LARGEST / 1e6:.0f} MB that a report reads.")
        return json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: this cannot be read: {error.strerror}.") from None
    except (json.JSONDecodeError, UnicodeError, RecursionError) as error:
        raise InputError(f"{path}: this is not whole JSON ({error}). Compute it again.") from None
