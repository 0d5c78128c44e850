"""One mission from its number: a platform's course, as a sensor on it measures it."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_node.estimation.base.units import DEGREE
from attitude_node.simulate import GRAVITY, Array, LowCostImu, times
from bench.campaign.aids import AIDED, SHOW_NORTH, Sensor
from bench.campaign.platforms import PLATFORMS, Course
from bench.campaign.script import Script
from bench.scoring import Trial

SETTLING_S = 10.0  # not scored

_RATES_HZ = (25, 50, 100, 100, 100, 200, 200, 400, 1000)
_SKEW_RAD = 1.5 * DEGREE  # one sigma of a mount made by eye
_GOOD_SHARE = 0.08  # of a low-cost part's errors, which a factory's calibration leaves


def mission(number: int) -> Trial:
    """Return a mission. The platforms take turns, and so do good and low-cost sensors."""
    return _flown(number, list(PLATFORMS)[number % len(PLATFORMS)], ())


def aided_mission(number: int) -> Trial:
    """Return a mission with aiding inputs. Where they show north, its first yaw is any."""
    name = list(AIDED)[number % len(AIDED)]
    platform, sensors = AIDED[name]
    trial = _flown(number, platform, sensors)
    return replace(trial, name=trial.name.replace(platform, name))


def drifting_mission(number: int) -> Trial:
    """Return a mission in which the bias moves by 1 deg/s in 30 s, far faster than by warming."""
    trial = mission(number)
    moved = DEGREE * np.clip((trial.t - 35.0) / 30.0, 0.0, 1.0)
    return replace(trial, gyro=trial.gyro + np.outer(moved, (np.cos(number), np.sin(number), 0.0)))


def _flown(number: int, platform: str, sensors: tuple[Sensor, ...]) -> Trial:
    random = np.random.default_rng(number)
    cheap, rate_hz = number // len(PLATFORMS) % 2 == 1, random.choice(_RATES_HZ)
    stops = [(-100.0, random.uniform(3.0, 15.0))] if random.random() < 0.6 else []
    duration_s = random.uniform(90.0, 150.0)
    if random.random() < 0.5:
        start_s, stop_s = random.uniform(50.0, 80.0), random.choice([5.0, 20.0, 120.0])
        stops.append((start_s, start_s + stop_s))
        duration_s += stop_s
    script = Script(times(duration_s, rate_hz), tuple(stops), random)
    course = PLATFORMS[platform](script)
    start = "at rest" if stops and stops[0][0] < 0.0 else "under way"
    name = f"{platform}__{number}: {'low-cost' if cheap else 'good'}, {rate_hz} Hz, {start}"
    north = random.uniform(-np.pi, np.pi) if set(sensors) & SHOW_NORTH else None
    course = course if north is None else _turned(course, north)
    seen = _measured(_exact(name, script, course, north is None), script, course, cheap)
    return replace(
        seen, aids={k: v for sensor in sensors for k, v in sensor(script, course).items()}
    )


def _turned(course: Course, angle: float) -> Course:
    velocity = Rotation.from_euler("z", angle).apply(course.velocity.T).T
    return replace(course, rpy=course.rpy + np.array([[0.0], [0.0], [angle]]), velocity=velocity)


def _exact(name: str, s: Script, course: Course, from_zero: bool) -> Trial:
    """Return what a perfect sensor reads; `from_zero`, in a world where its first yaw is zero."""
    mount = Rotation.from_rotvec(s.random.normal(0.0, _SKEW_RAD, 3) * [1.0, 1.0, from_zero])
    attitude = Rotation.from_euler("xyz", course.rpy.T) * mount
    gyro = (attitude[:-1].inv() * attitude[1:]).as_rotvec() / s.step_s
    arm = attitude.apply(s.random.normal(0.0, course.arm_m / np.sqrt(3.0), 3)).T
    force = s.slope(course.velocity + s.slope(arm)).T + np.array([0.0, 0.0, GRAVITY])
    first_yaw = attitude[0].as_euler("xyz")[2] * from_zero
    quat = (Rotation.from_euler("z", -first_yaw) * attitude).as_quat()[:, [3, 0, 1, 2]]
    accel = attitude.apply(force, inverse=True)
    return Trial(name, s.t, np.vstack([gyro[0], gyro]), accel, None, quat, s.t > SETTLING_S)


def _measured(exact: Trial, s: Script, course: Course, cheap: bool) -> Trial:
    """Add a part's errors and noise, the vibration, and in half of the missions its warming."""
    share, drawn = 1.0 if cheap else _GOOD_SHARE, LowCostImu.drawn(s.random.integers(2**31))
    seen = LowCostImu(
        np.eye(3) + share * (drawn.gyro_matrix - np.eye(3)),
        share**0.5 * drawn.gyro_offset,
        np.eye(3) + share * (drawn.accel_matrix - np.eye(3)),
        share * drawn.accel_offset,
    ).measure(exact)
    warmed = s.chance(0.5) * (1.0 - np.exp(-s.t / s.between(100.0, 400.0)))
    drift = share * DEGREE * np.outer(warmed, s.random.uniform(-1.0, 1.0, 3))
    # Vibration shifts a MEMS gyro's bias for as long as it lasts.
    drift += share * 0.05 * DEGREE * np.outer(course.engine, s.random.uniform(-1.0, 1.0, 3))
    noise = s.random.standard_normal((2, *seen.gyro.shape)) * share**0.3 / np.sqrt(s.step_s)
    gyro = drift + s.between(0.006, 0.015) * DEGREE * noise[0]
    gyro += s.between(1.0, 4.0) * DEGREE * _vibration(s, course)
    accel = s.between(0.002, 0.004) * noise[1] + _vibration(s, course)
    return replace(seen, gyro=seen.gyro + gyro, accel=seen.accel + accel)


def _vibration(s: Script, course: Course) -> Array:
    """Return a motor's wandering tone, and a little that aliases to any frequency."""
    hz = min(s.between(15.0, 80.0), 0.35 / s.step_s) * (1.0 + s.wander(0.05, 3.0))
    tones = np.column_stack([s.wave(np.sqrt(2.0), 1.0, s.integral(hz)) for _ in range(3)])
    aliased = 0.1 * s.random.standard_normal(tones.shape)
    return np.asarray(course.engine[:, None] * (tones + aliased))
