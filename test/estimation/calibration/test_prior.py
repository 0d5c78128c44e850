"""The prior of the sensor errors that remain after a given calibration."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from attitude_node.estimation.calibration.prior import cancelling_errors
from attitude_node.estimation.intake.given_calibration import Calibration, calibrated

AXES = {
    "unchanged": np.eye(3),
    "reversed": np.diag([-1.0, 1.0, -1.0]),
    "swapped": np.array([[0.0, 1.0, 0.0], [-1.0, 0.0, 0.0], [0.0, 0.0, 1.0]]),
}


@pytest.mark.parametrize("axes", AXES.values(), ids=AXES)
def test_undoing_a_calibration_gives_the_raw_reading_in_the_calibrated_axes(axes):
    matrix = np.diag([1.02, 0.97, 1.01]) @ axes
    accel = Calibration.of((0.2, -0.1, 0.3), matrix.ravel())
    errors = cancelling_errors(accel, Calibration.of((0.0, 0.0, 0.0), np.eye(3).ravel()))
    reading = (1.0, -2.0, 9.0)
    undone = (1.0 + errors[3:6]) * calibrated(accel, reading) - errors[:3]
    assert_allclose(undone, axes @ reading, atol=1e-12)
