"""The odometry input: the body's velocity in its own axes, from wheels, legs, a DVL or a camera."""

import math

from attitude_node.estimation.base.matrix import Rows
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.ekf.kalman import add_row
from attitude_node.estimation.ekf.reports import MOTION, VELOCITY_ODOM
from attitude_node.estimation.ekf.states import ODOM_DELAY, ODOM_SCALE, ODOM_SKEW, Ekf
from attitude_node.estimation.health.events import Events, note, note_cause
from attitude_node.estimation.health.findings import WARN, declare
from attitude_node.estimation.health.signs import has_wrong_sign
from attitude_node.estimation.intake.aids import NOT_FILLED, Values
from attitude_node.estimation.intake.buffer import (
    add_reading,
    reading_time,
    variance_of,
    without_rounding,
)
from attitude_node.estimation.intake.clock import Clock
from attitude_node.estimation.intake.input_findings import (
    POSE_ONLY,
    Wording,
    declare_input_findings,
)
from attitude_node.estimation.measurements.gate import MAX_FAULTS, REPORTED_FAULTS
from attitude_node.estimation.measurements.velocity_input import (
    MAX_SPEED,
    USELESS_SIGMA,
    VelocityInput,
    is_live,
    note_invalid,
    velocity_values,
)
from attitude_node.estimation.measurements.velocity_sensor import (
    predict_reading,
    write_reading_rows,
)
from attitude_node.estimation.models.aided import Aided
from attitude_node.estimation.models.noise import constraint_noise
from attitude_node.estimation.models.table import Model
from attitude_node.estimation.strapdown.history import History
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import conjugate, rotation_rows
from attitude_node.kinematics.vector import ZERO, Vector, add, norm

_FINDINGS = declare_input_findings(
    "odom",
    "odometry",
    Wording(
        source="odometry",
        value="twist",
        arguments="odom_topic:=",
        impossible="speed is above 1000 m/s",
        if_disagreeing="this is normal while the wheels slip or are off the ground; otherwise "
        "check mount_rpy_deg or /tf_static, and check that the twist is the measured velocity in "
        "m/s, in the body's axes",
    ),
)

WRONG_SCALE = declare(
    "odom_scale",
    "odometry",
    WARN,
    "the odometry reads {0:.2f} times the speed estimated from the IMU",
    "check the wheel radius, and that the body's x axis points forward (mount_rpy_deg)",
)

_USUAL_DELAY_S = 0.03  # the typical latency of a wheel controller
_MAX_SCALE_ERROR = 0.2  # more than a worn tyre or slip explains
_MAX_TURN_RATE = 100.0  # rad/s: a larger value is corrupt
_STILL_SPEED, _STILL_RATE = 0.005, 0.1 * DEGREE  # m/s and rad/s: slower than any wheel drives

# Factors on the odds that the body is at rest. None of them is conclusive, since some drivers
# publish the commanded velocity as odometry.
_STATIONARY_ODDS = 100.0  # zero speed and zero turn rate, which is hardly ever wrong
_ZERO_SPEED_ODDS = 5.0  # zero speed but no turn rate given, so the body may be turning on the spot
_TURNING_ODDS = 1e-6  # turning: to mistake that for rest costs far more than to miss a rest


@kernel_state
class Odometry:
    """The odometry's velocity input, and what its recent readings say about the motion."""

    velocity: VelocityInput
    rest_odds: float = 1.0  # the last reading's factor on the odds of rest
    forward_only: bool = False  # the last reading had no sideways or vertical velocity
    faults_in_motion: float = 0.0  # the gate's fault count when the odometry last showed no stop
    stop_contradicted: bool = False  # the wheels have stopped, but the IMU measured no deceleration
    # Over this interval's readings that have a turn rate: their number, and the sums of their
    # forward speeds and turn rates.
    sums: Vector = ZERO
    mean_speed: float = 0.0  # the mean of those speeds in the last interval
    mean_turn_rate: float = math.nan  # the mean of those rates, or NaN if there were none

    @classmethod
    def of(cls, in_use: bool) -> "Odometry":
        """Return a new odometry input, with no readings yet."""
        return cls(VelocityInput.of(in_use, VELOCITY_ODOM, _USUAL_DELAY_S, _FINDINGS))


@kernel
def take_odometry(
    odometry: Odometry, events: Events, clock: Clock, stamp_ns: int, values: Values, sigmas: Vector
) -> None:
    """Validate a newly arrived reading, and buffer it."""
    buffer, turn = odometry.velocity.buffer, values[3]
    x, y, z = without_rounding(values[0]), without_rounding(values[1]), without_rounding(values[2])
    time_s = reading_time(buffer, events, clock, stamp_ns)
    variances = (
        variance_of(sigmas[0], USELESS_SIGMA),
        variance_of(sigmas[1], USELESS_SIGMA),
        variance_of(sigmas[2], USELESS_SIGMA),
    )
    out_of_range = not abs(x) < MAX_SPEED or abs(y) > MAX_SPEED or abs(z) > MAX_SPEED
    if out_of_range or math.isnan(variances[0]):
        odometry.rest_odds, odometry.forward_only = 1.0, False
        if sigmas[0] == NOT_FILLED:
            note_cause(events, buffer.findings.frozen, POSE_ONLY, 0.0)
        else:
            note_invalid(odometry.velocity, events, x, variances[0])
    elif not math.isnan(time_s):
        # Wheel drivers publish zero for an axis that they do not measure, so a zero in y or z is
        # treated as not measured.
        odometry.forward_only = not (abs(y) > 0.0 or abs(z) > 0.0)
        velocity = (x, _measured(y, variances[1]), _measured(z, variances[2]))
        add_reading(buffer, time_s, 0.0, velocity, variances)
        odometry.rest_odds = _rest_odds(odometry.velocity, abs(turn))
        if abs(turn) < _MAX_TURN_RATE and not buffer.frozen:
            odometry.sums = add(odometry.sums, (1.0, x, turn), 1.0)


