"""GNSS gives the tilt, and true heading with no magnetometer."""

from functools import partial

import numpy as np
import pytest
from aid_stories import heading_over_sigma, noisy, road, sideways_flight, status_after, warnings_of
from seeds import over_seeds
from stories import codes, heading_error, ordinary, resting, rms, tilt_error

from attitude_node import Estimator, estimate
from attitude_node.estimation import GNSS_FIX, Aid
from attitude_node.kinematics import multiply, rotate

JOURNEYS = {"a car": road, "a reversing car": partial(road, gear=-0.7), "a drone": sideways_flight}


@pytest.mark.parametrize("name", JOURNEYS)
@pytest.mark.parametrize("source", ["gnss", "fix"])
@over_seeds
def test_yaw_is_true_heading_once_the_body_has_accelerated(name, source, seed):
    journey = JOURNEYS[name](seed=seed)
    track = journey.run(**{source: journey.gnss() if source == "gnss" else journey.fixes()})
    assert rms(heading_error(track, journey.seen, 35)) < 2.0
    assert rms(tilt_error(track, journey.seen, 20)) < 0.4
    assert heading_over_sigma(track, journey) < 4.0
    assert warnings_of(track) == set()


@pytest.mark.parametrize(("hz", "delay_s"), [(1.0, 0.4), (10.0, -0.1), (200.0, 0.2)])
@over_seeds
def test_the_delay_is_learned(hz, delay_s, seed):
    car = road(seed=seed)
    status, track = status_after(car, "gnss", gnss=car.gnss(hz, delay_s))
    assert float(status.values["delay_s"]) == pytest.approx(delay_s, abs=0.07)
    assert heading_error(track, car.seen, 45).max() < 2.0


@over_seeds
def test_the_first_heading_is_one_jump_and_is_reported(seed):
    car = road(rest_s=15.0, seed=seed)
    track = car.run(gnss=car.gnss())
    assert codes(track)["attitude_jump"].count == 1
    assert np.sum(np.abs(np.diff(heading_error(track, car.seen, 11))) * 50 > 10.5) == 1


@over_seeds
def test_a_body_that_stands_has_no_north_and_says_so_in_its_sigma(seed):
    body, t = ordinary(resting(40), seed=seed), np.arange(0.1, 40, 0.2)
    track = estimate(
        body.t, body.gyro, body.accel, gnss=(t, noisy(np.zeros((len(t), 3)), 0.1, seed=seed))
    )
    assert np.degrees(track.rpy_sigma[:, 2]).min() > 90
    assert heading_error(track, body).max() < 1.0 and tilt_error(track, body, 3).max() < 0.3
    assert track.findings == []


@pytest.mark.parametrize(
    ("world", "turn"), [("nwu", (0.5**0.5, 0, 0, -(0.5**0.5))), ("ned", (0, 0.5**0.5, 0.5**0.5, 0))]
)
def test_the_velocity_is_enu_in_any_world(world, turn):
    car = road()
    enu, other = car.run(gnss=car.gnss()), car.run(gnss=car.gnss(), world_frame=world)
    assert abs(np.dot(multiply(turn, enu.quat[-1]), other.quat[-1])) == pytest.approx(1.0, abs=1e-6)


@pytest.mark.parametrize("sigma", [0.0, np.nan, 2.0])
@over_seeds
def test_fixes_do_with_a_covariance_that_is_zero_or_unknown(sigma, seed):
    car = road(seed=seed)
    track = car.run(fix=(*car.fixes(noise_m=0.1), sigma))
    assert rms(heading_error(track, car.seen, 45)) < 2.0
    assert warnings_of(track) == set()


def test_fixes_without_a_fix_are_left_out_and_reported():
    car, unaided = road(30.0), Estimator()
    estimator, waiting = Estimator(use_gnss=True), Estimator(use_gnss=True)
    for row, sample in enumerate(zip(car.seen.t, car.seen.gyro, car.seen.accel, strict=True)):
        if row % 10 == 1:
            estimator.push_aid(Aid(GNSS_FIX, round(sample[0] * 1e9), (48.0, 1e-3 * row, 0.0, -1.0)))
        for each in (estimator, waiting, unaided):
            each.update(*sample)
    assert [finding.code for finding in estimator.findings()] == ["gnss_no_fix"]
    assert estimator.rpy == pytest.approx(waiting.rpy, abs=1e-9)
    assert estimator.rpy[:2] == pytest.approx(unaided.rpy[:2], abs=1e-4)


def field_of(journey, east_deg):
    """Return the field where magnetic north is that far east of true north."""
    half = -0.5 * np.radians(east_deg)
    field = rotate((np.cos(half), 0.0, 0.0, np.sin(half)), (0.0, 20e-6, -44e-6))
    inverse = journey.seen.quat.T * [[1], [-1], [-1], [-1]]
    return noisy(np.column_stack(rotate(inverse, field)), 0.3e-6, journey.seed)


@pytest.mark.parametrize(
    ("east_deg", "given_deg", "warned"),
    [(25.0, 25.0, set()), (6.0, 0.0, set()), (35.0, 0.0, {"north_disagrees"})],
)
@over_seeds
def test_with_a_magnetometer_true_north_leads(east_deg, given_deg, warned, seed):
    car = road(seed=seed)
    track = car.run(field_of(car, east_deg), gnss=car.gnss(), declination_deg=given_deg)
    assert heading_error(track, car.seen, 45).max() < 2.0
    assert warnings_of(track) == warned


def with_a_magnetometer_through_an_outage(seed):
    car = road(240.0, seed=seed)
    (t, velocity), seen = car.gnss(), car.seen
    gyro = seen.gyro + np.radians(0.3) * (seen.t > 100.0)[:, None] * [0, 0, 1]
    aid = t[t < 90], velocity[t < 90]
    return seen, estimate(seen.t, gyro, seen.accel, field_of(car, 7.0), gnss=aid)


@over_seeds
def test_the_magnetometer_carries_true_north_through_an_outage(seed):
    seen, track = with_a_magnetometer_through_an_outage(seed)
    assert heading_error(track, seen, 45).max() < 7.0  # magnetic north is that far off
    assert warnings_of(track) == {"gnss_missing"}


@over_seeds
def test_a_step_of_the_bias_in_an_outage_costs_under_four_degrees(seed):
    seen, track = with_a_magnetometer_through_an_outage(seed)
    assert heading_error(track, seen, 45).max() < 4.0


@over_seeds
def test_the_smoother_gives_north_to_the_rows_before_it_was_found(seed):
    car = road(seed=seed)
    causal, smoothed = car.run(gnss=car.gnss()), car.run(gnss=car.gnss(), smooth=True)
    assert heading_error(causal, car.seen)[0] > 90
    assert heading_error(smoothed, car.seen).max() < 2.0
    assert rms(tilt_error(smoothed, car.seen)) < rms(tilt_error(causal, car.seen))
    assert heading_over_sigma(smoothed, car) < 3.0
    assert np.degrees(smoothed.rpy_sigma[:, 2]).max() < 15
