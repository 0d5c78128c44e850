"""24-hour runs: memory does not grow, covariances stay valid and the calibration is stable."""

import tracemalloc

import numpy as np
import pytest
from scenarios import assert_continuous_unit_quaternions, rms

from attitude_node import Estimator
from attitude_node.estimation import Aids, Samples
from attitude_node.estimation.intake.aids import table_of
from attitude_node.kinematics import rotate
from attitude_node.parameters import SIGMA_OF
from attitude_node.simulate import LowCostImu, attitude_errors_deg, drive, from_rpy, ramp, times

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("_compiled")]

LAP_S, LAPS, RATE_HZ = 600, 144, 50
IMU, HARD_IRON = LowCostImu.drawn(5), (12e-6, -20e-6, 8e-6)


def moving(t):
    """Return 1 while the vehicle is moving and 0 while it is stopped, with smooth transitions."""
    return ramp(t, 5, 15) - ramp(t, 400, 410)


def wave(t, cycles):
    """Return a sine wave with that many cycles per lap, faded to zero while stopped."""
    return moving(t) * np.sin(2 * np.pi * cycles * t / LAP_S)


def speed(t):
    return 4.0 * moving(t) + 2.0 * wave(t, 23)


def yaw(t):
    return 3.5 * wave(t, 7) + 0.6 * wave(t, 31)


LAP = drive(times(LAP_S, RATE_HZ)[1:], speed, yaw, lambda t: 0.1 * wave(t, 41))


def lap_samples(number):
    """Return one ten-minute lap of driving and then stopping, with every aiding input.

    The IMU is a low-cost one, and its gyro bias drifts with temperature from lap to lap.
    """
    random, temperature = np.random.default_rng(number), np.sin(number / 20)
    seen = IMU.measure(LAP).with_errors((0.3 * temperature, 0.0, -0.2 * temperature), seed=number)
    stamps = np.rint(LAP.t * 1e9).astype(np.int64) + number * LAP_S * 10**9
    velocity = speed(LAP.t)[:, None] * np.column_stack(rotate(LAP.quat.T, (1.0, 0.0, 0.0)))
    index, values = [], []
    for name, true, every, noise in (
        ("odom", 1.03 * speed(LAP.t), 5, 0.02 * moving(LAP.t)),
        ("gnss", velocity, 10, 0.05),
        ("heading", yaw(LAP.t), 50, 0.01),
    ):
        rows = np.arange(0, len(stamps), every)
        kind, table = table_of(name, (true + noise * random.normal(size=true.shape))[rows])
        index.append(np.column_stack([rows, np.full(len(rows), kind), stamps[rows]]))
        values.append(table)
    order = np.argsort(np.vstack(index)[:, 0], kind="stable")
    aids = Aids(np.vstack(index)[order], np.vstack(values)[order])
    return Samples(stamps, seen.gyro, seen.accel, seen.mag + HARD_IRON, aids=aids)


def smallest_correlation_eigenvalue(estimator):
    """Return the smallest eigenvalue among the correlation matrices of all the filters."""
    state, found = estimator._state, []
    for item in (
        *(model.ekf for model in state.bank.models),
        state.heading.filter,
        state.north_heading.filter,
    ):
        sigmas = np.sqrt(item.kalman.P.diagonal())
        kept = np.ix_(sigmas > 0, sigmas > 0)
        found.append(np.linalg.eigvalsh(item.kalman.P[kept] / np.outer(sigmas, sigmas)[kept])[0])
    return min(found)


def test_day_of_driving_with_every_input_stays_accurate_and_stable():
    estimator = Estimator(use_mag=True, use_odom=True, use_gnss=True, use_heading=True)
    errors, memory, calibrations = np.zeros((LAPS, 2)), np.zeros(LAPS), {}
    tracemalloc.start()
    for number in range(LAPS):
        track = estimator.process(lap_samples(number))
        assert_continuous_unit_quaternions(track.quat)
        assert np.linalg.eigvalsh(track.covariance[::500]).min() > 0
        assert smallest_correlation_eigenvalue(estimator) > 0
        assert not track.warned.any() or number == 0
        errors[number] = [rms(e) for e in attitude_errors_deg(track.quat[::20], LAP.quat[::20])[:2]]
        if number in (LAPS // 2, LAPS - 1):
            calibrations[number] = track.calibration
        memory[number] = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert memory[-1] - memory[10] < 200_000
    assert errors[LAPS // 2 :].max() < 0.5
    truth = {
        "accel_bias_m_s2": IMU.accel_offset,
        "accel_matrix": np.linalg.inv(IMU.accel_matrix).ravel(),
        "gyro_matrix": np.linalg.inv(IMU.gyro_matrix).ravel(),
        "mag_hard_iron": HARD_IRON,
    }
    for name, true in truth.items():
        noon, end = (np.array(item[name]) for item in calibrations.values())
        sigma = np.array(track.calibration[SIGMA_OF[name]])
        assert (np.abs(end - true) < 3 * sigma).all(), name
        assert (np.abs(end - noon) < sigma).all(), name


@pytest.mark.parametrize("parameters", [{}, {"motion": "wheeled", "use_mag": True}])
def test_day_of_handheld_motion_tracks_a_drifting_gyro_bias(parameters):
    def swing(t, cycles):  # motion and then rest, in a ten-minute lap that repeats smoothly
        return (ramp(t, 5, 15) - ramp(t, 400, 410)) * np.sin(2 * np.pi * cycles * t / 600)

    lap = from_rpy(
        times(600, 100)[1:],
        lambda t: (swing(t, 80), 0.7 * swing(t, 53), 2 * swing(t, 31)),
        lambda t: (0.5 * swing(t, 200), 0.5 * swing(t, 170), 0.0),
    )
    estimator, errors, sigmas, memory = Estimator(**parameters), [], [], []
    tracemalloc.start()
    for i in range(144):
        seen = lap.with_errors((0.6 + 0.3 * np.sin(i / 20), -0.4, 0.5 + 0.002 * i), seed=i)
        stamps = np.rint(lap.t * 1e9).astype(np.int64) + i * 600 * 10**9
        track = estimator.process(Samples(stamps, seen.gyro, seen.accel, seen.mag))
        assert_continuous_unit_quaternions(track.quat)
        assert np.linalg.eigvalsh(track.covariance[::1000]).min() > 0
        errors.append(rms(attitude_errors_deg(track.quat[::20], lap.quat[::20])[0]))
        sigmas.append(track.covariance[20000, 0, 0] ** 0.5)
        memory.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(errors[1:]) < 0.4
    assert sigmas[-1] == pytest.approx(sigmas[10], rel=0.3)
    assert memory[-1] - memory[10] < 200_000
    assert np.degrees(estimator.gyro_bias[2]) == pytest.approx(0.786, abs=0.02)
