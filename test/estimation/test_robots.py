"""A guard on the accuracy with real robots' logs, where they lie beside the checkout."""

from dataclasses import replace

import numpy as np
import pytest
from stories import run

from attitude_node.estimation import Estimator, compile_now
from attitude_node.simulate import attitude_errors_deg
from bench.scoring import (
    DEFAULT_FOLDER,
    ON_WHEELS,
    ROBOTS,
    best_peer,
    geometric_mean,
    load_trials,
    peer_scores,
    scores_by_source,
)

HUSKY = DEFAULT_FOLDER.parent / "recordings" / "ros1-rl-test1"

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not ROBOTS.is_dir(), reason=f"no logs in {ROBOTS}"),
]


@pytest.fixture(scope="module")
def logs():
    compile_now()
    return [replace(trial, mag=None) for trial in load_trials(ROBOTS)]


def scored(logs, **parameters):
    tracks = [(log, run(log, **parameters)) for log in logs if log.scored.any()]
    scores = scores_by_source(tracks)
    warned = {(log.source, f.code) for log, track in tracks for f in track.findings if f.level}
    return scores["incl_rmse"], scores["over_sigma"], warned


def test_with_no_setting(logs):
    errors, over_sigma, warned = scored(logs)
    best = best_peer(peer_scores(ROBOTS, "incl_rmse", "_6D"))
    assert geometric_mean(errors[source] / best[source] for source in errors) <= 0.45
    assert [source for source in errors if errors[source] > best[source] + 0.15] == []
    assert max(over_sigma.values()) <= 2.5
    assert {item for item in warned if item[1] != "gap"} == {("mocapquad", "accel_not_gravity")}


def test_wheeled_is_no_worse_than_general(logs):
    vehicles = [log for log in logs if log.source in ON_WHEELS]
    errors, _, warned = scored(vehicles, motion="wheeled")
    general = scored(vehicles, motion="general")[0]
    assert [source for source in errors if errors[source] > general[source] + 0.15] == []
    assert warned == set()


@pytest.mark.parametrize("motion", ["auto", "general", "wheeled"])
def test_a_slow_robot_gets_no_yaw_that_the_gyro_never_saw(logs, motion):
    (floor,) = [log for log in logs if log.source == "floor"]
    track = run(floor, motion=motion)
    assert np.abs(attitude_errors_deg(track.quat, run(floor, mode="gyro").quat)[1]).max() < 10
    assert not track.findings


def test_a_car_is_recognised(logs):
    car, estimator = next(log for log in logs if log.source == "kittivel"), Estimator()
    for row in zip(car.t[:4000], car.gyro, car.accel, strict=False):
        estimator.update(*row)
    assert estimator.statuses()[2].values["motion_model"] == "wheeled"


def test_the_heading_of_a_husky_with_its_imu_on_its_side():
    from attitude_node.offline.options import Options
    from attitude_node.offline.replaying.jobs import Job
    from attitude_node.offline.replaying.replay import attempt, replay
    from attitude_node.parameters import Parameters

    def heading_deg(motion):
        options = Options(
            Parameters(motion=motion, mount_rpy_deg=(90, 0, -90)), reference="/imu/data"
        )
        summary = attempt(replay, Job(HUSKY, None, None), options, lambda _: None)
        assert [item["code"] for item in summary["findings"] if item["level"] != "notice"] == []
        return summary["reference"]["heading_rmse_deg"]

    general = heading_deg("general")
    assert heading_deg("wheeled") <= general < 22.2  # which the raw gyro gives
    assert heading_deg("auto") < 22.2
