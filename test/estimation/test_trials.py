"""A guard on the accuracy with real recordings, where they lie beside the checkout."""

from dataclasses import replace

import numpy as np
import pytest

from attitude_node import estimate
from attitude_node.estimation import compile_now
from bench.scoring import (
    DEFAULT_FOLDER,
    ROBOTS,
    SOURCES,
    best_peer,
    geometric_mean,
    load_trials,
    low_cost,
    peer_scores,
    scores_by_source,
)

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not DEFAULT_FOLDER.is_dir(), reason=f"no trials in {DEFAULT_FOLDER}"),
]


@pytest.fixture(scope="module")
def trials():
    compile_now()
    return [trial for trial in load_trials(DEFAULT_FOLDER) if trial.source in SOURCES]


def run(trials, **parameters):
    runs = [(t, estimate(t.t, t.gyro, t.accel, t.mag, **parameters)) for t in trials]
    warned = {(t.name, f.code) for t, track in runs for f in track.findings if f.level}
    return scores_by_source(runs), warned


def ratios(scores, metric, suffix, offline=False):
    best = best_peer(peer_scores(DEFAULT_FOLDER, metric, suffix), offline)
    return [scores[metric][source] / best[source] for source in scores[metric]]


def test_without_a_magnetometer(trials):
    scores, findings = run([replace(trial, mag=None) for trial in trials])
    found = ratios(scores, "incl_rmse", "_6D")
    assert max(found) <= 0.93
    assert geometric_mean(found) <= 0.45
    drift = peer_scores(DEFAULT_FOLDER, "heading_aligned_rmse", "_6D")["vqf"]
    assert all(scores["heading_aligned_rmse"][source] <= drift[source] for source in SOURCES)
    over_sigma = scores["over_sigma"]
    assert 0.15 <= over_sigma.pop("kitti") <= 2.5  # nothing tells how good that gyro is
    assert all(0.4 <= value <= 2.5 for value in over_sigma.values())
    assert findings == set()


def test_with_a_magnetometer(trials):
    scores, findings = run([trial for trial in trials if trial.mag is not None])
    found = ratios(scores, "total_rmse", "_9D")
    assert max(found) <= 1
    assert geometric_mean(found) <= 0.79
    assert not [item for item in findings if "undisturbed" in item[0] or "repoimu" in item[0]]


@pytest.mark.parametrize("bias_deg_s", [0.0, 0.5])
def test_a_car(trials, bias_deg_s):
    cars = [replace(t, gyro=t.gyro + np.radians(bias_deg_s)) for t in trials if t.source == "kitti"]
    scores, findings = run(cars, motion="wheeled")
    assert scores["incl_rmse"]["kitti"] <= 0.6
    assert findings == set()


def test_smoothing(trials):
    some = [replace(trial, mag=None) for trial in trials if trial.source in ("repoimu", "tumvi")]
    found = ratios(run(some, smooth=True)[0], "incl_rmse", "_6D", offline=True)
    assert max(found) <= 1.05
    assert geometric_mean(found) <= 0.9


def test_with_the_errors_of_a_low_cost_part(trials):
    pytest.importorskip("vqf")
    from bench.accuracy import best_vqf

    blind = [replace(trial, mag=None) for trial in trials]
    cheap = [replace(t, name=f"{t.name} {n}") for n in (21, 22) for t in low_cost(blind, n)]
    (scores, findings), peer = run(cheap), best_vqf(cheap)
    found = [scores["incl_rmse"][source] / peer[source] for source in SOURCES]
    assert max(found) <= 1
    assert geometric_mean(found) <= 0.5
    assert max(scores["over_sigma"].values()) <= 2.5
    assert findings == set()


def test_a_disturbance_before_the_field_is_proven_teaches_no_bias():
    (plane,) = [trial for trial in load_trials(ROBOTS) if trial.source == "plane"]
    assert run([plane])[0]["total_rmse"]["plane"] < 22


def test_with_a_raw_magnetometer():
    raw, own = (
        run([trial for trial in load_trials(ROBOTS, key) if trial.source == "rawmag"])[0]
        for key in ("mag_raw", "mag")
    )
    assert raw["late_total_rmse"]["rawmag"] < own["late_total_rmse"]["rawmag"] + 3
    assert raw["late_heading_over_sigma"]["rawmag"] <= 3


def test_a_clipping_accelerometer_is_not_blamed_on_the_gyro():
    (trial,) = [item for item in load_trials(DEFAULT_FOLDER) if item.name.endswith("acc_clip")]
    findings = estimate(trial.t, trial.gyro, trial.accel).findings
    assert [item.code for item in findings if item.code.startswith("gyro")] == []
