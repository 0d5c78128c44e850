"""The rviz markers as plain data, so that the node and replay draw the same thing."""

import math
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from attitude_node.estimation.health.findings import ERROR, Finding

Point = tuple[float, float, float]
Color = tuple[float, float, float, float]  # r, g, b, a

# Values of visualization_msgs/Marker's `type`.
LINE_LIST, TEXT_VIEW_FACING, TRIANGLE_LIST = 5, 9, 11

LEVEL_COLORS: tuple[Color, ...] = (
    (0.25, 0.6, 1.0, 1.0),  # blue
    (1.0, 0.7, 0.0, 1.0),  # amber
    (1.0, 0.12, 0.1, 1.0),  # red
)
NO_INPUT = "no_input"

_WHITE, _GREY = (1.0, 1.0, 1.0, 1.0), (0.45, 0.45, 0.45, 1.0)
_MAX_FAULT_LINES = 3  # more would not fit in the window
# The text has no spaces, because rviz2 draws a space many letters wide.
_LEVEL_LINES = ("", "\nnear-gimbal-lock", "\nGIMBAL-LOCK")
_AXIS_LENGTH_M = 0.9


class Shape(NamedTuple):
    """One visualization_msgs/Marker in the fixed frame, with id 0 and `frame_locked` set.

    The fields are those of the marker, except that the pose is split into `position` and `quat` (w,
    x, y, z).
    """

    ns: str
    type: int
    position: Point
    quat: Sequence[float]
    scale: Point
    color: Color
    points: tuple[Point, ...] = ()
    colors: tuple[Color, ...] = ()
    text: str = ""


def shapes(
    body_quat: Sequence[float],
    rpy: Sequence[float],
    lock_level: int,
    world_frame: str = "enu",
    fault_codes: Sequence[str] = (),
) -> list[Shape]:
    """Return an aircraft coloured by gimbal lock level, its axes, and the angles as text.

    `rpy` is in rad, and `fault_codes` comes from `fault_codes_of`. The aircraft is grey while
    there is no input.
    """
    up, origin = -1.0 if world_frame == "ned" else 1.0, (0.0, 0.0, 0.0)
    color = _GREY if NO_INPUT in fault_codes else LEVEL_COLORS[lock_level]
    text_level = ERROR if NO_INPUT in fault_codes else max(lock_level, bool(fault_codes))
    body, axes = _aircraft(color, up), _axes()
    return [
        Shape("body", TRIANGLE_LIST, origin, body_quat, (1.0, 1.0, 1.0), color, *body),
        Shape("axes", LINE_LIST, origin, body_quat, (0.012, 0.0, 0.0), _WHITE, *axes),
        Shape(
            "angles",
            TEXT_VIEW_FACING,
            (0.0, 0.0, 1.35 * up),
            (1.0, 0.0, 0.0, 0.0),
            (0.0, 0.0, 0.11),
            LEVEL_COLORS[text_level] if text_level else _WHITE,
            text=caption(rpy, lock_level, fault_codes),
        ),
    ]


def fault_codes_of(findings: Iterable[Finding]) -> tuple[str, ...]:
    """Return the codes of the warnings and errors, the worst first."""
    worst_first = sorted(findings, key=lambda item: (item.code != NO_INPUT, -item.level))
    return tuple(dict.fromkeys(item.code.split()[0] for item in worst_first if item.level))


def caption(rpy: Sequence[float], lock_level: int, fault_codes: Sequence[str] = ()) -> str:
    """Return the text above the aircraft."""
    degrees = (round(math.degrees(angle), 1) + 0.0 for angle in rpy)  # adding 0.0 avoids -0.0
    text = "roll={:+.1f}deg\npitch={:+.1f}deg\nyaw={:+.1f}deg".format(*degrees)
    lines = ["NO-INPUT" if code == NO_INPUT else f"warning:{code}" for code in fault_codes]
    if len(lines) > _MAX_FAULT_LINES:
        lines[_MAX_FAULT_LINES - 1 :] = [f"and-{len(lines) - _MAX_FAULT_LINES + 1}-more-warnings"]
    return "\n".join([text + _LEVEL_LINES[lock_level], *lines])


@cache
def _aircraft(color: Color, up: float) -> tuple[tuple[Point, ...], tuple[Color, ...]]:
    """Return a dart with a pointed nose, a bright top, a dark belly and a white fin."""

    def shade(factor: float) -> Color:  # rviz does not light a mesh that has vertex colours
        return color[0] * factor, color[1] * factor, color[2] * factor, 1.0

    nose, left, right = (0.7, 0.0, 0.0), (-0.5, 0.5, 0.0), (-0.5, -0.5, 0.0)
    spine, keel = (-0.35, 0.0, 0.12 * up), (-0.35, 0.0, -0.08 * up)
    faces = (
        ((nose, left, spine), shade(1.0)),
        ((nose, spine, right), shade(0.8)),
        ((nose, keel, left), shade(0.4)),
        ((nose, right, keel), shade(0.3)),
        ((spine, left, keel), shade(0.6)),
        ((spine, keel, right), shade(0.5)),
        (((0.0, 0.0, 0.08 * up), spine, (-0.5, 0.0, 0.42 * up)), _WHITE),
    )
    points = tuple(corner for corners, _ in faces for corner in corners)
    return points, tuple(paint for corners, paint in faces for _ in corners)


@cache
def _axes() -> tuple[tuple[Point, ...], tuple[Color, ...]]:
    """Return lines along x, y and z in red, green and blue."""
    points: list[Point] = []
    colors: list[Color] = []
    for x, y, z in ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)):
        points += [(0.0, 0.0, 0.0), (_AXIS_LENGTH_M * x, _AXIS_LENGTH_M * y, _AXIS_LENGTH_M * z)]
        colors += [(x, y, z, 1.0)] * 2
    return tuple(points), tuple(colors)
