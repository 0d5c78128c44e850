"""Shared data and helpers for the tests of `calibration_file` and `attitude calibrate`."""

from dataclasses import replace
from functools import cache

import numpy as np
import yaml
from scenarios import waving

from attitude_node.calibration_file.contents import Contents
from attitude_node.estimation import Samples
from attitude_node.simulate import LowCostImu

PART = LowCostImu.drawn(3)  # the simulated IMU that `raw_waving` uses
HARD_IRON = np.array([47e-6, 12e-6, -30e-6])
# The contents of a valid calibration file. The values are arbitrary, and do not describe PART.
KNOWN = Contents(
    "imu_link",
    {
        "gyro_bias_deg_s": (0.5, -0.25, 1.0),
        "gyro_bias_sigma_deg_s": 1.5,
        "accel_bias_m_s2": (0.5, -0.25, 0.125),
        "accel_bias_sigma_m_s2": (0.01, 0.01, 0.02),
        "gyro_matrix": (1.02, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.98),
        "gyro_matrix_sigma": (0.001,) * 9,
        "mag_hard_iron": (1e-05, -2.5e-05, 3e-05),
        "mag_hard_iron_sigma": (1e-06,) * 3,
    },
    runs=3,
    written="2026-03-01T12:00:00Z",
).as_written()


@cache
def raw_waving(duration_s=40.0):
    """Return readings of an uncalibrated low-cost IMU with hard iron, rotated about all axes."""
    motion = PART.measure(waving(duration_s, 50.0).with_errors(gyro_bias_deg_s=(0.0, 0.0, 0.0)))
    return replace(motion, mag=motion.mag + HARD_IRON)


def feed(estimator, motion, frame_id="imu_link", start_s=0.0):
    """Pass a motion to an existing estimator, shifted by `start_s`, and return the track."""
    stamps = np.round((motion.t + start_s + 100.0) * 1e9).astype(np.int64)
    return estimator.process(
        Samples(stamps, motion.gyro, motion.accel, motion.mag, frame_id=frame_id)
    )


def stored(path):
    """Return the parameters in a calibration file, read with a plain YAML parser."""
    return yaml.safe_load(path.read_text())["/**"]["ros__parameters"]
