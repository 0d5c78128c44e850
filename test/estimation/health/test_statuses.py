"""A status opens with plain values, and a message names the one cause and what to type."""

import numpy as np
import pytest
from aid_stories import road, status_after
from stories import G, codes, fed, resting, turning, waving

from attitude_node import Estimator, estimate
from attitude_node.estimation import ACCEL_ABSENT, GNSS_FIX, HEADING, ODOM, Aid
from attitude_node.estimation.health.findings import KINDS

SOURCES = {"use_mag": "magnetometer", "use_gnss": "gnss", "use_heading": "heading"}


def statuses(estimator):
    return {status.part: status for status in estimator.statuses()}


def stand(estimator, start_s, end_s, **readings):
    for t in np.arange(start_s, end_s, 0.02):
        estimator.update(t, (0.0, 0.0, 0.0), (0.0, 0.0, G), **readings)
    return statuses(estimator)


def test_each_status_opens_with_plain_values():
    shown = statuses(fed(resting(5))[0])
    assert list(shown["input"].values.items())[:2] == [
        ("sample rate", "100.0 Hz"),
        ("samples skipped", "0 of 501"),
    ]
    values = shown["estimator"].values
    assert list(values)[:4] == [
        "tilt uncertainty",
        "yaw drift",
        "the body is",
        "calibration learned",
    ]
    assert values["tilt uncertainty"].startswith(values["tilt_sigma_deg"] + " deg")
    assert values["the body is"] == "at rest"
    assert shown["estimator"].message == shown["input"].message == "ok"


@pytest.mark.parametrize(("name", "part"), [("gnss", "gnss"), ("heading", "heading")])
def test_an_input_that_gives_north_says_so(name, part):
    car = road(40.0)
    readings = {name: car.gnss() if name == "gnss" else car.headings()}
    status, _ = status_after(car, part, **readings)
    assert list(status.values.items())[1:3] == [("used now", "yes"), ("gives north", "yes")]
    estimator, _ = status_after(car, "estimator", **readings)
    assert status.message == estimator.message == "ok"
    assert estimator.values["north"].startswith("known to")


@pytest.mark.parametrize("switch", SOURCES)
def test_north_is_said_to_be_unknown_from_the_first_sample(switch):
    shown, part = stand(Estimator(**{switch: True}), 0, 0.1), SOURCES[switch]
    for status in (shown["estimator"], shown[part]):
        assert status.level == 0
        assert "north is not known" in status.message and f"first {part} message" in status.message
    assert list(shown[part].values.values())[:3] == ["none yet", "no", "no"]


@pytest.mark.parametrize(
    ("switch", "reading", "action"),
    [("use_gnss", {"gnss": (0.0, 0.0)}, "speed up"), ("use_mag", {"mag": (0, 2, -4)}, "circle")],
)
@pytest.mark.parametrize("waits", [False, True])
def test_only_the_sources_that_are_on_say_how_to_find_north(switch, reading, action, waits):
    shown = stand(Estimator(**{switch: True}, wait_for_heading=waits), 0, 5, **reading)
    message = shown["estimator"].message
    assert message.count(action) == 1 and action in shown[SOURCES[switch]].message
    assert ("GNSS" in message) != ("magnetometer" in message)


def test_the_status_points_to_a_source_that_has_failed():
    shown = stand(Estimator(use_gnss=True), 0, 5)
    assert shown["estimator"].message == "north is not known yet: see the gnss status"
    assert "gnss_fix_topic:=" in shown["gnss"].message


def test_a_zeroed_yaw_is_said_to_have_no_north():
    estimator = Estimator(use_heading=True)
    assert stand(estimator, 0, 5, heading=1.0)["estimator"].message == "ok"
    estimator.zero_yaw()
    assert "zero_yaw service set yaw to zero" in codes(estimator)["attitude_jump"].message
    assert "north is not used" in stand(estimator, 5, 10, heading=1.0)["estimator"].message


@pytest.mark.parametrize("sensor", ["gyro", "accel", "mag"])
def test_a_bad_value_is_called_what_it_is(sensor):
    for value in (np.nan, 1e30, np.inf):
        hand = waving(2)
        getattr(hand, sensor)[50, 1] = value
        message = codes(estimate(hand.t, hand.gyro, hand.accel, hand.mag))[
            f"{sensor}_invalid"
        ].message
        assert ("NaN" in message) == np.isnan(value)
        assert ("above" in message or "too large" in message) != np.isnan(value)


@pytest.mark.parametrize(
    ("accel", "flags", "separate", "cause"),
    [
        (0.0, 0, False, "all zero"),
        (0.0, ACCEL_ABSENT, False, "covariance -1"),
        (0.0, ACCEL_ABSENT, True, "own topic"),
        (np.nan, 0, False, "usable"),
    ],
)
def test_a_missing_acceleration_has_one_cause(accel, flags, separate, cause):
    estimator = Estimator(separate_accel=separate)
    for row in range(100):
        estimator.push(row * 10**7, 0.0, 0.0, 0.1, accel, accel, accel, flags=flags)
    finding = codes(estimator)["accel_missing"]
    assert cause in finding.message
    assert ("accel_topic:=" in finding.remedy) == (accel == 0.0)


