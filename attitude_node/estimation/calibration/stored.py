"""Converts between the filters' 18 sensor errors and the stored calibration parameters."""

from typing import Any

import numpy as np

from attitude_node.estimation.base.matrix import Array, inverse
from attitude_node.estimation.calibration.prior import PACKED
from attitude_node.estimation.ekf.sensor_errors import accel_matrix, gyro_matrix
from attitude_node.estimation.ekf.states import ACCEL_MATRIX, GYRO_MATRIX
from attitude_node.estimation.intake.given_calibration import Calibration
from attitude_node.parameters import SIGMA_OF, Parameters

Values = dict[str, Any]

OBSERVED_FRACTION = 0.5  # an element counts as learned once the motion has halved its variance

_UNPACKED = [0, 3, 4, 3, 1, 5, 4, 5, 2]  # expands a symmetric matrix to row-major; undoes PACKED
_NAMES = ("accel_bias_m_s2", "accel_matrix", "gyro_matrix")


def imu_sigmas(p: Parameters) -> Array:
    """Return the sigma that the parameters give for each sensor error, or NaN if they give none."""
    offset, accel, gyro = (
        np.array(getattr(p, SIGMA_OF[name]) or np.full(len(getattr(p, name)), np.nan))
        for name in _NAMES
    )
    return np.concatenate([offset, accel[PACKED], gyro])


def by_parameter(errors: Array) -> Values:
    """Split a vector with one value per sensor error into lists, keyed by parameter name."""
    parts = errors[:ACCEL_MATRIX], errors[ACCEL_MATRIX:GYRO_MATRIX][_UNPACKED], errors[GYRO_MATRIX:]
    return {name: part.tolist() for name, part in zip(_NAMES, parts, strict=True)}


def imu_values(accel: Calibration, gyro: Calibration, errors: Array) -> Values:
    """Return the parameters of the given calibration, combined with the learned errors."""
    matrix = np.array(accel_matrix(errors)) @ accel.matrix
    return {
        "accel_bias_m_s2": (accel.bias + inverse(matrix) @ errors[:ACCEL_MATRIX]).tolist(),
        "accel_matrix": matrix.ravel().tolist(),
        "gyro_matrix": (np.array(gyro_matrix(errors)) @ gyro.matrix).ravel().tolist(),
    }


def sigma_values(sigmas: Array) -> Values:
    """Return the sigmas of the IMU's errors as parameters."""
    return {SIGMA_OF[name]: values for name, values in by_parameter(sigmas).items()}


def variance_reductions(variances: Array, before: Array) -> Values:
    """Return the fraction by which each variance has fallen from `before`, keyed by parameter."""
    return by_parameter(np.clip(1.0 - variances / before, 0.0, 1.0))
