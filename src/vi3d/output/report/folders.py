"""Finds and reads the folders of results that a report covers."""

import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from vi3d.case import Case
from vi3d.case.provenance import Provenance
from vi3d.case.reading.distributions import WrittenUnit
from vi3d.case.reading.files import digest, read_once
from vi3d.errors import InputError
from vi3d.output.documents import kind_in, kind_of, read_document, read_json
from vi3d.output.folder import STAGE
from vi3d.output.result_file import ChemicalResult, Measurements
from vi3d.output.screening_file import read_screening
from vi3d.output.sweep_file import stored_sweep
from vi3d.results import Result
from vi3d.results.serialise import plain, rebuild
from vi3d.risk.assessing import assess_models
from vi3d.risk.assessment import Assessment, assess_result
from vi3d.risk.verdict import with_doubts
from vi3d.screening import Screening, screen
from vi3d.site import Site
from vi3d.studies.calibration.records import Calibration
from vi3d.studies.convergence.records import Convergence
from vi3d.studies.fitting.records import Fit
from vi3d.studies.uncertainty.records import UncertaintyStudy
from vi3d.units.display import Display, display_of

# In the order in which they lead a report.
KINDS = {
    "run": "3D simulation",
    "fit": "Fit to measurements",
    "converge": "Mesh study",
    "screen": "1D screening",
    "uncertainty": "Uncertainty analysis",
    "sweep": "Sweep",
    "calibrate": "Calibration",  # which is of many cases, and stores none
}
_MOST_FOLDERS = 50
_STUDIES = {"converge": Convergence, "uncertainty": UncertaintyStudy, "calibrate": Calibration, "fit": Fit}
_TOXICITY = (".unit_risk", ".reference_concentration", ".mutagen")
_NOT_OF_THE_SITE = ("title", "report.", "uncertainty.", "fit.", "solver.", "mesh.resolution", "mesh.symmetry")


@dataclass(frozen=True, eq=False)
class ResultFolder:
    """The stored results of one command."""

    folder: Path
    kind: str  # the command that wrote them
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
    def case(self) -> Case | None:
        """The case, or None unless it can be built again exactly as it was computed."""
        with suppress(InputError, KeyError, OSError):
            case = Case.from_dict(self.record["case"], self.record["folder"])
            if case.fingerprint == self.record["fingerprint"] or self._is_of_the_same_site(case):
                return case
        return None

    def _is_of_the_same_site(self, case: Case) -> bool:
        """Returns whether only toxicity values were revised. A report takes those from the stored risk."""
        today = {row.key: plain(row.value) for row in case.inputs()}
        stored = {row["key"]: row["value"] for row in self.record["inputs"]}
        changed = (key for key in stored | today if stored.get(key) != today.get(key))
        files = {key: read_once(digest, path) for key, path in case.files.items()}
        return all(key.endswith(_TOXICITY) for key in changed) and files == self.record["files"]

    @cached_property
    def sites(self) -> dict[str, Site]:
        """The sites of the case by chemical. There are none if the case cannot be built again."""
        return {site.vapor.name: site for site in self.case.sites} if self.case else {}

    @cached_property
    def results(self) -> dict[str, Result]:
        """The results of a run, by chemical."""
        first = rebuild(Result, self.document, "result")
        return {self.document["chemical"]: first, **first.other_chemicals}

    @cached_property
    def chemicals(self) -> dict[str, ChemicalResult]:
        """The results of a run with their sources and measurements, by chemical."""
        chemicals = {}
        for name, record in self.records().items():
            measured = rebuild(Measurements, record["measured"], "measured")
            limits = rebuild(Measurements, record.get("not_detected", {}), "not_detected")
            source = float(record["source_concentration"])
            before = rebuild(
                Mapping[str, tuple[str, ...]], record.get("before_mitigation", {}), "before_mitigation"
            )
            chemicals[name] = ChemicalResult(
                name,
                self.results[name],
                source,
                measured,
                limits,
                self.sites.get(name),
                before,
                self.display.temperature,
            )
        return chemicals

    @cached_property
    def screenings(self) -> dict[str, Screening]:
        """The 1D models by chemical: as a screening stored them, or else computed now from the case."""
        if self.kind == "screen":
            screening = read_screening(self.document)
        elif self.case:
            screening = screen(self.case.with_values({"screening.sensitivities": False}))
        else:
            return {}
        return {chemical.chemical: chemical for chemical in screening.by_chemical}

    @cached_property
    def buildings(self) -> list[str]:
        """The names of the buildings of a run or a screening, in the order of the case."""
        if self.kind == "run":
            return list(self.document["buildings"])
        if self.case:
            return [building.name for building in self.case.site.buildings]
        models = (model for screening in self.screenings.values() for model in screening.models.values())
        names = dict.fromkeys(name for model in models for name in (*model.outcomes, *model.skipped))
        named = [row["value"] for row in self.record.get("inputs", ()) if row["key"].endswith(".name")]
        names.pop("open ground", None)
        return sorted(names, key=lambda name: named.index(name) if name in named else len(named))

    @cached_property
    def study(self) -> Any:
        """The record of a study, as its function in the API returned it."""
        if self.kind == "sweep":
            return stored_sweep(self.document, self.display)
        return rebuild(_STUDIES[self.kind], self.document, "result")

    @cached_property
    def written_units(self) -> Mapping[str, WrittenUnit]:
        """The units in which the inputs of a fit were written."""
        return rebuild(Mapping[str, WrittenUnit], self.document["written_units"], "written_units")

    @cached_property
    def risk(self) -> Assessment | None:
        """The risk that a run assessed."""
        return self.risks.get("")

    @cached_property
    def risks(self) -> Mapping[str, Assessment]:
        """The risks of a screening by model, or the risk of a run under an empty name.

        Those that were stored with no verdicts are assessed again, lest a doubtful pass be shown as a pass.
        """
        if self.predates_verdicts and self.case and self.kind == "run":
            return {"": assess_result(self.case, next(iter(self.results.values())))}
        if self.predates_verdicts and self.case:
            return assess_models(self.case, read_screening(self.document))
        risks = rebuild(Mapping[str, Assessment], self._stored_risks(), "risk")
        return {model: _unchecked(risk) for model, risk in risks.items()} if self.predates_verdicts else risks

    @property
    def predates_verdicts(self) -> bool:
        buildings = (each for risk in self._stored_risks().values() for each in risk["buildings"].values())
        return any("verdict" not in building for building in buildings)

    def _stored_risks(self) -> dict[str, Any]:
        if self.kind == "screen":
            return self.document["risk"]
        return {"": self.document["risk"]} if self.kind == "run" and self.document.get("risk") else {}

    @cached_property
    def provenance(self) -> Provenance:
        """How the case's files were read. If the folder does not store that, it comes from the case."""
        if "provenance" in self.record:
            return rebuild(Provenance, self.record["provenance"], "provenance")
        return self.case.provenance if self.case else Provenance()

    def records(self) -> dict[str, dict[str, Any]]:
        """Returns what the result.json of a run, a screening or a mesh study holds for each chemical."""
        return {self.document["chemical"]: self.document, **self.document["other_chemicals"]}

    def differences(self, other: "ResultFolder") -> list[str]:
        """Returns the inputs of the site in which this folder departs from another."""
        if self is other or self.kind == "calibrate":
            return []
        if not (self.record and other.record):
            return ["its inputs were not stored"]
        ours, theirs = ({row["key"]: row for row in folder.record["inputs"]} for folder in (self, other))
        inputs, files = [], other.record.get("files", {})
        in_both = files.keys() & self.record.get("files", {})  # which are compared by contents, not by path
        for key in (key for key in ours | theirs if key not in in_both):
            rows = ours.get(key, {}), theirs.get(key, {})
            chosen = any(row.get("given") for row in rows) and not key.startswith(_NOT_OF_THE_SITE)
            if chosen and _comparable(rows[0]) != _comparable(rows[1]):
                inputs.append(f"{key} is {_written(rows[0])}" if rows[0] else f"no {_absent(key, ours)}")
        changed = (
            key for key, hashed in self.record.get("files", {}).items() if files.get(key, hashed) != hashed
        )
        return [*dict.fromkeys(inputs), *(f"other contents of {key}" for key in changed)]


