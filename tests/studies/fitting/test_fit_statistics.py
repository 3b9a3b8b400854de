"""The statistics of a fit, on linear models whose answers are known exactly."""

import numpy as np
import pytest
from scipy.stats import norm

from vi3d.case.observations import Observation
from vi3d.studies.fitting import diagnosis
from vi3d.studies.fitting.faults import find_faults
from vi3d.studies.fitting.intervals import REACH, Ends, find_ends
from vi3d.studies.fitting.misfits import Data, from_logs, to_logs
from vi3d.studies.fitting.posterior import LinearModel, Posterior

ERROR = 0.2


def soil_gas(values, bound=False):
    return [Observation("", "soil_gas", f"P{n}", "TCE", x, ERROR, bound) for n, x in enumerate(values, 1)]


def posterior_of(slopes, logs, kept=None):
    """The fit of ln c = slopes @ variates to the concentrations exp(logs)."""
    data, slopes = Data.of(soil_gas(np.exp(logs))), np.array(slopes, float)
    model = LinearModel(np.zeros(slopes.shape[1]), to_logs(np.ones(len(logs)), data.floors), slopes)
    return Posterior(model, data, kept)


class Formula:
    """Stands in for the solver, with a function from the variates to the logarithms."""

    def __init__(self, function=None, observations=()):
        self.coarse, self.observations, self.data = function, observations, observations

    def coarse_at_each(self, several):
        return list(map(self.coarse, several))


def test_the_misfit_of_a_concentration_is_its_log_ratio_in_errors():
    data = Data.of(soil_gas([3e-6, 3e-6]))
    assert data.misfits(to_logs(np.array([6e-6, 3e-9]), data.floors)) == pytest.approx(
        np.log([2, 1e-3]) / ERROR
    )


def test_a_non_detect_is_a_bound():
    data, computed = Data.of(soil_gas([2e-6] * 4, bound=True)), np.array([0.0, 2e-7, 2e-6, 2e-5])
    logs = to_logs(computed, data.floors)
    chances = norm.cdf(np.log([10, 1, 0.1]) / ERROR)
    assert np.exp(-(data.misfits(logs) ** 2) / 2) == pytest.approx([1, *chances], rel=0.01, abs=0)
    assert data.weights(logs) == pytest.approx(
        (data.misfits(logs + 1e-7) - data.misfits(logs)) / 1e-7, abs=1e-4
    )


@pytest.mark.parametrize("measured", [-30.0, 0.0, 0.4])
def test_a_pressure_of_any_sign_has_its_absolute_and_its_relative_error(measured):
    data = Data.of([Observation("", "pressure", "SS-1", "", measured, ERROR, resolution=0.1)])
    deviation = np.hypot(0.1, ERROR * measured)
    assert data.misfits(to_logs(np.array([measured + 0.01 * deviation]), data.floors)) == pytest.approx(
        0.01, 0.01
    )
    assert from_logs(data.logs, data.floors) == pytest.approx(measured)


def test_the_posterior_of_one_input_is_that_of_the_textbook():
    posterior = posterior_of([[1.5], [1.5]], [0.7, 0.9])
    precision = 1 + 2 * (1.5 / ERROR) ** 2
    assert posterior.variates == pytest.approx(1.5 * 1.6 / ERROR**2 / precision)
    assert posterior.spreads == pytest.approx(precision**-0.5)


def test_a_value_left_out_is_what_a_fit_to_the_others_gives():
    random = np.random.default_rng(0)
    slopes, logs = random.normal(size=(6, 3)), random.normal(size=6)
    whole = posterior_of(slopes, logs)
    for n in range(6):
        others = posterior_of(slopes, logs, np.arange(6) != n)
        assert whole.left_out_logs[n] == pytest.approx(others.logs[n], abs=1e-4)
        assert whole.left_out_misfits[n] == pytest.approx(others.left_out_misfits[n], abs=1e-3)


def test_intervals_hold_the_truth_nine_times_in_ten_and_noise_is_explained():
    random, held, explained = np.random.default_rng(1), [], []
    for _ in range(150):
        slopes, truth = random.normal(size=(12, 3)), random.normal(size=3)
        posterior = posterior_of(slopes, slopes @ truth + ERROR * random.normal(size=12))
        held += list(abs(posterior.variates - truth) <= REACH * posterior.spreads)
        explained.append(posterior.explains)
    assert np.mean(held) == pytest.approx(0.91, abs=0.035)
    assert np.mean(explained) > 0.98


def test_an_input_far_outside_its_prior_explains_nothing():
    assert posterior_of([[2.0]], [5.0]).explains
    assert not posterior_of([[2.0]], [9.4]).explains


def test_one_wrong_sample_among_many_is_named():
    logs = 0.5 + np.array([0.1, -0.1, 0.0, -2.5, 0.15, -0.05])
    posterior, observations = posterior_of(np.ones((6, 1)), logs), soil_gas(np.exp(logs))
    faults = find_faults(Formula(observations=observations), posterior)
    assert list(np.flatnonzero(faults.at_fault)) == [3]
    statement = diagnosis.statement(posterior, observations, ["source"], faults)
    assert statement.startswith("NO PLAUSIBLE INPUTS")
    assert "at P4 is 12 times lower" in statement
    assert "leaked into the sample" in statement


def test_a_product_and_an_idle_input_are_called_undetermined():
    posterior = posterior_of([[2, -2, 0, 0], [0, 0, 0, 2]], [0.5, 0.5])
    ends = Ends(posterior.variates + np.array([[-REACH], [REACH]]) * posterior.spreads, posterior.logs)
    combination, single = diagnosis.undetermined(posterior, ends, ["source", "airing", "crack", "soil"])
    assert "a higher source" in combination
    assert "a higher airing" in combination
    assert "cannot determine crack." in single


def test_an_undetermined_input_that_has_moved_is_not_said_to_be_as_before():
    best = posterior_of([[0.15]], [2.0])
    posterior = Posterior(LinearModel(best.variates, best.logs, best.model.slopes), best.data)
    assert posterior.spreads[0] > 0.8 and posterior.variates[0] > 1
    ends = Ends(posterior.variates + np.array([[-REACH], [REACH]]) * posterior.spreads, posterior.logs)
    assert list(diagnosis.undetermined(posterior, ends, ["crack"])) == [
        "The data favor a high crack, but cannot determine it."
    ]


def test_an_interval_stays_open_where_the_value_levels_off():
    """Flow adds little to diffusion, so the sample fits any lower permeability nearly as well."""
    data = Data.of(soil_gas([1.25]))

    def logs(variates):
        return to_logs(1 + 0.25 * np.exp(6 * variates), data.floors)

    posterior = Posterior(LinearModel(np.zeros(1), logs(np.zeros(1)), np.array([[6 * 0.2]])), data)
    (low,), (high,) = find_ends(Formula(logs), posterior).variates
    assert high == pytest.approx(REACH * posterior.spreads[0])
    assert low == pytest.approx(-np.sqrt(REACH**2 - (np.log(1.25) / ERROR) ** 2), rel=0.15)
