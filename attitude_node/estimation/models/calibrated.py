"""The hypothesis that the accelerometer is already calibrated.

A filter starts from a low-cost part's wide prior, which costs a calibrated sensor accuracy. A
narrow prior is the wide one plus the measurement "the accelerometer has no errors", and that
measurement's likelihood gives the odds between the two. The mixture of both cases is used for the
output alone, so a wrong guess does no lasting harm.
"""

import math
from dataclasses import field

import numpy as np

from attitude_node.estimation.base.matrix import (
    Array,
    accumulate,
    copy,
    floats,
    inner,
    product,
    solve,
)
from attitude_node.estimation.calibration.prior import Prior
from attitude_node.estimation.ekf.states import ERRORS, GYRO_MATRIX, SENSOR, TILT, VELOCITY, Ekf
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, scale

_COUNT = GYRO_MATRIX  # of the accelerometer's errors
_GYRO_ODDS = 10.0  # that a gyro is calibrated, before it has turned
_GYRO_SHARE = 0.1  # of a low-cost part's errors, which a calibrated one still has


@kernel_state
class Calibrated:
    """What the hypothesis changes in one filter's output."""

    probability: float = 0.0
    turn: Vector = ZERO  # of the tilt
    covariance: Vector = ZERO  # what is added to its xx, xy and yy
    errors: Array = field(default_factory=lambda: np.zeros(_COUNT))  # and to the accelerometer's
    # Working memory. `rows` holds P's tilt rows for those errors, and then the innovation.
    S: Array = field(default_factory=lambda: np.zeros((_COUNT, _COUNT)))
    identity: Array = field(default_factory=lambda: np.eye(_COUNT))
    S_inverse: Array = field(default_factory=lambda: np.zeros((_COUNT, _COUNT)))
    rows: Array = field(default_factory=lambda: np.zeros((3, _COUNT)))
    weighted: Array = field(default_factory=lambda: np.zeros((3, _COUNT)))  # `rows` times S^-1
    products: Array = field(default_factory=lambda: np.zeros((3, 3)))


@kernel
def weigh_calibrated(result: Calibrated, ekf: Ekf, prior: Prior, share: float, odds: float) -> None:
    """Work out the mixture. A calibration leaves `share` of the data sheet's errors."""
    P, end = ekf.kalman.P, SENSOR + _COUNT
    copy(result.S, P[SENSOR:end, SENSOR:end])
    copy(result.rows[:2], P[TILT:VELOCITY, SENSOR:end])
    data_sheet, uncorrected, x = floats(prior.data_sheet), floats(prior.uncorrected), floats(ekf.x)
    prior_determinant = 1.0
    for i in range(_COUNT):
        result.S[i, i] += share * share * data_sheet[i]
        result.rows[2, i] = uncorrected[i] - x[SENSOR + i]
        prior_determinant *= data_sheet[i]
    determinant = solve(result.S, result.identity, result.S_inverse)
    product(result.rows, result.S_inverse, result.weighted)
    inner(result.weighted, result.rows, result.products)
    (xx, xy, shift_x), (_, yy, shift_y), (_, _, nis) = floats(result.products)
    odds *= math.exp(-0.5 * max(nis, 0.0)) / math.sqrt(max(determinant / prior_determinant, 1e-30))

    p = result.probability = odds / (1.0 + odds)
    result.turn = (p * shift_x, p * shift_y, 0.0)
    spread = (shift_x * shift_x, shift_x * shift_y, shift_y * shift_y)
    result.covariance = add(scale((xx, xy, yy), -p), spread, p * (1.0 - p))
    product(result.weighted[2:], P[SENSOR:end, SENSOR:end], result.errors[None, :])
    accumulate(result.errors, result.errors, p - 1.0)


@kernel
def drop_calibrated(result: Calibrated) -> None:
    """Leave the filter's output as it is."""
    result.probability, result.turn, result.covariance = 0.0, ZERO, ZERO
    result.errors.fill(0.0)


@kernel
def write_adjoints(result: Calibrated, final: Array) -> None:
    """Write the same mixture as the smoother's L and l, for a backward pass that begins here."""
    p, weighted, S_inverse = (
        result.probability,
        floats(result.weighted[2]),
        floats(result.S_inverse),
    )
    for i in range(_COUNT):
        final[_COUNT, i] = p * weighted[i]
        for j in range(_COUNT):
            final[i, j] = p * (S_inverse[i][j] - (1.0 - p) * weighted[i] * weighted[j])


@kernel
def shrink_gyro_errors(errors: Array, variances: Array, prior: Prior) -> None:
    """Apply the same hypothesis to the blended G, without its correlations.

    This is for yaw, in which a scale error that the gyro does not have adds up with every turn.
    """
    x, P, data_sheet = floats(errors), floats(variances), floats(prior.data_sheet)
    log_odds = math.log(_GYRO_ODDS)
    for i in range(GYRO_MATRIX, ERRORS):
        S = max(P[i], 0.0) / data_sheet[i] + _GYRO_SHARE**2
        log_odds -= 0.5 * (x[i] * x[i] / data_sheet[i] / S + math.log(S))
    probability = 0.5 + 0.5 * math.tanh(0.5 * log_odds)  # the logistic function
    for i in range(GYRO_MATRIX, ERRORS):
        errors[i] = x[i] * (1.0 - probability * P[i] / (P[i] + _GYRO_SHARE**2 * data_sheet[i]))
