"""The coefficients of the lateral model, fitted to 3D runs by robust least squares in the logarithms."""

from dataclasses import astuple, dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from vi3d.screening.lateral.fitted import FittedInputs, fitted_lateral
from vi3d.screening.lateral_formula import Coefficients

type Floats = NDArray[np.float64]

_FOLDS = 10
_PRIOR_WEIGHT = 0.03  # holds at their starting values the coefficients that the runs do not decide
_OUTLIER = 0.2  # the misfit beyond which a run counts for less


@dataclass(frozen=True)
class TrainingData:
    """The inputs and the 3D results of the runs. Each member holds arrays over the runs."""

    inputs: FittedInputs
    attenuation_factors: Floats
    flows: Floats
    case_numbers: NDArray[np.int_]  # the buildings of one case are left out together


def cross_validate(data: TrainingData) -> Floats:
    """Returns each run's α, where each tenth of the cases is predicted by a fit to the other nine."""
    _, cases = np.unique(data.case_numbers, return_inverse=True)
    folds = (np.random.default_rng(0).permutation(cases.max() + 1) % _FOLDS)[cases]
    predicted = np.empty(len(cases))
    for fold in range(_FOLDS):
        coefficients, _ = fit_coefficients(data, folds != fold)
        answer = fitted_lateral(replace(data.inputs, coefficients=coefficients))
        predicted[folds == fold] = np.asarray(answer.attenuation_factor)[folds == fold]
    return predicted


def fit_coefficients(
    data: TrainingData, chosen: NDArray[np.bool_] | bool = True
) -> tuple[Coefficients, dict[str, tuple[float, float]]]:
    """Fits α and the soil-gas flow of the chosen runs together.

    Returns the coefficients, and the 95 % interval of each in the linearised problem.
    """
    from scipy.optimize import least_squares

    start, used = np.log(astuple(Coefficients())), np.broadcast_to(chosen, data.flows.shape)
    flowing = used & (data.flows > 0) & (np.asarray(data.inputs.setting.suction) > 0)

    def misfits(logs: Floats) -> Floats:
        answer = fitted_lateral(replace(data.inputs, coefficients=Coefficients(*np.exp(logs))))
        alpha = np.log(np.maximum(answer.attenuation_factor, 1e-300)[used] / data.attenuation_factors[used])
        flow = np.log(np.asarray(answer.soil_gas_flow)[flowing] / data.flows[flowing])
        return np.concatenate([alpha, flow, _PRIOR_WEIGHT * (logs - start)])

    best = least_squares(misfits, start, bounds=(start - 7, start + 7), loss="soft_l1", f_scale=_OUTLIER)
    variance = best.fun @ best.fun / (len(best.fun) - 2 * len(start))
    half = 1.96 * np.sqrt(variance * np.diag(np.linalg.pinv(best.jac.T @ best.jac)))
    ends = zip(fields(Coefficients), np.exp(best.x - half), np.exp(best.x + half), strict=True)
    return Coefficients(*np.exp(best.x).tolist()), {field.name: (low, high) for field, low, high in ends}
