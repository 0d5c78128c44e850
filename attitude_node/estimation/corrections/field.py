"""The magnetic field's readings, and whether they look like the Earth's.

Only ratios and angles are used, so the unit of the field does not matter.
"""

import math
from dataclasses import dataclass

from attitude_node.estimation.events import MAG_BAD, MAG_NEW_FIELD, MAG_OLD, Events, note
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import Quaternion, rotate
from attitude_node.kinematics.vector import ZERO, Vector, add, cross, dot, norm, scale

_LARGEST_READING = 1e9  # above any unit in use, nT and raw counts included
_DISTURBED = 0.15  # of the strength, or rad of dip
_OLD_S = 1.0
_MOST_DELAY_S = 0.1
_DIP_DOUBT = 4.0  # a tilt error passes for a change of dip
_TRUSTED = 0.015
_TRUSTED_TILT_RAD = 0.1
_UNREST_MEMORY_S = 30.0
_SETTLING_S = 1.0
_DEVIATION_MEMORY_S = 4.0
_REFERENCE_MEMORY_S = 40.0
_CANDIDATE_MEMORY_S = 5.0
_MOVED_RAD = 3.0
_MOVED_PATIENCE_S = 20.0
_STILL_PATIENCE_S = 60.0


@dataclass(slots=True)
class Field:
    """This block's readings, the field that is believed, and the one that may replace it."""

    hard_iron: Vector
    soft_iron: tuple[Vector, Vector, Vector]
    reading: Vector = ZERO  # the latest one, waiting for the next IMU sample
    reading_ns: int = 0
    waiting: bool = False
    sum_world: Vector = ZERO
    readings: int = 0
    log_strength: float = 0.0
    dip_rad: float = 0.0
    believed_s: float = 0.0
    deviation: float = 0.0  # the recent mean square of the relative departure from it
    unrest: float = 0.0  # the same over a longer time
    jump: float = 0.0  # the square of the change since the block before
    last: tuple[float, float] = (0.0, 0.0)
    candidate_log_strength: float = 0.0
    candidate_dip_rad: float = 0.0
    candidate_s: float = 0.0
    candidate_turned_rad: float = 0.0


@kernel
def take_reading(
    sensed: Field, events: Events, stamp_ns: int, q_world_sensor: Quaternion, rate: Vector
) -> bool:
    """Add the waiting reading to the block; return whether it was a usable one."""
    sensed.waiting = False
    if not 1e-30 < dot(sensed.reading, sensed.reading) < _LARGEST_READING**2:
        note(events, MAG_BAD, 0.0)
        return False
    raw = add(sensed.reading, sensed.hard_iron, -1.0)
    rows = sensed.soft_iron
    reading = (dot(rows[0], raw), dot(rows[1], raw), dot(rows[2], raw))
    age_s = (stamp_ns - sensed.reading_ns) * 1e-9
    if abs(age_s) > _OLD_S:  # far more often another clock than a real delay, so still used
        note(events, MAG_OLD, age_s)
    elif age_s != 0.0 and abs(age_s) < _MOST_DELAY_S:
        reading = add(reading, cross(reading, rate), age_s)
    sensed.sum_world = add(sensed.sum_world, rotate(q_world_sensor, reading), 1.0)
    sensed.readings += 1
    return True


@kernel
def judge_field(
    sensed: Field, events: Events, span_s: float, turned_rad: float, tilt_variance: float
) -> tuple[Vector, bool, float]:
    """Return the block's mean field, whether it is undisturbed, and the doubt cast on the past.

    The doubt is 0 unless a new field has just been believed, and near 1 if the old one was brief.
    """
    mean = scale(sensed.sum_world, 1.0 / sensed.readings)
    log_strength = math.log(max(norm(mean), 1e-300))
    dip_rad = math.atan2(-mean[2], math.hypot(mean[0], mean[1]))
    if sensed.believed_s == 0.0:
        sensed.log_strength, sensed.dip_rad = sensed.last = log_strength, dip_rad
    sensed.jump = min((log_strength - sensed.last[0]) ** 2 + (dip_rad - sensed.last[1]) ** 2, 1.0)
    sensed.last = log_strength, dip_rad
    settled = min(sensed.believed_s / _SETTLING_S, 1.0)
    limit = _DISTURBED**2 * (2.0 - settled) + min(_DIP_DOUBT * tilt_variance, 0.1)
    square = min((log_strength - sensed.log_strength) ** 2 + (dip_rad - sensed.dip_rad) ** 2, 1.0)
    fade = min(span_s / _DEVIATION_MEMORY_S, 1.0)
    sensed.deviation = max(square, sensed.deviation + fade * (square - sensed.deviation))
    sensed.unrest += span_s / _UNREST_MEMORY_S * (square - sensed.unrest)
    doubt = 0.0
    if square < limit:
        surprise = square * settled / (_TRUSTED**2 + _DIP_DOUBT * tilt_variance)
        trusted_s = span_s / ((1.0 + tilt_variance / _TRUSTED_TILT_RAD**2) * (1.0 + surprise))
        sensed.believed_s += trusted_s
        weight = trusted_s / min(sensed.believed_s, _REFERENCE_MEMORY_S)
        sensed.log_strength += weight * (log_strength - sensed.log_strength)
        sensed.dip_rad += weight * (dip_rad - sensed.dip_rad)
        sensed.candidate_s = 0.0
    elif _follow_candidate(sensed, log_strength, dip_rad, limit, span_s, turned_rad):
        note(events, MAG_NEW_FIELD, math.exp(min(log_strength - sensed.log_strength, 50.0)))
        doubt = sensed.candidate_s / (sensed.candidate_s + sensed.believed_s)
        sensed.log_strength = sensed.candidate_log_strength
        sensed.dip_rad = sensed.candidate_dip_rad
        sensed.believed_s, sensed.candidate_s, sensed.deviation = sensed.candidate_s, 0.0, 0.0
    return mean, square < limit, doubt


@kernel
def _follow_candidate(
    sensed: Field, log_strength: float, dip_rad: float, limit: float, h: float, turned_rad: float
) -> bool:
    """Return whether a new field has earned belief: sooner if it held while the body turned."""
    strength_change = log_strength - sensed.candidate_log_strength
    dip_change = dip_rad - sensed.candidate_dip_rad
    if sensed.candidate_s == 0.0 or strength_change**2 + dip_change**2 > limit:
        sensed.candidate_s = sensed.candidate_turned_rad = 0.0
    sensed.candidate_s += h
    sensed.candidate_turned_rad += turned_rad
    weight = h / min(sensed.candidate_s, _CANDIDATE_MEMORY_S)
    sensed.candidate_log_strength += weight * strength_change
    sensed.candidate_dip_rad += weight * dip_change
    if sensed.candidate_turned_rad > _MOVED_RAD:
        return sensed.candidate_s > min(max(sensed.believed_s, 5.0), _MOVED_PATIENCE_S)
    return sensed.candidate_s > _STILL_PATIENCE_S
