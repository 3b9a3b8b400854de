"""From the results of all draws to percentiles, chances and rankings."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from vi3d.case import Case
from vi3d.errors import ComputationError, Problem
from vi3d.studies.uncertainty import statistics
from vi3d.studies.uncertainty.evaluation import DrawResults
from vi3d.studies.uncertainty.records import BuildingUncertainty, Floats, ResultKey, Spread, UncertaintyStudy

CENTRAL = 0  # the index of the case itself among the results; the draws follow from 1
_FEWEST_BEYOND = 5  # draws past a percentile, for it to be fairly steady
_NOT_FINITE = "There is no finite answer."

type ModelNotes = Mapping[tuple[str, str], tuple[str, ...]]  # by building and model, in the order to be shown


def summarise(
    case: Case, inputs: Mapping[str, Floats], computed: DrawResults, notes: ModelNotes
) -> UncertaintyStudy:
    """Returns the study. A model with no answer for the central case, or for most draws, is left out."""
    count, possible = computed.size - 1, computed.size - 1 - len(computed.impossible)
    buildings: dict[str, dict[str, BuildingUncertainty]] = {}
    warnings, last_failure = list(_sampling_warnings(case, computed)), ""
    remarks = {draw: [str(problem)] for draw, problem in computed.impossible.items()}
    for (building, model), model_notes in notes.items():
        columns = {key: values for key, values in computed.results.items() if key[:2] == (building, model)}
        answered = np.isfinite([np.zeros(computed.size), *columns.values()]).all(axis=0) & bool(columns)
        unanswered = [int(draw) for draw in np.flatnonzero(~answered) if draw not in computed.impossible]
        reasons = {
            draw: computed.failures.get((building, model), {}).get(draw, _NOT_FINITE) for draw in unanswered
        }
        for draw, reason in reasons.items():
            remarks.setdefault(draw, []).append(f"{model}: {reason}")
        dropped = CENTRAL in unanswered or 2 * len(unanswered) > possible
        if unanswered:
            where = "the central case" if CENTRAL in unanswered else f"{len(unanswered)} of {possible} draws"
            lack, reason = f"{model} has no answer for {building} in {where}.", reasons[unanswered[0]]
            effect = (
                "It is left out." if dropped else "Percentiles leave them out; the intervals allow for them."
            )
            warnings.append(f"{lack} {effect} {reason}")
            last_failure = f"{lack} {reason}"
        if not dropped:
            ranked = {} if building in buildings else inputs
            results = _building_uncertainty(case, columns, computed, answered, ranked, model_notes)
            buildings.setdefault(building, {})[model] = results
    if not buildings:
        raise ComputationError(last_failure)
    if missing := [building.name for building in case.site.buildings if building.name not in buildings]:
        warnings.append(f"No model gave a result for {', '.join(missing)}. `vi3d screen` says which apply.")
    return UncertaintyStudy(
        buildings,
        case.distributions,
        count,
        case.settings.uncertainty.seed,
        len(computed.impossible),
        tuple(warnings),
        inputs,
        {
            key: values[1:]
            for key, values in computed.results.items()
            if key.model in buildings.get(key.building, ())
        },
        tuple(" ".join(dict.fromkeys(remarks.get(draw, ()))) for draw in range(1, computed.size)),
    )


def why_impossible(problems: Mapping[int, Problem]) -> str:
    """Returns the keys at fault with their counts, and the message of the first impossible draw."""
    keys = Counter(problem.key or "no key" for _, problem in sorted(problems.items()))
    counts = ", ".join(f"{count} at {key}" for key, count in keys.most_common(5))
    return f"{counts}. Draw {min(problems)}, for one: {problems[min(problems)]}"


def _sampling_warnings(case: Case, computed: DrawResults) -> Iterator[str]:
    count = computed.size - 1
    if computed.impossible:
        yield (
            f"{len(computed.impossible)} of {count} draws are impossible and are left out: "
            f"{why_impossible(computed.impossible)}"
        )
    count -= len(computed.impossible)
    level = max(case.settings.uncertainty.percentiles, key=lambda level: abs(level - 50), default=50)
    if count * (tail := 50 - abs(level - 50)) < 100 * _FEWEST_BEYOND:
        enough = 2 ** int(np.ceil(np.log2(100 * _FEWEST_BEYOND / tail)))
        yield f"With {count} draws, the outer percentiles are rough. Take {enough} or more."
    if count < statistics.FEWEST_TO_RANK:
        yield f"{count} draws are too few to rank the inputs. Take 64 or more."


def _building_uncertainty(
    case: Case,
    columns: Mapping[ResultKey, Floats],
    computed: DrawResults,
    answered: NDArray[np.bool_],
    inputs: Mapping[str, Floats],
    notes: tuple[str, ...],
) -> BuildingUncertainty:
    """Returns the statistics of one building by one model, with a ranking of `inputs` if there are any."""
    draws = np.flatnonzero(answered)[1:]
    unanswered = computed.size - 1 - len(computed.impossible) - len(draws)
    ranked = {key: values[draws - 1] for key, values in inputs.items()}
    spreads: dict[str, dict[str, Spread]] = {}
    over_targets = []
    for (_, _, quantity, chemical), values in columns.items():
        limit = computed.limits.get((quantity, chemical))
        over = None if limit is None else values[draws] > limit[draws]
        over_targets += [] if chemical else [over]
        spreads.setdefault(quantity, {})[chemical] = Spread(
            central=float(values[CENTRAL]),
            mean=float(values[draws].mean()),
            percentiles=statistics.percentiles(values[draws], case.settings.uncertainty.percentiles),
            limit=None if limit is None else float(limit[CENTRAL]),
            exceedance=None if over is None else statistics.exceedance(over, unanswered),
            ranking=statistics.ranking(ranked, values[draws]) if ranked else {},
        )
    indoor, over_any = spreads["indoor_concentration"], np.any(np.array(over_targets), axis=0)

    def lacking(toxicity_value: str) -> tuple[str, ...]:
        return tuple(
            c.name for c in case.chemicals if c.name not in indoor or getattr(c, toxicity_value) is None
        )

    return BuildingUncertainty(
        indoor_concentration=indoor,
        attenuation_factor=spreads["attenuation_factor"],
        cancer_risk=spreads.get("cancer_risk", {}).get(""),
        hazard_index=spreads.get("hazard_index", {}).get(""),
        exceeds_a_target=statistics.exceedance(over_any, unanswered) if over_targets else None,
        cancer_not_assessed=lacking("unit_risk"),
        hazard_not_assessed=lacking("reference_concentration"),
        unanswered=unanswered,
        notes=notes,
    )
