"""How each platform moves. Each function draws one mission's attitude and velocity."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from attitude_node.estimation.base.units import DEGREE
from attitude_node.simulate import GRAVITY, Array
from bench.campaign.rotations import from_rpy
from bench.campaign.script import Script


@dataclass(frozen=True)
class Trajectory:
    """Roll, pitch and yaw, and the velocity in the world frame, each 3 x N; and the vibration."""

    rpy: Array
    velocity: Array
    vibration: Array  # the RMS of the vibration on each axis, m/s^2
    lever_arm_m: float  # the typical distance from the sensor to the point that has this velocity

    @cached_property
    def quat(self) -> Array:
        """The attitude, 4 x N."""
        return from_rpy(self.rpy)


def _trajectory(
    rpy: list[Array], velocity: list[Array], vibration: Array, lever_arm_m: float
) -> Trajectory:
    return Trajectory(np.array(rpy), np.array(velocity), vibration, lever_arm_m)


def _along(yaw: Array, ahead: Array, left: Array, climb: Array) -> list[Array]:
    """Return the world velocity for a forward and a left speed, on a slope of `climb` rad."""
    level, cosine, sine = ahead * np.cos(climb), np.cos(yaw), np.sin(yaw)
    return [level * cosine - left * sine, level * sine + left * cosine, ahead * np.sin(climb)]


def _turns(s: Script, max_rate: float, span_s: float, change_s: float) -> Array:
    """Return a turn rate that is zero half of the time."""
    rates = max_rate * s.random.uniform(-1.0, 1.0, 16) * (np.arange(16) % 2)
    return s.random_steps(rates, span_s, change_s)


def hand_held(s: Script) -> Trajectory:
    """Waved on the spot, or carried at a walk; put down during the stops."""
    moving = s.moving(1.0)
    clock, span_s = s.integral(moving), s.log_uniform(0.5, 3.0)
    size, reach = s.log_uniform(5.0, 30.0) * DEGREE, s.log_uniform(0.03, 0.2) * min(span_s, 1.5)
    path = s.integral(moving * _turns(s, 0.8, 4.0, 1.5))
    rpy = [s.wander(k * size, span_s, clock) for k in (1.3, 0.7, 1.5)]
    rpy[2] += path
    pace = s.chance(0.4) * moving * s.log_uniform(0.8, 1.5)
    velocity = _along(path, pace * (1.0 + s.wave(0.1, 1.8)), 0.0 * pace, 0.0 * pace)
    velocity[2] += pace * s.wave(0.2, 1.8)
    velocity = [v + s.derivative(s.wander(reach, span_s, clock)) for v in velocity]
    return _trajectory(rpy, velocity, 0.05 * moving, 0.1)


def legged(s: Script) -> Trajectory:
    """A quadruped or a humanoid, which also steps sideways."""
    moving, hz, rock = s.moving(1.0), s.log_uniform(1.2, 3.0), s.log_uniform(0.7, 3.0) * DEGREE
    yaw = s.integral(moving * _turns(s, 0.7, 4.0, 1.0)) + moving * s.wave(rock, hz / 2.0)
    ahead = moving * s.random_steps(
        s.log_uniform(0.3, 1.5) * np.array([1, 1, 0.6, 0, -0.4]), 8.0, 1.5
    )
    left = moving * (
        s.random_steps(np.array([0, 0, 0, 0.3, -0.3]), 5.0, 1.0) + s.wave(0.08, hz / 2.0)
    )
    climb = s.wander(s.log_uniform(0.3, 5.0) * DEGREE, 10.0, s.integral(moving))
    velocity = _along(yaw, ahead + moving * s.wave(0.06, hz), left, climb)
    velocity[2] += moving * s.wave(s.log_uniform(0.05, 0.2), hz)
    rpy = [moving * s.wave(rock, hz / 2.0), moving * s.wave(rock, hz) - climb, yaw]
    return _trajectory(rpy, velocity, (0.05 + moving) * s.log_uniform(0.2, 1.5), 0.2)


def _small_robot(s: Script, skid_m: float, rough: float) -> Trajectory:
    moving, top = s.moving(2.0), s.log_uniform(0.2, 2.0)
    ahead = moving * s.random_steps(top * np.array([1, 1, 1, 0.5, 0, -0.5]), 8.0, 1.5 + top)
    turn = moving * _turns(s, s.log_uniform(0.3, 1.0), 4.0, 1.0)
    turn += (
        ahead / top * s.wander(s.log_uniform(0.1, 1.0) * DEGREE, 6.0)
    )  # no path is quite straight
    yaw, driven = s.integral(turn), s.integral(np.abs(ahead)) / top
    slope = rough * s.log_uniform(0.2, 3.0) * DEGREE
    east, north = s.wander(slope, 10.0, driven), s.wander(slope, 10.0, driven)
    climb, bank = east * np.cos(yaw) + north * np.sin(yaw), north * np.cos(yaw) - east * np.sin(yaw)
    bumps = [s.wander(0.2 * rough * DEGREE, 0.3, driven) for _ in range(2)]
    left = skid_m * (turn * (s.wander(1.0, 3.0) + s.random.normal()) - ahead * turn)
    velocity = _along(yaw, ahead, left, climb)
    velocity[2] += left * bank + s.derivative(s.wander(0.002 * rough, 0.3, driven))
    vibration = (np.abs(ahead) / top + np.abs(turn)) * rough * s.log_uniform(0.1, 0.8)
    return _trajectory([bank + bumps[0], bumps[1] - climb, yaw], velocity, vibration, 0.2)


def differential_drive(s: Script) -> Trajectory:
    """A robot that also reverses and turns on the spot, on floors and ramps."""
    return _small_robot(s, 0.0, 1.0)


def skid_steer(s: Script) -> Trajectory:
    """A robot on rough ground, whose centre of rotation moves."""
    return _small_robot(s, s.log_uniform(0.05, 0.25), 2.0)


def car(s: Script) -> Trajectory:
    """A car in town or on a motorway. Its body rolls and pitches, and it may idle at a stop."""
    top = s.log_uniform(6.0, 30.0)
    moving = s.moving(3.0 + 0.7 * top)
    ahead = moving * s.random_steps(top * np.array([1, 1, 0.8, 0.6]), 15.0, 3.0 + 0.3 * top)
    sideways = _turns(s, s.log_uniform(1.0, 3.5), 5.0, 2.5) + s.wander(0.1, 2.0)
    turn = sideways * ahead / (ahead * ahead + 4.0**2)
    yaw, driven = s.integral(turn), s.integral(ahead) / top
    climb = s.wander(s.log_uniform(0.3, 2.5) * DEGREE, 15.0, driven)
    lean, dive = 0.4 * DEGREE * turn * ahead, -0.25 * DEGREE * s.derivative(ahead)
    roll = lean + s.wander(DEGREE, 8.0, driven) + s.wander(0.15 * DEGREE, 0.4, driven)
    pitch = dive - climb + s.wander(0.15 * DEGREE, 0.4, driven)
    velocity = _along(yaw, ahead, -0.3 * DEGREE * turn * ahead * ahead, climb)
    velocity[2] += s.derivative(s.wander(0.006, 0.4, driven))
    vibration = s.chance(0.6) * s.log_uniform(0.1, 0.8) + ahead / top * s.log_uniform(0.1, 0.6)
    return _trajectory([roll, pitch, yaw], velocity, vibration, 0.7)


def boat(s: Script) -> Trajectory:
    """A boat in waves and a current. During a stop it sways at a mooring."""
    moving, sea, hz = s.moving(8.0), s.log_uniform(1.0, 6.0) * DEGREE, s.log_uniform(0.2, 0.6)
    waves = moving + s.log_uniform(0.2, 1.0) * DEGREE / sea * (1.0 - moving)
    ahead = moving * s.random_steps(s.log_uniform(1.0, 6.0) * np.array([1, 1, 0.5]), 30.0, 10.0)
    turn = moving * _turns(s, s.log_uniform(0.05, 0.25), 12.0, 4.0)
    yaw = s.integral(turn) + waves * s.wander(0.2 * sea, 1.0 / hz)
    roll, pitch = (waves * s.wander(k * sea, 0.4 / hz) for k in (0.7, 0.4))
    velocity = _along(yaw, ahead, -1.5 * turn * ahead, 0.0 * ahead)
    for axis, metres in enumerate((0.5, 0.5, 1.0)):
        velocity[axis] += s.derivative(waves * s.wander(metres * 0.3 * sea / hz**2, 0.4 / hz))
        velocity[axis] += moving * s.random.normal(0.0, 0.3) * (axis < 2)
    rpy = [roll + 0.03 * turn * ahead, pitch - 0.006 * ahead, yaw]
    return _trajectory(rpy, velocity, moving * s.log_uniform(0.05, 0.6), 0.7)


def multirotor(s: Script) -> Trajectory:
    """A multirotor in wind. It tilts to accelerate and against drag, and lands for each stop."""
    top = s.log_uniform(1.0, 10.0)
    moving, flying = s.moving(4.0 + 0.6 * top), s.moving(2.0)
    ahead = moving * s.random_steps(top * np.array([1, 1, 0.5, 0]), 8.0, 2.0 + 0.6 * top)
    path = s.integral(moving * _turns(s, min(4.0 / top, 0.8), 5.0, 2.0))
    yaw = path if s.chance(0.5) else s.integral(moving * _turns(s, 0.6 * s.chance(0.6), 5.0, 1.5))
    velocity = np.array(_along(path, ahead, 0.0 * ahead, 0.0 * ahead))
    velocity += flying * np.array([s.wander(0.15, 1.5), s.wander(0.15, 1.5), s.wander(0.5, 4.0)])
    wind = np.array([s.random.normal(0.0, 1.5) + s.wander(0.4, 3.0) for _ in range(2)])
    thrust = s.derivative(velocity)
    thrust[:2] += s.log_uniform(0.1, 0.4) * flying * (velocity[:2] - wind)
    forward, left, _ = _along(-yaw, thrust[0], thrust[1], 0.0 * yaw)
    up = thrust[2] + GRAVITY
    rpy = [np.arctan2(-left, np.hypot(forward, up)), np.arctan2(forward, up), yaw]
    return _trajectory(rpy, list(velocity), flying * s.log_uniform(0.5, 3.0), 0.05)


def fixed_wing(s: Script) -> Trajectory:
    """Coordinated turns in a wind, with a take-off and a landing for each stop."""
    moving, airspeed = s.moving(14.0), s.log_uniform(12.0, 25.0)
    flying = moving**6
    bank = flying * (_turns(s, s.log_uniform(20.0, 45.0) * DEGREE, 7.0, 2.0) + s.wander(0.04, 1.0))
    yaw, climb = s.integral(GRAVITY / airspeed * np.tan(bank)), flying * s.wander(0.06, 8.0)
    ahead = moving * (airspeed + s.wander(1.0, 8.0))
    velocity = _along(yaw, ahead, flying * s.wander(0.4, 1.5), climb)
    for axis in range(2):
        velocity[axis] += flying * s.random.normal(0.0, 2.0)
    attack = flying * (0.05 + s.wander(0.015, 1.0)) / np.cos(bank)
    rpy = [-bank, -climb - attack * np.cos(bank), yaw + attack * np.sin(bank)]
    return _trajectory(rpy, velocity, moving * s.log_uniform(0.3, 2.0), 0.1)


def pan_tilt_head(s: Script) -> Trajectory:
    """A head on a tripod. It holds still, or pans and tilts at steady rates down to 0.3 deg/s."""
    moving, speeds = s.moving(0.7), np.array([s.log_uniform(0.3, 30.0) for _ in range(4)]) * DEGREE
    pan = s.random_steps(np.concatenate([speeds, -speeds, np.zeros(5)]), 12.0, 0.7)
    tilt_rate = s.random_steps(np.concatenate([0.5 * speeds, np.zeros(8)]), 12.0, 0.7)
    still = np.zeros_like(moving)
    rpy = [still, 0.7 * np.sin(s.integral(moving * tilt_rate) / 0.7), s.integral(moving * pan)]
    return _trajectory(rpy, [still] * 3, moving * s.log_uniform(0.005, 0.05), 0.05)


PLATFORMS: dict[str, Callable[[Script], Trajectory]] = {
    "hand-held": hand_held,
    "legged": legged,
    "differential drive": differential_drive,
    "skid steer": skid_steer,
    "car": car,
    "boat": boat,
    "multirotor": multirotor,
    "fixed wing": fixed_wing,
    "pan-tilt head": pan_tilt_head,
}
