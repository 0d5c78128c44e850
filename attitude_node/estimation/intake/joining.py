"""Assigns readings that have their own sample rate to the rows of a batch of samples."""

import numpy as np
from numpy.typing import NDArray

from attitude_node.estimation.base.matrix import Array
from attitude_node.estimation.intake.clock import NO_STAMP
from attitude_node.estimation.intake.samples import Stamps

Rows = NDArray[np.intp]


def rows_after(sample_ns: Stamps, reading_ns: Stamps) -> Rows:
    """Return for each reading the first row at or after its time, or the row count if none."""
    return np.searchsorted(np.maximum.accumulate(sample_ns), reading_ns)


def latest_by_row(count: int, rows: Rows, stamp_ns: Stamps, values: Array) -> tuple[Array, Stamps]:
    """Return the last reading for each of `count` rows, and its timestamp or `NO_STAMP`.

    A reading that is all NaN does not replace a valid one.
    """
    order = np.argsort(~np.isnan(values).all(axis=1), kind="stable")
    latest, stamps = np.zeros((count + 1, 3)), np.full(count + 1, NO_STAMP, np.int64)
    latest[rows[order]], stamps[rows[order]] = values[order], stamp_ns[order]
    return latest[:count], stamps[:count]


def mean_by_row(count: int, rows: Rows, stamp_ns: Stamps, values: Array) -> tuple[Array, Stamps]:
    """Like `latest_by_row`, but return the mean of each row's readings and timestamps."""
    taken = rows < count
    rows, stamp_ns, values = rows[taken], stamp_ns[taken], values[taken]
    stamps = latest_by_row(count, rows, stamp_ns, values)[1]
    numbers = np.maximum(np.bincount(rows, minlength=count), 1)
    columns = [*values.T, stamp_ns - stamps[rows]]
    *means, earlier_ns = (np.bincount(rows, column, count) / numbers for column in columns)
    return np.column_stack(means), stamps + earlier_ns.astype(np.int64)
