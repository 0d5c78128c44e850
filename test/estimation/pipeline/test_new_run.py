"""No state leaks from one run into the next across a reset."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from attitude_node import Estimator
from bench.campaign.missions import aided_mission
from bench.running import prepared


def first_minute(number):
    """Return the samples of the first minute of an aided mission, with a made-up magnetic field."""
    trial = aided_mission(number)
    rows = trial.t < 60
    cut = {name: getattr(trial, name)[rows] for name in ("t", "gyro", "accel", "quat")}
    field = np.column_stack([np.cos(trial.t), np.sin(trial.t), -2 + 0 * trial.t])[rows]
    return prepared(replace(trial, mag=field, **cut))[1]


@pytest.mark.parametrize("number", range(9010, 9020))
def test_result_after_a_reset_does_not_depend_on_the_previous_run(number):
    inputs = dict.fromkeys(("use_mag", "use_odom", "use_gnss", "use_heading"), True)
    one, another, samples = Estimator(**inputs), Estimator(**inputs), first_minute(number)
    other = first_minute(number + 90)  # the same platform and inputs, in another mission
    gyro, accel = (np.resize(values, samples.gyro.shape) for values in (other.gyro, other.accel))
    one.process(replace(samples, gyro=gyro, accel=accel, mag=2 * samples.mag[::-1]))
    another.process(samples)
    one.reset()
    another.reset()
    shift_ns = samples.stamp_ns[-1] + samples.stamp_ns[1]
    aids = replace(samples.aids, index=samples.aids.index + np.array([0, 0, shift_ns]))
    later = replace(samples, stamp_ns=samples.stamp_ns + shift_ns, aids=aids)
    found, expected = one.process(later), another.process(later)
    assert_allclose(np.abs(np.sum(found.quat * expected.quat, axis=1)), 1, atol=1e-12)
    assert_allclose(found.covariance, expected.covariance, rtol=1e-4, atol=1e-10)
    assert_allclose(found.gyro_bias, expected.gyro_bias, atol=1e-7)
