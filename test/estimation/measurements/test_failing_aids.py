"""No aiding input is waited for or makes things worse, and each says what is wrong with it."""

from functools import cache

import numpy as np
import pytest
from aid_stories import Journey, road, status_after, warnings_of
from seeds import over_seeds
from stories import heading_error, rms, tilt_error, yaw_sigma_deg

from attitude_node import Estimator, estimate
from attitude_node.parameters import ParameterError
from bench.scoring import is_wrong

GOOD = {
    "odom": Journey.wheels,
    "gnss": Journey.gnss,
    "fix": Journey.fixes,
    "heading": Journey.headings,
}
PARTS = {"odom": "odometry", "gnss": "gnss", "fix": "gnss", "heading": "heading"}


def driving(seed):
    return road(150.0, first_yaw=0.0, seed=seed)


@cache
def unaided(seed):
    return driving(seed).run()


def absent(t, values):
    kept = (t < 30) | (t > 140)
    return t[kept], values[kept]


def never(t, values):
    return t[:0], values[:0]


def frozen(t, values):
    values[t > 40] = values[t <= 40][-1]
    return t, values


def frozen_from_the_start(t, values):
    values[:] = values[len(t) // 3]
    return t, values


def nan(t, values):
    values[(t > 40) & (t < 100)] = np.nan
    return t, values


def wrong_axes(t, values):
    """Backwards, NED, longitude first, and a compass's bearing."""
    return t, -values if values.ndim == 1 else values[:, [1, 0, 2][: values.shape[1]]]


def wrong_unit(t, values):
    return t, values[0] + 3.6 * (values - values[0])


CASES = {
    absent: {"missing"},
    never: {"missing"},
    frozen: {"frozen", "disagrees"},
    frozen_from_the_start: {"frozen", "disagrees"},
    nan: {"invalid"},
    wrong_axes: {"axes", "disagrees", "scale"},
    wrong_unit: {"disagrees", "scale"},
}


@pytest.mark.parametrize("name", GOOD)
@pytest.mark.parametrize("trouble", CASES)
@over_seeds
def test_the_estimate_falls_back_and_the_cause_is_named(name, trouble, seed):
    car = driving(seed)
    track = car.run(**{name: trouble(*GOOD[name](car))})
    assert rms(tilt_error(track, car.seen)) < rms(tilt_error(unaided(seed), car.seen)) + 0.15
    prefix = PARTS[name].replace("odometry", "odom")
    assert warnings_of(track) <= {f"{prefix}_{cause}" for cause in CASES[trouble]}
    assert {finding.part for finding in track.findings if finding.level} == {PARTS[name]}
    silently_wrong = is_wrong(heading_error(track, car.seen), yaw_sigma_deg(track)) & ~track.warned
    assert silently_wrong.mean() < 0.08  # wrong axes cannot show before the first bends
    if trouble in (absent, frozen, nan):
        steps_deg = np.diff(tilt_error(track, car.seen, 11))
        assert np.abs(steps_deg).max() * 50 < 10.5


@pytest.mark.parametrize("name", GOOD)
@pytest.mark.parametrize("trouble", [absent, frozen, nan])
@over_seeds
def test_an_aid_that_stops_costs_yaw_little(name, trouble, seed):
    car = driving(seed)
    track = car.run(**{name: trouble(*GOOD[name](car))})
    limit_deg = heading_error(unaided(seed), car.seen).max() + 6
    assert heading_error(track, car.seen, 30).max() < limit_deg


@pytest.mark.parametrize("name", GOOD)
@over_seeds
def test_readings_may_be_late_and_out_of_order(name, seed):
    car = driving(seed)
    status, track = status_after(car, PARTS[name], lateness_s=0.5, **{name: GOOD[name](car)})
    on_time = car.run(**{name: GOOD[name](car)})
    assert rms(tilt_error(track, car.seen)) < rms(tilt_error(on_time, car.seen)) + 0.05
    assert rms(heading_error(track, car.seen, 60)) < rms(heading_error(on_time, car.seen, 60)) + 0.5
    assert status.level == 0 and warnings_of(track) == set()


@pytest.mark.parametrize("name", GOOD)
@pytest.mark.parametrize("clock", [lambda t: t + 1.7e9, lambda t: t - 30.0, np.zeros_like])
@over_seeds
def test_readings_on_another_clock_are_timed_by_their_arrival(name, clock, seed):
    car = driving(seed)
    t, values = GOOD[name](car)
    status, track = status_after(car, PARTS[name], stamps=clock, **{name: (t, values)})
    assert status.level == 1 and "one clock" in status.message
    assert rms(tilt_error(track, car.seen)) < rms(tilt_error(unaided(seed), car.seen)) + 0.05
    assert name == "odom" or rms(heading_error(track, car.seen, 60)) < 2.0


def slipping(seed):
    car = driving(seed)
    t, speed = car.wheels()
    return car, car.run(gnss=car.gnss(), odom=(t, speed * np.where(t % 10 > 6, 1.6, 1.0)))


@over_seeds
def test_wheels_that_slip_are_outvoted_by_gnss(seed):
    car, track = slipping(seed)
    assert rms(tilt_error(track, car.seen, 20)) < 0.25
    assert rms(heading_error(track, car.seen, 40)) < 1.5
    assert warnings_of(track) - {"odom_scale"} == {"odom_disagrees"}


@over_seeds
def test_wheels_that_slip_are_not_said_to_have_a_wrong_scale(seed):
    assert "odom_scale" not in warnings_of(slipping(seed)[1])


def test_a_row_uses_no_measurement_stamped_after_it():
    car = driving(0)
    aids = {name: GOOD[name](car) for name in ("odom", "gnss", "heading")}
    aids["gnss"] = car.gnss(delay_s=0.4)
    cut = {name: (t[t <= 40.0], values[t <= 40.0]) for name, (t, values) in aids.items()}
    early = car.seen.t <= 40.0
    assert np.array_equal(car.run(**aids).quat[early], car.run(**cut).quat[early])


def test_update_gives_the_numbers_of_estimate():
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
def test_a_wrong_shape_is_refused_by_name(aid, cause):
    with pytest.raises(ValueError, match=cause):
        estimate([0.0, 0.1], np.zeros((2, 3)), **aid)


def test_a_reading_for_an_input_that_is_off_is_refused():
    with pytest.raises(ParameterError, match="use_odom=True"):
        Estimator().update(0.0, (0, 0, 0), odom=1.0)
