"""Learns the magnetometer's hard and soft iron, and verifies the result against the gyro.

A "step" is one update of the filter in `iron_filter.py`. A step is taken only when the body has
turned or the field has changed, so rest and straight driving do not change the estimate.

Until the calibration is verified, each new estimate is applied. After that, an estimate is applied
only if it is more certain than the one in use. To replace a verified calibration that it
contradicts, the disagreement has to persist.

In this folder, `mean` is an interval's mean reading in the nominal world, and `earth` is the same
with the iron removed.
"""

import math
from dataclasses import field

from attitude_node.estimation.base.matrix import IDENTITY_ROWS, Array, Rows, floats
from attitude_node.estimation.base.units import DEGREE, UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.base.vertical import bearing_between
from attitude_node.estimation.heading.field_mismatch import FieldMismatch, count_step
from attitude_node.estimation.heading.iron_filter import (
    IRON,
    SOFT,
    IronFilter,
    estimated_earth_field,
    reset_iron_filter,
    step_iron_filter,
    without_iron,
)
from attitude_node.estimation.heading.iron_in_use import (
    IronInUse,
    adopt,
    bearing_variance,
    disagreement,
    drop_correction,
)
from attitude_node.estimation.health.catalogue import STALE_CALIBRATION
from attitude_node.estimation.health.events import Events, note
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, dot, norm, scale, subtract

STEP_RAD = 8.0 * DEGREE  # the rotation that triggers a step; it moves the field well beyond noise
_STEP_FRACTION = 0.1  # the relative change of the field that triggers a step without rotation

# The field agrees with the gyro if its bearing in the world changes by less than this fraction of
# the step's rotation.
_MAX_SLIP = 0.3

# Rotation can explain a relative change of the field of up to this many times its angle. Iron or
# wrong axes cause at most twice the angle, and the rest is margin.
_TURN_ALLOWANCE = 3.0

# The heading variance below which the calibration is verified. A compass is seldom better than this
# indoors.
_VERIFIED_VARIANCE = (8.0 * DEGREE) ** 2

# The same limit for a given calibration. It is wider because given sigmas come without their
# correlations, which can overstate the heading variance.
_GIVEN_VARIANCE = (25.0 * DEGREE) ** 2

# The longest wait before a verified calibration is replaced. Most disturbances are shorter.
_DISAGREEMENT_S = 15.0

_DISAGREEMENT_CHI_SQUARE = 40.0  # for the eight iron states; the false-alarm rate is 3 in a million
_DISAGREEMENT_SIGMAS = 2.0  # a larger difference in heading also counts as disagreement

# Restart if the field grows to this multiple of the first reading. Iron must have cancelled most of
# that reading, which makes it a poor unit.
_RESTART_RATIO = 3.0

# Limit on the time counted for one step. A body that takes longer is nearly stationary, so the
# local field is not changing.
_LONGEST_STEP_S = 2.0


@kernel_state
class Iron:
    """The iron filter, the calibration in use, and the motion since the filter's last step."""

    given_sigmas: Array  # see `iron_sigmas` in `stored_iron.py`
    iron_filter: IronFilter = field(default_factory=IronFilter)
    used: IronInUse = field(default_factory=IronInUse)
    mismatch: FieldMismatch = field(default_factory=FieldMismatch)
    unit: float = 0.0  # magnitude of the first reading, the filter's unit; 0 until there is one
    given_trusted: bool = False  # the given calibration has sigmas, and has not been rejected
    verified: bool = False  # the iron is known well enough for a heading; `proven` in the status
    agrees_with_gyro: bool = True  # in the last step, the field's direction agreed with the gyro
    heading_variance: float = 0.0  # the heading variance due to the iron, used until `verified`
    # Time that the filter has disagreed with the iron in use, minus the time that it has agreed
    # since.
    disagreement_s: float = 0.0
    confirmed_s: float = 0.0  # how long the filter has agreed with the iron in use
    first_attitude: Rows = IDENTITY_ROWS
    widest_rad: float = 0.0  # the largest rotation away from `first_attitude`
    attitude: Rows = IDENTITY_ROWS  # at the last step
    earth: Vector = ZERO  # the corrected field at the last step
    span_s: float = 0.0  # time since the last step, up to `_LONGEST_STEP_S`
    yaw_sigma: float = 0.0  # sigma of the yaw drift since the last step


