"""Recordings with an aiding input: as it was logged, spoiled, or made from the reference."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from attitude_node.kinematics import rpy_from_quaternions
from attitude_node.simulate import Array
from bench.scoring import Trial, load_trials

Readings = tuple[Array, Array]
Spoiler = Callable[[Array, Array, np.random.Generator], Readings]

_ARGUMENTS = {"vel": "gnss", "speed": "odom"}  # of `estimate`, by a log's key


def logged(folder: Path, key: str) -> list[Trial]:
    """Return the logs that have a reference and `vel` or `speed`, with that as their only aid."""
    found = []
    for trial in load_trials(folder):
        with np.load(folder / f"{trial.name}.npz") as data:
            if key in data and trial.scored.any():
                aid = data[f"{key}_t"].astype(float), data[key].astype(float)
                found.append(replace(trial, mag=None, aids={_ARGUMENTS[key]: aid}))
    return found


def _late(t: Array, values: Array, _random: np.random.Generator) -> Readings:
    return t + 0.2, values


def _outage(t: Array, values: Array, random: np.random.Generator) -> Readings:
    start_s = t[0] + random.uniform(0.15, 0.5) * (t[-1] - t[0])
    kept = (t < start_s) | (t > start_s + 60.0)
    return t[kept], values[kept]


def _wild(t: Array, values: Array, random: np.random.Generator) -> Readings:
    hit = (random.random(len(t)) < 0.01).reshape(-1, *[1] * (values.ndim - 1))
    return t, values + hit * random.normal(0.0, 10.0, values.shape)


def _slipping(t: Array, values: Array, random: np.random.Generator) -> Readings:
    """Every 20 s or so, for 1 to 4 s, the wheels spin or lock."""
    factors, start_s = np.full(len(t), random.choice([0.92, 1.08])), t[0]
    while (start_s := start_s + random.uniform(8.0, 30.0)) < t[-1]:
        slipping = (t > start_s) & (t < start_s + random.uniform(1.0, 4.0))
        factors[slipping] *= random.choice([0.3, 0.8, 1.15, 1.5])
    return t, values * factors if values.ndim == 1 else values


SPOILERS: dict[str, Spoiler] = {
    "0.2 s later": _late,
    "a minute's outage": _outage,
    "1 % wild": _wild,
    "8 % off, and slip": _slipping,
}


def spoiled(trials: Iterable[Trial], spoilers: Iterable[Spoiler], seed: int = 0) -> list[Trial]:
    """Return the trials with those troubles in their aiding inputs."""
    random, result = np.random.default_rng(seed), list(trials)
    for spoiler in spoilers:
        result = [
            replace(trial, aids={name: spoiler(*aid, random) for name, aid in trial.aids.items()})
            for trial in result
        ]
    return result


def with_true_yaw(trials: Iterable[Trial], seed: int = 0) -> list[Trial]:
    """Return the trials with their yaw at 1 Hz, with 1 deg of noise and one in fifty wrong."""
    random, result = np.random.default_rng(seed), []
    for trial in trials:
        rows = np.searchsorted(trial.t, np.arange(trial.t[0], trial.t[-1]))
        rows = rows[np.isfinite(trial.quat[rows]).all(axis=1)]
        yaw = rpy_from_quaternions(trial.quat[rows])[:, 2]
        yaw += random.normal(0.0, np.radians(1.0), len(rows))
        yaw += (random.random(len(rows)) < 0.02) * random.uniform(-np.pi, np.pi, len(rows))
        result.append(replace(trial, mag=None, aids={"heading": (trial.t[rows], yaw)}))
    return result
