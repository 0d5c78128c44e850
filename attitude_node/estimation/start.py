"""Setting the attitude outright: at the start of a run, and when the tilt has been lost."""

import math

from attitude_node.estimation.bank import UNKNOWN_TILT_RAD, blend, weigh
from attitude_node.estimation.block import BLOCK_S, GRAVITY, clear
from attitude_node.estimation.corrections.magnetometer import reset_compass
from attitude_node.estimation.gravity import ABSENT, PRESENT, WEAKEST
from attitude_node.estimation.hypothesis import begin, forget_tilt
from attitude_node.estimation.models import DEGREE, WHEELED
from attitude_node.estimation.publish import refresh
from attitude_node.estimation.state import State
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import (
    Quaternion,
    conjugate,
    from_rotation_vector,
    multiply,
    normalize,
    rotate,
)
from attitude_node.kinematics.vector import ZERO, Vector, add, norm

_GIVEN_TILT_RAD = 3.0 * DEGREE
_FAR_OFF_COSINE = math.cos(0.5 * 5.0 * DEGREE)


@kernel
def start_run(state: State) -> None:
    """Begin at the sample in `state.rate` and `state.force`, forgetting what was learned."""
    settings, bank = state.settings, state.bank
    has_gravity = norm(state.force) > WEAKEST
    q_world_body = settings.q_start_body
    if has_gravity and not settings.start_given:
        q_world_body = _upright(rotate(settings.q_body_sensor, state.force))
    elif settings.z_down:
        q_world_body = multiply((0.0, -1.0, 0.0, 0.0), q_world_body)
    state.q_first_body = q_world_body
    state.q_carried = multiply(q_world_body, settings.q_body_sensor)
    state.run_s = 0.0
    # One sample is noisy, so with corrections on, the mean of the first block replaces it.
    state.levelled = settings.start_given or (has_gravity and not settings.fused)
    state.yaw_shift_rad = settings.yaw_offset_rad
    state.heading_drift_rad = state.pending_drift_rad = state.heading_variance = 0.0
    state.spare_s = state.step_s = 0.0
    state.unbiased_rate = add(state.rate, bank.known_bias, -1.0)
    state.ordinary_force_square = 0.0
    state.carried_bias = bank.rested_bias = bank.known_bias
    state.breaks += 1
    state.gimbal.slack = 0.0
    state.gravity.sensed = PRESENT if has_gravity else ABSENT
    state.gravity.astray_s = state.rest.steady_s = state.clock.lost_s = 0.0
    bank.rested = state.rest.resting = state.rest.moved = state.clock.new_run = False
    state.rest.mean_force = state.gravity.mean_world = ZERO
    clear(state.block)
    state.block.length_s = BLOCK_S
    state.block.rate = state.rate
    for i in range(bank.size):
        given = settings.start_given or not settings.fused
        begin(bank.hypotheses[i], bank.known_bias, _GIVEN_TILT_RAD if given else UNKNOWN_TILT_RAD)
    bank.hypotheses[WHEELED].unfit_s = bank.hypotheses[WHEELED].probation = 0.0
    weigh(bank, 0.0)
    blend(bank)
    reset_compass(state.compass, bank.known_bias, bank.hypotheses[0].bias_sigma)
    state.field_sensed.believed_s = state.field_sensed.deviation = state.field_sensed.unrest = 0.0
    state.field_sensed.sum_world, state.field_sensed.readings = ZERO, 0
    refresh(state)


@kernel
def _upright(up_body: Vector) -> Quaternion:
    x, y, z = up_body
    pitch = from_rotation_vector((0.0, math.atan2(-x, math.hypot(y, z)), 0.0))
    return multiply(pitch, from_rotation_vector((math.atan2(y, z + 1e-12), 0.0, 0.0)))


@kernel
def turn_to_vertical(up: Vector) -> Quaternion:
    """Return the shortest turn that takes `up` to the z axis. It has no part about z."""
    w = norm(up) + up[2]
    return normalize((w, up[1], -up[0], 0.0)) if w > 1e-12 else (0.0, 1.0, 0.0, 0.0)


@kernel
def relevel(state: State, force_world: Vector, distrust_sensor: bool) -> Quaternion:
    """Take the tilt from a force and return the turn made; a linear filter cannot go that far."""
    bank = state.bank
    turn = turn_to_vertical(force_world)
    if not state.levelled and turn[0] < _FAR_OFF_COSINE:
        state.compass.aligned = False
        if state.run_s < 1.0:  # the first sample was far off, and so was what it took for yaw 0
            q_body_world = conjugate(state.q_first_body)
            turn = multiply(_upright(rotate(q_body_world, force_world)), q_body_world)
    state.q_carried = normalize(multiply(turn, state.q_carried))
    state.levelled = True
    state.breaks += 1
    state.gravity.astray_s = 0.0
    state.gravity.mean_world = (0.0, 0.0, GRAVITY)
    for i in range(bank.size):
        if distrust_sensor:
            begin(bank.hypotheses[i], bank.rested_bias, UNKNOWN_TILT_RAD)
        else:
            forget_tilt(bank.hypotheses[i], UNKNOWN_TILT_RAD)
    if distrust_sensor:
        state.rest.resting = False
        weigh(bank, 0.0)
    return turn
