"""Many missions of one low-cost IMU on one robot, each from a new power-up."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from attitude_node.estimation.base.units import DEGREE
from attitude_node.parameters import SIGMA_OF
from bench.campaign.missions import flown, platform_of, script_of
from bench.campaign.sensor import Sensor
from bench.trial import Trial

RUNS, SCORED_RUNS = 30, 10

_RATE_HZ = 50
_TURN_ON_BIAS = 0.2 * DEGREE  # one sigma, in rad/s, of the gyro bias's change at a power-up


def power_ups(number: int) -> Iterator[Trial]:
    """Yield one IMU's missions, of which the last few are scored. `number` selects the platform."""
    platform, sensor = platform_of(number), Sensor(low_cost=True, unit_seed=number)
    for run in range(RUNS):
        script = script_of(number << 32 | run, [_RATE_HZ])
        trial = flown(platform, number, platform, script, sensor)
        gyro = trial.gyro + script.random.normal(0.0, _TURN_ON_BIAS, 3)
        trial = replace(trial, name=f"{trial.name}, run {run + 1}", gyro=gyro)
        yield trial if run >= RUNS - SCORED_RUNS else trial.unscored()


def errors_over_sigma(trial: Trial, stored: dict[str, list[float]]) -> list[float]:
    """Return error / sigma of each stored value, except the gyro bias, which changes every run."""
    assert trial.part is not None
    truth = {
        "accel_bias_m_s2": trial.part.accel_offset,
        "accel_matrix": np.linalg.inv(trial.part.accel_matrix).ravel(),
        "gyro_matrix": np.linalg.inv(trial.part.gyro_matrix).ravel(),
    }
    return [
        float(ratio)
        for name, true in truth.items()
        if name in stored
        for ratio in np.abs(stored[name] - true) / stored[SIGMA_OF[name]]
    ]
