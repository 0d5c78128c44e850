"""From each filter's estimate to the output: a calibrated sensor, the weights, and the blend."""

from collections.abc import Sequence
from typing import NamedTuple

from attitude_node.estimation.models.cost import LARGEST_ACCEL_BIAS
from bench.reference.arrays import Array, np, square
from bench.reference.models import Constants, Model
from bench.reference.noise import DATA_SHEET
from bench.reference.states import Estimate, Layout
from bench.reference.statistics import Motion

_ALIGNMENT_RAD = 0.0024  # 0.1 deg on each level axis: how well a sensor's axes match its case
_WHEELED_HEAD_START = 1.0  # what `motion: wheeled` takes off that model's cost


class Output(NamedTuple):
    """What one filter, or the blend of all, says."""

    up: Array  # the vertical, in the sensor's axes
    variance: Array  # rad^2, of both level axes together
    gyro_bias: Array
    gyro_matrix: Array


def output_of(layout: Layout, estimate: Estimate, c: Constants) -> Output:
    """Return a filter's output, allowing for an accelerometer that is already calibrated.

    The filter starts from a low-cost part's wide prior. A narrow prior is the same as that plus the
    measurement "the accelerometer's errors are zero", and that measurement's likelihood gives the
    odds between the two. It is applied to the output alone, so a wrong guess does no lasting harm.
    """
    R, x, P = estimate
    sigmas = np.concatenate([DATA_SHEET["accel_bias"], DATA_SHEET["accel_matrix"]])
    tilt, errors = layout.at["tilt"], slice(layout.at["accel_bias"].start, layout.size)
    innovation = -np.concatenate([x["accel_bias"], x["accel_matrix"]]) / sigmas
    S = P[errors, errors] / np.outer(sigmas, sigmas) + c.calibrated_share**2 * np.eye(len(sigmas))
    PH, S_inverse = P[tilt, errors] / sigmas, np.linalg.inv(S)
    log_likelihood = -0.5 * (innovation @ S_inverse @ innovation + np.linalg.slogdet(S)[1])
    log_odds = np.log(c.calibrated_odds) + log_likelihood
    probability = 0.5 + 0.5 * np.tanh(0.5 * log_odds)  # the logistic function

    K = PH @ S_inverse
    shift = K @ innovation
    variance = np.trace(P[tilt, tilt]) - probability * (K * PH).sum()
    variance += probability * (1.0 - probability) * square(shift)
    up = R[2] + probability * (shift[0] * R[1] - shift[1] * R[0])
    return Output(up, variance, x["gyro_bias"], x["gyro_matrix"])


def cost_of(
    model: Model, estimate: Estimate, motion: Motion, wheeled: Array, c: Constants
) -> Array:
    """Return minus the logarithm of a model's weight. `wheeled` is 1 if the user has said so.

    A model costs more if it needs unusual motion, or large sensor errors, to fit the data. This is
    a fitted score. The likelihood of the innovations will not do: it is dominated by fast motion,
    which all models get equally wrong, while tilt errors come from slow motion.
    """
    R, x, _ = estimate
    cost = (
        np.log(c.odds_against)
        + c.residual_cost * np.log1p(motion.residual / c.residual_scale**2)
        + c.accel_cost * np.log1p(motion.accel_square)
        + c.horizontal_cost * np.log1p(square(motion.horizontal) / c.horizontal_scale**2)
        + c.vertical_cost * np.log1p(motion.vertical**2 / c.vertical_scale**2)
        + c.drop_cost * np.minimum(motion.vertical, 0.0) ** 2
        + c.bias_cost * np.log1p(square(x["gyro_bias"]) / c.bias_scale**2)
        + c.calibration_cost * sum(square(x[name] / sigma) for name, sigma in DATA_SHEET.items())
        + (square(x["accel_bias"]) / LARGEST_ACCEL_BIAS**2) ** 3
    )
    if model.on_wheels:
        cost += c.slope_cost * np.log1p((R[2, 0] / c.slope_scale) ** 2)
        cost -= _WHEELED_HEAD_START * wheeled
    return cost


def weights_of(costs: Array) -> Array:
    """Return weights that add up to 1."""
    odds = np.exp(costs.min() - costs)
    return odds / odds.sum()


def blend(outputs: Sequence[Output], weights: Array) -> Output:
    """Return the weighted mean. Its variance includes how far the models disagree."""
    ups, variances, biases, matrices = (np.array(part) for part in zip(*outputs, strict=True))
    up = weights @ ups / np.sqrt(square(weights @ ups))
    variance = weights @ (variances + ((ups - up) ** 2).sum(axis=1)) + _ALIGNMENT_RAD**2
    return Output(up, variance, weights @ biases, weights @ matrices)
