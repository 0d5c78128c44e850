"""A table's odometry, GNSS and heading: which columns, in what unit, and which rows are new."""

import math
import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from attitude_node.estimation import GNSS_FIX, GNSS_VEL, HEADING, ODOM, Aid
from attitude_node.estimation.intake.aids import NAMES, SURELY_ENU, option_of
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.reading.tables import columns
from attitude_node.offline.reading.tables.names import Name, words_of

_GNSS = r"\b(gnss|gps|fix|ublox|navsat|rtk)"
_NOT_A_READING = re.compile(
    r"\b(cov|std|sigma|var|acc|err|cmd|command|setpoint|desired|target|ang|rate|rot|pos|air|goal)"
)


def _along(direction: str, axis: str) -> str:
    named = f"({direction[0]}|{direction})"
    return rf"\bv(el|elocity)? ?{named}\b|\b{named} ?vel|{_GNSS}.*\b(v|vel|linear).*{axis}\b"


_EAST, _NORTH = _along("east", "x"), _along("north", "y")
_DOWN = _along("down", "(?!)")
_UP = f"{_along('up', 'z')}|{_DOWN}"
_NOT_IN_BODY = rf"^(?!.*({_GNSS}|{_EAST}|{_NORTH}|{_UP}|\b(roll|pitch|yaw|vert|climb)))"
_SPEED = rf"{_NOT_IN_BODY}(.*\b(speed|odom|odometry|velocity|vel)\b|v$)"
_X, _Y, _Z = (
    rf"{_NOT_IN_BODY}(.*\b(odom|wheel|dvl|twist|vel|speed).*\bv?|v ?){axis}\b" for axis in "xyz"
)

# By kind, the ways to name its columns, best first: a pattern for each that it needs, or may have.
_NAMINGS: dict[int, list[tuple[list[str], list[str]]]] = {
    ODOM: [([_X, _Y], [_Z]), ([_X], []), ([_SPEED], [])],
    GNSS_VEL: [([_EAST, _NORTH], [_UP])],
    GNSS_FIX: [([r"\blat(itude)?\b", r"\b(lon|lng|long|longitude)\b"], [])],
    HEADING: [([r"\b(heading|hdg)\b"], []), ([r"\byaw\b(?! ?speed)"], [])],
}
_COUNTS = {ODOM: (1, 2, 3), GNSS_VEL: (2, 3), GNSS_FIX: (2,), HEADING: (1, 4)}
_SPEEDS = {
    r"\b(km ?h|km ?ph|kph|km hr)\b": 1.0 / 3.6,
    r"\bmph\b": 0.44704,
    r"\b(kn|kts?|knots?)\b": 1852.0 / 3600.0,
    r"\bcm ?p?s\b": 0.01,
    r"\bmm ?p?s\b": 0.001,
    r"\bft ?p?s\b": 0.3048,
    r"\bm ?p?s(ec)?\b": 1.0,
}
_ANGLES = {r"\bdeg(rees?|s)?\b": math.pi / 180.0, r"\brad(ians?)?\b": 1.0}
_MOST_RAD = 7.0  # a wrapped angle that is larger is in degrees
_REPEAT_NS = 1.2e9  # longer than a receiver's period, and shorter than a silence that is reported


