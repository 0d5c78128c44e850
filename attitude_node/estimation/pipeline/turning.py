"""Turning the attitude that 4.6 carries, and what has to go with it or stay behind."""

from attitude_node.estimation.filter.hypothesis import stay_behind
from attitude_node.estimation.pipeline.state import State
from attitude_node.estimation.strapdown.block import turn_field
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import Quaternion, multiply, normalize


@kernel
def turn_with_bank(state: State, turn: Quaternion) -> None:
    """Turn the carried attitude and each hypothesis's own. The gain's rival keeps its view."""
    state.carried.q = normalize(multiply(turn, state.carried.q))
    turn_field(state.block, turn)
    stay_behind(state.gain_check.rival[0].guess, turn)


@kernel
def turn_world(state: State, turn: Quaternion) -> None:
    """Turn the carried attitude, leaving each hypothesis's own where it is."""
    turn_with_bank(state, turn)
    for guess in state.bank.hypotheses:
        if guess.in_use:
            stay_behind(guess, turn)
