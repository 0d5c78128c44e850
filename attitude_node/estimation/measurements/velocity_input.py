"""What odometry and GNSS have in common: late readings of a velocity, their noise, and the gate."""

import math
from dataclasses import field

import numpy as np

from attitude_node.estimation.base import fitted
from attitude_node.estimation.base.fitted.aiding import VelocityConstants
from attitude_node.estimation.base.fitted.table import column
from attitude_node.estimation.base.matrix import Array, floats, three, write
from attitude_node.estimation.ekf.kalman import (
    UNMEASURED,
    add_row,
    drop_rows,
    inflate,
    predicted_variance,
    variance_of_states,
)
from attitude_node.estimation.ekf.reports import VELOCITY_GNSS
from attitude_node.estimation.ekf.states import GNSS_DELAY, ODOM_DELAY, TILT, VELOCITY, Ekf
from attitude_node.estimation.health.events import Events, note, note_cause
from attitude_node.estimation.health.signs import has_wrong_sign
from attitude_node.estimation.intake.inbox import (
    FRESH_S,
    MOST_DELAY_S,
    MOST_READINGS,
    SPREAD,
    TIME,
    VALUES,
    VARIANCES,
    Inbox,
    collect,
    is_always_zero,
)
from attitude_node.estimation.intake.troubles import (
    ALWAYS_ZERO,
    HOLDS_NAN,
    IMPOSSIBLE,
    TOO_UNCERTAIN,
    InputFindings,
)
from attitude_node.estimation.measurements.gate import (
    MOST_FAULTS,
    NIS_LIMIT,
    REPORTED_FAULTS,
    RESET,
    SKIP,
    Gate,
    begin_gating,
    decide,
)
from attitude_node.estimation.measurements.velocity_sensor import (
    VelocitySensor,
    predict_reading,
    write_reading_rows,
)
from attitude_node.estimation.models.aided import Aided
from attitude_node.estimation.strapdown.history import History, reaches
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import IDENTITY
from attitude_node.kinematics.vector import ZERO, Vector, add, norm, scale, square, subtract

MOST_SPEED = 1000.0  # m/s: a larger value is corrupt
USELESS_SIGMA = 30.0  # m/s: drivers send a variance of 999 or more for a speed that they lack

_FIRST_NOISE = 0.15  # m/s, until the noise has been estimated from the readings
_NOISE_TAU_S = 10.0  # long enough for ten readings at 1 Hz
_MOST_NOISE_STEP = 9.0  # a reading counts as up to three times the noise so far
_EXCITING_ACCEL = 0.3  # m/s^2: with less, a wrong input fits as well as a right one
_RESET_SHARE = 0.05  # of the priors of the input's own states, which a fault gives back


@kernel_state
class VelocityInput:
    """One sensor's readings, and how they have fitted. Times are on `Events.now_s`."""

    in_use: bool
    source: int
    constants: VelocityConstants
    usual_delay_s: float  # its delay state is the difference from this
    sensor: VelocitySensor
    inbox: Inbox
    gate: Gate
    innovations: Array = field(default_factory=lambda: np.zeros((MOST_READINGS, 3)))
    age_s: float = 0.0  # the means over this interval's readings
    given_variance: Vector = ZERO
    speed: float = 0.0
    last_innovation: Vector = ZERO
    noise: Vector = (_FIRST_NOISE**2,) * 3  # the variance that the readings show
    readings: int = 0  # number of readings in that estimate
    unread_s: float = 0.0  # since the last interval that had any
    used: bool = False  # its readings were
    agreed_s: float = -math.inf  # when the gate last found them to agree

    @classmethod
    def of(
        cls, in_use: bool, source: int, usual_delay_s: float, findings: InputFindings
    ) -> "VelocityInput":
        """Return the input of VELOCITY_ODOM or VELOCITY_GNSS."""
        is_gnss = source == VELOCITY_GNSS
        c = column(fitted.VELOCITY, int(is_gnss))
        sensor = VelocitySensor(GNSS_DELAY if is_gnss else ODOM_DELAY, IDENTITY)
        gate = Gate(c.patience, c.hold_off, c.fault_decay)
        return cls(in_use, source, c, usual_delay_s, sensor, Inbox(findings), gate)


