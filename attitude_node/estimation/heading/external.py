"""The body's yaw from two antennas or a map, as a source of north. Its delay is learned."""

import math
from dataclasses import field

from attitude_node.estimation.base.matrix import floats
from attitude_node.estimation.base.units import DEGREE, UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.base.vertical import bearing_between, heading_of, wrap
from attitude_node.estimation.ekf.kalman import inflate, variance_of_states
from attitude_node.estimation.ekf.sensor_errors import gyro_matrix
from attitude_node.estimation.heading.context import Context
from attitude_node.estimation.heading.external_checks import (
    MIRRORED,
    ExternalChecks,
    check_reading,
)
from attitude_node.estimation.heading.north import (
    EXTERNAL,
    Source,
    innovation_of,
    is_faulty,
    measure_north,
)
from attitude_node.estimation.heading.states import SOURCE_ERROR, HeadingFilter
from attitude_node.estimation.health.events import Events, note, note_cause
from attitude_node.estimation.health.findings import NOTICE, declare
from attitude_node.estimation.intake.aids import NOT_FILLED, Values
from attitude_node.estimation.intake.clock import Clock
from attitude_node.estimation.intake.inbox import (
    FRESH_S,
    MOST_DELAY_S,
    TIME,
    VALUES,
    VARIANCES,
    Inbox,
    collect,
    keep,
    time_of,
    variance_of,
)
from attitude_node.estimation.intake.troubles import (
    HOLDS_NAN,
    IMPOSSIBLE,
    LEFT_OUT_BY_DRIVER,
    TOO_UNCERTAIN,
    Wording,
    declare_input_findings,
)
from attitude_node.estimation.measurements.gate import RESET, USE
from attitude_node.estimation.strapdown.history import reaches, recall, rewind_with
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import conjugate, from_rotation_vector, multiply, rotate
from attitude_node.kinematics.vector import Vector
from attitude_node.parameters import Parameters

FINDINGS = declare_input_findings(
    "heading",
    "heading",
    Wording(
        source="external heading",
        value="orientation",
        arguments="heading_topic:=",
        impossible="quaternion is far from unit length",
        if_disagreeing="check that it is the body's yaw in world_frame, and that it is not "
        "computed from this node's output",
    ),
)
FOLLOWED = declare(
    "heading_jump",
    "heading",
    NOTICE,
    "the external heading jumped by {0:.0f} deg and stayed there, so yaw follows the new value",
    "",
)

_DELAY = SOURCE_ERROR + EXTERNAL
_DELAY_SIGMA_S, _DELAY_WALK = 0.3, 0.002  # s and s/sqrt(s): a scan matcher can take a second
_TIMING_S = 0.005  # the jitter of the timestamps
_SMOOTHING_S = 0.15  # to each side of the yaw rate in H, which vibration must not reach
_FIRST_NOISE = 1.5 * DEGREE  # of a reading, until the noise has been estimated
_LEAST_NOISE = 0.15 * DEGREE  # timestamp and gyro errors between two readings
_NOISE_READINGS = 40.0  # over which it is followed
_LEAST_LEVEL = 0.15  # the cosine of the pitch: a steeper body has no yaw to speak of
_USUAL_GAP_S = 3.0  # a map pose comes only every half metre or so
_DISAGREEING_S = 4.0  # longer than it takes to follow a jump while moving


@kernel_state
class ExternalHeading:
    """The input, and its noise."""

    in_use: bool
    sign: float  # -1 where yaw counts clockwise
    north_yaw_rad: float  # the yaw of north in `world_frame`, if the readings are bearings; or NaN
    inbox: Inbox = field(default_factory=lambda: Inbox(FINDINGS, usual_gap_s=_USUAL_GAP_S))
    checks: ExternalChecks = field(default_factory=ExternalChecks)
    nose: Vector = (1.0, 0.0, 0.0)  # the body's x axis in the readings' frame
    noise: float = _FIRST_NOISE**2  # estimated variance of a reading
    readings: int = 0  # number of readings in that estimate
    last_innovation: float = 0.0
    unread_s: float = 0.0  # since the last interval that had any
    skipped_s: float = 0.0  # for how long the gate has skipped them all

    @classmethod
    def of(cls, p: Parameters) -> "ExternalHeading":
        """Return one that has had no readings."""
        north_yaw_rad = 0.5 * math.pi * (p.world_frame == "enu")
        return cls(
            p.use_heading and p.mode == "fused",
            -1.0 if p.world_frame == "ned" else 1.0,
            north_yaw_rad if p.heading_convention == "bearing" else math.nan,
        )


@kernel
def take_heading(
    heading: ExternalHeading,
    events: Events,
    clock: Clock,
    stamp_ns: int,
    values: Values,
    sigmas: Vector,
) -> None:
    """Keep a reading that has just come."""
    time_s = time_of(heading.inbox, events, clock, stamp_ns)
    w, x, y, z = values
    size = math.sqrt(w * w + x * x + y * y + z * z)
    variance = variance_of(sigmas[0], math.sqrt(UNKNOWN_ANGLE_VARIANCE))
    if math.isnan(variance):
        note_cause(events, heading.inbox.findings.invalid, TOO_UNCERTAIN, 0.0)
    elif not 0.5 < size < 2.0:
        cause = HOLDS_NAN if math.isnan(size) else IMPOSSIBLE
        cause = LEFT_OUT_BY_DRIVER if sigmas[0] == NOT_FILLED else cause
        note_cause(events, heading.inbox.findings.invalid, cause, 0.0)
    elif not math.isnan(time_s):
        q = (w / size, x / size, y / size, z / size)
        if not math.isnan(heading.north_yaw_rad):
            yaw_rad = heading.north_yaw_rad - heading.sign * heading_of(q)
            q = from_rotation_vector((0.0, 0.0, yaw_rad))
        x, y, _ = rotate(q, heading.nose)
        heading.inbox.noisy = 0.0  # a precise source may repeat a value; the gyro tells if it froze
        keep(heading.inbox, time_s, 0.0, (x, heading.sign * y, 0.0), (variance, 0.0, 0.0))


