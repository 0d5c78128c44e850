"""From the carried attitude to the published one: heading, world axes and covariance."""

import math

from attitude_node.estimation.bank import turn_covariance
from attitude_node.estimation.models import DEGREE
from attitude_node.estimation.state import State
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import Quaternion, rotation_rows
from attitude_node.kinematics.vector import add, dot

MOST_VARIANCE = math.pi**2 / 3.0  # that of an angle about which nothing is known

_LEAST_TILT_VARIANCE = (0.1 * DEGREE) ** 2  # how well a sensor's axes match its case
_LEAST_HEADING_VARIANCE = (0.05 * DEGREE) ** 2
_LEAST_NORTH_VARIANCE = (1.5 * DEGREE) ** 2  # calibration and local anomalies do not average out
_TIMING_S = 0.001


@kernel
def heading_shift(state: State) -> float:
    """Return the turn about the vertical from the carried world to the published one."""
    return state.yaw_shift_rad + state.compass.angle_rad


@kernel
def published_attitude(state: State) -> Quaternion:
    """Return the sensor's attitude in the published world."""
    return to_published_world(state.q_carried, heading_shift(state), state.settings.z_down)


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
    settings, compass = state.settings, state.compass
    state.turned = settings.use_mag or settings.z_down or state.yaw_shift_rad != 0.0
    state.quat = published_attitude(state)
    rate = add(state.rate, state.carried_bias, -1.0)
    extra = settings.extra_variance + _TIMING_S**2 * dot(rate, rate)
    xx, xy, yy = turn_covariance(state.bank.tilt_covariance, heading_shift(state))
    if compass.aligned:
        zz = float(compass.kalman.covariance[0, 0]) + _LEAST_NORTH_VARIANCE
        state.bias = add(
            state.carried_bias, rotation_rows(state.q_carried)[2], -compass.drift_rad_s
        )
    else:
        zz = min(state.heading_drift_rad**2 + state.heading_variance, MOST_VARIANCE)
        zz += _LEAST_HEADING_VARIANCE
        state.bias = state.carried_bias
    tilt = extra + _LEAST_TILT_VARIANCE
    state.covariance = (xx + tilt, -xy if settings.z_down else xy, yy + tilt, zz + extra)


@kernel
def keep_sign(state: State, before: Quaternion) -> None:
    """Of the two quaternions of the new attitude, keep the one nearer to `before`."""
    now = state.quat
    if now[0] * before[0] + now[1] * before[1] + now[2] * before[2] + now[3] * before[3] < 0.0:
        w, x, y, z = state.q_carried
        state.q_carried = (-w, -x, -y, -z)
        state.quat = published_attitude(state)
