"""The filter bank: one filter per motion model, their weights, and the blend of their estimates.

The "blend" is the weighted mean. Unlike in an interacting multiple model (IMM) estimator, the
filters do not exchange states.
"""

import math
from dataclasses import field

import numpy as np

from attitude_node.estimation.base.matrix import (
    Array,
    Rows,
    accumulate,
    accumulate_diagonal,
    add_outer,
    add_rows,
    floats,
    three,
    times,
)
from attitude_node.estimation.base.vertical import heading_of, rotate_covariance
from attitude_node.estimation.calibration.prior import Prior
from attitude_node.estimation.ekf.sensor_errors import Increments
from attitude_node.estimation.ekf.states import (
    AIDED,
    ERRORS,
    GYRO_BIAS,
    MODEL_STATES,
    SENSOR,
    TILT,
)
from attitude_node.estimation.models.calibrated import (
    drop_calibrated,
    evaluate_calibrated,
)
from attitude_node.estimation.models.cost import cost_of
from attitude_node.estimation.models.table import AIDED_MODEL, CONFINED_MODEL, Model
from attitude_node.kernel import kernel, kernel_state
from attitude_node.kinematics.quaternion import Quaternion, rotation_rows
from attitude_node.kinematics.vector import ZERO, Vector, add, dot, norm, scale, square, subtract

_MIN_WEIGHT = 1e-3  # below this, a model's calibrated-sensor hypothesis is not worth evaluating
_MAX_COST = 50.0  # limits the cost relative to the leader's, so that no weight underflows to zero


@kernel_state
class Bank:
    """A filter for each model, and their weighted mean."""

    models: tuple[Model, ...]
    prior: Prior
    bias: Vector  # the blended gyro bias
    # The sensor errors and their variances, blended over the models that assume a working gyro. The
    # stored calibration comes from these models only.
    error_variances: Array
    estimated_errors: Array = field(default_factory=lambda: np.zeros(ERRORS))
    # The sensor errors that are applied to the readings. They are blended over all models, and
    # include the calibrated-sensor hypothesis.
    errors: Array = field(default_factory=lambda: np.zeros(ERRORS))
    up: Vector = (0.0, 0.0, 1.0)  # the blended estimate of the vertical, in the nominal world
    tilt_covariance: Vector = ZERO  # xx, xy, yy
    observable_tilt_variance: float = 1.0  # the weighted mean of `Model.observable_tilt_variance`
    increments: Increments = field(default_factory=Increments)


@kernel
def unaided_leader(bank: Bank) -> Model:
    """Return the unaided model with the lowest cost."""
    leader = bank.models[CONFINED_MODEL]
    for i in range(AIDED_MODEL):
        if bank.models[i].in_use and bank.models[i].cost < leader.cost:
            leader = bank.models[i]
    return leader


@kernel
def unaided_weight(bank: Bank, model: Model) -> float:
    """Return a model's weight, renormalised over the unaided models."""
    return model.weight / (1.0 - bank.models[AIDED_MODEL].weight)


@kernel
def update_weights(bank: Bank, q_nominal_body: Quaternion, aided_cost: float) -> None:
    """Compute the models' costs and weights, and evaluate their calibrated-sensor hypotheses.

    `aided_cost` is the aided model's cost relative to that of the leading unaided model.
    """
    for i in range(AIDED_MODEL):
        if bank.models[i].in_use:
            bank.models[i].cost = cost_of(bank.models[i], bank.prior, q_nominal_body)
    min_cost, total = unaided_leader(bank).cost, 0.0
    bank.models[AIDED_MODEL].cost = min_cost + aided_cost
    for model in bank.models:
        model.weight = model.in_use * math.exp(
            min(max(min_cost - model.cost, -_MAX_COST), _MAX_COST)
        )
        total += model.weight
    for model in bank.models:
        model.weight /= total
    for model in bank.models:
        weight = model.weight if model.ekf.kind == AIDED else unaided_weight(bank, model)
        if bank.prior.learning and weight > _MIN_WEIGHT:
            fraction, odds = model.constants.calibrated_fraction, model.constants.calibrated_odds
            evaluate_calibrated(model.calibrated, model.ekf, bank.prior, fraction, odds)
        else:
            drop_calibrated(model.calibrated)


