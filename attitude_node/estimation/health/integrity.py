"""The integrity monitor: whether the tilt has been lost, and the margin that its sigma then needs.

The specific force points off the vertical if the body accelerates, and also if the tilt is wrong.
A horizontal acceleration leaves the force's vertical part at g, and a wrong tilt leaves its length
at g. A CUSUM test adds up the log-likelihood ratio between the two.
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

_UP = (0.0, 0.0, GRAVITY)  # the force at rest
_SUDDEN = 0.4  # of the horizontal force: a step makes at least this much in one interval
_STEP_TAU_S = 10.0  # longer than the test takes
_SLOW_TAU_S = 15.0  # longer than an aircraft sinks ever faster in a bank
_MOST_SAG = 0.3  # m/s^2: what such a dive takes off the vertical force,
_SAG_SHARE = 0.5  # and this share of the force's distance from g, by motion or a sensor's errors
_WARNED_RAD = 10.0 * DEGREE  # beyond the sigma: a smaller contradiction only widens it

# A filter is linear only within these limits, and no working sensor is beyond them.
_MOST_TILT_VARIANCE = (35.0 * DEGREE) ** 2  # one interval's force knows the tilt better
_SPIN_RATE = 2.0  # rad/s: at 0.5 m from the axis, the centripetal acceleration is 0.2 g
_LINEAR_COSINE = math.cos(0.5 * 20.0 * DEGREE)  # 20 deg take 0.6 m/s^2 off the vertical force
_MOST_GYRO_BIAS = 60.0 * DEGREE  # rad/s: three times a data sheet's worst
_MOST_ACCEL_BIAS = 4.0  # m/s^2: a model has long lost its weight by then
_MOST_RESIDUAL = 1e5  # (m/s)^2: the speed of sound

_ALIGNMENT_VARIANCE = (0.1 * DEGREE) ** 2  # on each axis: how well a sensor's axes match its case
_LEAST_YAW_VARIANCE = (0.05 * DEGREE) ** 2  # an EKF would take a zero for certainty
_TIMING_S = 0.001  # how far a good stamp is from the moment of its sample


@kernel_state
class Monitor:
    """The recent force in the carried world, and the evidence that it shows a wrong tilt."""

    errors: Array
    fit: fitted.LostTiltFit = field(default_factory=lambda: fitted.LOST_TILT)
    mean: Vector = _UP
    length: float = GRAVITY  # the mean of its length, and the variance about that
    scatter: float = 0.0
    last: Vector = _UP
    step: float = 0.0  # its largest recent change between intervals
    slow_up: float = GRAVITY  # the means of its vertical part and its length, over a longer time
    slow_length: float = GRAVITY
    slow_miss: float = 0.0  # of that length from g
    slow_level: float = 0.0  # and the mean square of its horizontal part
    evidence: float = 0.0  # the CUSUM: a logarithm of the odds
    q_since: Quaternion = IDENTITY  # the corrections since that evidence began
    force_angle_rad: float = 0.0  # between `mean` and the vertical
    missed_turn: bool = False  # in the last interval
    gyro_bias: Vector = ZERO  # as it was before that evidence, and the sensor's other errors


@kernel
def take_tilt_as_right(monitor: Monitor, was_lost: bool) -> None:
    """Drop the evidence, after the tilt has been set from outside the filters."""
    monitor.mean, monitor.evidence, monitor.force_angle_rad = _UP, 0.0, 0.0
    monitor.last, monitor.step, monitor.q_since = _UP, 0.0, IDENTITY
    if was_lost:  # the sag so far is accounted for, but a second loss adds to it
        monitor.slow_up = max(monitor.slow_up, min(monitor.slow_length, GRAVITY) - _MOST_SAG)
    else:
        monitor.slow_up = monitor.slow_length = GRAVITY
        monitor.slow_miss = monitor.slow_level = 0.0


@kernel
def weigh_force(
    monitor: Monitor,
    interval: Interval,
    force_world: Vector,
    bias: Vector,
    errors: Array,
    non_centripetal: float,
) -> None:
    """Take in an interval, and its mean force less the sensor's errors.

    Only the `non_centripetal` share of the horizontal force is evidence of a wrong tilt.
    """
    fit, dt, rate = monitor.fit, interval.duration_s, subtract(interval.rate, bias)
    tilting = (dot(interval.along_x, rate) ** 2 + dot(interval.along_y, rate) ** 2) / (dt * dt)
    if monitor.evidence == 0.0:
        monitor.gyro_bias, monitor.q_since = bias, IDENTITY
        copy(monitor.errors[None, :], errors[None, :])
    _follow_force(monitor, rotate(conjugate(excluded_corrections(monitor)), force_world), dt)
    _follow_sag(monitor, interval.force_world, dt)
    x, y, z = monitor.mean
    monitor.force_angle_rad = math.atan2(math.hypot(x, y), z)
    variance = fit.least_miss**2 + fit.scatter_share * monitor.scatter
    variance += fit.turn_miss**2 * min(tilting, 1.0)
    as_accel = math.log1p((z - GRAVITY) ** 2 / variance)
    as_tilt = math.log1p((norm(monitor.mean) - GRAVITY) ** 2 / variance)
    as_tilt = min(as_tilt, math.log1p((monitor.length - GRAVITY) ** 2 / variance))
    ratio = as_accel - as_tilt if z < min(monitor.length, GRAVITY) - fit.least_miss else 0.0
    sudden = min(monitor.step / (_SUDDEN * math.hypot(x, y) + 1e-9), 1.0) ** 2
    ratio *= non_centripetal * (fit.gradual + (1.0 - fit.gradual) * sudden) if ratio > 0.0 else 1.0
    monitor.evidence = max(monitor.evidence + dt * (ratio - fit.fading), 0.0)


@kernel
def excluded_corrections(monitor: Monitor) -> Quaternion:
    """Return the corrections that the test leaves out, as they are beyond the linear range.

    A filter that mends so large an error by itself takes much of it for an error of the sensor.
    """
    return monitor.q_since if abs(monitor.q_since[0]) < _LINEAR_COSINE else IDENTITY


@kernel
def _follow_force(monitor: Monitor, force_world: Vector, dt: float) -> None:
    length, tau = norm(force_world), monitor.fit.memory_s
    monitor.mean = low_pass_vector(monitor.mean, force_world, dt, tau)
    monitor.scatter = low_pass(monitor.scatter, (length - monitor.length) ** 2, dt, tau)
    monitor.length = low_pass(monitor.length, length, dt, tau)
    faded = math.exp(-dt / _STEP_TAU_S) * monitor.step
    monitor.step, monitor.last = max(faded, norm(subtract(force_world, monitor.last))), force_world


@kernel
def _follow_sag(monitor: Monitor, force_world: Vector, dt: float) -> None:
    """This takes the force as it is read: the filters learn a lasting sag as the sensor's error."""
    length, (x, y, z) = norm(force_world), force_world
    monitor.slow_up = low_pass(monitor.slow_up, z, dt, _SLOW_TAU_S)
    monitor.slow_length = low_pass(monitor.slow_length, length, dt, _SLOW_TAU_S)
    monitor.slow_miss = low_pass(monitor.slow_miss, abs(length - GRAVITY), dt, _SLOW_TAU_S)
    monitor.slow_level = low_pass(monitor.slow_level, x * x + y * y, dt, _SLOW_TAU_S)


