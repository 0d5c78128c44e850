"""The heading filter's update steps, compared with the textbook formulas."""

from types import SimpleNamespace

import numpy as np
import pytest
from scenarios import ordinary
from scipy.stats import norm

from attitude_node import Estimator
from attitude_node.estimation.ekf.kalman import drop_rows
from attitude_node.estimation.heading import states, tilt_bias
from attitude_node.estimation.heading.bias_prior import apply_bias_prior
from attitude_node.estimation.heading.states import BIAS, INITIAL_BIAS, YAW, HeadingFilter
from attitude_node.simulate import from_rpy, times

BIASES, UP = slice(BIAS, INITIAL_BIAS), (0.0, 0.6, 0.8)


def random_filter(seed):
    """Return a heading filter with a random state and covariance, and the random generator."""
    random, f = np.random.default_rng(seed), HeadingFilter.of(False, (0.0, 0.0, 0.0), 0.05)
    root = 0.003 * random.normal(size=f.kalman.P.shape)
    f.kalman.P[:], f.x[:], f.initial_up = root @ root.T, 0.01 * random.normal(size=len(f.x)), UP
    return f, random


@pytest.mark.parametrize("seed", range(3))
def test_fusing_the_bias_from_the_tilt_filters_matches_the_information_form(seed, monkeypatch):
    f, random = random_filter(seed)
    roots = 0.01 * random.normal(size=(2, 3, 3))
    old, new = (root @ root.T + f.kalman.P[BIASES, BIASES] for root in roots)
    old_bias, new_bias = 0.01 * random.normal(size=(2, 3))
    information = np.linalg.inv(f.kalman.P)
    vector = information @ f.x
    information[BIASES, BIASES] += np.linalg.inv(new) - np.linalg.inv(old)
    vector[BIASES] += np.linalg.solve(new, new_bias) - np.linalg.solve(old, old_bias)

    monkeypatch.setattr(tilt_bias, "bias_covariance", lambda _: new)
    given = tilt_bias.TiltBias(tuple(old_bias), tuple(map(tuple, old)))
    drop_rows(f.kalman, 0)
    unused = SimpleNamespace(weight=0.0, ekf=f)
    bank = SimpleNamespace(bias=tuple(new_bias), models=[unused] * 3)
    tilt_bias.measure_tilt_bias(given, f, bank, UP, 0.33)
    states.correct_heading(f)
    assert f.x == pytest.approx(np.linalg.solve(information, vector), rel=1e-5)
    assert np.linalg.inv(information) == pytest.approx(f.kalman.P, rel=1e-5, abs=1e-12)


def test_bias_covariance_never_exceeds_that_of_the_last_fused_estimate():
    """That estimate is subtracted at the next fusion, and P has to stay positive definite."""

    def swaying_pan(t):  # may be rest for the heading filter, but not for the tilt filters
        return 0.005 * np.sin(3 * t), 0.005 * np.sin(2.5 * t), 0.01 * np.maximum(t - 20, 0)

    body, estimator = ordinary(from_rpy(times(40, 25), swaying_pan), (1, -1, 1.5)), Estimator()
    ambiguous_rests = 0
    for row in zip(body.t, body.gyro, body.accel, strict=True):
        estimator.update(*row)
        context, heading = estimator._state.context, estimator._state.heading
        ambiguous_rests += context.resting and not context.tilt_resting
        margin = (
            1.001 * np.array(heading.tilt_bias.covariance) - heading.filter.kalman.P[BIASES, BIASES]
        )
        assert np.linalg.eigvalsh(margin).min() > 0
    assert ambiguous_rests


@pytest.mark.parametrize("seed", range(3))
def test_bias_prior_gives_the_gaussian_mixture_of_three_kalman_updates(seed):
    (f, _), level = random_filter(seed), 0.004
    f.horizontal_bias_square, c, P = level**2, f.constants, f.kalman.P
    alike = c.min_bias_sigma**2 + (c.horizontal_ratio * level) ** 2
    S = P[INITIAL_BIAS, INITIAL_BIAS] + np.array([alike, 9 * alike, f.bias_sigma**2])
    weights = np.array([1, c.medium_odds, f.wide_odds]) * norm.pdf(f.x[INITIAL_BIAS], 0, S**0.5)
    yaws = f.x[YAW] - P[YAW, INITIAL_BIAS] / S * f.x[INITIAL_BIAS]
    variances = P[YAW, YAW] - P[YAW, INITIAL_BIAS] ** 2 / S
    mean = np.average(yaws, weights=weights)

    apply_bias_prior(f, UP)
    assert states.output_of(f, YAW) == pytest.approx(mean)
    assert states.output_covariance(f, YAW, YAW) == pytest.approx(
        np.average(variances + (yaws - mean) ** 2, weights=weights)
    )
