"""Trials that only the fit uses. They cover cases that are rare in the scorecard's suites."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from attitude_node.simulate import LowCostImu, drive, from_rpy, ramp, times
from bench.scorecard.suites import SUITES
from bench.simulated import ordinary, shaken
from bench.trial import Trial

_LATE_SUITES = ("trials", "robots", "rough", "trials-clipped", "campaign", "orbits")
_LATE_S, _UNSCORED_S = 80.0, 6.0


def late_starts(seed: int) -> Iterator[Trial]:
    """Yield a piece of each trial from a random time on, since most recordings begin at rest."""
    random = np.random.default_rng(seed)
    for suite in (SUITES[name] for name in _LATE_SUITES):
        for each_seed in range(9 * seed, 9 * seed + min(suite.seeds, 9)):
            for trial in (trial for batch in suite.batches(each_seed) for trial in batch()):
                start_s = random.uniform(trial.t[0], max(trial.t[-1] - 30.0, trial.t[0]))
                rows = (trial.t >= start_s) & (trial.t < start_s + _LATE_S)
                arrays = {
                    name: getattr(trial, name)[rows] for name in ("t", "gyro", "accel", "quat")
                }
                scored = (trial.scored & (trial.t > start_s + _UNSCORED_S))[rows]
                if not trial.parameters.get("gyro_range_deg_s"):  # the reference ignores clipping
                    yield replace(trial, **arrays, scored=scored)


def smooth_hand(seed: int) -> Iterator[Trial]:
    """Yield a sensor that rotates about all axes and moves smoothly, as on a robot arm."""
    random = np.random.default_rng(seed)
    angles, speeds = random.uniform(0.2, (1.4, 1.0, 2.5)), random.uniform(0.05, 0.7, 3)
    slow, fast = random.uniform(0.25, 1.2, 3), random.uniform(1.2, 3.5, 3)
    true = from_rpy(
        times(100.0, random.choice([25.0, 50.0, 100.0, 200.0])),
        lambda t: tuple(a * np.sin(w * t) for a, w in zip(angles, slow, strict=True)),
        lambda t: tuple(v * np.sin(w * t) for v, w in zip(speeds, fast, strict=True)),
    )
    if seed % 5 == 0:  # a driver with a wrong constant, for all axes or for some
        gains = np.where(random.random(3) < 0.6, np.exp(random.uniform(-0.5, 0.4)), 1.0)
        true = replace(true, gyro=gains * true.gyro)
    measured = true.with_errors(random.normal(0.0, random.choice([0.5, 4.0]), 3), seed=seed)
    measured = LowCostImu.drawn(seed).measure(measured) if seed % 2 else measured
    yield Trial(
        "smooth hand",
        measured.t,
        measured.gyro,
        measured.accel,
        None,
        measured.quat,
        measured.t > 8.0,
    )


def straight_on(seed: int) -> Iterator[Trial]:
    """Yield ten minutes at rest next to an engine, or on a straight road.

    In both, tilt cannot be separated from accelerometer bias, so the filters must not become
    confident of either.
    """
    random, t = np.random.default_rng(seed), times(600.0, 50.0)
    drives, engine = seed % 2, random.uniform(0.0, 2.5)
    speed, surge, rate = random.uniform((5.0, 0.0, 0.08), (12.0, 4.0, 0.3))
    slope = random.normal(0.0, 0.02)
    true = drive(
        t,
        lambda t: drives * ramp(t, 5, 15) * (speed + surge * np.sin(rate * t)),
        np.zeros_like,
        lambda t: drives * slope * ramp(t, 20, 30),
    )
    measured = ordinary(true, seed=seed)
    measured = (
        measured if drives else shaken(measured, engine, 3.0 * engine, random.uniform(10.0, 40.0))
    )
    measured = LowCostImu.drawn(seed).measure(measured) if seed % 3 else measured
    yield Trial("straight on", t, measured.gyro, measured.accel, None, measured.quat, t > 8.0)


def temperature_step(seed: int) -> Iterator[Trial]:
    """Yield a stationary sensor after a sudden change of temperature: both biases drift quickly."""
    random = np.random.default_rng(seed)
    measured = ordinary(from_rpy(times(600.0, 25.0), lambda t: (0.0, 0.0, 0.0)), seed=seed)
    elapsed = np.maximum(measured.t - random.uniform(5.0, 30.0), 0.0) / random.uniform(100.0, 300.0)
    share = random.uniform(0.1, 1.2) * (1.0 - np.exp(-elapsed))
    gyro = measured.gyro + np.outer(share, np.radians(random.normal(0.0, 3.0, 3)))
    accel = measured.accel + np.outer(share, random.normal(0.0, (0.4, 0.4, 0.8)))
    yield Trial("temperature step", measured.t, gyro, accel, None, measured.quat, measured.t > 8.0)
