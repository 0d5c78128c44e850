"""The compiled matrix loops match numpy at every size, and never write out of bounds."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from attitude_node.estimation.base.matrix import (
    MAX_STATES,
    inner,
    kalman_update,
    product,
    solve,
    transform,
)

pytestmark = pytest.mark.slow


def filter_step(
    covariance, transition, jacobian, HP, noise, residual, correction, workspace, scratch, s
):
    """Call each matrix routine once, in the order of a Kalman filter step."""
    transform(transition, covariance, scratch)
    product(jacobian, covariance, HP)
    kalman_update(covariance, jacobian, HP, noise, residual, correction, workspace, scratch)
    inner(jacobian, jacobian, s)
    solve(s, HP, workspace[: len(s)])


def padded_arguments(size):
    """Return the arguments of `filter_step`, and the NaN-padded arrays that they are views of."""
    random, rows = np.random.default_rng(size), min(size, 6)
    root, transition = random.normal(size=(size, size)), np.eye(size)
    transition[::4] += 0.1 * random.normal(size=transition[::4].shape)
    # A measurement with a negative variance is how `tilt_bias` removes an earlier update.
    noise = np.array([1.0, 0.01, -1e4, 1e12, 2.0, 0.5])[:rows]
    jacobian = np.eye(rows, size) + 0.2 * random.normal(size=(rows, size))
    values = [root @ root.T, transition, jacobian, 0 * jacobian, noise, np.ones((1, rows))]
    values += [np.zeros(shape) for shape in ((1, size), (2 * rows, size), root.shape, (rows, rows))]
    padded = [np.pad(item.ravel(), 32, constant_values=np.nan) for item in values]
    return [w[32:-32].reshape(v.shape) for w, v in zip(padded, values, strict=True)], padded


def test_compiled_filter_step_matches_numpy_and_stays_in_bounds():
    numba = pytest.importorskip("numba")
    from attitude_node.estimation.compiled.matrix_loops import OPTIONS

    compiled = numba.njit(**OPTIONS)(filter_step)
    for size in range(1, MAX_STATES + 1):
        (wanted, _), (found, padded) = padded_arguments(size), padded_arguments(size)
        filter_step(*wanted)
        compiled(*found)
        for i in (0, 3, 6):
            assert_allclose(found[i], wanted[i], atol=1e-9)
        assert_allclose(found[7][: len(found[9])], wanted[7][: len(found[9])], atol=1e-8)
        assert (found[0] == found[0].T).all()
        assert all(np.isnan(whole).sum() == 64 for whole in padded)
