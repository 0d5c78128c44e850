"""A faulty aiding input never blocks or degrades the estimate, and its fault is reported."""

from functools import cache

import numpy as np
import pytest
from aid_scenarios import Journey, road, run_with_status, warning_codes
from scenarios import heading_error, rms, tilt_error, yaw_sigma_deg
from seeds import over_seeds

from attitude_node import Estimator, estimate
from attitude_node.parameters import ParameterError
from bench.scoring import is_wrong

SIMULATORS = {
    "odom": Journey.wheels,
    "gnss": Journey.gnss,
    "fix": Journey.fixes,
    "heading": Journey.headings,
}
PARTS = {"odom": "odometry", "gnss": "gnss", "fix": "gnss", "heading": "heading"}


def long_drive(seed):
    return road(150.0, first_yaw=0.0, seed=seed)


@cache
def unaided_track(seed):
    return long_drive(seed).run()


def absent(t, values):
    """Drop the measurements from 30 s to 140 s."""
    kept = (t < 30) | (t > 140)
    return t[kept], values[kept]


def never(t, values):
    """Drop every measurement."""
    return t[:0], values[:0]


def frozen(t, values):
    """Repeat the last value from 40 s on."""
    values[t > 40] = values[t <= 40][-1]
    return t, values


def frozen_from_the_start(t, values):
    values[:] = values[len(t) // 3]
    return t, values


def nan(t, values):
    """Replace the values from 40 s to 100 s with NaN."""
    values[(t > 40) & (t < 100)] = np.nan
    return t, values


def wrong_axes(t, values):
    """Reverse a speed or a heading, and swap the first two columns of a velocity or a fix."""
    return t, -values if values.ndim == 1 else values[:, [1, 0, 2][: values.shape[1]]]


def wrong_unit(t, values):
    """Scale the change from the first value by 3.6, as km/h in place of m/s would."""
    return t, values[0] + 3.6 * (values - values[0])


ALLOWED_WARNINGS = {
    absent: {"missing"},
    never: {"missing"},
    frozen: {"frozen", "disagrees"},
    frozen_from_the_start: {"frozen", "disagrees"},
    nan: {"invalid"},
    wrong_axes: {"axes", "disagrees", "scale"},
    wrong_unit: {"disagrees", "scale"},
}


@pytest.mark.parametrize("name", SIMULATORS)
@pytest.mark.parametrize("fault", ALLOWED_WARNINGS)
@over_seeds
def test_faulty_input_is_reported_and_tilt_stays_as_accurate_as_without_it(name, fault, seed):
    car = long_drive(seed)
    track = car.run(**{name: fault(*SIMULATORS[name](car))})
    assert rms(tilt_error(track, car.seen)) < rms(tilt_error(unaided_track(seed), car.seen)) + 0.15
    prefix = PARTS[name].replace("odometry", "odom")
    assert warning_codes(track) <= {f"{prefix}_{cause}" for cause in ALLOWED_WARNINGS[fault]}
    assert {finding.part for finding in track.findings if finding.level} == {PARTS[name]}
    wrong_without_warning = (
        is_wrong(heading_error(track, car.seen), yaw_sigma_deg(track)) & ~track.warned
    )
    assert wrong_without_warning.mean() < 0.08  # wrong axes are undetectable until a turn
    if fault in (absent, frozen, nan):
        steps_deg = np.diff(tilt_error(track, car.seen, 11))
        assert np.abs(steps_deg).max() * 50 < 10.5


@pytest.mark.parametrize("name", SIMULATORS)
@pytest.mark.parametrize("fault", [absent, frozen, nan])
@over_seeds
def test_input_that_fails_mid_run_adds_little_yaw_error(name, fault, seed):
    car = long_drive(seed)
    track = car.run(**{name: fault(*SIMULATORS[name](car))})
    limit_deg = heading_error(unaided_track(seed), car.seen).max() + 6
    assert heading_error(track, car.seen, 30).max() < limit_deg


@pytest.mark.parametrize("name", SIMULATORS)
@over_seeds
def test_measurements_can_arrive_late_and_out_of_order(name, seed):
    car = long_drive(seed)
    status, track = run_with_status(
        car, PARTS[name], lateness_s=0.5, **{name: SIMULATORS[name](car)}
    )
    on_time = car.run(**{name: SIMULATORS[name](car)})
    assert rms(tilt_error(track, car.seen)) < rms(tilt_error(on_time, car.seen)) + 0.05
    assert rms(heading_error(track, car.seen, 60)) < rms(heading_error(on_time, car.seen, 60)) + 0.5
    assert status.level == 0 and warning_codes(track) == set()


@pytest.mark.parametrize("name", SIMULATORS)
@pytest.mark.parametrize("clock", [lambda t: t + 1.7e9, lambda t: t - 30.0, np.zeros_like])
@over_seeds
def test_measurements_stamped_on_another_clock_use_their_arrival_time(name, clock, seed):
    car = long_drive(seed)
    t, values = SIMULATORS[name](car)
    status, track = run_with_status(car, PARTS[name], stamps=clock, **{name: (t, values)})
    assert status.level == 1 and "the same clock" in status.message
    assert rms(tilt_error(track, car.seen)) < rms(tilt_error(unaided_track(seed), car.seen)) + 0.05
    assert name == "odom" or rms(heading_error(track, car.seen, 60)) < 2.0


def run_with_wheel_slip(seed):
    """Return a car and its track, with GNSS and wheels that read 60% high for 4 s in every 10."""
    car = long_drive(seed)
    t, speed = car.wheels()
    return car, car.run(gnss=car.gnss(), odom=(t, speed * np.where(t % 10 > 6, 1.6, 1.0)))


@over_seeds
def test_slipping_wheels_are_rejected_when_gnss_disagrees(seed):
    car, track = run_with_wheel_slip(seed)
    assert rms(tilt_error(track, car.seen, 20)) < 0.25
    assert rms(heading_error(track, car.seen, 40)) < 1.5
    assert warning_codes(track) - {"odom_scale"} == {"odom_disagrees"}


@over_seeds
def test_wheel_slip_is_not_reported_as_a_scale_error(seed):
    assert "odom_scale" not in warning_codes(run_with_wheel_slip(seed)[1])


def test_output_does_not_depend_on_later_aiding_measurements():
    car = long_drive(0)
    aids = {name: SIMULATORS[name](car) for name in ("odom", "gnss", "heading")}
    aids["gnss"] = car.gnss(delay_s=0.4)
    cut = {name: (t[t <= 40.0], values[t <= 40.0]) for name, (t, values) in aids.items()}
    early = car.seen.t <= 40.0
    assert np.array_equal(car.run(**aids).quat[early], car.run(**cut).quat[early])


def test_update_and_estimate_agree_with_aiding_inputs():
    car, estimator = road(30.0), Estimator(use_odom=True, use_gnss=True, use_heading=True)
    t, seen = car.seen.t, car.seen
    aids = {"odom": car.in_body(t)[:, 0], "gnss": car.ground(t), "heading": car.yaw(t)}
    for row in range(len(t)):
        readings = {name: None if row % 5 else values[row] for name, values in aids.items()}
        estimator.update(t[row], seen.gyro[row], seen.accel[row], **readings)
    track = car.run(**{name: (t[::5], values[::5]) for name, values in aids.items()})
    assert estimator.quat == pytest.approx(track.quat[-1], abs=1e-9)


@pytest.mark.parametrize(
    ("aid", "cause"),
    [
        ({"odom": np.zeros(5)}, r"odom must be \(times, values\)"),
        ({"gnss": (np.arange(5), np.zeros(5))}, "M x 3 velocities"),
        ({"heading": (np.arange(5), np.zeros(4))}, "5 times, but 4 values"),
        ({"odom": (np.arange(5), np.zeros(5), np.ones(4))}, "sigmas of shape"),
    ],
)
def test_aiding_array_of_the_wrong_shape_is_rejected_with_the_cause(aid, cause):
    with pytest.raises(ValueError, match=cause):
        estimate([0.0, 0.1], np.zeros((2, 3)), **aid)


def test_measurement_for_a_disabled_input_is_rejected():
    with pytest.raises(ParameterError, match="use_odom=True"):
        Estimator().update(0.0, (0, 0, 0), odom=1.0)
