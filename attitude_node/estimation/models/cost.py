"""The cost of an unaided model: the negative logarithm of its unnormalised weight.

A model costs more if it needs unusual motion, or large sensor errors, to fit the data. This is a
fitted score, not a likelihood. The likelihood of the innovations is unsuitable because it is
dominated by fast motion, which all models get equally wrong, while tilt errors come from slow
motion.
"""

import math

from attitude_node.estimation.base.matrix import floats, three
from attitude_node.estimation.calibration.prior import Prior
from attitude_node.estimation.ekf.kalman import variance_of_states
from attitude_node.estimation.ekf.states import ERRORS, SENSOR, TILT, WHEELED
from attitude_node.estimation.models.table import Model
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import Quaternion, multiply, rotation_rows
from attitude_node.kinematics.vector import square

LARGEST_ACCEL_BIAS = 1.4  # m/s^2: beyond any datasheet, so a model that needs more is wrong
STEEPEST = 0.25  # the sine of the slope angle; hardly any road or ramp is steeper


@kernel
def cost_of(model: Model, prior: Prior, q_nominal_body: Quaternion) -> float:
    """Return a model's cost. Call it after the update. docs/estimator.md gives the formula."""
    c, ekf, motion = model.constants, model.ekf, model.motion
    x, data_sheet, errors_square = floats(ekf.x), floats(prior.data_sheet), 0.0
    variances = floats(ekf.prior[SENSOR:])
    for i in range(ERRORS):
        errors_square += x[SENSOR + i] ** 2 / max(data_sheet[i], variances[i])
    cost = (
        math.log(c.odds_against)
        + c.variance_cost * math.log(max(variance_of_states(ekf.kalman, TILT, 2), 1e-30))
        + c.residual_cost * math.log1p(motion.residual / c.residual_scale**2)
        + c.accel_cost * math.log1p(motion.accel_square)
        + c.horizontal_cost * math.log1p(square(motion.horizontal) / c.horizontal_scale**2)
        + c.vertical_cost * math.log1p((motion.vertical / c.vertical_scale) ** 2)
        + c.downward_cost * min(motion.vertical, 0.0) ** 2
        + c.bias_cost * math.log1p(square(ekf.gyro_bias) / c.bias_scale**2)
        + c.calibration_cost * errors_square
        + (square(three(x[SENSOR:])) / LARGEST_ACCEL_BIAS**2) ** 3
    )
    if ekf.kind == WHEELED:
        slope = rotation_rows(multiply(ekf.q_correction, q_nominal_body))[2][0]
        cost += c.slope_cost * math.log1p((slope / c.slope_scale) ** 2) + (slope / STEEPEST) ** 4
    return cost - model.cost_reduction
