"""Parse units in the many ways that CSV headers spell them."""

import math
import re
import unicodedata
from typing import NamedTuple

from attitude_node.estimation.base.units import GRAVITY


class Unit(NamedTuple):
    """A unit. `scale` converts to ns for time, and to SI for the sensors."""

    role: str
    name: str
    scale: float


_SECOND = r"(s|secs?|seconds?)"
_DEGREE = r"(d|degs?|degrees?|grad)"
_TESLA, _GAUSS = r"(t|tesla)", r"(ga|gauss)"
_SPELLINGS = {
    Unit("time", "s", 1e9): _SECOND,
    Unit("time", "ms", 1e6): rf"m(illi)?{_SECOND}|milli",
    Unit("time", "us", 1e3): rf"(u|micro){_SECOND}|micro",
    Unit("time", "ns", 1.0): rf"n(ano)?{_SECOND}|nano",
    Unit("time", "min", 60e9): r"mins?|minutes?",
    Unit("time", "h", 3600e9): r"h|hrs?|hours?",
    Unit("time", "days", 86_400e9): r"days?",
    Unit("gyro", "rad/s", 1.0): rf"rad(ians?)?((/|p|per)?{_SECOND}(-1)?)?",
    Unit("gyro", "mrad/s", 1e-3): rf"mrad((/|p)?{_SECOND}(-1)?)?",
    Unit("gyro", "urad/s", 1e-6): rf"urad(/|p)?{_SECOND}(-1)?",
    Unit("gyro", "rad/min", 1 / 60): r"rad(/|p|per)?min",
    Unit("gyro", "rad/h", 1 / 3600): r"rad(/|p|per)?(h|hr|hour)",
    Unit("gyro", "deg/s", math.pi / 180): rf"{_DEGREE}(/|p|per)?{_SECOND}(-1)?|deg",
    Unit("gyro", "mdeg/s", math.pi / 180e3): rf"m{_DEGREE}(/|p)?{_SECOND}(-1)?|mdeg",
    Unit("gyro", "cdeg/s", math.pi / 180e2): rf"c(enti)?{_DEGREE}(/|p)?{_SECOND}(-1)?|cdeg",
    Unit("gyro", "ddeg/s", math.pi / 180e1): rf"ddps|d(eci)?deg(/|p)?{_SECOND}(-1)?",
    Unit("gyro", "deg/min", math.pi / 180 / 60): rf"{_DEGREE}(/|p|per)?min",
    Unit("gyro", "deg/h", math.pi / 180 / 3600): rf"{_DEGREE}(/|p|per)?(h|hr|hour)",
    Unit("gyro", "rpm", math.pi / 30): r"rpm|rev/min",
    Unit("gyro", "rev/s", math.tau): rf"revs?(/|p|per)?{_SECOND}",
    Unit("accel", "m/s^2", 1.0): rf"m(eters?)?(/|p|per)?{_SECOND}(-?2|/?s|sq|squared)",
    Unit("accel", "cm/s^2", 0.01): r"cm[/p]?s(-?2|/?s)|gal",
    Unit("accel", "mm/s^2", 0.001): r"mm[/p]?s(-?2|/?s)",
    Unit("accel", "ft/s^2", 0.3048): r"(ft[/p]?|fp)s(-?2|/?s)",
    Unit("accel", "in/s^2", 0.0254): r"in(ch)?[/p]?s(-?2|/s)",
    Unit("accel", "g", GRAVITY): r"g'?s?|g-?force",
    Unit("accel", "mg", GRAVITY / 1000): r"m(illi)?-?g",
    Unit("accel", "ug", GRAVITY / 1e6): r"(u|micro)-?g",
    Unit("mag", "T", 1.0): _TESLA,
    Unit("mag", "mT", 1e-3): rf"m(illi)?{_TESLA}",
    Unit("mag", "uT", 1e-6): rf"(u|micro){_TESLA}",
    Unit("mag", "nT", 1e-9): rf"n(ano)?{_TESLA}",
    Unit("mag", "gauss", 1e-4): _GAUSS,
    Unit("mag", "mgauss", 1e-7): rf"m(illi)?{_GAUSS}",
    Unit("mag", "ugauss", 1e-10): rf"(u|micro){_GAUSS}",
}
TIME_UNITS = {unit.name: unit for unit in _SPELLINGS if unit.role == "time" and unit.scale <= 1e9}
RAW = re.compile(r"lsbs?|counts?|adc|bits|ticks?|mv|volts?")
DEGREE_SIGNS = str.maketrans(dict.fromkeys("\xb0\xba\u02da\xa1\xf8", " deg "))

