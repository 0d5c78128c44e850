"""What happens to every sample: check its values and time, then take one step of 4.6."""

from attitude_node.estimation.block import BLOCK_S, GRAVITY, gather
from attitude_node.estimation.clock import DROP, next_step
from attitude_node.estimation.correction import finish_block
from attitude_node.estimation.corrections.field import take_reading
from attitude_node.estimation.corrections.magnetometer import align
from attitude_node.estimation.events import (
    ACCEL_BAD,
    ACCEL_CLIPPED,
    GYRO_BAD,
    GYRO_CLIPPED,
    GYRO_MISSING,
    note,
)
from attitude_node.estimation.gimbal import watch_lock
from attitude_node.estimation.gravity import guess_unit
from attitude_node.estimation.publish import keep_sign, published_attitude, refresh
from attitude_node.estimation.start import start_run
from attitude_node.estimation.state import State
from attitude_node.kernel import kernel
from attitude_node.kinematics.coning import rotation_from_mean_rates, rotation_from_point_rates
from attitude_node.kinematics.quaternion import from_rotation_vector, multiply, normalize, rotate
from attitude_node.kinematics.vector import ZERO, Vector, add, norm, scale

GYRO_ABSENT, ACCEL_ABSENT = 1, 2

_LARGEST_RATE = 1000.0  # rad/s and m/s^2: beyond any sensor, so a larger value is corrupt
_LARGEST_FORCE = 10000.0
_UNSEEN_RATE = 1.0  # rad/s: how fast a body may turn while nothing is known of it
_SMALLEST_ACCEL_RANGE = 1.9 * GRAVITY
_BUNCHED = 0.05


@kernel
def take_sample(
    state: State, stamp_ns: int, rate: Vector, force: Vector, arrival_ns: int, flags: int
) -> bool:
    """Take one sample in the input's own units, and return whether it was accepted."""
    settings, clock, events, block = state.settings, state.clock, state.events, state.block
    state.samples += 1

    if flags & GYRO_ABSENT:
        note(events, GYRO_MISSING, 0.0)
        rate = state.carried_bias
    elif settings.gyro_scale != 1.0:
        rate = scale(rate, settings.gyro_scale)
    wx, wy, wz = rate
    rate_square = wx * wx + wy * wy + wz * wz
    step_s = DROP
    if rate_square < _LARGEST_RATE * _LARGEST_RATE:
        step_s = next_step(clock, events, stamp_ns, arrival_ns)
    else:  # NaN comes here too
        note(events, GYRO_BAD, 0.0)
    if step_s == DROP:
        events.now_s += clock.period_s
        return False
    state.accepted += 1
    events.now_s += step_s

    fx, fy, fz = force
    force_square = fx * fx + fy * fy + fz * fz
    gravity = state.gravity
    ordinary = 0.0 < force_square < _SMALLEST_ACCEL_RANGE * _SMALLEST_ACCEL_RANGE
    if flags & ACCEL_ABSENT or not (ordinary and gravity.sampled and gravity.scale == 1.0):
        force = _checked_force(state, force, flags, step_s)
    state.force = force

    q_before = state.quat
    if clock.new_run or not state.running:
        state.rate = rate
        start_run(state)
        q_before, step_s = state.quat, 0.0
    else:
        if clock.lost_s > 0.0:
            _cross_gap(state)
        unsure = step_s > 2.5 * clock.period_s or step_s < _BUNCHED * clock.period_s
        if unsure or flags & GYRO_ABSENT or rate_square > settings.gyro_range * settings.gyro_range:
            _doubt_step(state, rate, step_s, flags)
        if step_s > 0.0:
            _integrate(state, rate, step_s)
            gather(block, state.q_carried, rate, force, step_s)
        state.rate_before, state.rate = state.rate, rate
    state.step_s = step_s

    if state.field_sensed.waiting:
        _take_field(state, stamp_ns)
    if block.duration_s + 0.4 * step_s >= state.bank.tune[4]:
        finish_block(state)

    # Most samples are far from the lock, and can skip the full check.
    gimbal = state.gimbal
    gimbal.slack -= (1.0 + rate_square) * step_s  # at least twice the angle, and no square root
    if gimbal.slack <= 0.0:
        watch_lock(gimbal, events, q_before, state.quat, step_s)
    return True


