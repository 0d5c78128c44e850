"""Converts the nominal attitude to the published one: heading, world axes and covariance."""

import math

from attitude_node.estimation.base.matrix import floats, three, times
from attitude_node.estimation.base.units import UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.base.vertical import nearer, rotate_covariance
from attitude_node.estimation.heading.leader import update_validity
from attitude_node.estimation.health.integrity import margins
from attitude_node.estimation.pipeline.slew_limiter import (
    SETTLING_S,
    apply_tilt_lag,
    clear_lag,
    start_slew,
)
from attitude_node.estimation.pipeline.state import State, published_heading
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import Quaternion, conjugate, multiply, rotation_rows
from attitude_node.kinematics.vector import add, subtract


@kernel
def heading_shift(state: State) -> float:
    """Return the rotation about the vertical from the nominal world to the published one."""
    return state.output.yaw_shift_rad + state.output.yaw_rad


@kernel
def published_attitude(state: State) -> Quaternion:
    """Return the sensor's attitude in the published world, after the slew limiter."""
    slew, output = state.slew, state.output
    q = apply_tilt_lag(slew, state.nominal.q) if slew.tilt_rad else state.nominal.q
    return to_published_world(
        q, output.yaw_shift_rad + output.yaw_rad + slew.yaw_rad, output.z_down
    )


@kernel
def to_published_world(q_nominal: Quaternion, shift_rad: float, z_down: bool) -> Quaternion:
    """Rotate an attitude about the vertical and, for NED, by 180 deg about x."""
    half = 0.5 * shift_rad
    cosine, sine = math.cos(half), math.sin(half)
    w, x, y, z = q_nominal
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
    output, north, nominal, slew = state.output, state.north, state.nominal, state.slew
    errors = floats(state.bank.errors)
    output.accel_errors = three(errors) + three(errors[3:]) + three(errors[6:])
    output.scale_matrix, output.stale = nominal.scale_matrix, False
    clear_lag(slew)
    if slew.in_use and state.run.fused and state.run.elapsed_s + state.interval.duration_s > 0.0:
        z_up = multiply((0.0, -1.0, 0.0, 0.0), output.quat) if output.z_down else output.quat
        q_world_nominal = multiply(z_up, conjugate(nominal.q))
        settling = state.run.elapsed_s <= SETTLING_S
        state.totals.settling_jumps += start_slew(
            slew, state.events, q_world_nominal, heading_shift(state), settling, north.found
        )
    slew.north_found = False
    output.quat = published_attitude(state)
    bias = add(nominal.bias, rotation_rows(nominal.q)[2], -output.yaw_rate)
    output.rate_bias, output.bias = bias, times(output.to_raw_axes, bias)

    xx, xy, yy = rotate_covariance(state.bank.tilt_covariance, heading_shift(state))
    yaw_margin = north.margin + published_heading(state).rest.margin
    rejected = (state.bank.prior.other_imu_tilt_variance, yaw_margin)
    rate = subtract(state.readings.rate, nominal.bias)
    tilt, yaw = margins(state.monitor, rate, (slew.tilt_rad, slew.yaw_rad), rejected)
    zz = min(output.yaw_variance + yaw, UNKNOWN_ANGLE_VARIANCE)
    tilt += output.extra_variance
    output.covariance = (
        xx + tilt,
        -xy if output.z_down else xy,
        yy + tilt,
        zz + output.extra_variance,
    )
    was_valid = north.valid
    update_validity(north, zz)
    state.totals.had_heading |= north.valid
    state.events.alerts += north.valid != was_valid


@kernel
def keep_sign(state: State, before: Quaternion) -> None:
    """Choose the sign of the published quaternion so that it is continuous with `before`."""
    if nearer(state.output.quat, before) != state.output.quat:
        w, x, y, z = state.nominal.q
        state.nominal.q = (-w, -x, -y, -z)
        state.output.quat = published_attitude(state)
