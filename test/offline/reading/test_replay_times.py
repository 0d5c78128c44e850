"""A timestamp that is split over two columns, and rows that a logger repeats."""

import numpy as np
import pytest
from scenarios import ordinary, waving

from attitude_node import estimate
from attitude_node.offline.reading import table_source

HAND = ordinary(waving(4))
ROWS = np.arange(len(HAND.t))
STAMP_NS = 1_633_451_993_400_000_000 + ROWS * 10**7
SECONDS, NANOSECONDS = np.divmod(STAMP_NS, 10**9)
IMU = "gx,gy,gz,ax,ay,az"


def assert_matches_library(run):
    np.testing.assert_allclose(run.quat, estimate(HAND.t, HAND.gyro, HAND.accel).quat, atol=1e-7)
    assert run.warnings == {}


@pytest.mark.parametrize(
    ("names", "unit_ns"),
    [
        ("s,ns", 1),
        ("stamp_sec_imu,stamp_nanosec_imu", 1),
        ("secs_imu,nsecs_imu", 1),
        ("ImuStampSeconds,ImuStampNanoSeconds", 1),
        ("Time (s),Time (ns)", 1),
        ("timestamp,nanos", 1),
        ("tv_sec,tv_usec", 10**3),
        ("unix_time,ms", 10**6),
    ],
)
def test_seconds_are_joined_to_their_fraction(replay, csv, names, unit_ns):
    run = replay(csv(f"{names},{IMU}", SECONDS, NANOSECONDS // unit_ns, HAND.gyro, HAND.accel))
    assert_matches_library(run)
    np.testing.assert_allclose(run.table["t"], STAMP_NS / 1e9, atol=1e-6, rtol=0)


def test_seconds_and_fraction_need_not_be_adjacent(replay, csv):
    assert_matches_library(replay(csv(f"ns,{IMU},s", NANOSECONDS, HAND.gyro, HAND.accel, SECONDS)))


@pytest.mark.parametrize("start_ns", [0, STAMP_NS[0]])
@pytest.mark.parametrize("is_rounded", [False, True])
def test_one_clock_in_two_units_is_not_added_up(replay, csv, start_ns, is_rounded):
    stamp_ns = start_ns + ROWS * 10**7
    seconds = stamp_ns // 10**9 if is_rounded else [f"{ns / 1e9:.2f}" for ns in stamp_ns]
    run = replay(csv(f"time_s,time_ns,{IMU}", seconds, stamp_ns, HAND.gyro, HAND.accel))
    np.testing.assert_allclose(run.table["t"], stamp_ns / 1e9, atol=1e-6, rtol=0)


def test_a_pair_with_other_names_is_given_by_the_option(replay, csv):
    path = csv(f"time,rest,{IMU}", SECONDS, NANOSECONDS // 1000, HAND.gyro, HAND.accel)
    assert "--time-column sec,nanosec" in replay(path).refusal
    assert_matches_library(replay(path, "--time-column", "time,rest", "--time-unit", "us"))


@pytest.mark.parametrize(("min_copies", "max_copies"), [(2, 2), (4, 6), (22, 28), (200, 200)])
def test_repeated_rows_count_once(replay, csv, monkeypatch, min_copies, max_copies):
    monkeypatch.setattr(table_source, "BATCH_ROWS", 97)
    rows = np.repeat(ROWS, np.random.default_rng(0).integers(min_copies, max_copies + 1, len(ROWS)))
    polls = np.arange(len(rows))
    run = replay(csv(f"t,{IMU},poll", HAND.t[rows], HAND.gyro[rows], HAND.accel[rows], polls))
    assert_matches_library(run)
    counts = {finding["code"]: finding["count"] for finding in run.summary["findings"]}
    assert counts["repeated_rows"] == len(rows) - len(ROWS)


def test_repeated_rows_count_once_even_if_the_readings_are_constant(replay, csv):
    t = np.repeat(HAND.t, 25)
    run = replay(csv(f"t,{IMU}", t, np.tile([0, 0, 0.5, 0, 0, 9.81], (len(t), 1))))
    assert len(run.table) == len(ROWS)
    assert run.table["yaw"][-1] == pytest.approx(0.5 * t[-1], rel=0.01)


def test_different_samples_with_one_timestamp_are_not_treated_as_repeats(replay, csv):
    path = csv(f"t,{IMU}", HAND.t[ROWS // 25 * 25], HAND.gyro, HAND.accel)
    assert "too coarse" in replay(path).refusal
    assert_matches_library(replay(path, "-p", "constant_dt:=0.01"))
