"""Convert a table's odometry, GNSS and heading columns to the estimator's units and frames."""

import math
import re
from dataclasses import dataclass

import numpy as np

from attitude_node.estimation import GNSS_FIX, GNSS_VEL, ODOM, Aid
from attitude_node.estimation.intake.aids import KNOWN_ENU, Values, option_of
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.options import Options
from attitude_node.offline.reading.tables import axes
from attitude_node.offline.reading.tables.aid_names import directions_of
from attitude_node.offline.reading.tables.aid_units import COORDINATE, SPEED, stated_factor
from attitude_node.offline.reading.tables.columns import listing
from attitude_node.offline.reading.tables.names import Name
from attitude_node.offline.reading.tables.sensor_frames import frame_of_axes, shared_frame
from attitude_node.offline.reading.tables.units import in_ascii
from attitude_node.offline.reading.tables.words import words_of

# An unchanged value counts as a new reading after this long. It is longer than a 1 Hz receiver's
# period, and shorter than the timeout after which an input is reported as missing.
_REPEAT_NS = 1.2e9
_AXIS_INDEX = dict(zip("xyz012", (0, 1, 2, 0, 1, 2), strict=True))


@dataclass
class AidColumns:
    """The columns of one aiding input in the estimator's order, with unit conversion factors."""

    kind: int
    names: list[Name]
    factors: list[float]
    _last: list[float] | None = None  # the previous row's values
    _accepted_ns: int = 0

    def is_new(self, cells: list[float] | None, stamp_ns: int) -> bool:
        """Return whether a row has a new reading. Loggers repeat a value until it is updated."""
        cells = None if cells is None or all(map(math.isnan, cells)) else cells
        # Compared as text, so that NaN equals NaN.
        repeated = str(cells) == str(self._last) and abs(stamp_ns - self._accepted_ns) < _REPEAT_NS
        self._last = cells
        if cells is None or repeated:
            return False
        self._accepted_ns = stamp_ns
        return True

    def reading(self, cells: list[float], stamp_ns: int) -> Aid:
        """Return the cells as a reading."""
        values = [cell * factor for cell, factor in zip(cells, self.factors, strict=True)]
        return Aid(self.kind, stamp_ns, self._values(values))

    def _values(self, values: list[float]) -> Values:
        """Pad to an `Aid`'s four values. The last marks a GNSS velocity as already in ENU."""
        a, b, c = [*values, math.nan, math.nan][:3]
        return a, b, c, KNOWN_ENU if self.kind == GNSS_VEL else math.nan


def odometry_columns(names: list[Name], body_frame: str) -> AidColumns:
    """Return the columns of a body-frame velocity. `body_frame` is "flu" or "frd"."""
    is_compass_component = not {"e", "n"}.isdisjoint(directions_of(names))
    frame = "world" if is_compass_component else frame_of_axes(names)
    has_axis = len(names) > 1 or names[0].axis in _AXIS_INDEX or is_compass_component
    if axes.is_fixed_to_earth(frame) and has_axis:
        raise ReplayError(
            f"{listing(names)}: odometry must be a body-frame velocity, but these columns are in "
            f"the {frame} frame. Select other columns with --odom-columns, or use these as a GNSS "
            "velocity with --gnss-vel-columns"
        )
    if frame not in axes.BODY_FRAMES or not has_axis:
        return AidColumns(ODOM, names, [stated_factor(name, SPEED) or 1.0 for name in names])
    directions = "".join(frame[_axis_index(name, names)] for name in names)
    return _velocity(ODOM, names, directions, body_frame)


def gnss_velocity_columns(names: list[Name], options: Options) -> AidColumns:
    """Return the columns of an ENU velocity. Column names override `gnss_velocity_frame`."""
    frame, stated = shared_frame(names), directions_of(names)
    if frame in (axes.GENERIC_BODY, *axes.BODY_FRAMES, "ecef", "eci"):
        raise ReplayError(
            f"{listing(names)}: a GNSS velocity must be in a local frame such as ENU or NED, not "
            f"the {frame} frame. Convert it, or select other columns with --gnss-vel-columns"
        )
    if frame in axes.LOCAL_FRAMES:
        default = [frame[_axis_index(name, names)] for name in names]
    else:
        default = list("enu" if any(stated[:2]) else options.parameters.gnss_velocity_frame)
    directions = "".join(own or other for own, other in zip(stated, default, strict=False))
    return _velocity(GNSS_VEL, names, directions, "enu")


def fix_columns(names: list[Name]) -> AidColumns:
    """Return the columns of latitude and longitude, in degrees north and east."""
    words = [" ".join(words_of(in_ascii(name.text))) for name in names]
    if re.search(r"\b(lon|lng)", words[0]) and re.search(r"\blat", words[1]):
        names, words = names[::-1], words[::-1]
    signs = [
        -1.0 if re.search(rf"\b{direction}\b|(?<!\b[ne]) {direction[0]}$", text) else 1.0
        for text, direction in zip(words, ("south", "west"), strict=True)
    ]
    factors = [stated_factor(name, COORDINATE) or 1.0 for name in names]
    return AidColumns(GNSS_FIX, names, np.multiply(signs, factors).tolist())


def _axis_index(name: Name, names: list[Name]) -> int:
    """Return a column's axis index: from its name if possible, or else from its position."""
    named = [_AXIS_INDEX.get(other.axis or "") for other in names]
    is_named = None not in named and len(set(named)) == len(named)
    return _AXIS_INDEX[name.axis or ""] if is_named else names.index(name)


def _velocity(kind: int, names: list[Name], directions: str, wanted: str) -> AidColumns:
    """Reorder velocity columns from the axes `directions` to the first axes of `wanted`."""
    order = [axes.reordering(directions, direction) for direction in wanted[: len(names)]]
    if any(len(found) != 1 for found in order):
        needed = "forward, sideways" if kind == ODOM else "east, north"
        raise ReplayError(
            f"judging by their names, {listing(names)} are not the {needed} and (optionally) "
            f"vertical components: select other columns with {option_of(kind, 'columns')}"
        )
    chosen = [(names[place], sign) for ((place, sign),) in order]
    factors = [sign * (stated_factor(name, SPEED) or 1.0) for name, sign in chosen]
    return AidColumns(kind, [name for name, _ in chosen], factors)
