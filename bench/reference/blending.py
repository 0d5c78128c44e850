"""From each filter's estimate to the output: a calibrated sensor, the weights, and the blend."""

from collections.abc import Sequence
from typing import NamedTuple

from attitude_node.estimation.models.cost import LARGEST_ACCEL_BIAS, STEEPEST
from bench.reference.arrays import Array, np, square
from bench.reference.models import Constants, Model
from bench.reference.noise import DATA_SHEET, GYRO_SCALES
from bench.reference.states import Estimate, Layout, horizontal_variance
from bench.reference.statistics import Motion

_ALIGNMENT_RAD = 0.0024  # 0.1 deg on each level axis: how well a sensor's axes match its housing
_TIMING_S = 0.001  # the typical error of a good timestamp
_WHEELED_HEAD_START = 1.0  # what `motion: wheeled` takes off that model's cost


class Output(NamedTuple):
    """The output of one filter, or the blend of all."""

    up: Array  # the vertical, in the sensor's axes
    variance: Array  # rad^2, of both level axes together
    gyro_bias: Array
    gyro_matrix: Array


def output_of(layout: Layout, estimate: Estimate, c: Constants) -> Output:
    """Return a filter's output, allowing for a sensor that is already calibrated.

    The filter starts from a low-cost part's wide prior. A narrow prior is the same as that plus the
    measurement "the sensor's errors are zero", and that measurement's likelihood gives the odds
    between the two. It is applied to the output alone, so a wrong guess does no lasting harm.
    """
    (R, x, P), at = estimate, layout.at
    sigmas = np.concatenate(list(DATA_SHEET.values()))
    errors = slice(at["gyro_matrix"].start, layout.size)
    innovation = -np.concatenate([x[name] for name in DATA_SHEET]) / sigmas
    S = P[errors, errors] / np.outer(sigmas, sigmas) + c.calibrated_fraction**2 * np.eye(
        len(sigmas)
    )
    PH, S_inverse = P[:, errors] / sigmas, np.linalg.inv(S)
    log_likelihood = -0.5 * (innovation @ S_inverse @ innovation + np.linalg.slogdet(S)[1])
    log_odds = np.log(c.calibrated_odds) + log_likelihood
    probability = 0.5 + 0.5 * np.tanh(0.5 * log_odds)  # the logistic function

    correction, tilt = PH @ (S_inverse @ innovation), at["tilt"]
    variance = np.trace(P[tilt, tilt] - probability * (PH[tilt] @ S_inverse @ PH[tilt].T))
    variance += probability * (1.0 - probability) * square(correction[tilt])
    shift = probability * correction
    return Output(
        up=R[2] + shift[tilt][0] * R[1] - shift[tilt][1] * R[0],
        variance=variance,
        gyro_bias=x["gyro_bias"] + shift[at["gyro_bias"]],
        gyro_matrix=x["gyro_matrix"] + shift[at["gyro_matrix"]],
    )


def cost_of(
    model: Model, estimate: Estimate, motion: Motion, wheeled: Array, c: Constants
) -> Array:
    """Return a model's negative log weight. `wheeled` is 1 under `motion: wheeled`.

    A model costs more if it needs unusual motion, or large sensor errors, to fit the data. This is
    a fitted score. The likelihood of the innovations is unsuitable: fast motion dominates it,
    which all models get equally wrong, while tilt errors come from slow motion.
    """
    R, x, _ = estimate
    variances = {name: sigma**2 for name, sigma in DATA_SHEET.items()}
    variances["gyro_matrix"] = variances["gyro_matrix"] + model.scale_sigma**2 * GYRO_SCALES
    cost = (
        np.log(c.odds_against)
        + c.variance_cost * np.log(horizontal_variance(model.layout, estimate, "tilt"))
        + c.residual_cost * np.log1p(motion.residual / c.residual_scale**2)
        + c.accel_cost * np.log1p(motion.accel_square)
        + c.horizontal_cost * np.log1p(square(motion.horizontal) / c.horizontal_scale**2)
        + c.vertical_cost * np.log1p(motion.vertical**2 / c.vertical_scale**2)
        + c.downward_cost * np.minimum(motion.vertical, 0.0) ** 2
        + c.bias_cost * np.log1p(square(x["gyro_bias"]) / c.bias_scale**2)
        + c.calibration_cost * sum((x[name] ** 2 / variances[name]).sum() for name in variances)
        + (square(x["accel_bias"]) / LARGEST_ACCEL_BIAS**2) ** 3
    )
    if model.on_wheels:
        cost += c.slope_cost * np.log1p((R[2, 0] / c.slope_scale) ** 2) + (R[2, 0] / STEEPEST) ** 4
        cost -= _WHEELED_HEAD_START * wheeled
    return cost


def weights_of(costs: Array) -> Array:
    """Return weights that add up to 1."""
    odds = np.exp(costs.min() - costs)
    return odds / odds.sum()


def blend(outputs: Sequence[Output], weights: Array, rate: Array) -> Output:
    """Return the weighted mean. Its variance includes how far the models disagree."""
    ups, variances, biases, matrices = (np.array(part) for part in zip(*outputs, strict=True))
    up = weights @ ups / np.sqrt(square(weights @ ups))
    variance = weights @ (variances + ((ups - up) ** 2).sum(axis=1))
    variance += _ALIGNMENT_RAD**2 + 2.0 * _TIMING_S**2 * square(rate)
    return Output(up, variance, weights @ biases, weights @ matrices)
