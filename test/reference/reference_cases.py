"""Motions, state estimates and finite differences for testing the reference filter."""

from functools import cache

import numpy as np
from scenarios import waving
from scipy.spatial.transform import Rotation

from bench.reference.intervals import Interval, last_rows, preintegrate
from bench.reference.states import SIZES, Estimate

# The sigma of each state in `random_estimate`: the magnitude that it reaches in a real run.
TYPICAL = {
    "velocity": 3.0,
    "body_velocity": 1.0,
    "accel_delay": 0.002,
    "position": 0.3,
    "lever_arm": 0.4,
    "skew": 0.02,
    "gyro_bias": 0.01,
    "gyro_matrix": 0.005,
    "accel_bias": 0.1,
    "accel_matrix": 0.005,
}


@cache
def handheld_motion():
    """Return 20 s of noise-free handheld motion at 200 Hz."""
    return waving(20, 200)


def rotation_matrix(quat):
    return Rotation.from_quat(np.roll(quat, -1, axis=-1)).as_matrix()


def preintegrated_intervals(motion):
    """Return a motion's preintegration intervals, and the true attitude at the start of each."""
    last = last_rows(motion.t)
    intervals = preintegrate(motion.t, motion.gyro, motion.accel, last)
    starts = rotation_matrix(motion.quat[[0, *last[:-1]]])
    return [Interval(*row) for row in zip(*intervals, strict=True)], starts


def random_estimate(layout, R, seed):
    """Return an estimate with attitude `R`, random states of typical size, and P = I."""
    random = np.random.default_rng(seed)
    x = {n: random.normal(0, TYPICAL[n], SIZES[n]) for n in layout.at if n != "tilt"}
    return Estimate(R, x, np.eye(layout.size))


def state_error(layout, true, estimate):
    """Return the right-invariant error, computed with SciPy. Yaw is not part of the error state."""
    turn = Rotation.from_matrix(true.R @ estimate.R.T)
    turned = estimate.x | {"velocity": turn.apply(estimate.x["velocity"])}
    parts = {name: true.x[name] - turned[name] for name in turned} | {"tilt": turn.as_rotvec()[:2]}
    return np.concatenate([parts[name] for name in layout.at])


def with_error(layout, estimate, error):
    """Return the true state for an estimate and its error: the inverse of `state_error`."""
    turn = Rotation.from_rotvec([*error[layout.at["tilt"]], 0.0])
    x = estimate.x | {"velocity": turn.apply(estimate.x["velocity"])}
    x = {name: value + error[layout.at[name]] for name, value in x.items()}
    return Estimate(turn.as_matrix() @ estimate.R, x, estimate.P)


def finite_differences(layout, estimate, function):
    """Return the Jacobian of a function of an estimate with respect to the error state."""
    columns = [
        function(with_error(layout, estimate, step)) - function(with_error(layout, estimate, -step))
        for step in 1e-6 * np.eye(layout.size)
    ]
    return np.column_stack(columns) / 2e-6
