"""From the results of all draws to percentiles, chances and rankings."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from vi3d.errors import ComputationError, Problem
from vi3d.risk.effects import needs_toxicity
from vi3d.studies.uncertainty import statistics
from vi3d.studies.uncertainty.evaluation import CENTRAL, Draws
from vi3d.studies.uncertainty.records import (
    THREE_D,
    BuildingUncertainty,
    Floats,
    ResultKey,
    Spread,
    UncertaintyStudy,
)

_FEWEST_BEYOND = 5  # draws past a percentile, for it to be fairly steady
_NOT_FINITE = "There is no finite answer."
_DROPPED, _KEPT = "It is left out.", "Percentiles leave them out; the intervals allow for them."

type ModelNotes = Mapping[tuple[str, str], tuple[str, ...]]  # by building and model, in the order to be shown


def summarise(draws: Draws, notes: ModelNotes) -> UncertaintyStudy:
    """Returns the study. A model with no answer for the central case, or for most draws, is left out."""
    case, possible = draws.case, draws.count - len(draws.impossible)
    buildings: dict[str, dict[str, BuildingUncertainty]] = {}
    warnings, last_failure = list(_sampling_warnings(draws)), ""
    remarks = {draw: [str(problem)] for draw, problem in draws.impossible.items()}
    for (building, model), model_notes in notes.items():
        columns = {key: values for key, values in draws.results.items() if key[:2] == (building, model)}
        answered = np.isfinite([np.zeros(draws.count + 1), *columns.values()]).all(axis=0) & bool(columns)
        unanswered = [int(draw) for draw in np.flatnonzero(~answered) if draw not in draws.impossible]
        reasons = {draw: draws.failures.get((building, model, draw), _NOT_FINITE) for draw in unanswered}
        for draw, reason in reasons.items():
            remarks.setdefault(draw, []).append(f"{model}: {reason}")
        dropped = CENTRAL in unanswered or 2 * len(unanswered) > possible
        if unanswered:
            where = "the central case" if CENTRAL in unanswered else f"{len(unanswered)} of {possible} draws"
            lack, reason = f"{model} has no answer for {building} in {where}.", reasons[unanswered[0]]
            warnings.append(f"{lack} {_DROPPED if dropped else _KEPT} {reason}")
            last_failure = f"{lack} {reason}"
        if not dropped:
            used, leading = np.flatnonzero(answered)[1:], building not in buildings
            results = _building_uncertainty(draws, columns, used, leading, model_notes)
            doubts = draws.doubts.get((building, model), ())
            buildings.setdefault(building, {})[model] = replace(results, doubts=doubts)
    if not buildings:
        raise ComputationError(last_failure)
    if missing := [building.name for building in case.site.buildings if building.name not in buildings]:
        warnings.append(f"No model gave a result for {', '.join(missing)}. `vi3d screen` says which apply.")
    if case.fitted_values and any(model != THREE_D for _, model in notes):
        warnings.append(
            "The inputs were fitted with the 3D model. With them, a 1D model need not give what was measured."
        )
    kept = (key for key in draws.results if key.model in buildings.get(key.building, ()))
    return UncertaintyStudy(
        buildings,
        case.distributions,
        draws.count,
        case.settings.uncertainty.seed,
        len(draws.impossible),
        tuple(warnings),
        draws.inputs,
        {key: draws.results[key][1:] for key in kept},
        tuple(" ".join(dict.fromkeys(remarks.get(draw, ()))) for draw in range(1, draws.count + 1)),
        tuple(case.fitted_values),
    )


def why_impossible(problems: Mapping[int, Problem]) -> str:
    """Returns the keys at fault with their counts, and the message of the first impossible draw."""
    keys = Counter(problem.key or "no key" for _, problem in sorted(problems.items()))
    counts = ", ".join(f"{count} at {key}" for key, count in keys.most_common(5))
    return f"{counts}. Draw {min(problems)}, for one: {problems[min(problems)]}"


def _sampling_warnings(draws: Draws) -> Iterator[str]:
    if impossible := len(draws.impossible):
        causes = why_impossible(draws.impossible)
        yield f"{impossible} of {draws.count} draws are impossible and are left out: {causes}"
    count = draws.count - impossible
    level = max(draws.case.settings.uncertainty.percentiles, key=lambda level: abs(level - 50), default=50)
    if count * (tail := 50 - abs(level - 50)) < 100 * _FEWEST_BEYOND:
        enough = 2 ** int(np.ceil(np.log2(100 * _FEWEST_BEYOND / tail)))
        yield f"With {count} draws, the outer percentiles are rough. Take {enough} or more."
    if count < statistics.FEWEST_TO_RANK:
        yield f"{count} draws are too few to rank the inputs. Take 64 or more."


def _building_uncertainty(
    draws: Draws, columns: Mapping[ResultKey, Floats], used: np.ndarray, leading: bool, notes: tuple[str, ...]
) -> BuildingUncertainty:
    """Returns the statistics of one building by one model, over the `used` draws, which it answered."""
    case, unanswered = draws.case, draws.count - len(draws.impossible) - len(used)
    inputs = {key: values[used - 1] for key, values in draws.inputs.items()}
    spreads: dict[str, dict[str, Spread]] = {}
    other_shares = draws.other_shares.get(next(iter(columns))[:2])
    over_targets = [] if other_shares is None else [other_shares[used] > 1]
    for (_, _, quantity, chemical), values in columns.items():
        limit = draws.limits.get((quantity, chemical))
        over = None if limit is None else values[used] > limit[used]
        over_targets += [] if chemical or over is None else [over]
        spreads.setdefault(quantity, {})[chemical] = Spread(
            central=float(values[CENTRAL]),
            mean=float(values[used].mean()),
            percentiles=statistics.percentiles(values[used], case.settings.uncertainty.percentiles),
            limit=None if limit is None else float(limit[CENTRAL]),
            exceedance=None if over is None else statistics.exceedance(over, unanswered),
            ranking=statistics.ranking(inputs, values[used]) if leading else {},
        )
    indoor, over_any = spreads["indoor_concentration"], np.any(np.array(over_targets), axis=0)

    def lacking(value: str) -> tuple[str, ...]:
        gaps = (
            c
            for c in case.chemicals
            if c.name not in indoor or (needs_toxicity(c) and getattr(c, value) is None)
        )
        return tuple(chemical.name for chemical in gaps)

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
