"""The growth of the tilt's uncertainty in `mode: gyro`, where nothing corrects it."""

from attitude_node.estimation.base.units import UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.strapdown.interval import Interval, rate_square
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, scale, subtract

_TURN_NOISE = 0.002  # sqrt(s): a scale error of 0.2 %, over turns that last about a second


@kernel_state
class Drift:
    """The gyro's error sigmas, and the integrals through which they affect the tilt."""

    gyro_noise: float  # rad/sqrt(s)
    bias_sigma: float  # rad/s
    scale_sigma: float
    tilt_variance: float = 0.0  # on each axis
    rotation_integral_x: Vector = ZERO  # as in `Interval`, over the whole run
    rotation_integral_y: Vector = ZERO
    turned: Vector = ZERO  # total rotation about the world's horizontal axes


@kernel
def reset_tilt_drift(drift: Drift, sigma_rad: float) -> None:
    """Restart from a tilt with standard deviation `sigma_rad`."""
    drift.tilt_variance = sigma_rad * sigma_rad
    drift.rotation_integral_x = drift.rotation_integral_y = drift.turned = ZERO


@kernel
def drift_tilt(drift: Drift, interval: Interval) -> None:
    """Add an interval."""
    rate, (x, y, _) = subtract(interval.rate, interval.nominal_bias), interval.clipped_turn
    noise = drift.gyro_noise**2 + _TURN_NOISE**2 * rate_square(interval, ZERO)
    drift.tilt_variance += noise * interval.duration_s + interval.missed_turn_rad**2 + x * x + y * y
    drift.rotation_integral_x = add(drift.rotation_integral_x, interval.rotation_integral_x, 1.0)
    drift.rotation_integral_y = add(drift.rotation_integral_y, interval.rotation_integral_y, 1.0)
    drift.turned = add(
        drift.turned,
        (dot(interval.rotation_integral_x, rate), dot(interval.rotation_integral_y, rate), 0.0),
        1.0,
    )


@kernel
def tilt_covariance(drift: Drift) -> Vector:
    """Return xx, xy and yy of the tilt's covariance, rad^2."""
    a, b = (
        scale(drift.rotation_integral_x, drift.bias_sigma),
        scale(drift.rotation_integral_y, drift.bias_sigma),
    )
    x, y, _ = scale(drift.turned, drift.scale_sigma)
    xx, yy = drift.tilt_variance + dot(a, a) + x * x, drift.tilt_variance + dot(b, b) + y * y
    if xx + yy > 2.0 * UNKNOWN_ANGLE_VARIANCE:
        return UNKNOWN_ANGLE_VARIANCE, 0.0, UNKNOWN_ANGLE_VARIANCE
    return xx, dot(a, b) + x * y, yy
