"""The commands behind the `level`, `zero_gyro` and `zero_yaw` services."""

import math

from attitude_node.estimation.base.matrix import inverse
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.base.vertical import rotation_to_vertical
from attitude_node.estimation.ekf.kalman import add_row, drop_rows
from attitude_node.estimation.ekf.reports import UNREPORTED
from attitude_node.estimation.ekf.sensor_errors import accel_matrix, corrected_force, gyro_matrix
from attitude_node.estimation.ekf.states import TILT, correct, reset_gyro_bias, reset_velocity
from attitude_node.estimation.heading.step import set_bias, set_yaw_exact
from attitude_node.estimation.health.integrity import clear_evidence
from attitude_node.estimation.intake.gravity_check import PRESENT
from attitude_node.estimation.intake.readings import calibrate_force
from attitude_node.estimation.intake.recent_motion import RefusedError
from attitude_node.estimation.models.bank import blend, blend_errors
from attitude_node.estimation.models.calibrated import drop_calibrated
from attitude_node.estimation.models.table import Model
from attitude_node.estimation.pipeline.each_interval import finish_interval
from attitude_node.estimation.pipeline.learning import renew_checkpoints
from attitude_node.estimation.pipeline.output import keep_sign, published_attitude, refresh
from attitude_node.estimation.pipeline.rotate_nominal import rotate_with_filters
from attitude_node.estimation.pipeline.slew_limiter import BY_LEVEL, BY_ZERO_YAW, clear_lag, jump
from attitude_node.estimation.pipeline.state import State
from attitude_node.estimation.strapdown.tilt_drift import reset_tilt_drift, tilt_covariance
from attitude_node.kinematics.euler import rpy_from_quaternion
from attitude_node.kinematics.quaternion import conjugate, multiply, rotate, to_rotation_vector
from attitude_node.kinematics.vector import ZERO, Vector, add, cross, dot, norm, scale, subtract

_LEVEL_SIGMA_RAD = 0.1 * DEGREE  # typical slope of a level floor
_MAX_OFF_LEVEL_RAD = 15.0 * DEGREE  # more than a sensor offset or a mount aligned by eye explains
_MAX_BIAS = 12.0 * DEGREE  # rad/s on an axis: a working gyro reads no more at rest
_MAX_BIAS_CHANGE = 2.0 * DEGREE  # rad/s: the most that a gyro's bias changes while it runs
_MIN_BIAS_SIGMA = 0.02 * DEGREE  # rad/s: the error that remains after averaging a second or two


def level(state: State) -> str:
    """Assume that the body is level, adjust the accelerometer's offset, and describe the change."""
    _, force, _ = _still_readings(state)
    if state.gravity.sensed != PRESENT:
        raise RefusedError("the acceleration does not include gravity")
    bank, readings = state.bank, state.readings
    body_z = (0.0, 0.0, -1.0 if state.output.z_down else 1.0)
    up = rotate(conjugate(state.context.q_body_sensor), body_z)
    off_rad = math.atan2(norm(cross(up, force)), dot(up, force))
    if off_rad > _MAX_OFF_LEVEL_RAD:
        raise RefusedError(
            f"the body is {off_rad / DEGREE:.0f} deg from level, which is too much for a sensor "
            "error: put it on level ground, or set mount_rpy_deg"
        )
    if state.interval.samples:
        finish_interval(state)
    given, true = readings.accel_calibration, corrected_force(bank.errors.tolist(), force)
    excess = (inverse(accel_matrix(bank.errors)) @ add(true, up, -dot(true, up))).tolist()
    change = (inverse(given.matrix) @ excess).tolist()
    given.bias, given.in_use = add(given.bias, change), True
    readings.force = calibrate_force(readings)
    state.recent.intervals[:, 3:6] -= excess
    state.window.stats.elapsed_s = 0.0

    turn = rotation_to_vertical(rotate(state.nominal.q, up))
    rotate_with_filters(state, turn)
    state.totals.tilt_resets += 1
    clear_evidence(state.monitor, False)
    if state.run.fused:
        for model in bank.models:
            if model.in_use:
                _measure_level(model)
        blend_errors(bank)
        blend(bank)
        state.nominal.scale_matrix = gyro_matrix(bank.errors.tolist())
    else:
        reset_tilt_drift(state.drift, _LEVEL_SIGMA_RAD)
        bank.tilt_covariance = tilt_covariance(state.drift)
    _jump(state, BY_LEVEL)
    bank.prior.levelled = True
    renew_checkpoints(state)
    turned_deg = 2.0 * math.acos(min(turn[0], 1.0)) / DEGREE
    return (
        f"the body is now level: its tilt changed by {turned_deg:.2f} deg, and accel_bias_m_s2 "
        f"by {_listed(change, 1.0)}"
    )


