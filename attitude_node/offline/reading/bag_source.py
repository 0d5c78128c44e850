"""A bag's messages as batches of samples."""

from collections import deque
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from attitude_node.estimation import GNSS_FIX, ODOM, Aid, Aids, Finding, Transform
from attitude_node.estimation.health.findings import NOTICE, WARN
from attitude_node.estimation.intake.aids import NAMES
from attitude_node.estimation.intake.joining import Rows, latest_by_row, mean_by_row
from attitude_node.messages import wire
from attitude_node.messages.aids import ODOMETRY, POSE, POSE_WITH_COVARIANCE, QUATERNION, AidDecoder
from attitude_node.messages.ordering import Order, Queue, peek_stamp
from attitude_node.offline.bags import Bag, types
from attitude_node.offline.bags.blocks import Channel
from attitude_node.offline.bags.decode import IMU_DOUBLES, Decoded, decode
from attitude_node.offline.bags.transforms import decode_transforms
from attitude_node.offline.batch import Batch, Floats, Orientations, Stamps
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.options import Options
from attitude_node.offline.reading.source import BATCH_ROWS, input_finding, unused_aid

# The number of doubles before the quaternion in each type of reference message. A message that
# also has a position is taken to describe the body, not the sensor.
_BEFORE_ORIENTATION = {
    types.IMU: 0,
    QUATERNION: 0,
    POSE: 3,
    POSE_WITH_COVARIANCE: 3,
    "geometry_msgs/msg/TransformStamped": 3,
    ODOMETRY: 3,
}
_WITH_CHILD_FRAME = (ODOMETRY, "geometry_msgs/msg/TransformStamped")

Logged = tuple[Channel, int, bytes]


@dataclass
class _Pending:
    imu: list[bytes] = field(default_factory=list)
    imu_log_ns: list[int] = field(default_factory=list)
    # Each entry of these three lists is paired with the index of the next Imu message.
    mag: list[tuple[int, bytes]] = field(default_factory=list)
    accel: list[tuple[int, bytes]] = field(default_factory=list)
    aids: list[tuple[int, Aid]] = field(default_factory=list)
    reference: list[bytes] = field(default_factory=list)
    reference_log_ns: list[int] = field(default_factory=list)
    transforms: list[Transform] = field(default_factory=list)


