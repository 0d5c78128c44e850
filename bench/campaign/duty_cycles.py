"""Duty cycles: ten minutes to hours of driving, with stops of a few seconds."""

from dataclasses import replace
from functools import cache

import numpy as np

from attitude_node.estimation.base.units import DEGREE
from attitude_node.simulate import Array, Motion, drive, ramp, times
from bench.campaign.aids import wheels
from bench.campaign.missions import flown
from bench.campaign.script import Script
from bench.campaign.sensor import SETTLING_S, Sensor
from bench.simulated import jolted, ordinary
from bench.trial import Trial

GROUND_PLATFORMS = ("differential drive", "skid steer", "legged", "car")

_RATE_HZ, _ODOMETRY_EVERY = 50.0, 2
_QUARTER_TURN_S, _SPEED_CHANGE_S = 3.0, 1.0


def duty_cycle(number: int, platform: str, minutes: int, odometry: bool = False) -> Trial:
    """Return a run that stops for 2 to 10 s every 20 to 90 s, while the sensor warms.

    Odd numbers have a low-cost sensor. In half of the runs an engine idles through the stops.
    """
    random = np.random.default_rng([number, GROUND_PLATFORMS.index(platform), minutes])
    stops = [(-100.0, random.uniform(3.0, 15.0))]
    while (start_s := stops[-1][1] + random.uniform(20.0, 90.0)) < 60.0 * minutes:
        stops.append((start_s, start_s + random.uniform(2.0, 10.0)))
    script = Script(times(60.0 * minutes, _RATE_HZ), tuple(stops), random)
    idle_m_s2 = (number // 2 % 2) * script.log_uniform(0.1, 1.5)
    source = f"{platform}, {minutes} min{', odometry' * odometry}"
    sensor = Sensor(low_cost=number % 2 == 1, warming_chance=1.0)
    return flown(source, number, platform, script, sensor, [wheels] * odometry, idle_m_s2)


def floor_robot(seed: int, stop_s: float = 5.0, odometry: bool = False) -> Trial:
    """Return ten minutes of a robot's rounds, while warm-up moves the gyro's z bias by 0.3 deg/s.

    It rests for 10 s, and then repeats: 20 s at 0.4 m/s, a quarter turn, 17 s straight, a stop, and
    a quarter turn back. The sensor has a bias and noise, and vibrates while the robot moves.
    """
    exact = _rounds(stop_s)
    t, speed, turn_rate = exact.t, _speed(exact.t, stop_s), exact.gyro[:, 2]
    moving = 1.0 * ((speed > 0.0) | (np.abs(turn_rate) > 1e-9))
    measured = jolted(ordinary(exact, seed=seed), 0.3 * moving, 0.5 * moving, seed)
    gyro = measured.gyro + np.outer(0.3 * DEGREE * (1.0 - np.exp(-t / 300.0)), (0.0, 0.0, 1.0))
    name = f"floor robot, {stop_s:g} s stops{', odometry' * odometry}__{seed}"
    trial = Trial(
        name, t, gyro, measured.accel, None, exact.quat, t > SETTLING_S, "differential drive"
    )
    if not odometry:
        return trial
    rows = slice(1, None, _ODOMETRY_EVERY)
    noise = 0.005 * moving[rows] * np.random.default_rng([seed, 2]).normal(size=(2, len(t[rows])))
    aids = {"odom": (t[rows], speed[rows] + noise[0])}
    return replace(trial, aids=aids, odom_turn_rate=moving[rows] * turn_rate[rows] + noise[1])


@cache
def _rounds(stop_s: float) -> Motion:
    return drive(times(610.0, _RATE_HZ), lambda t: _speed(t, stop_s), lambda t: _yaw(t, stop_s))


def _time_in_round(t: Array, stop_s: float) -> Array:
    return np.maximum(t - 10.0, 0.0) % (37.0 + 2.0 * _QUARTER_TURN_S + stop_s)


def _speed(t: Array, stop_s: float) -> Array:
    at, halt_s = _time_in_round(t, stop_s), 37.0 + _QUARTER_TURN_S
    return 0.4 * (ramp(at, 0.0, _SPEED_CHANGE_S) - ramp(at, halt_s - _SPEED_CHANGE_S, halt_s))


def _yaw(t: Array, stop_s: float) -> Array:
    at, back_s = _time_in_round(t, stop_s), 37.0 + _QUARTER_TURN_S + stop_s
    there, back = (ramp(at, start_s, start_s + _QUARTER_TURN_S) for start_s in (20.0, back_s))
    return 0.5 * np.pi * (there - back)
