"""The calibration as users keep it: parameters, each with its sigma."""

from typing import Any

import numpy as np

from attitude_node.estimation.base.matrix import Array, inverse
from attitude_node.estimation.calibration.grade import Grades
from attitude_node.estimation.calibration.imu_errors import accel_matrix, gyro_matrix
from attitude_node.estimation.calibration.iron import Iron
from attitude_node.estimation.calibration.iron_filter import IRON, SOFT, SOFT_SIGMA, soft_rows
from attitude_node.estimation.filter.bank import Bank, hedged_variance
from attitude_node.estimation.filter.hypothesis import ACCEL_MATRIX, GYRO_MATRIX
from attitude_node.estimation.intake.given_calibration import Calibration
from attitude_node.parameters import SIGMA_OF, Parameters

Values = dict[str, Any]

SHOWN_SHARE = 0.5  # a number counts as learned once the motion has halved its variance

_PACKED = [0, 4, 8, 1, 2, 5]  # where xx, yy, zz, xy, xz and yz stand in a row-major matrix
_UNPACKED = [0, 3, 4, 3, 1, 5, 4, 5, 2]  # and the reverse
_NAMES = ("accel_bias_m_s2", "accel_matrix", "gyro_matrix")


def imu_sigmas(p: Parameters) -> Array:
    """Return the given sigma of each of the IMU's errors, NaN where there is none."""
    offset, accel, gyro = (
        np.array(getattr(p, SIGMA_OF[name]) or np.full(len(getattr(p, name)), np.nan))
        for name in _NAMES
    )
    return np.concatenate([offset, accel[_PACKED], gyro])


def by_parameter(errors: Array) -> Values:
    """Return a number for each of the IMU's errors, laid out as the parameters are."""
    parts = errors[:ACCEL_MATRIX], errors[ACCEL_MATRIX:GYRO_MATRIX][_UNPACKED], errors[GYRO_MATRIX:]
    return {name: part.tolist() for name, part in zip(_NAMES, parts, strict=True)}


def imu_values(accel: Calibration, gyro: Calibration, errors: Array) -> Values:
    """Return the given calibration and the learned errors as one calibration."""
    matrix = np.array(accel_matrix(errors)) @ accel.matrix
    return {
        "accel_bias_m_s2": (accel.bias + inverse(matrix) @ errors[:ACCEL_MATRIX]).tolist(),
        "accel_matrix": matrix.ravel().tolist(),
        "gyro_matrix": (np.array(gyro_matrix(errors)) @ gyro.matrix).ravel().tolist(),
    }


def learned_sigmas(grades: Grades, bank: Bank) -> Values:
    """Return the sigmas of `imu_values`, which include how far the hypotheses disagree."""
    variances = np.maximum(bank.error_squares - bank.errors**2, 0.0)
    variances += [hedged_variance(bank, i) for i in range(len(variances))]
    # Each start allows for some ageing. A run that saw none must not add that up.
    aged = np.repeat(np.subtract(grades.now, grades.expected), GYRO_MATRIX) * bank.as_sold
    most = np.where(
        np.repeat(grades.given, GYRO_MATRIX), grades.floor + np.maximum(aged, 0.0), np.inf
    )
    sigmas = by_parameter(np.sqrt(np.clip(variances, 0.0, most)))
    return {SIGMA_OF[name]: values for name, values in sigmas.items()}


def shares_shown(bank: Bank) -> Values:
    """Return how much of each error's prior variance this run has taken away, from 0 to 1."""
    return by_parameter(np.clip(1.0 - bank.error_variances / bank.error_prior, 0.0, 1.0))


def iron_sigmas(p: Parameters) -> Array:
    """Return the given sigma of each number of the iron, NaN where there is none."""
    mixing = np.square(np.reshape(p.mag_soft_iron, (3, 3)))
    hard = np.sqrt(mixing @ np.square(p.mag_hard_iron_sigma or (np.nan,) * 3))
    soft = np.array(p.mag_soft_iron_sigma or (np.nan,) * 9) / _gain(p.mag_soft_iron)
    return np.concatenate([hard, soft[[0, 4, 1, 2, 5]]])


def _gain(matrix: tuple[float, ...]) -> float:
    return float(np.linalg.norm(matrix) / np.sqrt(3.0))


def _iron_by_parameter(numbers: Array) -> tuple[Array, Array]:
    xx, yy, xy, xz, yz = numbers[SOFT:]
    return numbers[:SOFT], np.array([xx, xy, xz, xy, yy, yz, xz, yz, max(xx, yy)])


def iron_values(p: Parameters, iron: Iron) -> Values:
    """Return the given calibration of the magnetometer and the learned iron as one, with sigmas."""
    given = np.reshape(p.mag_soft_iron, (3, 3))
    to_raw = inverse(given) * iron.unit
    hard, soft = _iron_by_parameter(np.maximum(iron.used.covariance.diagonal(), 0.0))
    bent = np.eye(3) + soft_rows(iron.used.values)
    return {
        "mag_hard_iron": (p.mag_hard_iron + to_raw @ iron.used.values[:SOFT]).tolist(),
        "mag_soft_iron": (inverse(bent) @ given).ravel().tolist(),
        "mag_hard_iron_sigma": np.minimum(np.sqrt(np.square(to_raw) @ hard), 1e9).tolist(),
        "mag_soft_iron_sigma": (np.sqrt(soft) * _gain(p.mag_soft_iron)).tolist(),
    }


def iron_shown(iron: Iron) -> Values:
    """Return how far the turns have shown each number of the iron, from 0 to 1.

    The hard iron's prior is so wide that it is held against a tenth of the Earth's field instead.
    """
    learner = iron.learner
    hard, soft = _iron_by_parameter(learner.kalman.covariance.diagonal()[:IRON])
    enough = 0.1**2 * float(learner.values[IRON:] @ learner.values[IRON:]) + 1e-30
    return {
        "mag_hard_iron": (iron.used.adopted * enough / (enough + hard)).tolist(),
        "mag_soft_iron": np.clip(
            iron.used.adopted * (1.0 - soft / SOFT_SIGMA**2), 0.0, 1.0
        ).tolist(),
    }
