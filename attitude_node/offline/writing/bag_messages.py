"""The node's low-rate messages as CDR: diagnostics and markers."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from attitude_node.estimation import Status
from attitude_node.messages.display import Color, Point, Shape
from attitude_node.offline.bags.types import build, header, serialize

DIAGNOSTICS = "diagnostic_msgs/msg/DiagnosticArray"
MARKERS = "visualization_msgs/msg/MarkerArray"


def encode_diagnostics(stamp_ns: int, statuses: Sequence[Status], hardware_id: str) -> bytes:
    """Return a DiagnosticArray."""
    items = [
        build(
            "diagnostic_msgs/msg/DiagnosticStatus",
            status.level,
            f"attitude_node: {status.part}",
            status.message,
            hardware_id,
            [build("diagnostic_msgs/msg/KeyValue", *pair) for pair in status.values.items()],
        )
        for status in statuses
    ]
    return serialize(build(DIAGNOSTICS, header(stamp_ns, ""), items))


def encode_markers(stamp_ns: int, frame_id: str, shapes: Sequence[Shape]) -> bytes:
    """Return a MarkerArray."""
    stamped = header(stamp_ns, frame_id)
    markers = []
    for shape in shapes:
        w, x, y, z = shape.quat
        orientation = build("geometry_msgs/msg/Quaternion", x, y, z, w)
        pose = build(
            "geometry_msgs/msg/Pose", build("geometry_msgs/msg/Point", *shape.position), orientation
        )
        fields = _constant_fields(shape.scale, shape.color, shape.points, shape.colors)
        varying = {"ns": shape.ns, "type": shape.type, "pose": pose, "text": shape.text}
        markers.append(build("visualization_msgs/msg/Marker", header=stamped, **varying, **fields))
    return serialize(build(MARKERS, markers))


@lru_cache(maxsize=32)
def _constant_fields(
    scale: Point, color: Color, points: tuple[Point, ...], colors: tuple[Color, ...]
) -> dict[str, Any]:
    no_bytes = np.empty(0, np.uint8)
    return {
        "id": 0,
        "action": 0,
        "scale": build("geometry_msgs/msg/Vector3", *scale),
        "color": build("std_msgs/msg/ColorRGBA", *color),
        "lifetime": build("builtin_interfaces/msg/Duration", 0, 0),
        "frame_locked": True,
        "points": [build("geometry_msgs/msg/Point", *point) for point in points],
        "colors": [build("std_msgs/msg/ColorRGBA", *rgba) for rgba in colors],
        "texture_resource": "",
        "texture": build("sensor_msgs/msg/CompressedImage", header(0, ""), "", no_bytes),
        "uv_coordinates": [],
        "mesh_resource": "",
        "mesh_file": build("visualization_msgs/msg/MeshFile", "", no_bytes),
        "mesh_use_embedded_materials": False,
    }
