"""The kinematic equations against SciPy, transforms3d, finite differences and each other."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation
from transforms3d.euler import euler2mat
from transforms3d.quaternions import qmult

from attitude_node import kinematics as k

H = 1e-6
angles = st.floats(-3.1, 3.1)
attitudes = st.tuples(angles, st.floats(-1.4, 1.4), angles).map(np.array)
vectors = st.tuples(*[st.floats(-5, 5)] * 3).map(np.array)


def to_scipy(q):
    return Rotation.from_quat(k.xyzw_from_wxyz(q))


def attitude_after(rpy, rate, t):
    """Return the exact attitude after `t` seconds at a constant body rate, starting from `rpy`."""
    return Rotation.from_euler("xyz", rpy) * Rotation.from_rotvec(rate * t)


def derivative_at_zero(function):
    """Return the central difference of a function of time at t = 0."""
    return (np.asarray(function(H)) - np.asarray(function(-H))) / (2 * H)


@given(attitudes, vectors)
def test_quaternion_step_is_exact_and_quaternion_rate_is_its_derivative(rpy, rate):
    q = k.quaternion_from_rpy(rpy)
    assert_allclose(
        k.quaternion_rate(q, rate),
        derivative_at_zero(lambda t: k.quaternion_step(q, rate, t)),
        atol=1e-8,
    )
    assert_allclose(k.quaternion_rate(q, rate), qmult(q, [0, *rate]) / 2, atol=1e-12)
    for step in (1e-3, 0.7):
        error = to_scipy(k.quaternion_step(q, rate, step)).inv() * attitude_after(rpy, rate, step)
        assert error.magnitude() < 1e-12


@given(attitudes, vectors)
def test_euler_rates_are_the_derivatives_of_the_angles(rpy, rate):
    rates = k.rpy_rates_from_body_rates(rpy, rate)
    assert_allclose(
        rates, derivative_at_zero(lambda t: attitude_after(rpy, rate, t).as_euler("xyz")), atol=1e-6
    )
    assert_allclose(k.body_rates_from_rpy_rates(rpy, rates), rate, atol=1e-12)
    assert_allclose(k.rpy_rates_from_body_rate_rows([rpy], [rate])[0], rates, atol=1e-12)
    world = euler2mat(*rpy) @ rate
    assert_allclose(k.world_rates_from_rpy_rates(rpy, rates), world, atol=1e-12)
    assert_allclose(
        k.world_rates_from_body_rates(k.quaternion_from_rpy(rpy), rate), world, atol=1e-12
    )


@given(attitudes, vectors)
def test_every_form_of_the_direction_cosine_rate_matches_finite_differences(rpy, rate):
    r = euler2mat(*rpy)
    expected = derivative_at_zero(lambda t: attitude_after(rpy, rate, t).as_matrix().T)
    for found in (
        k.dcm_rate_from_body_rates(r.T, rate),
        k.dcm_rate_from_world_rates(r.T, r @ rate),
        k.dcm_rate_from_reverse_body_rates(r.T, -rate),
        k.dcm_rate_from_reverse_world_rates(r.T, -r @ rate),
        k.rotation_rate_from_body_rates(r, rate).T,
        k.rotation_rate_from_world_rates(r, r @ rate).T,
    ):
        assert_allclose(found, expected, atol=1e-7)


@given(attitudes, vectors, vectors, vectors)
def test_rotating_frame_derivative_matches_finite_differences(rpy, rate, v, v_rate):
    dcm = euler2mat(*rpy).T
    expected = derivative_at_zero(
        lambda t: attitude_after(rpy, rate, t).inv().apply(v + v_rate * t)
    )
    assert_allclose(k.rotating_frame_derivative(dcm, rate, dcm @ v, v_rate), expected, atol=1e-6)


@given(attitudes, vectors)
def test_conversions_agree_with_scipy(rpy, v):
    truth, q = Rotation.from_euler("xyz", rpy), k.quaternion_from_rpy(rpy)
    assert_allclose(k.matrix_from_rpy(rpy), truth.as_matrix(), atol=1e-12)
    assert_allclose(k.rpy_from_matrix(truth.as_matrix()), rpy, atol=1e-9)
    assert_allclose(k.rpy_from_quaternions([q, np.negative(q)]), [rpy, rpy], atol=1e-9)
    assert_allclose(k.rotate(q, v), truth.apply(v), atol=1e-12)
    assert_allclose(k.to_rotation_vector(k.from_rotation_vector(v / 3)), v / 3, atol=1e-12)
    assert k.wxyz_from_xyzw(k.xyzw_from_wxyz(q)) == q


@given(attitudes, vectors)
def test_aerospace_convention_flips_pitch_and_counts_yaw_from_north(rpy, v):
    q = k.quaternion_from_rpy(rpy)
    expected = Rotation.from_euler("xyz", [rpy[0], -rpy[1], np.pi / 2 - rpy[2]])
    assert (to_scipy(k.ned_from_enu(q)).inv() * expected).magnitude() < 1e-12
    assert_allclose(k.enu_from_ned(k.ned_from_enu(q)), q, atol=1e-12)
    assert_allclose(
        k.rotate(k.ned_from_enu(q), v * [1, -1, -1]), k.swap_enu_ned(k.rotate(q, v)), atol=1e-12
    )


@given(angles, angles, st.sampled_from([-1, 1]), st.integers(0, 17), st.sampled_from([-1, 0, 1]))
def test_euler_angles_reproduce_the_quaternion_at_gimbal_lock(roll, yaw, pole, digits, side):
    q = k.quaternion_from_rpy((roll, pole * np.pi / 2 + side * 10.0**-digits, yaw))
    rebuilt = Rotation.from_euler("xyz", k.rpy_from_quaternion(q))
    assert np.degrees((rebuilt.inv() * to_scipy(q)).magnitude()) < 1e-8


def test_zero_quaternion_is_rejected():
    with pytest.raises(ValueError, match="not a rotation"):
        k.matrix_from_quaternion((0, 0, 0, 0))


@pytest.mark.parametrize(("miss_deg", "euler_fails"), [(30.0, False), (0.05, True)])
def test_quaternion_dcm_and_euler_integration_agree_except_euler_near_gimbal_lock(
    miss_deg, euler_fails
):
    start, rate = np.radians([miss_deg, 0.0, 0.0]), np.array([0.0, 1.0, 0.0])

    def integrate(derivative, state):  # the same fixed step size for each form
        options = {"first_step": 0.01, "max_step": 0.01, "rtol": 1e9, "atol": 1e9}
        return solve_ivp(
            lambda _, x: np.ravel(derivative(x)), (0, 3), np.ravel(state), **options
        ).y[:, -1]

    def error_deg(rotation):
        return np.degrees((rotation.inv() * attitude_after(start, rate, 3.0)).magnitude())

    q = integrate(lambda x: k.quaternion_rate(x, rate), k.quaternion_from_rpy(start))
    dcm = integrate(
        lambda x: k.dcm_rate_from_body_rates(x.reshape(3, 3), rate), euler2mat(*start).T
    )
    rpy = integrate(lambda x: k.rpy_rates_from_body_rates(x, rate), start)
    assert error_deg(to_scipy(q)) < 1e-6
    assert error_deg(Rotation.from_matrix(dcm.reshape(3, 3).T)) < 1e-6
    euler_error = error_deg(Rotation.from_euler("xyz", rpy))
    assert euler_error > 1.0 if euler_fails else euler_error < 1e-6
