"""Shares a folder's pictures out among the first page, the body and the appendix of its report."""

import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from vi3d.case import Case
from vi3d.output.blocks import Figure, picture
from vi3d.output.fields import cuts
from vi3d.output.report.folders import ResultFolder
from vi3d.output.report.judgement import Judgement
from vi3d.output.result_file import record_picture, suffixes

_RECORD = "Indoor air from day to day, the distribution of its daily means, and what drives it"
_OF_A_CHEMICAL = {
    "plan": "Site plan, with the computed soil gas under the floors",
    "section": "Section along the line marked in the plan, with the computed soil gas and its flow",
    "cutaway": "The site, opened along the section",
}


@dataclass
class Pictures:
    """Each picture is in one list. The body has those of the deciding chemical alone."""

    first_page: list[Figure] = field(default_factory=list)
    site: list[Figure] = field(default_factory=list)
    results: list[Figure] = field(default_factory=list)
    appendix: list[Figure] = field(default_factory=list)


def pictures_of(folder: ResultFolder, judgement: Judgement | None, leads: bool = True) -> Pictures:
    """Only the folder that leads a report has a picture on the first page, and pictures of the site."""
    pictures = Pictures()
    if folder.kind == "run":
        pictures = _of_a_run(folder, judgement, leads)
    elif folder.kind == "screen":
        pictures = _of_a_screening(folder, judgement, leads)
    if leads and folder.case and not pictures.site:
        (pictures.site if pictures.first_page else pictures.first_page).extend(_sketch(folder.case))
    return pictures


def _of_a_run(run: ResultFolder, judgement: Judgement | None, leads: bool) -> Pictures:
    deciding = judgement.deciding()[1] if judgement else next(iter(run.chemicals))
    by_stem = {
        "suction": [*picture(run.folder / "suction.png", "Suction under the slab, with the fans on.")],
        "history": [*picture(run.folder / "history.png", "The computed concentrations over time.")],
    }
    appendix: list[Figure] = []
    for chemical, suffix in suffixes(run.chemicals).items():
        for stem, caption in _OF_A_CHEMICAL.items():
            figures = list(picture(run.folder / f"{stem}{suffix}.png", f"{caption}: {chemical}."))
            if chemical == deciding:
                by_stem[stem] = figures
            elif leads:
                appendix += figures
        for number, building in enumerate(run.buildings):
            caption = f"{_RECORD}: {chemical} in “{building}”."
            figures = list(picture(run.folder / record_picture(suffix, number), caption))
            if figures and judgement and (building, chemical) == judgement.deciding():
                by_stem["record"] = figures
            elif chemical == deciding:
                by_stem[f"record of {building}"] = figures
            elif leads:
                appendix += figures
    first = by_stem.pop("record" if "record" in by_stem else _most_telling(run)) if leads else []
    site = [*by_stem.pop("plan", ()), *by_stem.pop("section", ())]
    return Pictures(
        first, site if leads else [], [each for own in by_stem.values() for each in own], appendix
    )


def _most_telling(run: ResultFolder) -> str:
    """Returns the history of a transient run, and else the section unless it misses a building."""
    result = next(iter(run.results.values()))
    if result.history and (run.folder / "history.png").exists():
        return "history"
    crossed = 1
    if case := run.case:
        crossed = len(cuts.crossed_buildings(case.site, cuts.section_line(case.site, case.section)))
    return "section" if crossed >= len(result.buildings) else "plan"


def _of_a_screening(folder: ResultFolder, judgement: Judgement | None, leads: bool) -> Pictures:
    pictures = Pictures()
    subjects = [
        (building, chemical)
        for chemical, screening in folder.screenings.items()
        for building in folder.buildings
        if screening.outcomes_of(building)
    ]
    for count, (building, chemical) in enumerate(subjects, start=1):
        path = folder.folder / ("screening.png" if count == 1 else f"screening-{count}.png")
        figures = picture(
            path, f"The 1D models, with their profiles of soil gas: {chemical} in “{building}”."
        )
        decides = judgement is not None and (building, chemical) == judgement.deciding()
        body = pictures.first_page if leads else pictures.results
        (body if decides else pictures.appendix).extend(figures)
    return pictures


def _sketch(case: Case) -> Iterator[Figure]:
    from vi3d.output.report.sketch import draw_sketch

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "sketch.png")
        draw_sketch(path, case)
        wells = f" The wells show {case.site.vapor.name}." * any(source.plume for source in case.site.sources)
        yield from picture(path, f"Site plan, and the section along its dashed line.{wells}")
