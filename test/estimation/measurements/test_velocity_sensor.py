"""Jacobians against finite differences: H of odometry and GNSS, and F of the aided filter."""

from copy import deepcopy

import numpy as np
import pytest
from aid_scenarios import road
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from attitude_node import Estimator
from attitude_node.estimation.ekf import states as s
from attitude_node.estimation.ekf.kalman import drop_rows
from attitude_node.estimation.ekf.propagation import propagate
from attitude_node.estimation.measurements.velocity_sensor import (
    VelocitySensor,
    predict_reading,
    write_reading_rows,
)
from attitude_node.estimation.strapdown.history import restart_rewind, rewind_to
from attitude_node.kinematics.quaternion import from_rotation_vector

AGE_S = 0.25
BLOCKS = {
    "tilt": slice(s.TILT, s.VELOCITY),
    "velocity": slice(s.VELOCITY, s.GYRO_BIAS),
    "gyro bias": slice(s.GYRO_BIAS, s.SENSOR),
    "accel bias": slice(s.SENSOR, s.SENSOR + s.ACCEL_MATRIX),
    "accel matrix": slice(s.SENSOR + s.ACCEL_MATRIX, s.SENSOR + s.GYRO_MATRIX),
    "north": slice(s.NORTH, s.GNSS_DELAY),
    "GNSS delay": slice(s.GNSS_DELAY, s.GNSS_DELAY + 1),
    "GNSS arm": slice(s.GNSS_DELAY + 1, s.ODOM_DELAY),
    "odometry delay": slice(s.ODOM_DELAY, s.ODOM_DELAY + 1),
    "odometry arm": slice(s.ODOM_DELAY + 1, s.ODOM_SCALE),
    "scale": slice(s.ODOM_SCALE, s.ODOM_SKEW),
    "skew": slice(s.ODOM_SKEW, s.ODOM_SKEW + 2),
}


@pytest.fixture(scope="module")
def state():
    """The estimator state of a car in a turn, just after an update, with a large scale error."""
    car, estimator = road(40.0), Estimator(use_odom=True)
    speeds = car.in_body(car.seen.t)[:, 0]
    for t, gyro, accel, speed in zip(
        car.seen.t, car.seen.gyro, car.seen.accel, speeds, strict=True
    ):
        estimator.update(t, gyro, accel, odom=speed)
        if t > 25 and abs(gyro[2]) > 0.2 and estimator._state.interval.samples == 0:
            break
    found = estimator._state
    found.bank.models[-1].ekf.x[[s.NORTH, s.ODOM_SCALE]] = 0.7, 0.15
    return found


def with_error(ekf, error):
    """Return a copy of the filter with an error-state vector added."""
    true = deepcopy(ekf)
    s.add_error(true, error)
    return true


def finite_differences(ekf, function):
    """Return the Jacobian of `function` with respect to the error state."""
    steps = 1e-4 * np.eye(len(ekf.x))
    columns = [function(with_error(ekf, e)) - function(with_error(ekf, -e)) for e in steps]
    return np.column_stack(columns) / 2e-4


def assert_blocks_agree(found, expected, blocks, tolerance):
    """Assert that each block of columns agrees to within `tolerance` of its largest element."""
    for name, columns in blocks.items():
        size = np.abs(expected[:, columns]).max()
        assert_allclose(
            found[:, columns], expected[:, columns], 0, tolerance * size + 1e-6, err_msg=name
        )


@pytest.mark.parametrize("delay", [s.ODOM_DELAY, s.GNSS_DELAY], ids=["odometry", "GNSS"])
def test_measurement_jacobian_matches_finite_differences(state, delay):
    ekf, history = state.bank.models[-1].ekf, state.history
    sensor = VelocitySensor(delay, from_rotation_vector((0.1, -0.2, 0.5)))

    def reading(at):
        age_s = AGE_S + at.x[delay] - ekf.x[delay]
        restart_rewind(history, at.gyro_bias, history.scale_matrix)
        assert rewind_to(history, age_s + 0.2)
        return np.array(predict_reading(history, at, sensor, age_s).reading)

    expected = finite_differences(ekf, reading)
    reading(ekf)
    drop_rows(ekf.kalman, 0)
    write_reading_rows(history, ekf, sensor, AGE_S, 0, 0)
    # H is approximate in three ways. The delay and lever arm columns are smoothed over 0.2 s. The
    # IMU error columns use the attitude and specific force of the last interval. The gyro bias
    # columns rotate only gravity, and leave out the acceleration, which here is a tenth of it.
    assert_blocks_agree(ekf.kalman.H[:3], expected, BLOCKS, 0.15)
    exact = {name: BLOCKS[name] for name in ("tilt", "velocity", "north", "scale")}
    assert_blocks_agree(ekf.kalman.H[:3], expected, exact, 1e-4)


def test_transition_matrix_matches_finite_differences(state):
    """The aided filter has a three-axis attitude error. NORTH is its vertical component."""
    ekf, interval = deepcopy(state.bank.models[-1].ekf), deepcopy(state.interval)
    interval.duration_s = interval.force_s  # the update cleared it for the next interval

    def after(at):
        propagate(at, interval, state.bank.increments, False)
        return at

    def rotation_of(at):
        return Rotation.from_quat(np.roll(at.q_correction, -1))

    nominal = after(deepcopy(ekf))

    def error(at):
        true = after(at)
        turn = rotation_of(true) * rotation_of(nominal).inv()
        x, y, z = turn.as_rotvec()
        velocity = true.velocity - turn.apply(nominal.velocity)
        return np.array([x, y, *velocity, true.x[s.NORTH] + z])

    expected, rows = finite_differences(ekf, error), [*range(s.GYRO_BIAS), s.NORTH]
    blocks = BLOCKS | {"gyro matrix": slice(s.SENSOR + s.GYRO_MATRIX, s.MODEL_STATES)}
    del blocks["north"]  # `ekf/north.py` has an observability constraint there
    assert_blocks_agree(nominal.kalman.F[rows], expected, blocks, 0.03)
