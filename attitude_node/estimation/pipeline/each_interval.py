"""The steps that run three times a second, at any IMU rate: checks, then corrections."""

from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.health.catalogue import GAP, GYRO_CLIPPED
from attitude_node.estimation.intake.accel_unit import confirm_unit
from attitude_node.estimation.intake.gravity_check import PRESENT, check_gravity
from attitude_node.estimation.intake.gyro_checks import check_gyro
from attitude_node.estimation.intake.recent_motion import store_interval
from attitude_node.estimation.intake.spikes import set_limits
from attitude_node.estimation.intake.stuck_gyro import check_stuck_gyro
from attitude_node.estimation.intake.stuck_sensor import check_stuck
from attitude_node.estimation.intake.uneven_steps import allow_for_sampling
from attitude_node.estimation.pipeline.heading_stage import coast_yaw, correct_yaw
from attitude_node.estimation.pipeline.learning import update_checkpoints
from attitude_node.estimation.pipeline.restart import first_levelling
from attitude_node.estimation.pipeline.rotate_nominal import rotate_with_filters
from attitude_node.estimation.pipeline.state import State
from attitude_node.estimation.pipeline.tilt_stage import correct_tilt
from attitude_node.estimation.strapdown.interval import clear, close
from attitude_node.estimation.strapdown.tilt_drift import (
    drift_tilt,
    reset_tilt_drift,
    tilt_covariance,
)
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import normalize
from attitude_node.kinematics.vector import norm

# A gap or clipping that can have hidden less rotation than this is harmless.
_LOSS_RAD = 1.0 * DEGREE
_RECOVERY_S = 3.0  # gravity reveals the resulting tilt error within this time
_FIRST_FORCE_RAD = 20.0 * DEGREE  # the first force may include a third of g of acceleration
_GYRO_MODE_LEVELLING_S = 1.0  # time allowed for a driver's first non-zero acceleration


@kernel
def finish_interval(state: State) -> None:
    """Check the interval, correct the nominal attitude and the bias, and start the next one.

    The output does not change until the next sample, so it can be published before this runs.
    """
    run, interval, readings, events = state.run, state.interval, state.readings, state.events
    state.nominal.q = normalize(state.nominal.q)
    close(interval, state.nominal.q, state.nominal.bias)
    run.elapsed_s += interval.duration_s
    state.totals.total_s += interval.duration_s
    state.gimbal.slack = 0.0
    state.output.q_uncorrected = state.output.quat

    if confirm_unit(readings.accel_unit, events, interval):
        readings.fast_path_force_square = 0.0
        run.wrong_accel_unit = True
        clear(interval)
        return
    state.totals.intervals += 1
    check_gravity(state.gravity, state.separate_accel, events, interval, run.fused)
    check_stuck(state.stuck_check, events, interval, readings.raw_rate, readings.raw_force)
    check_gyro(
        state.gyro_checks, events, interval, state.context.rested_bias, state.context.resting
    )
    check_stuck_gyro(state.stuck_gyro, events, interval)
    store_interval(state.recent, interval)
    allow_for_sampling(interval)

    if run.fused:
        set_limits(state.rate_spikes, state.accel_spikes, interval)
        since_s = events.now_s - max(events.last_s[GAP], events.last_s[GYRO_CLIPPED])
        if (
            since_s < _RECOVERY_S
            and interval.missed_turn_rad + norm(interval.clipped_turn) > _LOSS_RAD
        ):
            state.slew.loss_until_s = events.now_s + _RECOVERY_S
        correct_tilt(state)
        correct_yaw(state)
        update_checkpoints(state)
    else:
        _coast(state)
    state.output.stale = True
    clear(interval)


@kernel
def _coast(state: State) -> None:
    """In `mode: gyro` nothing is corrected, and only the covariance grows."""
    run, drift = state.run, state.drift
    drift_tilt(drift, state.interval)
    coast_yaw(state)
    starting = not run.levelled and run.elapsed_s < _GYRO_MODE_LEVELLING_S
    if starting and state.gravity.sensed == PRESENT:
        rotate_with_filters(state, first_levelling(state))
        reset_tilt_drift(drift, _FIRST_FORCE_RAD)
    state.bank.tilt_covariance = tilt_covariance(drift)
