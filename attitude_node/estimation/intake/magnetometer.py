"""Checks and calibrates magnetometer readings, and sums them in the world frame."""

import math

from attitude_node.estimation.base.matrix import times
from attitude_node.estimation.health.catalogue import MAG_BAD, MAG_OLD, invalid_cause
from attitude_node.estimation.health.events import Events, note, note_cause
from attitude_node.estimation.intake.given_calibration import Calibration, calibrated
from attitude_node.estimation.strapdown.interval import Interval
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import (
    Quaternion,
    from_rotation_vector,
    multiply,
    rotation_rows,
)
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, scale

_LARGEST_READING = 1e9  # above any unit in use, nT and raw counts included
SILENCE_S = 2.0  # twice the period of the slowest magnetometers
_OLD_S = 1.0  # no driver is this late, so the timestamps are from another clock
_MAX_DELAY_S = 0.1  # the longest delay over which the current rate is extrapolated


@kernel_state
class Magnetometer:
    """The given calibration, and the latest reading, which waits for the next IMU sample."""

    in_use: bool
    calibration: Calibration
    reading: Vector = ZERO
    reading_ns: int = 0
    waiting: bool = False
    usable_s: float = 0.0  # time of the last usable reading, on `Events.now_s`
    skipped: int = 0


@kernel
def is_blank(reading: Vector) -> bool:
    """Return whether all three values are NaN, which some drivers send between readings."""
    return math.isnan(reading[0]) and math.isnan(reading[1]) and math.isnan(reading[2])


@kernel
def gather_field(
    sensor: Magnetometer,
    events: Events,
    interval: Interval,
    stamp_ns: int,
    q_world_sensor: Quaternion,
    rate: Vector,
) -> bool:
    """Add the waiting reading to the interval; return whether it was a usable one."""
    sensor.waiting = False
    square = dot(sensor.reading, sensor.reading)
    if not 1e-30 < square < _LARGEST_READING**2:
        sensor.skipped += 1
        if not is_blank(sensor.reading) or events.now_s - sensor.usable_s > SILENCE_S:
            note_cause(events, MAG_BAD, invalid_cause(square), 0.0)
        return False
    sensor.usable_s = events.now_s
    given, reading = sensor.calibration, sensor.reading
    if given.in_use:
        reading = calibrated(given, reading)
    age_s = (stamp_ns - sensor.reading_ns) * 1e-9
    if abs(age_s) > _OLD_S:
        note(events, MAG_OLD, age_s)
    elif age_s != 0.0 and abs(age_s) < _MAX_DELAY_S:
        q_world_sensor = multiply(q_world_sensor, from_rotation_vector(scale(rate, -age_s)))
    (a, b, c), (d, e, f), (g, h, i) = rows = rotation_rows(q_world_sensor)
    x, y, z = interval.field_axes
    interval.field_axes = (add(x, (a, d, g), 1.0), add(y, (b, e, h), 1.0), add(z, (c, f, i), 1.0))
    interval.field_world = add(interval.field_world, times(rows, reading), 1.0)
    interval.field_readings += 1
    return True
