"""The correction of yaw: which bias it is carried with, what rest takes back, and the sources."""

import math

from attitude_node.estimation.aiding.rest import false_turn, may_begin
from attitude_node.estimation.aiding.source import observe_heading
from attitude_node.estimation.calibration.vertical_bias import significant_bias
from attitude_node.estimation.filter.bank import bias_variance
from attitude_node.estimation.filter.drift import drift_by_gain, drift_yaw
from attitude_node.estimation.filter.heading import correct_heading, propagate_heading
from attitude_node.estimation.pipeline.state import State
from attitude_node.estimation.pipeline.tilt_stage import turn_world
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import from_rotation_vector, rotation_rows
from attitude_node.kinematics.vector import add, dot


@kernel
def correct_yaw(state: State) -> None:
    """Follow the heading over the block, once the tilt is corrected."""
    block, heading, carried = state.block, state.heading, state.carried
    bias_sigma = _choose_bias(state)
    _take_back_false_turn(state)
    missed_variance = drift_yaw(state.drift, block, bias_sigma, not may_begin(state.rest))
    missed_variance += drift_by_gain(state.drift, state.scene.effect[2], state.bank)
    if heading.aligned:
        propagate_heading(heading, block, missed_variance)
    observe_heading(state.sources, state.scene, heading)
    if heading.aligned:
        correct_heading(heading, state.bank, carried.q, carried.bias, block.duration_s)


@kernel
def _choose_bias(state: State) -> float:
    """Set the bias for the next block, and return its sigma about the vertical."""
    bank, carried = state.bank, state.carried
    if state.scene.resting:
        bank.rested, bank.rested_bias = True, bank.bias
    up = rotation_rows(carried.q)[2]
    variance = bias_variance(bank, up)
    carried.bias = significant_bias(bank.fit, bank.bias, bank.rested_bias, up, variance)
    return math.sqrt(variance + dot(up, add(bank.bias, carried.bias, -1.0)) ** 2)


@kernel
def _take_back_false_turn(state: State) -> None:
    """Undo the heading that was carried at rest."""
    rest, heading = state.rest, state.heading
    if rest.arrived:
        state.drift.pending_yaw_sigma = 0.0
        if heading.aligned:  # the filter has allowed for that turn already
            heading.angle_rad += rest.turned_rad
    shift_rad = -false_turn(rest, state.scene.resting)
    if shift_rad != 0.0:
        turn_world(state, from_rotation_vector((0.0, 0.0, shift_rad)))
