"""Simulated scenarios with error limits. The tests check the limits, and the fits aim for them.

Each kind of scenario comes in several sizes, so that no single threshold in the estimator can pass
them all. The tests and the fits run them with different noise: see `bench.seeds`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any

import numpy as np

from attitude_node import estimate
from attitude_node.estimation.base.units import DEGREE
from attitude_node.simulate import (
    GRAVITY,
    Array,
    LowCostImu,
    Motion,
    attitude_errors_deg,
    drive,
    from_rpy,
    multirotor,
    ramp,
    times,
)
from bench.scoring import require_finite
from bench.simulated import errand, jolted, ordinary, shaken, town_drive, waving

Measure = Callable[..., Motion]  # takes `seed=`, and returns the readings with that noise


@dataclass(frozen=True)
class Scenario:
    """A simulated run, and the limits in degrees on its largest errors from `from_s` on."""

    name: str
    measure: Measure
    from_s: float
    tilt_deg: float = np.inf
    yaw_deg: float = np.inf
    drift_deg: float = np.inf  # the change of the yaw error since `from_s`
    may_warn: tuple[str, ...] = ()
    parameters: dict[str, Any] = field(default_factory=dict)
    calibrated_on: Measure | None = None  # an earlier run, whose calibration this one starts from

    def run(self, seed: int) -> tuple[dict[str, float], set[str]]:
        """Return each largest error as a fraction of its limit, and any unexpected warnings."""
        measured, calibration = self.measure(seed=seed), {}
        if self.calibrated_on:
            earlier = self.calibrated_on(seed=seed)
            calibration = estimate(earlier.t, earlier.gyro, earlier.accel).calibration
        track = estimate(
            measured.t, measured.gyro, measured.accel, **self.parameters, **calibration
        )
        require_finite(self.name, track)
        rows = np.flatnonzero(measured.t >= self.from_s)[::7]
        tilt, yaw, _ = attitude_errors_deg(track.quat[rows], measured.quat[rows])
        fractions = {
            "tilt": tilt.max() / self.tilt_deg,
            "yaw": np.abs(yaw).max() / self.yaw_deg,
            "drift": np.abs(np.unwrap(yaw, period=360.0) - yaw[0]).max() / self.drift_deg,
        }
        return fractions, {item.code for item in track.findings if item.level} - set(self.may_warn)


def _ordinary(motion: Motion, bias_deg_s: Any = (0.3, -0.2, 0.4)) -> Measure:
    return partial(ordinary, motion, bias_deg_s)


def _clipped(measure: Measure, sensor: str, limit: float, seed: int) -> Motion:
    measured = measure(seed=seed)
    return replace(measured, **{sensor: np.clip(getattr(measured, sensor), -limit, limit)})


def _jolted(motion: Motion, size: Array, seed: int) -> Motion:
    return jolted(ordinary(motion, seed=seed), size, 0.02 / DEGREE * size, seed)


def _since(t: Array, start_s: float, change_s: float = 0.0) -> Array:
    """Return the integral of a rate that goes from 0 to 1 in `change_s`."""
    rising = np.clip(t - start_s, 0.0, change_s) ** 2 / (2.0 * change_s) if change_s else 0.0
    return np.asarray(rising + np.maximum(t - start_s - change_s, 0.0))


def _rests() -> Iterator[Scenario]:
    still = from_rpy(times(60.0, 100.0), lambda t: (0.0, 0.0, 0.0))
    for bias in ((0.0, 0.0, 0.29), (0.3, -0.2, 6.0), (15.0, -12.0, 14.0)):
        yield Scenario(f"rest with a bias of {bias}", _ordinary(still, bias), 3.0, 0.3, 0.3)
    for force, rate in ((0.5, 2.0), (2.0, 8.0)):
        idling = _ordinary(shaken(still, force, rate), (1.0, -1.0, 1.3))
        yield Scenario(f"an engine idles at {force} m/s^2", idling, 20.0, 0.5, 2.0)
    for size, hz, in_yaw in ((0.3, 0.5, 0.0), (0.3, 0.5, 1.0), (0.5, 0.2, 0.3)):

        def sway(t: Array, size: float = size, hz: float = hz, in_yaw: float = in_yaw) -> Any:
            phase, reach = 2.0 * np.pi * hz * t, size * DEGREE
            return (
                reach * np.sin(phase),
                reach * np.sin(0.8 * phase),
                in_yaw * reach * np.sin(phase),
            )

        moored = _ordinary(from_rpy(times(120.0, 100.0), sway))
        yield Scenario(f"a mooring, {size} deg at {hz} Hz, {in_yaw} in yaw", moored, 5.0, 0.5, 5.0)


def _warming() -> Iterator[Scenario]:
    t = times(395.0, 50.0)
    bumpy = (1.0 - ramp(t, 197.0, 200.0)) * (t > 5.0)
    path = drive(
        t,
        lambda t: 1.5 * (ramp(t, 5.0, 7.0) - ramp(t, 197.0, 200.0)),
        lambda t: ramp(t, 6.0, 12.0) * np.sin(0.1 * np.minimum(t, 197.0)),
    )
    for moved, seconds in (((0.0, 0.0, 1.3), 120.0), ((0.6, 0.5, -0.7), 200.0)):
        drift = DEGREE * np.outer(1.0 - np.exp(-t / seconds), moved)
        measured = partial(_jolted, replace(path, gyro=path.gyro + drift), bumpy)
        yield Scenario(
            f"the bias drifts by {moved} while driving", measured, 235.0, 0.7, drift_deg=5.0
        )
    still = from_rpy(t[:10000], lambda t: (0.0, 0.0, 0.0))
    drift = DEGREE * np.outer(1.0 - np.exp(-still.t / 120.0), (0.5, -0.8, 1.3))
    yield Scenario("the bias drifts at rest", _ordinary(replace(still, gyro=drift)), 3.0, 0.5, 2.0)
    still = from_rpy(times(900.0, 25.0), lambda t: (0.0, 0.0, 0.0))
    for kelvin in (22.5, 45.0):  # at 45 K, the accelerometer's offset alone causes 3.3 deg of tilt
        share = kelvin / 45.0 * (1.0 - np.exp(-np.maximum(still.t - 20.0, 0.0) / 150.0))
        gyro = still.gyro + np.outer(share, DEGREE * np.array([-2.0, 4.0, -2.0]))
        accel = still.accel + np.outer(share, GRAVITY * np.array([0.05, 0.03, 0.1]))
        cooled = _ordinary(replace(still, gyro=gyro, accel=accel))
        yield Scenario(f"a stationary sensor cools by {kelvin} K", cooled, 3.0, 4.0)


def _slow_motions() -> Iterator[Scenario]:
    t = times(130.0, 100.0)
    for rate, start_s, change_s in ((0.5, 10, 0), (-0.5, 10, 3), (0.25, 5, 1), (2.0, 20, 10)):
        pan = from_rpy(
            t, lambda t, a=(start_s, change_s), r=rate: (0, 0, r * DEGREE * _since(t, *a))
        )
        limit = 12.0 * abs(rate)
        yield Scenario(f"a pan at {rate} deg/s", _ordinary(pan), 3.0, 0.3, limit)
    for angle, end_s in ((20.0, 55.0), (1.6, 40.0), (0.5, 50.0)):
        smooth = from_rpy(t[:7000:2], lambda t, a=angle, s=end_s: (0.0, 0.0, a * ramp(t, 10.0, s)))
        yield Scenario(f"a smooth turn by {angle} rad", _ordinary(smooth), 3.0, 0.5, 2.0)
    for rate, limit in ((0.1, 1.0), (0.2, 0.5), (0.5, 0.5)):
        pitching = from_rpy(t, lambda t, rate=rate: (0.0, rate * DEGREE * _since(t, 10.0), 0.0))
        yield Scenario(f"a tilt at {rate} deg/s", _ordinary(pitching), 3.0, limit, 2.0)
    for accel, seconds, limit in ((0.3, 20.0, 1.0), (1.0, 10.0, 1.5), (2.0, 8.0, 3.0)):
        accelerating = drive(
            t[:4000], lambda t, a=accel, s=seconds: a * np.clip(t - 8, 0, s), np.zeros_like
        )
        yield Scenario(
            f"an acceleration of {accel} m/s^2", _ordinary(accelerating), 3.0, limit, 1.0
        )
    for size, rate in ((3.0, 0.2), (2.0, 0.1)):
        varying = drive(
            t, lambda t, a=size, w=rate: ramp(t, 5, 15) * (8 + a * np.sin(w * t)), np.zeros_like
        )
        yield Scenario(f"a speed that varies by {size} m/s", _ordinary(varying), 3.0, 1.5, 1.0)
    for motion, speed, radius_m, start_s in (
        ("wheeled", 25.0, 600.0, 5.0),
        ("wheeled", 25.0, 600.0, -30.0),
        ("auto", 25.0, -600.0, 5.0),
        ("auto", 15.0, 1000.0, 5.0),
    ):
        car = drive(
            times(90.0, 50.0),
            lambda t, v=speed, at=start_s: v * ramp(t, at, at + 20.0),
            lambda t, w=speed / radius_m: w * (_since(t, 45.0, 1.0) - _since(t, 75.0, 1.0)),
        )
        name = f"a curve of {radius_m} m at {speed} m/s from {start_s} s, {motion}"
        yield Scenario(name, _ordinary(car), 10.0, 2.0, 5.0, parameters={"motion": motion})


def _steady_turns() -> Iterator[Scenario]:
    t = times(65.0, 100.0)
    after_rest = from_rpy(t, lambda t: (0.0, 0.0, 0.05 * _since(t, 5.0)))
    yield Scenario("a steady turn after rest", _ordinary(after_rest), 3.0, 0.5, 3.0)
    at_once = _ordinary(from_rpy(t, lambda t: (0.0, 0.0, 0.5 * t)), (0.3, 0.3, 0.0))
    yield Scenario("a steady turn from the start", at_once, 5.0, 1.0, 30.0)
    for rate in (0.05, -0.1):
        stopped = _ordinary(from_rpy(t, lambda t, w=rate: (0.0, 0.0, w * np.minimum(t, 10.0))))
        yield Scenario(
            f"a start in a turn of {rate} rad/s, then rest", stopped, 30.0, 0.5, 6.0, 1.0
        )
    for follows, limit in ((0.0, 6.0), (1.0, 7.0)):
        circle = multirotor(
            times(120.0 if follows else 240.0, 50.0),
            lambda t: (5.0 * np.cos(t / 2.0), 5.0 * np.sin(t / 2.0), 0.0),
            lambda t, follows=follows: follows * t / 2.0,
        )
        measured = partial(circle.with_errors, accel_noise_density=0.02)
        yield Scenario(
            f"a start in circling flight, yaw times {follows}", measured, 30.0, limit, 150.0
        )
    for rest_s, from_s in ((0.0, 25.0), (5.0, 2.0)):
        car = drive(
            t, lambda t, s=rest_s: np.clip(t - s, 0, 5), lambda t, s=rest_s: 0.5 * _since(t, s + 5)
        )
        name, wheeled = f"speeding up and circling from {rest_s} s", {"motion": "wheeled"}
        yield Scenario(name, car.with_errors, from_s, 1.0, parameters=wheeled)


def _tilt_recoveries() -> Iterator[Scenario]:
    t, lost = times(40.0, 100.0), ("relevelled",)
    for slope_deg, accel, turn in ((10, 0.5, 0.0), (-10, 0.5, 0.0), (10, 0.3, 0.2), (30, 1.0, 0.1)):
        flat = drive(
            t,
            lambda t, a=accel: np.clip(a * (t - 10.0), 0, 1.5),
            lambda t, w=turn: w * _since(t, 11),
        )
        sloped = GRAVITY * np.array([np.sin(slope_deg * DEGREE), 0.0, np.cos(slope_deg * DEGREE)])
        moved = replace(flat, accel=np.where((t < 10.0)[:, None], sloped, flat.accel))
        name = f"moved from a slope of {slope_deg} deg, then {accel} m/s^2 and {turn} rad/s"
        yield Scenario(name, _ordinary(moved), 25.0, 1.0, may_warn=lost)
    rolled = _ordinary(from_rpy(t, lambda t: (600 * DEGREE * np.clip(t - 15.0, 0.0, 0.2), 0, 0)))
    clipped = partial(_clipped, rolled, "gyro", 250 * DEGREE)
    yield Scenario("a fast roll clips a gyro of unknown range", clipped, 25.2, 2.0, may_warn=lost)
    hover = multirotor(
        times(150.0, 50.0),
        lambda t: ramp(t, 5, 10) * np.array([2 * np.sin(0.4 * t), 2 * np.sin(0.27 * t), 0 * t]),
        np.zeros_like,
        0.2,
    )
    hover = shaken(hover, 2.0 * (hover.t > 5.0), 5.0 * (hover.t > 5.0), 17.0)
    drift = DEGREE * np.outer(ramp(hover.t, 50.0, 70.0), (0.3, 0.3, 0.0))
    measured = _ordinary(replace(hover, gyro=hover.gyro + drift))
    yield Scenario("the bias drifts in flight", measured, 10.0, 5.0)


def _on_wheels() -> Iterator[Scenario]:
    wheeled = {"motion": "wheeled"}
    climb = drive(
        times(120.0, 50.0),
        lambda t: 3 * ramp(t, 4, 8),
        np.zeros_like,
        lambda t: -0.12 * ramp(t, 10, 14),
    )
    yield Scenario("a long steep climb", climb.with_errors, 2.0, 1.0, parameters=wheeled)
    slide = from_rpy(
        times(60.0, 50.0),
        lambda t: (0, 0, ramp(t, 3, 6) * np.sin(0.3 * t)),
        lambda t: ramp(t, 3, 5) * np.array([np.sin(0.8 * t), 1.5 * np.sin(0.5 * t), 0 * t]),
    ).with_errors
    yield Scenario(
        "a wheeled robot slides sideways",
        slide,
        5.0,
        1.3,
        2.0,
        may_warn=("sliding",),
        parameters=wheeled,
    )
    for yaw_deg in (20.0, 90.0):
        misaligned = partial(
            errand, mount_rpy=(0.0, 0.0, yaw_deg * DEGREE), lever_arm_m=(0.3, 0.1, 0.2)
        )
        name = f"a drive with the mount {yaw_deg} deg wrong"
        yield Scenario(name, misaligned, 5.0, 0.8, np.inf, 2.0, ("sliding",), wheeled)
    town = town_drive(90.0)
    low = _ordinary(replace(town, accel=0.98 * town.accel))
    yield Scenario(
        "a town drive, the accelerometer 2 % low", low, 5.0, 1.0, 3.0, parameters=wheeled
    )
    yield Scenario("a town drive, with default parameters", _ordinary(town), 5.0, 0.6, 3.0)


def _bad_sensors() -> Iterator[Scenario]:
    bounce = from_rpy(times(10, 200), lambda t: (0, 0, 0), lambda t: (0, 0, 2 * np.sin(10 * t)))
    clipped = partial(_clipped, bounce.with_errors, "accel", 2.0 * GRAVITY)
    yield Scenario("the accelerometer clips", clipped, 5.0, 1.0, may_warn=("accel_clipped",))
    first, second = (_ordinary(LowCostImu.drawn(n).measure(waving(90.0, 50.0))) for n in (0, 1))
    name, stale = "another sensor's calibration", ("calibration_stale",)
    yield Scenario(name, second, 60.0, 1.5, may_warn=stale, calibrated_on=first)


@cache
def scenarios() -> list[Scenario]:
    """Return all scenarios."""
    kinds = (
        _rests,
        _warming,
        _slow_motions,
        _steady_turns,
        _tilt_recoveries,
        _on_wheels,
        _bad_sensors,
    )
    return [scenario for kind in kinds for scenario in kind()]
