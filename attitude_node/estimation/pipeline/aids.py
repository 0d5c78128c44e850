"""Buffers odometry, GNSS and external heading readings, and collects them for each interval."""

import math

from attitude_node.estimation.base.low_pass import low_pass
from attitude_node.estimation.base.matrix import floats
from attitude_node.estimation.ekf.sensor_errors import gyro_matrix
from attitude_node.estimation.ekf.states import ODOM_DELAY, SENSOR
from attitude_node.estimation.heading.external import take_heading
from attitude_node.estimation.heading.gnss_north import run_alignment
from attitude_node.estimation.heading.north import GNSS
from attitude_node.estimation.intake.aids import GNSS_FIX, GNSS_VEL, HEADING, ODOM, Values
from attitude_node.estimation.measurements.gnss import gnss_rest_odds, take_fix, take_gnss_velocity
from attitude_node.estimation.measurements.odometry import (
    close_odometry,
    is_trusted,
    odometry_rest_odds,
    take_odometry,
)
from attitude_node.estimation.measurements.velocity_input import collect_readings, has_agreed
from attitude_node.estimation.measurements.velocity_sensor import VelocitySensor
from attitude_node.estimation.models.aided import has_little_slip, unaided_models_indicate_wheels
from attitude_node.estimation.models.table import AIDED_MODEL
from attitude_node.estimation.pipeline.state import State
from attitude_node.estimation.strapdown.history import restart_rewind, rewind_to
from attitude_node.kernel import kernel
from attitude_node.kinematics.quaternion import Quaternion, multiply, rotation_rows
from attitude_node.kinematics.vector import ZERO, Vector, square, subtract

_ACCEL_TAU_S = 1.9  # a few readings of the slowest input


@kernel
def take_aid(state: State, kind: int, stamp_ns: int, values: Values, sigmas: Vector) -> None:
    """Buffer the fields of an `Aid` that has just arrived, if its input is enabled."""
    events, clock = state.events, state.clock
    if kind == ODOM and state.odometry.velocity.in_use:
        take_odometry(state.odometry, events, clock, stamp_ns, values, sigmas)
    elif kind == GNSS_VEL and state.gnss.velocity.in_use:
        take_gnss_velocity(state.gnss, events, clock, stamp_ns, values, sigmas)
    elif kind == GNSS_FIX and state.gnss.velocity.in_use:
        take_fix(state.gnss, events, clock, stamp_ns, values, sigmas)
    elif kind == HEADING and state.external.in_use:
        take_heading(state.external, events, clock, stamp_ns, values, sigmas)


def set_aid_rotations(
    state: State, q_sensor_odom: Quaternion, q_sensor_heading: Quaternion
) -> None:
    """Set the rotations of the odometry's frame and of the external heading's frame."""
    state.odometry.velocity.sensor = VelocitySensor(ODOM_DELAY, q_sensor_odom)
    state.external.nose = rotation_rows(multiply(state.context.q_body_sensor, q_sensor_heading))[0]


@kernel
def prepare_aided(state: State) -> None:
    """Before the prediction: rewind the history, and check the inputs for wheels and rest."""
    aided, odometry, ekf = state.aided, state.odometry, state.bank.models[AIDED_MODEL].ekf
    restart_rewind(state.history, ekf.gyro_bias, gyro_matrix(floats(ekf.x[SENSOR:])))
    by_models = unaided_models_indicate_wheels(aided, state.bank, state.interval.duration_s)
    by_odometry = odometry.forward_only and is_trusted(odometry)
    has_speed = max(odometry.velocity.agreed_s, state.gnss.velocity.agreed_s) > -math.inf
    aided.tracks_slip = (by_models or by_odometry) and has_speed and rewind_to(state.history, 0.0)
    is_known = by_odometry or aided.configured_wheeled
    model = state.bank.models[AIDED_MODEL]
    aided.on_wheels = aided.tracks_slip and (is_known or has_little_slip(aided, model))
    close_odometry(odometry)
    state.context.rest_odds = odometry_rest_odds(odometry) * gnss_rest_odds(state.gnss)


@kernel
def collect_aids(state: State) -> None:
    """After the prediction: collect the buffered readings that are due in this interval."""
    aided, odometry, gnss, context = state.aided, state.odometry, state.gnss, state.context
    ekf, dt = state.bank.models[AIDED_MODEL].ekf, state.interval.duration_s
    aided.accel_square = low_pass(aided.accel_square, square(ekf.acceleration), dt, _ACCEL_TAU_S)
    aided.rate_square = square(subtract(state.interval.rate, ekf.gyro_bias))
    aided.idle_s += dt
    for velocity in (odometry.velocity, gnss.velocity):
        if velocity.in_use:
            if context.resting and velocity.buffer.last == ZERO:
                velocity.buffer.frozen = False
            collect_readings(velocity, ekf, state.events, dt)
    if gnss.velocity.in_use:
        odometry_agrees = has_agreed(odometry.velocity, state.events)
        run_alignment(
            state.north_search, gnss.velocity, state.north.sources[GNSS], context, odometry_agrees
        )
