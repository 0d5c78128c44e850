"""Parse a column name into its quantity, its axis and its unit."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from attitude_node.offline.reading.tables.axes import is_frame
from attitude_node.offline.reading.tables.unit_table import COUNTS, Unit
from attitude_node.offline.reading.tables.units import (
    in_ascii,
    sensor_unit,
    unit_in_brackets,
    unit_runs,
)
from attitude_node.offline.reading.tables.words import BRACKETS, words_of

# Text in brackets that is known not to be a unit.
_NOTE = re.compile(
    r"-?|(un)?calibrated|filtered|imu ?\d*|sensor frame|base_link|true|mag(netic)?", re.I
)
_AXES = ("x", "y", "z", "w")
_ANGLES = {"roll": "x", "pitch": "y", "yaw": "z"}
_STEM = r"(?:gyr|acc|mag|omega|quat|rate|rot|lin|ang|compass)[a-z]*?|[agwmbqhf]"
_JOINED_AXIS = re.compile(
    rf"({_STEM})([xyzw])|([xyz])(gyro?|acc|accel|mag)|(roll|pitch|yaw)(speed|rate)"
)

# `_SURE` words always identify a quantity. `_LIKELY` abbreviations do unless the unit disagrees.
_SURE = {
    "gyro": r"\bgyr|\bgiro|\bang(ular|le)? ?(vel|rate|speed)|\brot(ation(al)?)? ?(rate|vel|speed)"
    r"|\bomega|\bturn rate|drehrate|\u03c9",
    "accel": r"\bacc(l|el+[a-z]*)?\b|\b(lin|user)acc|\bacel|specific force|beschleunigung",
    "mag": r"\bmag(n|net[a-z]*|field)?\b|\bcompass",
    "quat": r"\bquat|\borientation|\battitude",
}
_DEVICE = r"((imu|sensor|raw|mpu|bno|bmi|icm|lsm)( \d+)? )?"
# EuRoC writes w_RS_S_x and a_RS_S_x. `b` is body, `av` angular velocity and `gf` g-force.
_LIKELY = {
    "gyro": r"([wg]|rates?|body rate|rot|angular|av)( \d+| raw| b| rs s)?",
    "accel": r"([af]|g force|g ?f)( \d+| raw| b| rs s)?",
    "mag": r"[mbh]( \d+| raw)?",
    "quat": r"(.* )?q",
}
# These two match the start of a word: `cov` is covariance, and `inc` is increment or inclination.
_NOT_A_READING = re.compile(
    r"\b(cov|bias|drift|std|sigma|var|variance|cmd|command|setpoint|desired|target|delta"
    r"|inc(?![a-z]* grav)|integral|offset|clip|err|accuracy|temp|scale(?!d)|time)"
    r"|\bang(ular)? ?acc|rotation vector"
)
# Here g describes the sensor's range, or whether gravity is included, and is not the unit.
_G_IN_A_PHRASE = re.compile(r"(high|low|with|without)[ _-]?g(?![a-z])|\dg(?![a-z])", re.I)
_QUALIFIER = re.compile(r"\b(uncal|user|free|filt|world|earth|global|twist|gravity|raw|lin)")

_WITH_GRAVITY = re.compile(r"\b(inc[a-z]*|with) grav")
_WITHOUT_GRAVITY = re.compile(r"\b(user|free) ?acc|grav[a-z]* free|\b(no|without|exc[a-z]*) grav")
# Linear acceleration has gravity removed on phones, but not in ROS. A header follows ROS if it has
# the message's field path, or if it also calls the gyro an angular velocity.
_LINEAR = re.compile(r"\blin(ear)? ?acc")
_ROS_NAMING = re.compile(r"linear_acceleration[./]|(?i:ang(ular)?.?vel)")


class Rank(NamedTuple):
    """Orders rival columns of one quantity. The lowest is most likely the plain measurement."""

    gravity: int  # -1 if the name says that gravity is included, 1 if it is removed, or else 0
    is_abbreviated: bool  # as in `ax`, which could also mean something else
    qualifiers: int  # the number of words such as "raw" and "filtered"


@dataclass(frozen=True)
class Name:
    """A column. `group` is the name's words without the axis and the unit."""

    index: int
    text: str
    group: str
    axis: str | None
    unit: Unit | None
    unknown_unit: str | None  # text in a unit's position that is not a supported unit

    @property
    def role(self) -> str | None:
        """The quantity: gyro, accel, mag or quat."""
        if self.axis is None or _NOT_A_READING.search(self.group):
            return None
        for role, pattern in _SURE.items():
            if re.search(pattern, self.group):
                return role
        for role, pattern in _LIKELY.items():
            # Case is ignored in units, so gauss (G, mG) is parsed as an acceleration (g, mg).
            is_gauss = role == "mag" and self.unit is not None and self.unit.name in ("g", "mg")
            # Numbered letters are as often motors or channels: m1, m2, m3.
            fits = (not self.unit or self.unit.role == role or is_gauss) and (
                role == "quat" or self.axis.isalpha()
            )
            if fits and re.fullmatch(_DEVICE + pattern, self.group):
                return role
        # Failing that, the unit decides, as in `x-axis (deg/s)`. A bare deg or rad is an angle.
        is_angle = self.unit and self.unit.role == "gyro" and not re.search(r"/|ps|-1", self.text)
        if self.unit and self.unit.role != "time" and not is_angle and "grav" not in self.group:
            return self.unit.role
        return None


