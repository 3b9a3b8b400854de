"""What a fitted case says of its fit: why it may not be trusted, and how its inputs vary together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vi3d.case.notes import CaseNotes
from vi3d.case.observations import Condition, Observation
from vi3d.case.schema.measurements import FitResult
from vi3d.errors import InputError
from vi3d.site import Site

KEY = "fit.result"
UNEXPLAINED = "These inputs come from a fit that leaves its data unexplained."
_NEW_FANS = (
    "The site was fitted with no fan, so the fit's intervals leave out how well one works. An uncertainty "
    "study of this case includes that."
)
_ROUNDING = 1e-5  # by which the stored correlations may fail to be those of any distribution


@dataclass(frozen=True, eq=False)
class Posterior:
    """The fitted inputs as a joint normal distribution of their variates, the z-scores of their priors."""

    values: dict[str, float]  # in SI, by key; the centre of the distribution
    covariance: NDArray[np.float64]  # of the variates, in the order of `values`


def caveats(result: FitResult | None, site: Site, observations: Sequence[Observation]) -> Iterator[str]:
    """Yields sentences on what a fit left unexplained or undetermined, and on fans that it did not have."""
    if result is None:
        return
    if not result.explained:
        yield f"{UNEXPLAINED} {result.statement}".rstrip()
    if result.without_fans is not None and _has_fans(site):
        marked = sum(each.fans_off for each in observations)
        if (unmarked := min(result.without_fans, len(observations)) - marked) > 0:
            yield (
                f"Of the values that were fitted with no fan, {unmarked} now count as measured with the fans "
                'on. Write "before_mitigation = true" beside each measured value and each table of samples '
                'or readings, and "fans = false" in each condition.'
            )
        yield _NEW_FANS
    yield from result.undetermined


def count_without_fans(
    site: Site, conditions: Sequence[Condition], observations: Sequence[Observation]
) -> int | None:
    """The number of values that were measured with no fan running, or None if the site has fans."""
    tests = {each.name for each in conditions if any("suction_points" in key for key in each.changes)}
    return None if _has_fans(site) else sum(each.condition not in tests for each in observations)


def _has_fans(site: Site) -> bool:
    return any(building.suction_points for building in site.buildings)


def posterior_of(result: FitResult | None, notes: CaseNotes) -> Posterior:
    """The distribution of those inputs that still have a fitted value. The others are marginalised."""
    records = result.inputs if result else ()
    keys = [record.key for record in records]
    if unknown := [key for key in notes.fitted if key not in keys]:
        raise InputError(
            f"has a fitted value, but no entry in [[{KEY}.inputs]] has this key. If it was renamed or moved, "
            "change the key there too. Otherwise fit the case again, or remove `fitted`.",
            key=unknown[0],
        )
    if any(len(record.correlations) != len(keys) for record in records):
        raise InputError(f"each needs {len(keys)} correlations. Fit the case again.", key=f"{KEY}.inputs")
    correlations = np.array([record.correlations for record in records]).reshape(len(keys), len(keys))
    is_symmetric = np.allclose(correlations, correlations.T, atol=_ROUNDING) and np.allclose(
        correlations.diagonal(), 1
    )
    if not is_symmetric or np.linalg.eigvalsh(correlations).min(initial=0) < -_ROUNDING:
        raise InputError("their correlations contradict each other. Fit the case again.", key=f"{KEY}.inputs")
    spreads, kept = np.array([record.spread for record in records]), [keys.index(key) for key in notes.fitted]
    return Posterior(dict(notes.fitted), (correlations * np.outer(spreads, spreads))[np.ix_(kept, kept)])
