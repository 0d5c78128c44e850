"""The tilt correction: runs each motion model's filter, and applies their weighted blend."""

import math

from attitude_node.estimation.base.matrix import floats
from attitude_node.estimation.base.vertical import rotation_to_vertical
from attitude_node.estimation.calibration.prior import (
    check_given_calibration,
    update_other_imu_variance,
)
from attitude_node.estimation.calibration.scale_check import check_gyro_scale
from attitude_node.estimation.ekf.kalman import variance_of_states
from attitude_node.estimation.ekf.sensor_errors import fill_increments, gyro_matrix
from attitude_node.estimation.ekf.states import (
    TILT,
    reset_tilt,
    widen_prior,
)
from attitude_node.estimation.heading.stillness import FORCE, means
from attitude_node.estimation.health.catalogue import RELEVELLED
from attitude_node.estimation.health.events import note
from attitude_node.estimation.health.integrity import (
    excluded_corrections,
    is_lost,
    is_unknown,
    report_contradiction,
    update_cusum,
)
from attitude_node.estimation.health.sliding import check_sliding
from attitude_node.estimation.intake.gravity_check import (
    ABSENT,
    PRESENT,
    compare_with_rest,
    is_fit_for_calibration,
    sensor_fault_fraction,
)
from attitude_node.estimation.models.aided import copy_leader, update_aided_cost
from attitude_node.estimation.models.bank import (
    blend,
    blend_errors,
    unaided_leader,
    unaided_weight,
    update_weights,
)
from attitude_node.estimation.models.table import (
    AIDED_MODEL,
    CONFINED_MODEL,
    NOISY_GYRO_MODEL,
    WHEELED_MODEL,
)
from attitude_node.estimation.pipeline.aids import collect_aids, prepare_aided
from attitude_node.estimation.pipeline.heading_stage import find_rest
from attitude_node.estimation.pipeline.model_step import predict_model, update_model
from attitude_node.estimation.pipeline.restart import first_levelling, relevel, restart_diverged
from attitude_node.estimation.pipeline.rotate_nominal import rotate_nominal_only
from attitude_node.estimation.pipeline.state import State
from attitude_node.estimation.strapdown.history import add_to_history
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import IDENTITY, conjugate, multiply, rotate
from attitude_node.kinematics.vector import norm


@kernel
def correct_tilt(state: State) -> None:
    """Propagate the models over the interval, and update them if gravity is sensed."""
    bank, interval, increments = state.bank, state.interval, state.bank.increments
    aided = bank.models[AIDED_MODEL].in_use
    had_gravity, state.context.has_gravity = (
        state.context.has_gravity,
        state.gravity.sensed == PRESENT,
    )
    is_first, turn = state.context.has_gravity and not state.run.levelled, IDENTITY
    if is_first:
        turn = first_levelling(state)
        for model in bank.models:
            reset_tilt(model.ekf, turn)
    increments.has_force = state.run.levelled and state.gravity.sensed != ABSENT
    increments.vertical_fault = sensor_fault_fraction(state.gravity)
    fill_increments(
        increments, interval, bank.errors, is_fit_for_calibration(state.gravity, interval), aided
    )
    if aided or state.external.in_use:
        add_to_history(state.history, interval)
    if aided:
        prepare_aided(state)
    find_rest(state)
    compare_with_rest(
        state.gravity, interval, state.context.resting, means(state.window.stats, FORCE)
    )

    for model in bank.models:
        if model.in_use:
            predict_model(state, model)
    if aided:
        collect_aids(state)

    # The monitor also needs free fall and strong accelerations, or its mean would be biased.
    if increments.has_force and not is_first:
        update_cusum(
            state.monitor,
            interval,
            increments.force_world,
            bank.bias,
            bank.estimated_errors,
            _non_centripetal_fraction(state),
        )
    if not state.context.has_gravity:
        state.totals.without_gravity += 1
    elif is_first or not _relevel_if_lost(state, had_gravity):
        _update(state)
    if is_first:
        rotate_nominal_only(state, turn)
    blend(bank)
    state.nominal.scale_matrix = gyro_matrix(floats(bank.errors))
    if increments.has_force:
        rotate_nominal_only(state, rotation_to_vertical(bank.up))


@kernel
def _update(state: State) -> None:
    """Update and weight the models, then check their estimates for sensor faults."""
    bank, events, dt = state.bank, state.events, state.interval.duration_s
    for model in bank.models:
        if model.in_use:
            update_model(state, model)
    restart_diverged(state)
    if state.aided.begun:
        update_aided_cost(state.aided, bank, dt)
    update_weights(
        bank,
        multiply(state.interval.q_end, conjugate(state.context.q_body_sensor)),
        state.aided.cost,
    )
    blend_errors(bank)
    if bank.models[AIDED_MODEL].in_use and not state.aided.begun:
        copy_leader(state.aided, bank)

    if check_given_calibration(bank.prior, bank.estimated_errors, bank.error_variances, events):
        for model in bank.models:
            widen_prior(model.ekf, bank.prior.other_imu_variances)
    update_other_imu_variance(bank.prior, unaided_leader(bank).ekf)
    noisy = bank.models[NOISY_GYRO_MODEL]
    check_gyro_scale(
        state.scale_check, noisy.ekf, unaided_weight(bank, noisy), state.interval, events
    )
    report_contradiction(state.monitor, events, bank.tilt_covariance[0] + bank.tilt_covariance[2])
    wheeled = bank.models[WHEELED_MODEL]
    if wheeled.in_use:
        slip, speed = math.sqrt(wheeled.motion.residual), norm(wheeled.ekf.velocity)
        check_sliding(state.sliding, events, slip, speed, unaided_weight(bank, wheeled), dt)


@kernel
def _relevel_if_lost(state: State, had_gravity: bool) -> bool:
    """Reset the tilt if the filters cannot recover it. Return whether it was reset."""
    monitor, kalman = state.monitor, state.bank.models[CONFINED_MODEL].ekf.kalman
    unknown = is_unknown(monitor, state.interval, had_gravity, variance_of_states(kalman, TILT, 2))
    if is_lost(monitor):
        note(state.events, RELEVELLED, 0.0)
        relevel(state, rotate(excluded_corrections(monitor), monitor.mean), True)
    elif unknown:
        relevel(state, state.bank.increments.force_world, False)
    else:
        return False
    return True


@kernel
def _non_centripetal_fraction(state: State) -> float:
    """Return the fraction of the squared horizontal acceleration that is not centripetal."""
    fraction = 0.0
    for model in state.bank.models:
        if model.in_use:
            turn = model.ekf.turn_rate
            (x, y, _), (vx, vy, _) = model.ekf.acceleration, model.ekf.velocity
            left = (x + turn * vy) ** 2 + (y - turn * vx) ** 2
            fraction += model.weight * min(left / (x * x + y * y + 1e-12), 1.0)
    return fraction
