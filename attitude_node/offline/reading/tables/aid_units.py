"""The unit of a speed, heading or coordinate column."""

import re

from attitude_node.estimation import Finding
from attitude_node.estimation.base.units import DEGREE
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.reading.tables.names import Name
from attitude_node.offline.reading.tables.suffixes import suffix_findings
from attitude_node.offline.reading.tables.unit_table import Unit
from attitude_node.offline.reading.tables.units import (
    has_scale,
    in_ascii,
    whole_unit_runs,
    with_multiplier,
)
from attitude_node.offline.reading.tables.words import BRACKETS, without_topic, words_of

SPEED, ANGLE, COORDINATE = "speed", "angle", "coordinate"

# Units of time, g and gauss are left out, since their short spellings are common abbreviations.
_ROLES = (SPEED, ANGLE, "gyro", "other")
_TIMES_1E7 = re.compile(r"(?<!\d)1?e7\b", re.I)  # MAVLink's and Google's integer degrees
# A sample rate, as in `speed_50hz`, and the index in `speed_mps_2` are not part of a unit.
_RATE_OR_INDEX = re.compile(r"\d ?hz|(?<=[s)\]]) 2\b", re.I)
_DIRECTION_NOTE = re.compile(r"c?cw|(counter ?|anti ?)?clockwise|bearing|azimuth", re.I)
_DEFAULTS = {SPEED: "m/s", ANGLE: "rad", COORDINATE: "deg"}
_REMEDIES = {
    SPEED: "convert it to m/s. For a wheel, that is its rate in rad/s times its radius in m",
    ANGLE: "if it is in degrees or radians, pass --heading-unit deg or rad; otherwise convert it",
    COORDINATE: "convert it to decimal degrees, and end its name in (deg)",
}


def _stated_unit(name: Name, quantity: str) -> Unit | None:
    """Return the unit of a speed or an angle that a name states. One in brackets has priority.

    Raises `ReplayError` for a unit that cannot be converted.
    """
    text = in_ascii(without_topic(name.text)).replace("_", " ").replace("%", " percent ")
    if quantity == COORDINATE and _TIMES_1E7.search(text):
        return Unit(ANGLE, "1e-7 deg", 1e-7 * DEGREE)
    text = _RATE_OR_INDEX.sub("", text)
    units = [unit for part in (*BRACKETS.findall(text), text) for unit in _units_in(part)]
    role = SPEED if quantity == SPEED else ANGLE
    unit = next((unit for unit in units if unit.role == role), None)
    if (unit is None and (units or _has_unknown_unit(name, quantity))) or has_scale(name.text):
        raise ReplayError(
            f"the unit of {name.text!r} is not supported for this input: " + _REMEDIES[quantity]
        )
    return unit and with_multiplier(unit, name.text)


def stated_factor(name: Name, quantity: str) -> float | None:
    """Return the factor to m/s, to rad or to a coordinate's degrees; None if no unit is stated."""
    unit = _stated_unit(name, quantity)
    return unit and unit.scale / (DEGREE if quantity == COORDINATE else 1.0)


def aid_suffix_findings(names: list[Name], quantity: str) -> list[Finding]:
    """Return a finding for the first column that ends in a word that was not applied as a unit."""
    stated = {name: _stated_unit(name, quantity) for name in names}
    return suffix_findings(stated, _DEFAULTS[quantity], "correct the unit in the column's name")


def _units_in(text: str) -> list[Unit]:
    """Return the units of speed, angle and related quantities that a text spells."""
    words, found = words_of(text), []
    for run, units in whole_unit_runs(words):
        # A lone letter usually means something else, except for the metres in `odom_x_m`.
        is_letter = len(run) == len(words[run.start]) == 1
        if not is_letter or words[run.start - 1 : run.stop] in ([axis, "m"] for axis in "xyz"):
            found += [unit for unit in units if unit.role in _ROLES or unit.name.endswith("/s^2")]
    return found


def _has_unknown_unit(name: Name, quantity: str) -> bool:
    """Return whether the name has text in brackets that looks like an unsupported unit."""
    inside = name.unknown_unit or ""
    if quantity == COORDINATE:  # these brackets often hold a datum or a hemisphere
        return inside == "m" or (name.unit is not None and name.unit.name == "min")
    if _DIRECTION_NOTE.fullmatch(inside):
        return False
    return bool(inside) or (name.unit is not None and name.unit.role == "accel")
