"""From the carried attitude to the published one: heading, world axes and covariance."""

import math

from attitude_node.estimation.base.matrix import floats, three, times
from attitude_node.estimation.base.units import DEGREE, UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.base.vertical import nearer, turn_covariance
from attitude_node.estimation.heading.drift import yaw_variance
from attitude_node.estimation.heading.filter import compass_variance
from attitude_node.estimation.health.integrity import margins
from attitude_node.estimation.pipeline.catch_up import (
    SETTLING_S,
    drop_lag,
    fall_behind,
    tilted_back,
)
from attitude_node.estimation.pipeline.state import State
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import Quaternion, conjugate, multiply, rotation_rows
from attitude_node.kinematics.vector import add, subtract

_LEAST_HEADING_VARIANCE = (0.05 * DEGREE) ** 2  # rad^2: an EKF would take a zero for certainty


@kernel
def heading_shift(state: State) -> float:
    """Return the turn about the vertical from the carried world to the published one."""
    norths = state.norths
    return state.output.yaw_shift_rad + (
        norths.angle_rad if norths.found else state.heading.angle_rad
    )


@kernel
def published_attitude(state: State) -> Quaternion:
    """Return the sensor's attitude in the published world, less the lag of a correction."""
    lag, output = state.lag, state.output
    q = tilted_back(lag, state.carried.q) if lag.tilt_rad else state.carried.q
    if output.turned or lag.yaw_rad:
        return to_published_world(q, heading_shift(state) + lag.yaw_rad, output.z_down)
    return q


@kernel
def to_published_world(q_carried: Quaternion, shift_rad: float, z_down: bool) -> Quaternion:
    """Return an attitude turned about the vertical and, for NED, half a turn about x."""
    half = 0.5 * shift_rad
    cosine, sine = math.cos(half), math.sin(half)
    w, x, y, z = q_carried
    w, x, y, z = (
        cosine * w - sine * z,
        cosine * x - sine * y,
        cosine * y + sine * x,
        cosine * z + sine * w,
    )
    return (-x, w, -z, y) if z_down else (w, x, y, z)


@kernel
def refresh(state: State) -> None:
    """Bring the published attitude, covariance and bias up to date after a correction."""
    output, heading, carried, lag = state.output, state.heading, state.carried, state.lag
    errors = floats(state.bank.errors)
    output.accel_errors = three(errors) + three(errors[3:]) + three(errors[6:])
    output.gain, output.behind = carried.gain, False
    output.turned = (
        heading.aligned or state.norths.found or output.z_down or heading_shift(state) != 0.0
    )
    drop_lag(lag)
    if lag.in_use and state.run.fused and state.run.lasted_s > SETTLING_S:
        z_up = multiply((0.0, -1.0, 0.0, 0.0), output.quat) if output.z_down else output.quat
        fall_behind(lag, state.events, multiply(z_up, conjugate(carried.q)), heading_shift(state))
    lag.north_found = False
    output.quat = published_attitude(state)
    rate = subtract(state.readings.rate, carried.bias)
    xx, xy, yy = turn_covariance(state.bank.tilt_covariance, heading_shift(state))
    if state.norths.found:
        zz = state.norths.variance
        bias = add(carried.bias, rotation_rows(carried.q)[2], -state.norths.drift_rad_s)
    elif heading.aligned:
        zz = compass_variance(heading)
        bias = add(carried.bias, rotation_rows(carried.q)[2], -heading.drift_rad_s)
    else:
        zz = yaw_variance(state.drift) + _LEAST_HEADING_VARIANCE
        if state.norths.in_use and not state.run.start_given:  # yaw is meant to be from north
            zz = UNKNOWN_ANGLE_VARIANCE
        bias = carried.bias
    output.rate_bias, output.bias = bias, times(output.to_raw_axes, bias)
    tilt, yaw = margins(state.monitor, rate, lag.tilt_rad)
    tilt, zz = tilt + output.extra_variance, zz + yaw + output.extra_variance + lag.yaw_rad**2
    output.covariance = (xx + tilt, -xy if output.z_down else xy, yy + tilt, zz)


@kernel
def keep_sign(state: State, before: Quaternion) -> None:
    """Of the two quaternions of the new attitude, keep the one nearer to `before`."""
    if nearer(state.output.quat, before) != state.output.quat:
        w, x, y, z = state.carried.q
        state.carried.q = (-w, -x, -y, -z)
        state.output.quat = published_attitude(state)
