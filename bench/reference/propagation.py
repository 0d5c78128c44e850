"""Propagation of the states over an interval, and its Jacobian F."""

from typing import NamedTuple

from attitude_node.estimation.base.units import GRAVITY
from attitude_node.estimation.ekf.propagation import JITTER_RAD, POSITION_TAU_S, RESTING_JITTER_RAD
from attitude_node.estimation.ekf.sensor_errors import SMALL_RATE, SMALL_TILT
from bench.reference.arrays import I2, I3, UP, Array, hat, np, rotation, square
from bench.reference.intervals import SYMMETRIC, Interval
from bench.reference.states import SIZES, Estimate, Layout

# The acceleration that a tilt error adds, by leaking gravity.
GRAVITY_BY_TILT = -GRAVITY * hat(UP)[:, :2]

# Long enough to keep a cruising speed, while a velocity that nothing observes stays bounded.
_BODY_VELOCITY_TAU_S = 300.0


class Acceleration(NamedTuple):
    """The mean over an interval, in the world and without gravity."""

    value: Array
    accel_error_jacobians: dict[str, Array]  # its Jacobians, for a given tilt at the interval's end
    gyro_error_jacobians: dict[str, Array]


def gyro_correction(interval: Interval, bias: Array, matrix: Array) -> tuple[Array, Array]:
    """Return the turn that corrects the gyro, in the axes at the start, and its Jacobian by G."""
    by_matrix = interval.gyro_matrix_jacobian - np.kron(interval.rotation_integral, bias[None])
    return by_matrix @ matrix - interval.rotation_integral @ bias, by_matrix


# To a motion model the body's own acceleration is noise, as is a gyro's reading at rest. A smaller
# scale would shrink that noise, so a filter with the true derivatives learns ever smaller scales
# (regression dilution). In F, G therefore acts on clear turns alone, and A on gravity alone.


def turn_fraction(rate: Array) -> Array:
    """Return how much of a rate counts as a turn, rather than as noise or bias."""
    return square(rate) / (square(rate) + SMALL_RATE**2)


def gravity_only_jacobian(R: Array, interval: Interval) -> Array:
    """Return `accel_matrix_jacobian` for gravity, attenuated along a nearly horizontal axis."""
    up = interval.rotation_integral.T @ R[2] / interval.dt
    force = GRAVITY * up**5 / (up**4 + SMALL_TILT**4)
    columns = [I3[j] * force[k] + (j != k) * I3[k] * force[j] for j, k in SYMMETRIC]
    return interval.rotation_integral @ np.stack(columns, axis=1)


def hold_accel_jacobian(before: Array, now: Array, at_rest: Array) -> Array:
    """Return the acceleration's Jacobian by the accelerometer's errors, or `before` if it is near.

    At rest the horizontal bias is unobservable. But the estimated attitude jitters, and with the
    true derivatives a filter would mistake that for motion that makes the bias observable.
    """
    moved = ((now - before)[:, :3] ** 2).sum(axis=1)  # by row; the last one is the vertical
    held = at_rest * (0.5 * moved.sum() <= RESTING_JITTER_RAD**2)
    fractions = np.array([1.0, 1.0, moved[2] ** 2 / (moved[2] ** 2 + JITTER_RAD**4)])
    return before + (1.0 - held) * fractions[:, None] * (now - before)


