"""A real Husky's heading, checked against its GNSS fixes. Its driver's heading is unreliable."""

from functools import cache

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from scorecard import needs_recordings

from attitude_node import estimate
from bench import recordings

pytestmark = [pytest.mark.slow, needs_recordings]

BAG = recordings.SHARED / "recordings" / "ros1-rl-test1" / "test1.bag"
MOUNT_DEG = (90, 0, -90)  # the IMU lies on its side
FIXES_APART, MIN_TRAVEL_M = (
    60,
    4.0,
)  # 24 s: over a shorter span, the fixes' own errors would dominate
FIRST_RELEASE_DEG = 13.6  # the error at commit 6dd122b


@cache
def tables():
    """Return the IMU's rows, the fixes and the odometry, each with the time in its first column."""
    from rosbags.highlevel import AnyReader

    def xyz(vector):
        return vector.x, vector.y, vector.z

    columns = {
        "/imu/data": lambda m: (*xyz(m.angular_velocity), *xyz(m.linear_acceleration)),
        "/fix": lambda m: (m.longitude, m.latitude),
        "/husky_velocity_controller/odom": lambda m: (
            *xyz(m.twist.twist.linear),
            m.twist.twist.angular.z,
        ),
    }
    rows = {topic: [] for topic in columns}
    with AnyReader([BAG]) as reader:
        for connection, _, data in reader.messages():
            message = reader.deserialize(data, connection.msgtype)
            t = message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec
            rows[connection.topic].append((t, *columns[connection.topic](message)))
    return tuple(map(np.array, rows.values()))


def heading_error_deg(quat):
    """Return the RMS angle between dead-reckoned and GNSS displacements, with the mean removed."""
    imu, fixes, odom = tables()
    body = Rotation.from_quat(np.roll(quat, -1, 1))
    body *= Rotation.from_euler("xyz", MOUNT_DEG, degrees=True).inv()
    velocity = np.exp(1j * body.as_euler("ZYX")[:, 0]) * np.interp(imu[:, 0], *odom[:, :2].T)
    reckoned = np.interp(fixes[:, 0], imu[:, 0], np.cumsum(velocity * np.gradient(imu[:, 0])))
    fixed = fixes[:, 1] * np.cos(np.radians(fixes[0, 2])) + 1j * fixes[:, 2]
    ours, theirs = (place[FIXES_APART:] - place[:-FIXES_APART] for place in (reckoned, fixed))
    far = np.abs(ours) > MIN_TRAVEL_M
    turns = np.exp(1j * np.angle(theirs[far] / ours[far]))
    return np.degrees(np.sqrt(np.mean(np.angle(turns / turns.mean()) ** 2)))


@cache
def track(motion="auto", with_odometry=False):
    imu, _, odom = tables()
    aids = {"odom": (odom[:, 0], odom[:, 1:])} if with_odometry else {}
    gyro, accel = imu[:, 1:4], imu[:, 4:]
    return estimate(imu[:, 0], gyro, accel, mount_rpy_deg=MOUNT_DEG, motion=motion, **aids)


def vqfs_error_deg():
    from vqf import VQF

    imu = tables()[0]
    peer = VQF(np.median(np.diff(imu[:, 0])), biasClip=10)
    return heading_error_deg(peer.updateBatch(imu[:, 1:4].copy(), imu[:, 4:].copy())["quat6D"])


@pytest.mark.parametrize("motion", ["auto", "general", "wheeled"])
def test_a_huskys_heading_is_no_worse_than_the_first_releases_with_no_warning(motion):
    assert [finding.code for finding in track(motion).findings if finding.level] == []
    assert heading_error_deg(track(motion).quat) <= FIRST_RELEASE_DEG


def test_a_huskys_heading_is_no_worse_than_vqfs():
    assert heading_error_deg(track().quat) <= vqfs_error_deg()


def test_a_huskys_heading_is_no_worse_with_wheeled_than_with_general():
    wheeled, general = (heading_error_deg(track(motion).quat) for motion in ("wheeled", "general"))
    assert wheeled <= general + 0.5  # the fixes cannot resolve a smaller difference


def test_odometry_does_not_make_a_huskys_heading_worse():
    assert heading_error_deg(track(with_odometry=True).quat) <= heading_error_deg(track().quat)
