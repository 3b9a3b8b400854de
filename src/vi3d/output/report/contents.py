"""Which sections a report has, and in what order."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from vi3d.output.report import answer, appendix, calibration, comparison, convergence, run, sweep, uncertainty
from vi3d.output.report.blocks import Block, Heading, Section, Text, Verdict
from vi3d.output.report.parts import KINDS, Part, reading
from vi3d.output.report.risk import listed, risk_blocks
from vi3d.output.report.site import site_blocks
from vi3d.output.uncertainty import percent

__all__ = ["sections"]

_MOST_DIFFERENCES = 4  # named in the summary; the appendix has all


def _screening_blocks(part: Part) -> Iterator[Block]:
    yield from comparison.comparison(part, comparison.models_of(part))
    yield from _screening_details(part)


def _screening_details(part: Part) -> Iterator[Block]:
    """All but the comparison, which a run of the same case has made already."""
    yield from comparison.screening_figures(part)
    if risks := comparison.risks_of(part):
        yield Heading("Risk by each 1D model")
        yield from risk_blocks(risks, part.units)


def _further_run(part: Part) -> Iterator[Block]:
    yield from answer.answer(part)
    yield from run.run_blocks(part)


# For each kind: what it found in a sentence or two, and its section.
_WRITERS: dict[str, tuple[Callable[[Part], str], Callable[[Part], Iterable[Block]]]] = {
    "run": (answer.finding, _further_run),
    "screen": (lambda part: comparison.range_text(comparison.models_of(part), part.units), _screening_blocks),
    "uncertainty": (uncertainty.uncertainty_finding, uncertainty.uncertainty_blocks),
    "converge": (convergence.convergence_finding, convergence.convergence_blocks),
    "calibrate": (calibration.calibration_finding, calibration.calibration_blocks),
    "sweep": (sweep.sweep_finding, sweep.sweep_blocks),
}


def sections(parts: Sequence[Part]) -> list[Section]:
    """The first part leads: the summary, the site and the inputs are its own."""
    lead = parts[0]
    with reading(lead.folder):
        models = comparison.models_of(lead) if lead.kind == "run" else {}
        found = [
            Section("Summary", list(_summary(parts, models)), lead.display),
            Section("Site", list(site_blocks(lead)), lead.display),
        ]
        found += _run_sections(lead, models) if lead.kind == "run" else []
    for part in parts[lead.kind == "run" :]:
        with reading(part.folder):
            compared = part.kind == "screen" and models and not part.differences(lead)
            write = _screening_details if compared else _WRITERS[part.kind][1]
            found.append(Section(_title(part, parts), list(write(part)), part.display))
    with reading(lead.folder):
        found += [
            Section("Warnings and assumptions", list(appendix.caveat_blocks(parts))),
            Section("Appendix: inputs", list(appendix.input_blocks(parts)), appendix=True),
            Section("Appendix: versions", list(appendix.version_blocks(parts)), appendix=True),
        ]
    return [section for section in found if section.blocks]


def _run_sections(lead: Part, models: comparison.Models) -> Iterator[Section]:
    yield Section("Results in 3D", list(run.run_blocks(lead)))
    if lead.document["buildings"]:
        yield Section("3D beside other estimates", list(comparison.comparison(lead, models)))
    yield Section(
        "Risk and clean-up levels", list(risk_blocks({"": lead.risk} if lead.risk else {}, lead.units))
    )
    yield Section("Mesh and budget", list(run.budget_blocks(lead)))


def _title(part: Part, parts: Sequence[Part]) -> str:
    alone = sum(each.kind == part.kind for each in parts) == 1
    return KINDS[part.kind] if alone else f"{KINDS[part.kind]} ({part.name})"


def _summary(parts: Sequence[Part], models: comparison.Models) -> Iterator[Block]:
    lead, kinds = parts[0], {part.kind for part in parts}
    answers = {
        "run": answer.answer,
        "screen": comparison.screening_answer,
        "uncertainty": uncertainty.uncertainty_answer,
    }
    if lead.kind in answers:
        yield from (
            _qualified(each, parts) if isinstance(each, Verdict) else each
            for each in answers[lead.kind](lead)
        )
    else:
        yield Verdict(KINDS[lead.kind], _WRITERS[lead.kind][0](lead), "strong")
    if models and "screen" not in kinds and lead.document["buildings"]:
        yield Text(comparison.range_text(models, lead.units) + _fans_note(lead), f"{KINDS['screen']}.")
    for part in parts[1:]:
        with reading(part.folder):
            yield Text(" ".join(_further(part, lead)), f"{_title(part, parts)}.")
    if lead.kind == "run":
        yield from _not_studied(lead, {part.kind for part in parts if not part.differences(lead)})
    if count := len(appendix.warnings_of(parts)):
        yield Text(
            f"There {'is one' if count == 1 else f'are {count}'}; see Warnings and assumptions.", "Warnings."
        )


def _fans_note(lead: Part) -> str:
    return " They leave out the fans." * any(
        each["mitigation"] for each in lead.document["buildings"].values()
    )


def _qualified(verdict: Verdict, parts: Sequence[Part]) -> Verdict:
    """A pass is not left to stand alone where something else in the report puts it in doubt."""
    lead = parts[0]
    if verdict.tone != "good" or lead.kind == "uncertainty":
        return verdict
    doubts = list(_doubts(lead, [part for part in parts[1:] if not part.differences(lead)]))
    return (
        replace(verdict, headline=" ".join([verdict.headline, *doubts]), tone="open") if doubts else verdict
    )


def _doubts(lead: Part, studies: Sequence[Part]) -> Iterator[str]:
    if lead.kind == "run":
        if answer.measured_over_target(lead) and not _fans_note(lead):  # samples tend to predate the fans
            yield "Measured indoor air does not."
        error = convergence.largest_error(lead, [part for part in studies if part.kind == "converge"])
        if answer.share_of_target(lead) * (1 + error) > 1:
            yield "The margin is less than the error from the mesh."
    chances = [uncertainty.worst_chance(part) or 0.0 for part in studies if part.kind == "uncertainty"]
    if max(chances, default=0.0) >= uncertainty.UNLIKELY:
        yield f"With the uncertain inputs, the chance of exceeding one is {percent(max(chances))}."


def _further(part: Part, lead: Part) -> Iterator[str]:
    """What a part adds to the summary. A study of another case must never be taken for one of this."""
    if differences := part.differences(lead):
        if len(differences) > _MOST_DIFFERENCES:
            differences[_MOST_DIFFERENCES - 1 :] = [f"{len(differences) - _MOST_DIFFERENCES + 1} more"]
        yield f"This is for other inputs: {listed(differences)}."
    yield _WRITERS[part.kind][0](part)
    if (part.kind, lead.kind) == ("converge", "run") and not differences:
        yield convergence.distance_from_finest(part, lead)


def _not_studied(lead: Part, kinds: set[str]) -> Iterator[Text]:
    """`kinds` are those of the parts that share the run's inputs."""
    rows = lead.record.get("inputs", ())
    resolution = next((row["value"] for row in rows if row["key"] == "mesh.resolution"), 1.0)
    if estimate := convergence.own_estimate(lead):
        yield Text(estimate, "Mesh error.")
    elif "converge" not in kinds:
        coarse = f" The mesh is coarser than the default, with a resolution of {resolution:g}."
        yield Text(f"It was not estimated for this site.{coarse * (resolution < 1)}", "Mesh error.")
    if "uncertainty" not in kinds:
        uncertain = any("distribution" in row["origin"] for row in rows)
        basis = (
            "The answer is for the medians of the uncertain inputs"
            if uncertain
            else "Every input is taken as exact"
        )
        yield Text(f"It was not studied for these inputs. {basis}.", "Uncertainty.")
