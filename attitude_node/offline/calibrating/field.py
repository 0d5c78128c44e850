"""A recording's field readings, kept in fixed memory to judge a calibration by."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from attitude_node.offline.batch import Floats

_MOST_READINGS = 40_000


class FieldReadings:
    """Every so many readings, evenly over the recording. A row is the time, then x, y and z."""

    def __init__(self) -> None:
        self.rows: Floats = np.empty((0, 4))
        self.count = 0
        self._stride = 1

    def add(self, elapsed_s: Floats, field: Floats) -> None:
        """Take readings; one that is zero or not finite is none."""
        usable = np.all(np.abs(field) < 1e9, axis=1) & field.any(axis=1)
        rows = np.column_stack([elapsed_s, field])[usable]
        self.rows = np.vstack([self.rows, rows[-self.count % self._stride :: self._stride]])
        self.count += len(rows)
        while len(self.rows) > _MOST_READINGS:
            self.rows, self._stride = self.rows[::2], 2 * self._stride

    def corrected(self, calibration: Mapping[str, Any]) -> Floats:
        """Return the readings with the hard and the soft iron taken out."""
        matrix = np.reshape(calibration.get("mag_soft_iron", np.eye(3)), (3, 3))
        return np.asarray((self.rows[:, 1:] - calibration.get("mag_hard_iron", 0.0)) @ matrix.T)


def spread(field: Floats) -> float:
    """Return the standard deviation of the readings' size, over its mean."""
    size = np.linalg.norm(field, axis=1)
    return float(size.std() / size.mean())
