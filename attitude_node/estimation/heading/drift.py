"""How uncertain an angle grows that nothing corrects: yaw with no heading, tilt in `mode: gyro`.

A bias adds up in step, so its sigmas are summed. Noise does not, so its variances are.
"""

from dataclasses import field

import numpy as np

from attitude_node.estimation.base.matrix import Array, floats
from attitude_node.estimation.base.units import UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.ekf.states import ERRORS, GYRO_MATRIX
from attitude_node.estimation.models.bank import Bank
from attitude_node.estimation.strapdown.interval import Interval, rate_square
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, scale, subtract

_TURN_NOISE = 0.002  # sqrt(s): a scale error of 0.2 %, over turns that last about a second


@kernel_state
class Drift:
    """The doubt gathered since the start of the run."""

    gyro_noise: float  # rad/sqrt(s)
    bias_sigma: float  # rad/s
    gain_sigma: float
    yaw_sigma: float = 0.0  # from bias
    steady_yaw_sigma: float = 0.0  # the same, while a rest may yet take it back
    rival_variance: float = 0.0  # from the accounts of rest that are not followed
    undecided: bool = False  # those two are left out, or the variance would leap and fall at once
    yaw_variance: float = 0.0
    by_gain: Array = field(default_factory=lambda: np.zeros(ERRORS))  # yaw's sigma, by error
    gain_variance: float = 0.0
    tilt_variance: float = 0.0  # on each axis
    along_x: Vector = ZERO  # as in `Interval`, over the whole run
    along_y: Vector = ZERO
    turned: Vector = ZERO  # about the world's level axes


@kernel
def reset_tilt_drift(drift: Drift, sigma_rad: float) -> None:
    """Begin at a tilt that is known to `sigma_rad`."""
    drift.tilt_variance = sigma_rad * sigma_rad
    drift.along_x = drift.along_y = drift.turned = ZERO


@kernel
def _noise(drift: Drift, interval: Interval) -> float:
    return (
        drift.gyro_noise**2 + _TURN_NOISE**2 * rate_square(interval, ZERO)
    ) * interval.duration_s


@kernel
def drift_yaw(drift: Drift, interval: Interval, bias_sigma: float) -> float:
    """Add an interval, and return the variance of the turn that it may have missed."""
    missed = interval.missed_turn_rad**2 + interval.clipped_turn[2] ** 2
    drift.yaw_sigma += bias_sigma * interval.duration_s
    drift.yaw_variance += _noise(drift, interval) + missed
    return missed


@kernel
def drift_by_gain(drift: Drift, effect: Array, bank: Bank) -> float:
    """Add the yaw that the gyro's unlearned errors may have added; return this interval's variance.

    `effect` is the yaw that each error of the sensor adds. A turn back undoes it.
    """
    turns, variances, interval_variance = floats(effect), floats(bank.error_variances), 0.0
    drift.gain_variance = 0.0
    for i in range(GYRO_MATRIX, ERRORS):
        sigma = turns[i] * max(variances[i], 0.0) ** 0.5
        drift.by_gain[i] = total = float(drift.by_gain[i]) + sigma
        drift.gain_variance += total * total
        interval_variance += sigma * sigma
    return interval_variance


@kernel
def reset_yaw_drift(drift: Drift) -> None:
    """Take the present yaw as exact."""
    drift.yaw_sigma = drift.steady_yaw_sigma = 0.0
    drift.yaw_variance = drift.gain_variance = drift.rival_variance = 0.0
    drift.by_gain.fill(0.0)


@kernel
def yaw_variance(drift: Drift) -> float:
    """Return the variance of yaw, rad^2."""
    sigma, variance = drift.yaw_sigma, drift.yaw_variance + drift.gain_variance
    if not drift.undecided:
        sigma, variance = sigma + drift.steady_yaw_sigma, variance + drift.rival_variance
    return min(sigma**2 + variance, UNKNOWN_ANGLE_VARIANCE)


@kernel
def drift_tilt(drift: Drift, interval: Interval) -> None:
    """Add an interval."""
    rate, (x, y, _) = subtract(interval.rate, interval.carried_bias), interval.clipped_turn
    drift.tilt_variance += _noise(drift, interval) + interval.missed_turn_rad**2 + x * x + y * y
    drift.along_x = add(drift.along_x, interval.along_x, 1.0)
    drift.along_y = add(drift.along_y, interval.along_y, 1.0)
    drift.turned = add(
        drift.turned, (dot(interval.along_x, rate), dot(interval.along_y, rate), 0.0), 1.0
    )


@kernel
def tilt_covariance(drift: Drift) -> Vector:
    """Return xx, xy and yy of the tilt's covariance, rad^2."""
    a, b = scale(drift.along_x, drift.bias_sigma), scale(drift.along_y, drift.bias_sigma)
    x, y, _ = scale(drift.turned, drift.gain_sigma)
    xx, yy = drift.tilt_variance + dot(a, a) + x * x, drift.tilt_variance + dot(b, b) + y * y
    if xx + yy > 2.0 * UNKNOWN_ANGLE_VARIANCE:
        return UNKNOWN_ANGLE_VARIANCE, 0.0, UNKNOWN_ANGLE_VARIANCE
    return xx, dot(a, b) + x * y, yy
