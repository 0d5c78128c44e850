"""The prediction step of a tilt filter: its states, the transition matrix F, and its covariance."""

import math

from attitude_node.estimation.base.matrix import (
    Array,
    Rows,
    accumulate,
    copy,
    floats,
    move_towards,
    product,
    put,
    scaled_copy,
    set_row,
    three,
    times,
)
from attitude_node.estimation.base.units import DEGREE, GRAVITY
from attitude_node.estimation.ekf.kalman import (
    inflate_along,
    predict,
    reset_states,
    variance_of_states,
)
from attitude_node.estimation.ekf.sensor_errors import Increments, increment_corrections
from attitude_node.estimation.ekf.states import (
    ACCEL_DELAY,
    AIDED,
    BODY_VELOCITY,
    FREE,
    GYRO_BIAS,
    GYRO_MATRIX,
    MODEL_STATES,
    NORTH,
    POSITION,
    SENSOR,
    TILT,
    VELOCITY,
    Ekf,
)
from attitude_node.estimation.strapdown.interval import Interval
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import (
    from_rotation_vector,
    multiply,
    rotate,
    rotation_rows,
)
from attitude_node.kinematics.vector import ZERO, Vector, add, cross, dot, scale, square, subtract

ACCELERATION = 5  # the first of the acceleration's three rows in `Ekf.sensor_jacobian`

# The decay time of the body-fixed velocity. It is long enough to hold a cruising speed, yet keeps
# that state bounded while it is unobservable.
_BODY_VELOCITY_TAU_S = 300.0
POSITION_TAU_S = 5.0  # the position's decay time: about one period of a sway or a hand motion
JITTER_RAD = 1.0 * DEGREE  # vibration moves the estimated vertical by less than this
RESTING_JITTER_RAD = 3.0 * DEGREE  # corrections at rest move the attitude by less than this
_UNKNOWN_TILT_VARIANCE = 3.0  # rad^2 per axis: about that of a completely unknown tilt


@kernel
def propagate(ekf: Ekf, interval: Interval, increments: Increments, resting: bool) -> None:
    """Propagate the states to the end of the interval, and write F."""
    dt, to_filter_world = interval.duration_s, rotation_rows(ekf.q_correction)
    rotation_integral = (
        interval.rotation_integral_x,
        interval.rotation_integral_y,
        interval.rotation_integral_z,
    )
    turn, velocity = increment_corrections(increments, ekf.x[SENSOR:MODEL_STATES])
    by_bias = times(rotation_integral, subtract(ekf.gyro_bias, interval.nominal_bias))
    turn = times(to_filter_world, subtract(subtract(turn, increments.nominal_turn), by_bias))
    if ekf.kind == FREE:
        velocity = add(velocity, interval.accel_delay_effect, -float(ekf.x[ACCEL_DELAY]))
    force = times(to_filter_world, add(interval.force_world, velocity, 1.0 / dt))
    force = add(force, cross(turn, force), 0.5)  # on average, half of `turn` applies to the force
    vertical = (force[2] - GRAVITY) * (1.0 - increments.vertical_fault)

    ekf.q_correction = multiply(from_rotation_vector(turn), ekf.q_correction)
    ekf.up = rotation_rows(multiply(ekf.q_correction, interval.q_end))[2]
    ekf.turn_rate = dot(ekf.up, subtract(interval.rate, ekf.gyro_bias))
    # At rest, remove the rotation about the vertical. A drifting gyro bias would otherwise rotate
    # the filter's world, and make the horizontal accelerometer bias appear observable.
    if resting:
        turn_back = from_rotation_vector((0.0, 0.0, -ekf.turn_rate * dt))
        ekf.q_correction = multiply(turn_back, ekf.q_correction)
    ekf.acceleration = (force[0], force[1], vertical) if increments.has_force else ZERO
    mean_velocity = add(ekf.velocity, ekf.acceleration, 0.5 * dt)
    ekf.velocity = add(ekf.velocity, ekf.acceleration, dt)

    jacobian = increments.aided_jacobian if ekf.kind == AIDED else increments.jacobian
    _write_tilt_and_velocity_rows(ekf, jacobian, to_filter_world, mean_velocity, resting, dt)
    _hold_accel_jacobian(ekf, resting, dt)
    F = ekf.kalman.F
    copy(F[:GYRO_BIAS, GYRO_BIAS:MODEL_STATES], ekf.sensor_jacobian[:GYRO_BIAS])
    if ekf.kind == FREE:
        decay, lag = (
            math.exp(-dt / _BODY_VELOCITY_TAU_S),
            times(to_filter_world, interval.accel_delay_effect),
        )
        for i in range(3):
            F[VELOCITY + i, ACCEL_DELAY] = -lag[i]
        _propagate_position(ekf, mean_velocity, to_filter_world, rotation_integral, dt)
        for i in range(3):
            ekf.x[BODY_VELOCITY + i] *= decay
            F[BODY_VELOCITY + i, BODY_VELOCITY + i] = decay
    elif ekf.kind == AIDED:
        scaled_copy(F[NORTH : NORTH + 1, GYRO_BIAS:MODEL_STATES], jacobian[2:3], 1.0 - resting)


