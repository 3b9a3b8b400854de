"""Which of the measured values are to blame, where no plausible inputs explain them all."""

from dataclasses import dataclass

import numpy as np

from vi3d.errors import ComputationError
from vi3d.studies.fitting.descent import descend, rough_data
from vi3d.studies.fitting.misfits import Mask
from vi3d.studies.fitting.model import Model
from vi3d.studies.fitting.posterior import Posterior

_AT_FAULT = 3.0  # errors
_MOST_FAULTS = 20


@dataclass(frozen=True, eq=False)
class Faults:
    at_fault: Mask
    rest: Posterior | None  # the fit to the other values; None if no few values are to blame


def find_faults(model: Model, posterior: Posterior) -> Faults:
    """Indoor air that the soil cannot supply is suspected first, and then the worst values in turn."""
    if posterior.explains:
        return Faults(np.zeros(len(model.data), bool), None)
    indoors = _without_high_indoor_air(model, posterior)
    if indoors and indoors.explains:
        return Faults(~indoors.kept, indoors)
    rest = _without_the_worst(posterior) or (indoors and _without_the_worst(indoors))
    if not rest and indoors and indoors.chi_square < posterior.chi_square / 2:
        rest = indoors
    return Faults(~rest.kept if rest else np.abs(posterior.left_out_misfits) > _AT_FAULT, rest)


def _without_high_indoor_air(model: Model, posterior: Posterior) -> Posterior | None:
    """Such air drags the inputs far from the rest of the data, so the rest are fitted afresh."""
    indoors = np.array([each.quantity == "indoor_air" for each in model.observations])
    if not (posterior.misfits[indoors] < 0).any():
        return None
    try:
        linear = descend(model, rough_data(model).without(indoors), 0 * posterior.variates)
    except ComputationError:
        return None
    too_high = indoors & (Posterior(linear, model.data, ~indoors).left_out_misfits < -_AT_FAULT)
    return Posterior(linear, model.data, ~too_high) if too_high.any() else None


def _without_the_worst(posterior: Posterior) -> Posterior | None:
    """Leaves out up to a third of the values, until the rest are explained."""
    numbers = np.arange(len(posterior.data))
    for _ in range(min(posterior.kept.sum() // 3, _MOST_FAULTS)):
        worst = np.argmax(np.abs(posterior.left_out_misfits) * posterior.kept)
        posterior = Posterior(posterior.model, posterior.data, posterior.kept & (numbers != worst))
        if posterior.explains:
            return posterior
    return None