@kernel
def blend(bank: Bank) -> None:
    """Blend the vertical and the gyro bias, and compute each model's distance from the blend.

    The tilt's covariance includes the spread between the models. An unaided model's distance is
    measured from the blend of the unaided models, so that it does not depend on the aiding inputs.
    """
    up, bias, unaided_up, unaided_bias = ZERO, ZERO, ZERO, ZERO
    for model in bank.models:
        if model.in_use:
            unaided_up, unaided_bias = up, bias
            up = add(up, _output_up(model), model.weight)
            bias = add(bias, subtract(_output_bias(model), bank.bias), model.weight)
    aided = bank.models[AIDED_MODEL]
    if not aided.in_use:
        unaided_up, unaided_bias = up, bias
    unaided_up = scale(unaided_up, 1.0 / max(norm(unaided_up), 1e-30))
    unaided_bias = add(bank.bias, unaided_bias, 1.0 / (1.0 - aided.weight))
    bank.up, bank.bias = scale(up, 1.0 / max(norm(up), 1e-30)), add(bank.bias, bias, 1.0)

    covariance, bank.observable_tilt_variance = ZERO, 0.0
    for model in bank.models:
        if model.in_use:
            x, y, _ = subtract(_output_up(model), bank.up)
            own = add(_output_covariance(model), (y * y, -x * y, x * x), 1.0)
            covariance = add(covariance, own, model.weight)
            bank.observable_tilt_variance += model.weight * model.observable_tilt_variance
            up, bias = (
                (bank.up, bank.bias) if model.ekf.kind == AIDED else (unaided_up, unaided_bias)
            )
            model.tilt_disagreement = square(subtract(rotation_rows(model.ekf.q_correction)[2], up))
            model.bias_disagreement = square(subtract(model.ekf.gyro_bias, bias))
    bank.tilt_covariance = covariance


@kernel
def _output_up(model: Model) -> Vector:
    """Return a model's vertical in the nominal world, with the calibrated-sensor correction."""
    (x, y, z), turn = rotation_rows(model.ekf.q_correction), model.calibrated.turn
    return add(add(z, y, turn[0]), x, -turn[1])


@kernel
def _output_bias(model: Model) -> Vector:
    """Return a model's gyro bias, with the calibrated-sensor correction."""
    return add(model.ekf.gyro_bias, model.calibrated.gyro_bias, 1.0)


@kernel
def _output_covariance(model: Model) -> Vector:
    """Return xx, xy and yy of the tilt's covariance for `_output_up`, in the nominal world."""
    P = model.ekf.kalman.P
    own = (float(P[TILT, TILT]), float(P[TILT, TILT + 1]), float(P[TILT + 1, TILT + 1]))
    own = add(own, model.calibrated.covariance, 1.0)
    return rotate_covariance(own, -heading_of(model.ekf.q_correction))


@kernel
def healthy_weight(bank: Bank, model: Model) -> float:
    """Return a model's weight, renormalised over the models that assume a working gyro."""
    total = 0.0
    for other in bank.models:
        total += 0.0 if other.faulty_gyro else other.weight
    return 0.0 if model.faulty_gyro else model.weight / total


@kernel
def blend_errors(bank: Bank) -> None:
    """Set the weighted means of the sensor's errors and of their variances."""
    bank.estimated_errors.fill(0.0)
    bank.error_variances.fill(0.0)
    bank.errors.fill(0.0)
    for model in bank.models:
        if model.in_use:
            errors, weight = model.ekf.x[SENSOR:MODEL_STATES], healthy_weight(bank, model)
            P = model.ekf.kalman.P[SENSOR:MODEL_STATES, SENSOR:MODEL_STATES]
            accumulate(bank.estimated_errors, errors, weight)
            accumulate_diagonal(bank.error_variances, P, weight)
            if bank.prior.learning:
                accumulate(bank.errors, errors, model.weight)
                accumulate(bank.errors, model.calibrated.errors, model.weight)


@kernel
def bias_covariance(bank: Bank) -> Rows:
    """Return the covariance of the blended gyro bias, including the spread between the models."""
    total = (ZERO, ZERO, ZERO)
    for model in bank.models:
        if model.in_use:
            P = floats(model.ekf.kalman.P[GYRO_BIAS:SENSOR, GYRO_BIAS:SENSOR])
            deviation = subtract(_output_bias(model), bank.bias)
            own = add_outer((three(P[0]), three(P[1]), three(P[2])), deviation, deviation)
            total = add_rows(total, own, model.weight)
    return total


@kernel
def bias_variance(bank: Bank, direction: Vector) -> float:
    """Return the variance of the blended bias along a unit vector in the sensor's frame."""
    return max(dot(direction, times(bias_covariance(bank), direction)), 0.0)
