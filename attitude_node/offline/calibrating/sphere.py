"""Refine the hard and soft iron with a sphere fit, if the readings cover enough directions.

The estimator calibrates the magnetometer against the gyro, which loses accuracy in fast rotation.
A sphere fit uses only the field magnitude, so it does not depend on the gyro.
"""

from typing import Any

import numpy as np

from attitude_node.estimation.heading.iron_filter import SOFT_SIGMA, soft_rows
from attitude_node.offline.batch import Floats
from attitude_node.offline.calibrating.field import FieldReadings

# Minimum variance of the field directions along their least covered axis. A full sphere has 1/3.
_MIN_COVERAGE = 0.1
# Readings close in time have correlated errors, so they count as only this many independent ones.
_EFFECTIVE_READINGS = 200
_ITERATIONS = 8


def refine_iron(field: FieldReadings, values: dict[str, Any]) -> dict[str, Any]:
    """Return the refined hard and soft iron, or {} if the readings cover too few directions."""
    if "mag_hard_iron_sigma" not in values or len(field.rows) < _EFFECTIVE_READINGS:
        return {}
    readings, matrix = field.corrected(values), np.reshape(values["mag_soft_iron"], (3, 3))
    magnitudes = np.linalg.norm(readings, axis=1, keepdims=True)
    if (
        not magnitudes.all()
        or np.linalg.eigvalsh(np.cov((readings / magnitudes).T))[0] < _MIN_COVERAGE
    ):
        return {}
    radius = float(np.median(magnitudes))
    hard_sigma = np.linalg.norm(matrix * values["mag_hard_iron_sigma"]) / radius
    offset, soft_correction = _fit(readings / radius, max(float(hard_sigma), 1e-6))
    return {
        "mag_hard_iron": (
            values["mag_hard_iron"] + radius * np.linalg.solve(matrix, offset)
        ).tolist(),
        "mag_soft_iron": (soft_correction @ matrix).ravel().tolist(),
    }


def _fit(readings: Floats, hard_sigma: float) -> tuple[Floats, Floats]:
    """Return the offset and matrix that best map the readings onto a sphere.

    This is a Gauss-Newton fit with a Gaussian prior, and Cauchy weights to suppress outliers.
    """
    state = np.zeros(9)  # hard and soft iron as in `iron_filter`, then the change in radius
    prior = np.diag(np.repeat([hard_sigma, SOFT_SIGMA, 1.0], [3, 5, 1]) ** -2.0)
    for _ in range(_ITERATIONS):
        corrected = (readings - state[:3]) @ (np.eye(3) + soft_rows(state))
        magnitude = np.linalg.norm(corrected, axis=1)
        x, y, z = corrected.T / magnitude
        soft_jacobian = magnitude * np.array(
            [x * x - z * z, y * y - z * z, 2 * x * y, 2 * x * z, 2 * y * z]
        )
        jacobian, residuals = (
            np.vstack([-x, -y, -z, soft_jacobian, -np.ones_like(x)]),
            magnitude - 1.0 - state[8],
        )
        sigma = max(1.5 * float(np.median(np.abs(residuals))), 1e-4)
        weighted = (
            jacobian * _EFFECTIVE_READINGS / len(magnitude) / (sigma**2 + (residuals / 3.0) ** 2)
        )
        state -= np.linalg.solve(
            weighted @ jacobian.T + prior, weighted @ residuals + prior @ state
        )
    return state[:3], np.eye(3) + soft_rows(state)
