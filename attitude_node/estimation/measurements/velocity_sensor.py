"""The aided filter's measurement models for odometry and GNSS, and their Jacobians H.

    odometry = (1 + scale) C R' (v + R (w x arm))          GNSS = Rz(north) (v + R (w x arm))

`R` is the IMU's attitude, `v` its velocity and `w` its angular velocity. `arm` is the lever arm
from the IMU to the sensor, and `C` is the rotation to the odometry's axes. Each term is evaluated
one delay before the reading's timestamp, by integrating the IMU's history backwards from the
current estimate. An "age" is a time before the end of the last interval.
"""

from typing import NamedTuple

from attitude_node.estimation.base.matrix import accumulate, floats, put, times
from attitude_node.estimation.base.units import GRAVITY
from attitude_node.estimation.ekf.propagation import ACCELERATION
from attitude_node.estimation.ekf.sensor_errors import accel_matrix
from attitude_node.estimation.ekf.states import (
    GYRO_BIAS,
    GYRO_MATRIX,
    MODEL_STATES,
    NORTH,
    ODOM_DELAY,
    ODOM_SCALE,
    ODOM_SKEW,
    SENSOR,
    TILT,
    VELOCITY,
    Ekf,
)
from attitude_node.estimation.strapdown.history import History, rewind_to, state_at_age
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import (
    Quaternion,
    conjugate,
    from_rotation_vector,
    multiply,
    rotate,
    rotation_rows,
    to_rotation_vector,
)
from attitude_node.kinematics.vector import Vector, add, cross, scale, subtract

# The half-width of the central differences that give the rate and the acceleration in H. With a
# shorter one, vibration in H would bias the delay and lever arm estimates towards zero.
_SMOOTHING_S = 0.1


class VelocitySensor(NamedTuple):
    """Identifies a velocity sensor, and gives its mounting."""

    delay: int  # the index of its first state: ODOM_DELAY or GNSS_DELAY
    q_sensor_axes: Quaternion  # rotates the odometry's axes to the IMU's; unused for GNSS


class Prediction(NamedTuple):
    """A velocity sensor's predicted reading at some age, and the IMU's state at that time."""

    reading: Vector
    velocity: Vector  # the IMU's velocity, in the filter's world
    q_world_sensor: Quaternion  # the IMU's attitude
    q_world_axes: Quaternion  # the orientation of the axes in which the reading is expressed


@kernel
def delta_v_since(history: History, ekf: Ekf, delta_v: Vector, age_s: float) -> Vector:
    """Return `state_at_age`'s force integral in the nominal world, corrected for sensor errors."""
    errors = floats(ekf.x[SENSOR:MODEL_STATES])
    return rotate(history.q_now, add(times(accel_matrix(errors), delta_v), errors, -age_s))


@kernel
def predict_reading(history: History, ekf: Ekf, sensor: VelocitySensor, age_s: float) -> Prediction:
    """Predict the reading that a sensor took `age_s` ago."""
    x, (q_now_then, delta_v, rate) = floats(ekf.x), state_at_age(history, age_s)
    q_world_sensor = multiply(multiply(ekf.q_correction, history.q_now), q_now_then)
    delta_v = rotate(ekf.q_correction, delta_v_since(history, ekf, delta_v, age_s))
    velocity = subtract(ekf.velocity, (delta_v[0], delta_v[1], delta_v[2] - GRAVITY * age_s))
    if sensor.delay == ODOM_DELAY:
        skew = from_rotation_vector((0.0, x[ODOM_SKEW], x[ODOM_SKEW + 1]))
        q_world_axes = multiply(multiply(q_world_sensor, sensor.q_sensor_axes), skew)
        factor = 1.0 + x[ODOM_SCALE]
    else:
        q_world_axes, factor = from_rotation_vector((0.0, 0.0, -x[NORTH])), 1.0
    by_arm = rotate(q_world_sensor, cross(rate, x[sensor.delay + 1 : sensor.delay + 4]))
    reading = scale(rotate(conjugate(q_world_axes), add(velocity, by_arm, 1.0)), factor)
    return Prediction(reading, velocity, q_world_sensor, q_world_axes)


@kernel
def write_reading_rows(
    history: History, ekf: Ekf, sensor: VelocitySensor, age_s: float, first: int, axis: int
) -> None:
    """Write H for a reading's axes from `axis` to z, into consecutive rows starting at `first`."""
    rewind_to(history, age_s + _SMOOTHING_S)  # called only to extend the backward integral
    newer_s, older_s = max(age_s - _SMOOTHING_S, 0.0), age_s + _SMOOTHING_S
    then = predict_reading(history, ekf, sensor, age_s)
    newer = predict_reading(history, ekf, sensor, newer_s)
    older = predict_reading(history, ekf, sensor, older_s)
    turn = to_rotation_vector(multiply(conjugate(older.q_world_sensor), newer.q_world_sensor))
    rate, axes = scale(turn, 1.0 / (older_s - newer_s)), rotation_rows(conjugate(then.q_world_axes))
    q_sensor_world, H = conjugate(then.q_world_sensor), ekf.kalman.H
    is_odometry, factor = sensor.delay == ODOM_DELAY, 1.0
    change = rotate(conjugate(then.q_world_axes), subtract(older.velocity, newer.velocity))
    if is_odometry:
        change, factor = subtract(older.reading, newer.reading), 1.0 + float(ekf.x[ODOM_SCALE])
    for i in range(axis, 3):
        row, along = first + i - axis, scale(axes[i], factor)
        put(H, row, VELOCITY, along)
        write_change_row(ekf, row, along, age_s, 0.0, q_sensor_world)
        H[row, sensor.delay] = change[i] / (older_s - newer_s)
        put(H, row, sensor.delay + 1, cross(rotate(q_sensor_world, along), rate))
        by_turn = cross(then.velocity, along)
        if is_odometry:
            x, y, z = then.reading
            H[row, ODOM_SCALE] = then.reading[i] / factor
            H[row, ODOM_SKEW], H[row, ODOM_SKEW + 1] = (-z, 0.0, x)[i], (y, -x, 0.0)[i]
            by_bias = rotate(q_sensor_world, by_turn)
            for k in range(3):
                H[row, GYRO_BIAS + k] -= age_s * by_bias[k]
        else:
            H[row, TILT] += by_turn[0]
            H[row, TILT + 1] += by_turn[1]
            H[row, NORTH] = by_turn[2]


@kernel
def write_change_row(
    ekf: Ekf, row: int, along: Vector, age_s: float, other_s: float, q_sensor_world: Quaternion
) -> None:
    """Write one row of H for the velocity at the age `age_s` minus that at the age `other_s`.

    The difference is projected onto `along`, a direction in the filter's world.
    """
    H, difference_s = ekf.kalman.H, age_s - other_s
    by_tilt = scale((along[1], -along[0], 0.0), GRAVITY * difference_s)
    H[row, TILT], H[row, TILT + 1] = by_tilt[0], by_tilt[1]
    put(H, row, GYRO_BIAS, scale(rotate(q_sensor_world, by_tilt), 0.5 * (age_s + other_s)))
    for k in range(3):
        by_errors = ekf.sensor_jacobian[ACCELERATION + k, 3 : 3 + GYRO_MATRIX]
        accumulate(H[row, SENSOR : SENSOR + GYRO_MATRIX], by_errors, -difference_s * along[k])
