"""Simulated journeys with exact ground truth, and the aiding measurements taken along them."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scenarios import heading_error, ordinary

from attitude_node import Estimator, estimate
from attitude_node.estimation import Aids, Samples
from attitude_node.estimation.intake.aids import single_aid
from attitude_node.kinematics import conjugate, rotate
from attitude_node.simulate import Motion, drive, multirotor, ramp, times

METRES_PER_DEGREE = (111_195.0, 74_625.0)  # north and east, at 48 deg latitude


@dataclass(frozen=True)
class Journey:
    """IMU readings with their ground truth. The methods simulate the aiding sensors.

    The methods `gnss`, `fixes`, `wheels` and `headings` return (times, values), as `estimate` takes
    them. With `delay_s`, each value is that much older than its timestamp.
    """

    seen: Motion  # the IMU readings and the true attitude
    velocity: object  # function of time: the true east, north and up velocity
    yaw: object  # function of time: the true yaw
    seed: int = 0

    def measured(self, seed, bias_deg_s=(0.3, -0.2, 0.4)):
        """Return a copy whose IMU readings have noise and a gyro bias."""
        return replace(self, seen=ordinary(self.seen, bias_deg_s, seed), seed=seed)

    def run(self, mag=None, **arguments):
        """Run `estimate` on the IMU readings, and return the track."""
        return estimate(self.seen.t, self.seen.gyro, self.seen.accel, mag, **arguments)

    def stamps(self, hz):
        """Return the measurement times of a sensor that runs at `hz`."""
        return np.arange(0.503, self.seen.t[-1], 1.0 / hz)

    def gnss(self, hz=5.0, delay_s=0.1, noise=0.05):
        """Return GNSS velocities in ENU, in m/s."""
        t = self.stamps(hz)
        return t, add_noise(self.ground(t - delay_s), noise, self.seed)

    def fixes(self, hz=5.0, noise_m=0.05):
        """Return GNSS fixes as latitude and longitude, in degrees."""
        t, path = self.stamps(hz), np.cumsum(self.ground(self.seen.t), axis=0) * self.seen.t[1]
        metres = np.column_stack([np.interp(t, self.seen.t, path[:, i]) for i in (1, 0)])
        return t, np.array([48.0, 11.0]) + add_noise(metres, noise_m, self.seed) / METRES_PER_DEGREE

    def wheels(self, hz=20.0, delay_s=0.0, scale=1.0):
        """Return the forward speed from wheel odometry, which is exactly zero at a standstill."""
        t = self.stamps(hz)
        speed = self.in_body(t - delay_s)[:, 0]
        return t, add_noise(scale * speed, 0.02, self.seed) * (np.abs(speed) > 1e-6)

    def headings(self, hz=2.0, delay_s=0.0, noise_deg=0.5):
        """Return external heading measurements as ENU yaw, in radians."""
        t = self.stamps(hz)
        return t, add_noise(self.yaw(t - delay_s), np.radians(noise_deg), self.seed)

    def ground(self, t):
        """Return the true velocity in the world frame (ENU)."""
        return np.column_stack(np.broadcast_arrays(*self.velocity(t), t)[:3])

    def in_body(self, t):
        """Return the true velocity in the IMU frame."""
        quat = self.seen.quat[np.minimum(np.searchsorted(self.seen.t, t), len(self.seen.t) - 1)]
        return np.column_stack(rotate(conjugate(quat.T), self.ground(t).T))


def add_noise(values, sigma, seed):
    """Return `values` plus Gaussian noise."""
    return values + np.random.default_rng([seed, 1]).normal(0.0, sigma, np.shape(values))


def road(duration_s=90.0, bias_deg_s=(0.3, -0.2, 0.4), seed=0, **course):
    """Return the journey of a car on a winding road, measured by a noisy IMU.

    `gear` scales the speed: use a negative value to reverse, and a small one for a slow robot. The
    car is stationary until `rest_s`; with -30, it is already moving at the first sample.
    """
    return _exact_road(duration_s, **course).measured(seed, bias_deg_s)


@cache
def _exact_road(duration_s, gear=1.0, first_yaw=2.2, rest_s=5.0, **mount):
    def speed(t):
        return gear * ramp(t, rest_s, rest_s + 6.0) * (6.0 + 3.0 * np.sin(0.21 * t))

    def yaw(t):
        bends = 1.3 * np.sin(0.13 * t) + 0.6 * np.sin(0.31 * t)
        return first_yaw + ramp(t, rest_s + 3.0, rest_s + 9.0) * bends

    return Journey(
        drive(times(duration_s, 50.0), speed, yaw, **mount),
        lambda t: (speed(t) * np.cos(yaw(t)), speed(t) * np.sin(yaw(t)), 0.0),
        yaw,
    )


def sideways_flight(seed):
    """Return the journey of a multirotor that holds its heading and flies from side to side."""

    def velocity(t):
        across = ramp(t, 4.0, 8.0) * 5.0 * np.sin(0.35 * t)
        return (
            -across * np.sin(-1.0),
            across * np.cos(-1.0),
            0.5 * ramp(t, 3.0, 5.0) * np.sin(t / 3),
        )

    def yaw(t):
        return np.full_like(t, -1.0)

    return Journey(multirotor(times(70.0, 50.0), velocity, yaw, 0.2), velocity, yaw).measured(seed)


def warning_codes(track):
    """Return the codes of the track's warnings and errors, without the informational findings."""
    return {finding.code for finding in track.findings if finding.level}


def max_heading_error_over_sigma(track, journey):
    """Return the largest ratio of the heading error to its reported sigma, over all samples."""
    return np.max(np.radians(heading_error(track, journey.seen)) / track.covariance[:, 2, 2] ** 0.5)


def run_with_status(journey, part, lateness_s=0.0, stamps=lambda t: t, **aids):
    """Run an `Estimator` on a journey, and return the status named `part` and the track.

    Each aiding measurement arrives after a random delay of up to `lateness_s`. `stamps` maps its
    true time to its timestamp.
    """
    switches = {f"use_{'gnss' if name == 'fix' else name}": True for name in aids}
    estimator, seen = Estimator(**switches), journey.seen
    readings = [
        (t, single_aid(name, round(stamps(t) * 1e9), value, estimator.parameters))
        for name, pair in aids.items()
        for t, value in zip(*pair, strict=True)
    ]
    late = np.random.default_rng([journey.seed, 2]).uniform(0.0, lateness_s, len(readings))
    rows = np.searchsorted(seen.t, [t for t, _ in readings] + late)
    order = np.argsort(rows, kind="stable")
    aided = Aids.of((rows[i], readings[i][1]) for i in order)
    stamp_ns = np.rint(seen.t * 1e9).astype(np.int64)
    track = estimator.process(Samples(stamp_ns, seen.gyro, seen.accel, aids=aided))
    track.findings = estimator.findings()
    return next(status for status in estimator.statuses() if status.part == part), track
