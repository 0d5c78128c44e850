"""The GNSS input: the velocity over the ground, from the receiver or derived from its fixes."""

import math
from dataclasses import field

from attitude_node.estimation.ekf.reports import VELOCITY_GNSS
from attitude_node.estimation.health.events import Events, note
from attitude_node.estimation.health.findings import WARN, declare
from attitude_node.estimation.intake.aids import KNOWN_ENU, Values
from attitude_node.estimation.intake.buffer import FRESH_S, add_reading, reading_time, variance_of
from attitude_node.estimation.intake.clock import Clock
from attitude_node.estimation.intake.fixes import Span, add_fix
from attitude_node.estimation.intake.input_findings import Wording, declare_input_findings
from attitude_node.estimation.measurements.velocity_input import (
    MAX_SPEED,
    USELESS_SIGMA,
    VelocityInput,
    is_live,
    note_invalid,
)
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, norm

_FINDINGS = declare_input_findings(
    "gnss",
    "gnss",
    Wording(
        source="GNSS receiver",
        value="measurement",
        arguments="gnss_vel_topic:= or gnss_fix_topic:=",
        impossible="speed or position is out of range",
        if_disagreeing="this is normal near buildings; otherwise check that the velocity is in "
        "m/s, and that gnss_velocity_frame matches its axes",
    ),
)
NO_FIX = declare(
    "gnss_no_fix",
    "gnss",
    WARN,
    "the GNSS receiver has no fix, so the estimator continues without it",
    "give the antenna a clear view of the sky",
)

_USUAL_DELAY_S = 0.15  # the typical latency of a receiver
_REPUBLISHED_S = 1.1  # a driver may repeat a 1 Hz fix with new timestamps until the next one
_STATUS_NO_FIX = -1.0  # NavSatStatus.STATUS_NO_FIX
_USELESS_FIX_SIGMA = 100.0  # m: some drivers report a larger sigma to say that there is no fix
_MOVING_SPEED = 0.7  # m/s: above a receiver's noise, so the body is really moving
_BRAKING = 4.0  # m/s^2: the deceleration of a hard stop


@kernel_state
class Gnss:
    """The GNSS velocity input, and the fixes that replace it if the receiver gives no velocity."""

    velocity: VelocityInput
    is_ned: bool  # the velocity comes as north, east and down
    fixes_before: Span = field(default_factory=Span)
    fixes: Span = field(default_factory=Span)
    velocity_s: float = -math.inf  # when the receiver last gave a usable velocity
    no_fix_s: float = -math.inf  # when it last reported no fix; cleared by the next fix
    velocity_message_s: float = 0.0  # when the last velocity message arrived, usable or not
    position: tuple[float, float] = (math.nan, math.nan)  # the last new latitude and longitude
    position_s: float = -math.inf  # the time of that fix

    @classmethod
    def of(cls, in_use: bool, is_ned: bool) -> "Gnss":
        """Return a new GNSS input, with no readings yet."""
        return cls(VelocityInput.of(in_use, VELOCITY_GNSS, _USUAL_DELAY_S, _FINDINGS), is_ned)


@kernel
def is_from_fixes(gnss: Gnss, events: Events) -> bool:
    """Return whether the receiver has recently given no velocity of its own."""
    return events.now_s - gnss.velocity_s >= FRESH_S


@kernel
def gnss_rest_odds(gnss: Gnss) -> float:
    """Return the factor on the odds of rest: below 1 if GNSS shows motion, and otherwise 1."""
    moving = is_live(gnss.velocity) and norm(gnss.velocity.buffer.last) > _MOVING_SPEED
    return gnss.velocity.constants.moving_odds if moving else 1.0


@kernel
def take_gnss_velocity(
    gnss: Gnss, events: Events, clock: Clock, stamp_ns: int, values: Values, sigmas: Vector
) -> None:
    """Validate a newly arrived velocity from the receiver, and buffer it."""
    buffer, (east, north, up, axes) = gnss.velocity.buffer, values
    if gnss.is_ned and axes != KNOWN_ENU:
        east, north, up = north, east, -up
    time_s = reading_time(buffer, events, clock, stamp_ns)
    variance = variance_of(sigmas[0], USELESS_SIGMA)
    gap_s = min(events.now_s - gnss.velocity_message_s, FRESH_S)
    gnss.velocity_message_s = events.now_s
    if events.now_s - gnss.no_fix_s < FRESH_S:
        return
    # NMEA gives no course at a standstill, and its drivers then publish NaN for east and north
    # only. That is not a fault if the body could have stopped since the last reading.
    no_course = math.isnan(east) and math.isnan(north) and (up == 0.0 or gnss.velocity_s > 0.0)
    if no_course and norm(buffer.last) < _MOVING_SPEED + (_BRAKING * gap_s if up == 0.0 else 0.0):
        if not is_from_fixes(gnss, events):
            buffer.last = ZERO  # so that the last speed no longer counts as evidence against rest
    elif not (abs(east) < MAX_SPEED and abs(north) < MAX_SPEED) or math.isnan(variance):
        note_invalid(gnss.velocity, events, east + north, variance)
    elif not math.isnan(time_s):
        gnss.velocity_s = events.now_s
        variances = (variance, variance, variance_of(sigmas[2], USELESS_SIGMA))
        # NMEA has no vertical velocity, and its drivers publish zero for it.
        has_up = 0.0 < abs(up) < MAX_SPEED and not math.isnan(variances[2])
        add_reading(buffer, time_s, 0.0, (east, north, up if has_up else math.nan), variances)


@kernel
def take_fix(
    gnss: Gnss, events: Events, clock: Clock, stamp_ns: int, values: Values, sigmas: Vector
) -> None:
    """Validate a newly arrived fix, and derive a velocity from it unless the receiver gives one."""
    buffer, (latitude, longitude, _, status) = gnss.velocity.buffer, values
    variance = variance_of(sigmas[0], _USELESS_FIX_SIGMA)
    if status == _STATUS_NO_FIX or math.isnan(variance):
        gnss.no_fix_s, buffer.message_s, buffer.silent_s = events.now_s, events.now_s, 0.0
        note(events, NO_FIX, 0.0)
        return
    gnss.no_fix_s = -math.inf
    if not is_from_fixes(gnss, events):
        return
    time_s = reading_time(buffer, events, clock, stamp_ns)
    if not (abs(latitude) <= 90.0 and abs(longitude) <= 360.0):
        note_invalid(gnss.velocity, events, latitude + longitude, variance)
    elif not math.isnan(time_s):
        if (latitude, longitude) != gnss.position:
            gnss.position, gnss.position_s = (latitude, longitude), time_s
        elif time_s - gnss.position_s < _REPUBLISHED_S:
            return
        add_fix(gnss.fixes_before, gnss.fixes, buffer, time_s, gnss.position, variance)
