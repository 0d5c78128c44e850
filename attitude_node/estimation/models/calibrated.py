"""The hypothesis that the sensor is already calibrated.

A filter starts from a low-cost part's wide prior, which costs a calibrated sensor accuracy. A
narrow prior is the wide one plus the measurement "the sensor has no errors", and that measurement's
likelihood gives the odds between the two. The mixture of both cases is used for the output alone,
so a wrong guess does no lasting harm.
"""

import math
from dataclasses import field

import numpy as np

from attitude_node.estimation.base.matrix import Array, accumulate, copy, floats, product, solve
from attitude_node.estimation.calibration.prior import Prior
from attitude_node.estimation.ekf.states import (
    ERRORS,
    GYRO_BIAS,
    OWN_STATES,
    SENSOR,
    TILT,
    VELOCITY,
    Ekf,
)
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, scale


@kernel_state
class Calibrated:
    """What the hypothesis adds to one filter's output."""

    probability: float = 0.0
    turn: Vector = ZERO  # of the tilt
    covariance: Vector = ZERO  # its xx, xy and yy
    gyro_bias: Vector = ZERO
    errors: Array = field(default_factory=lambda: np.zeros(ERRORS))
    # The measurement. `columns` holds the errors' covariance with the tilt, then the innovation.
    S: Array = field(default_factory=lambda: np.zeros((ERRORS, ERRORS)))
    columns: Array = field(default_factory=lambda: np.zeros((ERRORS, 3)))
    weighted: Array = field(default_factory=lambda: np.zeros((ERRORS, 3)))  # S^-1 times those
    # Working memory.
    products: Array = field(default_factory=lambda: np.zeros((3, 3)))
    correction: Array = field(default_factory=lambda: np.zeros((1, OWN_STATES)))
    identity: Array = field(default_factory=lambda: np.eye(ERRORS))
    scratch: Array = field(default_factory=lambda: np.zeros((ERRORS, ERRORS)))


@kernel
def weigh_calibrated(result: Calibrated, ekf: Ekf, prior: Prior, share: float, odds: float) -> None:
    """Work out the mixture. A calibration leaves `share` of the datasheet's errors."""
    HP = ekf.kalman.P[SENSOR:OWN_STATES, :OWN_STATES]
    copy(result.S, HP[:, SENSOR:])
    copy(result.columns[:, :2], HP[:, TILT:VELOCITY])
    data_sheet, uncorrected, x = floats(prior.data_sheet), floats(prior.uncorrected), floats(ekf.x)
    prior_determinant = 1.0
    for i in range(ERRORS):
        result.S[i, i] += share * share * data_sheet[i]
        result.columns[i, 2] = uncorrected[i] - x[SENSOR + i]
        prior_determinant *= data_sheet[i]
    copy(result.scratch, result.S)
    determinant = solve(result.scratch, result.columns, result.weighted) / prior_determinant
    product(result.columns.T, result.weighted, result.products)
    (xx, xy, shift_x), (_, yy, shift_y), (_, _, nis) = floats(result.products)
    odds *= math.exp(-0.5 * max(nis, 0.0)) / math.sqrt(max(determinant, 1e-100))

    p = result.probability = odds / (1.0 + odds)
    result.turn = (p * shift_x, p * shift_y, 0.0)
    spread = (shift_x * shift_x, shift_x * shift_y, shift_y * shift_y)
    result.covariance = add(scale((xx, xy, yy), -p), spread, p * (1.0 - p))
    product(result.weighted.T[2:], HP, result.correction)
    result.gyro_bias = scale(floats(result.correction[0, GYRO_BIAS:SENSOR]), p)
    result.errors.fill(0.0)
    accumulate(result.errors, result.correction[0, SENSOR:], p)


@kernel
def drop_calibrated(result: Calibrated) -> None:
    """Leave the filter's output as it is."""
    result.probability, result.turn, result.covariance, result.gyro_bias = 0.0, ZERO, ZERO, ZERO
    result.errors.fill(0.0)


@kernel
def write_adjoints(result: Calibrated, final: Array) -> None:
    """Write the same mixture as the smoother's L and l, for a backward pass that begins here."""
    p, L, adjoint = result.probability, final[:ERRORS], final[ERRORS]
    if p == 0.0:
        final.fill(0.0)
        return
    copy(result.scratch, result.S)
    solve(result.scratch, result.identity, L)
    adjoint.fill(0.0)
    accumulate(adjoint, result.weighted[:, 2], p)
    for i in range(ERRORS):
        accumulate(L[i], L[i], p - 1.0)
        accumulate(L[i], adjoint, (p - 1.0) * result.weighted[i, 2])
