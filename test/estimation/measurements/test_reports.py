"""Every source of correction, and the leading motion model, reports in one shape."""

import numpy as np
from seeds import over_seeds
from stories import resting, turning

from attitude_node import Estimator


def values_after(motion, mag, **parameters):
    estimator = Estimator(use_mag=True, **parameters)
    for sample in zip(motion.t, motion.gyro, motion.accel, mag, strict=True):
        estimator.update(*sample)
    return {key: value for status in estimator.statuses() for key, value in status.values.items()}


@over_seeds
def test_at_rest_each_innovation_lies_within_its_variance(seed):
    body = resting(10).with_errors(seed=seed)
    values = values_after(body, body.mag)
    for name in ("rest", "level", "compass", "motion"):
        innovation, variance = (
            float(values[f"{name}_{key}"]) for key in ("innovation", "variance")
        )
        assert 0 < abs(innovation) < 4 * variance**0.5
        assert values[f"{name}_rejections"] == "0"


@over_seeds
def test_each_counts_what_it_rejects(seed):
    body = turning(12).with_errors(seed=seed)
    body.accel[body.t > 10] = 0
    values = values_after(body, body.mag * np.where(body.t > 5, 2, 1)[:, None])
    assert all(int(values[f"{name}_rejections"]) > 3 for name in ("rest", "level", "compass"))
    assert values["rest_innovation"] == values["rest_variance"] == "0"


def test_a_source_that_is_off_says_nothing():
    body = resting(1)
    assert not [key for key in values_after(body, body.mag, mode="gyro") if "innovation" in key]
