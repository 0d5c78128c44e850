"""Report the words at the end of a column's name that may state a unit, but were not applied."""

import re
from collections.abc import Mapping

from attitude_node.estimation import Finding
from attitude_node.estimation.health.findings import NOTICE, WARN
from attitude_node.offline.reading.source import input_finding
from attitude_node.offline.reading.tables.axes import is_frame
from attitude_node.offline.reading.tables.names import Name
from attitude_node.offline.reading.tables.unit_table import Unit
from attitude_node.offline.reading.tables.units import in_ascii, sensor_unit, whole_unit_runs
from attitude_node.offline.reading.tables.words import BRACKETS, without_topic, words_of

# A unit is looked for after the last word that starts like this. Earlier words name the device.
_QUANTITY = re.compile(
    r"[xyz]?(gyr|acc)|giro|omega|rate|rot|ang|acel|force|vel|speed|odom|twist|lin"
    r"|head|hdg|yaw|bearing|azimuth|course|lat|lon|lng|time|stamp"
)
_NOT_A_UNIT = re.compile(
    r".|\d+|v?[xyz]|axis|roll|pitch|east|north|up|down|west|south|left|right|forward|c?cw|rs"
    r"|in|imu|raw|(un)?cal[a-z]*|filt[a-z]*|meas[a-z]*|data|value|frame|inc[a-z]*|with|gravity"
    r"|high|low|lpf|mean|avg|corr[a-z]*|sensor|fwd"
)
_PART_NUMBER = re.compile(r"(?<![a-z])[a-z]{3,4}(\d+[a-z]+\d|\d{3})[a-z\d]*", re.I)  # as lsm6ds3
_PHRASES = re.compile(r"\d+ hz|\bof (day|week)\b")  # these only look like units


def suffix_findings(columns: Mapping[Name, Unit | None], default: str, fix: str) -> list[Finding]:
    """Return at most one finding for a quantity's columns, given the unit that each one states.

    A unit that was not applied gives a warning. If no unit is stated, so that `default` is used,
    a word that is not known at all gives a notice. `fix` says how to choose another unit.
    """
    for name, stated in columns.items():
        other_units, unknown = _unapplied_words(name, stated)
        read = f"so the column is read in {stated.name if stated else default}"
        if other_units:
            cause = "contradicts its other unit" if stated else "is ambiguous or does not fit"
            message = f"the unit {other_units[0]!r} in {name.text!r} {cause}, {read}"
            return [input_finding("unit_not_applied", WARN, message, f"if that is wrong, {fix}")]
        if unknown and not stated:
            message = f"{unknown[-1]!r} in {name.text!r} is not a known unit, {read}"
            return [input_finding("unknown_suffix", NOTICE, message, f"if that is wrong, {fix}")]
    return []


def _unapplied_words(name: Name, stated: Unit | None) -> tuple[list[str], list[str]]:
    """Return the units that were not applied, and the unknown words, after a name's quantity."""
    text = _PART_NUMBER.sub(" ", BRACKETS.sub(" ", without_topic(name.text)))
    words = _PHRASES.sub("", " ".join(words_of(in_ascii(text)))).split()
    last = max((i for i, word in enumerate(words) if _QUANTITY.match(word)), default=0)
    words = words[last + 1 :]
    other_units = []
    for run, units in whole_unit_runs(words):
        spelling = " ".join(words[run.start : run.stop])
        is_time = all(unit.role == "time" for unit in units)  # as in `speed_min`, or `lat N/S`
        if len(spelling) > 1 and (_contradicts(units, stated) if stated else not is_time):
            other_units.append(spelling)
    return other_units, [w for w in words if not (_NOT_A_UNIT.fullmatch(w) or is_frame(w))]


def _contradicts(units: list[Unit], stated: Unit) -> bool:
    """Return whether one of `units` is another unit of the same quantity as `stated`."""
    readings = [unit for unit in (*units, sensor_unit(units)) if unit and unit.role == stated.role]
    without_multiplier = stated.name.split()[-1]
    return any(unit.name != without_multiplier for unit in readings)
