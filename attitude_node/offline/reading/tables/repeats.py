"""Rows that repeat the sample before, as a logger writes them when it polls a slower sensor."""

from collections.abc import Callable
from itertools import pairwise
from operator import itemgetter

from attitude_node.offline.reading.tables.lines import Row
from attitude_node.offline.reading.tables.names import Name

_LEAST_REPEATED = 0.4  # of the rows: fewer are a driver's slips, which the estimator deals with
_LEAST_EXPLAINED = 0.9  # of the rows with a repeated stamp: otherwise the stamps are just coarse
_LEAST_STAMPS = 3


class RepeatFilter:
    """Tells, row by row, whether the cells that make up a sample are those of the row before."""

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
    enough = max(_LEAST_REPEATED * len(rows), _LEAST_EXPLAINED * same_stamp)
    if len(rows) - len(kept) < enough or len(set(stamps)) < _LEAST_STAMPS:
        return None, rows
    return RepeatFilter(key), kept
