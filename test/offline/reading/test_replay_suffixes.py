"""A word in a column's name that may be a unit, and is not applied, is reported."""

import numpy as np
import pytest

T = 0.01 * np.arange(50)
CODES = {"unit_not_applied", "unknown_suffix"}


@pytest.fixture
def reported(replay, csv):
    """Return the findings about suffixes for a level, stationary IMU with these column names."""

    def run(*options, time="t (s)", gyro="gyro_{}", accel="acc_{}", aid="other"):
        names = [pattern.format(axis) for pattern in (gyro, accel) for axis in "xyz"]
        row = [0, 0, 0, 0, 0, 9.81, *[0.0] * len(aid.split(","))]
        result = replay(csv(",".join([time, *names, aid]), T, np.tile(row, (50, 1))), *options)
        return [finding for finding in result.summary["findings"] if finding["code"] in CODES]

    return run


@pytest.mark.parametrize(
    ("names", "word", "used"),
    [
        ({"gyro": "gyro_{}_rps"}, "rps", "rad/s"),
        ({"gyro": "gyro_rps_{}"}, "rps", "rad/s"),
        ({"gyro": "Gyro {} mg"}, "mg", "rad/s"),
        ({"gyro": "gyro_{}_dps (rad/s)"}, "dps", "rad/s"),
        ({"accel": "acc_{}_dps"}, "dps", "m/s^2"),
        ({"accel": "acc_{}_m_s"}, "m s", "m/s^2"),
        ({"accel": "acc_{}_mg [m/s^2]"}, "mg", "m/s^2"),
        ({"time": "time_ms (s)"}, "ms", "s"),
        ({"aid": "speed_kmh (m/s)"}, "kmh", "m/s"),
        ({"aid": "yaw_rad (deg)"}, "rad", "deg"),
        ({"aid": "lat_rad (deg),lon"}, "rad", "deg"),
    ],
)
def test_a_unit_that_is_not_applied_gets_one_warning(reported, names, word, used):
    kind = {"s": "odom", "y": "heading", "l": "gnss"}.get(names.get("aid", " ")[0])
    (finding,) = reported(*[f"-puse_{kind}:=true"] * bool(kind), **names)
    assert (finding["code"], finding["level"]) == ("unit_not_applied", "warning")
    assert repr(word) in finding["message"] and f"read in {used}" in finding["message"]


@pytest.mark.parametrize(
    "names", [{"gyro": "gyro_{}_turns"}, {"accel": "acc_{}_turns"}, {"aid": "speed_turns"}]
)
def test_an_unknown_suffix_gets_one_notice(reported, names):
    (finding,) = reported(*["-puse_odom:=true"] * ("aid" in names), **names)
    assert (finding["code"], finding["level"]) == ("unknown_suffix", "notice")
    assert "'turns'" in finding["message"]


def test_giving_the_unit_ends_the_warning(reported):
    assert "-p gyro_unit:=UNIT" in reported(gyro="gyro_{}_rps")[0]["remedy"]
    assert reported("-pgyro_unit:=rad/s", gyro="gyro_{}_rps") == []


@pytest.mark.parametrize(
    "names",
    [
        {"gyro": "w_RS_S_{} [rad s^-1]", "accel": "a_RS_S_{} [m s^-2]"},
        {"gyro": "/imu/angular_velocity/{}", "accel": "/imu/linear_acceleration/{}"},
        {"gyro": "mt_gyro_{}_raw", "accel": "ft_acc_{}_calibrated_2"},
        {"gyro": "gyro_{}_rad_s (rad/s)", "accel": "acc_{}_hip (m/s^2)"},
        {"gyro": "gyro_frd_{}_100hz", "accel": "accelerationIncludingGravity.{}"},
        {"gyro": "gyroscope_lsm6ds3_c.{}", "accel": "acc_{}_MPU6050"},
        {"gyro": "RAW_IMU.{}gyro", "accel": "acc_{}_lpf"},
        {"time": "time_of_day_s"},
    ],
)
def test_ordinary_names_get_no_finding(reported, names):
    assert reported(**names) == []
