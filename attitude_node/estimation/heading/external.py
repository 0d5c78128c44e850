"""An external heading, as from dual-antenna GNSS or a map, as a heading reference.

The filter estimates the delay of the readings.
"""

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
from attitude_node.estimation.intake.buffer import (
    FRESH_S,
    MAX_DELAY_S,
    TIME,
    VALUES,
    VARIANCES,
    MeasurementBuffer,
    add_reading,
    collect_due,
    reading_time,
    variance_of,
)
from attitude_node.estimation.intake.clock import Clock
from attitude_node.estimation.intake.input_findings import (
    HOLDS_NAN,
    IMPOSSIBLE,
    LEFT_OUT_BY_DRIVER,
    TOO_UNCERTAIN,
    Wording,
    declare_input_findings,
)
from attitude_node.estimation.measurements.gate import RESET, USE
from attitude_node.estimation.strapdown.history import restart_rewind, rewind_to, state_at_age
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

# The delay's initial sigma (s) and random walk (s/sqrt(s)). A scan matcher's delay can be as long
# as a second.
_DELAY_SIGMA_S, _DELAY_WALK = 0.3, 0.002

_TIMING_S = 0.005  # the jitter of the timestamps

# The yaw rate in H is averaged over this time before and after a reading, to remove vibration.
_SMOOTHING_S = 0.15

_INITIAL_NOISE = 1.5 * DEGREE  # sigma of a reading, until it has been estimated
_MIN_NOISE = 0.15 * DEGREE  # noise floor, from timestamp and gyro errors between two readings
_NOISE_READINGS = 40.0  # the number of readings that the noise estimate averages
_MIN_PITCH_COSINE = 0.15  # at a steeper pitch, yaw is too poorly defined to use
_USUAL_GAP_S = 3.0  # expected gap between readings: a map pose may come only every half metre
_DISAGREEING_S = 4.0  # delay of the warning, longer than it takes to follow a jump in motion


@kernel_state
class ExternalHeading:
    """The external heading's settings, buffered readings and noise estimate."""

    in_use: bool
    sign: float  # -1 if `world_frame` is NED, where yaw counts clockwise
    # The yaw of north in `world_frame` if the readings are bearings (clockwise from north), and
    # otherwise NaN.
    north_yaw_rad: float
    buffer: MeasurementBuffer = field(
        default_factory=lambda: MeasurementBuffer(FINDINGS, usual_gap_s=_USUAL_GAP_S)
    )
    checks: ExternalChecks = field(default_factory=ExternalChecks)
    # The body's x axis, in the frame whose orientation the readings give.
    nose: Vector = (1.0, 0.0, 0.0)
    noise: float = _INITIAL_NOISE**2  # estimated variance of a reading
    readings: int = 0  # number of readings in that estimate
    last_innovation: float = 0.0
    unread_s: float = 0.0  # time since the last interval with a usable reading
    skipped_s: float = 0.0  # how long every reading has failed the gate

    @classmethod
    def of(cls, p: Parameters) -> "ExternalHeading":
        """Return the initial state for these parameters."""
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
    """Check a new orientation reading, and buffer the direction of the body's x axis from it."""
    time_s = reading_time(heading.buffer, events, clock, stamp_ns)
    w, x, y, z = values
    size = math.sqrt(w * w + x * x + y * y + z * z)
    variance = variance_of(sigmas[0], math.sqrt(UNKNOWN_ANGLE_VARIANCE))
    if math.isnan(variance):
        note_cause(events, heading.buffer.findings.invalid, TOO_UNCERTAIN, 0.0)
    elif not 0.5 < size < 2.0:
        cause = HOLDS_NAN if math.isnan(size) else IMPOSSIBLE
        cause = LEFT_OUT_BY_DRIVER if sigmas[0] == NOT_FILLED else cause
        note_cause(events, heading.buffer.findings.invalid, cause, 0.0)
    elif not math.isnan(time_s):
        q = (w / size, x / size, y / size, z / size)
        if not math.isnan(heading.north_yaw_rad):
            yaw_rad = heading.north_yaw_rad - heading.sign * heading_of(q)
            q = from_rotation_vector((0.0, 0.0, yaw_rad))
        x, y, _ = rotate(q, heading.nose)
        # Disable the buffer's test for a frozen input, since a precise source may repeat a value.
        # `check_reading` tests that against the gyro instead.
        heading.buffer.noisy = 0.0
        add_reading(heading.buffer, time_s, 0.0, (x, heading.sign * y, 0.0), (variance, 0.0, 0.0))


@kernel
def delay_of_heading(f: HeadingFilter) -> float:
    """Return the estimated delay from a measurement to its timestamp, within its limits."""
    return min(max(float(f.x[_DELAY]), -MAX_DELAY_S), 1.5 * MAX_DELAY_S)


