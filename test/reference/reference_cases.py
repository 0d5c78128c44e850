"""A moving sensor and an estimate of it, at which the reference's matrices are checked."""

from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation
from stories import waving

from bench.reference.intervals import Interval, last_rows, preintegrate
from bench.reference.states import SIZES, Estimate

# The size of each state in `estimate_of`: what a real run reaches.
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
def hand():
    return waving(20, 200)


def matrix_of(quat):
    return Rotation.from_quat(np.roll(quat, -1, axis=-1)).as_matrix()


def intervals_of(motion):
    """Return each interval, and the true attitude at its start."""
    last = last_rows(motion.t)
    intervals = preintegrate(motion.t, motion.gyro, motion.accel, last)
    starts = matrix_of(motion.quat[[0, *last[:-1]]])
    return [Interval(*row) for row in zip(*intervals, strict=True)], starts


def estimate_of(layout, R, seed):
    random = np.random.default_rng(seed)
    x = {n: random.normal(0, TYPICAL[n], SIZES[n]) for n in layout.at if n != "tilt"}
    return Estimate(R, x, np.eye(layout.size))


def error_of(layout, true, estimate):
    """Return the right-invariant error, by SciPy. A turn about the vertical is no error."""
    turn = Rotation.from_matrix(true.R @ estimate.R.T)
    turned = estimate.x | {"velocity": turn.apply(estimate.x["velocity"])}
    parts = {name: true.x[name] - turned[name] for name in turned} | {"tilt": turn.as_rotvec()[:2]}
    return np.concatenate([parts[name] for name in layout.at])


def with_error(layout, estimate, error):
    """The inverse of `error_of`."""
    turn = Rotation.from_rotvec([*error[layout.at["tilt"]], 0.0])
    x = estimate.x | {"velocity": turn.apply(estimate.x["velocity"])}
    x = {name: value + error[layout.at[name]] for name, value in x.items()}
    return Estimate(turn.as_matrix() @ estimate.R, x, estimate.P)


def finite_differences(layout, estimate, function):
    """Return the Jacobian of a function of an estimate by its error."""
    columns = [
        function(with_error(layout, estimate, step)) - function(with_error(layout, estimate, -step))
        for step in 1e-6 * np.eye(layout.size)
    ]
    return np.column_stack(columns) / 2e-6
