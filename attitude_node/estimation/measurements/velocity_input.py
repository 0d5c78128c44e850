"""The velocity update that odometry and GNSS share: delay, noise estimation and gating."""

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
from attitude_node.estimation.intake.buffer import (
    FRESH_S,
    MAX_DELAY_S,
    MAX_READINGS,
    SPREAD,
    TIME,
    VALUES,
    VARIANCES,
    MeasurementBuffer,
    collect_due,
    is_always_zero,
)
from attitude_node.estimation.intake.input_findings import (
    ALWAYS_ZERO,
    HOLDS_NAN,
    IMPOSSIBLE,
    TOO_UNCERTAIN,
    InputFindings,
)
from attitude_node.estimation.measurements.gate import (
    MAX_FAULTS,
    NIS_LIMIT,
    REPORTED_FAULTS,
    RESET,
    SKIP,
    Gate,
    begin_gating,
    gate_readings,
)
from attitude_node.estimation.measurements.velocity_sensor import (
    VelocitySensor,
    predict_reading,
    write_reading_rows,
)
from attitude_node.estimation.models.aided import Aided
from attitude_node.estimation.strapdown.history import History, rewind_to
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import IDENTITY
from attitude_node.kinematics.vector import ZERO, Vector, add, norm, scale, square, subtract

MAX_SPEED = 1000.0  # m/s: a larger value is corrupt
USELESS_SIGMA = 30.0  # m/s: drivers send a variance of 999 or more for an unmeasured velocity

_INITIAL_NOISE = 0.15  # m/s, until the noise has been estimated from the readings
_NOISE_TAU_S = 10.0  # long enough for ten readings at 1 Hz
_MAX_NOISE_STEP = 9.0  # limits an outlier to this multiple of the current noise variance
_EXCITING_ACCEL = 0.3  # m/s^2: with less acceleration, a wrong input fits as well as a right one

# A fault restores this fraction of the variance that the input's delay and lever arm states have
# lost since the start.
_RESET_FRACTION = 0.05


@kernel_state
class VelocityInput:
    """One velocity sensor's buffered readings, noise and gate. Times are on `Events.now_s`."""

    in_use: bool
    source: int  # VELOCITY_ODOM or VELOCITY_GNSS
    constants: VelocityConstants
    usual_delay_s: float  # the nominal delay; the filter's delay state is the difference from this
    sensor: VelocitySensor
    buffer: MeasurementBuffer
    gate: Gate
    innovations: Array = field(default_factory=lambda: np.zeros((MAX_READINGS, 3)))
    age_s: float = 0.0  # the mean age of this interval's readings, including the delay
    given_variance: Vector = ZERO  # the mean of the variances that they state
    speed: float = 0.0  # the smaller of the last predicted and the last measured speed
    last_innovation: Vector = ZERO
    noise: Vector = (_INITIAL_NOISE**2,) * 3  # the variance per axis, estimated from the readings
    readings: int = 0  # number of readings in that estimate
    unread_s: float = 0.0  # time since the last interval that had readings
    used: bool = False  # the last readings were used, not skipped
    agreed_s: float = -math.inf  # when the gate last found that the input agrees with the filter

    @classmethod
    def of(
        cls, in_use: bool, source: int, usual_delay_s: float, findings: InputFindings
    ) -> "VelocityInput":
        """Return a new input. `source` is VELOCITY_ODOM or VELOCITY_GNSS."""
        is_gnss = source == VELOCITY_GNSS
        c = column(fitted.VELOCITY, int(is_gnss))
        sensor = VelocitySensor(GNSS_DELAY if is_gnss else ODOM_DELAY, IDENTITY)
        gate = Gate(c.gate_timeout, c.hold_off, c.fault_decay)
        return cls(in_use, source, c, usual_delay_s, sensor, MeasurementBuffer(findings), gate)


@kernel
def delay_of(velocity: VelocityInput, ekf: Ekf) -> float:
    """Return the estimated delay from the moment of a measurement to its timestamp, in seconds."""
    delay_s = velocity.usual_delay_s + float(ekf.x[velocity.sensor.delay])
    return min(max(delay_s, -MAX_DELAY_S), MAX_DELAY_S)


