"""Converts gyro and accelerometer readings to SI, and handles missing, corrupt or clipped ones."""

from attitude_node.estimation.base.matrix import times
from attitude_node.estimation.base.units import GRAVITY
from attitude_node.estimation.health.catalogue import (
    ACCEL_BAD,
    ACCEL_CLIPPED,
    GYRO_CLIPPED,
    invalid_cause,
)
from attitude_node.estimation.health.events import Events, note, note_cause
from attitude_node.estimation.intake.accel_unit import AccelUnit, guess_unit
from attitude_node.estimation.intake.given_calibration import Calibration, calibrated
from attitude_node.estimation.intake.samples import ACCEL_ABSENT, GYRO_ABSENT
from attitude_node.estimation.strapdown.interval import INTERVAL_S, Interval
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import Quaternion, rotate
from attitude_node.kinematics.vector import ZERO, Vector, add, norm, scale

LARGEST_RATE_SQUARE = 1000.0**2  # (rad/s)^2: beyond any sensor, so a larger value is corrupt
UNMEASURED_RATE = 1.0  # rad/s: the angular velocity assumed possible while there is no gyro data

# Fraction of the range: a driver's calibration shifts the clipped value a little.
CLIP_MARGIN = 0.98

_LARGEST_FORCE = 10000.0  # m/s^2: beyond any sensor, so a larger value is corrupt
_SMALLEST_ACCEL_RANGE = 1.9 * GRAVITY  # no accelerometer clips below its lowest setting, 2 g
_HARMFUL_CLIP_S = 0.06  # a tap clips for less than this, and does not affect the tilt


@kernel_state
class Readings:
    """The last accepted sample in SI units, and the limits for checking the next one."""

    gyro_scale: float  # from the input's unit to rad/s
    gyro_range_square: float
    accel_range: float
    accel_unit: AccelUnit
    gyro_calibration: Calibration  # has no bias, because the filters start from the given bias
    accel_calibration: Calibration
    raw_rate: Vector = ZERO
    raw_force: Vector = ZERO  # zero if the sample had no acceleration
    rate: Vector = ZERO  # `rate` and `force` have the given calibration applied
    force: Vector = ZERO
    fast_path_force_square: float = 0.0  # a smaller force needs no checks and no conversion
    samples: int = 0
    rejected: int = 0
    repeated_s: float = 0.0
    repeated_at: int = -1  # number of the last sample that exactly repeated a large acceleration


@kernel
def checked_force(
    readings: Readings,
    events: Events,
    interval: Interval,
    q_world_sensor: Quaternion,
    force: Vector,
    flags: int,
    step_s: float,
) -> Vector:
    """Check a force that the fast path did not accept. Return it in m/s^2, or zero if unusable."""
    size, unit = norm(force), readings.accel_unit
    if flags & ACCEL_ABSENT or not 0.0 < size * unit.scale < _LARGEST_FORCE:
        if size != 0.0 and not flags & ACCEL_ABSENT:
            note_cause(events, ACCEL_BAD, invalid_cause(size), 0.0)
        interval.no_force_s += step_s
        return ZERO
    if not unit.sampled:
        guess_unit(unit, size)
    if unit.scale == 1.0:
        readings.fast_path_force_square = min(_SMALLEST_ACCEL_RANGE, readings.accel_range) ** 2
    force = scale(force, unit.scale)
    limit = _accel_range(readings, force, step_s)
    clipped = _beyond(force, limit)
    if clipped != ZERO:
        if limit == readings.accel_range or readings.repeated_s > _HARMFUL_CLIP_S:
            note(events, ACCEL_CLIPPED, limit / GRAVITY)
        clipped = times(readings.accel_calibration.matrix, clipped)
        # The longer the clipping lasts, the further the true value exceeds the range. On average,
        # the excess is the range times the clipped fraction of the interval.
        excess = (2.0 * interval.clipped_s + step_s) / max(INTERVAL_S, step_s)
        interval.clipped_s += step_s
        interval.clipped_velocity = add(
            interval.clipped_velocity, rotate(q_world_sensor, clipped), excess * step_s
        )
    return force


@kernel
def _accel_range(readings: Readings, force: Vector, step_s: float) -> float:
    """Return the accelerometer's range, inferring it if one axis repeats a large value exactly."""
    limit, before, repeated = readings.accel_range, readings.raw_force, False
    for i in range(3):
        if force[i] == before[i] and force != before and abs(force[i]) > _SMALLEST_ACCEL_RANGE:
            if readings.repeated_at == readings.samples - 1:  # a single repeat may be chance
                limit = min(limit, 0.999 * abs(force[i]))
            repeated = True
    if repeated:
        readings.repeated_s = readings.repeated_s + step_s if limit < readings.accel_range else 0.0
        readings.repeated_at = readings.samples
    return limit


@kernel
def allow_for_missed_turn(
    readings: Readings,
    events: Events,
    interval: Interval,
    q_world_sensor: Quaternion,
    flags: int,
    step_s: float,
) -> None:
    """Add uncertainty for rotation that a missing or clipped gyro reading may have hidden."""
    if flags & GYRO_ABSENT:
        interval.missed_turn_rad += UNMEASURED_RATE * step_s
    excess = _beyond(readings.raw_rate, readings.gyro_range_square**0.5)
    if excess != ZERO:
        note(events, GYRO_CLIPPED, norm(readings.raw_rate))
        excess = times(readings.gyro_calibration.matrix, excess)
        interval.clipped_turn = add(interval.clipped_turn, rotate(q_world_sensor, excess), step_s)


@kernel
def _beyond(values: Vector, limit: float) -> Vector:
    x, y, z = values
    return x * (abs(x) > limit), y * (abs(y) > limit), z * (abs(z) > limit)


@kernel
def calibrate_force(readings: Readings) -> Vector:
    """Apply the given calibration to the raw force. A missing (zero) force stays zero."""
    force = readings.raw_force
    return force if force == ZERO else calibrated(readings.accel_calibration, force)
