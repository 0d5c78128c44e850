"""A bag's topics become the estimator's samples."""

import numpy as np

from attitude_node import estimate, simulate
from attitude_node.offline.bags import BagWriter, write_motion
from attitude_node.offline.bags.simulated import START_NS, append_motion
from attitude_node.offline.reading import bag_source


def test_the_size_of_a_batch_changes_nothing(replay, tmp_path, flight, monkeypatch):
    bag = write_motion(tmp_path / "bag", flight, mag_every=7)
    whole = replay(bag, "--mag-topic", "imu/mag")
    monkeypatch.setattr(bag_source, "BATCH_ROWS", 49)
    np.testing.assert_allclose(replay(bag, "--mag-topic", "imu/mag").quat, whole.quat, atol=1e-9)
    assert abs(np.degrees(whole.table["yaw"][-1]) - np.degrees(1.0)) < 5.0


def test_several_imu_topics_are_listed_in_the_error(replay, tmp_path, flight):
    with BagWriter(tmp_path / "two") as writer:
        append_motion(writer, flight, "/left/imu", "left", 0, START_NS)
        append_motion(writer, flight, "/right/imu", "right", 0, START_NS)
    refusal = replay(tmp_path / "two").refusal
    assert all(word in refusal for word in ("/left/imu", "/right/imu", "--topic"))
    assert replay(tmp_path / "two", "--topic", "right/imu").summary["read"]["imu"] == "/right/imu"
    assert "/left/imu" in replay(tmp_path / "two", "--topic", "/typo").refusal


def test_samples_from_a_second_publisher_are_not_mixed_in(replay, tmp_path, flight):
    with BagWriter(tmp_path / "two") as writer:
        append_motion(writer, flight, "/imu", "left", 0, START_NS)
        append_motion(writer, flight.with_errors((50, 0, 0)), "/imu", "else", 0, START_NS + 10**6)
    run = replay(tmp_path / "two")
    alone = estimate(flight.t, flight.gyro, flight.accel).quat
    np.testing.assert_allclose(run.quat[run.table["accepted"] == 1], alone, atol=1e-9)
    assert run.warnings


def test_the_mount_comes_from_tf_static(replay, tmp_path):
    level = simulate.from_rpy(simulate.times(2, 100), lambda t: (0, 0, 0), mount_rpy=(np.pi, 0, 0))
    static = [("base_link", "imu_link", (0.0, 0.0, 0.1), (0.0, 1.0, 0.0, 0.0))]
    run = replay(write_motion(tmp_path / "b", level, static=static), "-p", "base_frame:=base_link")
    assert np.abs(run.table["roll"]).max() < 1e-6
    assert np.abs(run.quat[:, 1]).min() > 0.999


def test_heading_unit_is_rejected_for_a_bag(replay, flight_bag):
    assert "apply only to CSV input" in replay(flight_bag, "--heading-unit", "deg").refusal
