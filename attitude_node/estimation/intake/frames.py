"""Coordinate frames: the static TF tree, the sensor's mount, and the published transform."""

from typing import NamedTuple

from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.health.findings import ERROR, WARN, Finding
from attitude_node.kinematics.conversions import quaternion_from_rpy, unit_quaternion
from attitude_node.kinematics.quaternion import (
    IDENTITY,
    Quaternion,
    QuaternionLike,
    conjugate,
    multiply,
)
from attitude_node.kinematics.vector import ZERO, Vector, scale
from attitude_node.parameters import Parameters


class Transform(NamedTuple):
    """One TF transform: the child frame's pose in the parent frame. `quat` is w, x, y, z."""

    parent: str
    child: str
    translation: Vector
    quat: Quaternion


class StaticTree:
    """The rotations on `/tf_static`."""

    def __init__(self) -> None:
        """Create an empty tree."""
        self._parents: dict[str, tuple[str, Quaternion]] = {}

    def add(self, parent: str, child: str, q_parent_child: QuaternionLike) -> None:
        """Add or replace a child's transform. Raise ValueError for an invalid quaternion."""
        self._parents[child.lstrip("/")] = parent.lstrip("/"), unit_quaternion(q_parent_child)

    def root_of(self, frame: str) -> tuple[str, Quaternion]:
        """Return the root of a frame's tree, and `q_root_frame`."""
        q_root_frame, visited = IDENTITY, set()
        while frame in self._parents and frame not in visited:  # the tree may contain a cycle
            visited.add(frame)
            frame, q_parent_child = self._parents[frame]
            q_root_frame = multiply(q_parent_child, q_root_frame)
        return frame, q_root_frame

    def rotation(self, target: str, source: str) -> Quaternion | None:
        """Return `q_target_source`, or None if the two frames are not connected."""
        target_root, q_root_target = self.root_of(target)
        source_root, q_root_source = self.root_of(source)
        if target_root != source_root:
            return None
        return multiply(conjugate(q_root_target), q_root_source)


class Frames:
    """The samples' frame, and the mount and TF output that follow from the static tree."""

    def __init__(self, parameters: Parameters) -> None:
        """Start with no sensor frame and an empty tree."""
        self._parameters = parameters
        self._tree = StaticTree()
        self._q_typed_mount = quaternion_from_rpy(scale(parameters.mount_rpy_deg, DEGREE))
        self._bad_edge = ""
        self.set_sensor("")

    def set_sensor(self, frame_id: str) -> None:
        """Set the frame of the samples."""
        self.sensor = frame_id.lstrip("/")
        base, fixed = self._parameters.base_frame, self._parameters.fixed_frame
        found = self._tree.rotation(base, self.sensor) if base else None
        self._mount_missing = base is not None and found is None
        self.q_body_sensor = found or self._q_typed_mount
        self.body = base if base and found else self.sensor
        self._root, self._q_root_sensor = self._tree.root_of(self.sensor)
        fixed_root = self._tree.root_of(fixed)[0]
        self._tf_obstacle: tuple[str, str] | None = None  # the cause and the remedy
        another = "choose another fixed_frame, or set publish_tf: false"
        if not self.sensor:
            self._tf_obstacle = "the IMU messages have no frame_id", "set one in the driver"
        elif fixed_root == self._root:
            self._tf_obstacle = f"{fixed!r} is already attached to {self.sensor!r}", another
        elif self._parameters.reverse_tf and fixed_root != fixed:
            self._tf_obstacle = f"{fixed!r} already has a parent on /tf_static", another

    def add_static(self, parent: str, child: str, q_parent_child: QuaternionLike) -> None:
        """Add one transform from `/tf_static`."""
        try:
            self._tree.add(parent, child, q_parent_child)
        except ValueError:
            self._bad_edge = f"{parent!r} -> {child!r}"
        self.set_sensor(self.sensor)

    def q_sensor_frame(self, frame_id: str) -> Quaternion:
        """Return the rotation of another input's frame. An unknown frame is the body frame."""
        found = frame_id and self._tree.rotation(self.sensor, frame_id.lstrip("/"))
        return found or conjugate(self.q_body_sensor)

    def edge(self, q_world_sensor: QuaternionLike) -> Transform | None:
        """Return the transform for `/tf`, or None if it cannot be published.

        A TF frame can have only one parent, so the child is the root of the sensor's tree. With
        `reverse_tf`, the sensor is the parent and `fixed_frame` is the child.
        """
        if self._tf_obstacle or self._mount_missing:
            return None
        fixed = self._parameters.fixed_frame
        if self._parameters.reverse_tf:
            return Transform(self.sensor, fixed, ZERO, conjugate(q_world_sensor))
        q_world_root = multiply(q_world_sensor, conjugate(self._q_root_sensor))
        return Transform(fixed, self._root, ZERO, q_world_root)

    def findings(self, publish_tf: bool) -> list[Finding]:
        """Return findings for a missing mount transform, or for TF that cannot be published."""
        found = []
        if self._mount_missing:
            message = (
                f"no chain of transforms on /tf_static joins {self._parameters.base_frame!r} and "
                f"{self.sensor!r}"
            )
            if self._bad_edge:
                message += f" (the rotation of {self._bad_edge} is zero or not finite)"
            remedy = (
                "publish that transform or correct base_frame; until then mount_rpy_deg is used"
            )
            found.append(Finding("mount_missing", "input", WARN, message, remedy))
        if publish_tf and self._tf_obstacle:
            cause, remedy = self._tf_obstacle
            message = f"nothing is published on /tf, because {cause}"
            found.append(Finding("tf_refused", "input", ERROR, message, remedy))
        return found
