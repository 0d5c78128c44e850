"""The comparison with a reference."""

from dataclasses import replace

import numpy as np
import pytest

from attitude_node import estimate, simulate
from attitude_node.kinematics import multiply
from attitude_node.messages import wire
from attitude_node.offline.bags import BagWriter, write_motion
from attitude_node.offline.bags.simulated import START_NS, append_motion
from attitude_node.offline.reading import bag_source


def test_the_rmse_is_that_of_the_library_against_the_truth(replay, flight_bag, flight):
    errors = replay(flight_bag, "--reference", "/imu/data_raw").summary["reference"]
    quat = estimate(flight.t, flight.gyro, flight.accel).quat
    tilt = simulate.attitude_errors_deg(quat, flight.quat)[0]
    assert errors["tilt_rmse_deg"] == pytest.approx(np.sqrt(np.mean(tilt**2)))
    assert errors["samples"] == len(flight.t)


@pytest.mark.parametrize(("clock_offset_ns", "delay_ns"), [(0, 200_000_000), (-(10**18), 10**6)])
def test_a_pose_is_matched_in_time(replay, tmp_path, monkeypatch, clock_offset_ns, delay_ns):
    """A body pose with another rate and heading offset, either delayed or on another clock."""

    def rpy(t):
        return 0.5 * np.sin(2 * t), 0.0, t

    sensor = simulate.from_rpy(simulate.times(10, 100), rpy, mount_rpy=(np.pi / 2, 0, 0))
    body = simulate.from_rpy(simulate.times(9, 13), rpy)
    with BagWriter(tmp_path / "bag") as writer:
        append_motion(writer, sensor, "/imu", "imu_link", 0, START_NS)
        for t, quat in zip(body.t, body.quat, strict=True):
            stamp_ns = START_NS + round(t * 1e9)
            header = wire.encode_header(stamp_ns + clock_offset_ns, "map")
            data = wire.encode_pose_stamped(header, multiply((0.5**0.5, 0, 0, 0.5**0.5), quat))
            writer.write("/pose", "geometry_msgs/msg/PoseStamped", stamp_ns + delay_ns, data)
    monkeypatch.setattr(bag_source, "BATCH_ROWS", 100)
    run = replay(tmp_path / "bag", "--reference", "/pose", "-p", "mount_rpy_deg:=90,0,0")
    assert run.summary["reference"]["samples"] == len(body.t)
    assert run.summary["reference"]["total_rmse_deg"] < 0.1
    assert run.summary["reference"]["heading_offset_deg"] == pytest.approx(-90.0, abs=0.1)


@pytest.mark.parametrize(("w", "cause"), [(0.0, "no unit quaternion"), (1.0, "never changes")])
def test_a_reference_without_a_valid_orientation_gets_a_warning(replay, flight, tmp_path, w, cause):
    blank = replace(flight, quat=np.tile([w, 0, 0, 0], (len(flight.t), 1)))
    bag = write_motion(tmp_path / "bag", blank)
    run = replay(bag, "--reference", "/imu/data_raw", "--report", tmp_path / "page.html")
    assert cause in run.warnings["reference"]["message"]
