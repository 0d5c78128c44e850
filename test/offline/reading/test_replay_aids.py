"""Replay reads aiding inputs from bags and CSV, and gives the same estimate as the library."""

import numpy as np
import pytest
from aided_bag import CAR, readings, write_aided

from attitude_node.estimation.intake.aids import NAMES
from attitude_node.messages.aids import FIX, ODOMETRY, POSE, TWIST, TYPES
from attitude_node.offline.reading import bag_source, table_source
from attitude_node.simulate import attitude_errors_deg

EVERY_TYPE = [(name, kind) for name, kinds in zip(NAMES, TYPES, strict=True) for kind in kinds]
ALL = {"/odom": ("odom", ODOMETRY), "/gps/vel": ("gnss_vel", TWIST), "/gps/fix": ("gnss_fix", FIX)}


def max_difference_deg(run, *names, **options):
    expected = CAR.run(**dict(readings(name)[:2] for name in names), **options)
    return attitude_errors_deg(run.quat, expected.quat)[2].max()


@pytest.mark.parametrize(("name", "kind"), EVERY_TYPE)
def test_every_message_type_matches_the_library(replay, tmp_path, name, kind):
    bag = write_aided(tmp_path / "bag", {"/other": (name, kind)})
    run = replay(bag, "--topic", "/imu/data_raw", f"--{name.replace('_', '-')}-topic", "/other")
    assert max_difference_deg(run, name) < 1e-5
    assert run.summary["read"][name] == "/other"
    assert run.warnings == {}


@pytest.mark.parametrize("smooth", [False, True])
def test_use_odom_and_use_gnss_detect_the_topics_with_small_batches(
    replay, tmp_path, monkeypatch, smooth
):
    monkeypatch.setattr(bag_source, "BATCH_ROWS", 97)
    bag = write_aided(tmp_path / "bag", ALL | {"/cmd_vel": ("odom", TWIST)})
    run = replay(bag, "-p", "use_odom:=true", "-p", "use_gnss:=true", *["--smooth"] * smooth)
    assert list(run.summary["read"].values()) == ["/imu/data_raw", *ALL]
    assert max_difference_deg(run, "odom", "gnss_vel", "gnss_fix", smooth=smooth) < 1e-5


def test_disabled_inputs_have_no_effect_and_get_a_notice(replay, tmp_path):
    run = replay(write_aided(tmp_path / "bag", ALL))
    assert max_difference_deg(run) < 1e-5
    assert {item["code"] for item in run.summary["findings"]} == {"odom_unused", "gnss_unused"}


def test_ambiguous_mistyped_and_missing_topics_are_reported(replay, tmp_path):
    topics = {
        "/a/odom": ("odom", ODOMETRY),
        "/b/odom": ("odom", ODOMETRY),
        "/pose": ("heading", POSE),
    }
    bag = write_aided(tmp_path / "bag", topics)
    assert "Select one with --odom-topic" in replay(bag, "-p", "use_odom:=true").refusal
    assert f"/pose is a {POSE}" in replay(bag, "--gnss-vel-topic", "/pose").refusal
    assert set(replay(bag, "-p", "use_gnss:=true").warnings) == {"gnss_missing"}


def write_table(path, name, header, factors=1.0, held=False, own_rows=False):
    """Write the IMU's columns, and each reading on the row that follows it or on its own."""
    t, values = readings(name)[1]
    cells = [",".join(map(str, row)) for row in np.reshape(values, (len(t), -1)) * factors]
    imu = np.column_stack([CAR.seen.t, CAR.seen.gyro, CAR.seen.accel]).tolist()
    rows, empty = np.searchsorted(CAR.seen.t, t).tolist(), "," * header.count(",")
    lines, last = [f"t,gx,gy,gz,ax,ay,az,{header}"], empty
    for row, sample in enumerate(imu):
        last = last if held else empty
        if row in rows and own_rows:
            lines.append(f"{t[rows.index(row)]:.9f},,,,,,,{cells[rows.index(row)]}")
        elif row in rows:
            last = cells[rows.index(row)]
        lines.append(",".join([f"{sample[0]:.9f}", *map(str, sample[1:]), last]))
    path.write_text("\n".join(lines) + "\n")
    return path


