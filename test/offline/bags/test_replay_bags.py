"""Bags in every format, intact or damaged, give the same estimate as the library."""

import shutil
import sqlite3
import struct
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rosbags.rosbag1 import Writer as Ros1Writer
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from attitude_node import estimate
from attitude_node.offline.bags import Bag, playback, types, write_motion
from attitude_node.offline.bags.decode import decode
from attitude_node.offline.bags.simulated import START_NS


def messages_of(path):
    with Bag(path) as bag:
        return list(bag.messages(list(bag.counts)))


def write_ros2(path, messages, plugin=StoragePlugin.SQLITE3, mode=CompressionMode.NONE):
    writer = Writer(path, version=9, storage_plugin=plugin)
    writer.set_compression(mode, CompressionFormat.ZSTD)
    with writer:
        channels = {channel for channel, _, _ in messages}
        ids = {c: writer.add_connection(*c, typestore=types.typestore()) for c in channels}
        for channel, log_ns, data in messages:
            writer.write(ids[channel], log_ns, data)
    return path


def write_ros1(path, messages, compression=None):
    writer, store = Ros1Writer(path), types.typestore(ros1=True)
    writer.chunk_threshold = 1 << 15
    if compression:
        writer.set_compression(Ros1Writer.CompressionFormat[compression])
    with writer:
        channels = {channel for channel, _, _ in messages}
        ids = {channel: writer.add_connection(*channel, typestore=store) for channel in channels}
        for channel, log_ns, data in messages:
            writer.write(ids[channel], log_ns, types.typestore().cdr_to_ros1(data, channel.type))
    return path


def write_ros1_mcap(path, messages):
    """Write ROS 1 messages in an MCAP file, as `mcap convert` does."""
    old = [(c, ns, types.typestore().cdr_to_ros1(data, c.type)) for c, ns, data in messages]
    file = storage_of(write_ros2(path, old, MCAP))
    data = file.read_bytes().replace(b"ros2", b"ros1")
    file.write_bytes(data)
    return file


def storage_of(folder):
    return next(path for path in folder.iterdir() if path.name != "metadata.yaml")


MCAP = StoragePlugin.MCAP
KINDS = {
    "sqlite3": write_ros2,
    "mcap": lambda p, m: write_ros2(p, m, MCAP),
    "sqlite3, zstd file": lambda p, m: write_ros2(p, m, mode=CompressionMode.FILE),
    "sqlite3, zstd messages": lambda p, m: write_ros2(p, m, mode=CompressionMode.MESSAGE),
    "mcap, zstd file": lambda p, m: write_ros2(p, m, MCAP, CompressionMode.FILE),
    "mcap, zstd chunks": lambda p, m: write_ros2(p, m, MCAP, CompressionMode.STORAGE),
    "ros1": lambda p, m: write_ros1(p.with_suffix(".bag"), m),
    "ros1, bz2": lambda p, m: write_ros1(p.with_suffix(".bag"), m, "BZ2"),
    "ros1, lz4": lambda p, m: write_ros1(p.with_suffix(".bag"), m, "LZ4"),
    "ros1 in mcap": write_ros1_mcap,
    "ros1, topic by topic": lambda p, m: write_ros1(p.with_suffix(".bag"), sorted(m)),
}


@pytest.fixture(scope="module")
def expected(flight):
    return estimate(flight.t, flight.gyro, flight.accel, flight.mag).quat


@pytest.mark.parametrize("kind", KINDS)
def test_every_bag_format_matches_the_library(replay, flight_bag, expected, tmp_path, kind):
    path = KINDS[kind](tmp_path / "copy", messages_of(flight_bag))
    for form in [path, storage_of(path)] if path.is_dir() else [path]:
        run = replay(form, "-p", "use_mag:=true")
        np.testing.assert_allclose(run.quat, expected, atol=1e-9)
        assert not run.warnings


@pytest.mark.parametrize("kind", KINDS)
def test_a_truncated_bag_is_replayed_up_to_the_cut_with_a_warning(
    replay, flight_bag, tmp_path, kind
):
    whole = replay(flight_bag).quat
    path = KINDS[kind](tmp_path / "copy", messages_of(flight_bag))
    file = storage_of(path) if path.is_dir() else path
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 6 // 10])
    run = replay(path)
    assert "cut short" in run.warnings["bag_damaged"]["message"]
    assert len(run.quat) > 0.35 * len(whole)
    np.testing.assert_allclose(run.quat, whole[: len(run.quat)], atol=1e-9)


def test_zeroed_database_pages_lose_only_their_own_messages(replay, flight_bag, flight):
    with storage_of(flight_bag).open("rb+") as file:
        file.seek(100 * 4096)
        file.write(bytes(3 * 4096))
    run = replay(flight_bag)
    assert "bag_damaged" in run.warnings
    assert len(flight.t) - 40 < len(run.table) < len(flight.t)
    assert (np.diff(run.table["t"]) > 0).all()


def test_long_messages_are_salvaged_from_their_overflow_pages(tmp_path, flight):
    static = [("base", f"link_{index}", (index, 0, 0), (1, 0, 0, 0)) for index in range(300)]
    file = storage_of(write_motion(tmp_path / "bag", flight, static=static))
    first = messages_of(file)[0]
    file.write_bytes(file.read_bytes()[:200_000])
    assert messages_of(file)[0] == first
    assert len(first[2]) > 5 * 4096


