"""The combining of estimates, against plain Kalman updates."""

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


def updated(prior, H, z, variance=1.0):
    mean, P = prior
    gain = P @ H.T @ np.linalg.inv(H @ P @ H.T + variance * np.eye(len(H)))
    return Estimate(mean + gain @ (z - H @ mean), P - gain @ H @ P)


def measurement(seed, rows=3):
    random = np.random.default_rng(seed)
    return 3 * random.normal(size=(rows, SIZE)) / PRIOR.sigmas, random.normal(size=rows)


def assert_same(found, expected, tolerance=1e-6):
    assert_allclose(found.mean / PRIOR.sigmas, expected.mean / PRIOR.sigmas, atol=tolerance)
    units = np.outer(PRIOR.sigmas, PRIOR.sigmas)
    assert_allclose(found.covariance / units, expected.covariance / units, atol=tolerance)


@pytest.mark.parametrize("seed", range(3))
def test_another_prior_gives_what_the_measurements_would_have(seed):
    old, (H, z) = updated(PRIOR, *measurement(seed + 10, rows=4)), measurement(seed)
    assert_same(with_prior(updated(old, H, z), old, PRIOR), updated(PRIOR, H, z))


@pytest.mark.parametrize("combine", [average, average_each])
def test_the_same_evidence_again_and_again_never_counts_for_more(combine):
    kept = run = updated(PRIOR, *measurement(0))
    for _ in range(50):
        kept = combine(kept, run, PRIOR, 4.0)
    assert_allclose(kept.mean, run.mean)
    assert_allclose(kept.sigmas, run.sigmas)


@pytest.mark.parametrize("combine", [average, average_each])
def test_like_runs_are_averaged_evenly(combine):
    H = measurement(0)[0]
    runs = [updated(PRIOR, H, measurement(seed)[1]) for seed in range(6)]
    kept = runs[0]
    for count, run in enumerate(runs[1:], start=1):
        kept = combine(kept, run, PRIOR, float(count))
    assert_allclose(kept.mean, np.mean([run.mean for run in runs], axis=0), atol=1e-9)


@pytest.mark.parametrize("combine", [average, average_each])
def test_each_number_comes_from_the_run_that_has_shown_it(combine):
    H, z = np.diag(10 / PRIOR.sigmas), np.arange(1.0, 6.0)
    first, second = updated(PRIOR, H[:2], z[:2]), updated(PRIOR, H[2:], z[2:])
    assert_same(combine(first, second, PRIOR, 4.0), updated(PRIOR, H, z))


def test_a_hundred_weak_runs_hardly_wear_away_a_good_one():
    H, z = np.diag(1 / PRIOR.sigmas), np.full(SIZE, 1.5)
    kept = good = updated(PRIOR, H, z, 0.02)
    for _ in range(100):
        kept = average_each(kept, updated(PRIOR, H, z, 5.0), PRIOR, 4.0)
    assert_same(kept, good, 0.002)


def test_a_mixture_has_the_moments_of_its_samples():
    parts, random = (
        [updated(PRIOR, *measurement(seed)) for seed in (0, 1)],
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


def test_a_new_marginal_moves_the_other_states_as_its_measurement_would():
    before, (H, z) = updated(PRIOR, *measurement(0)), measurement(1, rows=1)
    H[:, :3], states, kalman = 0.0, slice(3, 5), Kalman.of_size(SIZE, 1)
    after, kalman.P = updated(before, H, z), before.covariance
    change, P = with_marginal(
        kalman, states, (after.mean - before.mean)[states], after.covariance[states, states]
    )
    assert_same(Estimate(before.mean + change, P), after)
