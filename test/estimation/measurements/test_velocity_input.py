"""How the velocity inputs (odometry and GNSS) track the variance that their messages state."""

import numpy as np
import pytest
from scenarios import resting

from attitude_node import Estimator
from attitude_node.estimation.intake.aids import ODOM
from attitude_node.estimation.pipeline.aids import take_aid


def test_infinite_vertical_sigma_does_not_mask_later_finite_ones():
    body, estimator = resting(6, 100), Estimator(use_odom=True)
    for row, (t, gyro, accel) in enumerate(zip(body.t, body.gyro, body.accel, strict=True)):
        estimator.update(t, gyro, accel)
        if row % 10 == 9:
            sigmas = (0.1, 0.1, np.inf if 2 < t < 3 else 0.5)
            take_aid(estimator._state, ODOM, round(t * 1e9), (0.0, 0.0, 0.0, 0.0), sigmas)
    assert estimator._state.odometry.velocity.given_variance[2] == pytest.approx(0.25)