@pytest.mark.parametrize(
    ("name", "reading"), [("odom", 0.0), ("heading", 0.0), ("gnss", (0, 0)), ("mag", (0, 2, -4))]
)
def test_an_input_that_never_came_is_told_from_one_that_stopped(name, reading):
    estimator = Estimator(**{f"use_{name}": True})
    stand(estimator, 0, 12)
    never = codes(estimator)[f"{name}_missing"]
    assert "in the first 12 s" in never.message and f"with {name}_" in never.remedy
    stand(estimator, 12, 14, **{name: reading})
    for t in np.arange(14, 34, 0.02):
        estimator.update(t, (0.0, 0.0, np.sin(t)), (0.0, 0.0, G))
    stopped = codes(estimator)[f"{name}_missing"]
    assert "has stopped" in stopped.message and ":=" not in stopped.remedy


@pytest.mark.parametrize(
    ("kind", "values", "sigma", "cause"),
    [
        (ODOM, (np.nan, 0, 0, 0), 0.1, "twist is NaN"),
        (ODOM, (1e9, 0, 0, 0), 0.1, "above 1000 m/s"),
        (ODOM, (0, 0, 0, 0), 9999**0.5, "variance too large"),
        (HEADING, (np.nan, 0, 0, 0), 0.1, "orientation is NaN"),
        (HEADING, (0, 0, 0, 0), 0.1, "unit length"),
        (HEADING, (0, 0, 0, 0), 9999**0.5, "variance too large"),
        (HEADING, (np.nan, 0, 0, 0), -1.0, "covariance -1"),
    ],
)
def test_an_unusable_reading_has_one_cause(kind, values, sigma, cause):
    estimator = Estimator(use_odom=True, use_heading=True)
    stand(estimator, 0, 1)
    estimator.push_aid(Aid(kind, 10**9, values, (sigma,) * 3))
    status = statuses(estimator)["odometry" if kind == ODOM else "heading"]
    assert status.level == 1 and cause in status.message
    assert status.values["used now"] == "no"


def test_a_blank_field_is_counted_and_leaves_the_one_that_waits():
    body, estimator = turning(3), Estimator(use_mag=True)
    for row, t in enumerate(body.t):
        if row % 2:
            estimator.push_mag(round(t * 1e9), *body.mag[row])
        estimator.update(t, body.gyro[row], body.accel[row], (np.nan,) * 3)
    status = statuses(estimator)["magnetometer"]
    assert (status.level, status.values["bad_readings"]) == (0, "151")


def test_a_summary_gives_the_figure_of_the_cause_that_it_names():
    estimator = Estimator(use_odom=True)
    stand(estimator, 0, 30)
    stand(estimator, 30, 32, odom=0.0)
    stand(estimator, 32, 37)
    assert "stopped for 5 s" in codes(estimator)["odom_missing"].message


def test_the_last_message_has_its_true_age_though_none_is_expected_at_rest():
    estimator = Estimator(use_heading=True)
    stand(estimator, 0, 3, heading=1.0)
    status = stand(estimator, 3, 30)["heading"]
    assert (status.level, status.values["last message"]) == (0, "27.0 s ago")


def test_a_receiver_with_no_fix_has_been_heard():
    estimator = Estimator(use_gnss=True)
    stand(estimator, 0, 1)
    estimator.push_aid(Aid(GNSS_FIX, 10**9, (np.nan, np.nan, np.nan, -1.0)))
    assert "has stopped" in stand(estimator, 1, 8)["gnss"].message


def test_a_velocity_that_is_all_nan_after_a_slow_one_is_no_standstill():
    estimator = Estimator(use_gnss=True)
    for second in range(8):
        stand(estimator, second, second + 1)
        velocity = (4.0, 0.1 * second, 0.0) if second < 4 else (np.nan,) * 3
        estimator.update(second + 0.99, (0, 0, 0), (0, 0, G), gnss=velocity)
    assert "is NaN" in statuses(estimator)["gnss"].message


def test_zeros_on_the_accelerometers_own_topic_are_called_zeros():
    estimator = Estimator(separate_accel=True)
    for row in range(100):
        estimator.push_accel(row * 10**7, 0.0, 0.0, 0.0)
        estimator.push(row * 10**7, 0.0, 0.0, 0.1, 0.0, 0.0, 0.0, flags=ACCEL_ABSENT)
    assert "all zero" in codes(estimator)["accel_missing"].message


def test_every_cause_can_be_put_into_words():
    for kind in KINDS:
        for message, remedy in kind.causes:
            assert "{" not in message.format(1.0) + remedy