def test_messages_left_in_the_write_ahead_log_are_read(replay, flight_bag, flight, tmp_path):
    with closing(sqlite3.connect(storage_of(flight_bag), isolation_level=None)) as database:
        late = database.execute("SELECT * FROM messages WHERE id > 1000").fetchall()
        database.execute("DELETE FROM messages WHERE id > 1000")
        database.execute("PRAGMA journal_mode=WAL")
        database.execute("BEGIN")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", late)
        database.execute("COMMIT")
        crashed = shutil.copytree(flight_bag, tmp_path / "crashed")
    before = {path: path.read_bytes() for path in crashed.iterdir()}
    assert len(replay(crashed).table) == len(flight.t)
    assert {path: path.read_bytes() for path in crashed.iterdir()} == before


def test_parts_without_metadata_are_read_in_numeric_order(replay, flight_bag, expected, tmp_path):
    messages, folder = messages_of(flight_bag), tmp_path / "split #1?"
    folder.mkdir()
    for part, start in enumerate(range(0, len(messages), 251)):
        bag = write_ros2(tmp_path / f"part{part}", messages[start : start + 251])
        storage_of(bag).rename(folder / f"run_{part}.db3")
    run = replay(folder, "-p", "use_mag:=true")
    np.testing.assert_allclose(run.quat, expected, atol=1e-9)
    assert "metadata.yaml is missing" in run.warnings["bag_damaged"]["message"]
    assert "cut short" not in run.warnings["bag_damaged"]["message"]


def test_a_missing_part_is_reported_by_name(replay, flight_bag):
    metadata = flight_bag / "metadata.yaml"
    metadata.write_text(metadata.read_text().replace("- flight.db3", "- flight.db3\n  - more.db3"))
    assert "more.db3" in replay(flight_bag).warnings["bag_damaged"]["message"]


def test_corrupt_messages_are_counted_and_skipped(replay, flight_bag, flight):
    with closing(sqlite3.connect(storage_of(flight_bag))) as database, database:
        database.execute("UPDATE messages SET data = substr(data, 1, 40) WHERE id IN (200, 400)")
    run = replay(flight_bag)
    assert run.warnings["garbled_messages"]["count"] == 2
    assert len(run.table) == len(flight.t) - 2


def test_an_input_without_imu_data_is_rejected_with_the_reason(replay, flight_bag, tmp_path):
    fields = [item for item in messages_of(flight_bag) if item[0].type != types.IMU]
    assert "no Imu topic" in replay(write_ros2(tmp_path / "fields", fields)).refusal
    with Writer(tmp_path / "silent", version=9) as writer:
        writer.add_connection("/imu", types.IMU, typestore=types.typestore())
    assert "/imu holds no messages" in replay(tmp_path / "silent").refusal
    (tmp_path / "empty.mcap").touch()
    assert "is empty" in replay(tmp_path / "empty.mcap").refusal
    assert "no such file" in replay(tmp_path / "absent").refusal


def test_playback_converts_ros1_messages_to_ros2(flight_bag, tmp_path):
    with Bag(write_ros1(tmp_path / "old.bag", messages_of(flight_bag))) as bag:
        played = [(log_ns, data) for _, log_ns, data in playback(bag, bag.select(use_mag=True))]
    assert played == [(log_ns, data) for _, log_ns, data in messages_of(flight_bag)]


@given(st.lists(st.tuples(st.text("ab/\xe9", max_size=9), st.booleans(), st.floats()), max_size=8))
def test_decoding_agrees_with_rosbags(rows):
    messages = []
    for frame, little_endian, x in rows:
        vector = types.build("geometry_msgs/msg/Vector3", x, 2.0, 3.0)
        message = types.build(types.VECTOR, types.header(-START_NS + 5, frame), vector)
        data = types.typestore().serialize_cdr(message, types.VECTOR, little_endian=little_endian)
        messages.append(bytes(data))
    decoded = decode(messages, False, 3)
    assert decoded.frame_id.tolist() == [frame for frame, _, _ in rows]
    assert (decoded.stamp_ns == -START_NS + 5).all()
    np.testing.assert_array_equal(decoded.values[:, 0], [x for _, _, x in rows])
    assert not decode([data[:-1] for data in messages], False, 3).valid.any()


def test_a_ros1_bag_with_no_index_and_an_unfinished_chunk_is_read(replay, flight_bag, tmp_path):
    path = write_ros1(tmp_path / "run.bag.active", messages_of(flight_bag))
    data = bytearray(path.read_bytes())
    index = data.index(b"index_pos=") + 10
    data[index : index + 8] = bytes(8)
    size_at = data.rindex(b"size=") + 9
    (size,) = struct.unpack_from("<I", data, size_at)
    data[size_at : size_at + 4] = bytes(4)
    path.write_bytes(data[: size_at + 4 + size])
    run = replay(path)
    assert "bag_damaged" in run.warnings
    np.testing.assert_array_equal(run.quat, replay(flight_bag).quat)