def _measure_level(model: Model) -> None:
    """Use the nominal tilt as a measurement, which also corrects the correlated errors."""
    ekf, kalman = model.ekf, model.ekf.kalman
    tilt = to_rotation_vector(rotation_to_vertical(rotate(ekf.q_correction, (0.0, 0.0, 1.0))))
    drop_rows(kalman, 0)
    for i in range(2):
        kalman.H[add_row(kalman, UNREPORTED, tilt[i], _LEVEL_SIGMA_RAD**2), TILT + i] = 1.0
    correct(ekf)
    reset_velocity(ekf)
    drop_calibrated(model.calibrated)


def zero_gyro(state: State) -> str:
    """Set the gyro's bias to its current mean reading, and describe the change."""
    rate, _, variance = _still_readings(state)
    bank, context, before = state.bank, state.context, state.output.bias
    variance += _MIN_BIAS_SIGMA**2
    context.known_bias = context.rested_bias = bank.bias = state.nominal.bias = rate
    context.rested = True
    for model in bank.models:
        reset_gyro_bias(model.ekf, rate, variance)
        model.calibrated.gyro_bias = ZERO
    for heading in (state.heading, state.north_heading):
        set_bias(heading, rate, variance)
    # As after a rest, the heading filter must not use the tilt filters' new bias as a measurement.
    context.resting, context.tilt_resting = False, True
    state.window.stats.elapsed_s = 0.0
    state.output.yaw_rate = 0.0
    refresh(state)
    bias = state.output.bias
    return (
        f"the gyro's bias is now {_listed(bias, DEGREE)} deg/s, a change of "
        f"{_listed(subtract(bias, before), DEGREE)}"
    )


def zero_yaw(state: State) -> None:
    """Set the published yaw to zero. With no heading reference, its variance is reset too."""
    clear_lag(state.slew)
    body = multiply(published_attitude(state), conjugate(state.context.q_body_sensor))
    yaw_rad = rpy_from_quaternion(body)[2]
    state.output.yaw_shift_rad += yaw_rad if state.output.z_down else -yaw_rad
    state.north.zeroed = True
    if not state.north.wanted:
        set_yaw_exact(state.heading, state.window)
        state.output.yaw_variance = 0.0
    _jump(state, BY_ZERO_YAW)


def _jump(state: State, cause: int) -> None:
    """Publish the estimate at once."""
    before = state.output.quat
    jump(state.slew, state.events, cause)
    state.output.quat = published_attitude(state)
    refresh(state)
    keep_sign(state, before)
    state.gimbal.slack = 0.0


def _still_readings(state: State) -> tuple[Vector, Vector, float]:
    """Return `RecentMotion.still_means`, but refuse a steady turn too."""
    if state.clock.new_run:
        raise RefusedError("no sample has arrived since the start or the last reset")
    rate, force, variance = state.recent.still_means()
    bias, context = state.nominal.bias, state.context
    offset, change = subtract(rate, context.known_bias), norm(subtract(rate, bias))
    # An earlier slow turn may have been mistaken for rest, so always accept a reading that is
    # closer to the given bias.
    calmer = norm(offset) < norm(subtract(bias, context.known_bias))
    unlike_rest = context.rested and change > _MAX_BIAS_CHANGE and not calmer
    if unlike_rest or max(map(abs, offset)) > max(_MAX_BIAS, 4.0 * state.drift.bias_sigma):
        raise RefusedError(f"the body is moving: it turns at {change / DEGREE:.1f} deg/s")
    return rate, force, variance


def _listed(values: Vector, unit: float) -> str:
    return (
        "[" + ", ".join(f"{round(value, 3) + 0.0:.3f}" for value in scale(values, 1 / unit)) + "]"
    )
