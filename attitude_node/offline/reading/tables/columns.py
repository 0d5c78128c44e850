"""Find the columns of each quantity, from the header or from the user's options."""

import re
from collections import defaultdict

from attitude_node.offline.errors import ReplayError
from attitude_node.offline.reading.tables.names import Name, rank_of
from attitude_node.offline.reading.tables.words import words_of

_TRIPLES = (("x", "y", "z"), ("0", "1", "2"), ("1", "2", "3"))


def vector_groups(names: list[Name], role: str) -> list[list[Name]]:
    """Return each set of columns that could be the quantity, sorted as (w,) x, y, z."""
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


def find_vector(names: list[Name], role: str, option: str, keyword: str | None) -> list[Name]:
    """Return a quantity's columns, or []. `keyword` selects among several candidates."""
    groups = vector_groups(names, role)
    if keyword:
        wanted = f" {' '.join(words_of(keyword))} "
        matching = [item for item in groups if wanted in f" {item[0].group} "]
        # --topic selects the gyro, and the accelerometer's names need not contain the same word.
        groups = matching if matching or role != "accel" else groups
    if not groups:
        return []
    ranks = [rank_of(group[0], names) for group in groups]
    best = [group for group, rank in zip(groups, ranks, strict=True) if rank == min(ranks)]
    has_duplicate_names = len(best[0]) > (4 if role == "quat" else 3)
    if len(best) > 1 or has_duplicate_names:
        choices = "; ".join(listing(group) for group in best)
        raise ReplayError(f"several sets of {role} columns match: {choices}. Select with {option}")
    return best[0]


def named_columns(names: list[Name], given: str, count: int, option: str) -> list[Name]:
    """Return the columns that the user gave by name or by number, counted from 1."""
    parts = given.split(",") if count > 1 else [given]
    if len(parts) != count:
        raise ReplayError(f"{option} takes {count} comma-separated names or numbers, not {given}")
    chosen = []
    for part in map(_folded, parts):
        found = [name for name in names if _folded(name.text) == part]
        found = found or [
            name for name in names if _folded(re.split(r"[(\[]", name.text)[0]) == part
        ]
        found = found or [name for name in names if str(name.index + 1) == part]
        if len(found) != 1:
            cause = "several columns are" if found else "no column is"
            raise ReplayError(
                f"{option}: {cause} called {part!r}; the columns are: {listing(names)}"
            )
        chosen += found
    if len(set(chosen)) < count:
        raise ReplayError(f"{option} names one column twice: {given}")
    return chosen


def counter(names: list[Name]) -> list[Name]:
    """Return the column that counts the samples, or none."""
    return [name for name in names if re.fullmatch(r"(packet |sample )?count(er)?", name.group)][:1]


def sibling_field(names: list[Name], gyro: Name, ending: str) -> Name | None:
    """Return the column from the gyro's own Imu message whose name ends in `ending`."""
    topic = gyro.group.partition("angular velocity")[0]
    pattern = re.compile(rf"{re.escape(topic)}(header )?{ending}")
    return next((name for name in names if pattern.fullmatch(" ".join(words_of(name.text)))), None)


def listing(names: list[Name]) -> str:
    """Format column names for a message."""
    texts = [name.text[:60] or f"column {name.index + 1}" for name in names[:24]]
    return ", ".join(texts) + (f" and {len(names) - 24} more" if len(names) > 24 else "")


def _folded(text: str) -> str:
    return " ".join(text.lstrip("#% ").split()).casefold()
