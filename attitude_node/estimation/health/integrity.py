"""The integrity monitor: detects a lost tilt, and adds margins to the published covariance.

The specific force points away from the vertical in two cases: the body is accelerating, or the tilt
estimate is wrong. A horizontal acceleration leaves the vertical component of the force equal to g.
A wrong tilt leaves the magnitude of the force equal to g. A CUSUM test accumulates the
log-likelihood ratio of these two hypotheses.

"Sag" is the amount by which the vertical component of the force falls short of its expected value.
"""

import math
from dataclasses import field

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.low_pass import low_pass, low_pass_vector
from attitude_node.estimation.base.matrix import Array, copy
from attitude_node.estimation.base.units import DEGREE, GRAVITY
from attitude_node.estimation.health.catalogue import CONTRADICTED
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.strapdown.interval import Interval, rate_square
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import IDENTITY, Quaternion, conjugate, rotate
from attitude_node.kinematics.vector import ZERO, Vector, dot, norm, square, subtract

_UP = (0.0, 0.0, GRAVITY)  # the specific force at rest
_SUDDEN = 0.4  # a change of this fraction of the horizontal force in one interval is a step
_STEP_TAU_S = 10.0  # longer than the test takes
_SLOW_TAU_S = 15.0  # longer than a banking aircraft keeps accelerating downwards
_MAX_SAG = 0.3  # m/s^2: the sag that such a dive causes
_SAG_FRACTION = 0.5  # more sag is allowed, by this fraction of the magnitude's deviation from g
_WARNED_RAD = 10.0 * DEGREE  # warn this far beyond sigma; a smaller error only widens sigma

# The filters' linearisation holds only within these limits, and no working sensor exceeds them.
_MAX_TILT_VARIANCE = (35.0 * DEGREE) ** 2  # above this, one interval's force is more accurate
_SPIN_RATE = 2.0  # rad/s: at 0.5 m from the axis, the centripetal acceleration is 0.2 g
_LINEAR_COSINE = math.cos(0.5 * 20.0 * DEGREE)  # 20 deg of tilt causes a sag of 0.6 m/s^2
_MAX_GYRO_BIAS = 60.0 * DEGREE  # rad/s: three times the worst datasheet value
_MAX_ACCEL_BIAS = 4.0  # m/s^2: a model loses its weight long before this
_MAX_RESIDUAL = 1e5  # (m/s)^2: about the speed of sound, squared

_ALIGNMENT_VARIANCE = (0.1 * DEGREE) ** 2  # per axis: misalignment between a sensor and its case
_MIN_YAW_VARIANCE = (0.05 * DEGREE) ** 2  # a downstream EKF would treat zero as exact
_TIMING_S = 0.001  # typical error of a good timestamp


@kernel_state
class Monitor:
    """The recent specific force in the nominal world, and the evidence for a wrong tilt."""

    errors: Array  # the sensor's estimated errors, saved before the evidence began to grow
    constants: fitted.LostTiltTuning = field(default_factory=lambda: fitted.LOST_TILT)
    mean: Vector = _UP  # the low-passed force
    # Mean magnitude of the force; `length_variance` is the magnitude's variance.
    length: float = GRAVITY
    length_variance: float = 0.0
    last: Vector = _UP  # the previous interval's force
    step: float = 0.0  # largest recent change of the force between intervals
    slow_up: float = GRAVITY  # long-term mean of the vertical component
    slow_length: float = GRAVITY  # long-term mean of the magnitude
    slow_deviation: float = 0.0  # long-term mean deviation of the magnitude from g
    slow_horizontal: float = 0.0  # long-term mean square of the horizontal component
    evidence: float = 0.0  # the CUSUM statistic, in log odds
    q_since: Quaternion = IDENTITY  # the attitude corrections since the evidence began to grow
    force_angle_rad: float = 0.0  # angle between `mean` and the vertical
    missed_turn: bool = False  # the gyro may have missed a large rotation in the last interval
    gyro_bias: Vector = ZERO  # saved, like `errors`, from before the evidence began to grow


