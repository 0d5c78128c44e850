"""The correction of yaw: which bias it is carried with, what rest takes back, and the sources."""

import math

from attitude_node.estimation.aiding.source import give_bearings, observe_heading
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.calibration.accounts import (
    bias_doubt,
    drift_after,
    shown_bias,
    yaw_doubt,
)
from attitude_node.estimation.calibration.vertical_bias import significant_bias
from attitude_node.estimation.filter.bank import bias_variance
from attitude_node.estimation.filter.drift import drift_by_gain, drift_yaw
from attitude_node.estimation.filter.heading import (
    compass_variance,
    correct_heading,
    propagate_heading,
)
from attitude_node.estimation.filter.norths import COMPASS, fuse_norths
from attitude_node.estimation.pipeline.state import State
from attitude_node.estimation.pipeline.turning import turn_world
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import from_rotation_vector, rotation_rows
from attitude_node.kinematics.vector import add, dot

_NO_NORTH_VARIANCE = (30.0 * DEGREE) ** 2  # rad^2: such a compass has given no absolute heading yet
_FIRST_REST_S = 2.0  # by then a body that is switched on at rest has shown it


@kernel
def correct_yaw(state: State) -> None:
    """Follow the heading over the block, once the tilt is corrected."""
    block, heading, carried = state.block, state.heading, state.carried
    bias_sigma = _choose_bias(state)
    missed_variance = drift_yaw(state.drift, block, 0.0)
    _follow_rest(state, bias_sigma)
    turn_variance = bias_sigma**2 + bias_doubt(state.rest.accounts)
    state.scene.turn_variance = 0.0 if state.scene.resting else turn_variance
    missed_variance += drift_by_gain(state.drift, state.scene.effect[2], state.bank)
    if heading.aligned:
        propagate_heading(heading, block, missed_variance)
    shifted_rad = heading.shifted_rad
    observe_heading(state.sources, state.scene, heading)
    state.lag.north_found = heading.shifted_rad != shifted_rad
    if heading.aligned:
        correct_heading(heading, state.bank, carried.q, carried.bias, block.duration_s)
    if state.norths.in_use:
        _follow_norths(state, missed_variance)


@kernel
def _follow_norths(state: State, missed_variance: float) -> None:
    """Ask each source of north for its bearing, and blend them."""
    norths, heading, rest = state.norths, state.heading, state.rest
    norths.q_carried, norths.carried_bias = state.carried.q, state.carried.bias
    norths.missed_variance, norths.taken_back_rad = missed_variance, rest.arrived * rest.shift_rad
    give_bearings(state.sources, state.scene, norths)
    compass, was_found = norths.bearings[COMPASS], norths.found
    compass.known, compass.variance = heading.aligned, compass_variance(heading)
    compass.angle_rad, compass.drift_rad_s = heading.angle_rad, heading.drift_rad_s
    doubted = not heading.aligned or compass.variance > _NO_NORTH_VARIANCE
    fuse_norths(norths, state.events, state.block.duration_s)
    if norths.found:
        state.lag.north_found = doubted and not was_found


@kernel
def _choose_bias(state: State) -> float:
    """Set the bias for the next block, and return its sigma about the vertical."""
    bank, carried = state.bank, state.carried
    if state.scene.resting:
        bank.rested, bank.rested_bias = True, shown_bias(state.rest.accounts, bank.bias)
    up = rotation_rows(carried.q)[2]
    variance = bias_variance(bank, up)
    carried.bias = significant_bias(
        bank.fit, bank.bias, bank.rested_bias, up, variance, bank.most_vertical
    )
    variance += dot(up, add(bank.bias, carried.bias, -1.0)) ** 2
    age_s = state.rest.accounts.main.age_s
    if age_s >= 0.0:
        variance += drift_after(state.rest.accounts, age_s + state.rest.stretch.lasted_s) ** 2
    return math.sqrt(variance)


@kernel
def _follow_rest(state: State, bias_sigma: float) -> None:
    """Undo the heading that was carried at rest, and the doubt that came with it."""
    rest, drift, h = state.rest, state.drift, state.block.duration_s
    if rest.stretch.lasted_s <= h:
        drift.yaw_sigma, drift.steady_yaw_sigma = drift.yaw_sigma + drift.steady_yaw_sigma, 0.0
    drift.steady_yaw_sigma = 0.0 if state.scene.resting else drift.steady_yaw_sigma + bias_sigma * h
    drift.rival_variance = yaw_doubt(rest.accounts)
    drift.undecided = state.run.lasted_s < _FIRST_REST_S
    if state.scene.resting:
        turn_world(state, from_rotation_vector((0.0, 0.0, rest.shift_rad)))
        if rest.arrived and state.heading.aligned:  # that filter has allowed for the turn already
            state.heading.angle_rad -= rest.shift_rad
