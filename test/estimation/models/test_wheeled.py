"""The wheeled motion model, selected with `motion: wheeled`."""

import numpy as np
import pytest
from scenarios import codes, heading_error, rms, tilt_error, total_yaw
from seeds import over_seeds

from attitude_node import estimate
from attitude_node.simulate import from_rpy, ramp, times
from bench.simulated import errand


def run_wheeled(motion, **parameters):
    return estimate(motion.t, motion.gyro, motion.accel, motion="wheeled", **parameters)


@pytest.mark.parametrize(
    ("mount_deg", "told_deg"), [((1, -2, 1.5), (0, 0, 0)), ((180, 1, 92), (180, 0, 90))]
)
@over_seeds
def test_attitude_is_accurate_with_a_misaligned_imu_a_metre_from_the_axle(
    mount_deg, told_deg, seed
):
    robot = errand(mount_rpy=np.radians(mount_deg), lever_arm_m=(1.0, 0.2, 0.4), seed=seed)
    track = run_wheeled(robot, mount_rpy_deg=told_deg)
    assert rms(tilt_error(track, robot, 2)) < 0.3
    assert heading_error(track, robot, 2).max() < 3
    assert not track.findings


@pytest.mark.parametrize("yaw_deg", [20, 90, 180])
@over_seeds
def test_wrong_mounting_yaw_is_no_worse_than_the_general_model(yaw_deg, seed):
    robot = errand(mount_rpy=np.radians((0, 0, yaw_deg)), lever_arm_m=(0.3, 0.1, 0.2), seed=seed)
    track, general = (
        run_wheeled(robot),
        estimate(robot.t, robot.gyro, robot.accel, motion="general"),
    )
    assert rms(tilt_error(track, robot, 2)) < rms(tilt_error(general, robot, 2)) + 0.15
    assert np.degrees(abs(total_yaw(track) - total_yaw(general))) < 2


@over_seeds
def test_sideways_sliding_is_reported_and_is_no_worse_than_the_general_model(seed):
    body = from_rpy(
        times(60, 100),
        lambda t: (0, 0, ramp(t, 3, 6) * np.sin(0.3 * t)),
        lambda t: (ramp(t, 3, 5) * np.sin(0.8 * t), ramp(t, 3, 5) * 1.5 * np.sin(0.5 * t), 0),
    ).with_errors(seed=seed)
    track, general = run_wheeled(body), estimate(body.t, body.gyro, body.accel, motion="general")
    assert "motion: general" in str(codes(track)["sliding"])
    assert rms(tilt_error(track, body, 5)) < rms(tilt_error(general, body, 5)) + 0.3
    assert heading_error(track, body, 5).max() < heading_error(general, body, 5).max() + 1
