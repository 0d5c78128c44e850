"""Min/max decimation: stores a series of any length in bounded memory without losing peaks."""

import numpy as np

from attitude_node.offline.batch import Floats

_MAX_BUCKETS = 2400


class Envelope:
    """The minimum and maximum of each column per bucket of rows. Buckets double as needed."""

    def __init__(self, columns: int) -> None:
        self.low: Floats = np.empty((0, columns))
        self.high: Floats = np.empty((0, columns))
        self._bucket_rows = 1
        self._rows = 0

    def add(self, table: Floats) -> None:
        """Append rows."""
        if not len(table):
            return
        bucket = np.r_[: len(self.low), (self._rows + np.arange(len(table))) // self._bucket_rows]
        self._rows += len(table)
        while bucket[-1] >= _MAX_BUCKETS:
            bucket //= 2
            self._bucket_rows *= 2
        starts = np.flatnonzero(np.diff(bucket, prepend=-1))
        self.low = np.fmin.reduceat(np.vstack([self.low, table]), starts)
        self.high = np.fmax.reduceat(np.vstack([self.high, table]), starts)
