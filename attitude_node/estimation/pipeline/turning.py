"""Applies a rotation to the carried attitude, and updates the states that depend on it."""

from attitude_node.estimation.ekf.states import stay_behind
from attitude_node.estimation.pipeline.state import State
from attitude_node.estimation.strapdown.interval import turn_field
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import Quaternion, multiply, normalize


@kernel
def turn_with_bank(state: State, turn: Quaternion) -> None:
    """Rotate the carried attitude. Each filter's attitude rotates with it."""
    state.carried.q = normalize(multiply(turn, state.carried.q))
    turn_field(state.interval, turn)


@kernel
def turn_world(state: State, turn: Quaternion) -> None:
    """Rotate the carried attitude, but leave each filter's attitude unchanged."""
    turn_with_bank(state, turn)
    state.monitor.q_since = multiply(turn, state.monitor.q_since)
    for model in state.bank.models:
        if model.in_use:
            stay_behind(model.ekf, turn)
