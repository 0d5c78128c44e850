"""A monotonic time axis for plots, even if the timestamps jump."""

import numpy as np

from attitude_node.estimation import Track
from attitude_node.offline.batch import Floats

_MAX_GAP_S = 3600.0


class Timeline:
    """Gaps keep their length. Clock jumps, backwards or far forwards, are removed."""

    def __init__(self) -> None:
        self._last_s: float | None = None
        self._elapsed_s = 0.0

    def advance(self, track: Track) -> tuple[Floats, Floats]:
        """Return each accepted row's seconds since the start, and since the row before."""
        t = track.t[track.accepted]
        if not len(t):
            return t, t
        steps = np.diff(t, prepend=t[0] if self._last_s is None else self._last_s)
        steps = np.where((steps < 0.0) | (steps > _MAX_GAP_S), track.dt[track.accepted], steps)
        elapsed = self._elapsed_s + np.cumsum(steps)
        self._last_s, self._elapsed_s = t[-1], elapsed[-1]
        return elapsed, steps