def rank_of(name: Name, header: list[Name], file_name: str = "") -> Rank:
    """Rank a sensor's column. The words of `file_name` count as if they were in its name."""
    words = " ".join([name.group, *words_of(file_name.partition(".")[0])])
    gravity = 0
    if name.role == "accel":
        follows_ros = any(_ROS_NAMING.search(other.text) for other in header)
        if _WITH_GRAVITY.search(words):
            gravity = -1
        elif _WITHOUT_GRAVITY.search(words) or (_LINEAR.search(words) and not follows_ros):
            gravity = 1
    is_spelled_out = re.search(_SURE[name.role or ""], name.group)
    return Rank(gravity, not is_spelled_out, len(_QUALIFIER.findall(words)))


def parse_name(index: int, text: str) -> Name:
    """Parse one header cell."""
    text = " ".join(text.split())
    return Name(index, text, *_parse(text[:200]))


@lru_cache(maxsize=4096)
def _parse(text: str) -> tuple[str, str | None, Unit | None, str | None]:
    """Return the fields of `Name` from `group` on."""
    unit, unit_text = None, None
    for match in BRACKETS.finditer(text):
        inside = match[1].strip()
        if not inside.isdigit() and inside.lower() not in _AXES:
            unit = unit or unit_in_brackets(match[0])
            if not _NOTE.fullmatch(inside) and not is_frame(inside):
                unit_text = inside
            text = text.replace(match[0], " ")
    words = words_of(in_ascii(text))
    # Find the longest run of words that is a unit, in any position: gyro_rad_s_x, dps_gyro_x.
    for run, units in unit_runs(words) if not unit and not unit_text else ():
        rest = words[: run.start] + words[run.stop :]
        if words[run.start : run.stop] == ["g"] and _G_IN_A_PHRASE.search(text):
            continue
        if COUNTS in units or _is_unit_of(sensor_unit(units), rest):
            unit, unit_text = sensor_unit(units), "".join(words[run.start : run.stop])
            words = rest
            break
    words, axis = _without_axis(words)
    return " ".join(words), axis, unit, None if unit else unit_text


def _is_unit_of(unit: Unit | None, rest: list[str]) -> bool:
    """Return whether a unit suits the quantity in the words `rest`. `imu_g_x` is not in g."""
    name = " ".join(_without_axis(rest)[0])
    if unit is None:
        return False
    if unit.role == "time":
        return bool(re.search(r"time|stamp|^t$|^ts$|elapsed|epoch|unix|utc", name))
    return bool(
        re.search(_SURE[unit.role], name) or re.fullmatch(_DEVICE + _LIKELY[unit.role], name)
    )


def _without_axis(words: list[str]) -> tuple[list[str], str | None]:
    if words in (["p"], ["q"], ["r"]):
        return ["body", "rate"], "xyz"["pqr".index(words[0])]
    parts: list[str] = []
    for word in words:
        is_hertz = word == "hz" and parts and parts[-1].isdigit()  # and not the field's z axis
        joined = None if is_hertz else _JOINED_AXIS.fullmatch(word)
        parts += [part for part in joined.groups() if part] if joined else [word]
    if "speed" in parts and not _ANGLES.keys().isdisjoint(parts):
        parts[parts.index("speed")] = "rate"
    parts = [part for part in parts if part != "axis"]
    for axes in (("x", "y", "z"), ("w",), tuple(_ANGLES), ("0", "1", "2", "3")):
        for position in reversed(range(len(parts))):
            if parts[position] in axes:
                axis = parts.pop(position)
                return parts, _ANGLES.get(axis, axis)
    return parts, None
