"""Simulated trials."""

import numpy as np

from attitude_node import simulate
from attitude_node.simulate import Array, ramp
from bench.scoring import Trial


def flights() -> list[Trial]:
    """Return two minutes each of a multirotor at 5 m/s from a flying start, with a cheap IMU."""
    trials: list[Trial] = []
    for lobes, shape in ((1, "circle"), (2, "eight")):
        for radius_m in (5, 10, 20):
            for follows in (False, True):

                def velocity(
                    t: Array, lobes: int = lobes, radius_m: int = radius_m
                ) -> tuple[Array, ...]:
                    phase = 5.0 / radius_m * t + 0.4
                    bearing = (
                        phase if lobes == 1 else 2.405 * np.sin(phase / 2.0)
                    )  # closes the eight
                    return 5.0 * np.cos(bearing), 5.0 * np.sin(bearing), 0.0 * t

                def yaw(t: Array, follows: bool = follows) -> Array:
                    return follows * np.unwrap(np.arctan2(*velocity(t)[1::-1]))

                seen = simulate.multirotor(simulate.times(120.0, 200.0), velocity, yaw).with_errors(
                    accel_bias=(0.05, -0.03, 0.04), accel_noise_density=0.01, seed=len(trials)
                )
                name = f"{shape}__{radius_m} m, {'nose first' if follows else 'fixed yaw'}"
                trials.append(
                    Trial(name, seen.t, seen.gyro, seen.accel, None, seen.quat, seen.t > 5)
                )
    return trials


def wide_prior_traps() -> tuple[list[Trial], list[Trial]]:
    """Return motions that a wide prior of the sensor may get wrong: general, and on wheels."""
    t = simulate.times(90.0, 100.0)
    circle = simulate.multirotor(
        t, lambda t: (5 * np.cos(t / 2), 5 * np.sin(t / 2), 0), lambda t: t / 2
    )
    push = simulate.from_rpy(
        t[:3000], lambda t: (0, 0, 0), lambda t: (2 * np.clip(t - 8, 0, 8), 0, 0)
    )
    climb = simulate.drive(
        t, lambda t: 3 * ramp(t, 4, 8), lambda t: 0 * t, lambda t: -0.12 * ramp(t, 10, 14)
    )
    bend = simulate.drive(
        t[:6000], lambda t: np.clip(t, 0, 5), lambda t: 0.5 * np.maximum(t - 5, 0)
    )
    slide = simulate.from_rpy(
        t[:6000],
        lambda t: (0, 0, ramp(t, 3, 6) * np.sin(0.3 * t)),
        lambda t: ramp(t, 3, 5) * np.array([np.sin(0.8 * t), 1.5 * np.sin(0.5 * t), 0 * t]),
    )

    def trial(name: str, motion: simulate.Motion, from_s: float) -> Trial:
        seen = motion.with_errors()
        return Trial(name, seen.t, seen.gyro, seen.accel, None, seen.quat, seen.t > from_s)

    general = [trial("bank", circle, 30.0), trial("push", push, 7.0)]
    return general, [
        trial("climb", climb, 2.0),
        trial("bend", bend, 25.0),
        trial("slide", slide, 5.0),
    ]


def ground_robots() -> list[Trial]:
    """Return a robot that drives figures of eight, with raw magnetometers of several kinds."""
    t, trials = simulate.times(120.0, 50.0), []
    path = simulate.drive(
        t, lambda t: ramp(t, 4, 7), lambda t: 3.0 * ramp(t, 4, 12) * np.sin(0.15 * t)
    )
    for seed, hard_t in enumerate((0.0, 2e-6, 5e-6, 15e-6, 50e-6, 200e-6)):
        even = np.random.default_rng(seed).uniform(-1.0, 1.0, (4, 3))
        soft = np.eye(3) + 0.04 * (seed % 2) * (even[1:] + even[1:].T)
        seen = path.with_errors(seed=seed)
        raw = seen.mag @ soft + hard_t * even[0]
        trials.append(Trial(f"ground__{seed}", t, seen.gyro, seen.accel, raw, seen.quat, t > 5))
    return trials
