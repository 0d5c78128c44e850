"""The scoring detects a broken estimate and a wrong sigma, and ignores unrelated warnings."""

from dataclasses import replace

import numpy as np
import pytest
from scenarios import ordinary, resting, waving

from attitude_node import estimate
from attitude_node.estimation.health.findings import KINDS
from attitude_node.kinematics import from_rotation_vector, multiply
from bench import scenarios, scoring
from bench.excuses import RELEVANT_WARNINGS
from bench.scoring import EXPECTED_MEDIAN, NotFiniteError, score, score_track
from bench.trial import AXES, Trial

SIGMA_RAD = 0.01  # about each axis


def trial_of(motion, **fields):
    return Trial(
        "test__0", motion.t, motion.gyro, motion.accel, None, motion.quat, motion.t > 1, **fields
    )


def track_of(motion):
    return estimate(motion.t, motion.gyro, motion.accel)


def turned(quat, rotation_vectors):
    turns = np.array([from_rotation_vector(vector) for vector in rotation_vectors])
    return np.column_stack(multiply(turns.T, quat.T))


def gaussian_score(sigma_factor):
    """Score errors that are drawn from a known Gaussian, with its sigma times a factor."""
    body = resting(20, 200)
    errors = np.random.default_rng(0).normal(0.0, SIGMA_RAD, (len(body.t), 3))
    errors[0] = 0.0  # yaw's drift is counted from here
    track = track_of(body)
    track.quat[:] = turned(body.quat, errors)
    track.covariance[:] = (sigma_factor * SIGMA_RAD) ** 2 * np.eye(3)
    return score_track(trial_of(body, stride=1), track).axes


@pytest.mark.parametrize(("axis", "dimensions"), [("tilt", 2), ("yaw", 1)])
def test_gaussian_errors_get_their_textbook_figures(axis, dimensions):
    found = gaussian_score(1.0)[axis]
    assert found.rms == pytest.approx(np.degrees(SIGMA_RAD) * dimensions**0.5, rel=0.05)
    assert found.rms_over_sigma == pytest.approx(1.0, rel=0.05)
    assert found.median_over_sigma == pytest.approx(EXPECTED_MEDIAN[axis], rel=0.05)
    assert found.silent == 0


@pytest.mark.parametrize("factor", [0.1, 0.5, 2.0, 10.0])
def test_the_log_score_penalises_a_wide_sigma_and_a_narrow_one(factor):
    right, wrong = gaussian_score(1.0), gaussian_score(factor)
    for axis in AXES:
        assert wrong[axis].log_score > right[axis].log_score
        assert wrong[axis].rms_over_sigma == pytest.approx(1.0 / factor, rel=0.05)


@pytest.mark.parametrize("value", [np.nan, np.inf])
@pytest.mark.parametrize("array", ["quat", "covariance", "gyro_bias"])
def test_one_value_that_is_not_finite_fails_even_in_a_row_that_is_not_scored(array, value):
    hand = waving(3)
    track = track_of(hand)
    getattr(track, array)[5, 0] = value
    with pytest.raises(NotFiniteError, match=r"1 of 301 rows.*from row 5"):
        score_track(trial_of(hand), track)


@pytest.mark.parametrize("array", ["quat", "covariance"])
def test_a_quaternion_or_a_covariance_of_zero_fails(array):
    hand = waving(3)
    track = track_of(hand)
    getattr(track, array)[200] = 0.0
    with pytest.raises(NotFiniteError):
        score_track(trial_of(hand), track)


def test_a_peer_that_is_not_finite_fails_too():
    trial = trial_of(waving(3))
    with pytest.raises(NotFiniteError):
        scoring.rms_errors(trial, np.nan * trial.quat[scoring.rows_to_score(trial)])


def test_a_scenario_fails_with_nan_for_half_of_its_run(monkeypatch):
    def half_nan(*arguments, **parameters):
        track = estimate(*arguments, **parameters)
        track.quat[len(track) // 2 :] = np.nan
        return track

    monkeypatch.setattr(scenarios, "estimate", half_nan)
    with pytest.raises(NotFiniteError):
        scenarios.scenarios()[0].run(seed=0)


def test_every_relevant_warning_exists():
    codes = {kind.template.code for kind in KINDS if kind.template.level}
    assert (RELEVANT_WARNINGS["tilt"] | RELEVANT_WARNINGS["yaw"]) - codes == set()


def silent_tilt(add_faults):
    """Return the silent fraction and the warnings of a faulty sensor whose tilt is 20 deg off."""
    body = ordinary(resting(20))
    add_faults(body)
    reference = turned(body.quat, np.tile([np.radians(20), 0, 0], (len(body.t), 1)))
    found = score(replace(trial_of(body), quat=reference))
    return found.axes["tilt"].silent, set(found.warnings)


def skip_samples(body):
    body.gyro[50::20] = np.nan


def lose_the_accelerometer_halfway(body):
    body.accel[body.t > 10] = 0.0


def test_an_error_with_an_unrelated_warning_is_still_silent():
    silent, warnings = silent_tilt(skip_samples)
    assert warnings and not warnings & RELEVANT_WARNINGS["tilt"]
    assert silent > 0.95


@pytest.mark.parametrize("faults", [[], [skip_samples]], ids=["alone", "with another"])
def test_a_tilt_warning_counts_only_while_it_is_active(faults):
    def add_faults(body):
        for fault in (lose_the_accelerometer_halfway, *faults):
            fault(body)

    silent, warnings = silent_tilt(add_faults)
    assert warnings & RELEVANT_WARNINGS["tilt"]
    assert silent == pytest.approx(0.5, abs=0.12)
