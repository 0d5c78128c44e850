"""A calibration supplied by the user or the file: `true = matrix (reading - bias)`."""

from typing import Any

from attitude_node.estimation.base.matrix import IDENTITY_ROWS, Rows, rows_of, times
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, scale, subtract


@kernel_state
class Calibration:
    """One sensor's calibration. `in_use` is false for the identity, which the hot path skips."""

    in_use: bool
    bias: Vector
    matrix: Rows

    @classmethod
    def of(cls, bias: Any, matrix: Any) -> "Calibration":
        """Build a calibration from three bias values and nine matrix elements."""
        bias, rows = scale(bias, 1.0), rows_of(matrix)
        return cls(bias != ZERO or rows != IDENTITY_ROWS, bias, rows)


@kernel
def calibrated(calibration: Calibration, reading: Any) -> Vector:
    """Apply the calibration to a reading."""
    return times(calibration.matrix, subtract(reading, calibration.bias))
