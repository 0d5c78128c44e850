"""The yaw correction, which runs after the tilt correction.

If a heading reference (a source of north) is enabled, two copies of the heading filter run. The
copy without the reference detects rest and provides the nominal bias, so a faulty reference cannot
affect the tilt. The copy with the reference provides the published yaw.
"""

import math

from attitude_node.estimation.base.matrix import times
from attitude_node.estimation.base.units import UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.heading.compass import (
    finish_compass,
    measure_compass,
    predict_anomaly,
    start_compass,
)
from attitude_node.estimation.heading.external import measure_external
from attitude_node.estimation.heading.gnss_north import measure_gnss_north, predict_north_error
from attitude_node.estimation.heading.leader import choose_leader, compare_sources, source_variance
from attitude_node.estimation.heading.north import (
    COMPASS,
    EXTERNAL,
    GNSS,
    NO_SOURCE,
    predict_source,
)
from attitude_node.estimation.heading.prediction import (
    estimate_gyro_quality,
    predict_heading_covariance,
    predict_moving,
)
from attitude_node.estimation.heading.rest import decide_rest
from attitude_node.estimation.heading.rest_window import update_window
from attitude_node.estimation.heading.states import YAW, output_covariance, output_of
from attitude_node.estimation.heading.step import (
    copy_heading,
    drift_rate,
    measure_bias,
    predict_heading,
    update_heading,
)
from attitude_node.estimation.health.signs import check_signs
from attitude_node.estimation.measurements.odometry import odometry_axes
from attitude_node.estimation.pipeline.state import State, published_heading
from attitude_node.estimation.strapdown.interval import rate_square
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import rotation_rows
from attitude_node.kinematics.vector import Vector, add, dot, subtract


@kernel
def find_rest(state: State) -> None:
    """Decide whether the body is at rest. The tilt filters need this before their update."""
    context, heading, window = state.context, state.heading, state.window
    update_window(window, context, heading.rest.likelihood)
    decide_rest(heading.rest, heading.filter, window, context, True)
    is_clear = window.stillness * context.rest_odds > window.constants.zero_rate_stillness
    context.resting, context.tilt_was_resting = heading.rest.resting, context.tilt_resting
    context.tilt_resting = context.resting and (context.tilt_resting or is_clear)


@kernel
def correct_yaw(state: State) -> None:
    """Run the heading filter over the interval, and set the gyro bias for the next one."""
    context, heading, bank = state.context, state.heading, state.bank
    up = rotation_rows(state.nominal.q)[2]
    _check_signs(state, up)
    estimate_gyro_quality(context, heading.filter.constants, up)
    predict_heading(heading, context, state.window, up)
    measure_bias(heading, context, state.window, state.odometry, up)
    update_heading(heading, context, up)
    state.nominal.bias = add(bank.bias, up, dot(up, subtract(heading.filter.bias, bank.bias)))
    if context.resting:
        context.rested, context.rested_bias = True, state.nominal.bias
    if state.north.wanted:
        _correct_north(state, up)
    publish_yaw(state)


@kernel
def coast_yaw(state: State) -> None:
    """Predict the heading filter without any update, for `mode: gyro`."""
    f, up = state.heading.filter, rotation_rows(state.nominal.q)[2]
    estimate_gyro_quality(state.context, f.constants, up)
    predict_moving(f, state.context, up)
    predict_heading_covariance(f, up, 0.0, False)
    publish_yaw(state)


@kernel
def _correct_north(state: State, up: Vector) -> None:
    context, heading, north = state.context, state.north_heading, state.north
    f, sources, dt = heading.filter, north.sources, state.interval.duration_s
    decide_rest(heading.rest, f, state.window, context, context.resting)
    for source in sources:
        predict_source(source, f, rate_square(state.interval, f.bias), dt)
    if state.gnss.velocity.in_use:
        predict_north_error(state.north_search, sources[GNSS], f, context)
    predict_anomaly(state.compass, sources[COMPASS], f, context)
    predict_heading(heading, context, state.window, up)

    measure_bias(heading, context, state.window, state.odometry, up)
    if state.external.in_use:
        measure_external(state.external, sources[EXTERNAL], f, context)
    if state.gnss.velocity.in_use:
        measure_gnss_north(state.north_search, state.gnss, sources[GNSS], f, context)
    if state.compass.in_use:
        measure_compass(state.compass, sources[COMPASS], f, context)
    update_heading(heading, context, up)

    finish_compass(state.compass, sources[COMPASS], f, context)
    was_found, had_leader = north.found, north.leader != NO_SOURCE
    choose_leader(north, f)
    if had_leader and north.leader == NO_SOURCE:  # the only reference was wrong: undo its effect
        copy_heading(heading, state.heading)
        north.offset_rad = state.north_search.error_variance = 0.0
    state.slew.north_found = north.found and not was_found
    compare_sources(north, f, state.events, dt)


@kernel
def take_first_field(state: State) -> None:
    """Set the heading from the first magnetometer reading, unless another reference leads."""
    f, north = state.north_heading.filter, state.north
    angle_rad = start_compass(state.compass, north.sources[COMPASS], f, state.context)
    if north.leader >= COMPASS and not math.isnan(angle_rad):
        choose_leader(north, f)
        publish_yaw(state)
        state.output.yaw_rad, state.slew.north_found = angle_rad, True


@kernel
def publish_yaw(state: State) -> None:
    """Set the output's yaw relative to the nominal world, with its rate and variance."""
    heading, north, output = published_heading(state), state.north, state.output
    output.yaw_rad = output_of(heading.filter, YAW) + north.offset_rad
    output.yaw_rate = drift_rate(heading, state.nominal.bias, rotation_rows(state.nominal.q)[2])
    if north.leader != NO_SOURCE:
        output.yaw_variance = source_variance(heading.filter, north.leader)
    elif not north.wanted:
        output.yaw_variance = max(output_covariance(heading.filter, YAW, YAW), 0.0)
    else:
        output.yaw_variance = UNKNOWN_ANGLE_VARIANCE


@kernel
def _check_signs(state: State, up: Vector) -> None:
    odometry, interval = state.odometry, state.interval
    if odometry.forward_only and not math.isnan(odometry.mean_turn_rate):
        axes = odometry_axes(odometry)
        forward, sideways, _ = times(axes, interval.force)
        upward = -dot(axes[2], up) if state.output.z_down else dot(axes[2], up)
        imu = (dot(axes[2], interval.rate), forward, sideways)
        wheels = (odometry.mean_speed, odometry.mean_turn_rate)
        check_signs(state.sign_check, state.events, imu, wheels, upward, interval.duration_s)
