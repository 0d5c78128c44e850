"""Magnetometer readings, stored in bounded memory to refine and evaluate a calibration."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from attitude_node.offline.batch import Floats

_MAX_READINGS = 40_000


class FieldReadings:
    """Readings decimated evenly over the recording. Each row is time, x, y, z."""

    def __init__(self) -> None:
        self.rows: Floats = np.empty((0, 4))
        self.count = 0
        self._stride = 1

    def add(self, elapsed_s: Floats, field: Floats) -> None:
        """Append readings, skipping any that are zero or not finite."""
        usable = np.all(np.abs(field) < 1e9, axis=1) & field.any(axis=1)
        rows = np.column_stack([elapsed_s, field])[usable]
        self.rows = np.vstack([self.rows, rows[-self.count % self._stride :: self._stride]])
        self.count += len(rows)
        while len(self.rows) > _MAX_READINGS:
            self.rows, self._stride = self.rows[::2], 2 * self._stride

    def corrected(self, calibration: Mapping[str, Any]) -> Floats:
        """Return the readings corrected for hard and soft iron."""
        matrix = np.reshape(calibration.get("mag_soft_iron", np.eye(3)), (3, 3))
        return np.asarray((self.rows[:, 1:] - calibration.get("mag_hard_iron", 0.0)) @ matrix.T)


def spread(field: Floats) -> float:
    """Return the standard deviation of the field magnitude, divided by its mean."""
    magnitude = np.linalg.norm(field, axis=1)
    return float(magnitude.std() / magnitude.mean())
