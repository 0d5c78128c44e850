"""What the release wrote opens whole, and what is written now holds all that it did."""

import json
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

from attitude_node import Estimator, Parameters
from attitude_node.kinematics import quaternion_from_rpy
from attitude_node.simulate import attitude_errors_deg
from released import CALIBRATION_FILES, PARAMETER_FILES, STORED, missing, plain, stored_parameters

SAMPLES = 81
CALIBRATED = (
    *("gyro_bias_deg_s", "gyro_matrix", "accel_bias_m_s2", "accel_matrix"),
    *("mag_hard_iron", "mag_soft_iron"),
)
OUTPUT_BAGS = ("replayed", "replayed.mcap", "replayed.db3")
MESSAGES = {"flight": 123} | dict.fromkeys(OUTPUT_BAGS, 427)
TO_CSV = "flight --params attitude.yaml --reference /imu/data_raw -o replayed.csv"
TO_BAG = "flight --mag-topic /imu/mag -p publish_debug_topics:=true -p display_rate_hz:=0.5 -o"
# The estimate may improve. A column that changed its unit, sign or frame is off by far more.
SAME_ATTITUDE_DEG = 5.0


def by_rosbags(name):
    """Return the log time, the bytes and the message of each record, by topic and type."""
    from rosbags.highlevel import AnyReader

    topics = defaultdict(list)
    with AnyReader([Path(name)]) as reader:
        for connection, log_ns, data in reader.messages():
            message = reader.deserialize(data, connection.msgtype)
            topics[connection.topic, connection.msgtype].append((log_ns, bytes(data), message))
    return topics


def status_keys(topics):
    records = topics["/diagnostics", "diagnostic_msgs/msg/DiagnosticArray"]
    statuses = (status for *_, array in records for status in array.status)
    return {(status.name, item.key) for status in statuses for item in status.values}


def shape(value, path=""):
    """Return the path and the type of everything in a JSON value that is not null."""
    if isinstance(value, dict):
        return set().union(*(shape(item, f"{path}.{key}") for key, item in value.items()))
    if isinstance(value, list):
        return set().union(*(shape(item, f"{path}[]") for item in value))
    return set() if value is None else {(path, type(value).__name__)}


def columns(table, names):
    return np.column_stack([table[name] for name in names.split()])


@pytest.mark.parametrize("name", PARAMETER_FILES)
def test_replay_takes_a_parameter_file_whole(replay, name):
    used = Parameters(**replay(f"flight --params {name}")["parameters"])
    values = stored_parameters(name)
    assert {key: plain(getattr(used, key)) for key in values} == values


@pytest.mark.parametrize("name", CALIBRATION_FILES)
def test_a_calibration_file_starts_a_run_with_all_its_values(name):
    values, before = stored_parameters(name), (STORED / name).read_bytes()
    estimator = Estimator(calibration_file=str(STORED / name), use_mag=True)
    estimator.accepts_frame(values["calibration_frame_id"], 0)
    assert estimator.findings() == []
    for key in CALIBRATED:
        assert estimator.calibration[key] == pytest.approx(values[key], rel=1e-6, abs=1e-12)
    assert (STORED / name).read_bytes() == before


@pytest.mark.parametrize("name", CALIBRATION_FILES)
def test_replay_takes_a_calibration_file_as_parameters(replay, name):
    used, values = replay(f"flight --params {name}")["parameters"], stored_parameters(name)
    assert {key: used[key] for key in CALIBRATED} == {key: values[key] for key in CALIBRATED}


@pytest.mark.parametrize(("name", "count"), MESSAGES.items())
def test_every_message_of_a_bag_is_read(stored, name, count):
    from attitude_node.offline.bags import Bag

    read = defaultdict(list)
    with Bag(name) as bag:
        for channel, log_ns, data in bag.messages(list(bag.counts)):
            read[channel.topic, channel.type].append((log_ns, bytes(data)))
        assert bag.damage == []
        assert sum(bag.counts.values()) == sum(map(len, read.values())) == count
    assert read == {key: [row[:2] for row in rows] for key, rows in by_rosbags(name).items()}


@pytest.mark.parametrize("name", MESSAGES)
def test_a_bag_replays_to_the_attitude_that_it_holds(replay, name):
    topic = "/imu/data_raw" if name == "flight" else "/imu/data"
    summary = replay(f"{name} --reference {topic} -p base_frame:=base_link")
    assert summary["samples"] == summary["accepted"] == summary["reference"]["samples"] == SAMPLES
    assert summary["reference"]["total_rmse_deg"] < SAME_ATTITUDE_DEG
    assert [item for item in summary["findings"] if item["level"] != "notice"] == []


@pytest.mark.parametrize("name", OUTPUT_BAGS)
def test_a_new_bag_has_the_topics_and_statuses_of_the_stored_one(replay, name):
    before = by_rosbags(name)
    replay(f"{TO_BAG} new_{name}")
    now = by_rosbags(f"new_{name}")
    assert missing(before, now) == []
    assert missing(status_keys(before), status_keys(now)) == []


def test_the_json_has_the_keys_and_types_of_the_stored_one(replay):
    before = json.loads((STORED / "replayed.json").read_text())
    now = replay(f"{TO_CSV} --force")
    assert missing(shape(before), shape(now)) == []
    for key in ("input", "output", "report", "smooth", "samples", "accepted", "gaps"):
        assert now[key] == before[key]


def test_the_csv_has_the_columns_of_the_stored_one_with_their_meaning(replay):
    replay(f"{TO_CSV} --force")
    before, now = (
        np.genfromtxt(folder / "replayed.csv", delimiter=",", names=True)
        for folder in (STORED, Path())
    )
    assert now.dtype.names[: len(before.dtype.names)] == before.dtype.names
    assert len(now) == len(before) == SAMPLES
    np.testing.assert_array_equal(columns(now, "t accepted"), columns(before, "t accepted"))
    quat = columns(before, "qw qx qy qz")
    from_angles = [quaternion_from_rpy(row) for row in columns(now, "roll pitch yaw")]
    for attitude in (columns(now, "qw qx qy qz"), from_angles):
        assert attitude_errors_deg(attitude, quat)[2].max() < SAME_ATTITUDE_DEG
    # The angles' rates and sigmas are steady only away from the lock.
    clear = np.abs(before["pitch"]) < 0.5
    for names, tolerance in (
        ("roll_rate pitch_rate yaw_rate", 0.2),
        ("roll_sigma pitch_sigma yaw_sigma", 0.5),
        ("gyro_bias_x gyro_bias_y gyro_bias_z", 0.05),
        ("gimbal_lock", 0.0),
    ):
        np.testing.assert_allclose(
            columns(now, names)[clear], columns(before, names)[clear], rtol=0.0, atol=tolerance
        )
    assert now["gimbal_lock"][np.argmin(before["pitch"])] == 1