@kernel
def _hold_accel_jacobian(ekf: Ekf, resting: bool, dt: float) -> None:
    """Hold the Jacobian for the accelerometer's errors constant while the attitude barely changes.

    The horizontal bias of a stationary accelerometer is unobservable. But the estimated attitude
    jitters, and with the exact Jacobian the filter would mistake that for motion that makes the
    bias observable. The remedy resembles a first-estimate Jacobian. The vertical row is also held
    in motion, because vibration moves the estimated vertical in step with the vertical force.
    """
    current, held = ekf.sensor_jacobian[ACCELERATION:, 3 : 3 + GYRO_MATRIX], ekf.held_accel_jacobian
    new, old = floats(current), floats(held)
    # The bias's columns are minus the mean rotation matrix, whose last row is the vertical. For a
    # small rotation, the squared changes of the three rows add up to twice its squared angle.
    x, y, z = (
        square(subtract(three(new[0]), three(old[0]))),
        square(subtract(three(new[1]), three(old[1]))),
        square(subtract(three(new[2]), three(old[2]))),
    )
    if not resting or 0.5 * (x + y + z) > RESTING_JITTER_RAD**2:
        copy(held[:2], current[:2])
        move_towards(held[2:], current[2:], z * z / (z * z + JITTER_RAD**4))
    # The aided filter holds only the bias's columns, because its Jacobian for the matrix A includes
    # the body's acceleration.
    columns = 3 if ekf.kind == AIDED else GYRO_MATRIX
    copy(current[:, :columns], held[:, :columns])
    scaled_copy(ekf.sensor_jacobian[VELOCITY:ACCELERATION, 3 : 3 + columns], held[:, :columns], dt)


@kernel
def _propagate_position(
    ekf: Ekf, mean_velocity: Vector, to_filter_world: Rows, rotation_integral: Rows, dt: float
) -> None:
    """Integrate the velocity, minus its body-fixed part, into the position, and write F's rows."""
    F, decay, (x, y, z) = ekf.kalman.F, math.exp(-dt / POSITION_TAU_S), rotation_integral
    body_velocity = three(floats(ekf.x[BODY_VELOCITY:]))
    for i in range(2):
        a, b, c = to_filter_world[i]
        by_body = add(add(scale(x, -a), y, -b), z, -c)
        change = dt * mean_velocity[i] + dot(by_body, body_velocity)
        ekf.x[POSITION + i] = decay * ekf.x[POSITION + i] + change
        F[POSITION + i].fill(0.0)
        accumulate(F[POSITION + i], F[VELOCITY + i], 0.5 * dt)
        F[POSITION + i, POSITION + i], F[POSITION + i, VELOCITY + i] = decay, dt
        put(F, POSITION + i, BODY_VELOCITY, by_body)


@kernel
def _write_tilt_and_velocity_rows(
    ekf: Ekf, jacobian: Array, to_filter_world: Rows, velocity: Vector, resting: bool, dt: float
) -> None:
    """Write the tilt-to-velocity block of F, `increment_jacobian` and `sensor_jacobian`.

    An error in the interval's rotation affects the velocity in two ways. It leaks gravity into the
    horizontal axes, and it rotates the frame in which the velocity error is defined.
    """
    F, increment_jacobian, leak = ekf.kalman.F, ekf.increment_jacobian, GRAVITY * dt
    (x, y, z), (vx, vy, vz) = to_filter_world, velocity
    yaw = ZERO if resting else z
    F[VELOCITY, TILT + 1], F[VELOCITY + 1, TILT] = leak, -leak
    set_row(increment_jacobian, TILT, x + ZERO)
    set_row(increment_jacobian, TILT + 1, y + ZERO)
    set_row(increment_jacobian, VELOCITY, add(scale(y, 0.5 * leak - vz), yaw, vy) + x)
    set_row(increment_jacobian, VELOCITY + 1, add(scale(x, vz - 0.5 * leak), yaw, -vx) + y)
    set_row(increment_jacobian, VELOCITY + 2, add(scale(y, vx), x, -vy) + z)
    # The tilt state refers to the end of the interval, but the mean acceleration refers to its
    # middle. The two differ by half of the interval's rotation error.
    set_row(increment_jacobian, ACCELERATION, scale(y, -0.5 * GRAVITY) + scale(x, 1.0 / dt))
    set_row(increment_jacobian, ACCELERATION + 1, scale(x, 0.5 * GRAVITY) + scale(y, 1.0 / dt))
    set_row(increment_jacobian, ACCELERATION + 2, ZERO + scale(z, 1.0 / dt))
    product(increment_jacobian, jacobian, ekf.sensor_jacobian)


@kernel
def predict_covariance(ekf: Ekf, interval: Interval) -> None:
    """Propagate P, and add the uncertainty of any clipping, along the axis that clipped.

    The tilt's variance is capped at that of a completely unknown tilt.
    """
    kalman = ekf.kalman
    predict(kalman)
    if interval.clipped_turn != ZERO:
        inflate_along(kalman, TILT, 2, rotate(ekf.q_correction, interval.clipped_turn))
    if interval.clipped_velocity != ZERO:
        inflate_along(kalman, VELOCITY, 3, rotate(ekf.q_correction, interval.clipped_velocity))
    if variance_of_states(kalman, TILT, 2) > 2.0 * _UNKNOWN_TILT_VARIANCE:
        ekf.resets += 1
        reset_states(kalman, TILT, 2, _UNKNOWN_TILT_VARIANCE)
