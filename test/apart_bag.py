"""A depth camera's bag: gyro and accelerometer on separate topics, at different rates."""

from scenarios import ordinary, waving

from attitude_node.messages import wire
from attitude_node.offline.bags import BagWriter, types

GYRO, ACCEL = "/camera/gyro/sample", "/camera/accel/sample"

_PRESENT, _ABSENT = (0.01, 0, 0, 0, 0.01, 0, 0, 0, 0.01), (-1.0, *[0.0] * 8)
_NONE = ((0.0, 0.0, 0.0), _ABSENT)


def write_apart(path):
    """Write the bag, and return the motion at the gyro's times and at the accelerometer's."""
    gyro, accel = ordinary(waving(5, 200)), ordinary(waving(5, 250))
    rows = [
        (t, ACCEL, (*_NONE, row, _PRESENT)) for t, row in zip(accel.t, accel.accel, strict=True)
    ]
    rows += [(t, GYRO, (row, _PRESENT, *_NONE)) for t, row in zip(gyro.t, gyro.gyro, strict=True)]
    with BagWriter(path) as writer:
        for t, topic, values in sorted(rows, key=lambda row: (round(row[0] * 1e9), row[1])):
            stamp_ns = 10**18 + round(t * 1e9)
            header = wire.encode_header(stamp_ns, topic.split("/")[2] + "_frame")
            data = wire.encode_imu(header, (1.0, 0.0, 0.0, 0.0), _ABSENT, *values)
            writer.write(topic, types.IMU, stamp_ns + (topic == GYRO), data)
    return gyro, accel
