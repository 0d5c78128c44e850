"""A stored calibration that is loaded and saved over many runs, as it is on a deployed robot."""

import shutil
from dataclasses import replace
from functools import cache
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest
from calibration_scenarios import stored
from scorecard import needs_recordings
from seeds import over_seeds

from attitude_node import Estimator
from attitude_node.calibration_file import disk
from attitude_node.calibration_file.contents import Contents
from attitude_node.estimation import compile_now
from attitude_node.kinematics import conjugate, rotate
from attitude_node.simulate import attitude_errors_deg, multirotor, ramp, times
from bench import recordings
from bench.campaign.missions import flown, platform_of
from bench.campaign.power_ups import errors_over_sigma, power_ups
from bench.campaign.script import Script
from bench.campaign.sensor import Sensor
from bench.running import powered_up
from bench.scoring import score
from bench.seeds import SCORING
from bench.simulated import ORBITS, orbit, ordinary
from bench.trial import Trial

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("many runs")]  # they share simulations

DRIFTED = Path(__file__).parents[1] / "released/stored/drifted_calibration.yaml"
DRIFTED_IMU = 6  # the simulated multirotor IMU whose 30 flights produced that file


@pytest.fixture(autouse=True)
def _compiled():
    compile_now()


def imu_number(platform, seed=0):
    """Return the number of a simulated IMU on that platform, chosen from the scoring seeds."""
    return next(n for n in SCORING[9 * (seed % 20) :] if platform_of(n) == platform)


@cache
def missions(number, count):
    """Return the first `count` runs of one simulated IMU, each scored after its first 10 s."""
    return [replace(trial, scored=trial.t > 10) for trial in islice(power_ups(number), count)]


def score_with_file(trial, path):
    """Score one run that loads the calibration file at its start and saves it at its end."""
    return score(trial.with_parameters(calibration_file=path))


def rms_tilt(outcome):
    return outcome.axes["tilt"].rms


@pytest.mark.parametrize("seed", range(5))
def test_gyro_matrix_is_within_three_sigma_after_thirty_flights(path, seed):
    for flight in power_ups(imu_number("multirotor", seed)):
        with powered_up(flight.with_parameters(calibration_file=path)):
            pass
    assert max(errors_over_sigma(flight, stored(path))[-9:]) < 3


@cache
def circling_from_rest():
    """Return a multirotor flight that is stationary for 5 s, then circles at 5 m/s and 23 deg/s."""

    def bearing(t):
        return np.radians(23) * (np.clip(t - 5, 0, 5) ** 2 / 10 + np.maximum(t - 10, 0))

    def velocity(t):
        return 5 * ramp(t, 5, 10) * np.array([np.cos(bearing(t)), np.sin(bearing(t)), 0 * t])

    return multirotor(times(150, 50), velocity, bearing)


def orbit_from_rest(seed):
    seen = ordinary(circling_from_rest(), seed=seed)
    return Trial("orbit", seen.t, seen.gyro, seen.accel, None, seen.quat, seen.t > 5)


@pytest.mark.parametrize(
    "course", [None, *range(len(ORBITS))], ids=["from rest", *map(str, ORBITS)]
)
def test_stored_calibration_is_no_worse_than_none_after_twenty_orbits(path, course):
    seeds = range(0, 20 * len(ORBITS), len(ORBITS))
    flights = [orbit_from_rest(s) if course is None else orbit(s + course) for s in seeds]
    from_file = [score_with_file(flight, path) for flight in flights][-5:]
    without = list(map(score, flights[-5:]))
    for axis, floor_deg in (("tilt", 0.1), ("yaw", 0.5)):
        found, control = (
            np.mean([o.axes[axis].rms for o in runs]) for runs in (from_file, without)
        )
        assert found < 1.1 * control + floor_deg, axis


@needs_recordings
@pytest.mark.parametrize("by_file", [True, False], ids=["file", "parameters"])
def test_replaying_a_log_with_its_own_calibration_does_not_degrade_tilt(path, by_file):
    flight, given = recordings.load("robots", "apmquad__106"), {}
    for _ in range(20):
        with powered_up(flight.with_parameters(**given)) as track:
            given = {"calibration_file": path} if by_file else track.calibration
    assert rms_tilt(score(flight.with_parameters(**given))) < 1.1 * rms_tilt(score(flight))
    assert np.abs(np.reshape(track.calibration["gyro_matrix"], (3, 3)) - np.eye(3)).max() < 0.06


BAD_RUNS = {
    "deg/s": lambda trial: replace(trial, gyro=np.degrees(trial.gyro)),
    "frozen": lambda trial: replace(
        trial,
        **{
            name: np.where(trial.t[:, None] > 30, getattr(trial, name)[1500], getattr(trial, name))
            for name in ("gyro", "accel")
        },
    ),
    "offset": lambda trial: replace(trial, accel=trial.accel + np.array([2.0, 0.0, 0.0])),
    "small offset": lambda trial: replace(trial, accel=trial.accel + np.array([0.0, -0.7, 0.0])),
    "reversed": lambda trial: replace(trial, gyro=trial.gyro * np.array([1.0, 1.0, -1.0])),
}