@kernel
def clear_evidence(monitor: Monitor, was_lost: bool) -> None:
    """Clear the evidence, after the tilt has been reset from outside the filters."""
    monitor.mean, monitor.evidence, monitor.force_angle_rad = _UP, 0.0, 0.0
    monitor.last, monitor.step, monitor.q_since = _UP, 0.0, IDENTITY
    if was_lost:  # discount the sag so far, but keep enough to detect a second loss
        monitor.slow_up = max(monitor.slow_up, min(monitor.slow_length, GRAVITY) - _MAX_SAG)
    else:
        monitor.slow_up = monitor.slow_length = GRAVITY
        monitor.slow_deviation = monitor.slow_horizontal = 0.0


@kernel
def update_cusum(
    monitor: Monitor,
    interval: Interval,
    force_world: Vector,
    bias: Vector,
    errors: Array,
    non_centripetal: float,
) -> None:
    """Update the CUSUM with an interval's mean force, corrected for the sensor's errors.

    Only the `non_centripetal` fraction of the horizontal force is evidence of a wrong tilt.
    """
    c, dt, rate = monitor.constants, interval.duration_s, subtract(interval.rate, bias)
    tilting = (
        dot(interval.rotation_integral_x, rate) ** 2 + dot(interval.rotation_integral_y, rate) ** 2
    ) / (dt * dt)
    if monitor.evidence == 0.0:
        monitor.gyro_bias, monitor.q_since = bias, IDENTITY
        copy(monitor.errors[None, :], errors[None, :])
    _track_force(monitor, rotate(conjugate(excluded_corrections(monitor)), force_world), dt)
    _track_sag(monitor, interval.force_world, dt)
    x, y, z = monitor.mean
    monitor.force_angle_rad = math.atan2(math.hypot(x, y), z)
    variance = c.min_deviation**2 + c.variance_fraction * monitor.length_variance
    variance += c.turn_deviation**2 * min(tilting, 1.0)
    as_accel = math.log1p((z - GRAVITY) ** 2 / variance)
    as_tilt = math.log1p((norm(monitor.mean) - GRAVITY) ** 2 / variance)
    as_tilt = min(as_tilt, math.log1p((monitor.length - GRAVITY) ** 2 / variance))
    ratio = as_accel - as_tilt if z < min(monitor.length, GRAVITY) - c.min_deviation else 0.0
    sudden = min(monitor.step / (_SUDDEN * math.hypot(x, y) + 1e-9), 1.0) ** 2
    ratio *= (
        non_centripetal * (c.gradual_fraction + (1.0 - c.gradual_fraction) * sudden)
        if ratio > 0.0
        else 1.0
    )
    monitor.evidence = max(monitor.evidence + dt * (ratio - c.cusum_drift), 0.0)


@kernel
def excluded_corrections(monitor: Monitor) -> Quaternion:
    """Return the corrections that the test undoes because they exceed the linear range.

    A filter that corrects such a large error by itself wrongly attributes much of it to the sensor.
    """
    return monitor.q_since if abs(monitor.q_since[0]) < _LINEAR_COSINE else IDENTITY


@kernel
def _track_force(monitor: Monitor, force_world: Vector, dt: float) -> None:
    length, tau = norm(force_world), monitor.constants.tau_s
    monitor.mean = low_pass_vector(monitor.mean, force_world, dt, tau)
    monitor.length_variance = low_pass(
        monitor.length_variance, (length - monitor.length) ** 2, dt, tau
    )
    monitor.length = low_pass(monitor.length, length, dt, tau)
    faded = math.exp(-dt / _STEP_TAU_S) * monitor.step
    monitor.step, monitor.last = max(faded, norm(subtract(force_world, monitor.last))), force_world


