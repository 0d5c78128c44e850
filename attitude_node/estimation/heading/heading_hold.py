"""Until a field has proved itself, a turn that the gyro saw stands.

What the field's bearing says against such a turn is held back, and the field only steadies the
heading between turns. Once the iron is known, all that was held is released at once.
"""

import math

from attitude_node.estimation.base.units import DEGREE, UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.base.vertical import bearing_between, wrap
from attitude_node.estimation.heading.field_misfit import report_misfit
from attitude_node.estimation.heading.filter import ANGLE, Heading, shift_north
from attitude_node.estimation.heading.iron import (
    STEP_RAD,
    Iron,
    earth_field,
    is_step,
    north_variance,
    take_step,
)
from attitude_node.estimation.heading.scene import Scene
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.health.findings import WARN, declare
from attitude_node.estimation.models.bank import bias_variance
from attitude_node.estimation.strapdown.interval import field_means, rate_square
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import Vector, norm, subtract

MAG_UNCALIBRATED = declare(
    "mag_uncalibrated",
    "magnetometer",
    WARN,
    "the field does not match the gyro's turns, as with iron on the body, so north is unknown",
    "turn a full circle so that the iron is learned, and keep it with calibration_file",
)

MATERIAL = 0.05  # of the field: a new calibration that moves it further makes a fresh start

_WIDE_RAD = 100.0 * DEGREE  # more than one corner, whose arc a local anomaly could bend as well
_RAW = 0.5  # of the field's level part: no calibrated magnetometer is so far off
_SMALL_RAD = 8.0 * DEGREE  # a shift within an ordinary room's anomalies needs no wide turn


@kernel_state
class HeadingHold:
    """What is held, and what the last interval did to the iron."""

    held_rad: float = 0.0  # the bearing less the heading
    left_rad: float = 0.0  # the surprise that was last left to the heading filter,
    turn_rad: float = 0.0  # and how far the body has turned since
    was_proven: bool = False
    overturned: bool = False
    moved: float = 0.0  # the share of the field by which a new calibration has moved it
    turned_rad: float = 0.0  # and the angle by which it has turned it
    bent_rad: float = 0.0  # the angle by which all the iron turns it
    raw: bool = False  # the iron is more than a calibration would have left
    variance: float = 0.0  # of the bearing, from what is unknown of the iron


@kernel
def learn_from_interval(
    hold: HeadingHold, iron: Iron, scene: Scene, heading: Heading, span_s: float
) -> Vector:
    """Update the iron if the interval is informative, and return the field without the iron."""
    interval, bank = scene.interval, scene.bank
    attitude, mean = field_means(interval)
    before = earth = earth_field(iron, attitude, mean)
    hold.was_proven, hold.overturned, hold.moved = iron.proven, False, 0.0
    turn_rad = norm(subtract(interval.rate, heading.bias)) * span_s
    hold.turn_rad = min(hold.turn_rad, STEP_RAD) + turn_rad  # a sway does not add up
    slip = 0.0 if scene.resting else (2.0 * bias_variance(bank, attitude[2])) ** 0.5 * span_s
    if is_step(
        iron, attitude, earth, span_s, slip + interval.missed_turn_rad + norm(interval.clipped_turn)
    ):
        variance = iron.learner.fit.lag_s**2 * rate_square(interval, heading.bias)
        variance += 0.5 * bank.level_variance
        hold.overturned = take_step(iron, scene.events, attitude, mean, variance)
        earth = iron.earth
        hold.moved = norm(subtract(earth, before)) / max(norm(earth), 1e-300)
    hold.turned_rad, hold.bent_rad = bearing_between(before, earth), bearing_between(mean, earth)
    level = math.hypot(earth[0], earth[1])
    hold.raw = math.hypot(earth[0] - mean[0], earth[1] - mean[1]) > _RAW * level
    hold.variance = north_variance(iron, attitude, earth)
    return earth


@kernel
def hold_or_release(hold: HeadingHold, iron: Iron, heading: Heading, surprise_rad: float) -> None:
    """Deal with a bearing that is `surprise_rad` from the expected one, if the iron is why."""
    if hold.overturned:  # what the new iron's own doubt does not explain, the old one caused
        heading.kalman.P[ANGLE, ANGLE] += max(surprise_rad**2 - 9.0 * hold.variance, 0.0)
    if not hold.was_proven:
        _hold(hold, iron, surprise_rad)
    harmless = abs(hold.held_rad) < _SMALL_RAD or (abs(hold.bent_rad) < _SMALL_RAD and not hold.raw)
    if iron.proven and (harmless or iron.widest_rad > _WIDE_RAD):
        shift_north(heading, hold.held_rad)
        hold.held_rad = 0.0
    heading.unproven = abs(hold.held_rad) > _SMALL_RAD
    heading.north_variance = min(hold.variance + hold.held_rad**2, UNKNOWN_ANGLE_VARIANCE)


@kernel
def _hold(hold: HeadingHold, iron: Iron, surprise_rad: float) -> None:
    """Hold back the part of a surprise that iron has made. A jump with no turn is not iron's."""
    by_iron, slip = hold.turned_rad, wrap(surprise_rad - hold.turned_rad - hold.left_rad)
    if abs(wrap(surprise_rad + hold.held_rad)) < 0.5 * abs(surprise_rad):
        by_iron = -hold.held_rad  # the field agrees again without it, so that was a disturbance
    elif hold.moved > MATERIAL:
        by_iron = surprise_rad
    elif not iron.follows and abs(slip) < 2.0 * hold.turn_rad:
        by_iron += slip
    hold.held_rad = wrap(hold.held_rad + by_iron)
    if iron.span_s == 0.0 or not iron.follows:
        hold.left_rad, hold.turn_rad = wrap(surprise_rad - by_iron), 0.0


@kernel
def report_field(hold: HeadingHold, iron: Iron, events: Events) -> None:
    """Keep a warning standing while the field is known to be no guide to north."""
    report_misfit(iron.misfit, events)
    if (hold.held_rad != 0.0 if iron.proven else hold.raw) and not iron.misfit.standing:
        note(events, MAG_UNCALIBRATED, 0.0)
