"""Heading from the magnetometer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenarios import codes, heading_error, resting, turning, waving
from seeds import over_seeds

from attitude_node import Estimator, estimate
from attitude_node.estimation import Samples
from attitude_node.simulate import attitude_errors_deg, from_rpy, times


def run_with_mag(motion, mag=None, **parameters):
    """Run `estimate` with `mag`, or with the motion's own magnetic field by default."""
    return estimate(
        motion.t, motion.gyro, motion.accel, motion.mag if mag is None else mag, **parameters
    )


@pytest.mark.parametrize(
    ("world", "declination", "yaw"),
    [("enu", 0, 90), ("ned", 0, 0), ("nwu", 0, 0), ("enu", 10, 80), ("ned", 10, 10)],
)
def test_yaw_is_correct_from_the_first_sample_when_facing_magnetic_north(world, declination, yaw):
    track = run_with_mag(
        resting(3, rpy_deg=(0, 0, 90)), world_frame=world, declination_deg=declination
    )
    assert np.degrees(track.rpy[:, 2]) == pytest.approx(yaw, abs=1e-6)


@pytest.mark.parametrize("unit", [1.0, 1e4, 1e6])
@pytest.mark.parametrize("every", [1, 2, 10, 50])
@over_seeds
def test_magnetometer_in_any_unit_at_any_rate_holds_heading_against_a_gyro_bias(unit, every, seed):
    body = turning(40).with_errors((0.3, -0.2, 3.0), seed=seed)
    mag = body.mag * unit
    mag[np.arange(len(mag)) % every > 0] = np.nan
    assert heading_error(run_with_mag(body, mag), body, 20).max() < 2


def test_magnetometer_never_affects_tilt():
    hand = waving(30).with_errors()
    disturbed = hand.mag + 30e-6 * np.sin(np.outer(hand.t, (0.3, 0.5, 0.7)))
    without = estimate(hand.t, hand.gyro, hand.accel)
    assert attitude_errors_deg(run_with_mag(hand, disturbed).quat, without.quat)[0].max() < 1e-9


def test_given_calibration_corrects_hard_and_soft_iron():
    hand = waving(10)
    soft, hard = (
        np.array([[1.2, 0.1, 0], [0.1, 0.8, 0.05], [0, 0.05, 1]]),
        np.array([3e-5, -2e-5, 1e-5]),
    )
    distorted = hand.mag @ np.linalg.inv(soft).T + hard
    track = run_with_mag(hand, distorted, mag_hard_iron=hard, mag_soft_iron=soft.ravel())
    assert_allclose(track.quat, run_with_mag(hand).quat, atol=1e-9)


DISTURBANCES = {"stronger": (30e-6, 0, 10e-6), "only turned": (14.1e-6, -5.9e-6, 0)}


def run_with_temporary_disturbance(kind, moving, seed):
    """Disturb the field from 25 s to 37 s. Return the motion and the track."""
    body = from_rpy(times(60, 50), lambda t: (0, 0, moving * 0.3 * np.sin(t)))
    body = body.with_errors(seed=seed)
    return body, run_with_mag(
        body, body.mag + np.outer((body.t > 25) & (body.t < 37), DISTURBANCES[kind])
    )


@pytest.mark.parametrize("kind", DISTURBANCES)
@pytest.mark.parametrize("moving", [False, True])
@over_seeds
def test_temporary_disturbance_is_rejected(kind, moving, seed):
    body, track = run_with_temporary_disturbance(kind, moving, seed)
    assert heading_error(track, body, 20).max() < 3


@pytest.mark.parametrize("kind", DISTURBANCES)
@pytest.mark.parametrize("moving", [False, True])
@over_seeds
def test_temporary_disturbance_is_reported(kind, moving, seed):
    assert "mag_disturbed" in codes(run_with_temporary_disturbance(kind, moving, seed)[1])


@over_seeds
def test_heading_recovers_after_starting_in_a_disturbed_field(seed):
    hand = waving(80, 50).with_errors(seed=seed)
    track = run_with_mag(hand, hand.mag + np.outer(hand.t < 3, (40e-6, 0, -20e-6)))
    assert heading_error(track, hand)[0] > 30
    assert heading_error(track, hand, 50).max() < 3


def test_missing_magnetometer_is_reported_and_does_not_block_the_output():
    body = turning(5)
    track = estimate(body.t, body.gyro, body.accel, use_mag=True)
    assert track.accepted.all()
    assert list(codes(track)) == ["mag_missing"]


def test_magnetometer_stamped_on_another_clock_is_used_and_reported():
    body, estimator = resting(5, rpy_deg=(0, 0, 40)), Estimator(use_mag=True)
    stamps = np.rint(body.t * 1e9).astype(np.int64)
    track = estimator.process(Samples(stamps, body.gyro, body.accel, body.mag, stamps - 12 * 10**9))
    assert heading_error(track, body).max() < 0.01
    assert "12 s" in estimator.statuses()[3].message
