"""An outside heading holds yaw, teaches the bias, and cannot touch the tilt."""

import numpy as np
import pytest
from aid_stories import heading_over_sigma, road, status_after, warnings_of
from seeds import over_seeds
from stories import codes, heading_error, rms, tilt_error


def driving(seed):
    return road(rest_s=-30.0, bias_deg_s=(0.3, -0.2, 1.5), seed=seed)


@pytest.mark.parametrize("hz", [1.0, 200.0])
@over_seeds
def test_it_holds_yaw_and_teaches_the_vertical_bias(hz, seed):
    car = driving(seed)
    track = car.run(heading=car.headings(hz), motion="general")
    assert rms(heading_error(track, car.seen, 15)) < 0.8
    assert np.degrees(track.gyro_bias[-1, 2]) == pytest.approx(1.5, abs=0.1)
    assert heading_over_sigma(track, car) < 4.0
    assert warnings_of(track) == set()
    unaided = car.run(motion="general")
    assert tilt_error(track, car.seen) == pytest.approx(tilt_error(unaided, car.seen), abs=1e-6)


@over_seeds
def test_its_delay_is_learned(seed):
    car = road(seed=seed)
    status, track = status_after(car, "heading", heading=car.headings(5.0, delay_s=0.2))
    assert float(status.values["delay_s"]) == pytest.approx(0.2, abs=0.05)
    assert rms(heading_error(track, car.seen, 40)) < 0.5


@pytest.mark.parametrize("wrong_deg", [15.0, 170.0])
@over_seeds
def test_single_wrong_values_are_rejected(wrong_deg, seed):
    car = road(seed=seed)
    t, yaw = car.headings()
    yaw[20::25] += np.radians(wrong_deg)
    track = car.run(heading=(t, yaw))
    assert heading_error(track, car.seen, 5).max() < 1.5
    assert warnings_of(track) == set()


@over_seeds
def test_a_wrong_first_value_is_outgrown(seed):
    car = road(seed=seed)
    t, yaw = car.headings()
    yaw[0] += 2.0
    assert heading_error(car.run(heading=(t, yaw)), car.seen, 5).max() < 1.5


@over_seeds
def test_a_loop_closure_is_followed_at_a_bounded_rate(seed):
    car = road(seed=seed)
    t, yaw = car.headings()
    track = car.run(heading=(t, yaw + np.radians(25.0) * (t > 40)))
    error = heading_error(track, car.seen)
    assert error[car.seen.t > 47] == pytest.approx(25.0, abs=1.5)
    assert np.abs(np.diff(error[car.seen.t > 11])).max() * 50 < 10.5
    assert codes(track)["heading_jump"].count == 1
    assert warnings_of(track) == set()


@over_seeds
def test_it_counts_clockwise_in_ned(seed):
    car = road(seed=seed)
    t, yaw = car.headings()
    track = car.run(heading=(t, np.pi / 2 - yaw), world_frame="ned")
    assert np.cos(track.rpy[-1, 2] - (np.pi / 2 - car.yaw(car.seen.t[-1]))) > np.cos(0.02)
    assert warnings_of(track) == set()


@over_seeds
def test_it_leads_gnss_whose_north_is_not_the_maps(seed):
    car = road(seed=seed)
    t, yaw = car.headings()
    track = car.run(heading=(t, yaw + 1.0), gnss=car.gnss())
    assert heading_error(track, car.seen, 5) == pytest.approx(np.degrees(1.0), abs=1.5)
    assert warnings_of(track) == {"gnss_north_disagrees"}


@over_seeds
def test_the_smoother_uses_it(seed):
    car = driving(seed)
    t, yaw = car.headings(1.0, noise_deg=1.0)
    aid = t[5:], yaw[5:]
    causal, smoothed = car.run(heading=aid), car.run(heading=aid, smooth=True)
    assert rms(heading_error(smoothed, car.seen, 6)) < 0.8 * rms(heading_error(causal, car.seen, 6))
    assert heading_error(smoothed, car.seen).max() < 5.0
    assert heading_over_sigma(smoothed, car) < 4.0
