"""Every unit that a CSV header may state, with its spellings.

A spelling is a regular expression over lower-case words. A space in it is optional, so that `m/s`,
`m_s`, `mps` and `meters per second` all match one pattern.
"""

import math
from typing import NamedTuple

from attitude_node.estimation.base.units import DEGREE, GRAVITY


class Unit(NamedTuple):
    """A unit of the quantity `role`. `scale` converts to ns for time, and to SI otherwise."""

    role: str
    name: str
    scale: float


_PER = r" ?(p|per)? ?"
_SECOND, _MINUTE, _HOUR = "(s|secs?|seconds?)", "(mins?|minutes?)", "(h|hrs?|hours?)"
# An `s` that is joined to a word makes a plural, as in `degs`, except in `ms` and `fts`.
_PER_SECOND = rf"({_PER}(secs?|seconds?)|( ?(p|per) ?| |(?<=m)|(?<=ft))s)"
_PER_SECOND_SQUARED = rf"{_PER_SECOND} ?(2|(per)? ?(s|sec)|sq|squared)"
_MILLI, _MICRO, _NANO = "(m|milli) ?", "(u|micro) ?", "(n|nano) ?"
_METRE, _FOOT = "(m|meters?|metres?)", "(ft|feet)"
_INCH = "(in(?= |per|ps)|inch(es)?)"  # `ins` is an inertial navigation system
_RADIAN, _DEGREE = "rad(ians?|s)?", "deg(rees?|s)?"
_DEGREE_OR_D = rf"(d|grad|{_DEGREE})"  # only before "per": a lone `d` is down
_TESLA, _GAUSS = "(t|tesla)", "(ga|gauss)"

# A sensor's raw output, which cannot be converted without its datasheet.
COUNTS = Unit("other", "counts", math.nan)

