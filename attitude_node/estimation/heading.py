"""The heading: which bias it is carried with, how uncertain it grows, and the compass."""

import math

from attitude_node.estimation.bank import (
    bias_variance,
    significant_bias,
)
from attitude_node.estimation.corrections.magnetometer import (
    correct_heading,
    observe_bias,
    observe_field,
    propagate_heading,
)
from attitude_node.estimation.corrections.rest import (
    STEADY_S,
)
from attitude_node.estimation.models import CONFINED, DEGREE
from attitude_node.estimation.state import State
from attitude_node.estimation.tilt import turn_world
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import (
    from_rotation_vector,
    rotation_rows,
)
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm

_COMPASS_ASTRAY = 20.0 * DEGREE  # rad/s of bias, from what the tilt filters say
_HEADING_GAIN_NOISE = 0.002


@kernel
def carry_heading(state: State) -> float:
    """Choose the bias for the next block; return the variance of the heading missed in this one."""
    block, bank, rest = state.block, state.bank, state.rest
    confined, h = bank.hypotheses[CONFINED], block.duration_s
    if rest.resting:
        bank.rested, bank.rested_bias = True, bank.bias
    up = rotation_rows(state.q_carried)[2]
    variance = bias_variance(bank, up)
    state.carried_bias = significant_bias(bank.bias, bank.rested_bias, up, variance)
    doubtful = dot(up, add(bank.bias, state.carried_bias, -1.0))

    shift = -confined.weight * confined.gain_turn_rad
    if rest.arrived:  # the body has stood still since it became steady, so that turn was bias
        shift -= rest.turned_rad
        state.compass.angle_rad += rest.turned_rad if state.compass.aligned else 0.0
        state.pending_drift_rad = 0.0
    elif rest.resting:
        shift -= rest.crept_rad
    if shift != 0.0:
        turn_world(state, from_rotation_vector((0.0, 0.0, shift)))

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
def follow_compass(state: State, carried_bias: Vector, doubt: float) -> None:
    """Step the compass over a block that was carried with `carried_bias`."""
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