@dataclass
class AidColumns:
    """The columns of one input, and the factor of each to SI units."""

    kind: int
    names: list[Name]
    factors: list[float]
    _last: list[float] | None = None  # in the row before
    _taken_ns: int = 0

    @cached_property
    def _names_east(self) -> bool:
        """Whether the columns say which way they point, which `gnss_velocity_frame` cannot undo."""
        return self.kind == GNSS_VEL and bool(
            re.search(_along("east", "(?!)"), _words(self.names[0]))
        )

    def is_new(self, cells: list[float] | None, stamp_ns: int) -> bool:
        """Return whether a row has a reading. Loggers repeat the last until the next has come."""
        cells = None if cells is None or all(map(math.isnan, cells)) else cells
        held = str(cells) == str(self._last) and abs(stamp_ns - self._taken_ns) < _REPEAT_NS
        self._last = cells
        if cells is None or held:
            return False
        self._taken_ns = stamp_ns
        return True

    def reading(self, cells: list[float], stamp_ns: int) -> Aid:
        """Return the cells as a reading."""
        values = [cell * factor for cell, factor in zip(cells, self.factors, strict=True)]
        if self.kind == HEADING and len(values) == 1:
            half = 0.5 * values[0] if math.isfinite(values[0]) else math.nan
            values = [math.cos(half), 0.0, 0.0, math.sin(half)]
        a, b, c, d = [*values, *[math.nan] * 3][:4]
        return Aid(self.kind, stamp_ns, (a, b, c, SURELY_ENU if self._names_east else d))

    def check_angles(self, values: list[float]) -> None:
        """Refuse a heading whose first values cannot be the rad that no unit stands for."""
        name, steps = self.names[0], [abs(b - a) for a, b in pairwise(values)]
        if self.kind != HEADING or len(self.names) > 1 or _factor(name, _ANGLES) or not values:
            return
        if abs(values[0]) > _MOST_RAD or max(steps, default=0.0) > _MOST_RAD:
            raise ReplayError(
                f"{name.text or 'the heading'!r} is too large for rad: if it is in degrees, end "
                "its name in (deg)"
            )


def find_aid_columns(
    kind: int, names: list[Name], given: str | None, within: str | None
) -> AidColumns | None:
    """Return the columns that are `given`, or else found by their names and the word `within`."""
    option = option_of(kind, "columns")
    if given:
        count = given.count(",") + 1
        if count not in _COUNTS[kind]:
            counts = " or ".join(map(str, _COUNTS[kind]))
            raise ReplayError(f"{option} takes {counts} columns, with commas between: {given}")
        found = columns.named_columns(names, given, count, option)
    else:
        found = _by_name(kind, names, within, option)
    if within and not found:
        raise ReplayError(f"no columns for {NAMES[kind]} hold {within!r}: give {option}")
    return AidColumns(kind, found, [_to_si(kind, name) for name in found]) if found else None


def _words(name: Name) -> str:
    return " ".join(words_of(name.text))


def _by_name(kind: int, names: list[Name], within: str | None, option: str) -> list[Name]:
    if within and kind == HEADING and (quat := columns.find_vector(names, "quat", option, within)):
        return quat
    wanted = " ".join(words_of(within or ""))
    free = [
        name
        for name in names
        if name.role is None
        and not _NOT_A_READING.search(_words(name))
        and (not wanted or f" {wanted} " in f" {_words(name)} ")
    ]
    if len(free) == 1 and within and 1 in _COUNTS[kind]:
        return free
    for needed, optional in _NAMINGS[kind]:
        matches = [
            [name for name in free if re.search(pattern, _words(name))]
            for pattern in needed + optional
        ]
        if all(matches[: len(needed)]):
            found = [name for alike in matches for name in alike]
            if any(len(alike) > 1 for alike in matches):
                choices = columns.listing(found)
                raise ReplayError(f"there is a choice of columns: {choices}. Pick with {option}")
            return found
    return []


def _factor(name: Name, units: dict[str, float]) -> float | None:
    return next((f for pattern, f in units.items() if re.search(pattern, _words(name))), None)


def _to_si(kind: int, name: Name) -> float:
    if kind == GNSS_FIX:
        return 1.0
    factor = _factor(name, _ANGLES if kind == HEADING else _SPEEDS)
    if factor is None and name.odd_unit:
        raise ReplayError(f"the unit of {name.text!r} is not one that is known: convert the values")
    is_down = kind == GNSS_VEL and re.search(_DOWN, _words(name))
    return (factor or 1.0) * (-1.0 if is_down else 1.0)
