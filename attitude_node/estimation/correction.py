"""What happens three to five times a second, whatever the IMU's rate: checks, then corrections."""

import math

from attitude_node.estimation.block import BLOCK_S, SETTLED_BLOCK_S, clear, close
from attitude_node.estimation.gravity import prove_unit, sense_gravity
from attitude_node.estimation.heading import carry_heading, follow_compass
from attitude_node.estimation.models import DEGREE
from attitude_node.estimation.publish import refresh
from attitude_node.estimation.start import start_run
from attitude_node.estimation.state import State
from attitude_node.estimation.tilt import correct_tilt
from attitude_node.estimation.watch import watch_gyro, watch_stuck
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import (
    normalize,
)
from attitude_node.kinematics.vector import add, dot, scale

_SETTLED_TILT_VARIANCE = (2.0 * DEGREE) ** 2
_ALIASING_PER_S = 1.0
_VIBRATION_SHARE = 0.03


@kernel
def finish_block(state: State) -> None:
    """Check the block, correct the carried attitude and bias by it, and begin the next."""
    block, gravity, settings = state.block, state.gravity, state.settings
    close(block, state.q_carried, state.rate, state.force)
    state.run_s += block.duration_s
    state.blocks += 1
    state.gimbal.slack = 0.0
    state.integrated_s += block.duration_s
    state.q_carried = normalize(state.q_carried)
    state.q_uncorrected = state.quat
    scale_before = gravity.scale
    if prove_unit(gravity, state.events, block):
        state.force = scale(state.force, gravity.scale / scale_before)
        gravity.weak_s = 0.0
        start_run(state)
        return
    sense_gravity(gravity, state.events, block, settings.fused)
    watch_stuck(state.watch, state.events, block, state.rate, state.force)
    watch_gyro(state.watch, state.events, block, state.bank.rested_bias)
    _add_sampling_doubt(state)

    carried_bias = state.carried_bias
    correct_tilt(state)
    doubt = carry_heading(state)
    if settings.use_mag:
        follow_compass(state, carried_bias, doubt)
    refresh(state)
    clear(block)
    xx, _, yy = state.bank.tilt_covariance
    block.length_s = SETTLED_BLOCK_S if xx + yy < _SETTLED_TILT_VARIANCE else BLOCK_S


@kernel
def _add_sampling_doubt(state: State) -> None:
    """Allow for what happens between samples, which grows as they get sparse or violent."""
    block = state.block
    step_s = block.duration_s / block.samples
    change = add(block.rate, block.rate_before, -1.0)
    roughness = math.sqrt((dot(change, change) + block.rate_variance) * block.samples)
    block.loose_turn_rad += _ALIASING_PER_S * min(step_s, 0.2) * step_s * roughness
    block.speed_doubt += _VIBRATION_SHARE * math.sqrt(
        block.force_variance * block.duration_s * step_s
    )
