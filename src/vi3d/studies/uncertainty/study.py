"""Monte Carlo propagation of uncertainty: draw the inputs, make a case of each draw, solve, and summarise."""

from itertools import batched
from pathlib import Path

from vi3d.case import Case
from vi3d.case.notes import suggestion
from vi3d.errors import InputError
from vi3d.parallel import Comm, interruptible, together, world
from vi3d.results.presentable import with_origin
from vi3d.risk.assessing import assess_model
from vi3d.risk.assessment import assess_result
from vi3d.screening import MODELS, STEADY_MODELS, options_of, screen_site
from vi3d.screening.site_inputs import has_radium
from vi3d.studies import Progress, no_progress
from vi3d.studies.sweep.axes import require_case_limit
from vi3d.studies.uncertainty.evaluation import CENTRAL, Draws, ModelTask, evaluate_1d
from vi3d.studies.uncertainty.records import THREE_D, UncertaintyStudy
from vi3d.studies.uncertainty.summary import ModelNotes, summarise, why_impossible

_DRAWS_1D, _DRAWS_3D = 1024, 64
# The first two apply only with oxygen, the third needs a crack, and the last suits any floor.
_LEADING_MODELS = ("biovapor", "devaull", "johnson-ettinger", "column")
_BATCH = 512  # cases that are held at a time
_OVER_TIME = "Concentrations are means over the exposure."


def propagate(
    case: Case, *, progress: Progress | None = None, comm: Comm | None = None, store: Path | None = None
) -> UncertaintyStudy:
    """Draws from the case's distributions as its [uncertainty] table says.

    Collective if `comm` is given, and always in 3D, where the folder `store` keeps the finished solves.
    """
    model, progress = requested_model(case), progress or no_progress
    count = case.settings.uncertainty.draws or (_DRAWS_3D if model == THREE_D else _DRAWS_1D)
    progress(f"Drawing {count} sets of inputs")
    draws = Draws(case, count)
    if model == THREE_D:
        notes = _compute_3d(draws, world() if comm is None else comm, store, progress)
    else:
        notes = _compute_1d(draws, model, comm, progress)
    progress("Ranking the inputs")
    with together(comm):
        return with_origin(summarise(draws, notes), case)


def requested_model(case: Case) -> str | None:
    """Returns the model that the case asks for or was fitted with. Refuses a case with nothing to study."""
    if not case.distributions:
        raise InputError(
            "no input is uncertain. Write a distribution in place of a value, as in permeability = "
            '{ distribution = "lognormal", median = "1e-12 m^2", gsd = 3 }.'
        )
    if not case.site.buildings:
        raise InputError(
            "there are none, so no indoor air is uncertain. Add a [[buildings]] table.", key="buildings"
        )
    if fixed := [key for key in case.distributions if key.startswith("uncertainty.percentiles")]:
        raise InputError("a percentile cannot be uncertain. Give a number.", key=fixed[0])
    written = case.settings.uncertainty.model
    model = written.strip().lower() if written is not None else THREE_D if case.fitted_values else None
    if model not in (None, THREE_D, *MODELS):
        advice = suggestion(str(written), [THREE_D, *MODELS])
        raise InputError(f'"{written}" is not known. {advice}', key="uncertainty.model")
    case.posterior()  # which refuses a damaged record of a fit, before any folder is made
    return model


def _require_mostly_possible(draws: Draws) -> None:
    if 2 * len(draws.impossible) > draws.count:
        raise InputError(
            f"{len(draws.impossible)} of {draws.count} draws are impossible, so the rest would not stand for "
            f"the distributions. Narrow them with min and max: {why_impossible(draws.impossible)}"
        )


def _compute_1d(draws: Draws, model: str | None, comm: Comm | None, progress: Progress) -> ModelNotes:
    rank, ranks = (0, 1) if comm is None else (comm.rank, comm.size)
    with together(comm), interruptible():
        tasks, notes = _model_tasks(draws, model)
        for numbers in batched(range(rank, draws.count + 1, ranks), _BATCH + 1):
            progress(f"Computing draws {max(numbers[0], 1)} to {numbers[-1]} of {draws.count}")
            evaluate_1d(draws, draws.cases(numbers), tasks)
    if comm is not None and ranks > 1:
        draws.exchange(comm)
    with together(comm):
        _require_mostly_possible(draws)
    return notes


def _model_tasks(draws: Draws, model: str | None) -> tuple[list[ModelTask], ModelNotes]:
    """Returns the models that apply to each building in the central case, and what they assume there.

    It also records their doubts.
    """
    case = draws.case
    screenings = [screen_site(site, options_of(case, index)) for index, site in enumerate(case.sites)]
    names = [model] if model else list(dict.fromkeys([*_LEADING_MODELS, *STEADY_MODELS]))
    tasks, notes = [], {}
    for building_index, building in enumerate(case.site.buildings):
        outcomes = [screening.outcomes_of(building.name) for screening in screenings]
        for name in names:
            if chemicals := tuple(index for index, by_model in enumerate(outcomes) if name in by_model):
                tasks.append(ModelTask(name, building_index, chemicals))
                all_notes = (note for index in chemicals for note in outcomes[index][name].notes)
                notes[building.name, name] = tuple(dict.fromkeys(all_notes))
    if not tasks:
        nearest = model or ("radon-column" if has_radium(case.site) else _LEADING_MODELS[-1])
        reason = screenings[0].skipped[nearest]
        lack = f"{model} does not apply" if model else "no steady 1D model applies"
        raise InputError(f'{lack}. {reason} Or choose another, such as "{THREE_D}".', key="uncertainty.model")
    for name in dict.fromkeys(task.model for task in tasks):
        by_chemical = {
            each.chemical: each.models[name].outcomes for each in screenings if name in each.models
        }
        draws.record_doubts(name, assess_model(case, name, by_chemical))
    return tasks, notes


def _compute_3d(draws: Draws, comm: Comm, store: Path | None, progress: Progress) -> ModelNotes:
    from vi3d.studies.batch.solving import solve_cases

    with together(comm):
        require_case_limit(draws.count)
        site, cases = draws.case.site, draws.cases(range(draws.count + 1))
        _require_mostly_possible(draws)
    runs = solve_cases(list(cases.values()), comm, store, progress)
    solver_warnings = []  # the first of each case that has any
    for (number, drawn), run in zip(cases.items(), runs, strict=True):
        if run.result is None:
            for building in site.buildings:
                draws.failures[building.name, THREE_D, number] = str(run.error)
        else:
            assessment = assess_result(drawn, run.result)
            draws.record_assessment(number, THREE_D, drawn, assessment)
            if number == CENTRAL:
                draws.record_doubts(THREE_D, assessment)
            added = [warning for warning in run.result.warnings if warning not in drawn.warnings]
            solver_warnings += added[:1]
    notes = [_OVER_TIME] if site.timeline else []
    if count := len(solver_warnings):
        notes.append(f"The solver warned in {count} of {len(cases)} cases, first: {solver_warnings[0]}")
    return {(building.name, THREE_D): tuple(notes) for building in site.buildings}
