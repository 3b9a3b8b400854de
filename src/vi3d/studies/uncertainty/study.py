"""A study of uncertainty: draw the inputs, make a case of each draw, compute, and sum up."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from itertools import batched
from pathlib import Path
from typing import TYPE_CHECKING

from vi3d import parallel
from vi3d.case import Case
from vi3d.case.notes import suggestion
from vi3d.errors import InputError
from vi3d.risk.assessment import assess_result
from vi3d.screening import MODELS, STEADY_MODELS, options_of, screen_site
from vi3d.studies.sweep.axes import require_few
from vi3d.studies.uncertainty.evaluation import Subject, Tally, tally_1d, tally_assessment, tally_limits
from vi3d.studies.uncertainty.records import Floats, Uncertainty
from vi3d.studies.uncertainty.statistics import draw
from vi3d.studies.uncertainty.summary import CENTRAL, Notes, summarised, why_impossible

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

__all__ = ["THREE_D", "model_of", "propagate"]

THREE_D = "3d"
_DRAWS_1D, _DRAWS_3D = 1024, 64
_LEADERS = ("johnson-ettinger", "column")  # the first needs a crack; the second suits any floor
_BATCH = 512  # cases that are held at a time
_LONG_NUMBER = re.compile(r"\d+\.\d{10,}(e[+-]\d+)?")
_OVER_TIME = "Concentrations are means over the exposure."

type Progress = Callable[[str], None]


def propagate(
    case: Case, *, progress: Progress | None = None, comm: Comm | None = None, store: Path | None = None
) -> Uncertainty:
    """Draws from the case's distributions as its [uncertainty] table says.

    Collective if `comm` is given, and always in 3D, where the folder `store` keeps the finished solves.
    """
    model, settings, report = model_of(case), case.settings.uncertainty, progress or (lambda stage: None)
    count = settings.draws or (_DRAWS_3D if model == THREE_D else _DRAWS_1D)
    report(f"Drawing {count} sets of inputs")
    inputs, tally = draw(case.distributions, count, settings.seed), Tally(count + 1)
    if model == THREE_D:
        notes = _in_3d(case, inputs, tally, parallel.world() if comm is None else comm, store, report)
    else:
        notes = _in_1d(case, model, inputs, tally, comm, report)
    report("Ranking the inputs")
    with nullcontext() if comm is None else parallel.together(comm):
        return summarised(case, inputs, tally, notes)


def model_of(case: Case) -> str | None:
    """The model that the case asks for, if any. Refuses a case that has nothing to study."""
    if not case.distributions:
        raise InputError(
            "no input is uncertain. Write a distribution in place of a value, as in permeability = "
            '{ distribution = "lognormal", median = "1e-12 m^2", gsd = 3 }.'
        )
    if not case.site.buildings:
        raise InputError(
            "buildings: there are none, so no indoor air is uncertain. Add a [[buildings]] table."
        )
    if fixed := [key for key in case.distributions if key.startswith("uncertainty.percentiles")]:
        raise InputError(f"{fixed[0]}: a percentile cannot be uncertain. Give a number.")
    given = case.settings.uncertainty.model
    model = None if given is None else given.strip().lower()
    if model not in (None, THREE_D, *MODELS):
        raise InputError(
            f'uncertainty.model: "{given}" is not known. {suggestion(str(given), [THREE_D, *MODELS])}'
        )
    return model


def _drawn(case: Case, inputs: Mapping[str, Floats], draws: Iterable[int], tally: Tally) -> dict[int, Case]:
    """The cases of these draws. One that would be refused as a file is impossible, and is noted as such."""
    cases = {}
    for number in draws:
        values = {key: column[number - 1] for key, column in inputs.items()}
        try:
            cases[number] = case if number == CENTRAL else case.with_si_values(values)
        except InputError as error:
            problem = error.problems[0].removeprefix(f"{case.path}: ")
            tally.impossible[number] = _LONG_NUMBER.sub(lambda match: f"{float(match[0]):.6g}", problem)
    tally_limits(tally, cases)
    return cases


def _require_mostly_possible(tally: Tally) -> None:
    if 2 * len(tally.impossible) > tally.size - 1:
        raise InputError(
            f"{len(tally.impossible)} of {tally.size - 1} draws are impossible, so the rest would not stand "
            f"for the distributions. Narrow them with min and max: {why_impossible(tally.impossible)}"
        )


def _in_1d(
    case: Case,
    model: str | None,
    inputs: Mapping[str, Floats],
    tally: Tally,
    comm: Comm | None,
    report: Progress,
) -> Notes:
    rank, ranks = (0, 1) if comm is None else (comm.rank, comm.size)
    with nullcontext() if comm is None else parallel.together(comm):
        subjects, notes = _subjects(case, model)
        for draws in batched(range(rank, tally.size, ranks), _BATCH + 1):
            report(f"Computing draws {max(draws[0], 1)} to {draws[-1]} of {tally.size - 1}")
            tally_1d(tally, _drawn(case, inputs, draws, tally), subjects)
    for other in comm.allgather(tally) if comm is not None and ranks > 1 else ():
        tally.absorb(other)
    with nullcontext() if comm is None else parallel.together(comm):
        _require_mostly_possible(tally)
    return notes


def _subjects(case: Case, model: str | None) -> tuple[list[Subject], Notes]:
    """For each building, the models that apply to the central case, and what they assume there."""
    screenings = [screen_site(site, options_of(case, index)) for index, site in enumerate(case.sites)]
    names = [model] if model else list(dict.fromkeys([*_LEADERS, *STEADY_MODELS]))
    subjects, notes = [], {}
    for place, building in enumerate(case.site.buildings):
        outcomes = [screening.outcomes_of(building.name) for screening in screenings]
        for name in names:
            if chemicals := tuple(index for index, own in enumerate(outcomes) if name in own):
                subjects.append(Subject(name, place, chemicals))
                found = dict.fromkeys(note for index in chemicals for note in outcomes[index][name].notes)
                notes[building.name, name] = tuple(found)
    if not subjects:
        reason = screenings[0].skipped[names[0] if model else _LEADERS[-1]]
        lack = f"{model} does not apply" if model else "no steady 1D model applies"
        raise InputError(f'uncertainty.model: {lack}. {reason} Or choose another, such as "{THREE_D}".')
    return subjects, notes


def _in_3d(
    case: Case, inputs: Mapping[str, Floats], tally: Tally, comm: Comm, store: Path | None, report: Progress
) -> Notes:
    from vi3d.studies.batch.solving import solve_cases

    with parallel.together(comm):
        require_few(tally.size - 1)
        cases = _drawn(case, inputs, range(tally.size), tally)
        _require_mostly_possible(tally)
    outcomes = solve_cases(list(cases.values()), comm, store=store, progress=report)
    remarks: list[str] = [_OVER_TIME] if case.site.timeline else []
    for (number, drawn), outcome in zip(cases.items(), outcomes, strict=True):
        if outcome.result is None:
            for building in case.site.buildings:
                tally.fail(building.name, THREE_D, number, str(outcome.error))
        else:
            tally_assessment(tally, number, THREE_D, drawn, assess_result(drawn, outcome.result))
    solver_warnings = [
        (number, warning)
        for (number, drawn), outcome in zip(cases.items(), outcomes, strict=True)
        for warning in (outcome.result.warnings if outcome.result else ())
        if warning not in drawn.warnings
    ]
    if solver_warnings:
        count = len(dict(solver_warnings))
        remarks.append(f"The solver warned in {count} of {len(cases)} cases, first: {solver_warnings[0][1]}")
    return {(building.name, THREE_D): tuple(remarks) for building in case.site.buildings}
