"""The steps for every sample: check its values and timestamp, then integrate the gyro."""

from attitude_node.estimation.base.matrix import times
from attitude_node.estimation.heading.north import COMPASS
from attitude_node.estimation.health.catalogue import (
    ACCEL_SPIKE,
    GYRO_BAD,
    GYRO_MISSING,
    INTERLEAVED,
    RATE_SPIKE,
    invalid_cause,
)
from attitude_node.estimation.health.events import note, note_cause
from attitude_node.estimation.health.gimbal import update_lock_level
from attitude_node.estimation.intake.clock import DROP, next_step
from attitude_node.estimation.intake.gravity_check import PRESENT
from attitude_node.estimation.intake.magnetometer import gather_field
from attitude_node.estimation.intake.readings import (
    LARGEST_RATE_SQUARE,
    allow_for_missed_turn,
    calibrate_force,
    checked_force,
)
from attitude_node.estimation.intake.samples import ACCEL_ABSENT, GYRO_ABSENT
from attitude_node.estimation.intake.separate_accel import store_force, take_force
from attitude_node.estimation.intake.spikes import (
    despike,
    is_confirmed_by_gravity,
    suspend_spike_check,
)
from attitude_node.estimation.intake.uneven_steps import (
    BURST_STEP_RATIO,
    LONG_STEP_RATIO,
    allow_for_gap,
    bridge_dropout,
    bridge_long_step,
    burst_rotation,
    is_dropout,
)
from attitude_node.estimation.pipeline.each_interval import finish_interval
from attitude_node.estimation.pipeline.heading_stage import take_first_field
from attitude_node.estimation.pipeline.output import keep_sign, published_attitude, refresh
from attitude_node.estimation.pipeline.restart import start_run
from attitude_node.estimation.pipeline.slew_limiter import advance_slew
from attitude_node.estimation.pipeline.state import State
from attitude_node.estimation.strapdown.equation_4_6 import integrate
from attitude_node.estimation.strapdown.interval import add_sample
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import from_rotation_vector, multiply, normalize
from attitude_node.kinematics.vector import ZERO, Vector, scale

_FIRST_SAMPLES = 4  # with interleaved messages, the first few may be the accelerometer's
_SMALL_STEP_COSINE = 0.99  # cos(8 deg): a step of over 16 deg forces a gimbal-lock check


@kernel
def take_sample(
    state: State, stamp_ns: int, rate: Vector, force: Vector, arrival_ns: int, flags: int
) -> bool:
    """Process one sample in the input's own units, and return whether it was accepted.

    If the sample fills the interval, the caller must call `finish_interval`. If it ends the run,
    the caller must call `take_first_sample` on a new state. This is the hot path, so a normal
    sample passes each check with a single comparison.
    """
    readings, clock, events, interval = state.readings, state.clock, state.events, state.interval
    nominal, output, gimbal, separate_accel = (
        state.nominal,
        state.output,
        state.gimbal,
        state.separate_accel,
    )
    readings.samples += 1

    # Intake.
    if separate_accel.interleaved and _is_accel_alone(state, stamp_ns, rate, force, flags):
        return False
    if flags and flags & GYRO_ABSENT:
        if readings.samples > _FIRST_SAMPLES:
            note(events, GYRO_MISSING, 0.0)
        rate = times(state.output.to_raw_axes, nominal.bias)
    elif readings.gyro_scale != 1.0:
        rate = scale(rate, readings.gyro_scale)
    x, y, z = rate
    rate_square = x * x + y * y + z * z
    if rate_square < LARGEST_RATE_SQUARE:
        step_s = next_step(clock, events, stamp_ns, arrival_ns)
    else:  # includes NaN
        note_cause(events, GYRO_BAD, invalid_cause(rate_square), 0.0)
        step_s = DROP
    if step_s < 0.0:
        readings.rejected += 1
        events.now_s += clock.period_s
        return False
    q_before = output.quat
    if output.stale:
        refresh(state)
    events.now_s += step_s
    x, y, z = force
    if flags or not 0.0 < x * x + y * y + z * z < readings.fast_path_force_square:
        if force == ZERO or flags & ACCEL_ABSENT:
            force = take_force(separate_accel, stamp_ns, rate, step_s)
            separate_accel.marked_absent = bool(flags & ACCEL_ABSENT)
            flags &= GYRO_ABSENT
        force = checked_force(readings, events, interval, nominal.q, force, flags, step_s)
    readings.raw_rate, readings.raw_force = rate, force
    if readings.gyro_calibration.in_use:
        rate = times(readings.gyro_calibration.matrix, rate)
    if readings.accel_calibration.in_use:
        force = calibrate_force(readings)
    readings.force = force

    # Strapdown.
    if clock.new_run or state.run.wrong_accel_unit:
        readings.rate, state.run.over = rate, state.run.started
        if not state.run.over:
            take_first_sample(state, stamp_ns)
        return True
    if clock.lost_s > 0.0:
        _handle_gap(state)
    if flags or rate_square > readings.gyro_range_square:
        allow_for_missed_turn(readings, events, interval, nominal.q, flags, step_s)
    mean_rate, force = _remove_spikes(state, rate, force, step_s)
    if not BURST_STEP_RATIO * clock.period_s <= step_s <= LONG_STEP_RATIO * clock.period_s:
        mean_rate, force = _handle_uneven_step(state, mean_rate, force, step_s)
    if step_s > 0.0:
        if integrate(nominal, mean_rate, step_s)[0] < _SMALL_STEP_COSINE:
            gimbal.slack = 0.0
        add_sample(interval, nominal.q, mean_rate, force, step_s)
        output.yaw_rad += output.yaw_rate * step_s
        if state.slew.behind:
            advance_slew(state.slew, step_s)
        output.quat = published_attitude(state)
    readings.rate = rate
    nominal.step_s = step_s
    if state.magnetometer.waiting:
        _take_field(state, stamp_ns)

    # Health.
    # 1 + rate^2 is at least twice the rate, without a square root. The other 0.4 covers slewing.
    gimbal.slack -= (1.4 + rate_square) * step_s
    if gimbal.slack <= 0.0:  # otherwise the rotation was small and far from gimbal lock
        keep_sign(state, q_before)
        update_lock_level(
            gimbal, events, q_before if nominal.step_s else output.quat, output.quat, step_s
        )
    return True


