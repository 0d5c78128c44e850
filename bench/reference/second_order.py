"""The noise that stands for products of two errors, which a linear filter leaves out.

The variance of such a product is the product of the two variances. Times the time for which it
keeps its sign, that is a squared noise density. Each term vanishes as the filter converges.
"""

from attitude_node.estimation.base.units import GRAVITY
from bench.reference.arrays import Array, np
from bench.reference.models import Constants
from bench.reference.states import Estimate, Layout, level_variance


def false_turn(layout: Layout, estimate: Estimate, c: Constants) -> Array:
    """For Q of the tilt: the gyro's bias about the vertical, times the accelerometer's level bias.

    A turn tells the tilt from that bias. One that is only gyro bias would seem to do so too.
    """
    up, gyro, accel = estimate.R[2], layout.at["gyro_bias"], layout.at["accel_bias"]
    P_gyro, P_accel = estimate.P[gyro, gyro], estimate.P[accel, accel]
    hidden_tilt = (np.trace(P_accel) - up @ P_accel @ up) / GRAVITY**2
    return c.false_turn_tau * (up @ P_gyro @ up) * hidden_tilt


def speed_and_skew(layout: Layout, estimate: Estimate, c: Constants) -> Array:
    """For R of the non-holonomic constraint: an error of the speed, times one of the skew."""
    skew = layout.at["skew"].start
    return c.speed_skew_tau * level_variance(layout, estimate, "velocity") * estimate.P[skew, skew]


def centripetal(layout: Layout, estimate: Estimate, turn_rate: Array, c: Constants) -> Array:
    """For R of gravity: a turn at an unknown speed may hold a centripetal acceleration."""
    return c.centripetal_tau * level_variance(layout, estimate, "velocity") * turn_rate**2
