"""Offline smoothing: a backward pass that improves each estimate with later samples."""

from collections import deque
from dataclasses import replace

import numpy as np

from attitude_node.estimation.compiled.choice import run_fastest
from attitude_node.estimation.estimator import Estimator
from attitude_node.estimation.intake.samples import Samples
from attitude_node.estimation.pipeline.snapshot import COUNT, FIRST_ROW, ForwardLog
from attitude_node.estimation.smoothing.backward import smooth_window
from attitude_node.estimation.smoothing.interpolation import LastRow, correct_rows, error_log
from attitude_node.estimation.smoothing.window import EPOCH, Backward, Window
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
        # Once there are epochs, the forward log starts with the snapshot of the last epoch.
        self._forward_log = ForwardLog.of(estimator._state, _WINDOW_INTERVALS)
        self._epochs = [np.zeros(0, EPOCH)]  # the epochs that unreleased rows may still need
        self._last_row = LastRow()
        self._waiting: deque[tuple[int, Track]] = deque()
        self._rows = 0

    def process(self, samples: Samples) -> list[Track]:
        """Process a batch, and return the tracks that have become final."""
        if self._estimator.parameters.mode == "gyro":  # there are no corrections to smooth
            return [self._estimator.process(samples)]
        first = self._forward_log.marks[FIRST_ROW] = self._rows
        self._rows += len(samples)
        track = self._estimator._process(samples, self._forward_log, self._on_log_full)
        self._waiting.append((first, track))
        if self._rows - self._waiting[0][0] > _MAX_WAITING_ROWS:
            return self.finish()
        return self._release(self._epochs[-1]["row"][-1] + 1 if len(self._epochs[-1]) else 0)

    def finish(self) -> list[Track]:
        """Return the remaining tracks."""
        self._settle(self._forward_log.marks[COUNT])
        return self._release(self._rows)

    def _on_log_full(self) -> None:
        self._settle(_WINDOW_INTERVALS - _LOOK_AHEAD_INTERVALS)

    def _settle(self, count: int) -> None:
        """Smooth the window, and finalise the epochs of the oldest `count` snapshots."""
        window = Window.of(self._forward_log, self._epochs[-1][-1:])
        if count > window.first:
            run_fastest(smooth_window, Backward(), (window,), self._estimator._job_rows)
            self._epochs.append(window.epochs[window.first : count])
            self._forward_log.drop(count - 1)

    def _release(self, known_rows: int) -> list[Track]:
        tracks = []
        while self._waiting and self._waiting[0][0] + len(self._waiting[0][1]) <= known_rows:
            first, track = self._waiting.popleft()
            if len(self._epochs[-1]) and len(track):
                self._correct(first, track)
            tracks.append(track)
        return tracks

    def _correct(self, first: int, track: Track) -> None:
        epochs, last = np.concatenate(self._epochs, dtype=EPOCH), self._last_row
        epochs = epochs[max(int(np.searchsorted(epochs["row"], first, "right")) - 1, 0) :]
        self._epochs = [epochs]
        epochs = epochs[: np.searchsorted(epochs["row"], first + len(track)) + 1]
        last.gimbal = replace(track._gimbal(), level=last.gimbal.level)
        run_fastest(correct_rows, last, (epochs, track._rows, first), self._estimator._job_rows)
        track._error_log = error_log(epochs, first, len(track))
