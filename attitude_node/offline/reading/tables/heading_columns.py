"""A table's heading: an angle or a quaternion, converted to the configured convention."""

import math
import re
from contextlib import suppress
from itertools import pairwise

import numpy as np

from attitude_node.estimation import HEADING, Finding
from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.intake.aids import Values
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.options import Options
from attitude_node.offline.reading.tables.aid_columns import AidColumns
from attitude_node.offline.reading.tables.aid_units import ANGLE, aid_suffix_findings, stated_factor
from attitude_node.offline.reading.tables.axes import in_world
from attitude_node.offline.reading.tables.names import Name
from attitude_node.offline.reading.tables.sensor_frames import world_of
from attitude_node.offline.reading.tables.sensor_units import unit_overruled
from attitude_node.offline.reading.tables.words import words_of

_MAX_RAD = 7.0  # a wrapped angle that is larger is in degrees

# By frame, the yaw of north and the sign of a counterclockwise turn. NED's yaw is a bearing.
_YAWS = {"enu": (0.5 * math.pi, 1.0), "nwu": (0.0, 1.0), "ned": (0.0, -1.0)}
_COUNTERCLOCKWISE = re.compile(r"\b(ccw|(counter|anti) ?clockwise)\b")
_CLOCKWISE = re.compile(r"\b(bearing|azimuth|course|cog|cw|clockwise)\b")


class HeadingColumns(AidColumns):
    """One angle, or w, x, y and z. A frame in the column names overrides the parameters."""

    def __init__(self, names: list[Name], options: Options, findings: list[Finding]) -> None:
        parameters = options.parameters
        is_bearing = parameters.heading_convention == "bearing"
        self._wanted = "ned" if is_bearing else parameters.world_frame
        is_overridden, stated = "heading_convention" in options.overrides, world_of(names)
        if not stated and not is_overridden and len(names) == 1:
            stated = _frame_in_words(names[0])
        self._frame = stated or self._wanted
        _check_zero(names[0], self._frame)
        self.sign = _YAWS[self._frame][1]
        self.knows_direction = bool(stated) or is_bearing or is_overridden
        factor: float | None = 1.0
        if options.heading_unit and len(names) == 1:
            factor = DEGREE if options.heading_unit == "deg" else 1.0
            with suppress(ReplayError):  # the option is also the fix for an unsupported unit
                if stated_factor(names[0], ANGLE) not in (None, factor):
                    findings.append(
                        unit_overruled(names[0], "--heading-unit", options.heading_unit)
                    )
        elif len(names) == 1:
            factor = stated_factor(names[0], ANGLE)
            findings += aid_suffix_findings(names, ANGLE)
        self.knows_unit = factor is not None
        super().__init__(HEADING, names, [factor or 1.0] * len(names))

    def check_angles(self, values: list[float]) -> None:
        """Reject a heading with no stated unit whose first values are too large for radians."""
        steps = [abs(after - before) for before, after in pairwise(values)]
        if not self.knows_unit and values and max([abs(values[0]), *steps]) > _MAX_RAD:
            raise ReplayError(
                f"{self.names[0].text or 'the heading'!r} is too large for radians: if it is in "
                "degrees, pass --heading-unit deg"
            )

    def _values(self, values: list[float]) -> Values:
        """Return the heading as a quaternion (w, x, y, z), with NaN if it is not finite."""
        if len(values) == 4 and self._frame == self._wanted:
            return values[0], values[1], values[2], values[3]
        if not all(map(math.isfinite, values)):
            return math.nan, 0.0, 0.0, math.nan
        if len(values) == 4:
            w, x, y, z = in_world(np.array(values), self._frame, self._wanted).tolist()
            return w, x, y, z
        yaw = values[0]
        if self._frame != self._wanted:
            (north, sign), (new_north, new_sign) = _YAWS[self._frame], _YAWS[self._wanted]
            yaw = new_north + new_sign * sign * (yaw - north)
        return math.cos(0.5 * yaw), 0.0, 0.0, math.sin(0.5 * yaw)


def _check_zero(name: Name, frame: str) -> None:
    """Reject an angle that is said to be measured from another direction than `frame`'s x axis."""
    stated = re.search(r"\bfrom (true )?(north|east|south|west)\b", " ".join(words_of(name.text)))
    if stated and stated[2][0] != frame[0]:
        raise ReplayError(
            f"{name.text!r} is measured from {stated[2]}, but would be read as a yaw in "
            f"{frame.upper()}: convert it to a bearing (clockwise from north) if it is not one, "
            "and pass -p heading_convention:=bearing"
        )


def _frame_in_words(name: Name) -> str | None:
    """Return the world frame that a name implies. For example, a bearing is a yaw in NED."""
    words = " ".join(words_of(name.text))
    if _COUNTERCLOCKWISE.search(words):
        return "nwu" if re.search(r"\bnorth\b", words) else "enu"
    return "ned" if _CLOCKWISE.search(words) else None
