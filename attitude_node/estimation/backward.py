"""The backward pass over the filter's blocks.

It is the modified Bryson-Frazier form, which inverts no covariance, and so takes states that are
known exactly and covariances that were widened between steps.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from attitude_node.estimation.bank import heading_of, significant_bias, turn_covariance
from attitude_node.estimation.linear import Array
from attitude_node.estimation.models import BIAS
from attitude_node.estimation.publish import to_published_world
from attitude_node.estimation.start import turn_to_vertical
from attitude_node.estimation.steps import SHOWN, Pass, Step
from attitude_node.kinematics.quaternion import (
    conjugate,
    from_rotation_vector,
    multiply,
    rotation_rows,
)
from attitude_node.kinematics.vector import Vector, add, dot

_COST_MEMORY_BLOCKS = 40


@dataclass(slots=True)
class Knot:
    """The smoothed end of a block: a turn of the published attitude, covariance, bias."""

    row: int
    began_run: bool
    broke: bool
    arriving: tuple[float, ...]
    leaving: tuple[float, ...]
    breaks: int
    heading_rad: float  # added to the forward heading
    carried_bias: Vector


def _smooth_filter(passes: list[Pass]) -> list[tuple[Array, Array]]:
    """Return the correction and the smoothed covariance of the shown states at each block."""
    size = len(passes[0].transition)
    pull, information, results = np.zeros(size), np.zeros((size, size)), []
    for k in range(len(passes) - 1, -1, -1):
        now = passes[k]
        shown = now.shown_covariance
        results.append((shown @ pull, shown[:, :SHOWN] - shown @ information @ shown.T))
        if k == 0 or now.breaks != passes[k - 1].breaks:
            pull, information = np.zeros(size), np.zeros((size, size))
            continue
        if len(now.residual):
            weighted = np.linalg.solve(now.spread, now.jacobian).T
            kept = np.eye(size) - now.gain.T @ now.jacobian
            pull = weighted @ now.residual + kept.T @ pull
            information = weighted @ now.jacobian + kept.T @ information @ kept
        pull = now.transition.T @ pull
        information = now.transition.T @ information @ now.transition
    return results[::-1]


def _weights(steps: list[Step]) -> Array:
    """Judge the hypotheses by their next seconds: a wrong one shows its cost late."""
    costs = np.array([[estimate[2] for estimate in step.estimates] for step in steps])
    costs = np.minimum(costs - costs.min(axis=1, keepdims=True), 30.0)
    for k in range(len(steps) - 2, -1, -1):
        if not steps[k + 1].began_run:
            costs[k] += (1.0 - 1.0 / _COST_MEMORY_BLOCKS) * (costs[k + 1] - costs[k])
    weights = np.exp(-costs)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _blend(
    step: Step, weights: Array, results: list[tuple[Array, Array]]
) -> tuple[Array, Array, Array, float]:
    """Return the vertical, tilt covariance, bias, and the bias's variance about the vertical."""
    up_sensor = np.array(rotation_rows(step.q_carried)[2])
    ups, tilts, biases, variances = [], [], [], []
    for (q_own_world, bias, _), (change, matrix) in zip(step.estimates, results, strict=True):
        turn = from_rotation_vector((*change[:2].tolist(), 0.0))
        ups.append(rotation_rows(multiply(turn, q_own_world))[2])
        own_axes = (matrix[0, 0], matrix[0, 1], matrix[1, 1])
        tilts.append(turn_covariance(own_axes, -heading_of(q_own_world)))
        biases.append(change[BIAS:] + bias)
        variances.append(max(up_sensor @ matrix[BIAS:, BIAS:] @ up_sensor, 0.0))
    up, bias_mean = weights @ ups, weights @ biases
    x, y, _ = (ups - up).T
    tilt = weights @ (tilts + np.column_stack((y * y, -x * y, x * x)))
    return (
        up,
        tilt,
        bias_mean,
        float(weights @ (variances + ((biases - bias_mean) @ up_sensor) ** 2)),
    )


def smooth_steps(steps: list[Step], before: Knot | None) -> list[Knot]:
    """Return a knot for each step. `before` is the knot of the step before the first."""
    if not steps:
        return []
    filters = [_smooth_filter([s.passes[i] for s in steps]) for i in range(len(steps[0].passes))]
    knots, rested_bias = [], _rested_biases(steps)
    for k, (step, weights) in enumerate(zip(steps, _weights(steps), strict=True)):
        up, tilt, bias, variance = _blend(step, weights, [results[k] for results in filters[:-1]])
        up_sensor = rotation_rows(step.q_carried)[2]
        bias_out = significant_bias(bias.tolist(), rested_bias[k], up_sensor, 2.0 * variance)
        heading_rad = heading_variance = 0.0
        if step.aligned:
            change, matrix = filters[-1][k]
            heading_rad, heading_variance = float(change[0]), max(float(matrix[0, 0]), 0.0)
            apart = add(add(step.compass_bias, change[1:4].tolist()), bias_out, -1.0)
            bias_out = add(bias_out, up_sensor, dot(up_sensor, apart))
        elif before is not None and not step.began_run:
            heading_rad = before.heading_rad + step.rest_turn_rad
            heading_rad += dot(step.along_z, add(before.carried_bias, bias_out, -1.0))
        shift_rad = step.shift_rad + heading_rad
        level = multiply(turn_to_vertical(up.tolist()), step.q_carried)
        smoothed = to_published_world(level, shift_rad, step.z_down)
        xx, xy, yy = turn_covariance(tuple(tilt.tolist()), shift_rad)
        spread = (xx, -xy if step.z_down else xy, yy, heading_variance)
        rest = (*(a + b for a, b in zip(spread, step.floor, strict=True)), *bias_out)
        before = Knot(
            row=step.row,
            began_run=step.began_run,
            broke=before is not None and before.breaks != step.breaks,
            arriving=(*multiply(smoothed, conjugate(step.q_before)), *rest),
            leaving=(*multiply(smoothed, conjugate(step.q_after)), *rest),
            breaks=step.breaks,
            heading_rad=heading_rad,
            carried_bias=step.carried_bias,
        )
        knots.append(before)
    for start, following in pairwise(knots):
        if start.began_run and not following.began_run:  # the first sample alone knows little
            start.leaving = following.arriving
    return knots


def _rested_biases(steps: list[Step]) -> list[Vector]:
    """Return the bias of the last rest, or before any, of the next."""
    biases = [step.rested_bias for step in steps]
    for k in range(len(steps) - 2, -1, -1):
        untouched = steps[k].rested_bias == steps[0].rested_bias and not steps[k].resting
        if untouched and not steps[k + 1].began_run:
            biases[k] = biases[k + 1]
    return biases
