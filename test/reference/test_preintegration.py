"""IMU preintegration, checked against simulated ground truth and simulated sensor errors."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference_cases import handheld_motion, preintegrated_intervals, state_error
from scenarios import resting
from scipy.spatial.transform import Rotation

from attitude_node.simulate import LowCostImu, drive, from_rpy, times
from bench.reference.arrays import hat, rotation
from bench.reference.models import MODELS
from bench.reference.propagation import propagate
from bench.reference.states import SIZES, Estimate

LAYOUT = MODELS[0].layout


def propagated(interval, R, **states):
    """Propagate over one interval from attitude `R`. States that are not given are zero."""
    x = {name: np.zeros(SIZES[name]) for name in LAYOUT.at if name != "tilt"} | states
    return propagate(LAYOUT, Estimate(R, x, None), interval)[0]


def test_hat_and_rotation_match_the_cross_product_and_scipy():
    a, b = np.array([0.05, -0.08, 0.03]), np.array([1.0, 2.0, -0.5])
    assert_allclose(hat(a) @ b, np.cross(a, b))
    assert_allclose(rotation(a), Rotation.from_rotvec(a).as_matrix(), atol=1e-7)


def test_exact_readings_give_the_true_attitude_and_velocity():
    def velocity(t):
        return np.sin(t), 2 * np.sin(0.7 * t), 0.5 * np.sin(2 * t)

    body = from_rpy(times(10, 1000), lambda t: (np.sin(t), 0.5 * np.sin(2 * t), t), velocity)
    intervals, starts = preintegrated_intervals(body)
    now, t = Estimate(starts[0], {"velocity": np.zeros(3)}, None), 0.0
    for interval, true in zip(intervals, starts[1:], strict=False):
        now, t = propagated(interval, now.R, velocity=now.x["velocity"]), t + interval.dt
        assert_allclose(now.R, true, atol=1e-4)
        assert_allclose(now.x["velocity"], velocity(t), atol=0.01)


def test_position_state_stays_zero_in_a_steady_turn():
    car = drive(times(5, 1000), lambda t: 20 + 0 * t, lambda t: 0.25 * t)
    intervals, starts = preintegrated_intervals(car)
    forward = np.array([20.0, 0.0, 0.0])
    after = propagated(intervals[5], starts[5], velocity=starts[5] @ forward, body_velocity=forward)
    assert_allclose(after.x["position"], 0, atol=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_true_error_states_cancel_the_errors_of_a_low_cost_imu(seed):
    imu = LowCostImu.drawn(seed)
    gyro, accel = np.linalg.inv(imu.gyro_matrix), np.linalg.inv(imu.accel_matrix)
    errors = {
        "gyro_bias": imu.gyro_offset,
        "gyro_matrix": (gyro - np.eye(3)).ravel(),
        "accel_bias": accel @ imu.accel_offset,
        "accel_matrix": (accel - np.eye(3)).ravel()[[0, 4, 8, 1, 2, 5]],
    }
    (exact, starts), (seen, _) = (
        preintegrated_intervals(handheld_motion()),
        preintegrated_intervals(imu.measure(handheld_motion())),
    )
    raw, corrected = (
        np.array(
            [
                state_error(LAYOUT, propagated(true, R), propagated(interval, R, **states))[:5]
                for true, interval, R in zip(exact, seen, starts, strict=True)
            ]
        )
        for states in ({}, errors)
    )
    assert (np.abs(corrected).max(axis=0) < 0.05 * np.abs(raw).max(axis=0)).all()


def test_delay_state_compensates_for_accelerometer_latency():
    body = from_rpy(times(5, 1000), lambda t: (2 * np.sin(2 * t), np.sin(3 * t), t))
    late = replace(body, accel=np.roll(body.accel, 3, axis=0))
    (exact, starts), (seen, _) = preintegrated_intervals(body), preintegrated_intervals(late)
    for true, interval, R in list(zip(exact, seen, starts, strict=True))[1:]:
        wanted = propagated(true, R).x["velocity"]
        raw, corrected = (propagated(interval, R, accel_delay=np.array([s])) for s in (0.0, 0.003))
        errors = [np.linalg.norm(found.x["velocity"] - wanted) for found in (raw, corrected)]
        assert errors[1] < 0.1 * errors[0]


@pytest.mark.parametrize("rate_hz", [50, 1000])
def test_gyro_noise_density_is_measured_correctly_at_any_sample_rate(rate_hz):
    intervals, _ = preintegrated_intervals(
        resting(60, rate_hz).with_errors(gyro_noise_deg_sqrt_s=0.5)
    )
    density = np.sqrt(np.mean([interval.gyro_noise_square for interval in intervals]))
    assert np.degrees(density) == pytest.approx(0.5, rel=0.05)
