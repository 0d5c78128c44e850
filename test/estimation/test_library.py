"""The promises of `estimate` and `Estimator`."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from stories import waving

from attitude_node import Estimator, ParameterError, estimate

HAND = waving(6).with_errors()


def test_one_sample_at_a_time_gives_the_rows_of_the_batch():
    options = {"use_mag": True, "mount_rpy_deg": [10, 20, 30], "remove_gravity_vector": True}
    track, estimator = (
        estimate(HAND.t, HAND.gyro, HAND.accel, HAND.mag, **options),
        Estimator(**options),
    )
    names = "quat body_quat rpy rpy_rates rpy_sigma covariance gyro_bias"
    names += " angular_velocity linear_acceleration"
    for i, sample in enumerate(zip(HAND.t, HAND.gyro, HAND.accel, HAND.mag, strict=True)):
        assert estimator.update(*sample)
        for name in names.split() if i % 37 == 0 else ():
            assert_allclose(getattr(estimator, name), getattr(track, name)[i], atol=1e-11)


def test_a_row_depends_on_no_later_one():
    whole = estimate(HAND.t, HAND.gyro, HAND.accel, HAND.mag)
    part = estimate(HAND.t[:311], HAND.gyro[:311], HAND.accel[:311], HAND.mag[:311])
    assert_allclose(part.quat, whole.quat[:311], atol=1e-12)
    assert_allclose(part.covariance, whole.covariance[:311], atol=1e-12)


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("rows", [0, 1, 2])
def test_the_shortest_inputs_work(rows, smooth):
    track = estimate(list(range(rows)), [[0, 0, 0]] * rows, [[0, 0, 10]] * rows, smooth=smooth)
    assert_array_equal(track.quat, np.tile([1.0, 0, 0, 0], (rows, 1)))
    assert (track.rpy.shape, track.covariance.shape) == ((rows, 3), (rows, 3, 3))


def test_mistakes_in_the_call_are_named():
    with pytest.raises(ValueError, match=r"accel has shape \(3, 601\)"):
        estimate(HAND.t, HAND.gyro, HAND.accel.T)
    with pytest.warns(UserWarning, match="stamp"):
        estimate(HAND.t * 1e9 + 1.7e18, HAND.gyro)
    with pytest.raises(ParameterError, match="use_mag"):
        Estimator().update(0, HAND.gyro[0], HAND.accel[0], HAND.mag[0])


def test_a_short_job_needs_neither_ros_nor_numba():
    code = (
        "import sys, attitude_node; attitude_node.estimate(range(999), [[0, 0, 1]] * 999);"
        "print(sorted({'rclpy', 'numba', 'scipy', 'rosbags'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
