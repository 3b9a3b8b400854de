"""A result in a few words for its repr, and in a few tables for a notebook."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace

from vi3d.output.blocks import Block, Cell, Column, Notes, Table, Text, Toned, Value, values
from vi3d.output.interactive.origin import (
    chemicals_of,
    display_for,
    risks_of,
    title_of,
    typeset_for,
    written_units_of,
)
from vi3d.output.render.cells import formatted, unit_of
from vi3d.output.views import calibration, convergence, fit, sweep, uncertainty, verification
from vi3d.output.views.risk import doubt_notes, verdict
from vi3d.output.views.run import run_tables
from vi3d.output.views.screening import model_label
from vi3d.results import Result
from vi3d.results.presentable import Presentable
from vi3d.results.quantities import BUILDING, SITE
from vi3d.screening import Screening
from vi3d.studies.calibration.records import Calibration
from vi3d.studies.convergence.records import Convergence
from vi3d.studies.fitting.records import Fit
from vi3d.studies.sweep.study import SweepResult
from vi3d.studies.uncertainty.records import UncertaintyStudy
from vi3d.units.display import Display, duration
from vi3d.verification.suite import Verification

_LONGEST = 400  # characters of a repr's finding
_MOST_NAMED, _MOST_BLOCKS, _MOST_ROWS, _MOST_NOTES = 3, 8, 16, 5
_ANSWERS = (BUILDING["attenuation_factor"], BUILDING["indoor_concentration"])


def as_text(result: Presentable) -> str:
    title, warnings = textwrap.shorten(title_of(result), 60), len(getattr(result, "warnings", ()))
    name = f"{type(result).__name__} {title!r}" if title else type(result).__name__
    finding = textwrap.shorten(_finding(result, display_for(result)), _LONGEST)
    return f"<{name}: {finding}{f' See .warnings ({warnings}).' if warnings else ''}>"


def as_html(result: Presentable) -> str:
    from vi3d.output.render.html import render_fragment

    display = typeset_for(result)
    blocks = [block for block in _blocks(result, display) if not isinstance(block, Notes) or block.items]
    if len(blocks) > _MOST_BLOCKS:
        blocks[_MOST_BLOCKS:] = [Text("There is more in to_frame().")]
    blocks.append(Notes(getattr(result, "warnings", ()), "Warnings"))
    return render_fragment(title_of(result), list(map(_shortened, blocks)), display)


def _finding(result: Presentable, display: Display) -> str:
    match result:
        case Result():
            return _run_finding(result, display)
        case Screening():
            return _screening_finding(result, display)
        case Convergence():
            return convergence.finding(result, display)
        case SweepResult():
            return sweep.finding(result, display)
        case Calibration():
            return calibration.finding(result, display)
        case UncertaintyStudy():
            return uncertainty.finding(result, display)
        case Fit():
            return fit.finding(result, display)
        case Verification():
            counts = verification.verdict_counts(result.results.values())
            failed = [benchmark.name for benchmark, outcome in result.results.items() if outcome.failures]
            sentences = [f"Checks of a {kind}: {count}." for kind, count in counts.items() if count]
            return " ".join([f"Failed: {', '.join(failed)}." if failed else "Passed.", *sentences])
    raise TypeError(f"{type(result).__name__} has no summary")


def _run_finding(result: Result, display: Display) -> str:
    if means := list(_long_term_means(result, display)):
        return f"Over the record, {_first_few(means)}. Its .buildings hold the last moment."
    answers = []
    for chemical in chemicals_of(result):
        vapor = chemical.name or "vapor"
        for name, building in chemical.result.buildings.items():
            alpha, indoors = (_amount(value, display) for value in values(building, _ANSWERS, chemical.name))
            answers.append(f"{vapor} in {name} is {indoors}, and α {alpha}")
        if not chemical.result.buildings:
            emission = Value(chemical.result.emission_rate, SITE["emission_rate"], chemical.name)
            answers.append(f"the sources emit {_amount(emission, display)} of {vapor}")
    when = f"After {duration(result.history.times[-1])}" if result.history else "At steady state"
    return f"{when}, {_first_few(answers)}."


def _long_term_means(result: Result, display: Display) -> Iterator[str]:
    """Yields the mean indoor air under a logger's or the weather's record, whose last hour says little."""
    for risk in risks_of(result).values() if result.history else ():
        for name, building in risk.buildings.items():
            for chemical, each in building.chemicals.items():
                if each.variability:
                    indoor, bound = (
                        BUILDING["indoor_concentration"],
                        each.concentration if each.under else None,
                    )
                    mean = Value(each.variability.long_term_mean, indoor, chemical, under=bound)
                    yield f"{chemical} in {name} averages {_amount(mean, display)}"


def _screening_finding(screening: Screening, display: Display) -> str:
    answers, indoor = [], BUILDING["indoor_concentration"]
    for each in screening.by_chemical:
        for building in dict.fromkeys(name for model in each.models.values() for name in model.outcomes):
            levels = sorted(o.result.indoor_concentration for o in each.outcomes_of(building).values())
            low = display.number(levels[0], indoor, each.chemical)
            span = f"{low} to " * (len(levels) > 1) + _amount(
                Value(levels[-1], indoor, each.chemical), display
            )
            answers.append(f"{each.chemical} in {building} is {span} by {len(levels)} of the models")
    return f"{_first_few(answers)}." if answers else "No model gives an answer for a building."


def _amount(value: Value, display: Display) -> str:
    return f"{formatted(value, display).text} {unit_of(value, display)}".rstrip()


def _first_few(answers: Sequence[str]) -> str:
    more = len(answers) - _MOST_NAMED
    return "; ".join([*answers[:_MOST_NAMED], *[f"and {more} more"] * (more > 0)])


def _blocks(result: Presentable, display: Display) -> Iterator[Block]:
    match result:
        case Result():
            yield from _verdicts(result)
            yield from run_tables(chemicals_of(result), display)
        case Screening():
            yield _model_table(result)
        case Convergence():
            yield Text(_finding(result, display))
            yield from convergence.building_blocks(result)
        case SweepResult():
            yield Text(_finding(result, display))
            yield sweep.overview(result, display)
            yield sweep.doubt_notes(result)
            yield Notes(
                [f"Case {case.number}: {case.error}" for case in result.cases if case.error], "Failed"
            )
        case Calibration():
            yield Text(_finding(result, display))
            yield next(iter(calibration.csv_tables(result).values()))
        case UncertaintyStudy():
            yield Text(_finding(result, display))
            yield from uncertainty.building_blocks(result, display, _MOST_NOTES)
        case Fit():
            yield from fit.answer_blocks(result, display)
            yield fit.inputs_table(result, written_units_of(result), display)
            yield fit.measurements_table(result, display)
        case Verification():
            yield Text(_finding(result, display))
            yield _benchmark_table(result)


def _verdicts(result: Result) -> Iterator[Block]:
    risks = risks_of(result)
    for risk in risks.values():
        if risk.has_toxicity and risk.buildings:
            rows: list[list[Cell]] = [[name, verdict(each)] for name, each in risk.buildings.items()]
            yield Table("Against the risk targets", ["building", Column("verdict")], rows)
            yield doubt_notes(dict.fromkeys([""], risk))


def _model_table(screening: Screening) -> Table:
    rows: list[list[Cell]] = [
        [
            each.chemical,
            building,
            model_label(name, outcome),
            *values(outcome.result, _ANSWERS, each.chemical),
        ]
        for each in screening.by_chemical
        for name, model in each.models.items()
        for building, outcome in model.outcomes.items()
    ]
    note = "What each model assumes is in the notes of to_frame()."
    return Table("The 1D models", ["chemical", Column("building"), Column("model"), *_ANSWERS], rows, note)


def _benchmark_table(result: Verification) -> Table:
    rows: list[list[Cell]] = [
        [
            Toned(benchmark.name, "bad" if outcome.failures else ""),
            benchmark.kind,
            *verification.verdict_counts([outcome]).values(),
            outcome.error,
        ]
        for benchmark, outcome in result.results.items()
    ]
    columns = ("benchmark", "kind", "checks of a value", "checks of a trend", "error")
    return Table("The benchmarks", list(map(Column, columns)), rows)


def _shortened(block: Block) -> Block:
    if isinstance(block, Table):
        return block.shortened(_MOST_ROWS, "to_frame()")
    if isinstance(block, Notes) and (more := len(block.items) - _MOST_NOTES) > 0:
        return replace(block, items=[*block.items[:_MOST_NOTES], f"and {more} more"])
    return block
