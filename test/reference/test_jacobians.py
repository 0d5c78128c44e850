"""The reference filter's transition matrix F and measurement Jacobians H, by finite differences."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference_cases import (
    finite_differences,
    handheld_motion,
    preintegrated_intervals,
    random_estimate,
    state_error,
)

from attitude_node.estimation.base.units import GRAVITY
from attitude_node.estimation.base.vertical import rotation_to_vertical
from attitude_node.kinematics.quaternion import rotation_rows
from bench.reference import measurements
from bench.reference.arrays import UP
from bench.reference.intervals import Checks, Interval, preintegrate
from bench.reference.models import MODELS
from bench.reference.propagation import propagate

LAYOUTS = {model.name: model.layout for model in MODELS}
each_case = pytest.mark.parametrize("case", [3, 20, 41])
each_layout = pytest.mark.parametrize("name", ["confined", "wheeled"])


def linearisation_point(name, case):
    """Return a model's state layout, a random estimate, and interval number `case`."""
    intervals, starts = preintegrated_intervals(handheld_motion())
    return LAYOUTS[name], random_estimate(LAYOUTS[name], starts[case], case), intervals[case]


def assert_blocks_agree(layout, found, expected, tolerance):
    """Compare each state's columns relative to their own size, so that small blocks count too."""
    for name, columns in layout.at.items():
        size = np.abs(expected[:, columns]).max()
        assert_allclose(
            found[:, columns], expected[:, columns], 0, tolerance * size + 1e-7, err_msg=name
        )


@each_layout
@each_case
def test_transition_matrix_matches_finite_differences(name, case):
    layout, estimate, interval = linearisation_point(name, case)
    if "position" in layout.at:
        # F omits the product of the tilt error and the integrated velocity, so make that zero.
        after = propagate(layout, estimate, interval)[0].x["velocity"]
        moved = 0.5 * interval.dt * (estimate.x["velocity"] + after)
        estimate.x["body_velocity"] = np.linalg.solve(
            estimate.R @ interval.rotation_integral, moved
        )
    after, F, _ = propagate(layout, estimate, interval)
    expected = finite_differences(
        layout,
        estimate,
        lambda true: state_error(layout, propagate(layout, true, interval)[0], after),
    )
    errors = layout.at["accel_matrix"]  # F applies it to gravity only: see the next test
    F[:, errors] = expected[:, errors]
    # F is first order in the IMU errors, which are about 1%. Position integrates them twice.
    for state, rows in layout.at.items():
        assert_blocks_agree(layout, F[rows], expected[rows], 0.06 if state == "position" else 0.03)


@each_case
def test_accelerometer_matrix_block_of_f_is_correct_without_acceleration(case):
    """The block holds for a body that does not accelerate and has no axis near level."""
    layout, estimate, _ = linearisation_point("confined", case)
    up = np.array([0.6, -0.55, 0.58]) * np.random.default_rng(case).choice([-1, 1], 3)
    R = np.array(rotation_rows(rotation_to_vertical(tuple(up))))
    t, rates = np.arange(34) / 100, np.zeros((34, 3))
    rows = preintegrate(t, rates, rates + GRAVITY * R[2], np.array([33]))
    interval, estimate = Interval(*(row[0] for row in rows)), estimate._replace(R=R)
    after, F, _ = propagate(layout, estimate, interval)
    expected = finite_differences(
        layout,
        estimate,
        lambda true: state_error(layout, propagate(layout, true, interval)[0], after),
    )
    block = layout.at["velocity"], layout.at["accel_matrix"]
    assert_allclose(F[block], expected[block], 0, 0.03 * np.abs(expected[block]).max())


def check_h(layout, estimate, predict, tolerance=1e-5, but=()):
    """Check the H of `predict` against finite differences, except for the states in `but`."""
    expected = finite_differences(layout, estimate, lambda true: predict(true).value)
    found = predict(estimate).H
    for name in but:
        found[:, layout.at[name]] = expected[:, layout.at[name]]
    assert np.abs(expected).max() > 0.5
    assert_blocks_agree(layout, found, expected, tolerance)