def propagate(
    layout: Layout,
    estimate: Estimate,
    interval: Interval,
    vertical_fault: Array = 0.0,
    held_accel_jacobian: Array = None,
    at_rest: Array = 0.0,
) -> tuple[Estimate, Array, Acceleration]:
    """Return the estimate at the interval's end with its old P, then F and the acceleration.

    `vertical_fault` is the fraction of the vertical acceleration that is a fault of the sensor.
    `held_accel_jacobian` is the last result of `hold_accel_jacobian`. Without it, F has the exact
    Jacobian.
    """
    (R, x, P), dt = estimate, interval.dt
    turn, by_matrix = gyro_correction(interval, x["gyro_bias"], x["gyro_matrix"])
    turn_by = {"gyro_bias": -R @ interval.rotation_integral, "gyro_matrix": R @ by_matrix}
    velocity_by = {
        "accel_bias": turn_by["gyro_bias"],
        "accel_matrix": R @ interval.accel_matrix_jacobian,
        "accel_delay": R @ interval.accel_delay_jacobian[:, None],
    }
    delta_velocity = R @ interval.velocity + sum(
        J @ x[name] for name, J in velocity_by.items() if name in x
    )
    # On average over the interval, half of that turn has been made.
    delta_velocity += 0.5 * hat(R @ turn) @ delta_velocity
    accel = delta_velocity / dt - GRAVITY * UP
    accel = accel - vertical_fault * accel[2] * UP

    # While the accelerometer is faulty, do not learn G, and do not learn from the vertical force.
    accel_ok = 1.0 * (vertical_fault < 1.0)
    rate = interval.mean_rate - x["gyro_bias"]
    turn_by["gyro_matrix"] = turn_by["gyro_matrix"] * (accel_ok * turn_fraction(rate))
    velocity_by["accel_matrix"] = R @ gravity_only_jacobian(R, interval)
    for name in ("accel_bias", "accel_matrix"):
        velocity_by[name] = np.array([1.0, 1.0, accel_ok])[:, None] * velocity_by[name]
    if held_accel_jacobian is not None:
        now = np.hstack([velocity_by["accel_bias"], velocity_by["accel_matrix"]]) / dt
        held_accel_jacobian = dt * hold_accel_jacobian(held_accel_jacobian, now, at_rest)
        velocity_by["accel_bias"], velocity_by["accel_matrix"] = (
            held_accel_jacobian[:, :3],
            held_accel_jacobian[:, 3:],
        )

    # An error of the turn leaks gravity during the interval. It also turns the world that the
    # velocity's error is defined in.
    mean_velocity = x["velocity"] + 0.5 * dt * accel
    velocity_by_turn = hat(mean_velocity) - 0.5 * dt * GRAVITY * hat(UP)
    velocity_by_turn = velocity_by_turn * (1.0 - at_rest * UP)  # at rest, it keeps its yaw
    by_gyro = {name: velocity_by_turn @ J for name, J in turn_by.items()}
    decay = {  # the other states are constant
        "body_velocity": np.exp(-dt / _BODY_VELOCITY_TAU_S),
        "position": np.exp(-dt / POSITION_TAU_S),
    }
    decay_matrix = layout.diagonal(**{name: decay.get(name, 1.0) for name in SIZES})
    F = np.vstack(
        [
            layout.rows(tilt=I2, **{name: J[:2] for name, J in turn_by.items()}),
            layout.rows(tilt=dt * GRAVITY_BY_TILT, velocity=I3, **by_gyro, **velocity_by),
            decay_matrix[layout.at["velocity"].stop :],
        ]
    )

    before, x = x, {name: decay.get(name, 1.0) * value for name, value in x.items()}
    if "position" in x:
        by_body = -(R @ rotation(0.5 * turn) @ interval.rotation_integral)[:2]
        x["position"] += dt * mean_velocity[:2] + by_body @ before["body_velocity"]
        by_velocity = 0.5 * dt * (layout.rows(velocity=I3) + F[layout.at["velocity"]])[:2]
        F += layout.rows(position=I2).T @ (by_velocity + layout.rows(body_velocity=by_body))
    x["velocity"] += dt * accel
    R = R @ rotation(turn) @ interval.rotation
    R = rotation(-at_rest * dt * (R[2] @ rate) * UP) @ R
    R = 1.5 * R - 0.5 * R @ R.T @ R  # one Newton step keeps it orthonormal
    accel_error_jacobians = {name: J / dt for name, J in velocity_by.items()}
    # Half of the error of the turn was still to come at the middle of the interval.
    gyro_error_jacobians = {name: -0.5 * GRAVITY_BY_TILT @ J[:2] for name, J in turn_by.items()}
    return Estimate(R, x, P), F, Acceleration(accel, accel_error_jacobians, gyro_error_jacobians)
