"""GNSS aiding corrects tilt, and gives true heading without a magnetometer."""

from functools import partial

import numpy as np
import pytest
from aid_scenarios import (
    add_noise,
    max_heading_error_over_sigma,
    road,
    run_with_status,
    sideways_flight,
    warning_codes,
)
from scenarios import codes, heading_error, ordinary, resting, rms, tilt_error
from seeds import over_seeds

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
    assert max_heading_error_over_sigma(track, journey) < 4.0
    assert warning_codes(track) == set()


@pytest.mark.parametrize(("hz", "delay_s"), [(1.0, 0.4), (10.0, -0.1), (200.0, 0.2)])
@over_seeds
def test_gnss_delay_is_estimated(hz, delay_s, seed):
    car = road(seed=seed)
    status, track = run_with_status(car, "gnss", gnss=car.gnss(hz, delay_s))
    assert float(status.values["delay_s"]) == pytest.approx(delay_s, abs=0.07)
    assert heading_error(track, car.seen, 45).max() < 2.0


@over_seeds
def test_first_gnss_heading_causes_one_reported_jump(seed):
    car = road(rest_s=15.0, seed=seed)
    track = car.run(gnss=car.gnss())
    assert codes(track)["attitude_jump"].count == 1
    assert np.sum(np.abs(np.diff(heading_error(track, car.seen, 11))) * 50 > 10.5) == 1


@over_seeds
def test_stationary_body_gets_no_heading_from_gnss_and_reports_a_large_yaw_sigma(seed):
    body, t = ordinary(resting(40), seed=seed), np.arange(0.1, 40, 0.2)
    track = estimate(
        body.t, body.gyro, body.accel, gnss=(t, add_noise(np.zeros((len(t), 3)), 0.1, seed=seed))
    )
    assert np.degrees(track.rpy_sigma[:, 2]).min() > 90
    assert heading_error(track, body).max() < 1.0 and tilt_error(track, body, 3).max() < 0.3
    assert track.findings == []


@pytest.mark.parametrize(
    ("world", "turn"), [("nwu", (0.5**0.5, 0, 0, -(0.5**0.5))), ("ned", (0, 0.5**0.5, 0.5**0.5, 0))]
)
def test_gnss_velocity_is_read_as_enu_in_every_world_frame(world, turn):
    car = road()
    enu, other = car.run(gnss=car.gnss()), car.run(gnss=car.gnss(), world_frame=world)
    assert abs(np.dot(multiply(turn, enu.quat[-1]), other.quat[-1])) == pytest.approx(1.0, abs=1e-6)


@pytest.mark.parametrize("sigma", [0.0, np.nan, 2.0])
@over_seeds
def test_fixes_work_with_a_zero_unknown_or_overstated_covariance(sigma, seed):
    car = road(seed=seed)
    track = car.run(fix=(*car.fixes(noise_m=0.1), sigma))
    assert rms(heading_error(track, car.seen, 45)) < 2.0
    assert warning_codes(track) == set()


def test_messages_with_no_fix_status_are_ignored_and_reported():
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


def field_with_declination(journey, east_deg):
    """Return magnetometer readings where magnetic north is `east_deg` east of true north."""
    half = -0.5 * np.radians(east_deg)
    field = rotate((np.cos(half), 0.0, 0.0, np.sin(half)), (0.0, 20e-6, -44e-6))
    inverse = journey.seen.quat.T * [[1], [-1], [-1], [-1]]
    return add_noise(np.column_stack(rotate(inverse, field)), 0.3e-6, journey.seed)


@pytest.mark.parametrize(
    ("east_deg", "given_deg", "warned"),
    [(25.0, 25.0, set()), (6.0, 0.0, set()), (35.0, 0.0, {"north_disagrees"})],
)
@over_seeds
def test_gnss_true_north_takes_priority_over_magnetic_north(east_deg, given_deg, warned, seed):
    car = road(seed=seed)
    track = car.run(
        field_with_declination(car, east_deg), gnss=car.gnss(), declination_deg=given_deg
    )
    assert heading_error(track, car.seen, 45).max() < 2.0
    assert warning_codes(track) == warned


def run_gnss_outage_with_mag(seed):
    """Return the motion and track of a drive in which GNSS stops at 90 s.

    The gyro bias steps by 0.3 deg/s at 100 s. The declination is 7 deg, and is not configured.
    """
    car = road(240.0, seed=seed)
    (t, velocity), seen = car.gnss(), car.seen
    gyro = seen.gyro + np.radians(0.3) * (seen.t > 100.0)[:, None] * [0, 0, 1]
    aid = t[t < 90], velocity[t < 90]
    return seen, estimate(seen.t, gyro, seen.accel, field_with_declination(car, 7.0), gnss=aid)


@over_seeds
def test_magnetometer_holds_true_north_through_a_gnss_outage(seed):
    seen, track = run_gnss_outage_with_mag(seed)
    assert heading_error(track, seen, 45).max() < 7.0  # the declination
    assert warning_codes(track) == {"gnss_missing"}


@over_seeds
def test_bias_step_in_a_gnss_outage_keeps_yaw_within_four_degrees(seed):
    seen, track = run_gnss_outage_with_mag(seed)
    assert heading_error(track, seen, 45).max() < 4.0


@over_seeds
def test_smoother_gives_heading_to_the_samples_before_gnss_found_it(seed):
    car = road(seed=seed)
    causal, smoothed = car.run(gnss=car.gnss()), car.run(gnss=car.gnss(), smooth=True)
    assert heading_error(causal, car.seen)[0] > 90
    assert heading_error(smoothed, car.seen).max() < 2.0
    assert rms(tilt_error(smoothed, car.seen)) < rms(tilt_error(causal, car.seen))
    assert max_heading_error_over_sigma(smoothed, car) < 3.0
    assert np.degrees(smoothed.rpy_sigma[:, 2]).max() < 15