@kernel
def is_lost(monitor: Monitor) -> bool:
    """Return whether a wrong tilt has become the likelier."""
    return monitor.evidence > monitor.fit.proof


@kernel
def is_unknown(
    monitor: Monitor, interval: Interval, had_gravity: bool, tilt_variance: float
) -> bool:
    """Return whether a gap, clipping or a missing force has left the tilt too uncertain.

    An interval in which a turn was missed has a blurred mean force, so the next one counts too.
    While the body spins, its force is a worse guide than the filters are.
    """
    missed_before = monitor.missed_turn
    monitor.missed_turn = interval.missed_turn_rad + norm(interval.clipped_turn) > _WARNED_RAD
    interrupted = monitor.missed_turn or missed_before or not had_gravity
    spinning = rate_square(interval, interval.carried_bias) > _SPIN_RATE**2
    return interrupted and not spinning and tilt_variance > _MOST_TILT_VARIANCE


@kernel
def has_diverged(gyro_bias: Vector, accel_bias: Vector, residual: float) -> bool:
    """Return whether one filter has to start again."""
    sensor = norm(gyro_bias) < _MOST_GYRO_BIAS and norm(accel_bias) < _MOST_ACCEL_BIAS
    return not (sensor and residual < _MOST_RESIDUAL)


@kernel
def _contradiction_rad(monitor: Monitor) -> float:
    """Return the least tilt error that a lasting lack of vertical force shows, or zero.

    This finds an error that keeps changing its direction, which no new start would mend.
    """
    sag = min(monitor.slow_length, GRAVITY) - monitor.slow_up
    sag -= _MOST_SAG + _SAG_SHARE * monitor.slow_miss
    return math.sqrt(max(min(2.0 * GRAVITY * sag, monitor.slow_level), 0.0)) / GRAVITY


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
    """Return the variance to add on each level axis, and that about the vertical.

    Each pair is of tilt and yaw. The lags are how far the slew limit holds the output behind the
    estimate. The `rejected` variances are for explanations that the filters have dropped, such
    as a calibration that is another unit's, and for the errors of north.
    """
    (tilt_lag_rad, yaw_lag_rad), (tilt_variance, yaw_variance) = lags_rad, rejected
    chance = math.expm1(min(monitor.evidence, monitor.fit.proof)) / math.expm1(monitor.fit.proof)
    lost = chance * monitor.force_angle_rad**2 + _contradiction_rad(monitor) ** 2
    timing = _TIMING_S**2 * square(rate)
    tilt = _ALIGNMENT_VARIANCE + timing + tilt_variance + 0.5 * (lost + tilt_lag_rad**2)
    return tilt, _LEAST_YAW_VARIANCE + timing + yaw_variance + yaw_lag_rad**2
