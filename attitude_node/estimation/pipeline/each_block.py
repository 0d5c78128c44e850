"""What happens three to five times a second, whatever the IMU's rate: checks, then corrections."""

from attitude_node.estimation.base.units import DEGREE
from attitude_node.estimation.filter.drift import drift_tilt, drift_yaw, tilt_covariance
from attitude_node.estimation.health.catalogue import GAP, GYRO_CLIPPED
from attitude_node.estimation.intake.accel_unit import prove_unit
from attitude_node.estimation.intake.gravity_sense import PRESENT, sense_gravity
from attitude_node.estimation.intake.gyro_checks import check_gyro
from attitude_node.estimation.intake.recent_motion import remember_block
from attitude_node.estimation.intake.stuck_sensor import check_stuck
from attitude_node.estimation.intake.uneven_steps import doubt_sampling
from attitude_node.estimation.intake.wild_samples import set_limits
from attitude_node.estimation.pipeline.heading_stage import correct_yaw
from attitude_node.estimation.pipeline.restart import relevel
from attitude_node.estimation.pipeline.state import State
from attitude_node.estimation.pipeline.tilt_stage import correct_tilt
from attitude_node.estimation.strapdown.block import BLOCK_S, SETTLED_BLOCK_S, clear, close
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import normalize
from attitude_node.kinematics.vector import norm

_SETTLED_TILT_VARIANCE = (2.0 * DEGREE) ** 2  # rad^2: below it, a correction is a small step
_LOSS_RAD = 1.0 * DEGREE  # a gap or clipping that may have hidden less has lost nothing
_RECOVERY_S = 3.0  # within which gravity shows what it has
_GYRO_MODE_LEVELLING_S = 1.0  # a driver's first accelerations may be zero; later ones correct


@kernel
def finish_block(state: State) -> None:
    """Check the block, correct the carried attitude and bias by it, and begin the next.

    The output stays as it is until the next sample, so it can be sent before this is done.
    """
    run, block, readings, events = state.run, state.block, state.readings, state.events
    state.carried.q = normalize(state.carried.q)
    close(block, state.carried.q, readings.rate, state.carried.bias)
    run.lasted_s += block.duration_s
    run.total_s += block.duration_s
    state.gimbal.slack = 0.0
    state.output.q_uncorrected = state.output.quat

    if prove_unit(readings.accel_unit, events, block):
        readings.ordinary_force_square = state.gravity.weak_s = 0.0
        run.misread = True
        clear(block)
        return
    run.blocks += 1
    sense_gravity(state.gravity, events, block, run.fused)
    check_stuck(state.stuck_check, events, block, readings.raw_rate, readings.raw_force)
    check_gyro(state.gyro_checks, events, block, state.bank.rested_bias, state.scene.resting)
    remember_block(state.recent, block)
    doubt_sampling(block)

    if run.fused:
        set_limits(state.wild_rate, state.wild_force, block)
        since_s = events.now_s - max(events.last_s[GAP], events.last_s[GYRO_CLIPPED])
        if since_s < _RECOVERY_S and block.loose_turn_rad + norm(block.turn_doubt) > _LOSS_RAD:
            state.lag.loss_until_s = events.now_s + _RECOVERY_S
        correct_tilt(state)
        correct_yaw(state)
    else:
        _coast(state)
    state.output.behind = True
    clear(block)
    settled = state.bank.level_variance < _SETTLED_TILT_VARIANCE and state.scene.has_gravity
    block.length_s = SETTLED_BLOCK_S if settled else BLOCK_S


@kernel
def _coast(state: State) -> None:
    """In `mode: gyro` nothing is corrected, and only the doubt grows."""
    run, drift = state.run, state.drift
    drift_tilt(drift, state.block)
    drift_yaw(drift, state.block, drift.bias_sigma)
    starting = not run.levelled and run.lasted_s < _GYRO_MODE_LEVELLING_S
    if starting and state.gravity.sensed == PRESENT:
        relevel(state, state.block.force_world, False)
    state.bank.tilt_covariance = tilt_covariance(drift)
