"""Accuracy on real robots' logs with their aiding inputs."""

import numpy as np
import pytest
from scorecard import column, excess_deg, needs_recordings, outside, ratios, results, warnings_in

from bench.scorecard.figures import geometric_mean

pytestmark = [pytest.mark.slow, needs_recordings]


def test_with_gnss_velocity():
    assert geometric_mean(ratios("gnss", "tilt", "best_peer").values()) <= 0.2
    assert np.median(list(column("gnss", "yaw", "rms").values())) <= 2.0
    for axis in ("tilt", "yaw"):
        assert outside(column("gnss", axis, "rms_over_sigma"), high=3.0) == {}


def test_a_hovering_drone_keeps_the_heading_from_gnss():
    assert column("gnss", "yaw", "rms")["apmquad"] <= 2.56  # the error of release 0.1.0


def test_with_wheel_speed():
    errors = column("odometry", "tilt", "rms")
    assert errors["kittivel"] <= 0.3 and errors["boreal"] <= 0.3 and errors["comma"] <= 2.0


@pytest.mark.parametrize("suite", ["gnss", "odometry", "spoiled-aids"])
def test_an_aid_makes_no_tilt_worse_even_if_it_is_spoiled(suite):
    assert outside(excess_deg(suite, "tilt", "control"), high=0.15) == {}


@pytest.mark.parametrize("suite", ["gnss", "odometry", "spoiled-aids", "heading"])
def test_an_aiding_input_never_causes_a_gyro_unit_warning(suite):
    assert [name for name, code in warnings_in(suite) if code == "gyro_unit"] == []


@pytest.mark.parametrize("source", ["kitti", "tyrex"])
def test_with_the_true_yaw_once_a_second(source):
    medians = [item.ours.axes["yaw"].median for item in results("heading") if item.source == source]
    assert np.mean(medians) <= 1.5
