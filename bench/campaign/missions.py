"""Generate a mission of 90 to 270 s from its number: a trajectory and the IMU's readings."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from attitude_node.kinematics import rotate
from attitude_node.simulate import times
from bench.campaign.aids import AIDED, HEADING_REFERENCES, AidSensor, wheel_turn_rate, wheels
from bench.campaign.platforms import PLATFORMS, Trajectory
from bench.campaign.rotations import about
from bench.campaign.script import Script
from bench.campaign.sensor import Sensor
from bench.trial import Trial

_RATES_HZ = (25, 50, 100, 100, 100, 200, 200, 400, 1000)


def mission(number: int, noise_seed: int | None = None) -> Trial:
    """Return a mission. Successive numbers cycle through the platforms and the two IMU grades."""
    platform = platform_of(number)
    return flown(platform, number, platform, script_of(number), _sensor_of(number, noise_seed))


def aided_mission(number: int, noise_seed: int | None = None) -> Trial:
    """Return a mission with aiding inputs. With a heading reference, its first yaw is random."""
    source = list(AIDED)[number % len(AIDED)]
    (platform, aids), sensor = AIDED[source], _sensor_of(number, noise_seed)
    return flown(
        source, number, platform, script_of(number), sensor, aids
    ).with_time_to_find_north()


def platform_of(number: int) -> str:
    """Return the platform of a mission number."""
    return list(PLATFORMS)[number % len(PLATFORMS)]


def has_low_cost_imu(number: int) -> bool:
    """Return whether a mission has a low-cost IMU. This alternates after each set of platforms."""
    return number // len(PLATFORMS) % 2 == 1


def script_of(number: int, rates_hz: Sequence[int] = _RATES_HZ) -> Script:
    """Return a mission's sample times and stops. Most start at rest, and half stop on the way."""
    random = np.random.default_rng(number)
    rate_hz = random.choice(rates_hz)
    stops = [(-100.0, random.uniform(3.0, 15.0))] if random.random() < 0.6 else []
    duration_s = random.uniform(90.0, 150.0)
    if random.random() < 0.5:
        start_s, stop_s = random.uniform(50.0, 80.0), random.choice([5.0, 20.0, 120.0])
        stops.append((start_s, start_s + stop_s))
        duration_s += stop_s
    return Script(times(duration_s, rate_hz), tuple(stops), random)


def flown(
    source: str,
    number: int,
    platform: str,
    s: Script,
    sensor: Sensor,
    aids: Sequence[AidSensor] = (),
    idle_m_s2: float = 0.0,
) -> Trial:
    """Simulate a platform that follows a script. `idle_m_s2` is the vibration during stops."""
    trajectory = PLATFORMS[platform](s)
    trajectory = replace(trajectory, vibration=np.maximum(trajectory.vibration, idle_m_s2))
    has_north = bool(set(aids) & HEADING_REFERENCES)
    if has_north:
        trajectory = _turned(trajectory, s.random.uniform(-np.pi, np.pi))
    grade = "low-cost" if sensor.low_cost else "good"
    start = "at rest" if s.stops and s.stops[0][0] < 0.0 else "under way"
    name = f"{source}__{number}: {grade}, {1.0 / s.step_s:.0f} Hz, {start}"
    trial = sensor.read(name, s, trajectory, from_zero=not has_north)
    readings = {key: value for aid in aids for key, value in aid(s, trajectory).items()}
    turn_rate = wheel_turn_rate(s, trajectory, readings["odom"][0]) if wheels in aids else None
    return replace(trial, origin=platform, aids=readings, odom_turn_rate=turn_rate)


def _sensor_of(number: int, noise_seed: int | None) -> Sensor:
    return Sensor(low_cost=has_low_cost_imu(number), noise_seed=noise_seed)


def _turned(trajectory: Trajectory, angle: float) -> Trajectory:
    velocity = np.array(rotate(about((0.0, 0.0, 1.0), angle), trajectory.velocity))
    return replace(
        trajectory, rpy=trajectory.rpy + np.array([[0.0], [0.0], [angle]]), velocity=velocity
    )
