"""Estimates that use later samples too: a backward pass over what the filter did."""

from collections import deque

from attitude_node.estimation.estimator import Estimator
from attitude_node.estimation.intake.samples import Samples
from attitude_node.estimation.pipeline.snapshot import Snapshot
from attitude_node.estimation.smoothing.backward import smooth_snapshots
from attitude_node.estimation.smoothing.between_knots import Knots
from attitude_node.estimation.track import Track

_LOOK_AHEAD_BLOCKS = 600  # two to three minutes, beyond which a block teaches an earlier one little
_WINDOW_BLOCKS = 2400  # so that only a quarter of the backward pass is done twice
_MOST_WAITING_ROWS = 2_000_000  # 340 MB, of input that makes no blocks, such as frozen stamps


class Smoother:
    """Wraps an `Estimator`. Each batch's track comes out in order, a few minutes of data late."""

    def __init__(self, estimator: Estimator) -> None:
        """Take over an estimator that has had no samples."""
        self._estimator = estimator
        self._snapshots: list[Snapshot] = []
        self._knots = Knots()
        self._waiting: deque[tuple[int, Track]] = deque()
        self._rows = 0

    def process(self, samples: Samples) -> list[Track]:
        """Take a batch, and return the tracks that are now final."""
        if self._estimator.parameters.mode == "gyro":  # nothing is corrected, then or later
            return [self._estimator.process(samples)]
        self._waiting.append((self._rows, self._estimator.process(samples, self._on_block)))
        self._rows += len(samples)
        if self._rows - self._waiting[0][0] > _MOST_WAITING_ROWS:
            return self.finish()
        return self._release(self._knots.last.row + 1 if self._knots.last else 0)

    def finish(self) -> list[Track]:
        """Return the remaining tracks."""
        self._settle(len(self._snapshots))
        return self._release(self._rows)

    def _on_block(self, snapshot: Snapshot) -> None:
        snapshot.row += self._rows
        self._snapshots.append(snapshot)
        if len(self._snapshots) >= _WINDOW_BLOCKS:
            self._settle(_WINDOW_BLOCKS - _LOOK_AHEAD_BLOCKS)

    def _settle(self, count: int) -> None:
        self._knots.extend(smooth_snapshots(self._snapshots, self._knots.last)[:count])
        del self._snapshots[:count]

    def _release(self, known_rows: int) -> list[Track]:
        tracks = []
        while self._waiting and self._waiting[0][0] + len(self._waiting[0][1]) <= known_rows:
            first, track = self._waiting.popleft()
            if self._knots.last and len(track):
                track._error_log = self._knots.apply(first, track._rows, track._gimbal())
            tracks.append(track)
        return tracks
