"""What happens five times a second, whatever the IMU's rate: checks, then corrections."""

import math

from attitude_node.estimation.bank import (
    bias_variance,
    blend,
    rescue,
    retry,
    significant_bias,
    weigh,
)
from attitude_node.estimation.block import BLOCK_S, clear, close
from attitude_node.estimation.corrections.bounded_motion import observe_level, observe_velocity
from attitude_node.estimation.corrections.magnetometer import (
    correct_heading,
    observe_bias,
    observe_field,
    propagate_heading,
)
from attitude_node.estimation.corrections.rest import (
    STEADY_S,
    follow_steadiness,
    judge_rest,
    observe_rest,
)
from attitude_node.estimation.corrections.wheels import observe_wheels, should_retry
from attitude_node.estimation.events import RELEVELLED, note
from attitude_node.estimation.gravity import ABSENT, PRESENT, is_astray, prove_unit, sense_gravity
from attitude_node.estimation.hypothesis import correct, forget_velocity, propagate, tilt_variance
from attitude_node.estimation.models import CONFINED, DEGREE, WHEELED
from attitude_node.estimation.publish import refresh
from attitude_node.estimation.start import relevel, start_run, turn_to_vertical
from attitude_node.estimation.state import State
from attitude_node.estimation.watch import watch_gyro, watch_stuck
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import (
    Quaternion,
    conjugate,
    from_rotation_vector,
    multiply,
    normalize,
    rotate,
    rotation_rows,
)
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm, scale

_LOST_TILT_VARIANCE = (35.0 * DEGREE) ** 2
_COMPASS_ASTRAY = 20.0 * DEGREE
_TURNING = 0.1
_ALIASING_PER_S = 2.5
_VIBRATION_SHARE = 0.1
_GYRO_MODE_LEVELLING_S = 1.0
_HEADING_GAIN_NOISE = 0.002


@kernel
def finish_block(state: State) -> None:
    """Check the block, correct the carried attitude and bias by it, and begin the next."""
    block, gravity, settings = state.block, state.gravity, state.settings
    close(block, state.q_carried, state.rate, state.force)
    state.run_s += block.duration_s
    state.blocks += 1
    state.gimbal.slack = 0.0
    state.integrated_s += block.duration_s
    state.q_carried = normalize(state.q_carried)
    state.q_uncorrected = state.quat
    scale_before = gravity.scale
    if prove_unit(gravity, state.events, block):
        state.force = scale(state.force, gravity.scale / scale_before)
        gravity.weak_s = 0.0
        start_run(state)
        return
    sense_gravity(gravity, state.events, block, settings.fused)
    watch_stuck(state.watch, state.events, block, state.rate, state.force)
    watch_gyro(state.watch, state.events, block, state.bank.rested_bias)
    _add_sampling_doubt(state)

    carried_bias = state.carried_bias
    _correct_tilt(state)
    doubt = _carry_heading(state)
    if settings.use_mag:
        _correct_heading(state, carried_bias, doubt)
    refresh(state)
    clear(block)
    xx, _, yy = state.bank.tilt_covariance
    block.length_s = state.bank.tune[4] if xx + yy < (state.bank.tune[9] * DEGREE) ** 2 else BLOCK_S


@kernel
def _add_sampling_doubt(state: State) -> None:
    """Allow for what happens between samples, which grows as they get sparse or violent."""
    block = state.block
    step_s = block.duration_s / block.samples
    change = add(block.rate, block.rate_before, -1.0)
    roughness = math.sqrt((dot(change, change) + block.rate_variance) * block.samples)
    block.loose_turn_rad += state.bank.tune[8] * min(step_s, 0.2) * step_s * roughness
    block.speed_doubt += state.bank.tune[5] * math.sqrt(
        block.force_variance * block.duration_s * step_s
    )


@kernel
def _correct_tilt(state: State) -> None:
    block, bank, rest, fused = state.block, state.bank, state.rest, state.settings.fused
    present = state.gravity.sensed == PRESENT
    has_force = fused and state.levelled and state.gravity.sensed != ABSENT
    for i in range(bank.size):
        propagate(bank.hypotheses[i], block, state.carried_bias, has_force)
        if not has_force:
            forget_velocity(bank.hypotheses[i])
    follow_steadiness(rest, block, state.carried_bias, present and fused)
    judge_rest(rest, bank.hypotheses[CONFINED], bank.bias, bank.known_bias)

    if not fused:
        if present and not state.levelled and state.run_s < _GYRO_MODE_LEVELLING_S:
            relevel(state, block.force_world, False)
    elif present:
        _use_gravity(state)
    blend(bank)
    if has_force:
        _turn_world(state, turn_to_vertical(bank.up))
        rescue(bank)


