"""Find the timestamp columns: a single column, or whole seconds plus a fraction."""

import re
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from attitude_node.offline.reading.tables.columns import named_columns
from attitude_node.offline.reading.tables.lines import Row
from attitude_node.offline.reading.tables.names import Name
from attitude_node.offline.reading.tables.numbers import plain, tidy
from attitude_node.offline.reading.tables.unit_table import Unit
from attitude_node.offline.reading.tables.units import TIME_UNITS, unit_of
from attitude_node.offline.reading.tables.words import words_of

_TIME = re.compile(
    r"time|stamp|^(t|ts|epoch|unix|utc|date|zeit|tiempo|temps)$|elapsed"
    r"|^(milli|micro|nano|[mun])?(s|secs?|seconds?)$"
)
_NOT_TIME = re.compile(
    r"\b(relative|delta|dt|diff|step|interval|integral|offset|zone|out|coarse)\b"
)
_SPLIT_PREFIX = re.compile(r"\b(nano|micro|milli|[nmu]) (?=sec)")  # as camelCase leaves `NanoSec`
_SECOND = TIME_UNITS["s"]
_MAX_NEW_SECONDS = 0.75  # fraction of rows; a column that changes more often is a clock by itself


class _Rank(NamedTuple):
    """Orders the timestamp candidates. The lowest is the best."""

    is_not_header_stamp: bool
    name_distance: int  # minus the length of the gyro's topic, or minus the words shared with it
    is_after_gyro: bool
    clocks_between: int
    unusual_form: int  # one for a single column rather than a pair, and one for an unusual name


def given_time_columns(names: list[Name], given: str) -> list[Name]:
    """Return the one or two columns of --time-column. A name may itself hold a comma."""
    is_pair = given.count(",") == 1 and not any("," in name.text for name in names)
    return named_columns(names, given, 2 if is_pair else 1, "--time-column")


def time_candidates(names: list[Name], gyro: Name, rows: list[Row]) -> list[list[Name]]:
    """Return the timestamp candidates, best first. Each is one column, or seconds and fraction."""
    words = {name: words_of(name.text) for name in names}
    candidates = _pairs(names, rows)
    paired = {name for pair in candidates for name in pair}
    candidates += [[name] for name in names if name not in paired and _is_time(name.group)]

    def rank(columns: list[Name]) -> _Rank | None:
        """Return None for the header stamp of another topic than the gyro's."""
        own = set(words[columns[0]])
        topic, header, _ = " ".join(words[columns[0]]).partition("header ")
        place = (columns[0].index > gyro.index, _blocks_between(names, columns[0], gyro))
        if header:
            return _Rank(False, -len(topic), *place, 0) if gyro.group.startswith(topic) else None
        is_plain = re.fullmatch(r"(t|time|time ?stamp|stamp)( \d)?", columns[0].group)
        shared = len(own & {"imu", "gyro", *gyro.group.split()})
        return _Rank(True, -shared, *place, (len(columns) == 1) + (not is_plain))

    ranked = [(found, columns) for columns in candidates if (found := rank(columns))]
    return [columns for _, columns in sorted(ranked, key=lambda item: item[0])]


def fraction_unit(name: Name) -> Unit | None:
    """Return ms, us or ns if a column's name has a word for one of them."""
    unit = _stem_and_unit(name)[1]
    return unit if unit != _SECOND else None


def _is_time(words: str) -> bool:
    return bool(_TIME.search(words)) and not _NOT_TIME.search(words)


def _stem_and_unit(name: Name) -> tuple[str, Unit | None]:
    """Return a name without its words for a unit of time, and the finest of those units."""
    stem, units = [], []
    for word in _SPLIT_PREFIX.sub(r"\1", " ".join(words_of(name.text))).split():
        if (unit := unit_of(word)) and unit in TIME_UNITS.values():
            units.append(unit)
        else:
            stem.append(word)
    return " ".join(stem), min(units, key=lambda unit: unit.scale, default=None)


def _pairs(names: list[Name], rows: list[Row]) -> list[list[Name]]:
    """Return each pair of columns that holds whole seconds and their fraction."""
    parts = {name: _stem_and_unit(name) for name in names}
    pairs = []
    for fraction, (stem, unit) in parts.items():
        if unit is None or unit == _SECOND or _NOT_TIME.search(stem):
            continue
        by_distance = sorted(names, key=lambda name: abs(name.index + 0.5 - fraction.index))
        same_stem = [name for name in by_distance if parts[name] == (stem, _SECOND)]
        # For ROS's sec/nanosec pair the names suffice. Other pairs must also have repeated seconds.
        is_sure = bool(same_stem) and unit.name == "ns"
        before = [
            name
            for name in names[fraction.index - 1 : fraction.index]
            if _is_time(name.group) and parts[name][1] in (None, _SECOND)
            if not stem or _is_time(stem)
        ]
        for whole in (same_stem or before)[:1]:
            if _is_split(whole, fraction, 1e9 / unit.scale, rows, is_sure):
                pairs.append([whole, fraction])
    return pairs


def _is_split(
    whole: Name, fraction: Name, per_second: float, rows: list[Row], is_sure: bool
) -> bool:
    """Return whether the values are two parts of one timestamp, not two separate timestamps."""
    seconds, at_new_second = [""], []  # the first row also starts a new second
    for _, cells in rows:
        text = tidy(cells[whole.index])
        if text != seconds[-1]:
            with suppress(ValueError):
                at_new_second.append(float(plain(tidy(cells[fraction.index]), ".")))
        seconds.append(text)
    has_fractions = sum(map(_has_fraction, seconds)) > len(rows) / 2
    too_large = sum(value >= per_second for value in at_new_second)
    if has_fractions or too_large >= max(1, len(at_new_second) / 2):
        return False
    return is_sure or 0 < len(at_new_second) <= _MAX_NEW_SECONDS * len(rows)


def _has_fraction(text: str) -> bool:
    try:
        return float(plain(text, ".")) % 1.0 > 0.0
    except ValueError:  # a date or a time of day
        return bool(re.search(r":\d\d[.,]\d*[1-9]", text))


def _blocks_between(names: list[Name], clock: Name, gyro: Name) -> int:
    """Return how many other groups of time columns lie between `clock` and the gyro."""
    are_times = [bool(_TIME.search(name.group)) for name in names[clock.index : gyro.index]]
    return sum(now and not before for before, now in pairwise(are_times))
