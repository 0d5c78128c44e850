"""The hand-written CDR code against rclpy's serialiser, and rosbags' for big-endian data."""

import numpy as np
import pytest
from geometry_msgs.msg import PoseStamped, Vector3Stamped
from hypothesis import given
from hypothesis import strategies as st
from rclpy.serialization import deserialize_message, serialize_message
from rosbags.typesys import Stores, get_typestore
from sensor_msgs.msg import Imu, MagneticField

from attitude_node.estimation import ACCEL_ABSENT, GYRO_ABSENT
from attitude_node.messages import wire
from attitude_node.ros import decoding
from attitude_node.ros.imu_layout import ImuLayout

STORE = get_typestore(Stores.ROS2_HUMBLE)
stamps = st.integers(-(2**31) * 10**9, 2**31 * 10**9 - 1)
frames = st.text(st.characters(min_codepoint=1, max_codepoint=0xD7FF), max_size=40)


def doubles(count, **options):
    return st.lists(st.floats(**options), min_size=count, max_size=count)


def stamped(message, stamp_ns, frame_id):
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(stamp_ns, 10**9)
    message.header.frame_id = frame_id
    return message


def fill(target, names, numbers):
    for name, number in zip(names, numbers, strict=True):
        setattr(target, name, number)


def imu(stamp_ns, frame_id, numbers):
    message = stamped(Imu(), stamp_ns, frame_id)
    fill(message.orientation, "xyzw", numbers[:4])
    fill(message.angular_velocity, "xyz", numbers[13:16])
    fill(message.linear_acceleration, "xyz", numbers[25:28])
    message.orientation_covariance = np.array(numbers[4:13])
    message.angular_velocity_covariance = np.array(numbers[16:25])
    message.linear_acceleration_covariance = np.array(numbers[28:])
    return message


def big_endian(data, name):
    return bytes(STORE.serialize_cdr(STORE.deserialize_cdr(data, name), name, little_endian=False))


@given(stamps, frames, doubles(37))
def test_an_imu_is_read_as_rclpy_reads_it_in_either_byte_order(stamp_ns, frame_id, numbers):
    little = serialize_message(imu(stamp_ns, frame_id, numbers))
    for data in (little, big_endian(little, "sensor_msgs/msg/Imu"), little + bytes(3)):
        for decode in (wire.decode_imu, decoding.decode_imu):
            np.testing.assert_equal(decode(data), (stamp_ns, frame_id, tuple(numbers)))


@given(stamps, frames, doubles(12))
def test_a_magnetic_field_is_read_as_rclpy_reads_it_in_either_byte_order(
    stamp_ns, frame_id, numbers
):
    message = stamped(MagneticField(), stamp_ns, frame_id)
    fill(message.magnetic_field, "xyz", numbers[:3])
    message.magnetic_field_covariance = np.array(numbers[3:])
    little = serialize_message(message)
    for data in (little, big_endian(little, "sensor_msgs/msg/MagneticField")):
        for decode in (wire.decode_magnetic_field, decoding.decode_magnetic_field):
            np.testing.assert_equal(decode(data), (stamp_ns, frame_id, tuple(numbers)))


@given(stamps, frames, doubles(37, allow_nan=False))
def test_rclpy_reads_what_is_written(stamp_ns, frame_id, numbers):
    header, (x, y, z, w) = wire.encode_header(stamp_ns, frame_id), numbers[:4]
    parts = [numbers[a:b] for a, b in ((4, 13), (13, 16), (16, 25), (25, 28), (28, 37))]
    vector, pose = (stamped(kind(), stamp_ns, frame_id) for kind in (Vector3Stamped, PoseStamped))
    fill(vector.vector, "xyz", (x, y, z))
    fill(pose.pose.orientation, "xyzw", (x, y, z, w))
    for data, message in (
        (wire.encode_imu(header, (w, x, y, z), *parts), imu(stamp_ns, frame_id, numbers)),
        (wire.encode_vector3_stamped(header, (x, y, z)), vector),
        (wire.encode_pose_stamped(header, (w, x, y, z)), pose),
    ):
        assert deserialize_message(data, type(message)) == message


