"""Checkpoints of the learned IMU calibration, and the result that is safe to store."""

import math

import numpy as np

from attitude_node.estimation.base.matrix import IDENTITY_ROWS, accumulate, copy, times
from attitude_node.estimation.calibration.checkpoints import (
    NO_FAULT,
    Checkpoint,
    advance_checkpoints,
    watch_for_faults,
)
from attitude_node.estimation.calibration.prior import is_confirmed
from attitude_node.estimation.ekf.states import MODEL_STATES, SENSOR
from attitude_node.estimation.models.bank import bias_variance, healthy_weight
from attitude_node.estimation.models.segments import averaged_errors
from attitude_node.estimation.pipeline.state import State
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import Vector

_MIN_WEIGHT = 1e-4  # a model with less is not worth averaging


@kernel
def update_checkpoints(state: State) -> None:
    """Look for a fault in the last interval, and take a checkpoint if one is due."""
    checkpoints = state.checkpoints
    watch_for_faults(checkpoints, state.events, state.run.elapsed_s)
    if advance_checkpoints(checkpoints, state.run.elapsed_s):
        _write_checkpoint(state, checkpoints.both[1 - checkpoints.older])


def renew_checkpoints(state: State) -> None:
    """Retake both checkpoints after `level`, whose offset is valid only with the current errors."""
    for checkpoint in state.checkpoints.both:
        _write_checkpoint(state, checkpoint)


@kernel
def _write_checkpoint(state: State, checkpoint: Checkpoint) -> None:
    bank, checkpoint.calibrated = state.bank, 0.0
    checkpoint.calibrated_shift.fill(0.0)
    for i, model in enumerate(bank.models):
        weight = checkpoint.weights[i] = healthy_weight(bank, model)
        checkpoint.calibrated += weight * model.calibrated.probability
        accumulate(checkpoint.calibrated_shift, model.calibrated.errors, weight)
        copy(checkpoint.means[i : i + 1], model.ekf.x[None, SENSOR:MODEL_STATES])
        copy(
            checkpoint.covariances[i], model.ekf.kalman.P[SENSOR:MODEL_STATES, SENSOR:MODEL_STATES]
        )
    copy(checkpoint.prior_variances[None, :], bank.prior.variances[None, :])
    checkpoint.taken, checkpoint.contradicted = True, bank.prior.contradicted
    checkpoint.confirmed = is_confirmed(bank.prior)
    checkpoint.gyro_bias, checkpoint.bias_sigma = _bias_to_store(state)


@kernel
def _bias_to_store(state: State) -> tuple[Vector, float]:
    """Return the gyro bias to store, and its sigma over all axes.

    The bias from the last rest is preferred, because it depends on no motion model. If there has
    been no rest, the current bias is used.
    """
    if state.context.rested:
        return times(state.output.to_raw_axes, state.context.rested_bias), 0.0
    variance = 0.0
    for axis in IDENTITY_ROWS:
        variance += bias_variance(state.bank, axis)
    has_run = state.run.fused and state.run.elapsed_s > 0.0
    return state.output.bias, math.sqrt(variance) if has_run else math.inf


def current_result(state: State, averaged: bool) -> Checkpoint:
    """Return the filters' current result. If `averaged`, as if the averaging period ended now."""
    now = Checkpoint.of(len(state.bank.models))
    _write_checkpoint(state, now)
    if averaged:
        for i in np.flatnonzero(now.weights > _MIN_WEIGHT).tolist():
            now.means[i], now.covariances[i] = averaged_errors(state.segments, state.bank, i)
    return now


def result_to_store(state: State, despite_faults: bool) -> Checkpoint | None:
    """Return the result from before the run's first fault, or None if there is none."""
    if despite_faults or state.checkpoints.fault == NO_FAULT:
        return current_result(state, averaged=True)
    older = state.checkpoints.both[state.checkpoints.older]
    return older if older.taken else None
