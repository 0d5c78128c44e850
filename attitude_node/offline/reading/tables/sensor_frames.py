"""Handle the coordinate frames that a header states for the IMU's columns."""

import numpy as np

from attitude_node.estimation import Finding
from attitude_node.estimation.health.findings import NOTICE
from attitude_node.kinematics import quaternion_from_matrix, rpy_from_quaternion
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.options import Options
from attitude_node.offline.reading.source import input_finding
from attitude_node.offline.reading.tables import axes
from attitude_node.offline.reading.tables.columns import listing
from attitude_node.offline.reading.tables.makers import Maker
from attitude_node.offline.reading.tables.names import Name

# Datasheets also describe a sensor's axes by where they point when it lies level and faces north.
_AS_BODY = {"ned": "frd", "enu": "flu", "nwu": "flu"} | {name: name for name in axes.BODY_FRAMES}
_DIRECTIONS = {"f": "forward", "b": "backward", "l": "left", "r": "right", "u": "up", "d": "down"}


def shared_frame(names: list[Name]) -> str | None:
    """Return the frame that a quantity's columns state. Reject columns whose frames differ."""
    return _only_frame({axes.frame_of(name.text) for name in names} - {None}, names)


def frame_of_axes(names: list[Name]) -> str | None:
    """Return the frame that a vector's columns state, by its name or by each axis's direction."""
    named = shared_frame(names)
    if named not in (None, axes.GENERIC_BODY):
        return named
    is_labelled = all(name.axis in ("x", "y", "z") for name in names)
    in_order = sorted(names, key=lambda name: name.axis or "") if is_labelled else names
    return _only_frame({axes.frame_along([name.text for name in in_order]) or named}, names)


def _only_frame(frames: set[str | None], names: list[Name]) -> str | None:
    if not frames.isdisjoint(axes.LEFT_HANDED):
        raise ReplayError(
            f"{listing(names)} are in a left-handed frame: convert them to a right-handed one, "
            "such as FLU, and rename them"
        )
    if len(frames) > 1:
        raise ReplayError(f"{listing(names)} are in different frames: select columns of one frame")
    return frames.pop() if frames else None


def assumed_gyro_frame(gyro_frame: str | None, names: list[Name]) -> str | None:
    """Return the gyro's frame. If that gives no axes, the gyro is assumed to share a sensor's."""
    frame = frame_of_axes(names)
    is_unknown = gyro_frame in (None, axes.GENERIC_BODY)
    return frame if is_unknown and frame in axes.BODY_FRAMES else gyro_frame


def in_gyro_axes(role: str, names: list[Name], gyro_frame: str | None) -> list[tuple[Name, float]]:
    """Return a sensor's columns in the order of the gyro's axes, each with its sign."""
    frame = frame_of_axes(names)
    if axes.is_fixed_to_earth(frame) and (frame != gyro_frame or frame not in _AS_BODY):
        raise ReplayError(
            f"{listing(names)} are in the {frame} frame, but the {role} must be in the sensor "
            f"frame: select sensor-frame columns with --{role}-columns. If these columns are in "
            "the sensor frame, remove the frame from their names"
        )
    if frame in axes.BODY_FRAMES and gyro_frame in _AS_BODY:
        order = axes.reordering(frame, _AS_BODY[gyro_frame])
        return [(names[index], sign) for index, sign in order]
    return [(name, 1.0) for name in names]


def mount_notice(sensors: list[list[Name]], maker: Maker | None, options: Options) -> list[Finding]:
    """Return a notice if the IMU's axes are not those of a ROS body, and no mount is given."""
    stated = [(frame_of_axes(names), f"the frame of {listing(names)}") for names in sensors]
    stated += [(maker.frame, f"a log from {maker.name}")] if maker else []
    known = [(_AS_BODY[frame], source) for frame, source in stated if frame in _AS_BODY]
    (frame, source), parameters = known[0] if known else ("flu", ""), options.parameters
    has_mount = any(parameters.mount_rpy_deg) or "mount_rpy_deg" in options.overrides
    if frame == "flu" or has_mount or (frame, parameters.world_frame) == ("frd", "ned"):
        return []
    rpy = rpy_from_quaternion(quaternion_from_matrix(axes.rotation(frame, "flu")))
    mount = ",".join(str(round(angle)) for angle in np.degrees(rpy))
    x, y, z = (_DIRECTIONS[letter] for letter in frame)
    message = (
        f"{source} has x {x}, y {y} and z {z}. mount_rpy_deg is not set, so roll, pitch and yaw "
        "refer to these axes"
    )
    remedy = f"pass -p 'mount_rpy_deg:=[{mount}]' for the angles of a body with x forward and z up"
    if frame == "frd":
        message += ", and a level vehicle shows a roll of 180 deg"
        remedy += ", or -p world_frame:=ned for aerospace angles"
    return [input_finding("sensor_axes", NOTICE, message, remedy)]


def world_of(names: list[Name]) -> str | None:
    """Return the world frame that an orientation's columns state, if its axes are known."""
    frames = {axes.frame_of(name.text) for name in names}
    others = {"ecef", "eci", *axes.LOCAL_FRAMES, *axes.LEFT_HANDED} - {*axes.WORLD_FRAMES}
    if unusable := frames & others:
        raise ReplayError(
            f"{listing(names)}: an orientation in the {unusable.pop()} frame cannot be used. "
            "Convert it to ENU, NED or NWU"
        )
    stated = [name for name in names if axes.frame_of(name.text) in axes.WORLD_FRAMES]
    return shared_frame(stated)
