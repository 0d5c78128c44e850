"""Write the bag that recording the live node's topics would have produced."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from attitude_node import Estimator
from attitude_node.estimation import Status, Track, lock_status
from attitude_node.messages import display, wire
from attitude_node.messages.sample_noise import SampleNoise
from attitude_node.offline.bags import BagWriter, types
from attitude_node.offline.bags.files import storage_files
from attitude_node.offline.bags.transforms import encode_transforms
from attitude_node.offline.batch import Batch
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.writing import bag_messages

_MAX_STAMP_NS = 2**31 * 10**9


class Snapshot(NamedTuple):
    """The estimator's status after a batch, saved because the smoother's track comes later."""

    statuses: Sequence[Status]
    fault_codes: tuple[str, ...]
    body_frame: str
    gyro_scale: float
    accel_scale: float

    @classmethod
    def of(cls, estimator: Estimator) -> "Snapshot":
        """Capture the estimator's current status."""
        scales = estimator.gyro_scale, estimator.accel_scale
        fault_codes = display.fault_codes_of(estimator.findings(active_only=True))
        return cls(estimator.statuses(), fault_codes, estimator.body_frame, *scales)


@contextmanager
def open_bag(path: Path) -> Iterator[BagWriter]:
    """Yield a writer for a bag folder, or for a single file if the name ends in .mcap or .db3."""
    suffix = path.suffix.lower()
    bare = suffix in (".mcap", ".db3")
    folder = path.with_name("bag") if bare else path
    with BagWriter(folder, mcap=suffix == ".mcap") as writer:
        yield writer
    if bare:
        storage_files(folder)[0].rename(path)


class BagOutput:
    """Writes the node's topics at the input's log times. Expects batches of one second."""

    def __init__(self, writer: BagWriter, estimator: Estimator, hardware_id: str) -> None:
        parameters, self._hardware_id = estimator.parameters, hardware_id
        self._write, self._estimator, self._parameters = writer.write, estimator, parameters
        self._angle_topics = ("/imu/rpy", "/imu/rpy/filtered")[
            : 1 + parameters.publish_debug_topics
        ]
        self._noise = SampleNoise()
        self._level: int | None = None
        self._heading_valid: bool | None = None
        self._display_tick: int | None = None

    def write(self, batch: Batch, track: Track, snapshot: Snapshot) -> None:
        """Append the messages for a batch, and the diagnostics at its end."""
        stamps, logs = batch.stamp_ns.tolist(), np.maximum(batch.arrival_ns, 0).tolist()
        if batch.transforms:
            data = encode_transforms(_checked(logs[0]), batch.transforms)
            self._write("/tf_static", types.TRANSFORMS, logs[0], data, latched=True)
        rows = np.flatnonzero(track.accepted).tolist()
        for row in rows:
            stamp_ns, log_ns = _checked(stamps[row]), logs[row]
            self._write_attitude(stamp_ns, log_ns, batch, track, row, snapshot)
            level = int(track.lock_level[row])
            tick = round(log_ns * self._parameters.display_rate_hz) // 10**9
            if tick != self._display_tick or level != self._level:
                self._display_tick = tick
                self._write_display(stamp_ns, log_ns, track, row, snapshot.fault_codes)
            if (valid := bool(track.heading_valid[row])) != self._heading_valid:
                self._heading_valid = valid
                self._write_flag("/imu/heading_valid", log_ns, valid)
            if level != self._level:
                if self._level is None or bool(level) != bool(self._level):
                    self._write_flag("/imu/gimbal_lock", log_ns, bool(level))
                self._level = level
                self._write_diagnostics(log_ns, track, row, snapshot)
        # Write diagnostics even if every sample was dropped, provided the log time is valid.
        if rows or logs[-1] < _MAX_STAMP_NS:
            last = rows[-1] if rows else -1
            self._write_diagnostics(logs[last], track, last, snapshot)

    def _write_attitude(
        self, stamp_ns: int, log_ns: int, batch: Batch, track: Track, row: int, snapshot: Snapshot
    ) -> None:
        quat, covariances = track.quat[row].tolist(), batch.covariances[row].tolist()
        gyro, accel = track.angular_velocity[row].tolist(), track.linear_acceleration[row].tolist()
        gyro_covariance = wire.scaled_covariance(covariances[:9], snapshot.gyro_scale)
        accel_covariance = wire.scaled_covariance(covariances[9:], snapshot.accel_scale)
        if self._parameters.fill_covariances:
            gyro_covariance, accel_covariance = self._noise.fill(
                stamp_ns,
                gyro,
                gyro_covariance,
                accel,
                accel_covariance,
                self._parameters.remove_gravity_vector,
            )
        data = wire.encode_imu(
            wire.encode_header(stamp_ns, batch.frame_id),
            quat,
            track.covariance[row].ravel().tolist(),
            gyro,
            gyro_covariance,
            accel,
            accel_covariance,
        )
        if not track.waiting_for_heading[row]:
            self._write("/imu/data", types.IMU, log_ns, data)
        header = wire.encode_header(stamp_ns, snapshot.body_frame)
        data = wire.encode_vector3_stamped(header, track.rpy[row].tolist())
        for topic in self._angle_topics:
            self._write(topic, types.VECTOR, log_ns, data)
        data = wire.encode_vector3_stamped(header, track.rpy_rates[row].tolist())
        self._write("/imu/rpy_rates", types.VECTOR, log_ns, data)
        if self._parameters.publish_tf and (edge := self._estimator.transform_of(quat)):
            self._write("/tf", types.TRANSFORMS, log_ns, wire.encode_tf(stamp_ns, *edge))

    def _write_flag(self, topic: str, log_ns: int, value: bool) -> None:
        flag = types.build("std_msgs/msg/Bool", value)
        self._write(topic, flag.__msgtype__, log_ns, types.serialize(flag), latched=True)

    def _write_display(
        self, stamp_ns: int, log_ns: int, track: Track, row: int, fault_codes: Sequence[str]
    ) -> None:
        frame, quat = self._parameters.fixed_frame, track.body_quat[row].tolist()
        data = wire.encode_pose_stamped(wire.encode_header(stamp_ns, frame), quat)
        self._write("/imu/pose", "geometry_msgs/msg/PoseStamped", log_ns, data)
        level, world = int(track.lock_level[row]), self._parameters.world_frame
        shapes = display.shapes(quat, track.rpy[row].tolist(), level, world, fault_codes)
        data = bag_messages.encode_markers(stamp_ns, frame, shapes)
        self._write("/imu/markers", bag_messages.MARKERS, log_ns, data)

    def _write_diagnostics(self, log_ns: int, track: Track, row: int, snapshot: Snapshot) -> None:
        lock = lock_status(int(track.lock_level[row]), float(track.rpy[row, 1]), self._parameters)
        statuses = [lock if item.part == lock.part else item for item in snapshot.statuses]
        data = bag_messages.encode_diagnostics(_checked(log_ns), statuses, self._hardware_id)
        self._write("/diagnostics", bag_messages.DIAGNOSTICS, log_ns, data)


def _checked(stamp_ns: int) -> int:
    if abs(stamp_ns) >= _MAX_STAMP_NS:
        raise ReplayError(
            f"the timestamp {stamp_ns / 1e9:.0f} s does not fit a ROS header: write CSV instead, "
            "with -o FILE.csv"
        )
    return stamp_ns