@kernel
def delay_of_heading(f: HeadingFilter) -> float:
    """Return the delay from a measurement to its timestamp."""
    return min(max(float(f.x[_DELAY]), -MOST_DELAY_S), 1.5 * MOST_DELAY_S)


@kernel
def measure_external(
    heading: ExternalHeading, source: Source, f: HeadingFilter, context: Context
) -> None:
    """Add the interval's readings as one measurement, and keep the input's warnings active."""
    inbox, events, dt = heading.inbox, context.events, context.interval.duration_s
    if context.resting and source.known:  # a map is matched only when the body has moved
        inbox.silent_s = min(inbox.silent_s, FRESH_S)
    f.x[_DELAY] = delay_of_heading(f)
    collect(inbox, events, dt, delay_of_heading(f))
    room = max(_DELAY_SIGMA_S**2 - variance_of_states(f.kalman, _DELAY, 1), 0.0)
    inflate(f.kalman, _DELAY, 1, min(room, _DELAY_WALK**2 * dt) if source.known else room)
    heading.unread_s += dt
    count, variance, yaw_rate = _find_innovations(heading, source, f, context)
    if count:
        span_s, heading.unread_s = min(heading.unread_s, FRESH_S), 0.0
        R = variance * max(1.0 / count, source.constants.error_tau / span_s)
        decision = measure_north(
            source, f, count, -yaw_rate, (variance, R), span_s, context.resting
        )
        heading.skipped_s = heading.skipped_s + span_s if source.gate.failed_s else 0.0
        if decision == RESET:
            note(events, FOLLOWED, source.innovation_rad / DEGREE)
            inflate(f.kalman, _DELAY, 1, 0.1 * room)
        _learn_noise(heading, source, count, variance, decision == USE)
    source.known &= not heading.checks.mirrored
    source.own_variance = _LEAST_NOISE**2
    disagrees = (heading.skipped_s > _DISAGREEING_S or is_faulty(source)) and not inbox.frozen
    if inbox.silent_s < FRESH_S and (heading.checks.mirrored or disagrees):
        note(events, MIRRORED if heading.checks.mirrored else inbox.findings.disagrees, 0.0)


def external_values(heading: ExternalHeading, source: Source, f: HeadingFilter) -> dict[str, str]:
    """Return what its status shows."""
    return {
        "heading_found": str(source.known).lower(),
        "age_s": f"{heading.inbox.silent_s:.1f}",
        "delay_s": f"{delay_of_heading(f):.3f}",
        "noise_deg": f"{math.sqrt(heading.noise) / DEGREE:.2f}",
    }


@kernel
def _find_innovations(
    heading: ExternalHeading, source: Source, f: HeadingFilter, context: Context
) -> tuple[int, float, float]:
    """Write each reading's innovation. Return their number, mean variance and mean yaw rate."""
    inbox, history, (xx, _, yy) = heading.inbox, context.history, context.bank.tilt_covariance
    rewind_with(history, f.bias, gyro_matrix(floats(context.bank.errors)))
    count, mean_variance, mean_rate = 0, 0.0, 0.0
    for k in range(inbox.due_count):
        row = floats(inbox.due[k])
        age_s = context.events.now_s - row[TIME] + delay_of_heading(f)
        if not reaches(history, age_s):
            continue
        x, y, z = _nose_at(context, age_s)
        level = x * x + y * y
        read_rad, nominal_rad = math.atan2(row[VALUES + 1], row[VALUES]), math.atan2(y, x)
        if level < _LEAST_LEVEL**2:
            continue
        if not check_reading(heading.checks, inbox, row[TIME], read_rad, nominal_rad):
            continue
        newer_s, older_s = max(age_s - _SMOOTHING_S, 0.0), max(age_s, 0.0) + _SMOOTHING_S
        reaches(history, older_s)  # extends the rewound history that far
        turn_rad = bearing_between(_nose_at(context, newer_s), _nose_at(context, older_s))
        yaw_rate = turn_rad / (older_s - newer_s)
        variance = max(heading.noise, row[VARIANCES]) + _LEAST_NOISE**2
        variance += (_TIMING_S * yaw_rate) ** 2 + 0.5 * (xx + yy) * z * z / level
        source.innovations[count, 0] = innovation_of(source, f, read_rad - nominal_rad)
        count += 1
        mean_variance += (variance - mean_variance) / count
        mean_rate += (yaw_rate - mean_rate) / count
    return count, mean_variance, mean_rate


@kernel
def _nose_at(context: Context, age_s: float) -> Vector:
    """Return the body's x axis in the nominal world, at an age."""
    q_then = multiply(context.nominal.q, recall(context.history, age_s)[0])
    return rotate(multiply(q_then, conjugate(context.q_body_sensor)), (1.0, 0.0, 0.0))


@kernel
def _learn_noise(
    heading: ExternalHeading, source: Source, count: int, variance: float, used: bool
) -> None:
    """Follow half the mean square of the change from one innovation to the next."""
    for k in range(count):
        innovation = float(source.innovations[k, 0])
        change, heading.last_innovation = wrap(innovation - heading.last_innovation), innovation
        if used and source.confirmed_s > FRESH_S:
            heading.readings += 1
            share = 1.0 / min(heading.readings + 2.0, _NOISE_READINGS)
            heading.noise += share * (min(0.5 * change * change, 9.0 * variance) - heading.noise)
