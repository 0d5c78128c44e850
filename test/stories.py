"""What the tests of behaviour share: a body at rest, and errors in degrees."""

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
    return from_rpy(times(duration_s, rate_hz), lambda t: np.radians(rpy_deg), **options)


def turning(duration_s, rate_hz=100.0, yaw_rate=0.5):
    return from_rpy(times(duration_s, rate_hz), lambda t: (0.0, 0.0, yaw_rate * t))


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


def tilt_sigma_deg(track):
    return np.degrees(np.sqrt(track.covariance[:, 0, 0] + track.covariance[:, 1, 1]))


def yaw_sigma_deg(track):
    return np.degrees(np.sqrt(track.covariance[:, 2, 2]))


def tilt_over_sigma(track, motion, after_s=0.0):
    return rms((tilt_error(track, motion) / tilt_sigma_deg(track))[motion.t >= after_s])


def silently_tilted(track, motion):
    return is_wrong(tilt_error(track, motion), tilt_sigma_deg(track)) & ~track.warned


def standing_codes(estimator):
    return {finding.code for finding in estimator.findings(active_only=True)}


def run(motion, /, **parameters):
    return estimate(motion.t, motion.gyro, motion.accel, **parameters)


def fed(motion, /, mag=None, **parameters):
    """Return an estimator that has taken a motion, and its track."""
    estimator = Estimator(use_mag=mag is not None, **parameters)
    stamps = np.rint(motion.t * 1e9).astype(np.int64)
    return estimator, estimator.process(Samples(stamps, motion.gyro, motion.accel, mag))
