"""Finding the columns of odometry, GNSS and a heading by their names."""

import re

from attitude_node.estimation import GNSS_FIX, GNSS_VEL, HEADING, ODOM
from attitude_node.estimation.intake.aids import NAMES, option_of
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.reading.tables import columns
from attitude_node.offline.reading.tables.axes import LOCAL_FRAMES
from attitude_node.offline.reading.tables.names import Name
from attitude_node.offline.reading.tables.words import words_of

_EARTH = rf"\b({'|'.join(LOCAL_FRAMES)}|ecef)\b"
_GNSS = rf"(\b(gnss|gps|fix|ublox|navsat|rtk)|{_EARTH})"
_BARE_ODOMETRY = r"^odom(etry)? ([xyz]|theta)$"  # more often a pose than a velocity
# Matches the start of a word: `acc` is accuracy or acceleration, and `air` is airspeed.
_NOT_A_READING = re.compile(
    r"\b(cov|std|sigma|var|acc|err|cmd|command|setpoint|desired|target|ang|rate|rot|pos|air|goal)"
    rf"|{_BARE_ODOMETRY}"
)


def _towards(direction: str) -> str:
    """Return the pattern of a velocity in a direction. For east: ve, vel_east or east_vel."""
    named = f"({direction[0]}|{direction})"
    return rf"\bv(el|elocity)? ?({_EARTH} )?{named}\b|\b{named} ?vel"


def _numbered(axis: str) -> str:
    """Return the pattern of a GNSS velocity's x, y or z, or of its index after a frame."""
    index = "xyz".index(axis)
    return rf"^(?=.*{_GNSS})(?=.*\b(v|linear)).*(\b(v|vel)?{axis}|{_EARTH} {index})\b"


_EAST, _NORTH = (
    f"{_towards(way)}|{_numbered(axis)}" for way, axis in (("east", "x"), ("north", "y"))
)
_UP = f"{_towards('up')}|{_numbered('z')}|{_towards('down')}"
# Odometry's names must not suggest a GNSS, world-frame, angular or vertical velocity.
_NOT_IN_BODY = rf"^(?!.*({_GNSS}|{_EAST}|{_NORTH}|{_UP}|\b(roll|pitch|yaw|vert|climb)))"
_SPEED = rf"{_NOT_IN_BODY}(.*\b(speed|odom|odometry|velocity|vel)\b|v$)"
_X, _Y, _Z = (
    rf"{_NOT_IN_BODY}(.*\b(odom|wheel|dvl|twist|vel|speed).*\bv?|v ?){axis}\b" for axis in "xyz"
)

# For each kind of input, its naming schemes in order of preference. Each scheme has the patterns of
# its required columns, and those of its optional columns.
_NAMINGS: dict[int, list[tuple[list[str], list[str]]]] = {
    ODOM: [([_X, _Y], [_Z]), ([_X], []), ([_SPEED], [])],
    GNSS_VEL: [([_EAST, _NORTH], [_UP])],
    GNSS_FIX: [([r"\blat(itude)?\b", r"\b(lon|lng|long|longitude)\b"], [])],
    HEADING: [
        ([r"\b(heading|hdg)\b"], []),
        ([r"\byaw\b(?! ?(angle )?(speed|vel))"], []),
        ([r"\b(bearing|azimuth)\b(?!.*temp)"], []),
    ],
}
# Words that `_NOT_A_READING` excludes, but that suit one kind of input if no other column does.
_FALLBACK_WORDS = {ODOM: _BARE_ODOMETRY, HEADING: r"\bangle\b", GNSS_FIX: r"\bpos(ition)?\b"}
_COUNTS = {ODOM: (1, 2, 3), GNSS_VEL: (2, 3), GNSS_FIX: (2,), HEADING: (1, 4)}


def aid_names(kind: int, names: list[Name], given: str | None, keyword: str | None) -> list[Name]:
    """Return the `given` columns, or else detect them by name, filtered by `keyword`."""
    option = option_of(kind, "columns")
    if given:
        count = given.count(",") + 1
        if count not in _COUNTS[kind]:
            counts = " or ".join(map(str, _COUNTS[kind]))
            raise ReplayError(f"{option} takes {counts} columns separated by commas, not {given}")
        return columns.named_columns(names, given, count, option)
    found = _by_name(kind, names, keyword, option)
    if not found and kind in _FALLBACK_WORDS:
        found = _by_name(kind, names, keyword, option, _FALLBACK_WORDS[kind])
    if keyword and not found:
        raise ReplayError(f"no {NAMES[kind]} column name contains {keyword!r}: pass {option}")
    return found


def directions_of(names: list[Name]) -> list[str | None]:
    """Return the initial of the direction (east, north, up, ...) in each column's name, or None."""
    stated = [_direction(_words(name)) for name in names]
    letters = [next((w for w in words_of(name.text) if w in set("endu")), None) for name in names]
    if {"e", "n"} <= set(letters):  # a lone e or n could mean something else
        return [own or letter for own, letter in zip(stated, letters, strict=True)]
    return [None, *stated[1:]] if stated[0] == "u" and not any(stated[1:]) else stated  # u, v, w


def _direction(words: str) -> str | None:
    for direction in ("east", "north", "up", "down"):
        if re.search(rf"{_towards(direction)}|\b{direction}\b", words):
            return direction[0]
    found = re.search(r"\b(west|south)\b", words)
    return found[0][0] if found else None


def _words(name: Name) -> str:
    return " ".join(words_of(name.text))


def _by_name(
    kind: int, names: list[Name], keyword: str | None, option: str, allowed: str = ""
) -> list[Name]:
    if (
        keyword
        and kind == HEADING
        and (quat := columns.find_vector(names, "quat", option, keyword))
    ):
        return quat
    wanted = " ".join(words_of(keyword or ""))
    candidates = [
        name
        for name in names
        if name.role is None
        and not _NOT_A_READING.search(re.sub(allowed, "", _words(name)))
        and (not wanted or f" {wanted} " in f" {_words(name)} ")
    ]
    if len(candidates) == 1 and keyword and 1 in _COUNTS[kind]:
        return candidates
    for needed, optional in _NAMINGS[kind]:
        matches = [
            [name for name in candidates if re.search(pattern, _words(name))]
            for pattern in needed + optional
        ]
        if all(matches[: len(needed)]):
            found = [name for group in matches for name in group]
            if any(len(group) > 1 for group in matches):
                choices = columns.listing(found)
                raise ReplayError(f"several columns match: {choices}. Select with {option}")
            return found
    return []