@kernel
def has_agreed(velocity: VelocityInput, events: Events) -> bool:
    """Return whether the input has recently agreed with the filter."""
    return events.now_s - velocity.agreed_s < FRESH_S


@kernel
def is_live(velocity: VelocityInput) -> bool:
    """Return whether messages are still arriving, and the input is not frozen."""
    return velocity.buffer.silent_s < FRESH_S and not velocity.buffer.frozen


@kernel
def collect_readings(velocity: VelocityInput, ekf: Ekf, events: Events, dt: float) -> None:
    """Collect the buffered readings that are due, and warn if the input has repeated faults.

    An estimated delay beyond `MAX_DELAY_S` sets the fault count to its maximum.
    """
    collect_due(velocity.buffer, events, dt, delay_of(velocity, ekf))
    begin_gating(velocity.gate, dt)
    velocity.unread_s += dt
    if abs(velocity.usual_delay_s + ekf.x[velocity.sensor.delay]) > MAX_DELAY_S:
        velocity.gate.faults = MAX_FAULTS
    if velocity.gate.faults > REPORTED_FAULTS and is_live(velocity) and not has_wrong_sign(events):
        if is_always_zero(velocity.buffer):
            note_cause(events, velocity.buffer.findings.frozen, ALWAYS_ZERO, 0.0)
        else:
            note(events, velocity.buffer.findings.disagrees, 0.0)


@kernel
def note_invalid(velocity: VelocityInput, events: Events, speed: float, variance: float) -> None:
    """Report an invalid reading, with the cause. A NaN `variance` means that it was too large."""
    cause = (
        TOO_UNCERTAIN if math.isnan(variance) else HOLDS_NAN if math.isnan(speed) else IMPOSSIBLE
    )
    note_cause(events, velocity.buffer.findings.invalid, cause, 0.0)


@kernel
def measure_velocity(
    velocity: VelocityInput,
    aided: Aided,
    ekf: Ekf,
    history: History,
    now_s: float,
    other_agrees: bool,
) -> None:
    """Add the mean of the interval's readings as one measurement, if the gate allows it.

    `other_agrees` means that the other velocity input agrees with the filter.
    """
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
    _estimate_noise(velocity, innovations, span_s)
    excitation, faults = aided.accel_square / (aided.accel_square + _EXCITING_ACCEL**2), gate.faults
    decision, innovation, counts = gate_readings(
        gate, innovations, S, span_s, excitation, other_agrees
    )
    if gate.faults > faults or (gate.faults == MAX_FAULTS and decision == RESET):
        _allow_for_fault(velocity, ekf, other_agrees)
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
        fraction = max(1.0 / max(counts[i], 1.0), velocity.constants.correlation_time / span_s)
        add_row(
            kalman, velocity.source, innovation[i], fraction * R[i] if counts[i] else UNMEASURED
        )
    aided.faults = max(gate.faults, aided.faults if aided.idle_s == 0.0 else 0.0)
    aided.begun, aided.idle_s = True, 0.0


@kernel
def _find_innovations(velocity: VelocityInput, ekf: Ekf, history: History, now_s: float) -> int:
    """Write each reading's innovation to `velocity.innovations`, and return their number.

    A reading that is older than the IMU history is left out. This also sets the input's `age_s`,
    `given_variance` and `speed`.
    """
    buffer, sensor, count = velocity.buffer, velocity.sensor, 0
    for k in range(buffer.due_count):
        row = floats(buffer.due[k])
        age_s, spread_s = now_s - row[TIME] + delay_of(velocity, ekf), row[SPREAD]
        if rewind_to(history, age_s + spread_s):
            predicted = predict_reading(history, ekf, sensor, age_s + spread_s).reading
            if spread_s:  # a velocity derived from position fixes is a mean over time
                newer = predict_reading(history, ekf, sensor, age_s - spread_s).reading
                predicted = scale(add(predicted, newer, 1.0), 0.5)
            write(velocity.innovations[count], subtract(row[VALUES:VARIANCES], predicted))
            count += 1
            velocity.age_s += (age_s - velocity.age_s) / count
            before = velocity.given_variance if count > 1 else ZERO  # an earlier one may be NaN
            velocity.given_variance = add(before, subtract(row[VARIANCES:], before), 1.0 / count)
            velocity.speed = min(norm(predicted), norm(buffer.last))
    return count


