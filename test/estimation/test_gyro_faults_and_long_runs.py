"""Faults that occur in real gyros and accelerometers, and runs that last for hours."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scenarios import (
    G,
    codes,
    heading_error,
    ordinary,
    resting,
    rms,
    rms_tilt_error_over_sigma,
    run,
    tilt_error,
    tilt_wrong_without_warning,
    town_drive,
    yaw_sigma_deg,
)
from scorecard import needs_recordings, peer_errors
from seeds import over_seeds

from attitude_node.estimation import compile_now
from attitude_node.simulate import LowCostImu, from_rpy, multirotor, ramp, times
from bench import recordings
from bench.scoring import is_wrong, score
from bench.simulated import jolted, shaken
from bench.trial import Trial


@cache
def two_hours_at_rest():
    return resting(7200, 50)


@cache
def one_hour_orbit():
    def bearing(t):
        return np.radians(23) * np.maximum(t - 15, 0) * ramp(t, 15, 20)

    return multirotor(
        times(3600, 50),
        lambda t: 5 * ramp(t, 5, 12) * np.array([np.cos(bearing(t)), np.sin(bearing(t)), 0 * t]),
        bearing,
    )


@pytest.mark.parametrize("axes", [[0, 1, 2], [0]], ids=["all axes", "one axis"])
@pytest.mark.parametrize("frozen_s", [1.0, 3.0])
@over_seeds
def test_frozen_gyro_is_reported_and_tilt_recovers_quickly(frozen_s, axes, seed):
    def hand(t):
        return ramp(t, 5, 8) * np.array([0.8 * np.sin(0.9 * t), 0.6 * np.sin(0.7 * t), 0.3 * t])

    body = ordinary(from_rpy(times(45, 100), hand), seed=seed)
    body.gyro[np.ix_((body.t > 21) & (body.t < 21 + frozen_s), axes)] = np.radians(1.0)
    track = run(body)
    assert "gyro_stuck" in codes(track)
    assert tilt_error(track, body, 21 + frozen_s + 5).max() < 3
    assert tilt_wrong_without_warning(track, body).mean() < 0.02


@pytest.mark.parametrize("step_deg_s", [0.07, 0.5, 2.0])
@over_seeds
def test_coarsely_quantised_gyro_is_not_reported_as_stuck(step_deg_s, seed):
    car, step = ordinary(town_drive(60, 50), (2.3, -2.2, 2.4), seed=seed), np.radians(step_deg_s)
    assert "gyro_stuck" not in codes(run(replace(car, gyro=step * np.round(car.gyro / step))))


@needs_recordings
@pytest.mark.slow
@pytest.mark.parametrize("name", ["upenn__01", "upenn__02", "upenn__04"])
def test_recorded_gyro_freeze_is_reported_and_tilt_is_better_than_madgwick(name):
    trial = recordings.load("rough", name)
    outcome = score(trial)
    assert "gyro_stuck" in outcome.warnings
    assert outcome.axes["tilt"].rms < peer_errors(trial)["Madgwick"]["tilt"]


@pytest.mark.parametrize("missed_deg_sqrt_s", [1.0, 2.0, 3.0])
@over_seeds
def test_tilt_sigma_matches_the_error_of_a_very_noisy_gyro_in_flight(missed_deg_sqrt_s, seed):
    def velocity(t):
        return ramp(t, 5, 8) * np.array([np.sin(0.9 * t), np.sin(0.7 * t), 0.3 * np.sin(0.5 * t)])

    flight = ordinary(multirotor(times(90, 100), velocity, np.zeros_like, 0.4), seed=seed)
    flying = 1.0 * (flight.t > 5)
    seen = jolted(flight, 0.5 * flying, 10 * missed_deg_sqrt_s * flying, seed)
    trial = Trial("flight", seen.t, seen.gyro, seen.accel, None, seen.quat, seen.t > 10)
    tilt = score(trial).axes["tilt"]
    assert tilt.rms < 1.3 * peer_errors(trial, only_vqf=True)["VQF"]["tilt"]
    assert 0.5 < tilt.rms_over_sigma < 2


@pytest.mark.parametrize("speed", [2, 4])
@over_seeds
def test_fast_rotation_of_a_low_cost_imu_raises_no_gyro_sign_finding(speed, seed):
    def hand(t):
        phases = speed * np.outer([0.9, 0.53, 0.31], t)
        return ramp(t, 3, 5) * np.sin(phases) * [[1.2], [0.8], [2.0]]

    body = from_rpy(times(40, 200), hand, lever_arm_m=(0.1, 0.0, 0.2))
    assert "gyro_sign" not in codes(run(LowCostImu.drawn(seed).measure(ordinary(body, seed=seed))))


@pytest.mark.parametrize("hz", [0.8, 1.2, 1.4, 1.8])
@over_seeds
def test_swinging_that_is_fast_relative_to_the_update_rate_raises_no_finding(hz, seed):
    def roll(t):
        return ramp(t, 3, 6) * (0.5 + 0.2 * np.sin(2 * np.pi * hz * t)), 0, 0

    assert codes(run(ordinary(from_rpy(times(40, 100), roll), seed=seed))) == {}


def swinging_on_an_arm(peak_rad_s, arm_m, seed):
    """Return readings of an IMU on the end of an arm that swings about the vertical axis."""

    def rpy(t):
        return 0, 0.3, 0.5 * peak_rad_s * np.sin(2 * t) * (ramp(t, 5, 6) - ramp(t, 15, 16))

    arm = (arm_m, 0.5 * arm_m, 0.5 * arm_m)
    return ordinary(from_rpy(times(30, 100), rpy, lever_arm_m=arm), seed=seed)


@pytest.mark.parametrize(("peak_rad_s", "arm_m"), [(8, 0.3), (8, 0.6), (12, 0.4)])
@over_seeds
def test_tilt_does_not_follow_centripetal_acceleration_when_the_gyro_clips(peak_rad_s, arm_m, seed):
    body, limit = swinging_on_an_arm(peak_rad_s, arm_m, seed), np.radians(250)
    track = run(replace(body, gyro=np.clip(body.gyro, -limit, limit)), gyro_range_deg_s=250)
    force_deg = np.degrees(np.arccos(G / np.maximum(np.linalg.norm(body.accel, axis=1), G)))
    spinning = (body.t > 6) & (body.t < 15)
    assert rms(tilt_error(track, body)[spinning]) < 0.7 * rms(force_deg[spinning])


@pytest.mark.parametrize(("peak_rad_s", "arm_m"), [(8, 0.3), (8, 0.6), (12, 0.4)])
@over_seeds
def test_tilt_sigma_covers_accelerometer_clipping_in_a_spin(peak_rad_s, arm_m, seed):
    body = swinging_on_an_arm(peak_rad_s, arm_m, seed)
    track = run(replace(body, accel=np.clip(body.accel, -2 * G, 2 * G)), accel_range_g=2)
    assert rms_tilt_error_over_sigma(track, body, 3) < 2


@pytest.mark.parametrize("rms_g", [5.0, 6.0])
@over_seeds
def test_vibration_that_clips_before_the_sensors_low_pass_filter_is_reported(rms_g, seed):
    hover = ordinary(resting(40, 100), seed=seed)
    vibration = np.random.default_rng(seed).normal(0, rms_g * G, (len(hover.t), 80, 3))
    filtered = np.clip(hover.accel[:, None] + vibration, -8 * G, 8 * G).mean(axis=1)
    filtered = np.column_stack([np.convolve(axis, np.ones(5) / 5, "same") for axis in filtered.T])
    hover.accel[hover.t > 5] = filtered[hover.t > 5]
    assert [code for code in codes(run(hover)) if code.startswith("accel")] != []


@pytest.mark.slow
@pytest.mark.parametrize("hz", [17.7, 29.0])
@over_seeds
def test_two_hours_of_engine_vibration_do_not_degrade_tilt(hz, seed):
    compile_now()
    body = shaken(ordinary(two_hours_at_rest(), seed=seed), 2.0, 6.0, hz)
    body.gyro[:] += np.radians(0.3) * (1 - np.exp(-body.t / 600))[:, None]
    error = tilt_error(run(LowCostImu.drawn(seed).measure(body)), body)
    assert error[body.t > 60].max() < error[(body.t > 30) & (body.t < 60)].max() + 1


@cache
def is_overconfident_in_the_orbit(seed):
    """Return for each axis whether its error was ever too large for its sigma."""
    compile_now()
    flight = one_hour_orbit()
    track = run(ordinary(flight, seed=seed))
    return {
        "tilt": tilt_wrong_without_warning(track, flight).any(),
        "yaw": is_wrong(heading_error(track, flight), yaw_sigma_deg(track)).any(),
    }


@pytest.mark.slow
@pytest.mark.xdist_group("one-hour orbit")
@pytest.mark.parametrize("axis", ["tilt", "yaw"])
@over_seeds
def test_sigma_covers_the_error_of_a_one_hour_orbit(axis, seed):
    """Bank angle and gyro bias look the same in a steady orbit. The docs list this as a limit."""
    assert not is_overconfident_in_the_orbit(seed)[axis]
