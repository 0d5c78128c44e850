"""Setting the attitude outright: at the start of a run, and when the tilt has been lost."""

import math

from attitude_node.estimation.aiding.source import restart_sources
from attitude_node.estimation.base.matrix import IDENTITY_ROWS
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.base.vertical import turn_to_vertical, upright
from attitude_node.estimation.calibration.grade import reset_grades
from attitude_node.estimation.calibration.imu_errors import doubt_accel_errors
from attitude_node.estimation.filter.aided import reset_aiding
from attitude_node.estimation.filter.bank import blend, weigh, widest
from attitude_node.estimation.filter.bank_angle import reset_bank_angle
from attitude_node.estimation.filter.drift import reset_tilt_drift, reset_yaw_drift, tilt_covariance
from attitude_node.estimation.filter.heading import reset_heading
from attitude_node.estimation.filter.hypothesis import (
    UNKNOWN_TILT_RAD,
    begin,
    doubt_bias,
    forget_tilt,
)
from attitude_node.estimation.filter.lost_tilt import reset_check
from attitude_node.estimation.filter.norths import reset_norths
from attitude_node.estimation.intake.gravity_sense import ABSENT, PRESENT, WEAKEST
from attitude_node.estimation.intake.wild_samples import forget_last
from attitude_node.estimation.motion.model import restart_models
from attitude_node.estimation.pipeline.catch_up import BY_NEW_RUN, jump
from attitude_node.estimation.pipeline.gain_check import reset_gain_check
from attitude_node.estimation.pipeline.output import refresh
from attitude_node.estimation.pipeline.state import State
from attitude_node.estimation.pipeline.turning import turn_with_bank
from attitude_node.estimation.strapdown.block import BLOCK_S, clear
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import conjugate, multiply, rotate
from attitude_node.kinematics.vector import ZERO, Vector, add, norm

_GIVEN_TILT_RAD = 3.0 * DEGREE  # how well a user, or one sample at rest, knows the tilt
_FAR_OFF_COSINE = math.cos(0.5 * 5.0 * DEGREE)  # 5 deg of tilt put a compass 10 deg or more off


@kernel
def start_run(state: State) -> None:
    """Begin at the last sample read, forgetting what was learned."""
    run, readings, carried, bank = state.run, state.readings, state.carried, state.bank
    has_gravity, mount = norm(readings.force) > WEAKEST, state.scene.q_body_sensor
    run.q_first_body = run.q_start_body
    if has_gravity and not run.start_given:
        run.q_first_body = upright(rotate(mount, readings.force))
    elif state.output.z_down:
        run.q_first_body = multiply((0.0, -1.0, 0.0, 0.0), run.q_start_body)
    # One sample is noisy, so with corrections on, the mean of the first block replaces it.
    run.levelled = run.start_given or (has_gravity and not run.fused)
    if run.breaks and state.clock.new_run:
        jump(state.lag, state.events, BY_NEW_RUN)
    run.lasted_s, run.misread = 0.0, False
    run.breaks += 1

    state.clock.new_run, state.clock.lost_s = False, 0.0
    readings.ordinary_force_square = state.long_step.spare_s = 0.0
    state.recent.count = 0
    forget_last(state.wild_rate)
    forget_last(state.wild_force)
    state.gravity.sensed = PRESENT if has_gravity else ABSENT
    carried.q, carried.step_s = multiply(run.q_first_body, mount), 0.0
    carried.bias, carried.rate = bank.known_bias, add(readings.rate, bank.known_bias, -1.0)
    clear(state.block)
    state.block.length_s, state.block.rate = BLOCK_S, readings.rate
    _restart_filters(state)
    state.output.yaw_shift_rad = run.yaw_offset_rad
    state.gimbal.slack = 0.0
    refresh(state)


@kernel
def _restart_filters(state: State) -> None:
    bank, drift = state.bank, state.drift
    bank.rested, bank.rested_bias = False, bank.known_bias
    bank.mean_rate, bank.mean_square_rate = ZERO, 0.0
    reset_check(state.tilt_check, False)
    reset_bank_angle(state.bank_angle)
    reset_yaw_drift(drift)
    reset_grades(state.grades, bank)
    state.carried.gain = IDENTITY_ROWS
    reset_heading(state.heading, bank.known_bias, widest(bank).bias_sigma)
    reset_norths(state.norths)
    reset_aiding(state.scene.aiding)
    state.scene.past.count = 0
    restart_models(state.models)
    restart_sources(state.sources, state.scene)
    if state.run.fused:
        tilt_sigma = _GIVEN_TILT_RAD if state.run.start_given else UNKNOWN_TILT_RAD
        for guess in bank.hypotheses:
            begin(guess, bank.known_bias, bank.error_prior, tilt_sigma)
        weigh(bank, 0.0)
        blend(bank)
        reset_gain_check(state.gain_check, state.scene)
    else:
        reset_tilt_drift(drift, _GIVEN_TILT_RAD)
        bank.tilt_covariance = tilt_covariance(drift)


@kernel
def relevel(state: State, force_world: Vector, contradicted: bool) -> None:
    """Take the tilt from a force; a linear filter cannot go that far."""
    run, bank = state.run, state.bank
    turn = turn_to_vertical(force_world)
    if not run.levelled and turn[0] < _FAR_OFF_COSINE:
        state.heading.aligned = False
        if run.lasted_s < 1.0:  # the first sample was far off, and so was what it took for yaw 0
            q_body_world = conjugate(run.q_first_body)
            turn = multiply(upright(rotate(q_body_world, force_world)), q_body_world)
    turn_with_bank(state, turn)
    run.levelled = True
    run.breaks += 1
    reset_check(state.tilt_check, contradicted)
    reset_tilt_drift(state.drift, UNKNOWN_TILT_RAD)
    for guess in bank.hypotheses:
        forget_tilt(guess, UNKNOWN_TILT_RAD)
        if contradicted:
            doubt_bias(guess, state.tilt_check.bias)
            doubt_accel_errors(guess, bank.error_prior, state.block)
    if contradicted:
        weigh(bank, 0.0)
