"""The coefficients of the lateral law from 3D runs, by least squares in the logarithms."""

from dataclasses import astuple, dataclass, fields, replace

import numpy as np
from numpy.typing import NDArray

from vi3d.screening.lateral.fitted import FittedInputs, fitted_lateral
from vi3d.screening.lateral_formula import Coefficients

__all__ = ["Evidence", "fit", "held_out"]

type Floats = NDArray[np.float64]
type Intervals = dict[str, tuple[float, float]]

FOLDS = 10
_LEANING = 0.03  # weight of the starting values: it holds the coefficients that the runs do not decide
_OUTLIER = 0.2  # misfit beyond which a run pulls less


@dataclass(frozen=True)
class Evidence:
    """An array over the runs in each member."""

    inputs: FittedInputs
    alphas: Floats
    flows: Floats
    cases: NDArray[np.int_]  # buildings of one case are left out together


def held_out(evidence: Evidence) -> Floats:
    """Each run's α, where each tenth of the cases is predicted by a fit to the other nine."""
    _, cases = np.unique(evidence.cases, return_inverse=True)
    folds = (np.random.default_rng(0).permutation(cases.max() + 1) % FOLDS)[cases]
    predicted = np.empty(len(cases))
    for fold in range(FOLDS):
        coefficients, _ = fit(evidence, folds != fold)
        answer = fitted_lateral(replace(evidence.inputs, coefficients=coefficients))
        predicted[folds == fold] = np.asarray(answer.attenuation_factor)[folds == fold]
    return predicted


def fit(evidence: Evidence, chosen: NDArray[np.bool_] | bool = True) -> tuple[Coefficients, Intervals]:
    """To α and the soil-gas flow together. The 95 % intervals are those of the linearised problem."""
    from scipy.optimize import least_squares

    start, used = np.log(astuple(Coefficients())), np.broadcast_to(chosen, evidence.alphas.shape)
    flowing = used & (evidence.flows > 0) & (np.asarray(evidence.inputs.setting.suction) > 0)

    def misfits(logs: Floats) -> Floats:
        answer = fitted_lateral(replace(evidence.inputs, coefficients=Coefficients(*np.exp(logs))))
        alpha = np.log(np.maximum(answer.attenuation_factor, 1e-300)[used] / evidence.alphas[used])
        flow = np.log(np.asarray(answer.soil_gas_flow)[flowing] / evidence.flows[flowing])
        return np.concatenate([alpha, flow, _LEANING * (logs - start)])

    best = least_squares(misfits, start, bounds=(start - 7, start + 7), loss="soft_l1", f_scale=_OUTLIER)
    variance = best.fun @ best.fun / (len(best.fun) - 2 * len(start))
    half = 1.96 * np.sqrt(variance * np.diag(np.linalg.pinv(best.jac.T @ best.jac)))
    ends = zip(fields(Coefficients), np.exp(best.x - half), np.exp(best.x + half), strict=True)
    return Coefficients(*np.exp(best.x).tolist()), {field.name: (low, high) for field, low, high in ends}
