"""Motions that are given by formulas, and an ordinary sensor, for the stories and the tests."""

from dataclasses import replace
from typing import Any

import numpy as np

from attitude_node.estimation.base.units import DEGREE
from attitude_node.simulate import Array, Motion, drive, from_rpy, multirotor, ramp, times
from bench.trial import Trial

# Of a multirotor's closed courses: the shape, the radius in m, and whether the nose follows it.
ORBITS = [
    (shape, radius_m, nose_first)
    for shape in ("circle", "eight")
    for nose_first in (False, True)
    for radius_m in (5, 10, 20)
]
_HARD_IRON_T = (0.0, 2e-6, 5e-6, 15e-6, 50e-6, 200e-6)
_EIGHT_RAD = 2.405  # the swing of bearing that closes an eight: the first zero of Bessel's J0


def ordinary(motion: Motion, bias_deg_s: Any = (0.3, -0.2, 0.4), seed: int = 0) -> Motion:
    """Return a motion with 0.08 deg/s and 0.03 m/s^2 of noise a sample at 100 Hz, and a bias."""
    return motion.with_errors(bias_deg_s, gyro_noise_deg_sqrt_s=0.008, seed=seed)


def shaken(seen: Motion, force: Any, rate_deg_s: Any, hz: float = 27.0) -> Motion:
    """Add an engine's tone, of those amplitudes."""
    tone = np.sin(2.0 * np.pi * hz * seen.t[:, None] + np.arange(6.0))
    force, rate = np.reshape(force, (-1, 1)), DEGREE * np.reshape(rate_deg_s, (-1, 1))
    return replace(
        seen, gyro=seen.gyro + rate * tone[:, :3], accel=seen.accel + force * tone[:, 3:]
    )


def jolted(seen: Motion, force: Array, rate_deg_s: Array, seed: int) -> Motion:
    """Add the broadband vibration of a rough floor, with those sigmas for each sample."""
    jolts = np.random.default_rng([seed, 1]).standard_normal((2, len(seen.t), 3))
    gyro = seen.gyro + DEGREE * rate_deg_s[:, None] * jolts[0]
    return replace(seen, gyro=gyro, accel=seen.accel + force[:, None] * jolts[1])


def waving(duration_s: float, rate_hz: float = 100.0) -> Motion:
    """Return a hand that turns the sensor every way and moves it by some 30 cm, from the start."""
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


def orbit(seed: int) -> Trial:
    """Return two minutes of a multirotor at 5 m/s, from a flying start. `ORBITS` take turns."""
    shape, radius_m, nose_first = ORBITS[seed % len(ORBITS)]

    def bearing(t: Array) -> Array:
        phase = 5.0 / radius_m * t + 0.4
        return phase if shape == "circle" else _EIGHT_RAD * np.sin(phase / 2.0)

    seen = multirotor(
        times(120.0, 100.0),
        lambda t: (5.0 * np.cos(bearing(t)), 5.0 * np.sin(bearing(t)), 0.0),
        lambda t: nose_first * bearing(t),
    ).with_errors(accel_bias=(0.05, -0.03, 0.04), accel_noise_density=0.01, seed=seed)
    name = f"{shape}, {'nose first' if nose_first else 'fixed yaw'}__{radius_m} m"
    return Trial(name, seen.t, seen.gyro, seen.accel, None, seen.quat, seen.t > 5.0, "multirotor")


def robot_with_iron(seed: int) -> Trial:
    """Return a robot that drives figures of eight, with hard and soft iron of several sizes."""
    t = times(120.0, 50.0)
    path = drive(t, lambda t: ramp(t, 4, 7), lambda t: 3.0 * ramp(t, 4, 12) * np.sin(0.15 * t))
    even, seen = (
        np.random.default_rng([seed, 1]).uniform(-1, 1, (4, 3)),
        path.with_errors(seed=seed),
    )
    soft = np.eye(3) + 0.04 * (seed % 2) * (even[1:] + even[1:].T)
    raw = seen.mag @ soft + _HARD_IRON_T[seed % len(_HARD_IRON_T)] * even[0]
    name = f"simulated robot__{seed}"
    return Trial(name, t, seen.gyro, seen.accel, raw, seen.quat, t > 5.0, "differential drive")
