"""The learning of the iron, and whether the field has proved itself against the gyro.

The filter sees an interval only when the body has turned or the field has changed, so standing and
driving straight leave it alone. Its estimate is used only while it is better than the one in use.
To overturn that one, it has to last.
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
_PROVEN_VARIANCE = (8.0 * DEGREE) ** 2  # of the bearing: as good as an ordinary room allows
_VOUCHED_VARIANCE = (25.0 * DEGREE) ** 2  # given sigmas lack their correlations, and so look worse
_CONTESTED_S = 15.0  # longer than most disturbances last
_CONTEST = 40.0  # the chi-square of eight numbers that chance does not reach
_ASTRAY_SIGMAS = 2.0  # of the bearing, which matters most; it also has to last
_OUTGROWN = 3.0  # times the first reading: the iron cancelled that one, which is then no yardstick
_LONGEST_STEP_S = 2.0  # a body that takes longer is at rest, so the local field is unchanged


@kernel_state
class Iron:
    """The filter, the iron in use, and what has happened since the filter's last step."""

    given_sigmas: Array  # the hard iron's in the field's unit; NaN where there are none
    learner: IronFilter = field(default_factory=IronFilter)
    used: IronInUse = field(default_factory=IronInUse)
    misfit: FieldMisfit = field(default_factory=FieldMisfit)
    unit: float = 0.0  # the size of the first reading, once there is one
    vouched: bool = False  # the given calibration has sigmas, and has not been rejected
    proven: bool = False
    follows: bool = True  # the bearing turned with the gyro in the last step
    doubt: float = 0.0  # the filter's variance of the compass heading, until it converges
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
    iron.doubt = bearing_variance(iron.used, iron.used.covariance, attitude, first)
    hard_sigma = float(min(iron.given_sigmas[0], iron.given_sigmas[1], iron.given_sigmas[2]))
    iron.proven = iron.doubt < _VOUCHED_VARIANCE
    iron.vouched = iron.proven or hard_sigma < _STEP_SHARE * iron.unit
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
    if not iron.proven:
        return UNKNOWN_ANGLE_VARIANCE if iron.misfit.standing else iron.doubt
    return bearing_variance(
        iron.used, iron.used.covariance, attitude, scale(earth, 1.0 / iron.unit)
    )


@kernel
def is_misleading(iron: Iron) -> bool:
    """Return whether an uncalibrated field disagrees with the gyro, and would corrupt the bias."""
    moving = iron.span_s < _LONGEST_STEP_S
    astray = moving and (iron.misfit.count > 0 or not iron.follows)
    return not iron.proven and (astray or iron.misfit.standing)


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
    if not iron.proven and norm(mean) > _OUTGROWN * iron.unit:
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
    count_fit(iron.misfit, fits, by_turn, iron.proven)

    offered = bearing_variance(
        iron.used, learner.kalman.P[:IRON, :IRON], attitude, earth_of(learner)
    )
    overturned = iron.proven and _consider(iron, attitude, before, offered)
    if not iron.proven:
        adopt(iron.used, learner)
        if iron.misfit.standing:
            use_none(iron.used, iron.given_sigmas, iron.unit)
    _mark_step(iron, attitude, mean)
    if not iron.proven:
        apart = bearing_between(iron.earth, earth_of(learner))
        iron.doubt = min(offered + apart * apart, UNKNOWN_ANGLE_VARIANCE)
        iron.proven = iron.doubt < _PROVEN_VARIANCE and iron.misfit.count == 0
        iron.confirmed_s += iron.span_s
    moved = norm(subtract(iron.earth, mean)) > _STEP_SHARE * norm(iron.earth)
    if iron.vouched and iron.proven and moved:
        iron.vouched = False
        note(events, STALE_CALIBRATION, 2.0)
    return overturned


@kernel
def _consider(iron: Iron, attitude: Rows, in_use: Vector, offered: float) -> bool:
    """Refine or replace a converged calibration with the filter's. Return true if replaced."""
    used, learner, earth = iron.used, iron.learner, earth_of(iron.learner)
    for i in range(SOFT):  # what is in use ages as the filter's estimate does
        used.covariance[i, i] += learner.fit.hard_walk**2 * dot(earth, earth)
    present = bearing_variance(used, used.covariance, attitude, earth)
    astray = bearing_between(in_use, earth) ** 2 > _ASTRAY_SIGMAS**2 * (present + offered)
    contested = astray or disagreement(used, learner) > _CONTEST
    iron.contested_s = max(iron.contested_s + (iron.span_s if contested else -iron.span_s), 0.0)
    sure = offered < _PROVEN_VARIANCE
    if sure and not contested:
        iron.confirmed_s += iron.span_s
    patience_s = min(_LONGEST_STEP_S + 3.0 * iron.confirmed_s, _CONTESTED_S)
    overturns = contested and sure and iron.contested_s > patience_s
    if overturns or (offered <= present and iron.contested_s == 0.0):
        adopt(used, learner)
        iron.contested_s = 0.0
    return overturns
