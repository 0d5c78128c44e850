"""Exchanging the prior of the sensor's errors is exact."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from attitude_node import Parameters
from attitude_node.estimation.calibration.grade import AS_SOLD, _swap_prior
from attitude_node.estimation.filter.hypothesis import ERRORS, SENSOR
from attitude_node.estimation.pipeline.state import new_state


@pytest.mark.parametrize("wanted", [(0.1, 0.1), (0.9, 0.9), (0.9, 0.1), (0.3, 0.6)])
def test_the_posterior_is_that_of_a_filter_that_began_with_the_new_prior(wanted):
    state, random = new_state(Parameters()), np.random.default_rng(0)
    guess, part = state.bank.hypotheses[0], slice(SENSOR, SENSOR + ERRORS)
    size = len(guess.prior)
    sigmas = np.ones(size)
    sigmas[part] = AS_SOLD
    rows, seen = random.normal(size=(25, size)) / sigmas, random.normal(size=25)

    def posterior(grades):
        prior = sigmas**2
        prior[part] *= np.repeat(grades, ERRORS // 2)
        prior[part] += state.grades.floor
        covariance = np.linalg.inv(np.diag(1 / prior) + rows.T @ rows)
        return (covariance @ rows.T @ seen)[part], covariance

    state.grades.now = (0.3, 0.3)
    guess.errors[:], guess.kalman.covariance[:] = posterior(state.grades.now)
    state.bank.error_prior[:] = state.grades.floor + 0.3 * AS_SOLD**2
    _swap_prior(state.grades, state.bank, wanted, guess)
    assert_allclose(guess.errors, posterior(wanted)[0], atol=1e-9)
    assert_allclose(guess.kalman.covariance, posterior(wanted)[1], atol=1e-9)
