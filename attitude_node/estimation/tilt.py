"""The correction of tilt: each hypothesis takes the block, and the attitude follows the blend."""

from attitude_node.estimation.bank import (
    blend,
    rescue,
    retry,
    weigh,
)
from attitude_node.estimation.corrections.bounded_motion import observe_level, observe_velocity
from attitude_node.estimation.corrections.rest import (
    follow_steadiness,
    judge_rest,
    observe_rest,
)
from attitude_node.estimation.corrections.wheels import observe_wheels, should_retry
from attitude_node.estimation.events import RELEVELLED, note
from attitude_node.estimation.gravity import ABSENT, PRESENT, is_astray
from attitude_node.estimation.hypothesis import correct, forget_velocity, propagate, tilt_variance
from attitude_node.estimation.models import CONFINED, DEGREE, WHEELED
from attitude_node.estimation.start import relevel, turn_to_vertical
from attitude_node.estimation.state import State
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import (
    Quaternion,
    conjugate,
    multiply,
    normalize,
    rotate,
)
from attitude_node.kinematics.vector import add, norm

_LOST_TILT_VARIANCE = (35.0 * DEGREE) ** 2
_TURNING = 0.1  # rad/s: a steady bank in a faster turn is no sign of a wrong tilt
_GYRO_MODE_LEVELLING_S = 1.0


@kernel
def correct_tilt(state: State) -> None:
    """Carry the hypotheses over the block and, where there is gravity, correct by it."""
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
        turn_world(state, turn_to_vertical(bank.up))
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
def turn_world(state: State, turn: Quaternion) -> None:
    """Turn the carried attitude, leaving each hypothesis's own where it is."""
    state.q_carried = normalize(multiply(turn, state.q_carried))
    state.field_sensed.sum_world = rotate(turn, state.field_sensed.sum_world)
    for i in range(state.bank.size):
        own = state.bank.hypotheses[i]
        own.q_own_world = multiply(own.q_own_world, conjugate(turn))