def _unchecked(risk: Assessment) -> Assessment:
    doubt = "An earlier version of vi3d stored this pass, and did not weigh the evidence. Run the case again."
    passes = {
        name: with_doubts(each, [doubt]) for name, each in risk.buildings.items() if each.verdict != "exceeds"
    }
    return replace(risk, buildings={**risk.buildings, **passes})


def _written(row: Mapping[str, Any]) -> str:
    return f"{{ {row['given']} }}" if "distribution" in row["origin"] else str(row["given"] or row["value"])


def _comparable(row: Mapping[str, Any]) -> object:
    """Returns an input's value or, since two distributions may share their median, its distribution."""
    return row["given"] if "distribution" in row.get("origin", "") else row.get("value")


def _absent(key: str, present: Collection[str]) -> str:
    """Returns the outermost table on the way to a key in which no key is present."""
    tables = (key[: match.start()] for match in re.finditer(r"[.\[]", key))
    return next((table for table in tables if not any(name.startswith(table) for name in present)), key)


def title_of(folder: ResultFolder, folders: Sequence[ResultFolder]) -> str:
    """Returns the kind of a folder's results, and its name if another is of the same kind."""
    alone = sum(other.kind == folder.kind for other in folders) == 1
    return KINDS[folder.kind] if alone else f"{KINDS[folder.kind]} ({folder.name})"


def find_results(paths: Sequence[Path]) -> list[ResultFolder]:
    """Returns the results in each folder and in its subfolders, with the one that leads the report first."""
    by_real_path: dict[str, Path] = {}
    for path in paths:
        if not (folders := list(_folders_with_results(path))):
            raise InputError(f"{path}: {_why_none(path)}")
        for folder in folders:
            by_real_path.setdefault(os.path.realpath(folder), folder)
    if (count := len(by_real_path)) > _MOST_FOLDERS:
        raise InputError(f"{count} results are more than the {_MOST_FOLDERS} of one report. Name fewer.")
    return sorted(map(_read, by_real_path.values()), key=lambda folder: list(KINDS).index(folder.kind))


@contextmanager
def reading(folder: Path) -> Iterator[None]:
    """Turns the errors that a damaged document causes into an InputError that names the folder."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, StopIteration, ArithmeticError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{folder}: the results are damaged ({cause}). Compute them again.") from None


def _folders_with_results(folder: Path) -> Iterator[Path]:
    if (folder / "result.json").is_file():
        yield folder
    for inner in sorted(folder.iterdir()) if folder.is_dir() else ():
        if inner.name != STAGE and not inner.name.startswith(".") and _holds_results(inner):
            yield inner


def _holds_results(folder: Path) -> bool:
    """Returns whether a subfolder holds results. Damaged ones count, so that none is left out unnoticed."""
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
    document = read_document(folder / "result.json", *KINDS)
    record = read_json(folder / "inputs.json") if (folder / "inputs.json").exists() else {}
    return ResultFolder(folder, str(kind_of(document)), document, record)
