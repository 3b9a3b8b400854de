"""Chooses the sections of a report. The body is for its reader, and the appendix for a reviewer."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from vi3d.case import fitted
from vi3d.output.blocks import Block, Heading, Notes, Section, Table, Text, Verdict
from vi3d.output.report import answer, appendix, comparison
from vi3d.output.report.findings import STUDY_VIEWS, finding, findings, run_findings
from vi3d.output.report.folders import KINDS, ResultFolder, reading, title_of
from vi3d.output.report.judgement import Judgement, judgement_of
from vi3d.output.report.pictures import Pictures, pictures_of
from vi3d.output.report.prose import Prose
from vi3d.output.report.sensitivity import sensitivity_blocks
from vi3d.output.views import fit, uncertainty
from vi3d.output.views.budget import budget_table
from vi3d.output.views.case import meshed_share
from vi3d.output.views.measurements import gauge_table
from vi3d.output.views.mesh_error import error_text
from vi3d.output.views.risk import effects_caption, effects_table, risk_tables, toxicity_table
from vi3d.output.views.run import run_tables
from vi3d.output.views.site import samples_by_place, site_tables
from vi3d.units.display import percent, typeset

_MOST_CAVEATS = 3


def sections(folders: Sequence[ResultFolder]) -> list[Section]:
    """Returns the sections of a report. The first folder leads: it gives the summary, site and inputs."""
    prose = Prose(row for folder in folders for row in folder.record.get("inputs", ()))
    written = (section for section in _sections(folders) if section.blocks)
    return [replace(section, blocks=list(map(prose.block, section.blocks))) for section in written]


def _sections(folders: Sequence[ResultFolder]) -> Iterator[Section]:
    lead, display, is_run = folders[0], folders[0].display, folders[0].kind == "run"
    judgement = judgement_of(lead, folders[1:])
    pictures, summary = pictures_of(lead, judgement), list(_answer(lead, judgement))
    if count := len(appendix.warnings_of(folders)):
        summary.append(
            Text(
                f"There {'is one' if count == 1 else f'are {count}'}; see “Warnings and assumptions”.",
                "Warnings.",
            )
        )
    yield Section("Summary", [*summary, *pictures.first_page], display)
    yield Section("Further findings", list(findings(folders, judgement)), display)
    yield Section("Site", list(_site(lead, pictures)), display)
    further = [
        Section("Appendix: further results", list(_further_results(lead, pictures)), display, appendix=True)
    ]
    if is_run:
        yield Section("Results in 3D", list(_run_results(lead, pictures)), display)
        yield Section("What the answer depends on", list(sensitivity_blocks(lead, judgement)), display)
        yield Section("3D beside other estimates", list(comparison.estimates(lead, judgement)), display)
        yield Section("Risk and clean-up levels", list(_risk(lead, judgement)), display)
        yield Section("Mesh and budget", [_mesh_and_budget(lead)], display)
    for folder in folders[is_run:]:
        with reading(folder.folder):
            title, own = title_of(folder, folders), judgement if folder is lead else judgement_of(folder)
            its_pictures = pictures if folder is lead else pictures_of(folder, own, leads=False)
            # A run has set the 1D models of its own case beside its results already.
            compare = not (is_run and lead.screenings and not folder.differences(lead))
            yield Section(title, list(_results(folder, own, its_pictures, compare)), folder.display)
            if folder is not lead and folder.kind == "screen":
                blocks = list(_further_results(folder, its_pictures, compare))
                further.append(Section(f"Appendix: {title}", blocks, folder.display, appendix=True))
    yield Section(
        "Warnings and assumptions", list(appendix.caveat_blocks(folders, _cut_doubts(summary, judgement)))
    )
    yield from further
    yield Section("Appendix: inputs", list(appendix.input_blocks(folders)), appendix=True)
    yield Section("Appendix: versions", list(appendix.version_blocks(folders)), appendix=True)


def _answer(lead: ResultFolder, judgement: Judgement | None) -> Iterator[Block]:
    """Yields the text of the first page. Not every kind of result gives a verdict on the site."""
    if caveats := [] if lead.kind == "fit" else _caveats_of_a_fit(lead):
        yield Notes(caveats, "Caveats of the fit that gave the inputs")
    if lead.kind in ("run", "screen"):
        yield from answer.answer_blocks(lead, judgement, caveats)
    elif lead.kind == "fit":
        yield from fit.answer_blocks(lead.study, lead.display)
    elif lead.kind == "uncertainty":
        yield from uncertainty.answer_blocks(lead.study, lead.display)
        chances = {name: results.exceeds_a_target for name, _, results in lead.study.leading()}
        likeliest = sorted(
            ((chance.probability, name) for name, chance in chances.items() if chance), reverse=True
        )
        if len(likeliest) > 1:
            rows = [[name, percent(chance)] for chance, name in likeliest]
            yield Table("The chance of exceeding a risk target", ["building", "chance"], rows).shortened(
                10, KINDS[lead.kind].lower()
            )
    else:
        yield Verdict(KINDS[lead.kind], finding(lead), "strong")


def _caveats_of_a_fit(folder: ResultFolder) -> list[str]:
    """Returns what a fit left open, from the stored warnings, which outlast the files that the case names."""
    start = f"{fitted.KEY}: "
    own = [text.removeprefix(start) for text in folder.record.get("warnings", ()) if text.startswith(start)]
    return own if len(own) <= _MOST_CAVEATS else [*own[: _MOST_CAVEATS - 1], "More are among the warnings."]


def _cut_doubts(summary: Sequence[Block], judgement: Judgement | None) -> Sequence[str]:
    """Returns all the doubts if the first page had no room for some, and otherwise none."""
    doubts = answer.all_doubts(judgement) if judgement else ()
    shown = [item for block in summary if isinstance(block, Notes) for item in block.items]
    return doubts if set(doubts) - set(shown) else ()


def _site(folder: ResultFolder, pictures: Pictures) -> Iterator[Block]:
    if folder.kind == "calibrate":
        return
    if not folder.case:
        yield Text(
            "The case cannot be made again: a file that it names has changed or gone, or another version of "
            "vi3d wrote these results. They stand as they were computed, from the inputs in the appendix."
        )
    yield from pictures.site
    yield from site_tables(folder.case, folder.display) if folder.case else ()
    yield from samples_by_place(folder.provenance, folder.display)


def _results(
    folder: ResultFolder, judgement: Judgement | None, pictures: Pictures, compare: bool
) -> Iterable[Block]:
    """Returns the section of any folder but a run that leads."""
    if folder.kind == "run":
        found = run_findings(folder, judgement) if judgement else ()
        return [
            *answer.answer_blocks(folder, judgement),
            *found,
            *_run_results(folder, pictures),
            *sensitivity_blocks(folder, judgement),
        ]
    if folder.kind == "screen":
        estimates = comparison.estimates(folder, judgement) if compare else ()
        heading = [Heading("Risk by the 1D models")] if judgement else []
        return [*estimates, *pictures.results, *heading, *_risk(folder, judgement)]
    if folder.kind == "fit":
        return fit.report_blocks(folder.study, folder.folder, folder.display, folder.written_units)
    written = {row["key"]: row["given"] for row in folder.record.get("inputs", ())}
    inputs = [written] if folder.kind == "uncertainty" else []
    return STUDY_VIEWS[folder.kind].report_blocks(folder.study, folder.folder, folder.display, *inputs)


def _run_results(run: ResultFolder, pictures: Pictures) -> Iterator[Block]:
    yield from run_tables(list(run.chemicals.values()), run.display)
    if run.case and (gauges := gauge_table(run.case, next(iter(run.results.values())))).rows:
        yield gauges
    yield from pictures.results


def _risk(folder: ResultFolder, judgement: Judgement | None) -> Iterator[Block]:
    if judgement is None:
        return
    if (toxicity := toxicity_table(judgement.risk, folder.display)).rows:
        yield Text(
            "Risks are summed over the chemicals, whichever organ each harms. "
            "Mutagens weigh more in childhood."
        )
    if folder.kind == "run":
        yield from risk_tables({"": judgement.risk}, folder.display)
    elif comparison.has_several(folder):
        note = "The appendix has the risks and the clean-up levels by every model."
        yield effects_table(
            f"{effects_caption(judgement.risk)}, by the worst model", {"": judgement.risk}, note
        )
    else:
        yield from risk_tables(folder.risks, folder.display)
    if toxicity.rows:
        yield toxicity


def _mesh_and_budget(run: ResultFolder) -> Text:
    size = next(iter(run.results.values())).statistics
    share = meshed_share(size.copies) + ", which is symmetric" * (size.copies > 1)
    budgets = [result.budget for result in run.results.values()]
    imbalance = max(
        abs(share) for each in budgets for share in (each.air_imbalance, each.contaminant_imbalance)
    )
    sentences = (
        f"The mesh has {size.cells:,} cells and {size.unknowns:,} unknowns, for {share}.",
        error_text(run.results.values()),
        f"The budgets are in the appendix. Their largest relative imbalance is {typeset(imbalance)}.",
    )
    return Text(" ".join(filter(None, sentences)))


def _further_results(folder: ResultFolder, pictures: Pictures, compare: bool = True) -> Iterator[Block]:
    yield from pictures.appendix
    if compare and folder.kind in ("run", "screen") and folder.buildings:
        yield from comparison.all_estimates(folder)
    if folder.kind == "run":
        yield from map(budget_table, folder.chemicals.values())
    elif folder.risks and comparison.has_several(folder):
        yield from risk_tables(folder.risks, folder.display)
