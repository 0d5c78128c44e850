"""The velocity over the ground, from a receiver or from its fixes."""

import math
from dataclasses import field

from attitude_node.estimation.ekf.reports import VELOCITY_GNSS
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.health.findings import WARN, declare
from attitude_node.estimation.intake.aids import SURELY_ENU, Values
from attitude_node.estimation.intake.clock import Clock
from attitude_node.estimation.intake.fixes import Span, add_fix
from attitude_node.estimation.intake.inbox import (
    FRESH_S,
    declare_troubles,
    keep,
    time_of,
    variance_of,
)
from attitude_node.estimation.measurements.velocity_input import (
    MOST_SPEED,
    VelocityInput,
    is_live,
)
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import Vector, norm

_TROUBLES = declare_troubles(
    "gnss",
    "gnss",
    "GNSS velocity",
    "the gnss/vel and gnss/fix topics",
    "expected near buildings; otherwise check that it is in m/s east, north and up",
)
NO_FIX = declare(
    "gnss_no_fix",
    "gnss",
    WARN,
    "the receiver has no fix, so the estimate goes on without it",
    "give the antenna a view of the sky",
)

_USUAL_DELAY_S = 0.15  # of a receiver
_REPUBLISHED_S = 1.1  # a driver may send a 1 Hz fix again under new stamps, until the next comes
_STATUS_NO_FIX = -1.0  # of a NavSatFix
_MOVING_SPEED = 0.7  # m/s, above a receiver's noise


@kernel_state
class Gnss:
    """The input, and the fixes that stand in for a receiver's velocity."""

    velocity: VelocityInput
    is_ned: bool  # the velocity comes as north, east and down
    fixes_before: Span = field(default_factory=Span)
    fixes: Span = field(default_factory=Span)
    velocity_s: float = -math.inf  # when the receiver last gave one, and when it had no fix
    no_fix_s: float = -math.inf
    place: tuple[float, float] = (math.nan, math.nan)  # of the last new fix, and its time
    place_s: float = -math.inf

    @classmethod
    def of(cls, in_use: bool, is_ned: bool) -> "Gnss":
        """Return one that has had no readings."""
        return cls(VelocityInput.of(in_use, VELOCITY_GNSS, _USUAL_DELAY_S, _TROUBLES), is_ned)


@kernel
def is_from_fixes(gnss: Gnss, events: Events) -> bool:
    """Return whether the receiver has lately given no velocity of its own."""
    return events.now_s - gnss.velocity_s >= FRESH_S


@kernel
def gnss_rest_odds(gnss: Gnss) -> float:
    """Return a factor on the odds of rest."""
    moving = is_live(gnss.velocity) and norm(gnss.velocity.inbox.last) > _MOVING_SPEED
    return gnss.velocity.constants.moving_odds if moving else 1.0


@kernel
def take_gnss_velocity(
    gnss: Gnss, events: Events, clock: Clock, stamp_ns: int, values: Values, sigmas: Vector
) -> None:
    """Keep a receiver's velocity that has just come."""
    inbox, (east, north, up, axes) = gnss.velocity.inbox, values
    if gnss.is_ned and axes != SURELY_ENU:
        east, north, up = north, east, -up
    time_s, variance = time_of(inbox, events, clock, stamp_ns), variance_of(sigmas[0])
    if events.now_s - gnss.no_fix_s < FRESH_S:
        return
    if not (abs(east) < MOST_SPEED and abs(north) < MOST_SPEED) or math.isnan(variance):
        # NMEA has no course at a standstill, and its drivers then publish NaN.
        if not (math.isnan(east) and norm(inbox.last) < _MOVING_SPEED and gnss.velocity_s > 0.0):
            note(events, inbox.troubles.invalid, 0.0)
    elif not math.isnan(time_s):
        gnss.velocity_s, variances = events.now_s, (variance, variance, variance_of(sigmas[2]))
        has_up = 0.0 < abs(up) < MOST_SPEED and not math.isnan(variances[2])  # NMEA gives zero
        keep(inbox, time_s, 0.0, (east, north, up if has_up else math.nan), variances)


@kernel
def take_fix(
    gnss: Gnss, events: Events, clock: Clock, stamp_ns: int, values: Values, sigmas: Vector
) -> None:
    """Keep a fix that has just come, unless the receiver gives a velocity."""
    inbox, (latitude, longitude, _, status) = gnss.velocity.inbox, values
    variance = variance_of(sigmas[0])
    if status == _STATUS_NO_FIX or math.isnan(variance):
        gnss.no_fix_s, inbox.silent_s = events.now_s, 0.0
        note(events, NO_FIX, 0.0)
        return
    gnss.no_fix_s = -math.inf
    if not is_from_fixes(gnss, events):
        return
    time_s = time_of(inbox, events, clock, stamp_ns)
    if not (abs(latitude) <= 90.0 and abs(longitude) <= 360.0):
        note(events, inbox.troubles.invalid, 0.0)
    elif not math.isnan(time_s):
        if (latitude, longitude) != gnss.place:
            gnss.place, gnss.place_s = (latitude, longitude), time_s
        elif time_s - gnss.place_s < _REPUBLISHED_S:
            return
        add_fix(gnss.fixes_before, gnss.fixes, inbox, time_s, gnss.place, variance)
