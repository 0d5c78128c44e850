"""Parse the unit in the name of a speed, heading or coordinate column."""

import math
import re

from attitude_node.estimation.base.units import DEGREE
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.reading.tables.names import Name
from attitude_node.offline.reading.tables.units import (
    DEGREE_SIGNS,
    RAW,
    has_scale,
    multiplier_of,
)
from attitude_node.offline.reading.tables.words import without_topic, words_of

SPEED, ANGLE, COORDINATE = "speed", "angle", "coordinate"

# Units as words: `m/s`, `m_s` and `mps` all match `m` followed by `_PER_SECOND`.
_PER = r" ?(p|per)? ?"
_PER_SECOND = rf"{_PER}(s|secs?|seconds?)"
_METRE, _DEGREE, _RADIAN = "(m|meters?|metres?)", "deg(rees?|s)?", "rad(ians?|s)?"
_SPEEDS = {
    rf"k{_METRE}{_PER}(h|hr|hour)|kph": 1.0 / 3.6,
    rf"mph|(mi|miles?){_PER}(h|hr|hour)": 0.44704,
    r"kn|kts?|knots?": 1852.0 / 3600.0,
    rf"cm{_PER_SECOND}": 0.01,
    rf"mm{_PER_SECOND}": 0.001,
    rf"(ft|feet){_PER_SECOND}|fps": 0.3048,
    rf"(in |inch(es)?){_PER_SECOND}": 0.0254,
    rf"{_METRE}{_PER}min(ute)?": 1.0 / 60.0,
    rf"{_METRE}{_PER_SECOND}": 1.0,
}
_ANGLES = {
    _DEGREE: DEGREE,
    rf"(c|centi ?){_DEGREE}|cd": DEGREE / 100.0,
    rf"(m|milli ?){_DEGREE}": DEGREE / 1000.0,
    _RADIAN: 1.0,
    rf"(m|milli ?){_RADIAN}": 0.001,
    r"semi ?circles?": math.pi,
}
_COORDINATES = {form: factor / DEGREE for form, factor in _ANGLES.items()}
_TIMES_1E7 = re.compile(r"(?<![a-z\d])(deg ?)?1?e7\b", re.I)  # MAVLink's integer degrees
# Units of other quantities, and those that cannot be converted without knowing the robot.
_UNSUPPORTED = [
    rf"(deg|rad|rev)({_PER_SECOND}|{_PER}(min|h|hr))|dps|rps|e?rpm|revs?|(?<!\d )hz",
    rf"{RAW.pattern}|pulses?|steps?|pwm|percent|pct|mils?|gons?|arc ?(sec|min)",
    r"[cmk]m|ft|feet|meters?|metres?|miles?|(?<=\b[xyz] )m|m (h|hr|min)|d+mm+(ss)?|dms",
    rf"km{_PER_SECOND}",
    rf"([cm]?m|ft?){_PER_SECOND}q",  # `stated_factor` rewrites "per second squared" as "sq"
]
_UNITS = {SPEED: _SPEEDS, ANGLE: _ANGLES, COORDINATE: _COORDINATES}
_REMEDIES = {
    SPEED: "convert it to m/s. For a wheel, that is its rate in rad/s times its radius in m",
    ANGLE: "if it is in degrees or radians, pass --heading-unit deg or rad; otherwise convert it",
    COORDINATE: "convert it to decimal degrees, and end its name in (deg)",
}
_DIRECTION_NOTE = re.compile(r"c?cw|(counter ?|anti ?)?clockwise|bearing|azimuth", re.I)


def stated_factor(name: Name, quantity: str) -> float | None:
    """Return the factor to m/s, to rad or to a coordinate's degrees; None if no unit is stated.

    Raises `ReplayError` for a unit that cannot be converted.
    """
    text = (
        without_topic(name.text).translate(DEGREE_SIGNS).replace("_", " ").replace("%", " percent ")
    )
    text = re.sub(r"(?<=[m/ p]s)(\^?-?2|\xb2|/s)", "q", text)  # per second squared
    if quantity == COORDINATE and _TIMES_1E7.search(text):
        return 1e-7
    words = " ".join(words_of(text))
    unsupported = [(form, None) for form in (*_UNSUPPORTED, *_SPEEDS, *_ANGLES)]
    matches = [
        (set(range(*match.span())), factor)
        for form, factor in [*_UNITS[quantity].items(), *unsupported]
        for match in re.finditer(rf"\b({form})\b", words)
    ]
    # Ignore a match that is part of a longer one: `rad/s` is not `rad`.
    whole = (f for span, f in matches if f and not any(span < other for other, _ in matches))
    factor = next(whole, None)
    if (factor is None and (matches or _has_unknown_unit(name, quantity))) or has_scale(name.text):
        raise ReplayError(
            f"the unit of {name.text!r} is not supported for this input: " + _REMEDIES[quantity]
        )
    return factor and factor * multiplier_of(name.text)


def is_aid_unit(text: str) -> bool:
    """Return whether a whole text is the unit of a speed or an angle, convertible or not."""
    words = " ".join(words_of(text.translate(DEGREE_SIGNS)))
    return any(re.fullmatch(form, words) for form in (*_SPEEDS, *_ANGLES, *_UNSUPPORTED))


def _has_unknown_unit(name: Name, quantity: str) -> bool:
    """Return whether the name has text in brackets that looks like an unsupported unit."""
    inside = name.unknown_unit or ""
    if quantity == COORDINATE:  # these brackets often hold a datum or a hemisphere
        return inside == "m"
    if _DIRECTION_NOTE.fullmatch(inside):
        return False
    return bool(inside) or (name.unit is not None and name.unit.role == "accel")
