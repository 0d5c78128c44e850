"""Simulated aiding inputs for a mission: odometry, GNSS and a map heading, with typical errors."""

from collections.abc import Callable
from typing import Any

import numpy as np

from attitude_node.estimation.base.units import DEGREE
from attitude_node.kinematics import conjugate, rotate
from attitude_node.simulate import Array
from bench.campaign.platforms import Trajectory
from bench.campaign.script import Script
from bench.trial import Aids

AidSensor = Callable[[Script, Trajectory], Aids]

_METRES_PER_DEGREE = 111_200.0
_LATITUDE = 48.0


def _sampled(s: Script, rates_hz: list[float], max_delay_s: float, signal: Array) -> Any:
    """Return timestamps and the delayed signal. In 30 % of missions there is a short dropout."""
    t = np.arange(s.random.random(), s.t[-1], 1.0 / s.random.choice(rates_hz))
    if s.chance(0.3):
        start_s = s.random.uniform(30.0, 80.0)
        t = t[(t < start_s) | (t > start_s + s.log_uniform(0.5, 2.0))]
    delay_s = s.random.uniform(0.0, max_delay_s)
    return t, np.column_stack([np.interp(t - delay_s, s.t, row) for row in signal])


def _in_body(trajectory: Trajectory) -> Array:
    return np.array(rotate(conjugate(trajectory.quat), trajectory.velocity))


def wheels(s: Script, trajectory: Trajectory) -> Aids:
    """The forward speed, a few per cent off, and exactly zero at a standstill."""
    ahead = _in_body(trajectory)[:1] * (s.random.uniform(0.96, 1.04) + s.wander(0.01, 3.0))
    t, speed = _sampled(s, [10, 20, 50], 0.1, ahead)
    noise = s.random.normal(0.0, s.log_uniform(0.003, 0.03), speed.shape)
    return {
        "odom": (t, (speed + noise * (np.abs(speed) > 0.01))[:, 0] * (np.abs(speed[:, 0]) > 0.002))
    }


def wheel_turn_rate(s: Script, trajectory: Trajectory, stamps: Array) -> Array:
    """The turn rate that goes with `wheels`: up to 20 % off due to skidding, and zero at rest."""
    rate = np.interp(stamps, s.t, s.derivative(trajectory.rpy[2]))
    rate *= s.random.uniform(0.95, 1.2) + np.interp(stamps, s.t, s.wander(0.03, 3.0))
    noise = s.random.normal(0.0, s.log_uniform(0.002, 0.02), len(stamps))
    return np.asarray((rate + noise) * (np.abs(rate) > 1e-4))


def body_velocity(s: Script, trajectory: Trajectory) -> Aids:
    """The velocity on all three body axes, as from leg odometry, a camera or a DVL."""
    t, velocity = _sampled(
        s, [5, 30, 200], 0.15, s.random.uniform(0.95, 1.05) * _in_body(trajectory)
    )
    return {"odom": (t, velocity + s.random.normal(0.0, s.log_uniform(0.01, 0.08), velocity.shape))}


def receiver(s: Script, trajectory: Trajectory) -> Aids:
    """The GNSS velocity over ground, with white and time-correlated noise."""
    sigma = s.log_uniform(0.03, 0.2) * np.array([1.0, 1.0, 2.0])
    correlated = np.array([s.wander(0.7 * size, 1.5) for size in sigma])
    t, velocity = _sampled(s, [1, 5, 5, 10], 0.35, trajectory.velocity + correlated)
    return {"gnss": (t, velocity + 0.7 * s.random.normal(0.0, sigma, velocity.shape))}


def fixes(s: Script, trajectory: Trajectory) -> Aids:
    """GNSS positions, with a slowly varying error of a metre or two."""
    size = s.log_uniform(0.5, 2.5)
    path = np.array([s.integral(v) + s.wander(size, 40.0) for v in trajectory.velocity[:2]])
    t, metres = _sampled(s, [1, 5, 10], 0.3, path)
    east, north = (metres + s.random.normal(0.0, 0.03 * size, metres.shape)).T / _METRES_PER_DEGREE
    position = np.column_stack([_LATITUDE + north, 11.0 + east / np.cos(_LATITUDE * DEGREE)])
    return {"fix": (t, position, np.full(len(t), size))}


def map_yaw(s: Script, trajectory: Trajectory) -> Aids:
    """The yaw in a map, with 1 % outliers."""
    size = s.log_uniform(0.2, 1.5) * DEGREE
    t, yaw = _sampled(s, [1, 5, 20], 0.2, trajectory.rpy[2:] + s.wander(0.3 * size, 3.0))
    wrong = (s.random.random(len(t)) < 0.01) * s.random.uniform(-np.pi, np.pi, len(t))
    return {"heading": (t, yaw[:, 0] + s.random.normal(0.0, size, len(t)) + wrong)}


HEADING_REFERENCES = {receiver, fixes, map_yaw}
# Each aided source: its platform, and its aiding sensors.
AIDED: dict[str, tuple[str, tuple[AidSensor, ...]]] = {
    "differential drive, wheels": ("differential drive", (wheels,)),
    "differential drive, wheels and map": ("differential drive", (wheels, map_yaw)),
    "skid steer, wheels and fixes": ("skid steer", (wheels, fixes)),
    "skid steer, fixes": ("skid steer", (fixes,)),
    "legged, three-axis odometry": ("legged", (body_velocity,)),
    "car, wheels and GNSS": ("car", (wheels, receiver)),
    "car, fixes": ("car", (fixes,)),
    "boat, GNSS": ("boat", (receiver,)),
    "multirotor, GNSS": ("multirotor", (receiver,)),
    "fixed wing, GNSS": ("fixed wing", (receiver,)),
}