@kernel
def _use_gravity(state: State) -> None:
    block, bank, rest = state.block, state.bank, state.rest
    lost = tilt_variance(bank.hypotheses[CONFINED]) > _LOST_TILT_VARIANCE
    turning = norm(add(block.rate, bank.rested_bias, -1.0)) > _TURNING
    astray = state.levelled and is_astray(state.gravity, block, 0.0 if turning else rest.steady_s)
    if astray or lost or not state.levelled:
        if astray:
            note(state.events, RELEVELLED, 0.0)
        turn = relevel(state, block.force_world, astray)
        state.field_sensed.sum_world = rotate(turn, state.field_sensed.sum_world)
        rest.resting = rest.arrived = False
        return
    for i in range(bank.size):
        own = bank.hypotheses[i]
        if rest.resting:
            observe_rest(own, rest, block)
        observe_level(own, block.duration_s, rest.resting)
        if own.model.kind == WHEELED:
            observe_wheels(
                own, block.duration_s, state.q_carried, state.settings.q_body_sensor, state.rate
            )
        else:
            observe_velocity(own, block.duration_s)
        correct(own)
    weigh(bank, block.duration_s)
    if bank.size > WHEELED and should_retry(
        bank.hypotheses[WHEELED], state.events, block.duration_s
    ):
        retry(bank, bank.hypotheses[WHEELED])


@kernel
def _turn_world(state: State, turn: Quaternion) -> None:
    """Turn the carried attitude, leaving each hypothesis's own where it is."""
    state.q_carried = normalize(multiply(turn, state.q_carried))
    state.field_sensed.sum_world = rotate(turn, state.field_sensed.sum_world)
    for i in range(state.bank.size):
        own = state.bank.hypotheses[i]
        own.q_own_world = multiply(own.q_own_world, conjugate(turn))


@kernel
def _carry_heading(state: State) -> float:
    """Choose the bias for the next block; return the variance of the heading missed in this one."""
    block, bank, rest = state.block, state.bank, state.rest
    confined, h = bank.hypotheses[CONFINED], block.duration_s
    if rest.resting:
        bank.rested, bank.rested_bias = True, bank.bias
    up = rotation_rows(state.q_carried)[2]
    variance = bias_variance(bank, up)
    state.carried_bias = significant_bias(bank.bias, bank.rested_bias, up, variance)
    doubtful = dot(up, add(bank.bias, state.carried_bias, -1.0))

    shift = -confined.weight * confined.gain_turn_rad * bank.tune[7]
    if rest.arrived:  # the body has stood still since it became steady, so that turn was bias
        shift -= rest.turned_rad
        state.compass.angle_rad += rest.turned_rad if state.compass.aligned else 0.0
        state.pending_drift_rad = 0.0
    if shift != 0.0:
        _turn_world(state, from_rotation_vector((0.0, 0.0, shift)))

    missed = block.loose_turn_rad**2 + block.turn_doubt[2] ** 2
    turning = dot(block.rate, block.rate) + block.rate_variance
    state.pending_drift_rad += math.sqrt(variance + doubtful * doubtful) * h
    if rest.moved or rest.steady_s > STEADY_S:  # else rest may be about to take that drift back
        state.heading_drift_rad += state.pending_drift_rad
        state.pending_drift_rad = 0.0
    state.heading_variance += (confined.gyro_noise**2 + _HEADING_GAIN_NOISE**2 * turning) * h
    state.heading_variance += missed
    return missed


@kernel
def _correct_heading(state: State, carried_bias: Vector, doubt: float) -> None:
    block, bank, compass, sensed = state.block, state.bank, state.compass, state.field_sensed
    if compass.aligned:
        propagate_heading(compass, sensed, block, carried_bias, doubt, state.rest.resting)
    xx, _, yy = bank.tilt_covariance
    observe_field(compass, sensed, state.events, block, xx + yy)
    sensed.sum_world, sensed.readings = ZERO, 0
    if compass.aligned:
        axes = rotation_rows(state.q_carried)
        for axis in axes:
            observe_bias(compass, axis, bank.bias, bias_variance(bank, axis), block.duration_s)
        correct_heading(compass, axes[2], state.carried_bias)
        if not norm(add(compass.bias, bank.bias, -1.0)) < _COMPASS_ASTRAY:
            compass.bias, compass.drift_rad_s = bank.bias, 0.0