@pytest.mark.parametrize(
    ("name", "header", "factors", "options"),
    [
        ("odom", "speed", 1.0, "-p use_odom:=true"),
        ("odom", "Wheel Speed (km/h)", 3.6, "-p use_odom:=true"),
        ("odom", "/odom/twist/twist/linear/x", 1.0, "--odom-topic /odom"),
        ("odom", "encoder_mm_s", 1000.0, "--odom-columns 8"),
        ("gnss_vel", "vel_e,vel_n,vel_u", 1.0, "-p use_gnss:=true"),
        ("gnss_vel", "VelE [cm/s],VelN [cm/s],VelD [cm/s]", (100, 100, -100), "-p use_gnss:=true"),
        ("gnss_vel", "gps_vx,gps_vy,gps_vz", 1.0, "--gnss-vel-topic gps"),
        ("gnss_vel", "a,b,c", 1.0, "--gnss-vel-columns a,b,c"),
        ("gnss_fix", "Latitude (deg),Longitude (deg)", 1.0, "-p use_gnss:=true"),
        ("heading", "yaw", 1.0, "-p use_heading:=true"),
        ("heading", "map_heading_deg", 180 / np.pi, "--heading-topic map"),
    ],
)
def test_aiding_columns_match_the_library(
    replay, tmp_path, monkeypatch, name, header, factors, options
):
    monkeypatch.setattr(table_source, "BATCH_ROWS", 97)
    path = write_table(tmp_path / "log.csv", name, header, factors, own_rows=True)
    run = replay(path, *options.split())
    assert max_difference_deg(run, name) < 1e-5
    assert run.warnings == {}


def test_the_odometry_speed_is_distinguished_from_gnss_columns(replay, tmp_path):
    path = tmp_path / "log.csv"
    names = "vel_e,vel_n,vel_d,gps_speed,speed,speed_std,cmd_speed,yaw_rate_cmd,yaw,lat,lon"
    path.write_text(
        f"t,gx,gy,gz,ax,ay,az,{names}\n"
        + "".join(f"{i / 10},0,0,0,0,0,9.8{',0' * 11}\n" for i in range(9))
    )
    read = replay(path, *(f"-puse_{name}:=true" for name in ("odom", "gnss", "heading"))).summary[
        "read"
    ]
    assert [read[name] for name in NAMES] == ["speed", "vel_e, vel_n, vel_d", "lat, lon", "yaw"]


def test_a_value_repeated_on_following_rows_counts_once(replay, tmp_path):
    sparse, held = (
        replay(
            write_table(tmp_path / f"{n}.csv", "gnss_vel", "ve,vn,vu", held=n),
            "-p",
            "use_gnss:=true",
        )
        for n in (False, True)
    )
    assert np.array_equal(sparse.quat, held.quat)
    assert attitude_errors_deg(held.quat, CAR.seen.quat)[2][-1] < 2.0


@pytest.mark.parametrize(
    ("name", "header", "factors", "options", "cause"),
    [
        ("heading", "yaw", 180 / np.pi, "-p use_heading:=true", "too large for radians"),
        (
            "odom",
            "speed (rpm of the motor)",
            1.0,
            "-p use_odom:=true",
            "not supported for this input",
        ),
        (
            "gnss_fix",
            "left speed,right speed",
            1.0,
            "-p use_odom:=true",
            "Select with --odom-columns",
        ),
        ("odom", "speed", 1.0, "--gnss-vel-columns speed", "takes 2 or 3 columns"),
        ("odom", "speed", 1.0, "--odom-topic wheel", "no odom column name contains 'wheel'"),
    ],
)
def test_ambiguous_or_unsupported_columns_are_rejected(
    replay, tmp_path, name, header, factors, options, cause
):
    path = write_table(tmp_path / "log.csv", name, header, factors)
    assert cause in replay(path, *options.split()).refusal