@kernel
def restart_iron(iron: Iron, attitude: Rows, mean: Vector) -> None:
    """Start or restart from the given calibration, with `mean` as the first reading."""
    iron.unit = max(norm(mean), 1e-15)
    drop_correction(iron.used, iron.given_sigmas, iron.unit)
    first = scale(mean, 1.0 / iron.unit)
    iron.heading_variance = bearing_variance(iron.used, iron.used.covariance, attitude, first)
    hard_sigma = float(min(iron.given_sigmas[0], iron.given_sigmas[1], iron.given_sigmas[2]))
    iron.verified = iron.heading_variance < _GIVEN_VARIANCE
    iron.given_trusted = iron.verified or hard_sigma < _STEP_FRACTION * iron.unit
    iron.first_attitude, iron.agrees_with_gyro = attitude, True
    iron.disagreement_s = iron.confirmed_s = iron.widest_rad = 0.0
    reset_iron_filter(iron.iron_filter)
    step_iron_filter(iron.iron_filter, attitude, first, 0.0, 0.0, 0.0)
    _mark_step(iron, attitude, mean)


@kernel
def earth_field(iron: Iron, attitude: Rows, mean: Vector) -> Vector:
    """Return an interval's mean field with the iron in use removed, in the readings' unit."""
    if not iron.used.adopted:
        return mean
    earth = without_iron(floats(iron.used.values), attitude, scale(mean, 1.0 / iron.unit))
    return scale(earth, iron.unit)


@kernel
def north_variance(iron: Iron, attitude: Rows, earth: Vector) -> float:
    """Return the variance of the compass heading that is due to the uncertainty of the iron."""
    if not iron.verified:
        return UNKNOWN_ANGLE_VARIANCE if iron.mismatch.active else iron.heading_variance
    return bearing_variance(
        iron.used, iron.used.covariance, attitude, scale(earth, 1.0 / iron.unit)
    )


@kernel
def is_misleading(iron: Iron) -> bool:
    """Return whether an uncalibrated field disagrees with the gyro, and would corrupt the bias."""
    moving = iron.span_s < _LONGEST_STEP_S
    disagrees = moving and (iron.mismatch.count > 0 or not iron.agrees_with_gyro)
    return not iron.verified and (disagrees or iron.mismatch.active)


@kernel
def _mark_step(iron: Iron, attitude: Rows, mean: Vector) -> None:
    """Store the attitude and the corrected field, from which the next step is measured."""
    iron.attitude, iron.earth = attitude, earth_field(iron, attitude, mean)
    iron.span_s = iron.yaw_sigma = 0.0


@kernel
def _turn_between(a: Rows, b: Rows) -> float:
    """Return the angle between two rotation matrices, from the norm of their difference."""
    square = 0.0
    for i in range(3):
        difference = subtract(a[i], b[i])
        square += dot(difference, difference)
    return 2.0 * math.asin(min(math.sqrt(square / 8.0), 1.0))


@kernel
def is_step(iron: Iron, attitude: Rows, earth: Vector, span_s: float, yaw_sigma: float) -> bool:
    """Return whether the body has turned, or the field has changed, enough for a step.

    This also accumulates the interval's duration `span_s` and its yaw drift `yaw_sigma`.
    """
    iron.span_s = min(iron.span_s + span_s, _LONGEST_STEP_S)
    iron.yaw_sigma += yaw_sigma
    changed = norm(subtract(earth, iron.earth)) > _STEP_FRACTION * norm(earth)
    return changed or _turn_between(attitude, iron.attitude) > STEP_RAD


