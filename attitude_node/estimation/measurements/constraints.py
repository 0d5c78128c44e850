"""The pseudo-measurements that define the motion models."""

from typing import NamedTuple

from attitude_node.estimation.base.matrix import Rows, accumulate, floats, put, three, times
from attitude_node.estimation.base.units import GRAVITY
from attitude_node.estimation.ekf.kalman import add_row
from attitude_node.estimation.ekf.propagation import ACCELERATION
from attitude_node.estimation.ekf.reports import MOTION, UNREPORTED
from attitude_node.estimation.ekf.states import (
    BODY_VELOCITY,
    GYRO_BIAS,
    GYRO_MATRIX,
    LEVER_ARM,
    POSITION,
    SENSOR,
    SKEW,
    TILT,
    VELOCITY,
    Ekf,
)
from attitude_node.estimation.models.noise import constraint_noise, position_noise
from attitude_node.estimation.models.second_order import speed_and_skew_noise
from attitude_node.estimation.models.table import Model
from attitude_node.estimation.strapdown.interval import Interval
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import (
    Quaternion,
    conjugate,
    multiply,
    rotate,
    rotation_rows,
)
from attitude_node.kinematics.vector import Vector, add, cross, scale, subtract

SPEED_NOISE = 63.0  # m sqrt(s)/s: a sigma of 20 m/s, a car's speed, when averaged over 10 s


@kernel
def measure_velocity_residual(model: Model, interval: Interval) -> None:
    """Measure the velocity, minus its body-fixed part, as zero.

    Without the body-fixed part, the centripetal acceleration in a long bend would be mistaken for
    an accelerometer bias.
    """
    ekf, kalman = model.ekf, model.ekf.kalman
    R = rotation_rows(multiply(ekf.q_correction, interval.q_end))
    innovation = subtract(times(R, three(floats(ekf.x[BODY_VELOCITY:]))), ekf.velocity)
    variance = constraint_noise(model) / interval.duration_s
    for i in range(3):
        ratio = model.constants.vertical_ratio if i == 2 else 1.0
        row = add_row(kalman, MOTION, innovation[i], ratio * ratio * variance)
        kalman.H[row, VELOCITY + i] = 1.0
        put(kalman.H, row, BODY_VELOCITY, scale(R[i], -1.0))


@kernel
def measure_position(model: Model, dt: float) -> None:
    """Measure the horizontal position as zero. This makes a swaying body's tilt converge sooner."""
    kalman, variance = model.ekf.kalman, position_noise(model) / dt
    for state in (POSITION, POSITION + 1):
        kalman.H[add_row(kalman, UNREPORTED, -float(model.ekf.x[state]), variance), state] = 1.0


class Vehicle(NamedTuple):
    """The motion of a wheeled body at the end of an interval, according to one filter."""

    axes: Rows  # the body's forward, left and up axes, in the filter's world
    rate: Vector  # the angular velocity, in the body's axes
    speed: float  # along the forward axis
    slip: Vector  # the fixed axle's sideways and vertical velocity, corrected for the skew; x is 0


@kernel
def vehicle_of(ekf: Ekf, interval: Interval, q_body_sensor: Quaternion) -> Vehicle:
    """Compute the vehicle's motion from a wheeled filter's estimate."""
    x = floats(ekf.x)
    axes = rotation_rows(
        multiply(q_body_sensor, conjugate(multiply(ekf.q_correction, interval.q_end)))
    )
    rate = rotate(q_body_sensor, subtract(interval.end_rate, ekf.gyro_bias))
    velocity = times(axes, ekf.velocity)
    _, left, up = subtract(velocity, cross(rate, x[LEVER_ARM:SKEW]))
    speed = velocity[0]
    return Vehicle(axes, rate, speed, (0.0, left - x[SKEW] * speed, up - x[SKEW + 1] * speed))


@kernel
def measure_slip(model: Model, vehicle: Vehicle, dt: float) -> None:
    """Measure the fixed axle's sideways and vertical velocity as zero (non-holonomic constraint).

    H leaves out the gyro bias, whose effect through the lever arm is far below the noise.
    """
    kalman, axes, (wx, wy, wz) = model.ekf.kalman, vehicle.axes, vehicle.rate
    variance = (constraint_noise(model) + speed_and_skew_noise(model)) / dt
    by_lever_arm = ((-wz, 0.0, wx), (wy, -wx, 0.0))
    for i in range(2):
        ratio = model.constants.vertical_ratio if i == 1 else 1.0
        row = add_row(kalman, MOTION, -vehicle.slip[i + 1], ratio * ratio * variance)
        put(kalman.H, row, VELOCITY, add(axes[i + 1], axes[0], -float(model.ekf.x[SKEW + i])))
        put(kalman.H, row, LEVER_ARM, by_lever_arm[i])
        kalman.H[row, SKEW + i] = -vehicle.speed


@kernel
def measure_speed(model: Model, vehicle: Vehicle, dt: float) -> None:
    """Weakly measure the forward speed as zero. On a straight road, nothing else bounds it."""
    kalman = model.ekf.kalman
    row = add_row(kalman, MOTION, -vehicle.speed, SPEED_NOISE**2 / dt)
    put(kalman.H, row, VELOCITY, vehicle.axes[0])


@kernel
def measure_slope(model: Model, vehicle: Vehicle, dt: float) -> None:
    """Measure the road's slope as zero.

    On a straight road, nothing else distinguishes pitch from forward acceleration.

    A pitch error and an accelerometer bias that cancel each other are unobservable there. So H's
    columns for the accelerometer's errors are not derivatives, but an observability constraint.
    They keep a vehicle that is parked on a slope from learning a false bias.
    """
    ekf, H = model.ekf, model.ekf.kalman.H
    travel = add(vehicle.axes[0], vehicle.axes[2], float(ekf.x[SKEW + 1]))
    row = add_row(ekf.kalman, MOTION, -travel[2], model.constants.slope_noise**2 / dt)
    H[row, TILT], H[row, TILT + 1], H[row, SKEW + 1] = travel[1], -travel[0], vehicle.axes[2][2]
    for i in range(2):
        by_errors = ekf.sensor_jacobian[ACCELERATION + i, 3 : 3 + GYRO_MATRIX]
        accumulate(H[row, SENSOR : SENSOR + GYRO_MATRIX], by_errors, -travel[i] / GRAVITY)


@kernel
def measure_straight(model: Model, dt: float) -> None:
    """Measure the rate about the vertical as zero (the straight-driving constraint).

    A vehicle's turns average to zero, while a gyro bias does not. The noise grows with the rate, so
    a clear turn barely changes the bias estimate.
    """
    c, ekf = model.constants, model.ekf
    variance = (c.straight_noise**2 + (c.straight_noise_factor * ekf.turn_rate) ** 2) / dt
    put(ekf.kalman.H, add_row(ekf.kalman, UNREPORTED, ekf.turn_rate, variance), GYRO_BIAS, ekf.up)


@kernel
def measure_bounded_velocity(ekf: Ekf, climb_noise: float, dt: float) -> None:
    """Very weakly measure the velocity as zero, so that an unmeasured component stays bounded."""
    for i in range(3):
        noise = climb_noise if i == 2 else 2.0 * SPEED_NOISE
        variance = noise * noise * (1.0 + ekf.velocity[i] ** 2 / ekf.prior[VELOCITY]) / dt
        ekf.kalman.H[add_row(ekf.kalman, MOTION, -ekf.velocity[i], variance), VELOCITY + i] = 1.0
