"""Closed-form motions and typical sensor errors, for the scenarios and the tests."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from attitude_node.estimation.base.units import DEGREE
from attitude_node.simulate import Array, Motion, drive, from_rpy, multirotor, ramp, times
from bench.trial import Trial

# A multirotor's closed paths: the shape, the radius in m, and whether the nose follows the path.
ORBITS = [
    (shape, radius_m, nose_first)
    for shape in ("circle", "eight")
    for nose_first in (False, True)
    for radius_m in (5, 10, 20)
]
_HARD_IRON_T = (0.0, 2e-6, 5e-6, 15e-6, 50e-6, 200e-6)
_EIGHT_RAD = 2.405  # the course amplitude that closes a figure of eight: the first zero of J0


def ordinary(motion: Motion, bias_deg_s: Any = (0.3, -0.2, 0.4), seed: int = 0) -> Motion:
    """Add a gyro bias and typical noise: 0.08 deg/s and 0.03 m/s^2 per sample at 100 Hz."""
    return motion.with_errors(bias_deg_s, gyro_noise_deg_sqrt_s=0.008, seed=seed)


def shaken(measured: Motion, force: Any, rate_deg_s: Any, hz: float = 27.0) -> Motion:
    """Add an engine's sinusoidal vibration, with amplitudes `force` (m/s^2) and `rate_deg_s`."""
    tone = np.sin(2.0 * np.pi * hz * measured.t[:, None] + np.arange(6.0))
    force, rate = np.reshape(force, (-1, 1)), DEGREE * np.reshape(rate_deg_s, (-1, 1))
    return replace(
        measured,
        gyro=measured.gyro + rate * tone[:, :3],
        accel=measured.accel + force * tone[:, 3:],
    )


def jolted(measured: Motion, force: Array, rate_deg_s: Array, seed: int) -> Motion:
    """Add the broadband vibration of a rough floor, given its sigmas at each sample."""
    jolts = np.random.default_rng([seed, 1]).standard_normal((2, len(measured.t), 3))
    gyro = measured.gyro + DEGREE * rate_deg_s[:, None] * jolts[0]
    return replace(measured, gyro=gyro, accel=measured.accel + force[:, None] * jolts[1])


def waving(duration_s: float, rate_hz: float = 100.0) -> Motion:
    """Return hand-held motion about all axes and over about 30 cm, with no initial rest."""
    return from_rpy(
        times(duration_s, rate_hz),
        lambda t: (1.2 * np.sin(0.9 * t), 0.8 * np.sin(0.53 * t), 2.0 * np.sin(0.31 * t)),
        lambda t: (0.5 * np.sin(2.1 * t), 0.5 * np.sin(1.7 * t), 0.3 * np.sin(2.9 * t)),
    )


def errand(seed: int = 0, **mount: Any) -> Motion:
    """Return a robot that drives, climbs, turns, stops, spins, and reverses round a bend."""
    return drive(
        times(70, 100),
        lambda t: 2 * (ramp(t, 3, 5) - ramp(t, 30, 32)) - (ramp(t, 45, 47) - ramp(t, 60, 62)),
        lambda t: (
            2 * ramp(t, 7, 12) - 1.5 * ramp(t, 23, 28) + 6 * ramp(t, 35, 43) + ramp(t, 50, 56)
        ),
        lambda t: -0.2 * (ramp(t, 13, 15) - ramp(t, 19, 21)),
        **mount,
    ).with_errors(accel_bias=(0.02, -0.02, 0.05), seed=seed)


def town_drive(duration_s: float, rate_hz: float = 100.0) -> Motion:
    """Return five seconds of rest, then 3 to 9 m/s through bends and over gentle hills."""
    return drive(
        times(duration_s, rate_hz),
        lambda t: ramp(t, 5, 11) * (6 + 3 * np.sin(0.21 * t)),
        lambda t: ramp(t, 8, 14) * (1.3 * np.sin(0.13 * t) + 0.6 * np.sin(0.31 * t)),
        lambda t: ramp(t, 8, 14) * 0.02 * np.sin(0.17 * t),
    )


@cache
def _orbit_motion(shape: str, radius_m: float, nose_first: bool) -> Motion:
    def course(t: Array) -> Array:
        phase = 5.0 / radius_m * t + 0.4
        return phase if shape == "circle" else _EIGHT_RAD * np.sin(phase / 2.0)

    return multirotor(
        times(120.0, 100.0),
        lambda t: (5.0 * np.cos(course(t)), 5.0 * np.sin(course(t)), 0.0),
        lambda t: nose_first * course(t),
    )


def orbit(seed: int) -> Trial:
    """Return two minutes of a multirotor at 5 m/s, starting in flight on one of `ORBITS`."""
    shape, radius_m, nose_first = ORBITS[seed % len(ORBITS)]
    measured = _orbit_motion(shape, radius_m, nose_first).with_errors(
        accel_bias=(0.05, -0.03, 0.04), accel_noise_density=0.01, seed=seed
    )
    name = f"{shape}, {'nose first' if nose_first else 'fixed yaw'}__{radius_m} m"
    return Trial(
        name,
        measured.t,
        measured.gyro,
        measured.accel,
        None,
        measured.quat,
        measured.t > 5.0,
        "multirotor",
    )


def robot_with_iron(seed: int) -> Trial:
    """Return a robot that drives figures of eight, with hard and soft iron of several sizes."""
    t = times(120.0, 50.0)
    path = drive(t, lambda t: ramp(t, 4, 7), lambda t: 3.0 * ramp(t, 4, 12) * np.sin(0.15 * t))
    uniform, measured = (
        np.random.default_rng([seed, 1]).uniform(-1, 1, (4, 3)),
        path.with_errors(seed=seed),
    )
    soft = np.eye(3) + 0.04 * (seed % 2) * (uniform[1:] + uniform[1:].T)
    raw = measured.mag @ soft + _HARD_IRON_T[seed % len(_HARD_IRON_T)] * uniform[0]
    name = f"simulated robot__{seed}"
    return Trial(
        name, t, measured.gyro, measured.accel, raw, measured.quat, t > 5.0, "differential drive"
    )