# A power of ten that opens the brackets, as in (0.1 ms). (100 g) is more likely a sensor's range.
_MULTIPLIER = re.compile(
    r"(?<=[(\[{<])\s*(?:(0\.0*1|1e-\d\d?|10+(?= ?[mun\xb5\u03bc]s\b))|10\^(-\d\d?))[ *]*(?=[^\d.])",
    re.I,
)
# Others, such as x100, /10 or E7, do not say whether to multiply or to divide.
_SCALE = re.compile(r"(?<![a-z\d])(x10+|1e\d\d?|10\^\d)(?![a-z\d])|\* ?10|/ ?10+ ?[)\]]", re.I)
# Ticks that `unit_in_brackets` cannot interpret, as in time_10ms, (1/100 s) and (cs).
_TIME_STEP = re.compile(
    r"(?<![\d.])(10+_?[mun\xb5\u03bc]s(ecs?)?|1/\d+ ?s(ecs?)?|(centi|deci)sec[a-z]*)(?![a-z])"
    r"|[(\[][cd]s[)\]]",
    re.I,
)

# Map the degree, micro and squared signs to ASCII, also when decoded with the wrong code page.
_MISREAD = str.maketrans({"\xa1": "d", "\xf8": "d", "\xb0": "d", "\xba": "d", "\u02da": "d"})
_MISREAD |= str.maketrans({"\xe6": "u", "\xb5": "u", "\u03bc": "u", "\u039c": "u", "\xfd": "2"})
_MISREAD |= str.maketrans({"\u2212": "-", "\xc2": ""})


def unit_of(text: str) -> Unit | None:
    """Return the unit that `text` spells, if any."""
    text = unicodedata.normalize("NFKC", text.translate(_MISREAD)).translate(_MISREAD).lower()
    text = re.sub(r"^in |[\s^*.{}\xb7_]", "", text.strip())
    return next((unit for unit, form in _SPELLINGS.items() if re.fullmatch(form, text)), None)


def multiplier_of(text: str) -> float:
    """Return the power of ten that precedes the unit in a name's brackets, or 1."""
    found = _MULTIPLIER.search(text)
    return float(found[1] or f"1e{found[2]}") if found else 1.0


def unit_in_brackets(text: str) -> Unit | None:
    """Return the unit in a text such as `(0.1 deg/s)` or `[ms since boot]`, if any."""
    inside = _MULTIPLIER.sub("", text)[1:-1]
    unit = unit_of(inside) or unit_of(re.sub(r"[,;]\D*$| (since|from) .*", "", inside))
    if unit is None or (multiplier := multiplier_of(text)) == 1.0:
        return unit
    return Unit(unit.role, f"{multiplier:g} {unit.name}", multiplier * unit.scale)


def has_scale(text: str) -> bool:
    """Return whether a name states a scale that `multiplier_of` cannot interpret."""
    return bool(_SCALE.search(_MULTIPLIER.sub("", text)))


def has_time_scale(text: str) -> bool:
    """Return whether a time column's name states a scale that cannot be interpreted."""
    return has_scale(text) or bool(_TIME_STEP.search(_MULTIPLIER.sub("", text)))
