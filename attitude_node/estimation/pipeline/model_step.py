"""One motion model's Kalman step over an interval: prediction, then measurement update."""

from attitude_node.estimation.ekf.kalman import inflate_along
from attitude_node.estimation.ekf.north import (
    add_north_noise,
    constrain_north,
    rotate_velocity_exactly,
)
from attitude_node.estimation.ekf.propagation import predict_covariance, propagate
from attitude_node.estimation.ekf.states import (
    AIDED,
    FREE,
    GYRO_BIAS,
    WHEELED,
    correct,
    position_square,
    reset_velocity,
)
from attitude_node.estimation.heading.gnss_north import has_north, initialise_north
from attitude_node.estimation.heading.rest import turn_sigma
from attitude_node.estimation.measurements.constraints import (
    measure_bounded_velocity,
    measure_position,
    measure_slip,
    measure_slope,
    measure_speed,
    measure_straight,
    measure_velocity_residual,
    vehicle_of,
)
from attitude_node.estimation.measurements.gravity import measure_gravity
from attitude_node.estimation.measurements.odometry import axle_slip, check_scale, measure_axle_slip
from attitude_node.estimation.measurements.velocity_change import measure_velocity_change
from attitude_node.estimation.measurements.velocity_input import has_agreed, measure_velocity
from attitude_node.estimation.measurements.zero_rate import measure_zero_rate, unexplained_at_rest
from attitude_node.estimation.models.aided import add_aided_noise, north_noise
from attitude_node.estimation.models.noise import add_climb_noise, write_process_noise
from attitude_node.estimation.models.statistics import updated_motion
from attitude_node.estimation.models.table import Model
from attitude_node.estimation.pipeline.state import State
from attitude_node.kernel import kernel
from attitude_node.kinematics.vector import scale, square


@kernel
def predict_model(state: State, model: Model) -> None:
    """Propagate a model's states, statistics and covariance over the interval."""
    bank, interval, ekf, dt = state.bank, state.interval, model.ekf, state.interval.duration_s
    propagate(ekf, interval, bank.increments, state.context.tilt_resting)
    model.residual_square = _residual_square(state, model)
    model.motion = updated_motion(
        model.motion,
        model.residual_square,
        position_square(ekf),
        ekf.acceleration,
        dt,
        model.constants,
    )
    unexplained = unexplained_at_rest(model, state.window.rate, state.window.rate_variance)
    write_process_noise(model, interval, bank.increments, state.context.tilt_resting * unexplained)
    if ekf.kind == AIDED:
        aided, events = state.aided, state.events
        odometry, gnss = state.odometry.velocity, state.gnss.velocity
        by_gnss_alone = has_agreed(gnss, events) and not (
            has_agreed(odometry, events) or aided.on_wheels
        )
        constrain_north(
            aided.north, aided.constants, ekf, by_gnss_alone, model.observable_tilt_variance, dt
        )
        add_aided_noise(aided, model, interval)
    predict_covariance(ekf, interval)
    add_climb_noise(model, dt)
    if ekf.kind == AIDED:
        add_north_noise(ekf, north_noise(state.aided, model, interval))
    if not bank.increments.has_force:
        reset_velocity(ekf)


@kernel
def _residual_square(state: State, model: Model) -> float:
    """Return the squared velocity that violates a model's motion constraint."""
    ekf = model.ekf
    if ekf.kind == FREE:
        x, y, z = ekf.velocity  # the total, or any motion could pass as body-frame velocity
    elif ekf.kind == WHEELED:
        x, y, z = vehicle_of(ekf, state.interval, state.context.q_body_sensor).slip
    elif state.aided.tracks_slip:
        x, y, z = axle_slip(state.odometry, ekf, state.history)
    else:
        return model.motion.residual
    return x * x + y * y + model.constants.vertical_weight * z * z


@kernel
def update_model(state: State, model: Model) -> None:
    """Update a model with its own measurements, and with those that all models share."""
    interval, ekf, dt = state.interval, model.ekf, state.interval.duration_s
    rest_ended = state.context.tilt_was_resting and not state.context.tilt_resting
    if rest_ended and model.max_bias_variance > 0.0:  # the rest may have been a slow turn
        sigma = state.window.constants.tilt_bias_inflation * turn_sigma(state.heading.filter)
        inflate_along(ekf.kalman, GYRO_BIAS, 3, scale(state.window.up, sigma))
    if ekf.kind == FREE:
        measure_velocity_residual(model, interval)
        measure_position(model, dt)
    elif ekf.kind == WHEELED:
        vehicle = vehicle_of(ekf, interval, state.context.q_body_sensor)
        measure_slip(model, vehicle, dt)
        measure_speed(model, vehicle, dt)
        if not state.context.tilt_resting:  # the road's slope cannot change at rest
            measure_slope(model, vehicle, dt)
        measure_straight(model, dt)
    else:
        _measure_aids(state, model)
    measure_gravity(model, interval, state.context.tilt_resting)
    if state.context.tilt_resting:
        measure_zero_rate(model, state.window.rate, state.window.rate_variance, dt)
    correct(ekf)
    if ekf.kind == AIDED and has_agreed(state.gnss.velocity, state.events):
        rotate_velocity_exactly(state.aided.north, ekf)


@kernel
def _measure_aids(state: State, model: Model) -> None:
    aided, ekf, history, events = state.aided, model.ekf, state.history, state.events
    odometry, gnss, search = state.odometry.velocity, state.gnss.velocity, state.north_search
    dt, now_s = state.interval.duration_s, events.now_s
    aided.north.linearised_at = ekf.velocity
    if odometry.in_use:
        measure_velocity(odometry, aided, ekf, history, now_s, has_agreed(gnss, events))
        check_scale(state.odometry, ekf, events)
    if gnss.in_use:
        odometry_agrees = has_agreed(odometry, events)
        initialise_north(search, gnss, ekf, odometry_agrees)
        if has_north(ekf):
            measure_velocity(gnss, aided, ekf, history, now_s, odometry_agrees)
        elif search.fresh and not (odometry_agrees or search.alignment.mirrored):
            measure_velocity_change(
                state.velocity_change,
                gnss,
                aided,
                ekf,
                history,
                now_s,
                search.measured,
                search.since_s,
                search.variance,
            )
    measure_bounded_velocity(ekf, aided.constants.climb_noise, dt)
    if aided.on_wheels:
        measure_axle_slip(state.odometry, aided, model, history, dt)
        speed_square = square(ekf.velocity) + 1e-9  # turning on the spot is not straight driving
        fraction = speed_square / (
            speed_square + (aided.constants.half_weight_radius * ekf.turn_rate) ** 2
        )
        measure_straight(model, fraction * dt)
