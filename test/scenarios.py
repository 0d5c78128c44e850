"""Shared helpers for behaviour tests: simulated motions, estimator runs, and errors in degrees."""

import numpy as np

from attitude_node import Estimator, estimate, simulate
from attitude_node.estimation import Samples
from attitude_node.simulate import attitude_errors_deg, from_rpy, times
from bench.scoring import is_wrong
from bench.simulated import ordinary as ordinary
from bench.simulated import town_drive as town_drive
from bench.simulated import waving as waving

G = simulate.GRAVITY


def resting(duration_s, rate_hz=100.0, rpy_deg=(0.0, 0.0, 0.0), **options):
    """Return noise-free readings of a stationary body at the given roll, pitch and yaw."""
    return from_rpy(times(duration_s, rate_hz), lambda t: np.radians(rpy_deg), **options)


def turning(duration_s, rate_hz=100.0, yaw_rate=0.5):
    """Return noise-free readings of a level body that turns in place at `yaw_rate` rad/s."""
    return from_rpy(times(duration_s, rate_hz), lambda t: (0.0, 0.0, yaw_rate * t))


def tilt_error(track, motion, after_s=0.0):
    """Return the tilt error in degrees of each sample from `after_s` on."""
    return attitude_errors_deg(track.quat, motion.quat)[0][motion.t >= after_s]


def heading_error(track, motion, after_s=0.0):
    """Return the absolute heading error in degrees of each sample from `after_s` on."""
    return np.abs(attitude_errors_deg(track.quat, motion.quat)[1][motion.t >= after_s])


def total_yaw(track):
    """Return the final yaw in radians, unwrapped so that full turns count."""
    return np.unwrap(track.rpy[:, 2])[-1]


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def codes(result):
    """Return the findings of a track, an estimator or a calibration keeper, keyed by code."""
    findings = result.findings() if callable(result.findings) else result.findings
    return {finding.code: finding for finding in findings}


def assert_continuous_unit_quaternions(quat):
    """Assert that every quaternion has unit norm and that the sequence has no sign flips."""
    assert np.abs(np.linalg.norm(quat, axis=1) - 1.0).max() < 1e-12
    assert np.sum(quat[1:] * quat[:-1], axis=1).min() > -1e-12


def tilt_sigma_deg(track):
    return np.degrees(np.sqrt(track.covariance[:, 0, 0] + track.covariance[:, 1, 1]))


def yaw_sigma_deg(track):
    return np.degrees(np.sqrt(track.covariance[:, 2, 2]))


def rms_tilt_error_over_sigma(track, motion, after_s=0.0):
    """Return the RMS ratio of the tilt error to its reported sigma, from `after_s` on."""
    return rms((tilt_error(track, motion) / tilt_sigma_deg(track))[motion.t >= after_s])


def tilt_wrong_without_warning(track, motion):
    """Return a mask of the samples whose tilt error is too large for its sigma, with no warning."""
    return is_wrong(tilt_error(track, motion), tilt_sigma_deg(track)) & ~track.warned


def active_codes(estimator):
    """Return the codes of the findings that are still active."""
    return {finding.code for finding in estimator.findings(active_only=True)}


def run(motion, /, **parameters):
    """Run `estimate` on a motion's gyro and accelerometer readings, and return the track."""
    return estimate(motion.t, motion.gyro, motion.accel, **parameters)


def run_estimator(motion, /, mag=None, **parameters):
    """Run a new `Estimator` on a motion, and return the estimator and its track."""
    estimator = Estimator(use_mag=mag is not None, **parameters)
    stamps = np.rint(motion.t * 1e9).astype(np.int64)
    return estimator, estimator.process(Samples(stamps, motion.gyro, motion.accel, mag))
