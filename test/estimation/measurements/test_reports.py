"""Each measurement source and the leading motion model report the same diagnostic values.

These are the innovation, its variance and the number of rejections.
"""

import numpy as np
from scenarios import resting, turning
from seeds import over_seeds

from attitude_node import Estimator


def diagnostic_values(motion, mag, **parameters):
    """Run a motion with a magnetometer, and return the values of all statuses in one dict."""
    estimator = Estimator(use_mag=True, **parameters)
    for sample in zip(motion.t, motion.gyro, motion.accel, mag, strict=True):
        estimator.update(*sample)
    return {key: value for status in estimator.statuses() for key, value in status.values.items()}


@over_seeds
def test_each_innovation_is_within_four_sigma_at_rest(seed):
    body = resting(10).with_errors(seed=seed)
    values = diagnostic_values(body, body.mag)
    for name in ("rest", "level", "compass", "motion"):
        innovation, variance = (
            float(values[f"{name}_{key}"]) for key in ("innovation", "variance")
        )
        assert 0 < abs(innovation) < 4 * variance**0.5
        assert values[f"{name}_rejections"] == "0"


@over_seeds
def test_each_source_counts_its_rejections(seed):
    body = turning(12).with_errors(seed=seed)
    body.accel[body.t > 10] = 0
    values = diagnostic_values(body, body.mag * np.where(body.t > 5, 2, 1)[:, None])
    assert all(int(values[f"{name}_rejections"]) > 3 for name in ("rest", "level", "compass"))
    assert values["rest_innovation"] == values["rest_variance"] == "0"


def test_gyro_mode_reports_no_innovations():
    body = resting(1)
    assert not [
        key for key in diagnostic_values(body, body.mag, mode="gyro") if "innovation" in key
    ]
