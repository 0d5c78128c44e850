"""The hypothesis that the sensor is already calibrated.

Each filter starts from the wide prior of a low-cost sensor, which loses accuracy if the sensor is
calibrated. A narrow prior is equivalent to the wide one plus the measurement "the sensor has no
errors", and the likelihood of that measurement gives the odds between the two priors. The mixture
of the two cases affects only the output. The filter itself never takes that measurement, so a wrong
hypothesis does no lasting harm.
"""

import math
from dataclasses import field

import numpy as np

from attitude_node.estimation.base.matrix import Array, accumulate, copy, floats, product, solve
from attitude_node.estimation.calibration.prior import Prior
from attitude_node.estimation.ekf.states import (
    ERRORS,
    GYRO_BIAS,
    MODEL_STATES,
    SENSOR,
    TILT,
    VELOCITY,
    Ekf,
)
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.vector import ZERO, Vector, add, scale


@kernel_state
class Calibrated:
    """The corrections that the hypothesis adds to one filter's output, weighted by probability."""

    probability: float = 0.0  # that the sensor is calibrated
    turn: Vector = ZERO  # the correction of the tilt, as a rotation vector
    covariance: Vector = ZERO  # the change of the tilt's covariance: xx, xy and yy
    gyro_bias: Vector = ZERO
    errors: Array = field(default_factory=lambda: np.zeros(ERRORS))
    # The measurement's innovation covariance. The first two of `columns` are the covariance of the
    # sensor errors with the tilt, and the third is the innovation.
    S: Array = field(default_factory=lambda: np.zeros((ERRORS, ERRORS)))
    columns: Array = field(default_factory=lambda: np.zeros((ERRORS, 3)))
    weighted: Array = field(default_factory=lambda: np.zeros((ERRORS, 3)))  # S^-1 `columns`
    # Workspace.
    products: Array = field(default_factory=lambda: np.zeros((3, 3)))
    correction: Array = field(default_factory=lambda: np.zeros((1, MODEL_STATES)))
    identity: Array = field(default_factory=lambda: np.eye(ERRORS))
    scratch: Array = field(default_factory=lambda: np.zeros((ERRORS, ERRORS)))


@kernel
def evaluate_calibrated(
    result: Calibrated, ekf: Ekf, prior: Prior, fraction: float, odds: float
) -> None:
    """Compute the hypothesis's probability, and the corrections that it adds to the output.

    `odds` are its prior odds. `fraction` is the size of a calibrated sensor's errors, relative to
    the datasheet tolerances.
    """
    HP = ekf.kalman.P[SENSOR:MODEL_STATES, :MODEL_STATES]
    copy(result.S, HP[:, SENSOR:])
    copy(result.columns[:, :2], HP[:, TILT:VELOCITY])
    data_sheet, uncorrected, x = floats(prior.data_sheet), floats(prior.uncorrected), floats(ekf.x)
    prior_determinant = 1.0
    for i in range(ERRORS):
        result.S[i, i] += fraction * fraction * data_sheet[i]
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
    """Set the hypothesis's probability and corrections to zero."""
    result.probability, result.turn, result.covariance, result.gyro_bias = 0.0, ZERO, ZERO, ZERO
    result.errors.fill(0.0)


@kernel
def write_adjoints(result: Calibrated, final: Array) -> None:
    """Express the mixture as the adjoints L and l, for a backward pass that begins at this step.

    `final` has the layout that `begin_backward` in `ekf/backward.py` expects.
    """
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
