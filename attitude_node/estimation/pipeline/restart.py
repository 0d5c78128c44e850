"""Initialises the attitude at the start of a run, and resets it when the tilt has been lost."""

import math

from attitude_node.estimation.base.matrix import Array, floats, three
from attitude_node.estimation.base.units import DEGREE, GRAVITY
from attitude_node.estimation.base.vertical import rotation_to_vertical, upright
from attitude_node.estimation.calibration.prior import Prior
from attitude_node.estimation.ekf.kalman import reset_states, variance_of_states
from attitude_node.estimation.ekf.sensor_errors import corrected_force
from attitude_node.estimation.ekf.states import (
    ERRORS,
    GYRO_BIAS,
    GYRO_MATRIX,
    SENSOR,
    TILT,
    reset_gyro_bias,
    reset_tilt,
    reset_to_prior,
    restore_estimates,
)
from attitude_node.estimation.heading.north import COMPASS
from attitude_node.estimation.health.integrity import clear_evidence, has_diverged
from attitude_node.estimation.intake.gravity_check import ABSENT, PRESENT, WEAKEST
from attitude_node.estimation.models.bank import blend, blend_errors, unaided_leader
from attitude_node.estimation.models.calibrated import drop_calibrated
from attitude_node.estimation.models.statistics import Motion, initial_motion
from attitude_node.estimation.pipeline.output import refresh
from attitude_node.estimation.pipeline.rotate_nominal import rotate_with_filters
from attitude_node.estimation.pipeline.slew_limiter import BY_NEW_RUN, jump
from attitude_node.estimation.pipeline.state import State
from attitude_node.estimation.strapdown.interval import Interval
from attitude_node.estimation.strapdown.tilt_drift import reset_tilt_drift, tilt_covariance
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import (
    IDENTITY,
    Quaternion,
    conjugate,
    multiply,
    rotate,
)
from attitude_node.kinematics.vector import ZERO, Vector, norm, subtract

_GIVEN_TILT_RAD = 3.0 * DEGREE  # sigma of a tilt given by the user, or by one sample at rest

# 5 deg of tilt error gives 10 deg or more of compass error.
_FAR_OFF_COSINE = math.cos(0.5 * 5.0 * DEGREE)
_MIN_DEVIATION = 0.05  # m/s^2: the error in gravity's magnitude after a good calibration
_MAX_NIS = 23.0  # chi-square threshold for ten degrees of freedom, at a false-alarm rate of 1 %
_MAX_RESTART_RESIDUAL = 1e4  # (m/s)^2: far above the residual of any model that fits


@kernel
def start_run(state: State) -> None:
    """Initialise a new state's attitude from the last sample read."""
    run, readings, nominal = state.run, state.readings, state.nominal
    has_gravity, mount = norm(readings.force) > WEAKEST, state.context.q_body_sensor
    run.q_first_body = run.q_start_body
    if has_gravity and not run.start_given:
        run.q_first_body = upright(rotate(mount, readings.force))
    elif state.output.z_down:
        run.q_first_body = multiply((0.0, -1.0, 0.0, 0.0), run.q_start_body)
    # One sample is noisy, so in `mode: fused` the first interval's mean replaces it.
    run.started, run.levelled = True, run.start_given or (has_gravity and not run.fused)
    if state.totals.tilt_resets and state.clock.new_run:
        jump(state.slew, state.events, BY_NEW_RUN)
    state.totals.tilt_resets += 1
    state.clock.new_run, state.clock.lost_s, readings.fast_path_force_square = False, 0.0, 0.0
    state.gravity.sensed = PRESENT if has_gravity else ABSENT
    nominal.q, nominal.rate = (
        multiply(run.q_first_body, mount),
        subtract(readings.rate, nominal.bias),
    )
    state.interval.rate, state.rate_spikes.last = readings.rate, readings.rate
    if run.fused:
        if run.start_given:
            for model in state.bank.models:
                reset_states(model.ekf.kalman, TILT, 2, _GIVEN_TILT_RAD**2)
        blend(state.bank)
    else:
        reset_tilt_drift(state.drift, _GIVEN_TILT_RAD)
        state.bank.tilt_covariance = tilt_covariance(state.drift)
    state.gimbal.slack = 0.0
    refresh(state)


@kernel
def first_levelling(state: State) -> Quaternion:
    """Return the rotation that levels the nominal attitude from the first interval with gravity."""
    run, force_world = state.run, state.interval.force_world
    turn, run.levelled = rotation_to_vertical(force_world), True
    state.totals.tilt_resets += 1
    if turn[0] < _FAR_OFF_COSINE:
        state.north.sources[COMPASS].known = False
        if run.elapsed_s < 1.0:  # the initial yaw of 0 was defined with a wrong tilt, so redo it
            q_body_world = conjugate(run.q_first_body)
            turn = multiply(upright(rotate(q_body_world, force_world)), q_body_world)
    return turn


@kernel
def relevel(state: State, force_world: Vector, was_lost: bool) -> None:
    """Reset the tilt from a specific force, when the error is too large for a linear filter."""
    rotate_with_filters(state, rotation_to_vertical(force_world))
    state.totals.tilt_resets += 1
    clear_evidence(state.monitor, was_lost)
    prior = state.bank.prior
    keep_accel = prior.learning and _is_plausible(state.monitor.errors, prior, state.interval)
    for model in state.bank.models:
        reset_tilt(model.ekf, IDENTITY)
        drop_calibrated(model.calibrated)
        model.motion = initial_motion(model.constants)
        if was_lost:
            # A wrong gyro scale may have caused the loss, so the model that estimates one keeps its
            # estimate.
            count = GYRO_MATRIX if model.faulty_gyro else ERRORS
            restore_estimates(model.ekf, state.monitor.gyro_bias, state.monitor.errors[:count])
            reset_to_prior(model.ekf, SENSOR, 0 if keep_accel else GYRO_MATRIX)
    blend_errors(state.bank)


@kernel
def _is_plausible(errors: Array, prior: Prior, interval: Interval) -> bool:
    """Return whether the accelerometer's errors fit their prior and explain gravity's magnitude.

    The tilt is lost either through rotation that the gyro missed or through a false acceleration.
    The latter also corrupts the accelerometer's calibration.
    """
    deviation = norm(corrected_force(floats(errors), interval.force)) - GRAVITY
    nis = deviation * deviation / (interval.force_variance + _MIN_DEVIATION**2)
    for i in range(GYRO_MATRIX):
        nis += errors[i] * errors[i] / (prior.variances[i] + 1e-30)
    return bool(nis < _MAX_NIS)


@kernel
def restart_diverged(state: State) -> None:
    """Restart any filter that the integrity monitor finds to have diverged."""
    bias_variance = variance_of_states(unaided_leader(state.bank).ekf.kalman, GYRO_BIAS, 3)
    for model in state.bank.models:
        ekf, residual = model.ekf, model.motion.residual
        bias = subtract(ekf.gyro_bias, state.context.known_bias)
        if model.in_use and has_diverged(bias, three(floats(ekf.x[SENSOR:])), residual):
            reset_tilt(ekf, IDENTITY)
            reset_to_prior(ekf, SENSOR, len(ekf.x) - SENSOR)
            reset_gyro_bias(ekf, state.nominal.bias, bias_variance)
            drop_calibrated(model.calibrated)
            # Keep its statistics: a restarted filter fits anything, and would take the lead at
            # once.
            if not residual < _MAX_RESTART_RESIDUAL:
                model.motion = Motion(_MAX_RESTART_RESIDUAL, _MAX_RESTART_RESIDUAL, ZERO, 0.0, 0.0)