@kernel
def measure_external(
    heading: ExternalHeading, source: Source, f: HeadingFilter, context: Context
) -> None:
    """Add the interval's readings as one measurement, and raise the input's warnings."""
    buffer, events, dt = heading.buffer, context.events, context.interval.duration_s
    # A localiser may publish only after the body has moved, so silence at rest is not a fault.
    if context.resting and source.known:
        buffer.silent_s = min(buffer.silent_s, FRESH_S)
    f.x[_DELAY] = delay_of_heading(f)
    collect_due(buffer, events, dt, delay_of_heading(f))
    headroom = max(_DELAY_SIGMA_S**2 - variance_of_states(f.kalman, _DELAY, 1), 0.0)
    inflate(f.kalman, _DELAY, 1, min(headroom, _DELAY_WALK**2 * dt) if source.known else headroom)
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
            inflate(f.kalman, _DELAY, 1, 0.1 * headroom)
        _learn_noise(heading, source, count, variance, decision == USE)
    source.known &= not heading.checks.mirrored
    source.unmodelled_variance = _MIN_NOISE**2
    disagrees = (heading.skipped_s > _DISAGREEING_S or is_faulty(source)) and not buffer.frozen
    if buffer.silent_s < FRESH_S and (heading.checks.mirrored or disagrees):
        note(events, MIRRORED if heading.checks.mirrored else buffer.findings.disagrees, 0.0)


def external_values(heading: ExternalHeading, source: Source, f: HeadingFilter) -> dict[str, str]:
    """Return the key-value pairs of the external heading's diagnostic status."""
    return {
        "heading_found": str(source.known).lower(),
        "age_s": f"{heading.buffer.silent_s:.1f}",
        "delay_s": f"{delay_of_heading(f):.3f}",
        "noise_deg": f"{math.sqrt(heading.noise) / DEGREE:.2f}",
    }


@kernel
def _find_innovations(
    heading: ExternalHeading, source: Source, f: HeadingFilter, context: Context
) -> tuple[int, float, float]:
    """Write each usable reading's innovation to `source.innovations`.

    Each reading is compared with the nominal yaw at the time when it was measured. Return the
    number of usable readings, their mean variance, and the mean yaw rate at those times.
    """
    buffer, history, (xx, _, yy) = heading.buffer, context.history, context.bank.tilt_covariance
    restart_rewind(history, f.bias, gyro_matrix(floats(context.bank.errors)))
    count, mean_variance, mean_rate = 0, 0.0, 0.0
    for k in range(buffer.due_count):
        row = floats(buffer.due[k])
        age_s = context.events.now_s - row[TIME] + delay_of_heading(f)
        if not rewind_to(history, age_s):
            continue
        x, y, z = _x_axis_at(context, age_s)
        horizontal_square = x * x + y * y
        measured_rad, nominal_rad = math.atan2(row[VALUES + 1], row[VALUES]), math.atan2(y, x)
        if horizontal_square < _MIN_PITCH_COSINE**2:
            continue
        if not check_reading(heading.checks, buffer, row[TIME], measured_rad, nominal_rad):
            continue
        newer_s, older_s = max(age_s - _SMOOTHING_S, 0.0), max(age_s, 0.0) + _SMOOTHING_S
        rewind_to(history, older_s)  # extends the rewound history that far
        turn_rad = bearing_between(_x_axis_at(context, newer_s), _x_axis_at(context, older_s))
        yaw_rate = turn_rad / (older_s - newer_s)
        variance = max(heading.noise, row[VARIANCES]) + _MIN_NOISE**2
        variance += (_TIMING_S * yaw_rate) ** 2 + 0.5 * (xx + yy) * z * z / horizontal_square
        source.innovations[count, 0] = innovation_of(source, f, measured_rad - nominal_rad)
        count += 1
        mean_variance += (variance - mean_variance) / count
        mean_rate += (yaw_rate - mean_rate) / count
    return count, mean_variance, mean_rate


@kernel
def _x_axis_at(context: Context, age_s: float) -> Vector:
    """Return the body's x axis in the nominal world, as it was `age_s` ago."""
    q_then = multiply(context.nominal.q, state_at_age(context.history, age_s)[0])
    return rotate(multiply(q_then, conjugate(context.q_body_sensor)), (1.0, 0.0, 0.0))


@kernel
def _learn_noise(
    heading: ExternalHeading, source: Source, count: int, variance: float, used: bool
) -> None:
    """Estimate a reading's variance as half the mean squared change between innovations.

    Differencing removes the filter's own error, which changes slowly. Each term is limited to nine
    times `variance`, so that an outlier has little effect.
    """
    for k in range(count):
        innovation = float(source.innovations[k, 0])
        change, heading.last_innovation = wrap(innovation - heading.last_innovation), innovation
        if used and source.confirmed_s > FRESH_S:
            heading.readings += 1
            fraction = 1.0 / min(heading.readings + 2.0, _NOISE_READINGS)
            heading.noise += fraction * (min(0.5 * change * change, 9.0 * variance) - heading.noise)
