"""Offline smoothing: a backward pass that improves each estimate with later samples."""

from collections import deque
from dataclasses import replace

import numpy as np

from attitude_node.estimation.compiled.choice import run_quickest
from attitude_node.estimation.estimator import Estimator
from attitude_node.estimation.intake.samples import Samples
from attitude_node.estimation.pipeline.snapshot import COUNT, FIRST_ROW, Tape
from attitude_node.estimation.smoothing.backward import smooth_window
from attitude_node.estimation.smoothing.between_knots import LastRow, correct_rows, error_log
from attitude_node.estimation.smoothing.window import KNOT, Backward, Window
from attitude_node.estimation.track import Track

_LOOK_AHEAD_INTERVALS = 600  # over three minutes: later data has little effect on an estimate
_WINDOW_INTERVALS = 2400  # so that only a quarter of the backward pass is done twice

# 340 MB: a limit for input that never ends an interval (frozen timestamps).
_MAX_WAITING_ROWS = 2_000_000


class Smoother:
    """Wraps an `Estimator`, and returns a smoothed `Track` for each batch.

    Tracks are returned in order, but a few minutes of data later than their batch. Call `finish` to
    get the last ones.
    """

    def __init__(self, estimator: Estimator) -> None:
        """Wrap an estimator that has not processed any samples yet."""
        self._estimator = estimator
        # Once there are knots, the tape starts with the snapshot of the last knot.
        self._tape = Tape.of(estimator._state, _WINDOW_INTERVALS)
        self._knots = [np.zeros(0, KNOT)]  # the knots that unreleased rows may still need
        self._last_row = LastRow()
        self._waiting: deque[tuple[int, Track]] = deque()
        self._rows = 0

    def process(self, samples: Samples) -> list[Track]:
        """Process a batch, and return the tracks that have become final."""
        if self._estimator.parameters.mode == "gyro":  # there are no corrections to smooth
            return [self._estimator.process(samples)]
        first = self._tape.marks[FIRST_ROW] = self._rows
        self._rows += len(samples)
        track = self._estimator._process(samples, self._tape, self._make_room)
        self._waiting.append((first, track))
        if self._rows - self._waiting[0][0] > _MAX_WAITING_ROWS:
            return self.finish()
        return self._release(self._knots[-1]["row"][-1] + 1 if len(self._knots[-1]) else 0)

    def finish(self) -> list[Track]:
        """Return the remaining tracks."""
        self._settle(self._tape.marks[COUNT])
        return self._release(self._rows)

    def _make_room(self) -> None:
        self._settle(_WINDOW_INTERVALS - _LOOK_AHEAD_INTERVALS)

    def _settle(self, count: int) -> None:
        """Smooth the window, and finalise the knots of the oldest `count` snapshots."""
        window = Window.of(self._tape, self._knots[-1][-1:])
        if count > window.first:
            run_quickest(smooth_window, Backward(), (window,), self._estimator._job_rows)
            self._knots.append(window.knots[window.first : count])
            self._tape.drop(count - 1)

    def _release(self, known_rows: int) -> list[Track]:
        tracks = []
        while self._waiting and self._waiting[0][0] + len(self._waiting[0][1]) <= known_rows:
            first, track = self._waiting.popleft()
            if len(self._knots[-1]) and len(track):
                self._correct(first, track)
            tracks.append(track)
        return tracks

    def _correct(self, first: int, track: Track) -> None:
        knots, last = np.concatenate(self._knots, dtype=KNOT), self._last_row
        knots = knots[max(int(np.searchsorted(knots["row"], first, "right")) - 1, 0) :]
        self._knots = [knots]
        knots = knots[: np.searchsorted(knots["row"], first + len(track)) + 1]
        last.gimbal = replace(track._gimbal(), level=last.gimbal.level)
        run_quickest(correct_rows, last, (knots, track._rows, first), self._estimator._job_rows)
        track._error_log = error_log(knots, first, len(track))
