"""Which columns hold what: from the header, or from the user's options."""

import re
from collections import defaultdict
from itertools import pairwise

from attitude_node.offline.errors import ReplayError
from attitude_node.offline.reading.tables.names import Name, words_of

_TRIPLES = (("x", "y", "z"), ("0", "1", "2"), ("1", "2", "3"))
_TIME = re.compile(
    r"time|stamp|^(t|ts|epoch|unix|utc|date|zeit|tiempo|temps)$|elapsed"
    r"|^(milli|micro|nano|[mun])?(s|secs?|seconds?)$"
)
_NOT_TIME = re.compile(
    r"\b(relative|delta|dt|diff|step|interval|integral|offset|zone|out|coarse)\b"
)


def vector_groups(names: list[Name], role: str) -> list[list[Name]]:
    """Return each set of columns that could be the quantity, in the order of its axes."""
    groups: dict[str, list[Name]] = defaultdict(list)
    for name in names:
        if name.role == role:
            groups[name.group].append(name)
    found = []
    for members in groups.values():
        axes = {name.axis for name in members}
        # Numbered quaternions start with w in q0..q3 (PX4, x-io, Xsens).
        orders = ("wxyz", "0123") if role == "quat" else _TRIPLES
        if any(axes == set(order) for order in orders):
            found.append(sorted(members, key=lambda name: name.axis or ""))
    return found


def find_vector(names: list[Name], role: str, option: str, within: str | None) -> list[Name]:
    """Return a quantity's columns, or none. `within` is a word that settles a choice."""
    groups = vector_groups(names, role)
    if within:
        wanted = f" {' '.join(words_of(within))} "
        groups = [item for item in groups if wanted in f" {item[0].group} "] or (
            groups if role == "accel" else []
        )
    if not groups:
        return []
    least = min(group[0].doubt for group in groups)
    best = [group for group in groups if group[0].doubt == least]
    if len(best) > 1 or len(best[0]) > (4 if role == "quat" else 3):
        choices = "; ".join(listing(group) for group in best)
        raise ReplayError(f"there is a choice of {role} columns: {choices}. Pick with {option}")
    return best[0]


def named_columns(names: list[Name], given: str, count: int, option: str) -> list[Name]:
    """Return the columns that the user gave by name or by number, counted from 1."""
    parts = given.split(",") if count > 1 else [given]
    if len(parts) != count:
        raise ReplayError(f"{option} takes {count} names or numbers with commas between: {given}")
    chosen = []
    for part in map(_folded, parts):
        found = [name for name in names if _folded(name.text) == part]
        found = found or [
            name for name in names if _folded(re.split(r"[(\[]", name.text)[0]) == part
        ]
        found = found or [name for name in names if str(name.index + 1) == part]
        if len(found) != 1:
            cause = "several columns are" if found else "no column is"
            raise ReplayError(f"{option}: {cause} called {part!r}; the columns: {listing(names)}")
        chosen += found
    if len(set(chosen)) < count:
        raise ReplayError(f"{option} names one column twice: {given}")
    return chosen


def time_candidates(names: list[Name], gyro: Name) -> list[list[Name]]:
    """Return the columns that may be the clock, best first: each alone, or with its nanoseconds."""
    words = {name: words_of(name.text) for name in names}
    stems = {name: _stem(" ".join(own)) for name, own in words.items()}
    candidates = []
    for fraction, (stem, unit) in stems.items():
        wholes = [name for name in names if unit == "ns" and stems[name] == (stem, "s")]
        if wholes:
            candidates.append(
                [min(wholes, key=lambda n: abs(n.index + 0.5 - fraction.index)), fraction]
            )
    paired = {name for pair in candidates for name in pair}
    candidates += [
        [name]
        for name in names
        if name not in paired and _TIME.search(name.group) and not _NOT_TIME.search(name.group)
    ]

    def rank(columns: list[Name]) -> tuple[bool, bool, int, bool, int, int]:
        """Of two topics' clocks, the gyro's shares its words, or is the last before it."""
        own = set(words[columns[0]])
        topic, header, _ = " ".join(words[columns[0]]).partition("header ")
        place = (columns[0].index > gyro.index, _blocks_between(names, columns[0], gyro))
        if header:  # the stamp of the IMU's own messages, or of another topic's
            return not gyro.group.startswith(topic), False, -len(topic), *place, 0
        is_plain = re.fullmatch(r"(t|time|time ?stamp|stamp)( \d)?", columns[0].group)
        shared = len(own & {"imu", "gyro", *gyro.group.split()})
        return False, True, -shared, *place, (len(columns) == 1) + (not is_plain)

    return sorted((columns for columns in candidates if not rank(columns)[0]), key=rank)


def _stem(words: str) -> tuple[str, str]:
    """Return a name without its word for seconds or nanoseconds, and which that is."""
    found = re.fullmatch(r"(.*?)\b((n|nano) ?)?(secs?|seconds?)( \d)?", words)
    return (found[1] + (found[5] or ""), "ns" if found[2] else "s") if found else (words, "")


def _blocks_between(names: list[Name], clock: Name, gyro: Name) -> int:
    """Return how many later clocks, each after other columns, stand before the gyro."""
    are_times = [bool(_TIME.search(name.group)) for name in names[clock.index : gyro.index]]
    return sum(now and not before for before, now in pairwise(are_times))


def counter(names: list[Name]) -> list[Name]:
    """Return the column that counts the samples, or none."""
    return [name for name in names if re.fullmatch(r"(packet |sample )?count(er)?", name.group)][:1]


def beside(names: list[Name], gyro: Name, ending: str) -> Name | None:
    """Return the field of the gyro's own Imu message whose words end so."""
    topic = gyro.group.partition("angular velocity")[0]
    pattern = re.compile(rf"{re.escape(topic)}(header )?{ending}")
    return next((name for name in names if pattern.fullmatch(" ".join(words_of(name.text)))), None)


def listing(names: list[Name]) -> str:
    """Return columns for a message."""
    shown = [name.text[:60] or f"column {name.index + 1}" for name in names[:24]]
    return ", ".join(shown) + (f" and {len(names) - 24} more" if len(names) > 24 else "")


def _folded(text: str) -> str:
    return " ".join(text.lstrip("#% ").split()).casefold()
