"""The gyro's scale and cross-axis errors: nine states, a matrix that times the rate is a bias."""

from attitude_node.estimation.base.matrix import Array, floats, write
from attitude_node.estimation.filter.hypothesis import BIAS, TILT, VELOCITY
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import Vector

GAIN_SIGMA = 0.0025  # what a factory calibration leaves


@kernel
def fill_gain_columns(transition: Array, first: int, rate: Vector) -> None:
    """Write how the gain's states, from column `first` on, act: as the bias does, by `rate`."""
    p, q, r = rate
    for row in (TILT, TILT + 1, VELOCITY, VELOCITY + 1, VELOCITY + 2):
        by_bias = floats(transition[row, BIAS : BIAS + 3])
        a, b, c = by_bias[0], by_bias[1], by_bias[2]
        by_gain = (a * p, a * q, a * r, b * p, b * q, b * r, c * p, c * q, c * r)
        write(transition[row, first : first + 9], by_gain)
