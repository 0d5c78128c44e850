"""What happens to every sample: check its values and time, then take one step of 4.6."""

from attitude_node.estimation.block import gather
from attitude_node.estimation.clock import DROP, next_step
from attitude_node.estimation.correction import finish_block
from attitude_node.estimation.corrections.field import take_reading
from attitude_node.estimation.corrections.magnetometer import align
from attitude_node.estimation.doubts import (
    BUNCHED,
    GYRO_ABSENT,
    LONG,
    SMALLEST_ACCEL_RANGE,
    checked_force,
    cross_gap,
    doubt_step,
)
from attitude_node.estimation.events import (
    GYRO_BAD,
    GYRO_MISSING,
    note,
)
from attitude_node.estimation.gimbal import watch_lock
from attitude_node.estimation.publish import keep_sign, published_attitude, refresh
from attitude_node.estimation.start import start_run
from attitude_node.estimation.state import State
from attitude_node.kernel import kernel
from attitude_node.kinematics.coning import rotation_from_mean_rates, rotation_from_point_rates
from attitude_node.kinematics.quaternion import from_rotation_vector, multiply
from attitude_node.kinematics.vector import ZERO, Vector, scale

_LARGEST_RATE_SQUARE = 1000.0**2  # (rad/s)^2: beyond any sensor, so a larger value is corrupt
_ORDINARY_FORCE_SQUARE = SMALLEST_ACCEL_RANGE**2


@kernel
def take_sample(
    state: State, stamp_ns: int, rate: Vector, force: Vector, arrival_ns: int, flags: int
) -> bool:
    """Take one sample in the input's own units, and return whether it was accepted.

    This is the hot path: an ordinary sample passes each check with one comparison.
    """
    settings, clock, events, block = state.settings, state.clock, state.events, state.block
    state.samples += 1

    if flags and flags & GYRO_ABSENT:
        note(events, GYRO_MISSING, 0.0)
        rate = state.carried_bias
    elif settings.gyro_scale != 1.0:
        rate = scale(rate, settings.gyro_scale)
    x, y, z = rate
    rate_square = x * x + y * y + z * z
    if rate_square < _LARGEST_RATE_SQUARE:
        step_s = next_step(clock, events, stamp_ns, arrival_ns)
    else:  # NaN comes here too
        note(events, GYRO_BAD, 0.0)
        step_s = DROP
    if step_s < 0.0:
        state.rejected += 1
        events.now_s += clock.period_s
        return False
    events.now_s += step_s

    x, y, z = force
    if flags or not 0.0 < x * x + y * y + z * z < state.ordinary_force_square:
        force = checked_force(state, force, flags, step_s)
        if state.gravity.sampled and state.gravity.scale == 1.0:
            state.ordinary_force_square = min(_ORDINARY_FORCE_SQUARE, settings.accel_range**2)
    state.force = force

    q_before, mean_rate = state.quat, rate
    if clock.new_run:
        state.rate = rate
        start_run(state)
        step_s = 0.0
    else:
        if clock.lost_s > 0.0:
            cross_gap(state)
        usual = BUNCHED * clock.period_s <= step_s <= LONG * clock.period_s
        if flags or not usual or rate_square > settings.gyro_range_square:
            mean_rate, force = doubt_step(state, rate, force, step_s, flags)
        if step_s > 0.0:
            _integrate(state, mean_rate, step_s)
            gather(block, state.q_carried, mean_rate, force, step_s)
        state.rate = rate
    state.step_s = step_s

    if state.field_sensed.waiting:
        _take_field(state, stamp_ns)
    if block.duration_s >= block.length_s:
        finish_block(state)

    gimbal = state.gimbal
    gimbal.slack -= (1.0 + rate_square) * step_s  # at least twice the angle, and no square root
    if gimbal.slack <= 0.0:  # else a small turn far from the lock
        keep_sign(state, q_before)
        watch_lock(gimbal, events, q_before if state.step_s else state.quat, state.quat, step_s)
    return True


@kernel
def _integrate(state: State, rate: Vector, step_s: float) -> None:
    """Carry the attitude over one step of 4.6."""
    x, y, z = rate
    bias_x, bias_y, bias_z = state.carried_bias
    now, last = (x - bias_x, y - bias_y, z - bias_z), state.unbiased_rate
    if state.settings.instant:
        turn = rotation_from_point_rates(
            now, last, step_s, state.unbiased_rate_before, state.step_s
        )
        state.unbiased_rate_before = last
    else:
        turn = rotation_from_mean_rates(now, step_s, last, state.step_s or step_s)
    state.unbiased_rate = now
    q_step = from_rotation_vector(turn)
    if q_step[0] < 0.99:
        state.gimbal.slack = 0.0
    state.quat = state.q_carried = multiply(state.q_carried, q_step)
    if state.turned:
        state.compass.angle_rad += state.compass.drift_rad_s * step_s
        state.quat = published_attitude(state)


@kernel
def _take_field(state: State, stamp_ns: int) -> None:
    sensed, compass = state.field_sensed, state.compass
    usable = take_reading(sensed, state.events, stamp_ns, state.q_carried, state.rate)
    if usable and not compass.aligned and (state.levelled or state.force != ZERO):
        compass.bias = state.bank.bias
        align(compass, sensed.sum_world)
        refresh(state)
        state.gimbal.slack = 0.0