@cache
def after_five_good_runs(number):
    """Return the calibration file, and the last mission's tilt error when it starts from it."""
    *good, _, after = missions(number, 7)
    with TemporaryDirectory() as folder:
        path = Path(folder, "imu.yaml")
        for trial in good:
            score_with_file(trial, path)
        return path.read_bytes(), rms_tilt(score_with_file(after, path))


@pytest.mark.parametrize("fault", BAD_RUNS)
@over_seeds
def test_run_with_a_sensor_fault_does_not_degrade_the_next_run(tmp_path, fault, seed):
    number, path = imu_number("differential drive", seed), tmp_path / f"{seed}.yaml"
    *_, bad, after = missions(number, 7)
    good_file, control = after_five_good_runs(number)
    path.write_bytes(good_file)
    score_with_file(BAD_RUNS[fault](bad), path)
    assert rms_tilt(score_with_file(after, path)) < control + 0.2


@pytest.mark.parametrize("platform", ["differential drive", "hand-held", "multirotor"])
def test_file_from_another_imu_rarely_causes_unreported_errors_and_is_soon_replaced(
    tmp_path, platform
):
    silent, later = [], []
    for seed in range(10):
        path, ours = tmp_path / f"{seed}.yaml", missions(imu_number(platform, seed), 7)
        for trial in missions(imu_number(platform, seed + 10), 7):
            score_with_file(trial, path)
        outcomes = [score_with_file(trial, path) for trial in ours]
        silent.append([axis.silent for axis in outcomes[0].axes.values()])
        later += [(rms_tilt(outcomes[run]), rms_tilt(score(ours[run]))) for run in (4, 5, 6)]
    assert np.divide(*np.mean(later, axis=0)) < 1
    assert np.mean(silent, axis=0).max() < 0.02


def test_drifted_format_1_file_loads_fully_and_is_corrected_within_three_flights(path):
    shutil.copy(DRIFTED, path)
    old, flights = stored(path), missions(DRIFTED_IMU, 8)
    assert max(errors_over_sigma(flights[0], old)) > 20
    estimator = Estimator(calibration_file=path)
    for name in ("gyro_bias_deg_s", "accel_bias_m_s2", "accel_matrix", "gyro_matrix"):
        assert estimator.calibration[name] == pytest.approx(old[name])
    assert [finding.code for finding in estimator.findings()] == ["calibration_file_implausible"]
    score_with_file(flights[0], path)
    assert path.with_name("imu.yaml.previous").read_bytes() == DRIFTED.read_bytes()
    for flight in flights[1:3]:
        score_with_file(flight, path)
    assert max(errors_over_sigma(flights[0], stored(path))) < 4
    assert Estimator(calibration_file=path).findings() == []
    assert sum(rms_tilt(score_with_file(f, path)) for f in flights[3:]) < sum(
        map(rms_tilt, map(score, flights[3:]))
    )


@pytest.mark.parametrize("matrix", [(0.5, 0.5, 0.5), (0.93, 1.0, 1.0), (1.0, -1.0, 1.0)])
def test_hand_written_gyro_matrix_survives_runs_in_which_it_is_unobservable(path, matrix):
    disk.write(path, Contents("", {"gyro_matrix": tuple(np.diag(matrix).ravel())}))
    for trial in missions(imu_number("boat"), 12):
        score_with_file(replace(trial, gyro=trial.gyro / matrix), path)
    truth = np.linalg.inv(trial.part.gyro_matrix).diagonal() * matrix
    assert stored(path)["gyro_matrix"][::4] == pytest.approx(truth, rel=0.04)


@pytest.mark.parametrize("platform", ["multirotor", "differential drive"])
def test_calibration_stays_within_four_sigma_and_tilt_stays_accurate_over_24_hours(platform):
    random = np.random.default_rng(SCORING[0])
    stops = [(-100.0, 10.0), *((s, s + 60.0) for s in np.arange(900.0, 86_400.0, 900.0))]
    day = flown(
        platform, 0, platform, Script(times(86_400, 10), tuple(stops), random), Sensor(True)
    )
    with powered_up(day) as track:
        assert track.findings == [] or max(finding.level for finding in track.findings) < 2
        assert max(errors_over_sigma(day, track.calibration)) < 4
    hours = attitude_errors_deg(track.quat[1::50], day.quat[1::50])[0].reshape(24, -1).mean(axis=1)
    assert hours[-6:].mean() < 1.2 * hours[:6].mean()


def tilt_wander(trial):
    """Return the RMS deviation in degrees of the estimated up vector from its mean."""
    with powered_up(trial) as track:
        up = np.column_stack(rotate(conjugate(track.quat[trial.scored].T), (0.0, 0.0, 1.0)))
    return np.degrees(np.sqrt(up.var(axis=0).sum()))


@needs_recordings
@pytest.mark.parametrize("name", [n for n in recordings.names("rough") if n[:3] in ("mpu", "tb3")])
def test_self_calibration_does_not_make_tilt_wander_at_rest_or_on_a_flat_floor(path, name):
    trial = recordings.load("rough", name)
    without_learning = tilt_wander(trial.with_parameters(self_calibration=False))
    from_file = trial.with_parameters(calibration_file=path)
    assert max(tilt_wander(from_file) for _ in range(10)) < without_learning + 0.15
