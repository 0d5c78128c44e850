"""What the tests of behaviour share: a body at rest, and errors in degrees."""

import numpy as np

from attitude_node import Estimator, simulate
from attitude_node.estimation import Samples
from attitude_node.simulate import attitude_errors_deg, from_rpy, times

G = simulate.GRAVITY


def resting(duration_s, rate_hz=100.0, rpy_deg=(0.0, 0.0, 0.0), **options):
    return from_rpy(times(duration_s, rate_hz), lambda t: np.radians(rpy_deg), **options)


def turning(duration_s, rate_hz=100.0, yaw_rate=0.5):
    return from_rpy(times(duration_s, rate_hz), lambda t: (0.0, 0.0, yaw_rate * t))


def waving(duration_s, rate_hz=100.0):
    """A hand that turns the sensor every way and moves it by some 30 cm, from the first sample."""
    return from_rpy(
        times(duration_s, rate_hz),
        lambda t: (1.2 * np.sin(0.9 * t), 0.8 * np.sin(0.53 * t), 2.0 * np.sin(0.31 * t)),
        lambda t: (0.5 * np.sin(2.1 * t), 0.5 * np.sin(1.7 * t), 0.3 * np.sin(2.9 * t)),
    )


def tilt_error(track, motion, after_s=0.0):
    return attitude_errors_deg(track.quat, motion.quat)[0][motion.t >= after_s]


def heading_error(track, motion, after_s=0.0):
    return np.abs(attitude_errors_deg(track.quat, motion.quat)[1][motion.t >= after_s])


def total_yaw(track):
    return np.unwrap(track.rpy[:, 2])[-1]


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def codes(result):
    findings = result.findings() if callable(result.findings) else result.findings
    return {finding.code: finding for finding in findings}


def assert_smooth_unit(quat):
    assert np.abs(np.linalg.norm(quat, axis=1) - 1.0).max() < 1e-12
    assert np.sum(quat[1:] * quat[:-1], axis=1).min() > -1e-12


def ordinary(motion, seed=0):
    """The field cases' sensor: 0.08 deg/s and 0.03 m/s^2 of noise a sample at 100 Hz."""
    return motion.with_errors((0.3, -0.2, 0.4), gyro_noise_deg_sqrt_s=0.008, seed=seed)


def town_drive(duration_s, rate_hz=100.0):
    """Five seconds of rest, then 3 to 9 m/s through bends and over gentle hills."""
    return simulate.drive(
        times(duration_s, rate_hz),
        lambda t: simulate.ramp(t, 5, 11) * (6 + 3 * np.sin(0.21 * t)),
        lambda t: simulate.ramp(t, 8, 14) * (1.3 * np.sin(0.13 * t) + 0.6 * np.sin(0.31 * t)),
        lambda t: simulate.ramp(t, 8, 14) * 0.02 * np.sin(0.17 * t),
    )


def tilt_over_sigma(track, motion, after_s=0.0):
    sigma = np.sqrt(track.covariance[:, 0, 0] + track.covariance[:, 1, 1])[motion.t >= after_s]
    return rms(tilt_error(track, motion, after_s) / np.degrees(sigma))


def standing_codes(estimator):
    return {finding.code for finding in estimator.findings(active_only=True)}


def fed(motion, /, mag=None, **parameters):
    """Return an estimator that has taken a motion, and its track."""
    estimator = Estimator(use_mag=mag is not None, **parameters)
    stamps = np.rint(motion.t * 1e9).astype(np.int64)
    return estimator, estimator.process(Samples(stamps, motion.gyro, motion.accel, mag))
