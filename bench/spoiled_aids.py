"""Add realistic faults to a recording's aiding input, or make a heading from its reference."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from attitude_node.kinematics import rpy_from_quaternions
from attitude_node.simulate import Array
from bench.trial import Trial

Readings = tuple[Array, Array]
AidFault = Callable[[Array, Array, np.random.Generator], Readings]


def _late(t: Array, values: Array, _random: np.random.Generator) -> Readings:
    return t + 0.2, values


def _outage(t: Array, values: Array, random: np.random.Generator) -> Readings:
    start_s = t[0] + random.uniform(0.15, 0.5) * (t[-1] - t[0])
    kept = (t < start_s) | (t > start_s + 60.0)
    return t[kept], values[kept]


def _outliers(t: Array, values: Array, random: np.random.Generator) -> Readings:
    hit = (random.random(len(t)) < 0.01).reshape(-1, *[1] * (values.ndim - 1))
    return t, values + hit * random.normal(0.0, 10.0, values.shape)


def _slipping(t: Array, values: Array, random: np.random.Generator) -> Readings:
    """Every 20 s or so, for 1 to 4 s, the wheels spin or lock."""
    factors, start_s = np.full(len(t), random.choice([0.92, 1.08])), t[0]
    while (start_s := start_s + random.uniform(8.0, 30.0)) < t[-1]:
        slipping = (t > start_s) & (t < start_s + random.uniform(1.0, 4.0))
        factors[slipping] *= random.choice([0.3, 0.8, 1.15, 1.5])
    return t, values * factors if values.ndim == 1 else values


AID_FAULTS: dict[str, AidFault] = {
    "late": _late,
    "outage": _outage,
    "wild": _outliers,
    "slip": _slipping,
}


def with_aid_faults(trial: Trial, faults: Iterable[AidFault], seed: int) -> Trial:
    """Return a trial with these faults in its aiding inputs."""
    random, aids = np.random.default_rng([seed, len(trial.t)]), trial.aids
    for fault in faults:
        aids = {name: fault(t, values, random) for name, (t, values) in aids.items()}
    return replace(trial, aids=aids)


def with_true_yaw(trial: Trial, seed: int) -> Trial:
    """Add the true yaw as an external heading at 1 Hz, with 1 deg of noise and 2 % outliers."""
    random = np.random.default_rng([seed, len(trial.t)])
    rows = np.searchsorted(trial.t, np.arange(trial.t[0], trial.t[-1]))
    rows = rows[np.isfinite(trial.quat[rows]).all(axis=1)]
    yaw = rpy_from_quaternions(trial.quat[rows])[:, 2]
    yaw += random.normal(0.0, np.radians(1.0), len(rows))
    yaw += (random.random(len(rows)) < 0.02) * random.uniform(-np.pi, np.pi, len(rows))
    return replace(trial, aids={"heading": (trial.t[rows], yaw)})
