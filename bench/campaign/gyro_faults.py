"""What goes wrong with real gyros. Each function returns a simulated trial with one such fault."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from attitude_node.estimation.base.units import DEGREE
from attitude_node.kinematics import conjugate, multiply, rotate
from attitude_node.simulate import Array, ramp
from bench.campaign.rotations import about, body_rates
from bench.trial import Trial

Random = np.random.Generator

_BRISK_RAD_S = 0.2  # the rate of turn at which the noise in motion reaches its full size
_FROM_S, _UNTIL_S = 20.0, 60.0  # a single fault falls between these, so that recovery is scored


def noise_in_motion(trial: Trial, random: Random) -> Trial:
    """It misses 0.3 to 3 deg in a typical second of turning, as when vibration aliases."""
    density = DEGREE * np.exp(random.uniform(np.log(0.3), np.log(3.0)))
    size = density / np.sqrt(trial.t[1]) * np.minimum(_turning(trial) / _BRISK_RAD_S, 1.0)
    return replace(trial, gyro=trial.gyro + size[:, None] * random.normal(size=trial.gyro.shape))


def frozen(trial: Trial, random: Random) -> Trial:
    """It repeats one reading for 1 to 3 s, most likely in a turn. The accelerometer goes on."""
    odds = (_turning(trial) + 1e-9) * (trial.t > _FROM_S) * (trial.t < _UNTIL_S)
    first = random.choice(len(odds), p=odds / odds.sum())
    end = np.searchsorted(trial.t, trial.t[first] + random.uniform(1.0, 3.0))
    gyro = trial.gyro.copy()
    gyro[first:end] = gyro[first]
    return replace(trial, gyro=gyro)


def lost_turn(trial: Trial, random: Random) -> Trial:
    """The sensor turns away by 3 to 30 deg in 3 s, and snaps back in 0.2 s. It misses the snap."""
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
    """Its bias moves by 1 deg/s about a level axis from 35 to 65 s, far faster than by warming."""
    moved, towards = (
        DEGREE * np.clip((trial.t - 35.0) / 30.0, 0.0, 1.0),
        random.uniform(0, 2 * np.pi),
    )
    return replace(
        trial, gyro=trial.gyro + np.outer(moved, (np.cos(towards), np.sin(towards), 0.0))
    )


def gain_error(trial: Trial, random: Random) -> Trial:
    """Each axis reads 5 to 20 % high or low, beyond any data sheet's tolerance."""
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


def _turning(trial: Trial) -> Array:
    """Return how fast the body really turns, in rad/s."""
    return np.asarray(np.linalg.norm(body_rates(trial.quat.T, trial.t[1]), axis=1))
