"""Faults of real gyros. Each function adds one fault to a simulated trial."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from attitude_node.estimation.base.units import DEGREE
from attitude_node.kinematics import conjugate, multiply, rotate
from attitude_node.simulate import Array, ramp
from bench.campaign.rotations import about, body_rates
from bench.trial import Trial

Random = np.random.Generator

_FULL_NOISE_RAD_S = 0.2  # the angular rate at which the noise in motion reaches its full size
_FROM_S, _UNTIL_S = 20.0, 60.0  # a single fault falls between these, so that recovery is scored


def noise_in_motion(trial: Trial, random: Random) -> Trial:
    """Add a random walk of 0.3 to 3 deg/sqrt(s) while turning, as when vibration aliases."""
    density = DEGREE * np.exp(random.uniform(np.log(0.3), np.log(3.0)))
    size = (
        density / np.sqrt(trial.t[1]) * np.minimum(_angular_speed(trial) / _FULL_NOISE_RAD_S, 1.0)
    )
    return replace(trial, gyro=trial.gyro + size[:, None] * random.normal(size=trial.gyro.shape))


def frozen(trial: Trial, random: Random) -> Trial:
    """Repeat one gyro reading for 1 to 3 s, usually in a turn. The accelerometer keeps working."""
    weights = (_angular_speed(trial) + 1e-9) * (trial.t > _FROM_S) * (trial.t < _UNTIL_S)
    first = random.choice(len(weights), p=weights / weights.sum())
    end = np.searchsorted(trial.t, trial.t[first] + random.uniform(1.0, 3.0))
    gyro = trial.gyro.copy()
    gyro[first:end] = gyro[first]
    return replace(trial, gyro=gyro)


def lost_turn(trial: Trial, random: Random) -> Trial:
    """Turn the sensor by 3 to 30 deg in 3 s, and back in 0.2 s. The gyro misses the turn back."""
    axis, at_s = random.normal(size=3), random.uniform(_FROM_S, _UNTIL_S)
    axis /= np.linalg.norm(axis)
    angle = DEGREE * np.exp(random.uniform(np.log(3.0), np.log(30.0)))
    away = angle * ramp(trial.t, at_s - 3.0, at_s)
    turn = about(axis, away - angle * ramp(trial.t, at_s, at_s + 0.2))
    gyro, accel = (np.column_stack(rotate(conjugate(turn), v.T)) for v in (trial.gyro, trial.accel))
    gyro += np.outer(np.diff(away, prepend=0.0) / trial.t[1], axis)
    return replace(
        trial, gyro=gyro, accel=accel, quat=np.column_stack(multiply(trial.quat.T, turn))
    )


def moving_bias(trial: Trial, random: Random) -> Trial:
    """Ramp the bias by 1 deg/s in the xy plane from 35 to 65 s, far faster than thermal drift."""
    moved, direction = (
        DEGREE * np.clip((trial.t - 35.0) / 30.0, 0.0, 1.0),
        random.uniform(0, 2 * np.pi),
    )
    return replace(
        trial, gyro=trial.gyro + np.outer(moved, (np.cos(direction), np.sin(direction), 0.0))
    )


def gain_error(trial: Trial, random: Random) -> Trial:
    """Give each axis a scale factor error of 5 to 20 %, beyond any datasheet's tolerance."""
    gains = 1.0 + random.choice([-1.0, 1.0], 3) * random.uniform(0.05, 0.2, 3)
    return replace(trial, gyro=trial.gyro * gains)


FAULTS: dict[str, Callable[[Trial, Random], Trial]] = {
    "noise in motion": noise_in_motion,
    "frozen stretch": frozen,
    "lost turn": lost_turn,
    "moving bias": moving_bias,
    "gain error": gain_error,
}


def with_fault(trial: Trial, fault: str, seed: int) -> Trial:
    """Return a trial with one of `FAULTS`, which becomes its source."""
    faulty = FAULTS[fault](trial, np.random.default_rng([seed, list(FAULTS).index(fault)]))
    return replace(faulty, name=f"{fault}__{trial.name.replace('__', ' ')}")


def _angular_speed(trial: Trial) -> Array:
    """Return the magnitude of the true angular rate, in rad/s."""
    return np.asarray(np.linalg.norm(body_rates(trial.quat.T, trial.t[1]), axis=1))
