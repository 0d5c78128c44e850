"""A calibration that the user gives: `true = matrix (reading - bias)`."""

from typing import Any

from attitude_node.estimation.base.matrix import IDENTITY_ROWS, Rows, rows_of, times
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, scale, subtract


@kernel_state
class Calibration:
    """One sensor's. With `in_use` false it changes nothing, and the hot path skips it."""

    in_use: bool
    bias: Vector
    matrix: Rows

    @classmethod
    def of(cls, bias: Any, matrix: Any) -> "Calibration":
        """Return the calibration of three and nine numbers."""
        bias, rows = scale(bias, 1.0), rows_of(matrix)
        return cls(bias != ZERO or rows != IDENTITY_ROWS, bias, rows)


@kernel
def calibrated(calibration: Calibration, reading: Any) -> Vector:
    """Return the true value of a reading."""
    return times(calibration.matrix, subtract(reading, calibration.bias))
