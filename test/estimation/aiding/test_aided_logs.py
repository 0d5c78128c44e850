"""A guard on the accuracy with real robots' aiding inputs, where they lie beside the checkout."""

from dataclasses import replace

import numpy as np
import pytest
from stories import codes

from attitude_node import estimate
from attitude_node.estimation import compile_now
from bench.aided_trials import SPOILERS, logged, spoiled, with_true_yaw
from bench.scoring import (
    DEFAULT_FOLDER,
    ROBOTS,
    best_peer,
    geometric_mean,
    load_trials,
    peer_scores,
    scores_by_source,
)

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not ROBOTS.is_dir(), reason=f"no logs in {ROBOTS}"),
]


def scored(trials):
    """Return metric -> source -> score."""
    compile_now()
    tracks = [(t, estimate(t.t, t.gyro, t.accel, **t.aids)) for t in trials]
    assert [t.name for t, track in tracks if "gyro_unit" in codes(track)] == []
    return scores_by_source(tracks)


def test_with_gnss_velocity():
    found, best = scored(logged(ROBOTS, "vel")), best_peer(peer_scores(ROBOTS, "incl_rmse", "_6D"))
    assert (
        geometric_mean(error / best[source] for source, error in found["incl_rmse"].items()) <= 0.2
    )
    assert np.median(list(found["late_heading_rmse"].values())) <= 2.0
    assert max(*found["over_sigma"].values(), *found["late_heading_over_sigma"].values()) <= 3.0


def test_with_wheel_speed():
    errors = scored(logged(ROBOTS, "speed"))["incl_rmse"]
    assert max(errors["kittivel"], errors["boreal"]) <= 0.3 and errors["comma"] <= 2.0


@pytest.mark.parametrize("key", ["vel", "speed"])
def test_a_spoiled_input_makes_nothing_worse(key):
    logs = logged(ROBOTS, key)
    unaided = scored([replace(log, aids={}) for log in logs])["incl_rmse"]
    for spoilers in (*([one] for one in SPOILERS.values()), SPOILERS.values()):
        errors = scored(spoiled(logs, spoilers, seed=5))["incl_rmse"]
        assert [source for source in errors if errors[source] > unaided[source] + 0.15] == []


def test_with_the_true_yaw_once_a_second():
    trials = [t for t in load_trials(DEFAULT_FOLDER) if t.source in ("kitti", "tyrex")]
    assert max(scored(with_true_yaw(trials, seed=5))["heading_median"].values()) <= 1.5