@kernel
def take_first_sample(state: State, stamp_ns: int) -> None:
    """Begin a run at the sample that `take_sample` has read."""
    q_before = state.output.quat
    start_run(state)
    if state.magnetometer.waiting:
        _take_field(state, stamp_ns)
    keep_sign(state, q_before)
    update_lock_level(state.gimbal, state.events, state.output.quat, state.output.quat, 0.0)


@kernel
def _is_accel_alone(state: State, stamp_ns: int, rate: Vector, force: Vector, flags: int) -> bool:
    """If a message has only an acceleration, store it for the next gyro sample and return true."""
    separate_accel = state.separate_accel
    if force == ZERO or flags & ACCEL_ABSENT:
        return False
    if rate != ZERO and not flags & GYRO_ABSENT:
        separate_accel.interleaved = 0
        return False
    store_force(separate_accel, stamp_ns, force)
    separate_accel.interleaved -= 1
    separate_accel.rows += 1
    note(state.events, INTERLEAVED, 0.0)
    return True


@kernel
def _remove_spikes(
    state: State, rate: Vector, force: Vector, step_s: float
) -> tuple[Vector, Vector]:
    """Return the rate and force without spikes. This is the hot path, so it is inlined by hand."""
    gyro, accel = state.rate_spikes, state.accel_spikes
    (x, y, z), (a, b, c) = rate, gyro.last
    x, y, z = x - a, y - b, z - c
    change = x * x + y * y + z * z
    if change < gyro.threshold or is_confirmed_by_gravity(gyro, accel, rate, force, step_s):
        gyro.last = rate
        state.interval.rate_changes += change
    else:
        rate = despike(gyro, state.events, RATE_SPIKE, rate, step_s)
    (x, y, z), (a, b, c) = force, accel.last
    x, y, z = x - a, y - b, z - c
    if x * x + y * y + z * z < accel.threshold:
        accel.last = force
    elif force != ZERO:
        force = despike(accel, state.events, ACCEL_SPIKE, force, step_s)
    return rate, force


@kernel
def _handle_gap(state: State) -> None:
    """Close the interval before a gap, and start the next one with increased uncertainty."""
    if state.interval.duration_s > 1e-4:
        finish_interval(state)
        refresh(state)
    extra = allow_for_gap(state.interval, state.clock.lost_s) ** 2
    state.clock.lost_s, state.recent.count, state.history.count = 0.0, 0, 0
    suspend_spike_check(state.rate_spikes)
    suspend_spike_check(state.accel_spikes)
    xx, xy, yy, zz = state.output.covariance
    state.output.covariance = (xx + extra, xy, yy + extra, zz + extra)


@kernel
def _handle_uneven_step(
    state: State, rate: Vector, force: Vector, step_s: float
) -> tuple[Vector, Vector]:
    """Return the rate and force to integrate for a step that is long, or is part of a burst."""
    long_step, period_s = state.long_step, state.clock.period_s
    if step_s > LONG_STEP_RATIO * period_s:
        bridge_long_step(long_step, state.interval, rate, state.readings.rate, step_s, period_s)
        if is_dropout(step_s, period_s) and state.run.elapsed_s > 0.0:
            rate, steadied = bridge_dropout(long_step, state.interval, force)
            if force != ZERO and state.gravity.sensed == PRESENT:
                force = steadied
    elif long_step.spare_s > 0.0:
        turn = from_rotation_vector(burst_rotation(long_step, rate, period_s))
        state.nominal.q = normalize(multiply(state.nominal.q, turn))
        state.output.quat = published_attitude(state)
        state.gimbal.slack = 0.0
    return rate, force


@kernel
def _take_field(state: State, stamp_ns: int) -> None:
    readings = state.readings
    usable = gather_field(
        state.magnetometer, state.events, state.interval, stamp_ns, state.nominal.q, readings.rate
    )
    started = state.north.sources[COMPASS].known
    if usable and not started and (state.run.levelled or readings.force != ZERO):
        take_first_field(state)
        refresh(state)
        state.gimbal.slack = 0.0
