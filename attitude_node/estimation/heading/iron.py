"""Learns the magnetometer's hard and soft iron, and verifies the result against the gyro.

The filter sees an interval only when the body has turned or the field has changed, so rest and
straight driving do not change it. Its estimate is applied only if it is more certain than the one
in use. To replace a verified calibration that it contradicts, the disagreement has to persist.
"""

import math
from dataclasses import field

from attitude_node.estimation.base.matrix import IDENTITY_ROWS, Array, Rows, floats
from attitude_node.estimation.base.units import DEGREE, UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.base.vertical import bearing_between
from attitude_node.estimation.heading.field_misfit import FieldMisfit, count_fit
from attitude_node.estimation.heading.iron_filter import (
    IRON,
    SOFT,
    IronFilter,
    begin_iron,
    earth_of,
    learn_iron,
    without_iron,
)
from attitude_node.estimation.heading.iron_in_use import (
    IronInUse,
    adopt,
    bearing_variance,
    disagreement,
    use_none,
)
from attitude_node.estimation.health.catalogue import STALE_CALIBRATION
from attitude_node.estimation.health.events import Events, note
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, dot, norm, scale, subtract

STEP_RAD = 8.0 * DEGREE  # a turn that moves the field well beyond its noise
_STEP_SHARE = 0.1  # the same for a change of the field alone
_FOLLOWS = 0.3  # of a step: a bearing that slips less has turned with the gyro
_TURN_ALLOWANCE = 3.0  # no iron, and no wrong axes, move the field by more than twice the turn
_VERIFIED_VARIANCE = (8.0 * DEGREE) ** 2  # of the heading: the best that is usual indoors
_GIVEN_VARIANCE = (25.0 * DEGREE) ** 2  # wider, since given sigmas lack their correlations
_CONTESTED_S = 15.0  # longer than most disturbances last
_CONTEST = 40.0  # chi-square threshold for the eight iron states, far beyond chance
_DISAGREEMENT_SIGMAS = 2.0  # a larger difference of heading contests the iron in use
_OUTGROWN = 3.0  # restart at this multiple of the first reading, which iron must have cancelled
_LONGEST_STEP_S = 2.0  # a body that takes longer is at rest, so the local field is unchanged


@kernel_state
class Iron:
    """The filter, the iron in use, and what has happened since the filter's last step."""

    given_sigmas: Array  # the hard iron's in the field's unit; NaN where there are none
    learner: IronFilter = field(default_factory=IronFilter)
    used: IronInUse = field(default_factory=IronInUse)
    misfit: FieldMisfit = field(default_factory=FieldMisfit)
    unit: float = 0.0  # the size of the first reading, once there is one
    given_trusted: bool = False  # the given calibration has sigmas, and has not been rejected
    verified: bool = False  # the iron is known well enough for a heading; `proven` in the status
    follows: bool = True  # the bearing turned with the gyro in the last step
    heading_variance: float = 0.0  # the filter's variance of the heading, until `verified`
    contested_s: float = 0.0
    confirmed_s: float = 0.0  # how long the filter has agreed with the iron in use
    first_attitude: Rows = IDENTITY_ROWS
    widest_rad: float = 0.0  # the largest turn from there
    attitude: Rows = IDENTITY_ROWS  # at the last step
    earth: Vector = ZERO
    span_s: float = 0.0
    yaw_sigma: float = 0.0


@kernel
def begin_with(iron: Iron, attitude: Rows, mean: Vector) -> None:
    """Begin from the given calibration, at a first mean reading in the world."""
    iron.unit = max(norm(mean), 1e-15)
    use_none(iron.used, iron.given_sigmas, iron.unit)
    first = scale(mean, 1.0 / iron.unit)
    iron.heading_variance = bearing_variance(iron.used, iron.used.covariance, attitude, first)
    hard_sigma = float(min(iron.given_sigmas[0], iron.given_sigmas[1], iron.given_sigmas[2]))
    iron.verified = iron.heading_variance < _GIVEN_VARIANCE
    iron.given_trusted = iron.verified or hard_sigma < _STEP_SHARE * iron.unit
    iron.first_attitude, iron.follows = attitude, True
    iron.contested_s = iron.confirmed_s = iron.widest_rad = 0.0
    begin_iron(iron.learner)
    learn_iron(iron.learner, attitude, first, 0.0, 0.0, 0.0)
    _mark_step(iron, attitude, mean)


@kernel
def earth_field(iron: Iron, attitude: Rows, mean: Vector) -> Vector:
    """Return an interval's mean field less the iron in use, in the field's own unit."""
    if not iron.used.adopted:
        return mean
    earth = without_iron(floats(iron.used.values), attitude, scale(mean, 1.0 / iron.unit))
    return scale(earth, iron.unit)


@kernel
def north_variance(iron: Iron, attitude: Rows, earth: Vector) -> float:
    """Return the variance of a field's bearing that the iron leaves."""
    if not iron.verified:
        return UNKNOWN_ANGLE_VARIANCE if iron.misfit.active else iron.heading_variance
    return bearing_variance(
        iron.used, iron.used.covariance, attitude, scale(earth, 1.0 / iron.unit)
    )


