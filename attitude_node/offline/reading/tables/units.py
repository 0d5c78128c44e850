"""Units as headers spell them."""

import math
import re
import unicodedata
from typing import NamedTuple

from attitude_node.estimation.base.units import GRAVITY


class Unit(NamedTuple):
    """`scale` leads to ns for time, and to SI for the gyro and the accelerometer."""

    role: str
    name: str
    scale: float


_SECOND = r"(s|secs?|seconds?)"
_DEGREE = r"(d|degs?|degrees?|grad)"
_SPELLINGS = {
    Unit("time", "s", 1e9): _SECOND,
    Unit("time", "ms", 1e6): rf"m(illi)?{_SECOND}|milli",
    Unit("time", "us", 1e3): rf"(u|micro){_SECOND}|micro",
    Unit("time", "ns", 1.0): rf"n(ano)?{_SECOND}|nano",
    Unit("gyro", "rad/s", 1.0): rf"rad(ians?)?((/|p|per)?{_SECOND}(-1)?)?",
    Unit("gyro", "mrad/s", 1e-3): rf"mrad(/|p)?{_SECOND}(-1)?",
    Unit("gyro", "deg/s", math.pi / 180): rf"{_DEGREE}(/|p|per)?{_SECOND}(-1)?|deg",
    Unit("gyro", "mdeg/s", math.pi / 180e3): rf"m{_DEGREE}(/|p)?{_SECOND}(-1)?",
    Unit("gyro", "deg/h", math.pi / 180 / 3600): rf"{_DEGREE}(/|p|per)?(h|hr|hour)",
    Unit("gyro", "rpm", math.pi / 30): r"rpm|rev/min",
    Unit("accel", "m/s^2", 1.0): rf"m(eters?)?(/|p|per)?{_SECOND}(-?2|/?s|sq|squared)",
    Unit("accel", "cm/s^2", 0.01): r"cm/?s(-?2|/?s)",
    Unit("accel", "mm/s^2", 0.001): r"mm/?s(-?2|/?s)",
    Unit("accel", "ft/s^2", 0.3048): r"ft/?s(-?2|/?s)",
    Unit("accel", "g", GRAVITY): r"g'?s?|g-?force",
    Unit("accel", "mg", GRAVITY / 1000): r"m(illi)?-?g",
    Unit("mag", "", 1.0): r"(n|u|m|nano|micro|milli)?(t|tesla|ga|gauss)",
}
TIME_UNITS = {unit.name: unit for unit in _SPELLINGS if unit.role == "time"}
RAW = re.compile(r"lsbs?|counts?|adc|bits|ticks?")

# Degree, micro and squared as the wrong code page shows them, and their proper forms.
_MISREAD = str.maketrans({"\xa1": "d", "\xf8": "d", "\xb0": "d", "\xba": "d", "\u02da": "d"})
_MISREAD |= str.maketrans({"\xe6": "u", "\xb5": "u", "\u03bc": "u", "\u039c": "u", "\xfd": "2"})
_MISREAD |= str.maketrans({"\u2212": "-", "\xc2": ""})


def unit_of(text: str) -> Unit | None:
    """Return the unit that `text` spells, if any."""
    text = unicodedata.normalize("NFKC", text.translate(_MISREAD)).translate(_MISREAD).lower()
    text = re.sub(r"^in |[\s^*.{}\xb7_]", "", text.strip())
    return next((unit for unit, form in _SPELLINGS.items() if re.fullmatch(form, text)), None)