@kernel
def delay_of(velocity: VelocityInput, ekf: Ekf) -> float:
    """Return the delay from a measurement to its timestamp."""
    delay_s = velocity.usual_delay_s + float(ekf.x[velocity.sensor.delay])
    return min(max(delay_s, -MOST_DELAY_S), MOST_DELAY_S)


@kernel
def has_agreed(velocity: VelocityInput, events: Events) -> bool:
    """Return whether the input has recently agreed with the filter."""
    return events.now_s - velocity.agreed_s < FRESH_S


@kernel
def is_live(velocity: VelocityInput) -> bool:
    """Return whether new readings are coming."""
    return velocity.inbox.silent_s < FRESH_S and not velocity.inbox.frozen


@kernel
def collect_readings(velocity: VelocityInput, ekf: Ekf, events: Events, dt: float) -> None:
    """Take out the readings of the last interval, and keep the input's warnings active."""
    collect(velocity.inbox, events, dt, delay_of(velocity, ekf))
    begin_gating(velocity.gate, dt)
    velocity.unread_s += dt
    if abs(velocity.usual_delay_s + ekf.x[velocity.sensor.delay]) > MOST_DELAY_S:
        velocity.gate.faults = MOST_FAULTS
    if velocity.gate.faults > REPORTED_FAULTS and is_live(velocity) and not has_wrong_sign(events):
        if is_always_zero(velocity.inbox):
            note_cause(events, velocity.inbox.findings.frozen, ALWAYS_ZERO, 0.0)
        else:
            note(events, velocity.inbox.findings.disagrees, 0.0)


@kernel
def note_invalid(velocity: VelocityInput, events: Events, speed: float, variance: float) -> None:
    """Report a reading that has failed its check. A NaN variance is one that is of no use."""
    cause = (
        TOO_UNCERTAIN if math.isnan(variance) else HOLDS_NAN if math.isnan(speed) else IMPOSSIBLE
    )
    note_cause(events, velocity.inbox.findings.invalid, cause, 0.0)


@kernel
def measure_velocity(
    velocity: VelocityInput, aided: Aided, ekf: Ekf, history: History, now_s: float, outvoted: bool
) -> None:
    """Add the mean of the interval's readings as one measurement, if it passes the gate."""
    innovations = velocity.innovations[: _find_innovations(velocity, ekf, history, now_s)]
    if len(innovations) == 0:
        return
    kalman, gate, first = ekf.kalman, velocity.gate, ekf.kalman.rows
    span_s, velocity.unread_s = min(velocity.unread_s, 1.0), 0.0
    write_reading_rows(history, ekf, velocity.sensor, velocity.age_s, first, 0)
    R = _reading_variance(velocity, aided)
    S = (
        predicted_variance(kalman, first) + R[0],
        predicted_variance(kalman, first + 1) + R[1],
        predicted_variance(kalman, first + 2) + R[2],
    )
    _learn_noise(velocity, innovations, span_s)
    excitation, faults = aided.accel_square / (aided.accel_square + _EXCITING_ACCEL**2), gate.faults
    decision, innovation, counts = decide(gate, innovations, S, span_s, excitation, outvoted)
    if gate.faults > faults or (gate.faults == MOST_FAULTS and decision == RESET):
        _allow_for_fault(velocity, ekf, outvoted)
    if gate.agrees:
        velocity.agreed_s = now_s
    velocity.used = decision != SKIP
    if decision == SKIP:
        drop_rows(kalman, first)
        return
    if decision == RESET:
        inflate(kalman, VELOCITY, 3, ekf.prior[VELOCITY] + square(innovation))
    if square(innovation) > NIS_LIMIT * R[0]:
        aided.north.linearised_at = _relinearise(velocity, ekf, history, first, innovation)
    for i in range(3):
        share = max(1.0 / max(counts[i], 1.0), velocity.constants.correlation_time / span_s)
        add_row(kalman, velocity.source, innovation[i], share * R[i] if counts[i] else UNMEASURED)
    aided.faults = max(gate.faults, aided.faults if aided.idle_s == 0.0 else 0.0)
    aided.begun, aided.idle_s = True, 0.0


