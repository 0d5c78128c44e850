"""Combining calibration estimates, compared with textbook Kalman updates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from attitude_node.estimation.calibration.evidence import (
    Estimate,
    average,
    average_each,
    mixture,
    with_prior,
)
from attitude_node.estimation.ekf.kalman import Kalman, with_marginal

SIZE = 5
PRIOR = Estimate.of_sigmas(np.zeros(SIZE), np.array([0.3, 0.3, 0.45, 0.017, 0.006]))


def kalman_update(prior, H, z, variance=1.0):
    mean, P = prior
    gain = P @ H.T @ np.linalg.inv(H @ P @ H.T + variance * np.eye(len(H)))
    return Estimate(mean + gain @ (z - H @ mean), P - gain @ H @ P)


def random_measurement(seed, rows=3):
    """Return a random measurement matrix H and measurement z."""
    random = np.random.default_rng(seed)
    return 3 * random.normal(size=(rows, SIZE)) / PRIOR.sigmas, random.normal(size=rows)


def assert_same(found, expected, tolerance=1e-6):
    """Assert that two estimates have the same mean and covariance, in units of the prior sigmas."""
    assert_allclose(found.mean / PRIOR.sigmas, expected.mean / PRIOR.sigmas, atol=tolerance)
    units = np.outer(PRIOR.sigmas, PRIOR.sigmas)
    assert_allclose(found.covariance / units, expected.covariance / units, atol=tolerance)


@pytest.mark.parametrize("seed", range(3))
def test_replacing_the_prior_equals_updating_from_the_new_prior(seed):
    old, (H, z) = (
        kalman_update(PRIOR, *random_measurement(seed + 10, rows=4)),
        random_measurement(seed),
    )
    assert_same(with_prior(kalman_update(old, H, z), old, PRIOR), kalman_update(PRIOR, H, z))


@pytest.mark.parametrize("combine", [average, average_each])
def test_averaging_the_same_estimate_repeatedly_does_not_shrink_its_sigma(combine):
    combined = run = kalman_update(PRIOR, *random_measurement(0))
    for _ in range(50):
        combined = combine(combined, run, PRIOR, 4.0)
    assert_allclose(combined.mean, run.mean)
    assert_allclose(combined.sigmas, run.sigmas)


@pytest.mark.parametrize("combine", [average, average_each])
def test_equally_informative_runs_get_equal_weight(combine):
    H = random_measurement(0)[0]
    runs = [kalman_update(PRIOR, H, random_measurement(seed)[1]) for seed in range(6)]
    combined = runs[0]
    for count, run in enumerate(runs[1:], start=1):
        combined = combine(combined, run, PRIOR, float(count))
    assert_allclose(combined.mean, np.mean([run.mean for run in runs], axis=0), atol=1e-9)


@pytest.mark.parametrize("combine", [average, average_each])
def test_each_state_comes_from_the_run_that_observed_it(combine):
    H, z = np.diag(10 / PRIOR.sigmas), np.arange(1.0, 6.0)
    first, second = kalman_update(PRIOR, H[:2], z[:2]), kalman_update(PRIOR, H[2:], z[2:])
    assert_same(combine(first, second, PRIOR, 4.0), kalman_update(PRIOR, H, z))


def test_a_hundred_uninformative_runs_barely_change_a_good_estimate():
    H, z = np.diag(1 / PRIOR.sigmas), np.full(SIZE, 1.5)
    combined = good = kalman_update(PRIOR, H, z, 0.02)
    for _ in range(100):
        combined = average_each(combined, kalman_update(PRIOR, H, z, 5.0), PRIOR, 4.0)
    assert_same(combined, good, 0.002)


def test_mixture_mean_and_covariance_match_those_of_its_samples():
    parts, random = (
        [kalman_update(PRIOR, *random_measurement(seed)) for seed in (0, 1)],
        np.random.default_rng(0),
    )
    counts = np.array([30_000, 90_000])
    samples = np.vstack(
        [random.multivariate_normal(*p, n) for p, n in zip(parts, counts, strict=True)]
    )
    assert_same(
        mixture(counts / counts.sum(), *map(np.array, zip(*parts, strict=True))),
        Estimate(samples.mean(axis=0), np.cov(samples.T)),
        0.02,
    )


def test_replacing_a_marginal_updates_the_other_states_like_a_kalman_update():
    before, (H, z) = kalman_update(PRIOR, *random_measurement(0)), random_measurement(1, rows=1)
    H[:, :3], states, kalman = 0.0, slice(3, 5), Kalman.of_size(SIZE, 1)
    after, kalman.P = kalman_update(before, H, z), before.covariance
    change, P = with_marginal(
        kalman, states, (after.mean - before.mean)[states], after.covariance[states, states]
    )
    assert_same(Estimate(before.mean + change, P), after)
