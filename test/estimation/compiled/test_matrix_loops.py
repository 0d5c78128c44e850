"""Each loop gives what numpy does, at every width, and writes nothing beside its result."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from attitude_node.estimation.base.matrix import (
    MOST_STATES,
    absorb,
    inner,
    product,
    solve,
    transform,
)

pytestmark = pytest.mark.slow


def step(covariance, transition, jacobian, linked, noise, residual, correction, room, scratch, s):
    transform(transition, covariance, scratch)
    product(jacobian, covariance, linked)
    absorb(covariance, jacobian, linked, noise, residual, correction, room, scratch)
    inner(jacobian, jacobian, s)
    solve(s, linked, room[: len(s)])


def arguments(size):
    """Return those of `step`, each in the middle of a longer array, and those arrays."""
    random, rows = np.random.default_rng(size), min(size, 6)
    root, transition = random.normal(size=(size, size)), np.eye(size)
    transition[::4] += 0.1 * random.normal(size=transition[::4].shape)
    noise = np.array([1.0, 0.01, -1e4, 1e12, 2.0, 0.5])[:rows]  # a wider prior's is negative
    jacobian = np.eye(rows, size) + 0.2 * random.normal(size=(rows, size))
    values = [root @ root.T, transition, jacobian, 0 * jacobian, noise, np.ones((1, rows))]
    values += [np.zeros(shape) for shape in ((1, size), (2 * rows, size), root.shape, (rows, rows))]
    wholes = [np.pad(item.ravel(), 32, constant_values=np.nan) for item in values]
    return [w[32:-32].reshape(v.shape) for w, v in zip(wholes, values, strict=True)], wholes


def test_a_filter_step_is_the_same_as_numpys():
    numba = pytest.importorskip("numba")
    from attitude_node.estimation.compiled.matrix_loops import OPTIONS

    compiled = numba.njit(**OPTIONS)(step)
    for size in range(1, MOST_STATES + 1):
        (wanted, _), (found, wholes) = arguments(size), arguments(size)
        step(*wanted)
        compiled(*found)
        for i in (0, 3, 6):
            assert_allclose(found[i], wanted[i], atol=1e-9)
        assert_allclose(found[7][: len(found[9])], wanted[7][: len(found[9])], atol=1e-8)
        assert (found[0] == found[0].T).all()
        assert all(np.isnan(whole).sum() == 64 for whole in wholes)
