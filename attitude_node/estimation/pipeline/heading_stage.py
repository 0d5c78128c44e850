"""The correction of yaw: which bias it is carried with, what rest takes back, and the sources."""

import math

from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.heading.accounts import drift_after, shown_bias, yaw_doubt
from attitude_node.estimation.heading.compass import observe_heading
from attitude_node.estimation.heading.drift import drift_by_gain, drift_yaw
from attitude_node.estimation.heading.filter import (
    compass_variance,
    correct_heading,
    propagate_heading,
)
from attitude_node.estimation.heading.north_search import give_gnss_bearing
from attitude_node.estimation.heading.norths import COMPASS, fuse_norths
from attitude_node.estimation.heading.outside_heading import give_outside_bearing
from attitude_node.estimation.heading.vertical_bias import largest_credible, significant_bias
from attitude_node.estimation.models.bank import bias_variance
from attitude_node.estimation.pipeline.state import State
from attitude_node.estimation.pipeline.turning import turn_world
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import from_rotation_vector, rotation_rows
from attitude_node.kinematics.vector import dot, subtract

_NO_NORTH_VARIANCE = (30.0 * DEGREE) ** 2  # rad^2: such a compass has given no absolute heading yet
_FIRST_REST_S = 2.0  # by then a body that is switched on at rest has shown it


@kernel
def correct_yaw(state: State) -> None:
    """Follow the heading over the interval, once the tilt is corrected."""
    interval, heading, carried = state.interval, state.heading, state.carried
    bias_sigma = _choose_bias(state)
    missed_variance = drift_yaw(state.drift, interval, 0.0)
    _follow_rest(state, bias_sigma)
    missed_variance += drift_by_gain(state.drift, state.bank.increments.by_errors[2], state.bank)
    if heading.aligned:
        propagate_heading(heading, interval, missed_variance)
    shifted_rad = heading.shifted_rad
    if state.compass.in_use:
        observe_heading(state.compass, state.scene, heading)
    state.lag.north_found = heading.shifted_rad != shifted_rad
    if heading.aligned:
        correct_heading(heading, state.bank, carried.q, carried.bias, interval.duration_s)
    if state.norths.in_use:
        _follow_norths(state, missed_variance)


@kernel
def _follow_norths(state: State, missed_variance: float) -> None:
    """Ask each source of north for its bearing, and blend them."""
    norths, heading, rest = state.norths, state.heading, state.rest
    norths.q_carried, norths.carried_bias = state.carried.q, state.carried.bias
    norths.missed_variance, norths.taken_back_rad = missed_variance, rest.arrived * rest.shift_rad
    if state.gnss.velocity.in_use:
        give_gnss_bearing(state.north_search, state.gnss, state.scene, norths)
    if state.outside.in_use:
        give_outside_bearing(state.outside, state.scene, norths)
    compass, was_found = norths.bearings[COMPASS], norths.found
    compass.known, compass.variance = heading.aligned, compass_variance(heading)
    compass.angle_rad, compass.drift_rad_s = heading.angle_rad, heading.drift_rad_s
    doubted = not heading.aligned or compass.variance > _NO_NORTH_VARIANCE
    fuse_norths(norths, state.events, state.interval.duration_s)
    if norths.found:
        state.lag.north_found = doubted and not was_found


@kernel
def _choose_bias(state: State) -> float:
    """Set the bias for the next interval, and return its sigma about the vertical."""
    bank, carried, scene, accounts = state.bank, state.carried, state.scene, state.rest.accounts
    if scene.resting:
        scene.rested, scene.rested_bias = True, shown_bias(accounts, bank.bias)
    up, most = rotation_rows(carried.q)[2], largest_credible(state.fit, bank)
    variance = state.fit.variance_factor * bias_variance(bank, up)
    carried.bias = significant_bias(state.fit, bank.bias, scene.rested_bias, up, variance, most)
    variance += dot(up, subtract(bank.bias, carried.bias)) ** 2
    age_s = state.rest.accounts.main.age_s
    if age_s >= 0.0:
        variance += drift_after(state.rest.accounts, age_s + state.rest.stretch.lasted_s) ** 2
    return math.sqrt(variance)


@kernel
def _follow_rest(state: State, bias_sigma: float) -> None:
    """Undo the heading that was carried at rest, and the doubt that came with it."""
    rest, drift, h = state.rest, state.drift, state.interval.duration_s
    if rest.stretch.lasted_s <= h:
        drift.yaw_sigma, drift.steady_yaw_sigma = drift.yaw_sigma + drift.steady_yaw_sigma, 0.0
    drift.steady_yaw_sigma = 0.0 if state.scene.resting else drift.steady_yaw_sigma + bias_sigma * h
    drift.rival_variance = yaw_doubt(rest.accounts)
    drift.undecided = state.run.lasted_s < _FIRST_REST_S
    if state.scene.resting:
        turn_world(state, from_rotation_vector((0.0, 0.0, rest.shift_rad)))
        if rest.arrived and state.heading.aligned:  # that filter has allowed for the turn already
            state.heading.angle_rad -= rest.shift_rad