@kernel
def _find_innovations(velocity: VelocityInput, ekf: Ekf, history: History, now_s: float) -> int:
    """Write each reading's innovation, and return their number."""
    inbox, sensor, count = velocity.inbox, velocity.sensor, 0
    for k in range(inbox.due_count):
        row = floats(inbox.due[k])
        age_s, spread_s = now_s - row[TIME] + delay_of(velocity, ekf), row[SPREAD]
        if reaches(history, age_s + spread_s):
            predicted = predict_reading(history, ekf, sensor, age_s + spread_s).reading
            if spread_s:  # a velocity from two fixes is a mean over time
                newer = predict_reading(history, ekf, sensor, age_s - spread_s).reading
                predicted = scale(add(predicted, newer, 1.0), 0.5)
            write(velocity.innovations[count], subtract(row[VALUES:VARIANCES], predicted))
            count += 1
            velocity.age_s += (age_s - velocity.age_s) / count
            before = velocity.given_variance if count > 1 else ZERO  # an earlier one may be NaN
            velocity.given_variance = add(before, subtract(row[VARIANCES:], before), 1.0 / count)
            velocity.speed = min(norm(predicted), norm(inbox.last))
    return count


@kernel
def _reading_variance(velocity: VelocityInput, aided: Aided) -> Vector:
    """Return R of one reading: its noise, given or estimated, plus the errors of the model."""
    c = velocity.constants
    more = c.least_error**2 + (c.speed_error * velocity.speed) ** 2
    more += c.accel_error**2 * aided.accel_square + c.turn_error**2 * aided.rate_square
    (x, y, z), (a, b, d) = velocity.noise, velocity.given_variance
    return (a if a > x else x) + more, (b if b > y else y) + more, (d if d > z else z) + more


@kernel
def _learn_noise(velocity: VelocityInput, innovations: Array, span_s: float) -> None:
    """Follow half the mean square of the change from one innovation to the next."""
    for k in range(len(innovations)):
        innovation = three(floats(innovations[k]))
        x, y, z = subtract(innovation, velocity.last_innovation)
        velocity.last_innovation, velocity.readings = innovation, velocity.readings + 1
        share = max(span_s / len(innovations) / _NOISE_TAU_S, 1.0 / (velocity.readings + 2.0))
        a, b, c = velocity.noise
        velocity.noise = _follow(a, x, share), _follow(b, y, share), _follow(c, z, share)


@kernel
def _follow(noise: float, change: float, share: float) -> float:
    if math.isnan(change):
        return noise
    return noise + share * (min(0.5 * change * change, _MOST_NOISE_STEP * (noise + 1e-4)) - noise)


@kernel
def _allow_for_fault(velocity: VelocityInput, ekf: Ekf, outvoted: bool) -> None:
    """The tilt may be what is wrong, unless the other input agrees with it.

    An input that repeats itself meanwhile is frozen.
    """
    velocity.inbox.frozen = velocity.inbox.repeats > 1
    if not outvoted:
        inflate(ekf.kalman, TILT, 2, velocity.constants.tilt_at_reset**2)
    for i in range(velocity.sensor.delay, velocity.sensor.delay + 4):
        learned = max(ekf.prior[i] - variance_of_states(ekf.kalman, i, 1), 0.0)
        inflate(ekf.kalman, i, 1, _RESET_SHARE * learned)


@kernel
def _relinearise(
    velocity: VelocityInput, ekf: Ekf, history: History, first: int, innovation: Vector
) -> Vector:
    """Write H again at the measured velocity, as an iterated EKF would, and return that velocity.

    Otherwise a large correction would count as an acceleration, and seem to show north and scale.
    """
    estimated = ekf.velocity
    for i in range(3):
        along = three(floats(ekf.kalman.H[first + i, VELOCITY:]))
        ekf.velocity = add(ekf.velocity, along, innovation[i] / square(along))
    drop_rows(ekf.kalman, first)
    write_reading_rows(history, ekf, velocity.sensor, velocity.age_s, first, 0)
    measured, ekf.velocity = ekf.velocity, estimated
    return measured


def velocity_values(velocity: VelocityInput, ekf: Ekf) -> dict[str, str]:
    """Return what the input's status shows."""
    arm = ekf.x[velocity.sensor.delay + 1 : velocity.sensor.delay + 4]
    return {
        "age_s": f"{velocity.inbox.silent_s:.1f}",
        "in_use": str(velocity.unread_s < FRESH_S and velocity.used).lower(),
        "strikes": f"{velocity.gate.faults:.1f}",
        "noise_m_s": f"{math.sqrt(velocity.noise[0]):.3f}",
        "delay_s": f"{delay_of(velocity, ekf):.3f}",
        "lever_arm_m": " ".join(f"{x:.2f}" for x in arm),
    }
