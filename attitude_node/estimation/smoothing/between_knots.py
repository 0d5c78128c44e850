"""From the smoothed ends of the blocks to every row: a correction that runs evenly between."""

from dataclasses import replace

import numpy as np

from attitude_node.estimation.base.matrix import Array
from attitude_node.estimation.health.events import Events
from attitude_node.estimation.health.gimbal import OK, Gimbal, watch_lock
from attitude_node.estimation.pipeline import each_row
from attitude_node.estimation.smoothing.backward import Knot
from attitude_node.kinematics.quaternion import Quaternion, multiply


class Knots:
    """The knots that rows still to come may need."""

    def __init__(self) -> None:
        """Begin with none."""
        self._knots: list[Knot] = []
        self._last_row: Array | None = None
        self._lock_level = OK

    @property
    def last(self) -> Knot | None:
        """The latest knot."""
        return self._knots[-1] if self._knots else None

    def extend(self, knots: list[Knot]) -> None:
        """Add knots that are final."""
        self._knots += knots

    def apply(self, first: int, rows: Array, gimbal: Gimbal) -> Array:
        """Correct result rows from number `first` on, and return their log of the sensor's errors.

        `gimbal` gives the thresholds of the lock.
        """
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
        quat = np.column_stack(multiply(mixed[:, :4].T, rows[:, each_row.QUAT].T))
        rows[:, each_row.QUAT] = quat / np.linalg.norm(quat, axis=1, keepdims=True)
        rows[:, each_row.COVARIANCE], rows[:, each_row.BIAS] = mixed[:, 4:8], mixed[:, 8:]
        self._restore_rules(rows, replace(gimbal, level=self._lock_level))
        starts = np.clip([0, *(ends[1:] - first)], 0, len(rows))
        return np.column_stack([starts, [knot.errors for knot in knots]])

    def _restore_rules(self, rows: Array, gimbal: Gimbal) -> None:
        """Make rejected rows repeat, the sign continuous, and the lock level fit the new pitch."""
        last = rows[0].copy() if self._last_row is None else self._last_row
        estimate = np.vstack([last, rows])[:, : each_row.BIAS.stop]
        taken = np.maximum.accumulate(
            np.arange(1, len(rows) + 1) * (rows[:, each_row.ACCEPTED] > 0)
        )
        estimate[1:] = estimate[taken]
        quat = estimate[:, each_row.QUAT]
        quat[1:] *= np.cumprod(np.copysign(1.0, np.sum(quat[1:] * quat[:-1], axis=1)))[:, None]
        rows[:, : each_row.BIAS.stop] = estimate[1:]
        attitudes: list[Quaternion] = quat.tolist()
        events, levels = Events(), [OK] * len(rows)
        for i in range(len(rows)):
            watch_lock(gimbal, events, attitudes[i], attitudes[i + 1], 0.0)
            levels[i] = gimbal.level
        rows[:, each_row.LOCK] = levels
        self._last_row, self._lock_level = rows[-1].copy(), gimbal.level
