"""The estimator's own linear solver and matrix inverse, compared with numpy's."""

import numpy as np
from numpy.testing import assert_allclose

from attitude_node.estimation.base.matrix import inverse, solve


def test_solve_matches_numpy_on_a_positive_definite_system_with_decoupled_rows():
    random = np.random.default_rng(0)
    root, right = random.normal(size=(8, 5)), random.normal(size=(8, 30))
    root[[2, 6, 7]] = 0.0
    matrix, result = root @ root.T + np.diag(np.logspace(-4, 12, 8)), np.empty((8, 30))
    expected = np.linalg.solve(matrix, right)
    solve(matrix, right, result)
    assert_allclose(result, expected, rtol=1e-9)


def test_inverse_matches_numpy_on_a_matrix_that_swaps_axes():
    matrix = [[0.0, 1.02, 0.01], [-0.98, 0.0, 0.0], [0.03, 0.0, 1.0]]
    assert_allclose(inverse(matrix), np.linalg.inv(matrix), atol=1e-15)