@kernel
def is_misleading(iron: Iron) -> bool:
    """Return whether an uncalibrated field disagrees with the gyro, and would corrupt the bias."""
    moving = iron.span_s < _LONGEST_STEP_S
    disagrees = moving and (iron.misfit.count > 0 or not iron.follows)
    return not iron.verified and (disagrees or iron.misfit.active)


@kernel
def _mark_step(iron: Iron, attitude: Rows, mean: Vector) -> None:
    iron.attitude, iron.earth = attitude, earth_field(iron, attitude, mean)
    iron.span_s = iron.yaw_sigma = 0.0


@kernel
def _turn_between(a: Rows, b: Rows) -> float:
    square = 0.0
    for i in range(3):
        apart = subtract(a[i], b[i])
        square += dot(apart, apart)
    return 2.0 * math.asin(min(math.sqrt(square / 8.0), 1.0))


@kernel
def is_step(iron: Iron, attitude: Rows, earth: Vector, span_s: float, yaw_sigma: float) -> bool:
    """Return whether an interval, in which yaw may have slipped by `yaw_sigma`, is worth a step."""
    iron.span_s = min(iron.span_s + span_s, _LONGEST_STEP_S)
    iron.yaw_sigma += yaw_sigma
    changed = norm(subtract(earth, iron.earth)) > _STEP_SHARE * norm(earth)
    return changed or _turn_between(attitude, iron.attitude) > STEP_RAD


@kernel
def take_step(
    iron: Iron, events: Events, attitude: Rows, mean: Vector, angle_variance: float
) -> bool:
    """Update the filter with an interval; return whether it replaced a converged calibration."""
    if not iron.verified and norm(mean) > _OUTGROWN * iron.unit:
        begin_with(iron, attitude, mean)
        iron.follows = False
        return False
    learner, fit, turn_rad = iron.learner, iron.learner.fit, _turn_between(attitude, iron.attitude)
    before = earth_field(iron, attitude, mean)
    iron.widest_rad = max(iron.widest_rad, _turn_between(attitude, iron.first_attitude))
    slip = min(fit.yaw_inflation * iron.yaw_sigma**2 + (fit.turn_noise * turn_rad) ** 2, 1.0)
    fits = learn_iron(
        learner, attitude, scale(mean, 1.0 / iron.unit), iron.span_s, slip, angle_variance
    )
    change = norm(subtract(before, iron.earth)) / max(norm(before), norm(iron.earth), iron.unit)
    by_turn = max(change, _STEP_SHARE) < _TURN_ALLOWANCE * turn_rad
    if by_turn:
        iron.follows = (
            abs(bearing_between(before, iron.earth)) < _FOLLOWS * turn_rad + 2.0 * iron.yaw_sigma
        )
    count_fit(iron.misfit, fits, by_turn, iron.verified)

    filter_variance = bearing_variance(
        iron.used, learner.kalman.P[:IRON, :IRON], attitude, earth_of(learner)
    )
    overturned = iron.verified and _refine_or_replace(iron, attitude, before, filter_variance)
    if not iron.verified:
        adopt(iron.used, learner)
        if iron.misfit.active:
            use_none(iron.used, iron.given_sigmas, iron.unit)
    _mark_step(iron, attitude, mean)
    if not iron.verified:
        apart = bearing_between(iron.earth, earth_of(learner))
        iron.heading_variance = min(filter_variance + apart * apart, UNKNOWN_ANGLE_VARIANCE)
        iron.verified = iron.heading_variance < _VERIFIED_VARIANCE and iron.misfit.count == 0
        iron.confirmed_s += iron.span_s
    moved = norm(subtract(iron.earth, mean)) > _STEP_SHARE * norm(iron.earth)
    if iron.given_trusted and iron.verified and moved:
        iron.given_trusted = False
        note(events, STALE_CALIBRATION, 2.0)
    return overturned


@kernel
def _refine_or_replace(iron: Iron, attitude: Rows, in_use: Vector, filter_variance: float) -> bool:
    """Refine or replace a converged calibration with the filter's. Return true if replaced."""
    used, learner, earth = iron.used, iron.learner, earth_of(iron.learner)
    for i in range(SOFT):  # what is in use ages as the filter's estimate does
        used.covariance[i, i] += learner.fit.hard_walk**2 * dot(earth, earth)
    used_variance = bearing_variance(used, used.covariance, attitude, earth)
    disagrees = bearing_between(in_use, earth) ** 2 > _DISAGREEMENT_SIGMAS**2 * (
        used_variance + filter_variance
    )
    contested = disagrees or disagreement(used, learner) > _CONTEST
    iron.contested_s = max(iron.contested_s + (iron.span_s if contested else -iron.span_s), 0.0)
    sure = filter_variance < _VERIFIED_VARIANCE
    if sure and not contested:
        iron.confirmed_s += iron.span_s
    patience_s = min(_LONGEST_STEP_S + 3.0 * iron.confirmed_s, _CONTESTED_S)
    overturns = contested and sure and iron.contested_s > patience_s
    if overturns or (filter_variance <= used_variance and iron.contested_s == 0.0):
        adopt(used, learner)
        iron.contested_s = 0.0
    return overturns
