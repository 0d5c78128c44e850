"""An external heading corrects yaw and the vertical gyro bias, and never affects tilt."""

import numpy as np
import pytest
from aid_scenarios import max_heading_error_over_sigma, road, run_with_status, warning_codes
from scenarios import codes, heading_error, rms, tilt_error
from seeds import over_seeds


def moving_car(seed):
    """Return a car that is already moving at the start, with a vertical gyro bias of 1.5 deg/s."""
    return road(rest_s=-30.0, bias_deg_s=(0.3, -0.2, 1.5), seed=seed)


@pytest.mark.parametrize("hz", [1.0, 200.0])
@over_seeds
def test_external_heading_corrects_yaw_and_vertical_bias_without_changing_tilt(hz, seed):
    car = moving_car(seed)
    track = car.run(heading=car.headings(hz), motion="general")
    assert rms(heading_error(track, car.seen, 15)) < 0.8
    assert np.degrees(track.gyro_bias[-1, 2]) == pytest.approx(1.5, abs=0.1)
    assert max_heading_error_over_sigma(track, car) < 4.0
    assert warning_codes(track) == set()
    unaided = car.run(motion="general")
    assert tilt_error(track, car.seen) == pytest.approx(tilt_error(unaided, car.seen), abs=1e-6)


@over_seeds
def test_external_heading_delay_is_estimated(seed):
    car = road(seed=seed)
    status, track = run_with_status(car, "heading", heading=car.headings(5.0, delay_s=0.2))
    assert float(status.values["delay_s"]) == pytest.approx(0.2, abs=0.05)
    assert rms(heading_error(track, car.seen, 40)) < 0.5


@pytest.mark.parametrize("wrong_deg", [15.0, 170.0])
@over_seeds
def test_isolated_heading_outliers_are_rejected(wrong_deg, seed):
    car = road(seed=seed)
    t, yaw = car.headings()
    yaw[20::25] += np.radians(wrong_deg)
    track = car.run(heading=(t, yaw))
    assert heading_error(track, car.seen, 5).max() < 1.5
    assert warning_codes(track) == set()


@over_seeds
def test_yaw_recovers_from_a_wrong_first_heading(seed):
    car = road(seed=seed)
    t, yaw = car.headings()
    yaw[0] += 2.0
    assert heading_error(car.run(heading=(t, yaw)), car.seen, 5).max() < 1.5


@over_seeds
def test_heading_jump_from_a_loop_closure_is_followed_at_a_limited_rate(seed):
    car = road(seed=seed)
    t, yaw = car.headings()
    track = car.run(heading=(t, yaw + np.radians(25.0) * (t > 40)))
    error = heading_error(track, car.seen)
    assert error[car.seen.t > 47] == pytest.approx(25.0, abs=1.5)
    assert np.abs(np.diff(error[car.seen.t > 11])).max() * 50 < 10.5
    assert codes(track)["heading_jump"].count == 1
    assert warning_codes(track) == set()


@over_seeds
def test_external_heading_is_clockwise_in_ned(seed):
    car = road(seed=seed)
    t, yaw = car.headings()
    track = car.run(heading=(t, np.pi / 2 - yaw), world_frame="ned")
    assert np.cos(track.rpy[-1, 2] - (np.pi / 2 - car.yaw(car.seen.t[-1]))) > np.cos(0.02)
    assert warning_codes(track) == set()


@over_seeds
def test_external_heading_takes_priority_over_gnss_when_they_disagree(seed):
    car = road(seed=seed)
    t, yaw = car.headings()
    track = car.run(heading=(t, yaw + 1.0), gnss=car.gnss())
    assert heading_error(track, car.seen, 5) == pytest.approx(np.degrees(1.0), abs=1.5)
    assert warning_codes(track) == {"gnss_north_disagrees"}


@over_seeds
def test_smoother_uses_the_external_heading(seed):
    car = moving_car(seed)
    t, yaw = car.headings(1.0, noise_deg=1.0)
    aid = t[5:], yaw[5:]
    causal, smoothed = car.run(heading=aid), car.run(heading=aid, smooth=True)
    assert rms(heading_error(smoothed, car.seen, 6)) < 0.8 * rms(heading_error(causal, car.seen, 6))
    assert heading_error(smoothed, car.seen).max() < 5.0
    assert max_heading_error_over_sigma(smoothed, car) < 4.0
