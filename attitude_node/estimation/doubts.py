"""Samples that cannot be taken at face value: what to use of them, and how far to doubt it."""

from attitude_node.estimation.block import BLOCK_S, GRAVITY
from attitude_node.estimation.correction import finish_block
from attitude_node.estimation.events import (
    ACCEL_BAD,
    ACCEL_CLIPPED,
    GYRO_CLIPPED,
    note,
)
from attitude_node.estimation.gravity import PRESENT, guess_unit
from attitude_node.estimation.publish import published_attitude
from attitude_node.estimation.state import State
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import from_rotation_vector, multiply, normalize, rotate
from attitude_node.kinematics.vector import ZERO, Vector, add, norm, scale

GYRO_ABSENT, ACCEL_ABSENT = 1, 2

_LARGEST_FORCE = 10000.0  # m/s^2: beyond any sensor, so a larger value is corrupt
_UNSEEN_RATE = 1.0  # rad/s: how fast a body may turn while nothing is known of it
SMALLEST_ACCEL_RANGE = 1.9 * GRAVITY
LONG = 2.5  # steps, as multiples of the mean step
BUNCHED = 0.05
_HARMFUL_CLIP_S = 0.06
_DROPOUT_S = 0.05
_RATE_CHANGE = 0.2  # how far the true rate and force tend to move during a dropout
_FORCE_CHANGE = 1.0


@kernel
def checked_force(state: State, force: Vector, flags: int, step_s: float) -> Vector:
    """Return the force in m/s^2, or zero where there is none."""
    size = norm(force)
    if flags & ACCEL_ABSENT or not 0.0 < size * state.gravity.scale < _LARGEST_FORCE:
        if size != 0.0 and not flags & ACCEL_ABSENT:
            note(state.events, ACCEL_BAD, 0.0)
        state.block.blind_s += step_s
        return ZERO
    if not state.gravity.sampled:
        guess_unit(state.gravity, size)
    force = scale(force, state.gravity.scale)
    limit = given = state.settings.accel_range
    before, repeated = state.force, False
    for i in range(3):  # a large value that repeats to the last bit, alone, has hit the range
        if force[i] == before[i] and force != before and abs(force[i]) > SMALLEST_ACCEL_RANGE:
            if state.repeated_at == state.samples - 1:  # once may be chance
                limit = min(limit, 0.999 * abs(force[i]))
            repeated = True
    if repeated:
        state.repeated_s = state.repeated_s + step_s if limit < given else 0.0
        state.repeated_at = state.samples
    clipped = _beyond(force, limit)
    if clipped != ZERO:
        if limit == given or state.repeated_s > _HARMFUL_CLIP_S:
            note(state.events, ACCEL_CLIPPED, limit / GRAVITY)
        missed = rotate(state.q_carried, clipped)
        state.block.push_doubt = add(state.block.push_doubt, missed, 0.5 * step_s)
    return force


@kernel
def doubt_step(
    state: State, rate: Vector, force: Vector, step_s: float, flags: int
) -> tuple[Vector, Vector]:
    """Allow for a step that is clipped, blind, long, or bunched up against the one before.

    Return the rate and force to integrate over it.
    """
    block, period_s, limit = (
        state.block,
        state.clock.period_s,
        state.settings.gyro_range_square**0.5,
    )
    if flags & GYRO_ABSENT:
        block.loose_turn_rad += _UNSEEN_RATE * step_s
    excess = _beyond(rate, limit)
    if excess != ZERO:
        note(state.events, GYRO_CLIPPED, norm(rate))
        block.turn_doubt = add(block.turn_doubt, rotate(state.q_carried, excess), step_s)
    if step_s > LONG * period_s:
        state.spare_s = step_s - period_s
        block.loose_turn_rad += 0.2 * state.spare_s * norm(add(rate, state.rate, -1.0))
        if step_s > max(8.0 * period_s, _DROPOUT_S) and state.run_s > 0.0:
            # Under vibration, one sample says less about a dropout than the last block's mean.
            block.loose_turn_rad += 0.3 * state.spare_s * block.rate_variance**0.5
            rate = _steadied(rate, block.rate, block.rate_variance / _RATE_CHANGE**2)
            if force != ZERO and state.gravity.sensed == PRESENT:
                force = _steadied(force, block.force, block.force_variance / _FORCE_CHANGE**2)
        state.long_rate = rate
    elif step_s < BUNCHED * period_s and state.spare_s > 0.0:
        # Samples that arrive in a burst were measured during the long step before it, which
        # the first of them has filled alone. Give this one its share.
        share_s = min(period_s, state.spare_s)
        state.spare_s -= share_s
        turn = from_rotation_vector(scale(add(rate, state.long_rate, -1.0), share_s))
        state.q_carried = normalize(multiply(state.q_carried, turn))
        state.quat = published_attitude(state)
        state.gimbal.slack = 0.0
    return rate, force


@kernel
def _steadied(value: Vector, mean: Vector, noise_ratio: float) -> Vector:
    return add(mean, add(value, mean, -1.0), 1.0 / (1.0 + noise_ratio))


@kernel
def _beyond(values: Vector, limit: float) -> Vector:
    x, y, z = values
    return x * (abs(x) > limit), y * (abs(y) > limit), z * (abs(z) > limit)


@kernel
def cross_gap(state: State) -> None:
    """Close the block before a gap, and begin the next in doubt."""
    if state.block.duration_s > 1e-4:
        finish_block(state)
    lost_s = min(state.clock.lost_s, 3.0)
    state.clock.lost_s = 0.0
    doubt_rad = 0.3 * _UNSEEN_RATE * lost_s
    state.block.loose_turn_rad += doubt_rad
    state.block.speed_doubt += lost_s
    state.rest.mean_force = ZERO
    state.block.length_s = BLOCK_S
    xx, xy, yy, zz = state.covariance
    extra = doubt_rad * doubt_rad
    state.covariance = (xx + extra, xy, yy + extra, zz + extra)
