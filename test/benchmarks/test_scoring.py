"""The measures can fail: they show a broken estimate, a wrong sigma and an unrelated warning."""

from dataclasses import replace

import numpy as np
import pytest
from stories import ordinary, resting, waving

from attitude_node import estimate
from attitude_node.estimation.health.findings import KINDS
from attitude_node.kinematics import from_rotation_vector, multiply
from bench import scoring, stories
from bench.excuses import EXCUSES
from bench.scoring import HONEST_MEDIAN, NotFiniteError, score, score_track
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
    assert found.median_over_sigma == pytest.approx(HONEST_MEDIAN[axis], rel=0.05)
    assert found.silent == 0


@pytest.mark.parametrize("factor", [0.1, 0.5, 2.0, 10.0])
def test_the_log_score_punishes_a_wide_sigma_and_a_narrow_one(factor):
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


def test_a_story_fails_with_nan_for_half_of_its_run(monkeypatch):
    def half_nan(*arguments, **parameters):
        track = estimate(*arguments, **parameters)
        track.quat[len(track) // 2 :] = np.nan
        return track

    monkeypatch.setattr(stories, "estimate", half_nan)
    with pytest.raises(NotFiniteError):
        stories.stories()[0].run(seed=0)


def test_every_excuse_is_a_warning_that_exists():
    codes = {kind.template.code for kind in KINDS if kind.template.level}
    assert (EXCUSES["tilt"] | EXCUSES["yaw"]) - codes == set()


def silent_tilt(spoil):
    """Return the score of a sensor at rest whose reference is 20 deg away, under some fault."""
    body = ordinary(resting(20))
    spoil(body)
    reference = turned(body.quat, np.tile([np.radians(20), 0, 0], (len(body.t), 1)))
    found = score(replace(trial_of(body), quat=reference))
    return found.axes["tilt"].silent, set(found.warnings)


def skip_samples(body):
    body.gyro[50::20] = np.nan


def lose_the_accelerometer_halfway(body):
    body.accel[body.t > 10] = 0.0


def test_a_warning_about_something_else_excuses_nothing():
    silent, warnings = silent_tilt(skip_samples)
    assert warnings and not warnings & EXCUSES["tilt"]
    assert silent > 0.95


@pytest.mark.parametrize("faults", [[], [skip_samples]], ids=["alone", "beside another"])
def test_a_warning_about_tilt_excuses_it_only_while_it_is_active(faults):
    def spoil(body):
        for fault in (lose_the_accelerometer_halfway, *faults):
            fault(body)

    silent, warnings = silent_tilt(spoil)
    assert warnings & EXCUSES["tilt"]
    assert silent == pytest.approx(0.5, abs=0.12)
