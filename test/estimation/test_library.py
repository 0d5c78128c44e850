"""The guarantees of the Python API: `estimate` and `Estimator`."""

import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scenarios import waving

from attitude_node import Estimator, ParameterError, estimate

HANDHELD = waving(6).with_errors()


def test_updating_one_sample_at_a_time_matches_the_batch_result():
    options = {"use_mag": True, "mount_rpy_deg": [10, 20, 30], "remove_gravity_vector": True}
    track, estimator = (
        estimate(HANDHELD.t, HANDHELD.gyro, HANDHELD.accel, HANDHELD.mag, **options),
        Estimator(**options),
    )
    names = "quat body_quat rpy rpy_rates rpy_sigma covariance gyro_bias"
    names += " angular_velocity linear_acceleration"
    for i, sample in enumerate(
        zip(HANDHELD.t, HANDHELD.gyro, HANDHELD.accel, HANDHELD.mag, strict=True)
    ):
        assert estimator.update(*sample)
        for name in names.split() if i % 37 == 0 else ():
            assert_allclose(getattr(estimator, name), getattr(track, name)[i], atol=1e-11)


def test_output_does_not_depend_on_later_samples():
    whole = estimate(HANDHELD.t, HANDHELD.gyro, HANDHELD.accel, HANDHELD.mag)
    part = estimate(HANDHELD.t[:311], HANDHELD.gyro[:311], HANDHELD.accel[:311], HANDHELD.mag[:311])
    assert_allclose(part.quat, whole.quat[:311], atol=1e-12)
    assert_allclose(part.covariance, whole.covariance[:311], atol=1e-12)


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("rows", [0, 1, 2])
def test_inputs_of_zero_one_or_two_samples_work(rows, smooth):
    track = estimate(list(range(rows)), [[0, 0, 0]] * rows, [[0, 0, 10]] * rows, smooth=smooth)
    assert_array_equal(track.quat, np.tile([1.0, 0, 0, 0], (rows, 1)))
    assert (track.rpy.shape, track.covariance.shape) == ((rows, 3), (rows, 3, 3))


def test_wrong_arguments_are_reported_with_their_cause():
    with pytest.raises(ValueError, match=r"accel has shape \(3, 601\)"):
        estimate(HANDHELD.t, HANDHELD.gyro, HANDHELD.accel.T)
    with pytest.warns(UserWarning, match="stamp"):
        estimate(HANDHELD.t * 1e9 + 1.7e18, HANDHELD.gyro)
    with pytest.raises(ParameterError, match="use_mag"):
        Estimator().update(0, HANDHELD.gyro[0], HANDHELD.accel[0], HANDHELD.mag[0])


def test_short_run_imports_neither_ros_nor_numba():
    code = (
        "import sys, attitude_node; attitude_node.estimate(range(999), [[0, 0, 1]] * 999);"
        "print(sorted({'rclpy', 'numba', 'scipy', 'rosbags'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
