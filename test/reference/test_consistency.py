"""Consistency of the reference filter: NEES on data from its own model, and its output mixture."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference_cases import (
    TYPICAL,
    handheld_motion,
    preintegrated_intervals,
    random_estimate,
    state_error,
    with_error,
)
from scipy import stats

from bench.reference import kalman, measurements
from bench.reference.blending import output_of
from bench.reference.models import MODELS
from bench.reference.noise import DATA_SHEET
from bench.reference.propagation import propagate
from bench.reference.states import Estimate

RUNS, STEPS = 40, 30


def predictions(model, estimate, interval):
    """Return the predicted values and Jacobians of a model's pseudo-measurements."""
    found = [model.constraint(model.layout, estimate, interval)]
    return found + [measurements.speed(model.layout, estimate)] * model.on_wheels


def final_nees(model, seed, noise_factor):
    """Return the final normalised estimation error squared (NEES) of one simulated run.

    The true state follows the filter's own propagation, plus process noise with covariance Q. Each
    pseudo-measurement is simulated as a real one: the true value plus noise. `noise_factor` scales
    both noises without telling the filter.
    """
    (intervals, starts), layout = preintegrated_intervals(handheld_motion()), model.layout
    random, small = np.random.default_rng(seed), 0.03  # scales the errors, to stay linear
    P = (small * layout.diagonal(tilt=0.05, **TYPICAL)) ** 2
    Q, sigma = 0.01 * P, 0.01
    estimate = random_estimate(layout, starts[0], seed)._replace(P=P)
    for name in estimate.x.keys() - {"skew", "accel_delay"}:
        estimate.x[name][:] = 0.0
    true = with_error(layout, estimate, random.normal(0, np.sqrt(P.diagonal())))
    for interval in intervals[:STEPS]:
        true = propagate(layout, true, interval)[0]
        true = with_error(layout, true, random.normal(0, noise_factor * np.sqrt(Q.diagonal())))
        estimate = kalman.predict(*propagate(layout, estimate, interval)[:2], Q)
        # Yaw drift is not part of the error state, so express the truth in the estimate's world.
        seen = with_error(layout, estimate, state_error(layout, true, estimate))
        rows = []
        for read, own in zip(
            *(predictions(model, e, interval) for e in (seen, estimate)), strict=True
        ):
            noise = random.normal(0, noise_factor * sigma, len(own.value))
            R = np.full(len(noise), sigma**2)
            rows.append(kalman.Measurement(read.value + noise - own.value, own.H, R))
        estimate = kalman.update(layout, estimate, rows)
    error = state_error(layout, true, estimate)
    return error @ np.linalg.solve(estimate.P, error)


@pytest.mark.parametrize("model", [MODELS[0], MODELS[2]], ids=lambda model: model.name)
@pytest.mark.parametrize("noise_factor", [1.0, 0.5, 2.0])
def test_nees_is_chi_square_only_when_the_noise_matches_the_model(model, noise_factor):
    total = sum(final_nees(model, seed, noise_factor) for seed in range(RUNS))
    low, high = stats.chi2.interval(0.999, RUNS * model.layout.size)
    assert (low < total < high) == (noise_factor == 1.0), (low, total, high)


def test_output_is_the_mixture_of_a_wide_and_a_narrow_prior():
    """Update two textbook filters, one from each prior, and weight them by Bayes' rule."""
    layout, random = MODELS[0].layout, np.random.default_rng(0)
    c = SimpleNamespace(calibrated_fraction=0.05, calibrated_odds=10.0)
    wide = layout.diagonal(**dict.fromkeys(layout.at, 1.0) | DATA_SHEET | {"tilt": 0.01}) ** 2
    narrow, errors = wide.copy(), slice(layout.at["gyro_matrix"].start, None)
    narrow[errors, errors] *= c.calibrated_fraction**2 / (1 + c.calibrated_fraction**2)
    H = layout.rows(
        tilt=random.normal(0, 10, (3, 2)),
        accel_bias=np.eye(3),
        gyro_bias=0.1 * np.eye(3),
        gyro_matrix=random.normal(0, 3, (3, 9)),
    )
    z, R = np.array([0.3, -0.2, 0.25]), 0.01 * np.eye(3)

    def posterior(P):
        S = H @ P @ H.T + R
        K = np.linalg.solve(S, H @ P).T
        return K @ z, P - K @ H @ P, stats.multivariate_normal.pdf(z, cov=S)

    means, covariances, likelihoods = map(
        np.array, zip(*map(posterior, (wide, narrow)), strict=True)
    )
    prior_odds = c.calibrated_odds * (1 + c.calibrated_fraction**2) ** -9  # 18 errors
    weights = likelihoods * [1, prior_odds] / (likelihoods @ [1, prior_odds])
    assert 0.1 < weights[1] < 0.9
    tilt = weights @ means[:, :2]
    spread = ((means[:, :2] - tilt) ** 2).sum(axis=1)
    variance = weights @ (covariances[:, 0, 0] + covariances[:, 1, 1] + spread)

    x = {name: means[0][at] for name, at in layout.at.items() if name != "tilt"}
    found = output_of(layout, Estimate(np.eye(3), x, covariances[0]), c)
    shift = tilt - means[0][:2]
    assert_allclose(found.up, [-shift[1], shift[0], 1], atol=1e-9)
    assert found.variance == pytest.approx(variance)
    assert_allclose(found.gyro_bias, weights @ means[:, layout.at["gyro_bias"]], atol=1e-9)
    assert_allclose(found.gyro_matrix, weights @ means[:, layout.at["gyro_matrix"]], atol=1e-9)
