"""Detect duplicate rows, which a logger writes when it polls faster than the sensor updates."""

from collections.abc import Callable
from itertools import pairwise
from operator import itemgetter

from attitude_node.offline.reading.tables.lines import Row
from attitude_node.offline.reading.tables.names import Name

# The fraction of rows that must be duplicates. The estimator itself drops occasional ones.
_MIN_REPEATED = 0.4
# The fraction of repeated timestamps that must be duplicates. Otherwise the clock is just coarse.
_MIN_EXPLAINED = 0.9
_MIN_STAMPS = 3


class RepeatFilter:
    """Detects rows whose sample cells are identical to those of the previous row."""

    def __init__(self, key: Callable[[list[str]], object]) -> None:
        self._key = key
        self._last: object = None

    def is_repeat(self, cells: list[str]) -> bool:
        """Return whether a row repeats the last one that was passed in."""
        last, self._last = self._last, self._key(cells)
        return last == self._last


def find_repeats(
    rows: list[Row], time: list[Name], readings: list[Name]
) -> tuple[RepeatFilter | None, list[Row]]:
    """Return a filter if the first rows show that samples are repeated, and the rows it leaves."""
    stamp_of, reading_of = (itemgetter(*(n.index for n in names)) for names in (time, readings))
    stamps = [stamp_of(cells) for _, cells in rows]
    same_stamp = sum(before == after for before, after in pairwise(stamps))
    # Readings that never change are no evidence of a repeat, so then the whole row has to match.
    varies = len({reading_of(cells) for _, cells in rows}) > 1
    key = itemgetter(*(name.index for name in time + readings)) if varies else tuple
    trial = RepeatFilter(key)
    kept = [row for row in rows if not trial.is_repeat(row[1])]
    enough = max(_MIN_REPEATED * len(rows), _MIN_EXPLAINED * same_stamp)
    if len(rows) - len(kept) < enough or len(set(stamps)) < _MIN_STAMPS:
        return None, rows
    return RepeatFilter(key), kept
