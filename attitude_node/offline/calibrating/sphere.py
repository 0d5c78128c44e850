"""A last step for the iron, where the readings point every way: make their size even.

The estimator compares the field with the gyro, which a quick tumble blurs. The size needs no gyro.
"""

from typing import Any

import numpy as np

from attitude_node.estimation.heading.iron_filter import SOFT_SIGMA, soft_rows
from attitude_node.offline.batch import Floats
from attitude_node.offline.calibrating.field import FieldReadings

_LEAST_COVER = 0.1  # the variance of the directions along their narrowest axis; a sphere has 1/3
_PLACES = 200  # readings close in time share their error, so they count as no more than this many
_ROUNDS = 8


def evened(field: FieldReadings, values: dict[str, Any]) -> dict[str, Any]:
    """Return the hard and soft iron of a calibration, refined; or nothing, if the cover is poor."""
    if "mag_hard_iron_sigma" not in values or len(field.rows) < _PLACES:
        return {}
    readings, matrix = field.corrected(values), np.reshape(values["mag_soft_iron"], (3, 3))
    sizes = np.linalg.norm(readings, axis=1, keepdims=True)
    if not sizes.all() or np.linalg.eigvalsh(np.cov((readings / sizes).T))[0] < _LEAST_COVER:
        return {}
    radius = float(np.median(sizes))
    hard_sigma = np.linalg.norm(matrix * values["mag_hard_iron_sigma"]) / radius
    offset, bend = _fit(readings / radius, max(float(hard_sigma), 1e-6))
    return {
        "mag_hard_iron": (
            values["mag_hard_iron"] + radius * np.linalg.solve(matrix, offset)
        ).tolist(),
        "mag_soft_iron": (bend @ matrix).ravel().tolist(),
    }


def _fit(readings: Floats, hard_sigma: float) -> tuple[Floats, Floats]:
    """Return the offset and the matrix that bring readings nearest to a sphere, outliers aside."""
    found = np.zeros(9)  # the iron, laid out as in `iron_filter`, and the change of the radius
    prior = np.diag(np.repeat([hard_sigma, SOFT_SIGMA, 1.0], [3, 5, 1]) ** -2.0)
    for _ in range(_ROUNDS):
        moved = (readings - found[:3]) @ (np.eye(3) + soft_rows(found))
        size = np.linalg.norm(moved, axis=1)
        x, y, z = moved.T / size
        bends = size * np.array([x * x - z * z, y * y - z * z, 2 * x * y, 2 * x * z, 2 * y * z])
        slopes, misses = np.vstack([-x, -y, -z, bends, -np.ones_like(x)]), size - 1.0 - found[8]
        sigma = max(1.5 * float(np.median(np.abs(misses))), 1e-4)
        weighted = slopes * _PLACES / len(size) / (sigma**2 + (misses / 3.0) ** 2)
        found -= np.linalg.solve(weighted @ slopes.T + prior, weighted @ misses + prior @ found)
    return found[:3], np.eye(3) + soft_rows(found)