@given(stamps, frames, doubles(37, allow_nan=False), st.booleans(), st.booleans())
def test_a_known_layout_decodes_and_encodes_as_rclpy_would(
    stamp_ns, frame_id, numbers, no_gyro, no_accel
):
    numbers[16], numbers[28] = (-1.0 if absent else 0.5 for absent in (no_gyro, no_accel))
    data, layout = serialize_message(imu(stamp_ns, frame_id, numbers)), ImuLayout(frame_id)
    sample = (
        stamp_ns,
        *numbers[13:16],
        *numbers[25:28],
        GYRO_ABSENT * no_gyro | ACCEL_ABSENT * no_accel,
    )
    assert layout.read(data) == layout.read(layout.encode(stamp_ns, numbers)) == sample
    assert layout.read(big_endian(data, "sensor_msgs/msg/Imu")) is None
    assert ImuLayout(frame_id + "x").read(data) is None

    new = [float(number) for number in range(19)]
    new[4:13] = 4.0, 5.0, 0.0, 5.0, 6.0, 0.0, 0.0, 0.0, 7.0
    output = layout.encode_output(
        data, ((new[3], *new[:3]), (4.0, 5.0, 6.0, 7.0), new[13:16], new[16:])
    )
    expected = [*new[:16], *numbers[16:25], *new[16:], *numbers[28:]]
    assert deserialize_message(output, Imu) == imu(stamp_ns, frame_id, expected)
    vector = stamped(Vector3Stamped(), stamp_ns, frame_id)
    fill(vector.vector, "xyz", new[:3])
    assert deserialize_message(layout.pack_vector(data, *new[:3]), Vector3Stamped) == vector


def test_frame_names_of_every_length():
    numbers = [float(number) for number in range(37)]
    for length in range(300):
        data = serialize_message(imu(7, "f" * length, numbers))
        assert wire.decode_imu(data) == (7, "f" * length, tuple(numbers))
        written = wire.encode_vector3_stamped(wire.encode_header(7, "f" * length), (1.0, 2.0, 3.0))
        message = deserialize_message(written, Vector3Stamped)
        assert (message.header.frame_id, message.vector.z) == ("f" * length, 3.0)


def test_a_transform_with_names_of_every_length(tf_message):
    for parent, child in (("p" * i, "c" * j) for i in range(17) for j in range(17)):
        data = wire.encode_tf(10**9 + 5, parent, child, (1.0, 2.0, 3.0), (4.0, 5.0, 6.0, 7.0))
        (item,) = deserialize_message(data, tf_message).transforms
        assert (item.header.frame_id, item.child_frame_id) == (parent, child)
        assert (item.header.stamp.sec, item.header.stamp.nanosec) == (1, 5)
        shift, turn = item.transform.translation, item.transform.rotation
        assert (shift.x, shift.y, shift.z, turn.w, turn.x, turn.y, turn.z) == (1, 2, 3, 4, 5, 6, 7)


@pytest.mark.parametrize("frame_id", ["", "imu", "imu_link", "f" * 100])
def test_every_truncated_message_is_rejected(frame_id):
    data = wire.encode_header(7, frame_id) + bytes(37 * 8)
    for length in range(len(data)):
        assert wire.decode_imu(data[:length]) is None
        assert ImuLayout(frame_id).read(data[:length]) is None
        assert decoding.decode_imu(data[:length]) is None


@given(st.integers(0, 27), st.integers(0, 255))
def test_a_damaged_header_is_rejected_or_read_as_rclpy_reads_it(place, byte):
    data = bytearray(wire.encode_header(7, "imu_link") + np.arange(37.0).tobytes())
    data[place] = byte
    ours, theirs = wire.decode_imu(bytes(data)), decoding.decode_imu(bytes(data))
    assert ours is None or ours == theirs
    sample = ImuLayout("imu_link").read(bytes(data))
    assert sample is None or (sample[0], "imu_link") == theirs[:2]


def test_nanoseconds_over_one_second_round_trip_even_at_the_largest_timestamp():
    for seconds in (5, 2**31 - 1):
        stamp_ns = seconds * 10**9 + 4 * 10**9
        assert wire.decode_imu(wire.encode_header(stamp_ns, "") + bytes(37 * 8))[0] == stamp_ns


def test_an_absent_covariance_is_not_scaled():
    assert list(wire.scaled_covariance([-1.0, 2.0], 3.0)) == [-1.0, 2.0]
    assert list(wire.scaled_covariance([1.0, 2.0], 3.0)) == [9.0, 18.0]
