"""Estimates that use later samples too: a backward pass over what the filter did."""

from collections import deque
from dataclasses import replace

import numpy as np

from attitude_node.estimation import batch
from attitude_node.estimation.backward import Knot, smooth_steps
from attitude_node.estimation.estimator import Estimator
from attitude_node.estimation.events import Events
from attitude_node.estimation.gimbal import OK, Gimbal, watch_lock
from attitude_node.estimation.linear import Array
from attitude_node.estimation.samples import Samples
from attitude_node.estimation.state import State
from attitude_node.estimation.steps import Step, record_step
from attitude_node.estimation.track import Track
from attitude_node.kinematics.quaternion import Quaternion, multiply

_LOOK_AHEAD_BLOCKS = 600  # two to three minutes
_WINDOW_BLOCKS = 2400
_MOST_WAITING_ROWS = 2_000_000  # of input that makes no blocks, such as frozen stamps


class Smoother:
    """Wraps an `Estimator`. Each batch's track comes out in order, a few minutes of data late."""

    def __init__(self, estimator: Estimator) -> None:
        """Take over an estimator that has had no samples."""
        self._estimator = estimator
        self._steps: list[Step] = []
        self._knots: list[Knot] = []
        self._waiting: deque[tuple[int, Track]] = deque()
        self._rows = 0
        self._marks = 0
        self._gimbal = Gimbal()
        self._last: Array | None = None

    def process(self, samples: Samples) -> list[Track]:
        """Take a batch, and return the tracks that are now final."""
        if self._estimator.parameters.mode == "gyro":  # nothing is corrected, then or later
            return [self._estimator.process(samples)]
        self._waiting.append((self._rows, self._estimator.process(samples, self._on_block)))
        self._rows += len(samples)
        if self._rows - self._waiting[0][0] > _MOST_WAITING_ROWS:
            return self.finish()
        return self._release(self._knots[-1].row + 1 if self._knots else 0)

    def finish(self) -> list[Track]:
        """Return the remaining tracks."""
        self._settle(len(self._steps))
        return self._release(self._rows)

    def _on_block(self, state: State, row: int) -> None:
        if state.blocks + state.breaks != self._marks:
            self._marks = state.blocks + state.breaks
            self._gimbal = replace(state.gimbal, level=self._gimbal.level)
            self._steps.append(record_step(state, self._rows + row))
            if len(self._steps) >= _WINDOW_BLOCKS:
                self._settle(_WINDOW_BLOCKS - _LOOK_AHEAD_BLOCKS)

    def _settle(self, count: int) -> None:
        self._knots += smooth_steps(self._steps, self._knots[-1] if self._knots else None)[:count]
        del self._steps[:count]

    def _release(self, known_rows: int) -> list[Track]:
        tracks = []
        while self._waiting and self._waiting[0][0] + len(self._waiting[0][1]) <= known_rows:
            first, track = self._waiting.popleft()
            if self._knots and len(track):
                self._apply(first, track._rows)
            tracks.append(track)
        return tracks

    def _apply(self, first: int, rows: Array) -> None:
        """Turn each row by a correction that runs evenly from one knot to the next."""
        ends = np.array([knot.row for knot in self._knots])
        low = max(int(np.searchsorted(ends, first, "right")) - 1, 0)
        high = int(np.searchsorted(ends, first + len(rows))) + 1
        knots, ends = self._knots[low:high], ends[low:high]
        del self._knots[:low]
        index = first + np.arange(len(rows))
        before = np.maximum(np.searchsorted(ends, index, "right") - 1, 0)
        after = np.minimum(before + 1, len(knots) - 1)
        share = np.clip((index - ends[before]) / np.maximum(ends[after] - ends[before], 1), 0, 1)
        start = np.array([knot.leaving for knot in knots])[before]
        end = np.array([knot.arriving for knot in knots])[after]
        # Nothing is known across a break, so each side keeps to its own knot.
        share[(after == before) | np.array([knot.began_run for knot in knots])[after]] = 0.0
        share[(share > 0.0) & np.array([knot.broke for knot in knots])[after]] = 1.0
        end[:, :4] *= np.copysign(1.0, np.sum(start[:, :4] * end[:, :4], axis=1))[:, None]
        mixed = start + share[:, None] * (end - start)
        quat = np.column_stack(multiply(mixed[:, :4].T, rows[:, batch.QUAT].T))
        rows[:, batch.QUAT] = quat / np.linalg.norm(quat, axis=1, keepdims=True)
        rows[:, batch.COVARIANCE], rows[:, batch.BIAS] = mixed[:, 4:8], mixed[:, 8:]
        self._restore_rules(rows)

    def _restore_rules(self, rows: Array) -> None:
        """Make rejected rows repeat, the sign continuous, and the lock level fit the new pitch."""
        last = rows[0].copy() if self._last is None else self._last
        estimate = np.vstack([last, rows])[:, : batch.BIAS.stop]
        taken = np.maximum.accumulate(np.arange(1, len(rows) + 1) * (rows[:, batch.ACCEPTED] > 0))
        estimate[1:] = estimate[taken]
        quat = estimate[:, batch.QUAT]
        quat[1:] *= np.cumprod(np.copysign(1.0, np.sum(quat[1:] * quat[:-1], axis=1)))[:, None]
        rows[:, : batch.BIAS.stop] = estimate[1:]
        attitudes: list[Quaternion] = quat.tolist()
        gimbal, events, levels = self._gimbal, Events(), [OK] * len(rows)
        for i in range(len(rows)):
            watch_lock(gimbal, events, attitudes[i], attitudes[i + 1], 0.0)
            levels[i] = gimbal.level
        rows[:, batch.LOCK] = levels
        self._last = rows[-1].copy()
