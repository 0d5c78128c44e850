"""The peers are run fairly, and our Madgwick and Mahony match the published filters."""

from dataclasses import replace

import pytest
from scenarios import ordinary, waving
from scorecard import needs_recordings

from attitude_node.simulate import attitude_errors_deg
from bench import recordings
from bench.trial import Trial

ahrs = pytest.importorskip("ahrs")
peers = pytest.importorskip("bench.peers")
complementary = pytest.importorskip("bench.complementary")

HAND = ordinary(waving(20))


@pytest.mark.parametrize("with_mag", [False, True])
@pytest.mark.parametrize(
    ("name", "ours", "theirs"),
    [("Madgwick", {"beta": 0.1}, {"gain": 0.1}), ("Mahony", {"kp": 1.0, "ki": 0.3}, {})],
)
def test_the_compiled_filters_follow_those_of_the_ahrs_package(name, ours, theirs, with_mag):
    mag = HAND.mag if with_mag else None
    found = getattr(complementary, name.lower())(HAND.t, HAND.gyro, HAND.accel, mag, **ours)
    published = getattr(ahrs.filters, name)(
        gyr=HAND.gyro, acc=HAND.accel, mag=mag, frequency=100.0, **theirs
    )
    assert attitude_errors_deg(found, published.Q)[0][HAND.t > 10].max() < 0.3


@pytest.mark.parametrize("with_mag", [False, True])
def test_each_peers_output_is_converted_to_our_frames(with_mag):
    slow = ordinary(waving(60), (0, 0, 0))
    mag = slow.mag if with_mag else None
    trial = Trial("hand__0", slow.t, slow.gyro, slow.accel, mag, slow.quat, slow.t > 30)
    errors = peers.peer_errors(replace(trial, drift_from_row=3000))
    assert errors.keys() == peers.PEERS.keys()
    assert {peer: e for peer, e in errors.items() if not (e["tilt"] < 8 and e["yaw"] < 20)} == {}


@needs_recordings
def test_the_peers_score_as_the_data_set_lists_them():
    trial = recordings.load("rough", "upenn__01")
    errors = peers.peer_errors(trial)
    for ours, listed in (("VQF", "vqf_wide_bias"), ("Madgwick", "madgwick"), ("Mahony", "mahony")):
        assert errors[ours]["tilt"] == pytest.approx(trial.listed_peers[listed]["tilt"], rel=0.05)