@kernel
def _integrate(state: State, rate: Vector, step_s: float) -> None:
    """Carry the attitude over one step of 4.6."""
    bx, by, bz = state.carried_bias
    now = (rate[0] - bx, rate[1] - by, rate[2] - bz)
    x, y, z = state.rate
    last = (x - bx, y - by, z - bz)
    if state.settings.instant:
        before = add(state.rate_before, state.carried_bias, -1.0)
        turn = rotation_from_point_rates(now, last, step_s, before, state.step_s)
    else:
        turn = rotation_from_mean_rates(now, step_s, last, state.step_s or step_s)
    state.q_carried = multiply(state.q_carried, from_rotation_vector(turn))
    if state.turned:
        state.compass.angle_rad += state.compass.drift_rad_s * step_s
        state.quat = published_attitude(state)
    else:
        state.quat = state.q_carried


@kernel
def _checked_force(state: State, force: Vector, flags: int, step_s: float) -> Vector:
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
    limit, before, repeated = state.settings.accel_range, state.force, False
    for i in range(3):  # a large value that repeats to the last bit, alone, has hit the range
        if force[i] == before[i] and force != before and abs(force[i]) > _SMALLEST_ACCEL_RANGE:
            if state.repeated_at == state.accepted - 1:  # once may be chance
                limit = min(limit, 0.999 * abs(force[i]))
            repeated = True
    if repeated:
        state.repeated_at = state.accepted
    clipped = _beyond(force, limit)
    if clipped != ZERO:
        note(state.events, ACCEL_CLIPPED, limit / GRAVITY)
        missed = rotate(state.q_carried, clipped)
        state.block.push_doubt = add(
            state.block.push_doubt, missed, state.bank.hypotheses[0].model.p9 * step_s
        )
    return force


@kernel
def _doubt_step(state: State, rate: Vector, step_s: float, flags: int) -> None:
    """Allow for a step that is clipped, blind, long, or bunched up against the one before."""
    block, period_s, limit = state.block, state.clock.period_s, state.settings.gyro_range
    if flags & GYRO_ABSENT:
        block.loose_turn_rad += _UNSEEN_RATE * step_s
    excess = _beyond(rate, limit)
    if excess != ZERO:
        note(state.events, GYRO_CLIPPED, norm(rate))
        block.turn_doubt = add(block.turn_doubt, rotate(state.q_carried, excess), step_s)
    if step_s > 2.5 * period_s:
        state.long_rate, state.spare_s = rate, step_s - period_s
        block.loose_turn_rad += 0.2 * state.spare_s * norm(add(rate, state.rate, -1.0))
    elif step_s < _BUNCHED * period_s and state.spare_s > 0.0:
        # Samples that arrive in a burst were measured during the long step before it, which
        # the first of them has filled alone. Give this one its share.
        share_s = min(period_s, state.spare_s)
        state.spare_s -= share_s
        turn = from_rotation_vector(scale(add(rate, state.long_rate, -1.0), share_s))
        state.q_carried = normalize(multiply(state.q_carried, turn))
        state.gimbal.slack = 0.0


@kernel
def _beyond(values: Vector, limit: float) -> Vector:
    x, y, z = values
    return x * (abs(x) > limit), y * (abs(y) > limit), z * (abs(z) > limit)


@kernel
def _cross_gap(state: State) -> None:
    """Close the block before a gap, and begin the next in doubt."""
    if state.block.duration_s > 1e-4:
        finish_block(state)
    lost_s = min(state.clock.lost_s, 3.0)
    state.clock.lost_s = 0.0
    doubt_rad = 0.3 * _UNSEEN_RATE * lost_s
    state.block.loose_turn_rad += doubt_rad
    state.block.speed_doubt += lost_s
    state.rest.mean_force = ZERO
    xx, xy, yy, zz = state.covariance
    extra = doubt_rad * doubt_rad
    state.covariance = (xx + extra, xy, yy + extra, zz + extra)


@kernel
def _take_field(state: State, stamp_ns: int) -> None:
    sensed, compass = state.field_sensed, state.compass
    usable = take_reading(sensed, state.events, stamp_ns, state.q_carried, state.rate)
    if usable and not compass.aligned and (state.levelled or state.force != ZERO):
        before = state.quat
        compass.bias = state.bank.bias
        align(compass, sensed.sum_world)
        refresh(state)
        keep_sign(state, before)
