"""The report's text and sections for the folders of studies: each reads its record, and calls its view."""

from collections.abc import Iterator, Sequence

from vi3d.output.blocks import Block, picture
from vi3d.output.report.folders import ResultFolder
from vi3d.output.sweep_file import stored_sweep
from vi3d.output.views import calibration, convergence, sweep, uncertainty
from vi3d.results.serialise import rebuild
from vi3d.studies.calibration.records import Calibration
from vi3d.studies.convergence.records import Convergence
from vi3d.studies.uncertainty.records import UncertaintyStudy


def sweep_finding(folder: ResultFolder) -> str:
    return sweep.finding(stored_sweep(folder.document, folder.display), folder.display)


def sweep_blocks(folder: ResultFolder) -> Iterator[Block]:
    yield from picture(folder.folder / "sweep.png", "The cases of the sweep.")
    yield from sweep.report_blocks(stored_sweep(folder.document, folder.display), folder.display)


def convergence_finding(folder: ResultFolder) -> str:
    return convergence.finding(_record(Convergence, folder), folder.display)


def convergence_blocks(folder: ResultFolder) -> Iterator[Block]:
    yield from convergence.report_blocks(_record(Convergence, folder))
    yield from picture(folder.folder / "convergence.png", "How the results move as the cells shrink.")


def distance_from_finest(study: ResultFolder, run: ResultFolder) -> str:
    return convergence.distance_from_finest(_record(Convergence, study), run.results)


def largest_error(run: ResultFolder, studies: Sequence[ResultFolder]) -> float:
    return convergence.largest_error(run.results, [_record(Convergence, study) for study in studies])


def calibration_finding(folder: ResultFolder) -> str:
    return calibration.finding(_record(Calibration, folder), folder.display)


def calibration_blocks(folder: ResultFolder) -> Iterator[Block]:
    yield from calibration.report_blocks(_record(Calibration, folder), folder.display)
    yield from picture(folder.folder / "calibration.png", "The formulas against the runs in 3D.")


def uncertainty_finding(folder: ResultFolder) -> str:
    return uncertainty.finding(_record(UncertaintyStudy, folder), folder.display)


def uncertainty_answer(folder: ResultFolder) -> Iterator[Block]:
    return uncertainty.answer_blocks(_record(UncertaintyStudy, folder), folder.display)


def uncertainty_blocks(folder: ResultFolder) -> Iterator[Block]:
    written = {row["key"]: row["given"] for row in folder.record.get("inputs", ())}
    yield from uncertainty.report_blocks(_record(UncertaintyStudy, folder), written, folder.display)
    caption = "The chance of exceeding each concentration, and the inputs that matter."
    for name in uncertainty.FIGURE_FILES:
        yield from picture(folder.folder / name, caption)


def worst_chance(folder: ResultFolder) -> float | None:
    return uncertainty.worst_chance(_record(UncertaintyStudy, folder))


def _record[Record](kind: type[Record], folder: ResultFolder) -> Record:
    return rebuild(kind, folder.document, "result")
