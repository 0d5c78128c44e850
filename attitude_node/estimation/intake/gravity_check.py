"""Checks that the measured acceleration includes gravity, and that its magnitude is plausible."""

from attitude_node.estimation.base.low_pass import low_pass
from attitude_node.estimation.base.units import GRAVITY
from attitude_node.estimation.health.catalogue import (
    ACCEL_MISSING,
    NO_GRAVITY,
    TOO_MUCH_GRAVITY,
    WRONG_GRAVITY,
)
from attitude_node.estimation.health.events import Events, note, note_cause
from attitude_node.estimation.intake.separate_accel import SeparateAccel, missing_force_cause
from attitude_node.estimation.strapdown.interval import Interval, force_size
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, norm, scale, subtract

# FALLING is a force that is too weak or too strong, but has not lasted long enough to be a fault.
ABSENT, FALLING, PRESENT = range(3)
WEAKEST = 0.3 * GRAVITY  # less means free fall, or a driver that removes gravity

_TOLERANCE = 0.15  # fraction of g: a low-cost part's offset and scale errors reach 11 % at worst
# Near the attitude of the last rest, those errors cancel, so a smaller shortfall of the force is
# also a fault if it persists. Vibration that clips ahead of the sensor's internal filter causes
# such a shortfall. A real descent would have gained over 5 m/s in that time.
_LONG_TOLERANCE, _LONG_TAU_S = 0.05, 10.0
_NO_FORCE_FRACTION = 0.75  # fraction of an interval that may lack an acceleration; 1 in 4 is enough
_MEAN_TAU_S = 1.5  # averages out steps and bumps
_LONGEST_CLIMB_S = 4.0  # a lift or a climbing drone does not accelerate that hard for longer
_TURNING_RATE = 0.1  # rad/s: a slower turn adds little centripetal acceleration at a robot's speed
_SUSPECT_AFTER_S = 1.0  # longer than a jump lasts
_STEADY_VARIANCE = 0.1**2  # (m/s^2)^2: sensor noise only; a strong acceleration varies more
_STRONGEST = 4.0 * GRAVITY  # more than a robot sustains
_LONGEST_FALL_S = 2.0  # a fall of 20 m; anything longer is a sensor fault


@kernel_state
class GravityCheck:
    """Whether gravity is sensed, and how long the force has been too weak or too strong."""

    weak_s: float = 0.0
    strong_s: float = 0.0
    sensed: int = ABSENT
    mean_size: float = GRAVITY  # recent mean magnitude of the force in the world frame
    mean_up: float = GRAVITY  # recent mean of its vertical component
    force_at_rest: Vector = ZERO  # at the last rest, in the sensor's axes
    shortfall: float = 0.0  # the fraction of `force_at_rest` that has recently been missing
    wrong_s: float = 0.0  # counts up while the force is too far from g, and down otherwise


@kernel
def check_gravity(
    gravity: GravityCheck,
    separate_accel: SeparateAccel,
    events: Events,
    interval: Interval,
    needed: bool,
) -> None:
    """Set `sensed` for an interval, and report any fault if gravity is `needed`."""
    h = interval.duration_s
    size = force_size(interval)
    gravity.weak_s = gravity.weak_s + h if size < WEAKEST else 0.0
    gravity.strong_s = gravity.strong_s + h if norm(interval.force_world) > _STRONGEST else 0.0
    fault = -1
    if interval.no_force_s > _NO_FORCE_FRACTION * h:
        gravity.sensed, fault = ABSENT, ACCEL_MISSING
    elif gravity.strong_s > _LONGEST_FALL_S:
        gravity.sensed, fault = ABSENT, TOO_MUCH_GRAVITY
    elif gravity.weak_s > _LONGEST_FALL_S:
        gravity.sensed, fault = ABSENT, NO_GRAVITY
    elif gravity.weak_s > 0.0 or gravity.strong_s > 0.0:
        gravity.sensed = min(gravity.sensed, FALLING)
    else:
        gravity.sensed = PRESENT
    if needed and fault >= 0:
        note_cause(events, fault, missing_force_cause(separate_accel, events), size)
    if gravity.sensed == PRESENT:
        _check_size(gravity, interval)
        if needed and gravity.wrong_s > _LONGEST_CLIMB_S:
            note(events, WRONG_GRAVITY, gravity.mean_size)


@kernel
def _check_size(gravity: GravityCheck, interval: Interval) -> None:
    """Track how long the force has been too far from g for a working sensor."""
    h, fraction = interval.duration_s, min(interval.duration_s / _MEAN_TAU_S, 1.0)
    gravity.mean_up += fraction * (interval.force_world[2] - gravity.mean_up)
    gravity.mean_size += fraction * (norm(interval.force_world) - gravity.mean_size)
    # Vibration raises the mean magnitude, and so does a turn with an unknown bank angle.
    too_weak = gravity.mean_size < (1.0 - _TOLERANCE) * GRAVITY
    too_weak |= gravity.shortfall > _LONG_TOLERANCE
    turning = norm(subtract(interval.rate, interval.nominal_bias)) > _TURNING_RATE
    too_strong = gravity.mean_up > (1.0 + _TOLERANCE) * GRAVITY
    wrong = too_weak or (too_strong and not turning)
    gravity.wrong_s = min(max(gravity.wrong_s + (h if wrong else -h), 0.0), 2.0 * _LONGEST_CLIMB_S)


@kernel
def compare_with_rest(
    gravity: GravityCheck, interval: Interval, resting: bool, mean_force: Vector
) -> None:
    """Track how much weaker the force is than at the last rest, allowing for attitude changes.

    This uses the uncorrected force, because the filters learn a lasting shortfall as a bias.
    """
    if resting:
        # The whole rest's mean: motion may begin in its last interval.
        gravity.force_at_rest = mean_force
    size, size_at_rest = norm(interval.force_world), norm(gravity.force_at_rest)
    if gravity.sensed == PRESENT and size_at_rest > WEAKEST:
        direction = scale(interval.force, 1.0 / max(norm(interval.force), WEAKEST))
        turned = norm(add(direction, gravity.force_at_rest, -1.0 / size_at_rest))
        shortfall = min(1.0 - size / size_at_rest, _TOLERANCE)  # `_check_size` catches larger ones
        shortfall -= _TOLERANCE * turned
        gravity.shortfall = low_pass(gravity.shortfall, shortfall, interval.duration_s, _LONG_TAU_S)


@kernel
def sensor_fault_fraction(gravity: GravityCheck) -> float:
    """Return how much of the vertical acceleration to attribute to a sensor fault, 0 to 1."""
    return min(gravity.wrong_s / _SUSPECT_AFTER_S, 1.0) ** 2


@kernel
def is_fit_for_calibration(gravity: GravityCheck, interval: Interval) -> bool:
    """Return whether an interval may update the calibration. Faulty readings must not."""
    off = abs(norm(interval.force) - GRAVITY) > _TOLERANCE * GRAVITY
    return gravity.wrong_s < _SUSPECT_AFTER_S and not (
        off and interval.force_variance < _STEADY_VARIANCE
    )