@kernel
def _reading_variance(velocity: VelocityInput, aided: Aided) -> Vector:
    """Return R for one reading: the larger of its stated and estimated noise, plus model errors."""
    c = velocity.constants
    model_error = c.min_error**2 + (c.speed_error * velocity.speed) ** 2
    model_error += c.accel_error**2 * aided.accel_square + c.turn_error**2 * aided.rate_square
    (x, y, z), (a, b, d) = velocity.noise, velocity.given_variance
    return (
        (a if a > x else x) + model_error,
        (b if b > y else y) + model_error,
        (d if d > z else z) + model_error,
    )


@kernel
def _estimate_noise(velocity: VelocityInput, innovations: Array, span_s: float) -> None:
    """Estimate the noise variance as half the mean squared difference of successive innovations."""
    for k in range(len(innovations)):
        innovation = three(floats(innovations[k]))
        x, y, z = subtract(innovation, velocity.last_innovation)
        velocity.last_innovation, velocity.readings = innovation, velocity.readings + 1
        fraction = max(span_s / len(innovations) / _NOISE_TAU_S, 1.0 / (velocity.readings + 2.0))
        a, b, c = velocity.noise
        velocity.noise = (
            _low_pass_noise(a, x, fraction),
            _low_pass_noise(b, y, fraction),
            _low_pass_noise(c, z, fraction),
        )


@kernel
def _low_pass_noise(noise: float, change: float, fraction: float) -> float:
    """Return one axis's noise variance after a low-pass step whose gain is `fraction`."""
    if math.isnan(change):
        return noise
    return noise + fraction * (min(0.5 * change * change, _MAX_NOISE_STEP * (noise + 1e-4)) - noise)


@kernel
def _allow_for_fault(velocity: VelocityInput, ekf: Ekf, other_agrees: bool) -> None:
    """Inflate the variances of the states that may have caused a fault of this input.

    Those are the input's delay and lever arm, and the tilt unless the other input agrees with the
    filter. An input that is repeating one value at the time of the fault is marked as frozen.
    """
    velocity.buffer.frozen = velocity.buffer.repeats > 1
    if not other_agrees:
        inflate(ekf.kalman, TILT, 2, velocity.constants.tilt_at_reset**2)
    for i in range(velocity.sensor.delay, velocity.sensor.delay + 4):
        reduction = max(ekf.prior[i] - variance_of_states(ekf.kalman, i, 1), 0.0)
        inflate(ekf.kalman, i, 1, _RESET_FRACTION * reduction)


@kernel
def _relinearise(
    velocity: VelocityInput, ekf: Ekf, history: History, first: int, innovation: Vector
) -> Vector:
    """Evaluate H again at the measured velocity, as an iterated EKF would. Return that velocity.

    Otherwise a large correction would act like an acceleration, and wrongly make north and the
    odometry's scale factor appear observable.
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
    """Return the key-value pairs for the input's diagnostic status."""
    arm = ekf.x[velocity.sensor.delay + 1 : velocity.sensor.delay + 4]
    return {
        "age_s": f"{velocity.buffer.silent_s:.1f}",
        "in_use": str(velocity.unread_s < FRESH_S and velocity.used).lower(),
        "strikes": f"{velocity.gate.faults:.1f}",
        "noise_m_s": f"{math.sqrt(velocity.noise[0]):.3f}",
        "delay_s": f"{delay_of(velocity, ekf):.3f}",
        "lever_arm_m": " ".join(f"{x:.2f}" for x in arm),
    }