@kernel
def _track_sag(monitor: Monitor, force_world: Vector, dt: float) -> None:
    """Use the uncorrected force, because the filters learn a lasting sag as a sensor error."""
    length, (x, y, z) = norm(force_world), force_world
    monitor.slow_up = low_pass(monitor.slow_up, z, dt, _SLOW_TAU_S)
    monitor.slow_length = low_pass(monitor.slow_length, length, dt, _SLOW_TAU_S)
    monitor.slow_deviation = low_pass(
        monitor.slow_deviation, abs(length - GRAVITY), dt, _SLOW_TAU_S
    )
    monitor.slow_horizontal = low_pass(monitor.slow_horizontal, x * x + y * y, dt, _SLOW_TAU_S)


@kernel
def is_lost(monitor: Monitor) -> bool:
    """Return whether the evidence for a wrong tilt has passed the detection threshold."""
    return monitor.evidence > monitor.constants.threshold


@kernel
def is_unknown(
    monitor: Monitor, interval: Interval, had_gravity: bool, tilt_variance: float
) -> bool:
    """Return whether a gap, clipping or missing acceleration has left the tilt too uncertain.

    If rotation was missed during an interval, its mean force is unreliable, so the next interval
    also counts as interrupted. While the body spins, the filters are more accurate than the force.
    """
    missed_before = monitor.missed_turn
    monitor.missed_turn = interval.missed_turn_rad + norm(interval.clipped_turn) > _WARNED_RAD
    interrupted = monitor.missed_turn or missed_before or not had_gravity
    spinning = rate_square(interval, interval.nominal_bias) > _SPIN_RATE**2
    return interrupted and not spinning and tilt_variance > _MAX_TILT_VARIANCE


@kernel
def has_diverged(gyro_bias: Vector, accel_bias: Vector, residual: float) -> bool:
    """Return whether a filter has diverged and must be restarted."""
    sensor = norm(gyro_bias) < _MAX_GYRO_BIAS and norm(accel_bias) < _MAX_ACCEL_BIAS
    return not (sensor and residual < _MAX_RESIDUAL)


@kernel
def _contradiction_rad(monitor: Monitor) -> float:
    """Return a lower bound on the tilt error, derived from a lasting sag, or zero.

    This detects an error whose direction keeps changing, which a reset of the tilt would not fix.
    """
    sag = min(monitor.slow_length, GRAVITY) - monitor.slow_up
    sag -= _MAX_SAG + _SAG_FRACTION * monitor.slow_deviation
    return math.sqrt(max(min(2.0 * GRAVITY * sag, monitor.slow_horizontal), 0.0)) / GRAVITY


@kernel
def report_contradiction(monitor: Monitor, events: Events, tilt_variance: float) -> None:
    """Keep `tilt_contradicted` active while the error is far beyond the filters' sigma."""
    wrong_rad = _contradiction_rad(monitor)
    if wrong_rad > _WARNED_RAD + math.sqrt(tilt_variance):
        note(events, CONTRADICTED, wrong_rad / DEGREE)


@kernel
def margins(
    monitor: Monitor, rate: Vector, lags_rad: tuple[float, float], rejected: tuple[float, float]
) -> tuple[float, float]:
    """Return the variance to add about each horizontal axis, and about the vertical.

    Both pairs are (tilt, yaw). `lags_rad` is how far the slew limiter holds the output behind the
    estimate. The `rejected` variances cover hypotheses that the filters have discarded, such as the
    stored calibration belonging to another sensor, and the errors of the heading reference.
    """
    (tilt_lag_rad, yaw_lag_rad), (tilt_variance, yaw_variance) = lags_rad, rejected
    probability = math.expm1(min(monitor.evidence, monitor.constants.threshold)) / math.expm1(
        monitor.constants.threshold
    )
    lost = probability * monitor.force_angle_rad**2 + _contradiction_rad(monitor) ** 2
    timing = _TIMING_S**2 * square(rate)
    tilt = _ALIGNMENT_VARIANCE + timing + tilt_variance + 0.5 * (lost + tilt_lag_rad**2)
    return tilt, _MIN_YAW_VARIANCE + timing + yaw_variance + yaw_lag_rad**2
