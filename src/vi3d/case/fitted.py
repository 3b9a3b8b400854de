"""What a fitted case says of its fit: why it may not be trusted, and how its inputs vary together."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from vi3d.case.notes import CaseNotes
from vi3d.case.schema.measurements import FitResult
from vi3d.errors import InputError

KEY = "fit.result"
UNEXPLAINED = "These inputs come from a fit that leaves its data unexplained."
_ROUNDING = 1e-5  # by which the stored correlations may fail to be those of any distribution


@dataclass(frozen=True, eq=False)
class Posterior:
    """The fitted inputs as a joint normal distribution of their variates, the z-scores of their priors."""

    values: dict[str, float]  # in SI, by key; the centre of the distribution
    covariance: NDArray[np.float64]  # of the variates, in the order of `values`


def caveats(result: FitResult | None) -> list[str]:
    """Sentences on what a fit left unexplained or undetermined."""
    if result is None:
        return []
    return [*[f"{UNEXPLAINED} {result.statement}".rstrip()] * (not result.explained), *result.undetermined]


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
