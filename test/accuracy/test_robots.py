"""Accuracy on real robots' logs and on hobby-grade hardware, from the IMU alone."""

import numpy as np
import pytest
from scenarios import run
from scorecard import column, excess_deg, needs_recordings, outside, ratios, warnings_in

from attitude_node.estimation import Estimator
from attitude_node.simulate import attitude_errors_deg
from bench import recordings
from bench.scorecard import baseline
from bench.scorecard.figures import geometric_mean

pytestmark = [pytest.mark.slow, needs_recordings]

ROUGH = ("nano", "upenn", "bitcraze")
ROBOTS = sorted(baseline.read()["robots", "tilt"])
UNAIDED = ("trials", "trials-low-cost", "robots", "robots-low-cost", "rough", "rough-level")


def test_tilt_and_warnings_with_default_parameters():
    assert geometric_mean(ratios("robots", "tilt", "best_peer").values()) <= 0.42
    assert outside(column("robots", "tilt", "rms_over_sigma"), high=2.0) == {}
    # Both warnings are correct: that log has a gap, and that accelerometer reads a third low.
    assert warnings_in("robots") == {
        ("apmquad__106", "gap"),
        ("mocapquad__tf2", "accel_not_gravity"),
    }


@pytest.mark.parametrize("source", ROBOTS)
def test_no_robot_is_behind_the_best_peer(source):
    assert excess_deg("robots", "tilt", "best_peer")[source] <= 0.15


def test_tilts_sigma_is_not_too_wide():
    found = column("robots", "tilt", "rms_over_sigma")
    del found["boreal"]  # its reference is the mean acceleration, which hides the sensor's offset
    assert outside(found, low=0.5) == {}


def test_wheeled_is_no_worse_than_general():
    assert outside(excess_deg("robots-wheeled", "tilt", "control"), high=0.15) == {}
    assert warnings_in("robots-wheeled") == set()


def test_on_hobby_grade_hardware_tilt_is_better_than_the_best_peers():
    assert geometric_mean(ratios("rough", "tilt", "best_peer").values()) <= 0.9


@pytest.mark.parametrize("source", ROUGH)
def test_on_hobby_grade_hardware_no_source_is_far_behind(source):
    assert ratios("rough", "tilt", "best_peer")[source] <= 1.3


@pytest.mark.parametrize("source", ROUGH)
def test_on_hobby_grade_hardware_the_sigma_covers_the_error(source):
    assert column("rough", "tilt", "silent")[source] < 5
    assert 0.5 <= column("rough", "tilt", "rms_over_sigma")[source] <= 2.0


@pytest.mark.parametrize("source", ["tb3", "mpu6050"])
def test_a_sensor_that_stays_level_keeps_its_tilt_as_well_as_vqf_does(source):
    assert excess_deg("rough-level", "tilt", "VQF")[source] <= 0.15


def test_yaw_drifts_half_as_much_as_vqfs():
    found = [ratio for suite in UNAIDED for ratio in ratios(suite, "yaw", "VQF").values()]
    assert geometric_mean(found) <= 0.5


def test_yaw_drifts_much_more_than_vqfs_on_hardly_any_source():
    worse = [
        (suite, source)
        for suite in UNAIDED
        for source in outside(ratios(suite, "yaw", "VQF"), 0, 1.25)
    ]
    assert len(worse) <= 2, worse


def test_on_real_logs_yaws_sigma_is_neither_too_wide_nor_too_narrow():
    found = [v for suite in UNAIDED for v in column(suite, "yaw", "median_over_sigma").values()]
    assert 0.4 <= np.median(found) <= 1.2


@pytest.mark.parametrize("motion", ["auto", "general", "wheeled"])
def test_a_slow_robot_keeps_its_yaw_close_to_the_integrated_gyro(motion):
    floor = recordings.load("robots", "floor__00")
    track = run(floor, motion=motion)
    assert np.abs(attitude_errors_deg(track.quat, run(floor, mode="gyro").quat)[1]).max() < 10
    assert not track.findings


def test_a_car_is_recognised():
    car, estimator = recordings.load("robots", "kittivel__09_26_drive_0022"), Estimator()
    for row in zip(car.t[:4000], car.gyro, car.accel, strict=False):
        estimator.update(*row)
    assert estimator.statuses()[2].values["motion_model"] == "wheeled"