# A tilt error rotates a world-frame quantity, by an amount proportional to that quantity. As usual,
# H omits this product of two errors, so such measurements are checked where they predict zero.


@each_case
def test_jacobian_of_the_velocity_residual(case):
    layout, estimate, interval = linearisation_point("confined", case)
    estimate.x["velocity"] = estimate.R @ estimate.x["body_velocity"]
    check_h(layout, estimate, lambda at: measurements.velocity_residual(layout, at, interval))


@each_case
def test_jacobian_of_the_straight_driving_constraint(case):
    layout, estimate, interval = linearisation_point("wheeled", case)
    interval = interval._replace(mean_rate=estimate.x["gyro_bias"] + 0.3 * estimate.R[2])
    check_h(layout, estimate, lambda at: measurements.turn_rate(layout, at, interval))


@each_layout
@each_case
def test_jacobian_of_the_zero_rate_update(name, case):
    layout, estimate, _ = linearisation_point(name, case)
    checks = Checks(1.0, estimate.x["gyro_bias"], 0.0)
    check_h(layout, estimate, lambda at: measurements.zero_rate(layout, at, checks))


def test_jacobian_of_the_position_constraint():
    layout, estimate, _ = linearisation_point("confined", 3)
    check_h(layout, estimate, lambda at: measurements.position(layout, at))


@each_case
def test_jacobian_of_the_no_slip_constraint(case):
    layout, estimate, interval = linearisation_point("wheeled", case)
    check_h(layout, estimate, lambda at: measurements.slip(layout, at, interval), but=["gyro_bias"])


@each_case
def test_jacobian_of_the_speed_constraint(case):
    layout, estimate, _ = linearisation_point("wheeled", case)
    check_h(layout, estimate, lambda at: measurements.speed(layout, at))


@each_layout
@each_case
def test_jacobian_of_the_gravity_measurement(name, case):
    layout, estimate, interval = linearisation_point(name, case)
    interval = interval._replace(velocity=estimate.R.T @ UP * GRAVITY * interval.dt)

    def predict(at):
        return measurements.gravity(layout, propagate(layout, at, interval)[2])

    # H refers to the error at the end of the interval, and the differences to that at its start.
    expected = finite_differences(layout, estimate, lambda true: predict(true).value)
    found = predict(estimate).H @ propagate(layout, estimate, interval)[1]
    expected[:, layout.at["accel_matrix"]] = found[:, layout.at["accel_matrix"]]  # as in F
    assert_blocks_agree(layout, found, expected, 0.05)  # H assumes a constant rate


@each_case
def test_jacobian_of_the_slope_constraint(case):
    layout, estimate, interval = linearisation_point("wheeled", case)
    accel = propagate(layout, estimate, interval)[2]
    but = ["accel_bias", "accel_matrix"]
    check_h(layout, estimate, lambda at: measurements.slope(layout, at, accel), but=but)


@each_case
def test_slope_constraint_cannot_observe_a_tilt_that_an_accelerometer_error_hides(case):
    layout, estimate, interval = linearisation_point("wheeled", case)
    accel = propagate(layout, estimate, interval)[2]
    gravity, slope = (
        measurements.gravity(layout, accel),
        measurements.slope(layout, estimate, accel),
    )
    error, tilt = np.zeros(layout.size), layout.at["tilt"]
    error[layout.at["accel_bias"].start :] = np.random.default_rng(case).normal(size=9)
    error[tilt] = np.linalg.solve(gravity.H[:, tilt], -gravity.H @ error)
    assert abs(slope.H[:, tilt] @ error[tilt]) > 0.01
    assert slope.H @ error == pytest.approx(0, abs=1e-12)