class BagSource:
    """The samples of a bag, in the order in which `ros2 bag play` would give them to the node."""

    has_frame_id = True

    def __init__(self, bag: Bag, options: Options) -> None:
        if options.columns or options.time_unit or options.heading_unit or options.files:
            raise ReplayError(
                "the input is a bag, but the column, file and unit options apply only to CSV input"
            )
        self.parameters = options.parameters
        self._bag = bag
        self._selection = bag.select(
            options.topic,
            options.mag_topic,
            self.parameters.use_mag,
            options.accel_topic,
            self.parameters.separate_accel,
            options.aids(),
        )
        self._reference = None
        if options.reference:
            self._reference = bag.named(options.reference, _BEFORE_ORIENTATION)
        self.reference_is_body = bool(self._reference and _BEFORE_ORIENTATION[self._reference.type])
        self.expected_rows = bag.counts[self._selection.imu]
        roles = {
            "imu": self._selection.imu,
            "accel": self._selection.accel,
            "mag": self._selection.mag,
            **{NAMES[kind]: channel for kind, channel in self._selection.aids},
            "reference": self._reference,
        }
        self.read = {role: channel.topic for role, channel in roles.items() if channel}
        self._undecodable = 0
        self._accel_covariance = np.r_[-1.0, np.zeros(8)]

    def batches(self) -> Iterator[Batch]:
        """Yield every sample, once."""
        selection, reference, pending = self._selection, self._reference, _Pending()
        imu, mag, ros1 = selection.imu, selection.mag, self._bag.ros1
        aids = [(source, AidDecoder(kind, source.type, ros1)) for kind, source in selection.aids]
        channels = dict.fromkeys(filter(None, [*selection.channels, reference]))
        messages = self._bag.messages(channels)
        for channel, log_ns, data in self._in_order(messages) if selection.beside else messages:
            for source, decoder in aids:
                if channel is source:
                    aid = decoder.decode(data)
                    self._undecodable += aid is None
                    pending.aids += [(len(pending.imu), aid)] if aid else []
            if channel is imu:
                pending.imu.append(data)
                pending.imu_log_ns.append(log_ns)
                if len(pending.imu) == BATCH_ROWS:
                    pending = yield from self._flush(pending)
            elif channel is mag:
                pending.mag.append((len(pending.imu), data))
            elif channel is selection.accel:
                pending.accel.append((len(pending.imu), data))
            elif channel is reference:
                pending.reference.append(data)
                pending.reference_log_ns.append(log_ns)
            elif channel in selection.static:
                pending = yield from self._flush(pending)
                transforms = decode_transforms(data, self._bag.ros1)
                self._undecodable += transforms is None
                pending.transforms += transforms or []
        yield from self._flush(pending)

    def findings(self) -> list[Finding]:
        """Return the problems found in the bag."""
        found = []
        if self._bag.damage:
            message = "; ".join(self._bag.damage) + ": only the readable part was replayed"
            remedy = "check that the recorder was stopped cleanly and that the copy is complete"
            found.append(input_finding("bag_damaged", WARN, message, remedy))
        if self._undecodable:
            message = f"{self._undecodable} messages could not be decoded and were skipped"
            remedy = "check that the bag is intact and that it uses the standard message types"
            found.append(
                input_finding("garbled_messages", WARN, message, remedy, self._undecodable)
            )
        if not self.parameters.use_mag and (unused := self._bag.magnetometers()):
            message = f"the magnetometer on {unused[0].topic} is not used"
            remedy = "pass -p use_mag:=true to use it"
            found.append(input_finding("mag_unused", NOTICE, message, remedy))
        for kind in (ODOM, GNSS_FIX):
            if unused := self._bag.aid_topics(kind):
                found += unused_aid(kind, unused[0].topic, self.parameters)
        return found

    def _in_order(self, messages: Iterator[Logged]) -> Iterator[Logged]:
        """Queue the other sensors' messages until the Imu timestamps reach them, like the node."""
        imu, ros1, order = self._selection.imu, self._bag.ros1, Order()
        queues: dict[Channel, Queue] = {item: deque() for item in self._selection.beside}
        # The zeros are the receive and send times, which only the live node uses.
        for message in messages:
            channel, _, data = message
            if channel is imu:
                yield from order.due(queues.values(), 0, 0, peek_stamp(data, ros1))
            if channel in queues:
                queues[channel].append((0, 0, peek_stamp(data, ros1), message))
            else:
                yield message

    def _flush(self, pending: _Pending) -> Generator[Batch, None, _Pending]:
        """Yield the pending samples, and return the messages that belong to the next batch."""
        imu = self._decode(pending.imu, IMU_DOUBLES)
        stamp_ns, values = imu.stamp_ns[imu.valid], imu.values[imu.valid]
        if not len(values):
            last = [(0, data) for _, data in pending.mag[-1:]]
            accel = [(0, data) for _, data in pending.accel]
            aids = [(0, aid) for _, aid in pending.aids]
            return replace(pending, imu=[], imu_log_ns=[], mag=last, accel=accel, aids=aids)

        # Maps an Imu message's index to its row in the batch, which omits undecodable messages.
        row_of = np.r_[0, np.cumsum(imu.valid)]
        readings = self._decode([data for _, data in pending.mag], 3)
        rows, valid = row_of[np.array([index for index, _ in pending.mag], int)], readings.valid
        mag, mag_stamp_ns = latest_by_row(
            len(values), rows[valid], readings.stamp_ns[valid], readings.values[valid]
        )
        accel_stamp_ns = (
            self._join_accel(pending, row_of, values) if self._selection.accel else None
        )

        inline_reference = None
        if self._reference == self._selection.imu:
            inline_reference = np.roll(values[:, wire.IMU_ORIENTATION_XYZW], 1, axis=1)
            inline_reference[values[:, wire.IMU_ORIENTATION_COVARIANCE.start] == -1.0] = np.nan
        yield from Batch(
            "",
            stamp_ns,
            np.array(pending.imu_log_ns, np.int64)[imu.valid],
            values[:, wire.IMU_GYRO],
            values[:, wire.IMU_ACCEL],
            np.hstack([values[:, wire.IMU_GYRO_COVARIANCE], values[:, wire.IMU_ACCEL_COVARIANCE]]),
            mag,
            mag_stamp_ns,
            inline_reference,
            pending.transforms,
            self._orientations(pending),
            accel_stamp_ns,
            Aids.of((row_of[index], aid) for index, aid in pending.aids),
        ).split(imu.frame_id[imu.valid], is_frame=True)
        late = [(0, data) for index, data in pending.mag if index == len(pending.imu)]
        accel = [(0, data) for index, data in pending.accel if row_of[index] == len(values)]
        aids = [(0, aid) for index, aid in pending.aids if row_of[index] == len(values)]
        return _Pending(mag=late, accel=accel, aids=aids)

    def _join_accel(self, pending: _Pending, row_of: Rows, values: Floats) -> Stamps:
        """Copy the separate accelerometer's readings into `values`; return their timestamps."""
        due = [
            (row_of[index], data) for index, data in pending.accel if row_of[index] < len(values)
        ]
        found = self._decode([data for _, data in due], IMU_DOUBLES)
        rows, readings = (
            np.array([row for row, _ in due], int)[found.valid],
            found.values[found.valid],
        )
        covariances = np.vstack([self._accel_covariance, readings[:, wire.IMU_ACCEL_COVARIANCE]])
        self._accel_covariance = covariances[-1]
        latest = np.searchsorted(rows, np.arange(len(values)), "right")
        values[:, wire.IMU_ACCEL_COVARIANCE] = covariances[latest]
        present = covariances[1:, 0] != -1.0
        values[:, wire.IMU_ACCEL], stamp_ns = mean_by_row(
            len(values),
            rows[present],
            found.stamp_ns[found.valid][present],
            readings[present, wire.IMU_ACCEL],
        )
        return stamp_ns

    def _orientations(self, pending: _Pending) -> Orientations | None:
        if not self._reference or not pending.reference:
            return None
        kind = self._reference.type
        first = _BEFORE_ORIENTATION[kind]
        doubles = first + 4 + (kind == types.IMU)
        rows = self._decode(pending.reference, doubles, 1 + (kind in _WITH_CHILD_FRAME))
        usable = rows.valid & (rows.values[:, -1] != -1.0) if kind == types.IMU else rows.valid
        quat = np.roll(rows.values[usable, first : first + 4], 1, axis=1)
        return Orientations(rows.stamp_ns[usable], np.array(pending.reference_log_ns)[usable], quat)

    def _decode(self, messages: list[bytes], doubles: int, strings: int = 1) -> Decoded:
        rows = decode(messages, self._bag.ros1, doubles, strings)
        self._undecodable += int(np.count_nonzero(~rows.valid))
        return rows
