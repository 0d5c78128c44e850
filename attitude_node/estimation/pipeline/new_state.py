"""Builds the state. Each run gets a new one, so that nothing leaks from the previous run."""

import math
from dataclasses import replace
from typing import Any

from attitude_node.estimation.base.matrix import inverse, rows_of, times
from attitude_node.estimation.base.units import DEGREE, GRAVITY, UNKNOWN_ANGLE_VARIANCE
from attitude_node.estimation.calibration.prior import DATA_SHEET, Prior
from attitude_node.estimation.calibration.stored import imu_sigmas
from attitude_node.estimation.heading.compass import Compass
from attitude_node.estimation.heading.context import Context
from attitude_node.estimation.heading.external import ExternalHeading
from attitude_node.estimation.heading.gnss_north import NorthSearch
from attitude_node.estimation.heading.leader import North
from attitude_node.estimation.heading.step import Heading
from attitude_node.estimation.health.events import Events
from attitude_node.estimation.health.gimbal import Gimbal
from attitude_node.estimation.health.sliding import Sliding
from attitude_node.estimation.intake.accel_unit import AccelUnit
from attitude_node.estimation.intake.clock import Clock
from attitude_node.estimation.intake.given_calibration import Calibration
from attitude_node.estimation.intake.magnetometer import Magnetometer
from attitude_node.estimation.intake.readings import CLIP_MARGIN, Readings
from attitude_node.estimation.intake.separate_accel import SeparateAccel
from attitude_node.estimation.measurements.gnss import Gnss
from attitude_node.estimation.measurements.odometry import Odometry
from attitude_node.estimation.models.aided import Aided
from attitude_node.estimation.models.bank import Bank
from attitude_node.estimation.models.table import new_models
from attitude_node.estimation.pipeline.state import Output, Run, State, Totals
from attitude_node.estimation.strapdown.equation_4_6 import Nominal
from attitude_node.estimation.strapdown.history import History
from attitude_node.estimation.strapdown.interval import Interval
from attitude_node.estimation.strapdown.tilt_drift import Drift
from attitude_node.kinematics.conversions import quaternion_from_rpy
from attitude_node.kinematics.quaternion import IDENTITY, Quaternion
from attitude_node.kinematics.vector import ZERO, Vector, scale
from attitude_node.parameters import Parameters

# The parts of `State` that are kept from one run to the next.
_PERSISTENT = ("totals", "events", "clock", "separate_accel", "readings", "magnetometer", "gimbal")


def new_state(p: Parameters) -> State:
    """Return the state before the first sample."""
    return _state(p, _persistent(p), IDENTITY, _given_bias(p))


def next_run_state(old: State, p: Parameters) -> State:
    """Return the state for the same sensor's next run, keeping what the services have set."""
    persistent = {name: getattr(old, name) for name in _PERSISTENT}
    return _continuing_from(
        old, _state(p, persistent, old.context.q_body_sensor, old.context.known_bias)
    )


def next_sensor_state(old: State, p: Parameters) -> State:
    """Return the state for a different sensor, keeping the counts and findings so far."""
    persistent = _persistent(p) | {
        name: getattr(old, name) for name in ("totals", "events", "separate_accel", "gimbal")
    }
    new = _continuing_from(old, _state(p, persistent, old.context.q_body_sensor, _given_bias(p)))
    new.events.alerts += 1
    new.readings.samples, new.readings.rejected = old.readings.samples, old.readings.rejected
    new.magnetometer = replace(old.magnetometer, calibration=new.magnetometer.calibration)
    return new


def _continuing_from(old: State, new: State) -> State:
    new.slew.in_use = old.slew.in_use
    new.output.extra_variance, new.output.quat = old.output.extra_variance, old.output.quat
    return new


def _given_bias(p: Parameters) -> Vector:
    return times(rows_of(p.gyro_matrix), scale(p.gyro_bias_deg_s, DEGREE))


def _persistent(p: Parameters) -> dict[str, Any]:
    return {
        "totals": Totals(),
        "events": Events.of(p.constant_dt > 0.0),
        "clock": Clock(p.constant_dt, p.time_jump_threshold or 1.0),
        "separate_accel": SeparateAccel(p.separate_accel),
        "readings": Readings(
            gyro_scale=DEGREE if p.gyro_unit == "deg/s" else 1.0,
            gyro_range_square=((p.gyro_range_deg_s or math.inf) * DEGREE * CLIP_MARGIN) ** 2,
            accel_range=(p.accel_range_g or math.inf) * GRAVITY * CLIP_MARGIN,
            accel_unit=AccelUnit(GRAVITY if p.accel_unit == "g" else 1.0, p.accel_unit == "auto"),
            gyro_calibration=Calibration.of(ZERO, p.gyro_matrix),
            accel_calibration=Calibration.of(p.accel_bias_m_s2, p.accel_matrix),
        ),
        "magnetometer": Magnetometer(
            p.use_mag and p.mode == "fused", Calibration.of(p.mag_hard_iron, p.mag_soft_iron)
        ),
        "gimbal": Gimbal(),
    }


def _state(p: Parameters, persistent: dict[str, Any], mount: Quaternion, bias: Vector) -> State:
    fused, z_down = p.mode == "fused", p.world_frame == "ned"
    readings, bias_sigma = persistent["readings"], p.gyro_bias_sigma_deg_s * DEGREE
    to_raw_axes = rows_of(inverse(readings.gyro_calibration.matrix).ravel().tolist())
    given = readings.accel_calibration, readings.gyro_calibration
    prior = Prior.of(p.self_calibration and fused, imu_sigmas(p), *given, p.sensor_id is not None)
    bank = Bank(new_models(p, prior, bias), prior, bias, prior.variances.copy())
    interval, history = Interval(), History()
    nominal = Nominal(p.gyro_sampling == "instant", bias)
    wants_north = fused and (p.use_mag or p.use_gnss or p.use_heading)
    yaw_variance = wants_north * UNKNOWN_ANGLE_VARIANCE
    yaw_offset_rad = p.yaw_offset_deg * (-DEGREE if z_down else DEGREE)
    return State(
        **persistent,
        run=Run(
            fused=fused,
            start_given=p.initial_rpy_deg is not None,
            q_start_body=quaternion_from_rpy(scale(p.initial_rpy_deg or ZERO, DEGREE)),
        ),
        nominal=nominal,
        interval=interval,
        history=history,
        bank=bank,
        aided=Aided(p.motion == "wheeled"),
        odometry=Odometry.of(fused and p.use_odom),
        gnss=Gnss.of(fused and p.use_gnss, p.gnss_velocity_frame == "ned"),
        sliding=Sliding(p.motion == "wheeled"),
        context=Context(interval, nominal, bank, persistent["events"], history, mount, bias, bias),
        drift=Drift(p.gyro_noise_deg_sqrt_s * DEGREE, bias_sigma, float(DATA_SHEET[-1])),
        compass=Compass.of(p),
        heading=Heading.of(False, bias, bias_sigma),
        north_heading=Heading.of(True, bias, bias_sigma),
        north=North(wants_north),
        external=ExternalHeading.of(p),
        north_search=NorthSearch(0.0 if p.world_frame == "enu" else -90.0 * DEGREE),
        output=Output(
            z_down, times(to_raw_axes, bias), bias, to_raw_axes, yaw_offset_rad, yaw_variance
        ),
    )
