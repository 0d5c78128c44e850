"""What replay writes, and what it must not overwrite."""

import signal
import subprocess
import sys
import time
from collections import defaultdict

import numpy as np
import pytest
import yaml
from aided_bag import write_aided
from rosbags.highlevel import AnyReader

from attitude_node import estimate, simulate
from attitude_node.messages import aids as aid_messages
from attitude_node.offline.bags import write_motion
from attitude_node.offline.writing.csv_output import COLUMNS

COMMAND = [sys.executable, "-m", "attitude_node.cli", "replay"]


def topics_of(path):
    topics = defaultdict(list)
    with AnyReader([path]) as reader:
        for connection, _, data in reader.messages():
            topics[connection.topic].append(reader.deserialize(data, connection.msgtype))
    return topics


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("smooth", [False, True])
def test_the_csv_matches_the_librarys_track(replay, flight_bag, flight, smooth):
    table = replay(flight_bag, *["--smooth"] * smooth).table
    track = estimate(flight.t, flight.gyro, flight.accel, smooth=smooth)
    assert ",".join(table.dtype.names) == COLUMNS
    assert COLUMNS.startswith("t,qw,qx,qy,qz,roll,pitch,yaw,")
    values = np.array(table.tolist())
    np.testing.assert_allclose(values[:, 0] - 1.7e9, flight.t, atol=1e-6)
    parts = track.quat, track.rpy, track.rpy_rates, track.rpy_sigma, track.gyro_bias
    expected = np.column_stack([*parts, track.gimbal_lock, track.accepted])
    np.testing.assert_allclose(values[:, 1:], expected, atol=1e-9, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "more"), [("out", []), ("out.mcap", ["--smooth"]), ("a#b.db3", [])]
)
def test_an_output_bag_has_the_nodes_topics(replay, flight_bag, tmp_path, name, more):
    table = replay(flight_bag, *more)
    assert replay(flight_bag, "-o", tmp_path / name, *more).status == 0
    path = tmp_path / name
    topics = topics_of(path.rename(tmp_path / name.replace("#", "")))
    orientations = [message.orientation for message in topics["/imu/data"]]
    np.testing.assert_allclose([(q.w, q.x, q.y, q.z) for q in orientations], table.quat, atol=1e-9)
    pitch = [message.vector.y for message in topics["/imu/rpy"]]
    np.testing.assert_allclose(pitch, table.table["pitch"], atol=1e-9)
    assert len(topics["/imu/rpy_rates"]) == len(topics["/tf"]) == len(pitch)
    assert [message.data for message in topics["/imu/gimbal_lock"]] == [False, True] * 2 + [False]
    assert 320 <= len(topics["/imu/markers"]) == len(topics["/imu/pose"]) <= 330
    statuses = [status for array in topics["/diagnostics"] for status in array.status]
    levels = np.array([s.level for s in statuses if s.name == "attitude_node: gimbal lock"])
    assert levels[np.r_[True, levels[1:] != levels[:-1]]].tolist() == [0, 1, 2, 1, 0, 1, 2, 1, 0]


def test_wait_for_heading_marks_the_rows_and_holds_back_imu_data(replay, tmp_path):
    bag = write_aided(tmp_path / "bag", {"/gnss/vel": ("gnss_vel", aid_messages.TWIST)})
    options = ("-p", "use_gnss:=true", "-p", "wait_for_heading:=true")
    table = replay(bag, *options).table
    assert ",".join(table.dtype.names) == COLUMNS + ",heading_valid"
    assert table["heading_valid"][[0, -1]].tolist() == [0, 1]
    assert replay(bag, *options, "-o", tmp_path / "out").status == 0
    topics = topics_of(tmp_path / "out")
    assert [message.data for message in topics["/imu/heading_valid"]] == [False, True]
    assert len(topics["/imu/data"]) == table["heading_valid"].sum()
    assert len(topics["/imu/rpy"]) == len(table)


def test_a_bag_folder_has_the_metadata_that_humble_reads(replay, flight_bag, tmp_path):
    replay(flight_bag, "-o", tmp_path / "run #2")
    metadata = yaml.safe_load((tmp_path / "run #2" / "metadata.yaml").read_text())
    information = metadata["rosbag2_bagfile_information"]
    assert (information["version"], information["storage_identifier"]) == (5, "sqlite3")
    assert (tmp_path / "run #2" / information["relative_file_paths"][0]).is_file()
    topics = [topic["topic_metadata"] for topic in information["topics_with_message_count"]]
    profiles = {topic["name"]: topic["offered_qos_profiles"] for topic in topics}
    assert profiles["/imu/data"] == ""
    assert yaml.safe_load(profiles["/imu/gimbal_lock"])[0]["durability"] == 1


@pytest.mark.parametrize("name", ["out.csv", "out", "out.mcap"])
def test_nothing_is_overwritten_without_force(replay, flight_bag, tmp_path, name):
    assert replay(flight_bag, "-o", tmp_path / name).status == 0
    before = contents(tmp_path)
    again = flight_bag, "-o", tmp_path / name, "-p", "mode:=gyro"
    assert "--force" in replay(*again).refusal
    assert contents(tmp_path) == before
    assert replay(*again, "--force").status == 0
    assert contents(tmp_path).keys() == before.keys()
    assert contents(tmp_path) != before


def test_force_does_not_overwrite_the_input_or_unrelated_files(replay, flight_bag, tmp_path):
    (tmp_path / "thesis").mkdir()
    (tmp_path / "thesis" / "text.tex").write_text("mine")
    (tmp_path / "link.db3").symlink_to(flight_bag / "flight.db3")
    before = contents(tmp_path)
    for name in ("flight", "flight/new.csv", "link.db3", ".", "thesis"):
        assert replay(flight_bag, "-o", tmp_path / name, "--force").refusal
    assert replay(flight_bag / "flight.db3", "--report", tmp_path / "link.db3", "--force").refusal
    assert contents(tmp_path) == before


@pytest.mark.parametrize("folder", ["x" * 300, "loop"], ids=["too long", "a loop of links"])
@pytest.mark.parametrize("option", ["-o", "--report", "--params"])
def test_an_inaccessible_path_is_reported_by_name(replay, flight_bag, tmp_path, option, folder):
    (tmp_path / "loop").symlink_to("loop")
    assert folder in replay(flight_bag, option, tmp_path / folder / "a.csv").refusal


@pytest.mark.parametrize(("number", "inputs"), [(signal.SIGINT, 1), (signal.SIGTERM, 2)])
def test_an_interrupted_replay_leaves_nothing(tmp_path, number, inputs):
    long = simulate.from_rpy(simulate.times(3000, 10), lambda t: (0, 0, 0.1 * t))
    bag = write_motion(tmp_path / "long", long)
    with subprocess.Popen(
        [*COMMAND, *[bag] * inputs, "-o", tmp_path / "out-{name}"],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        stderr=subprocess.PIPE,
    ) as process:
        deadline = time.monotonic() + 60
        while not list(tmp_path.glob(".attitude-*/new/*/*.db3-journal")):
            assert time.monotonic() < deadline and process.poll() is None
            time.sleep(0.01)
        process.send_signal(number)
        assert process.communicate(timeout=60)[1] == b""
    assert process.returncode == 128 + number
    assert list(tmp_path.iterdir()) == [bag]
