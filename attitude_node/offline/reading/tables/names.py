"""Parse a column name into its quantity, its axis and its unit."""

import re
from dataclasses import dataclass
from functools import lru_cache

from attitude_node.offline.reading.tables.axes import is_frame
from attitude_node.offline.reading.tables.units import RAW, Unit, unit_in_brackets, unit_of
from attitude_node.offline.reading.tables.words import words_of

_BRACKETS = re.compile(r"[(\[{<]([^)\]}>]*)[)\]}>]")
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
_LIKELY = {
    "gyro": r"([wg]|rates?|body rate|rot|angular|av)( \d+| raw| b| rs s)?",
    "accel": r"([af]|g force|g ?f)( \d+| raw| b| rs s)?",
    "mag": r"[mbh]( \d+| raw)?",
    "quat": r"(.* )?q",
}
_NOT_A_READING = re.compile(
    r"\b(cov|bias|drift|std|sigma|var|variance|cmd|command|setpoint|desired|target|delta|inc"
    r"|integral|offset|clip|err|accuracy|temp|scale|time)|\bang(ular)? ?acc|rotation vector"
)
_SECOND_CHOICE = re.compile(r"\b(uncal|user|free|filt|world|earth|global|twist|gravity|raw|lin)")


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
        is_angle = self.unit and self.unit.role == "gyro" and not re.search(r"/|ps|-1", self.text)
        if self.unit and self.unit.role != "time" and not is_angle and "grav" not in self.group:
            return self.unit.role
        return None

    @property
    def penalty(self) -> int:
        """Ranks columns of the same quantity. The lowest is most likely the plain measurement."""
        named = re.search(_SURE.get(self.role or "", "$"), self.group)
        return len(_SECOND_CHOICE.findall(self.group)) + 4 * (not named)


def parse_name(index: int, text: str) -> Name:
    """Parse one header cell."""
    text = " ".join(text.split())
    return Name(index, text, *_parse(text[:200]))


@lru_cache(maxsize=4096)
def _parse(text: str) -> tuple[str, str | None, Unit | None, str | None]:
    unit, unknown_unit = None, None
    for match in _BRACKETS.finditer(text):
        inside = match[1].strip()
        if not inside.isdigit() and inside.lower() not in _AXES:
            unit = unit or unit_in_brackets(match[0])
            if inside not in ("", "-") and not is_frame(inside):
                unknown_unit = inside
            text = text.replace(match[0], " ")
    words = words_of(text)
    # Find the longest run of words that is a unit, in any position: gyro_rad_s_x, dps_gyro_x.
    runs = [
        (start, start + size) for size in (4, 3, 2, 1) for start in range(len(words) - size + 1)
    ]
    for start, end in runs if not unit and not unknown_unit else ():
        if _is_unit(words[start:end], words[:start] + words[end:]):
            unit, unknown_unit = unit_of("".join(words[start:end])), "".join(words[start:end])
            del words[start:end]
            break
    words, axis = _without_axis(words)
    return " ".join(words), axis, unit, None if unit else unknown_unit


def _is_unit(words: list[str], rest: list[str]) -> bool:
    """Return whether `words` are a unit of the quantity in `rest`. `imu_g_x` is not in g."""
    unit, name = unit_of("".join(words)), " ".join(_without_axis(rest)[0])
    if unit is None:
        return bool(RAW.fullmatch("".join(words)))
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
        joined = _JOINED_AXIS.fullmatch(word)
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
