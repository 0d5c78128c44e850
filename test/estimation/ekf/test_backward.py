"""The smoother's backward pass, compared with a textbook Rauch-Tung-Striebel (RTS) smoother."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from attitude_node.estimation.ekf import backward
from attitude_node.estimation.ekf.kalman import Kalman, add_row, predict, update

SIZE, OUTPUT_STATES = 9, (0, 1, 4, 5, 6, 8)


def forward_pass(random, count=25):
    """Run the filter on a random linear system.

    Return the logged steps, the offset of each step in that log, and the matrices and states of
    each step that the RTS smoother needs.
    """
    kalman, x = Kalman.of_size(SIZE, 4), np.zeros(SIZE)
    kalman.P[:] = np.eye(SIZE)
    steps, starts, history = np.zeros(count * backward.max_step_size(kalman)), [0], []
    for k in range(count):
        kalman.F[:4] = np.eye(4, SIZE) + 0.2 * random.normal(size=(4, SIZE))
        kalman.Q[:] = random.uniform(0, 0.1, SIZE)
        predict(kalman)
        x_before, P_before = kalman.F @ x, kalman.P.copy()
        for _ in range(k % 4):  # some steps have no measurement
            H = random.normal(size=SIZE)
            kalman.H[add_row(kalman, 0, random.normal() - H @ x_before, random.uniform(0.1, 2))] = H
        update(kalman)
        x = x_before + kalman.correction[0]
        starts.append(backward.log_step(steps, starts[-1], 0, OUTPUT_STATES, kalman))
        history.append((kalman.F.copy(), x_before, P_before, x, kalman.P.copy()))
    return steps, starts[:-1], history


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("final_measurement", [False, True])
def test_backward_pass_matches_the_rts_smoother(seed, final_measurement):
    steps, starts, history = forward_pass(np.random.default_rng(seed))
    *_, x_smooth, P_smooth = history[-1]
    final = np.zeros((0, 3))
    if final_measurement:  # states 2 to 4 are zero, as for a calibrated sensor
        H = np.eye(SIZE)[2:5]
        S_inverse = np.linalg.inv(H @ P_smooth @ H.T + 0.01 * np.eye(3))
        final, K = np.vstack([S_inverse, -H @ x_smooth @ S_inverse]), P_smooth @ H.T @ S_inverse
        x_smooth, P_smooth = x_smooth - K @ H @ x_smooth, P_smooth - K @ H @ P_smooth
    adjoints, result = backward.Adjoints.of_size(SIZE), np.zeros((7, 6))
    backward.begin_backward(steps, starts[-1], adjoints, 2, final)

    for k in reversed(range(len(starts) - 1)):
        (F, x_predicted, P_predicted, _, _), (*_, x, P) = history[k + 1], history[k]
        C = P @ F.T @ np.linalg.inv(P_predicted)
        x_smooth = x + C @ (x_smooth - x_predicted)
        P_smooth = P + C @ (P_smooth - P_predicted) @ C.T

        backward.propagate_adjoints(steps, starts[k + 1], adjoints)
        backward.smooth_step(steps, starts[k], adjoints, result)
        assert_allclose(
            x[list(OUTPUT_STATES)] + result[6], x_smooth[list(OUTPUT_STATES)], atol=1e-9
        )
        assert_allclose(result[:6], P_smooth[np.ix_(OUTPUT_STATES, OUTPUT_STATES)], atol=1e-9)
