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