@kernel
def take_step(
    iron: Iron, events: Events, attitude: Rows, mean: Vector, angle_variance: float
) -> bool:
    """Update the filter with an interval; return whether it replaced a verified calibration.

    `angle_variance` is the variance of `attitude`, from tilt and timing errors.
    """
    if not iron.verified and norm(mean) > _RESTART_RATIO * iron.unit:
        restart_iron(iron, attitude, mean)
        iron.agrees_with_gyro = False
        return False
    iron_filter, c, turn_rad = (
        iron.iron_filter,
        iron.iron_filter.constants,
        _turn_between(attitude, iron.attitude),
    )
    before = earth_field(iron, attitude, mean)
    iron.widest_rad = max(iron.widest_rad, _turn_between(attitude, iron.first_attitude))
    yaw_variance = min(c.yaw_inflation * iron.yaw_sigma**2 + (c.turn_noise * turn_rad) ** 2, 1.0)
    fits = step_iron_filter(
        iron_filter,
        attitude,
        scale(mean, 1.0 / iron.unit),
        iron.span_s,
        yaw_variance,
        angle_variance,
    )
    change = norm(subtract(before, iron.earth)) / max(norm(before), norm(iron.earth), iron.unit)
    by_turn = max(change, _STEP_FRACTION) < _TURN_ALLOWANCE * turn_rad
    if by_turn:
        iron.agrees_with_gyro = (
            abs(bearing_between(before, iron.earth)) < _MAX_SLIP * turn_rad + 2.0 * iron.yaw_sigma
        )
    count_step(iron.mismatch, fits, by_turn, iron.verified)

    filter_variance = bearing_variance(
        iron.used, iron_filter.kalman.P[:IRON, :IRON], attitude, estimated_earth_field(iron_filter)
    )
    replaced = iron.verified and _refine_or_replace(iron, attitude, before, filter_variance)
    if not iron.verified:
        adopt(iron.used, iron_filter)
        if iron.mismatch.active:
            drop_correction(iron.used, iron.given_sigmas, iron.unit)
    _mark_step(iron, attitude, mean)
    if not iron.verified:
        error_rad = bearing_between(iron.earth, estimated_earth_field(iron_filter))
        iron.heading_variance = min(filter_variance + error_rad * error_rad, UNKNOWN_ANGLE_VARIANCE)
        iron.verified = iron.heading_variance < _VERIFIED_VARIANCE and iron.mismatch.count == 0
    moved = norm(subtract(iron.earth, mean)) > _STEP_FRACTION * norm(iron.earth)
    if iron.given_trusted and iron.verified and moved:
        iron.given_trusted = False
        note(events, STALE_CALIBRATION, 2.0)  # 2 selects "magnetometer" in the message
    return replaced


@kernel
def _refine_or_replace(iron: Iron, attitude: Rows, in_use: Vector, filter_variance: float) -> bool:
    """Refine or replace a verified calibration with the filter's. Return true if replaced.

    The longer the filter has confirmed the calibration in use, the longer it has to disagree before
    that calibration is replaced.
    """
    used, iron_filter, earth = iron.used, iron.iron_filter, estimated_earth_field(iron.iron_filter)
    for i in range(SOFT):  # the hard iron in use gets the same random walk as the filter's
        used.covariance[i, i] += iron_filter.constants.hard_walk**2 * dot(earth, earth)
    used_variance = bearing_variance(used, used.covariance, attitude, earth)
    disagrees = bearing_between(in_use, earth) ** 2 > _DISAGREEMENT_SIGMAS**2 * (
        used_variance + filter_variance
    )
    in_disagreement = disagrees or disagreement(used, iron_filter) > _DISAGREEMENT_CHI_SQUARE
    iron.disagreement_s = max(
        iron.disagreement_s + (iron.span_s if in_disagreement else -iron.span_s), 0.0
    )
    converged = filter_variance < _VERIFIED_VARIANCE
    if converged and not in_disagreement:
        iron.confirmed_s += iron.span_s
    timeout_s = min(_LONGEST_STEP_S + 3.0 * iron.confirmed_s, _DISAGREEMENT_S)
    replace = in_disagreement and converged and iron.disagreement_s > timeout_s
    if replace or (filter_variance <= used_variance and iron.disagreement_s == 0.0):
        adopt(used, iron_filter)
        iron.disagreement_s = 0.0
    return replace
