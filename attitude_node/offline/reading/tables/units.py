"""Parse units in the many ways that CSV headers spell them."""

import re
import unicodedata
from functools import lru_cache

from attitude_node.offline.reading.tables.unit_table import SPELLINGS, Unit

TIME_UNITS = {unit.name: unit for unit in SPELLINGS if unit.role == "time" and unit.scale <= 1e9}
_MAX_WORDS = 5  # as in "m per s per s"

# A power of ten that opens the brackets, as in (0.1 ms). (100 g) is more likely a sensor's range.
_MULTIPLIER = re.compile(
    r"(?<=[(\[{<])\s*(?:(0\.0*1|1e-\d\d?|10+(?= ?[mun\xb5\u03bc]s\b))|10\^(-\d\d?))[ *]*(?=[^\d.])",
    re.I,
)
# Others, such as x100, /10 or E7, do not say whether to multiply or to divide.
_SCALE = re.compile(
    r"(?<![a-z\d])(x10+|1e\d\d?|10\^\d)(?![a-z\d])|\* ?10|/ ?10+ ?[)\]]"
    r"|(?<![a-wyz\d.])(0\.0*1|1e-\d\d?)(?!\d)",
    re.I,
)
_JOINED_POWER = re.compile(r"([a-z]{2,}|[a-z]+/[a-z]+)/?10+(?![a-z\d])", re.I)  # as in dps100
# Ticks that `unit_in_brackets` cannot interpret, as in time_10ms, (1/100 s) and (cs).
_TIME_STEP = re.compile(
    r"(?<![\d.])(10+_?[mun\xb5\u03bc]s(ecs?)?|1/\d+ ?s(ecs?)?|(centi|deci)sec[a-z]*)(?![a-z])"
    r"|[(\[][cd]s[)\]]",
    re.I,
)

# Map the micro, squared and minus signs to ASCII, also when decoded with the wrong code page.
_MISREAD = str.maketrans({"\xe6": "u", "\xb5": "u", "\u03bc": "u", "\u039c": "u", "\xfd": "2"})
_MISREAD |= str.maketrans({"\u2212": "-", "\xc2": ""})
# The degree sign, and what it is mistyped or misread as. Those are letters if they are in a word.
_DEGREE_SIGN = re.compile(r"[\xb0\u02da]|(?<![^\W\d_])[\xba\xa1\xf8](?![a-z]{2})")


def in_ascii(text: str) -> str:
    """Return a text with the degree, micro and squared signs written as `deg`, `u` and `2`."""
    text = re.sub(r"(?<![A-Za-z])[mc](Deg|Rad)", lambda found: found[0].lower(), text)  # one word
    text = _DEGREE_SIGN.sub(" deg ", text.translate(_MISREAD))
    return unicodedata.normalize("NFKC", text).translate(_MISREAD)


def units_of(text: str) -> list[Unit]:
    """Return the units that a whole text may spell. `ms`, for one, is a time or a speed."""
    text = re.sub(r"^in |[\s^*.{}\xb7_]", "", in_ascii(text).lower().strip())
    text = re.sub(r"/?(s|sec)-(?:1|(2))$", r"/\1\2", text)  # negative exponents
    return _spelled_by(text.replace("-", "").replace("/", "per"))


def unit_of(text: str) -> Unit | None:
    """Return the unit of time or of an IMU's sensor that a whole text spells, if any."""
    return sensor_unit(units_of(text))


def sensor_unit(units: list[Unit]) -> Unit | None:
    """Return the first unit of time or of a sensor. An angle is taken as a rate per second."""
    for unit in units:
        if unit.role == "angle":
            return Unit("gyro", f"{unit.name}/s", unit.scale)
        if unit.role in ("time", "gyro", "accel", "mag"):
            return unit
    return None


def unit_runs(words: list[str]) -> list[tuple[range, list[Unit]]]:
    """Return the indices of each run of words that spells units, and those units, longest first."""
    runs = [
        range(start, start + size)
        for size in range(_MAX_WORDS, 0, -1)
        for start in range(len(words) - size + 1)
    ]
    spelled = [(run, _spelled_by(" ".join(words[run.start : run.stop]))) for run in runs]
    return [(run, units) for run, units in spelled if units]


def whole_unit_runs(words: list[str]) -> list[tuple[range, list[Unit]]]:
    """Return `unit_runs` without those that are part of a longer one: `rad s` is not `rad`."""
    runs = unit_runs(words)
    return [(run, units) for run, units in runs if not any({*run} < {*other} for other, _ in runs)]


@lru_cache(maxsize=4096)
def _spelled_by(text: str) -> list[Unit]:
    return [unit for unit, pattern in SPELLINGS.items() if re.fullmatch(pattern, text)]


def with_multiplier(unit: Unit, text: str) -> Unit:
    """Return `unit` times the power of ten that opens the brackets in `text`, if there is one."""
    if not (found := _MULTIPLIER.search(text)):
        return unit
    multiplier = float(found[1] or f"1e{found[2]}")
    return Unit(unit.role, f"{multiplier:g} {unit.name}", multiplier * unit.scale)


def unit_in_brackets(text: str) -> Unit | None:
    """Return the unit in a text such as `(0.1 deg/s)` or `[ms since boot]`, if any."""
    inside = _MULTIPLIER.sub("", text)[1:-1]
    unit = unit_of(inside) or unit_of(re.sub(r"[,;]\D*$| (since|from) .*", "", inside))
    return unit and with_multiplier(unit, text)


def has_scale(text: str) -> bool:
    """Return whether a name states a scale that `with_multiplier` cannot interpret."""
    text = _MULTIPLIER.sub("", text)
    return bool(_SCALE.search(text)) or any(map(units_of, _JOINED_POWER.findall(text)))


def has_time_scale(text: str) -> bool:
    """Return whether a time column's name states a scale that cannot be interpreted."""
    return has_scale(text) or bool(_TIME_STEP.search(_MULTIPLIER.sub("", text)))
