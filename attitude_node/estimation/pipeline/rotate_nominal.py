"""Applies a rotation to the nominal attitude, and updates the states that depend on it."""

from attitude_node.estimation.ekf.states import keep_attitude
from attitude_node.estimation.pipeline.state import State
from attitude_node.estimation.strapdown.interval import rotate_field_sums
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import Quaternion, multiply, normalize


@kernel
def rotate_with_filters(state: State, turn: Quaternion) -> None:
    """Rotate the nominal attitude. Each filter's attitude rotates with it."""
    state.nominal.q = normalize(multiply(turn, state.nominal.q))
    rotate_field_sums(state.interval, turn)


@kernel
def rotate_nominal_only(state: State, turn: Quaternion) -> None:
    """Rotate the nominal attitude, but leave each filter's attitude unchanged."""
    rotate_with_filters(state, turn)
    state.monitor.q_since = multiply(turn, state.monitor.q_since)
    for model in state.bank.models:
        if model.in_use:
            keep_attitude(model.ekf, turn)