@kernel
def close_odometry(odometry: Odometry) -> None:
    """Average the interval's readings, and check whether the IMU confirms a reported stop."""
    (count, speed, turn), faults = odometry.sums, odometry.velocity.gate.faults
    odometry.mean_speed, odometry.sums = speed / max(count, 1.0), ZERO
    odometry.mean_turn_rate = turn / count if count else math.nan
    stopped = odometry.rest_odds > 1.0
    odometry.stop_contradicted = stopped and (
        odometry.stop_contradicted or faults > odometry.faults_in_motion
    )
    if not stopped:
        odometry.faults_in_motion = faults


@kernel
def odometry_rest_odds(odometry: Odometry) -> float:
    """Return the odometry's factor on the odds of rest, or 1 if it cannot be trusted."""
    return odometry.rest_odds if is_trusted(odometry) and not odometry.stop_contradicted else 1.0


@kernel
def odometry_axes(odometry: Odometry) -> Rows:
    """Return the odometry's forward, left and up axes in the IMU's frame."""
    return rotation_rows(conjugate(odometry.velocity.sensor.q_sensor_axes))


@kernel
def is_trusted(odometry: Odometry) -> bool:
    """Return whether readings are arriving, and the fault count is below the warning level."""
    return is_live(odometry.velocity) and odometry.velocity.gate.faults < REPORTED_FAULTS


@kernel
def check_scale(odometry: Odometry, ekf: Ekf, events: Events) -> None:
    """Treat the odometry as faulty if it agrees with the filter only at an implausible scale."""
    if odometry.velocity.gate.agrees and abs(ekf.x[ODOM_SCALE]) > _MAX_SCALE_ERROR:
        odometry.velocity.gate.faults = MAX_FAULTS
        if not has_wrong_sign(events):
            note(events, WRONG_SCALE, 1.0 + float(ekf.x[ODOM_SCALE]))


@kernel
def axle_slip(odometry: Odometry, ekf: Ekf, history: History) -> Vector:
    """Return the current (0, sideways, vertical) velocity at the odometry, in its axes."""
    _, left, up = predict_reading(history, ekf, odometry.velocity.sensor, 0.0).reading
    return 0.0, left, up


@kernel
def measure_axle_slip(
    odometry: Odometry, aided: Aided, model: Model, history: History, dt: float
) -> None:
    """Add the aided filter's non-holonomic constraint, using the odometry's lever arm and skew."""
    ekf, kalman = model.ekf, model.ekf.kalman
    _, left, up = axle_slip(odometry, ekf, history)
    variance = (constraint_noise(model) + aided.constants.skid_noise**2 * aided.rate_square) / dt
    first = add_row(kalman, MOTION, -left, variance)
    add_row(kalman, MOTION, -up, model.constants.vertical_ratio**2 * variance)
    write_reading_rows(history, ekf, odometry.velocity.sensor, 0.0, first, 1)
    for row in range(first, first + 2):  # the constraint does not depend on the delay or the scale
        kalman.H[row, ODOM_DELAY] = kalman.H[row, ODOM_SCALE] = 0.0


def odometry_values(odometry: Odometry, ekf: Ekf) -> dict[str, str]:
    """Return the key-value pairs for the odometry's diagnostic status."""
    skews = ekf.x[ODOM_SKEW : ODOM_SKEW + 2] / DEGREE
    return velocity_values(odometry.velocity, ekf) | {
        "scale": f"{1.0 + ekf.x[ODOM_SCALE]:.3f}",
        "skew_pitch_yaw_deg": " ".join(f"{angle:.1f}" for angle in skews),
        "forward_only": str(odometry.forward_only).lower(),
    }


@kernel
def _measured(value: float, variance: float) -> float:
    """Return a sideways or vertical velocity, or NaN if the odometry does not measure it."""
    return math.nan if value == 0.0 or math.isnan(variance) else value


@kernel
def _rest_odds(velocity: VelocityInput, rate: float) -> float:
    """Return the last reading's factor on the odds of rest. `rate` is its absolute turn rate."""
    if rate > _STILL_RATE:
        return _TURNING_ODDS
    if norm(velocity.buffer.last) > _STILL_SPEED:
        return velocity.constants.moving_odds
    return _ZERO_SPEED_ODDS if math.isnan(rate) else _STATIONARY_ODDS
