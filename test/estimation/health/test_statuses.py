"""Diagnostics start with readable values, and each message names one cause and its fix."""

import numpy as np
import pytest
from aid_scenarios import road, run_with_status
from scenarios import G, codes, resting, run_estimator, turning, waving

from attitude_node import Estimator, estimate
from attitude_node.estimation import ACCEL_ABSENT, GNSS_FIX, HEADING, ODOM, Aid
from attitude_node.estimation.health.findings import KINDS

SOURCES = {"use_mag": "magnetometer", "use_gnss": "gnss", "use_heading": "heading"}


def statuses(estimator):
    """Return the estimator's statuses, keyed by the part that each describes."""
    return {status.part: status for status in estimator.statuses()}


def feed_stationary(estimator, start_s, end_s, **readings):
    """Feed level, stationary samples at 50 Hz with the given readings. Return the statuses."""
    for t in np.arange(start_s, end_s, 0.02):
        estimator.update(t, (0.0, 0.0, 0.0), (0.0, 0.0, G), **readings)
    return statuses(estimator)


def test_each_status_starts_with_human_readable_values():
    by_part = statuses(run_estimator(resting(5))[0])
    assert list(by_part["input"].values.items())[:2] == [
        ("sample rate", "100.0 Hz"),
        ("samples skipped", "0 of 501"),
    ]
    values = by_part["estimator"].values
    assert list(values)[:4] == [
        "tilt uncertainty",
        "yaw drift",
        "the body is",
        "calibration learned",
    ]
    assert values["tilt uncertainty"].startswith(values["tilt_sigma_deg"] + " deg")
    assert values["the body is"] == "at rest"
    assert by_part["estimator"].message == by_part["input"].message == "ok"


@pytest.mark.parametrize(("name", "part"), [("gnss", "gnss"), ("heading", "heading")])
def test_status_says_when_an_input_provides_north(name, part):
    car = road(40.0)
    readings = {name: car.gnss() if name == "gnss" else car.headings()}
    status, _ = run_with_status(car, part, **readings)
    assert list(status.values.items())[1:3] == [("used now", "yes"), ("gives north", "yes")]
    estimator, _ = run_with_status(car, "estimator", **readings)
    assert status.message == estimator.message == "ok"
    assert estimator.values["north"].startswith("known to")


@pytest.mark.parametrize("switch", SOURCES)
def test_status_says_that_north_is_unknown_from_the_first_sample(switch):
    by_part, part = feed_stationary(Estimator(**{switch: True}), 0, 0.1), SOURCES[switch]
    for status in (by_part["estimator"], by_part[part]):
        assert status.level == 0
        assert "north is not known" in status.message and f"first {part} message" in status.message
    assert list(by_part[part].values.values())[:3] == ["none yet", "no", "no"]


@pytest.mark.parametrize(
    ("switch", "reading", "action"),
    [("use_gnss", {"gnss": (0.0, 0.0)}, "speed up"), ("use_mag", {"mag": (0, 2, -4)}, "circle")],
)
@pytest.mark.parametrize("waits", [False, True])
def test_advice_on_finding_north_mentions_only_the_enabled_inputs(switch, reading, action, waits):
    by_part = feed_stationary(Estimator(**{switch: True}, wait_for_heading=waits), 0, 5, **reading)
    message = by_part["estimator"].message
    assert message.count(action) == 1 and action in by_part[SOURCES[switch]].message
    assert ("GNSS" in message) != ("magnetometer" in message)


def test_estimator_status_points_to_the_heading_reference_that_failed():
    by_part = feed_stationary(Estimator(use_gnss=True), 0, 5)
    assert by_part["estimator"].message == "north is not known yet: see the gnss status"
    assert "gnss_fix_topic:=" in by_part["gnss"].message


def test_status_says_that_north_is_not_used_after_zero_yaw():
    estimator = Estimator(use_heading=True)
    assert feed_stationary(estimator, 0, 5, heading=1.0)["estimator"].message == "ok"
    estimator.zero_yaw()
    assert "zero_yaw service set yaw to zero" in codes(estimator)["attitude_jump"].message
    assert (
        "north is not used" in feed_stationary(estimator, 5, 10, heading=1.0)["estimator"].message
    )