SPELLINGS = {
    Unit("time", "s", 1e9): _SECOND,
    Unit("time", "ms", 1e6): rf"{_MILLI}{_SECOND}|milli",
    Unit("time", "us", 1e3): rf"{_MICRO}{_SECOND}|micro",
    Unit("time", "ns", 1.0): rf"{_NANO}{_SECOND}|nano",
    Unit("time", "min", 60e9): _MINUTE,
    Unit("time", "h", 3600e9): _HOUR,
    Unit("time", "days", 86_400e9): r"days?",
    Unit("gyro", "rad/s", 1.0): _RADIAN + _PER_SECOND,
    Unit("gyro", "mrad/s", 1e-3): _MILLI + _RADIAN + _PER_SECOND,
    Unit("gyro", "urad/s", 1e-6): _MICRO + _RADIAN + _PER_SECOND,
    Unit("gyro", "rad/min", 1 / 60): _RADIAN + _PER + _MINUTE,
    Unit("gyro", "rad/h", 1 / 3600): _RADIAN + _PER + _HOUR,
    Unit("gyro", "deg/s", DEGREE): _DEGREE_OR_D + _PER_SECOND,
    Unit("gyro", "mdeg/s", DEGREE / 1000): _MILLI + _DEGREE_OR_D + _PER_SECOND,
    Unit("gyro", "cdeg/s", DEGREE / 100): rf"(c|centi) ?{_DEGREE_OR_D}{_PER_SECOND}",
    Unit("gyro", "ddeg/s", DEGREE / 10): rf"ddps|(d|deci ?){_DEGREE}{_PER_SECOND}",
    Unit("gyro", "deg/min", DEGREE / 60): _DEGREE_OR_D + _PER + _MINUTE,
    Unit("gyro", "deg/h", DEGREE / 3600): _DEGREE_OR_D + _PER + _HOUR,
    Unit("gyro", "rpm", math.tau / 60): rf"rpm|revs?{_PER}{_MINUTE}",
    Unit("gyro", "rev/s", math.tau): rf"revs?{_PER_SECOND}",
    Unit("accel", "m/s^2", 1.0): rf"{_METRE}{_PER_SECOND_SQUARED}|n{_PER}kg",
    Unit("accel", "cm/s^2", 0.01): rf"cm{_PER_SECOND_SQUARED}|gal",
    Unit("accel", "mm/s^2", 0.001): rf"mm{_PER_SECOND_SQUARED}",
    Unit("accel", "mGal", 1e-5): rf"{_MILLI}gal",
    Unit("accel", "ft/s^2", 0.3048): rf"({_FOOT}|f(?=ps)){_PER_SECOND_SQUARED}",
    Unit("accel", "in/s^2", 0.0254): _INCH + _PER_SECOND_SQUARED,
    Unit("accel", "g", GRAVITY): r"g'?s?|g ?force",
    Unit("accel", "mg", GRAVITY / 1000): rf"{_MILLI}g",
    Unit("accel", "ug", GRAVITY / 1e6): rf"{_MICRO}g",
    Unit("mag", "T", 1.0): _TESLA,
    Unit("mag", "mT", 1e-3): _MILLI + _TESLA,
    Unit("mag", "uT", 1e-6): _MICRO + _TESLA,
    Unit("mag", "nT", 1e-9): _NANO + _TESLA,
    Unit("mag", "gauss", 1e-4): _GAUSS,
    Unit("mag", "mgauss", 1e-7): _MILLI + _GAUSS,
    Unit("mag", "ugauss", 1e-10): _MICRO + _GAUSS,
    Unit("speed", "m/s", 1.0): _METRE + _PER_SECOND,
    Unit("speed", "cm/s", 0.01): rf"cm{_PER_SECOND}",
    Unit("speed", "mm/s", 0.001): rf"mm{_PER_SECOND}",
    Unit("speed", "m/min", 1 / 60): _METRE + _PER + _MINUTE,
    Unit("speed", "km/h", 1 / 3.6): rf"k{_METRE}{_PER}{_HOUR}|kph",
    Unit("speed", "mph", 0.44704): rf"mph|(mi|miles?){_PER}{_HOUR}",
    Unit("speed", "knots", 1852 / 3600): r"kn|kts?|knots?",
    Unit("speed", "ft/s", 0.3048): rf"{_FOOT}{_PER_SECOND}|fps",
    Unit("speed", "in/s", 0.0254): rf"{_INCH}{_PER_SECOND}|ips",
    # A lone prefix must be joined here: `heading_m_deg` is a magnetic heading, in degrees.
    Unit("angle", "rad", 1.0): _RADIAN,
    Unit("angle", "mrad", 1e-3): rf"(m|milli ?){_RADIAN}",
    Unit("angle", "deg", DEGREE): _DEGREE,
    Unit("angle", "cdeg", DEGREE / 100): rf"(c|centi ?){_DEGREE}|cd",
    Unit("angle", "mdeg", DEGREE / 1000): rf"(m|milli ?){_DEGREE}",
    Unit("angle", "udeg", DEGREE / 1e6): rf"(u|micro ?){_DEGREE}",
    Unit("angle", "semicircles", math.pi): r"semi ?circles?",
    # These are listed only so that a column that states one is not read in a default unit.
    COUNTS: r"lsbs?|counts?|adc|bits|ticks?|m ?v|volts?",
    Unit("other", "encoder or motor units", math.nan): r"pulses?|steps?|revs?|erpm|hz|pwm",
    Unit("other", "radians or revolutions per second", math.nan): r"rps",
    Unit("other", "percent", math.nan): r"percent|pct",
    Unit("other", "rare angles", math.nan): r"mils?|gons?|arc ?(sec|min)|d+mm+(ss)?|dms",
    Unit("other", "rare speeds", math.nan): rf"km{_PER_SECOND}|m {_HOUR}",
    Unit("other", "lengths", math.nan): rf"[cmk]m|{_FOOT}|{_METRE}|miles?",
}