@pytest.mark.parametrize("sensor", ["gyro", "accel", "mag"])
def test_message_distinguishes_nan_from_a_value_that_is_too_large(sensor):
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
def test_missing_acceleration_is_reported_with_its_specific_cause(accel, flags, separate, cause):
    estimator = Estimator(separate_accel=separate)
    for row in range(100):
        estimator.push(row * 10**7, 0.0, 0.0, 0.1, accel, accel, accel, flags=flags)
    finding = codes(estimator)["accel_missing"]
    assert cause in finding.message
    assert ("accel_topic:=" in finding.remedy) == (accel == 0.0)


@pytest.mark.parametrize(
    ("name", "reading"), [("odom", 0.0), ("heading", 0.0), ("gnss", (0, 0)), ("mag", (0, 2, -4))]
)
def test_message_distinguishes_an_input_that_never_arrived_from_one_that_stopped(name, reading):
    estimator = Estimator(**{f"use_{name}": True})
    feed_stationary(estimator, 0, 12)
    never = codes(estimator)[f"{name}_missing"]
    assert "in the first 12 s" in never.message and f"with {name}_" in never.remedy
    feed_stationary(estimator, 12, 14, **{name: reading})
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
def test_unusable_aiding_measurement_is_reported_with_its_specific_cause(
    kind, values, sigma, cause
):
    estimator = Estimator(use_odom=True, use_heading=True)
    feed_stationary(estimator, 0, 1)
    estimator.push_aid(Aid(kind, 10**9, values, (sigma,) * 3))
    status = statuses(estimator)["odometry" if kind == ODOM else "heading"]
    assert status.level == 1 and cause in status.message
    assert status.values["used now"] == "no"


def test_nan_magnetometer_reading_is_counted_and_does_not_replace_a_pending_one():
    body, estimator = turning(3), Estimator(use_mag=True)
    for row, t in enumerate(body.t):
        if row % 2:
            estimator.push_mag(round(t * 1e9), *body.mag[row])
        estimator.update(t, body.gyro[row], body.accel[row], (np.nan,) * 3)
    status = statuses(estimator)["magnetometer"]
    assert (status.level, status.values["bad_readings"]) == (0, "151")


def test_message_gives_the_length_of_the_dropout_and_not_of_the_initial_wait():
    estimator = Estimator(use_odom=True)
    feed_stationary(estimator, 0, 30)
    feed_stationary(estimator, 30, 32, odom=0.0)
    feed_stationary(estimator, 32, 37)
    assert "stopped sending for 5 s" in codes(estimator)["odom_missing"].message


def test_age_of_the_last_heading_message_keeps_counting_at_rest():
    estimator = Estimator(use_heading=True)
    feed_stationary(estimator, 0, 3, heading=1.0)
    status = feed_stationary(estimator, 3, 30)["heading"]
    assert (status.level, status.values["last message"]) == (0, "27.0 s ago")


def test_gnss_message_without_a_fix_counts_as_received():
    estimator = Estimator(use_gnss=True)
    feed_stationary(estimator, 0, 1)
    estimator.push_aid(Aid(GNSS_FIX, 10**9, (np.nan, np.nan, np.nan, -1.0)))
    assert "has stopped" in feed_stationary(estimator, 1, 8)["gnss"].message


def test_all_nan_gnss_velocity_while_moving_is_reported_and_not_taken_as_a_standstill():
    estimator = Estimator(use_gnss=True)
    for second in range(8):
        feed_stationary(estimator, second, second + 1)
        velocity = (4.0, 0.1 * second, 0.0) if second < 4 else (np.nan,) * 3
        estimator.update(second + 0.99, (0, 0, 0), (0, 0, G), gnss=velocity)
    assert "is NaN" in statuses(estimator)["gnss"].message


def test_all_zero_readings_on_a_separate_accelerometer_topic_are_reported_as_zeros():
    estimator = Estimator(separate_accel=True)
    for row in range(100):
        estimator.push_accel(row * 10**7, 0.0, 0.0, 0.0)
        estimator.push(row * 10**7, 0.0, 0.0, 0.1, 0.0, 0.0, 0.0, flags=ACCEL_ABSENT)
    assert "all zero" in codes(estimator)["accel_missing"].message


def test_every_finding_message_and_fix_formats_without_leftover_placeholders():
    for kind in KINDS:
        for message, remedy in kind.causes:
            assert "{" not in message.format(1.0) + remedy
