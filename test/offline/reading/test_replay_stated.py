"""A unit or a frame that a header states is applied, or an error names the column."""

import struct

import numpy as np
import pytest
from scenarios import ordinary, waving
from scipy.spatial.transform import Rotation

from attitude_node import estimate
from attitude_node.simulate import GRAVITY, attitude_errors_deg

HAND = ordinary(waving(3))
DEG = 180 / np.pi
FLIP = np.array([1.0, -1.0, -1.0])  # between x forward, y left, z up and the same with z down


def triple(pattern):
    return ",".join(pattern.format(axis) for axis in "xyz")


GYRO, ACCEL = triple("gyro_{}"), triple("acc_{}")


def max_difference_deg(run, track):
    return attitude_errors_deg(run.quat, track.quat)[2].max()


def findings(run):
    return {finding["code"]: finding for finding in run.summary["findings"]}


@pytest.mark.parametrize(
    ("name", "per_second"),
    [
        ("Time (min)", 1 / 60),
        ("time_hours", 1 / 3600),
        ("Time [days]", 1 / 86_400),
        ("Time (0.1 ms)", 1e4),
        ("Time (10 us)", 1e5),
        ("Time (ms since boot)", 1e3),
    ],
)
def test_the_time_unit_in_the_header_is_applied(replay, csv, name, per_second):
    run = replay(csv(f"{name},{GYRO},{ACCEL}", HAND.t * per_second, HAND.gyro, HAND.accel))
    np.testing.assert_allclose(run.table["t"], HAND.t, atol=1e-8)
    assert "time_unit_inferred" not in findings(run)


def test_words_that_only_look_like_a_unit_or_a_frame_change_nothing(replay, csv):
    header = f"time_of_day,{triple('nav_gyro_{}10')},{triple('nav_left_acc_{}10')}"
    run = replay(csv(header, HAND.t, HAND.gyro, HAND.accel))
    assert max_difference_deg(run, estimate(HAND.t, HAND.gyro, HAND.accel)) < 1e-5


@pytest.mark.parametrize(
    ("gyro", "gyro_factor", "accel", "accel_factor"),
    [
        ("gyro_{}_deg_min", 60 * DEG, "acc_{}_ug", 1e6 / GRAVITY),
        ("gyro_{}_rev_s", 1 / (2 * np.pi), "acc_{}_fps2", 1 / 0.3048),
        ("gyro_{} (0.1 deg/s)", 10 * DEG, "acc_{} [1e-3 g]", 1e3 / GRAVITY),
        ("gyro_{}_mrad", 1e3, "acc_{}", 1),
        ("gyro_{}_mDeg", 1e3 * DEG, "acc_{}_mGal", 1e5),
        ("scaledGyro_{}_dps (filtered)", DEG, "HighG_Acc_{}", 1),
        ("gyro_{}", 1, "acc_{}_16g", 1),
        ("højre_gyro_{}", 1, "acc_{}", 1),
        ("gyro_{}", 1, "acc_{} (ft/sec/sec)", 1 / 0.3048),
        ("gyro_{}_cdeg", 100 * DEG, "acc_{}", 1),
        ("gyro_{}_mdeg", 1e3 * DEG, "acc_{}", 1),
        ("gyro_{}_ddps", 10 * DEG, "acc_{}", 1),
        ("gyro_{}_dps (body)", DEG, "acc_{} (body frame) (g)", 1 / GRAVITY),
    ],
)
def test_the_imu_units_in_the_header_are_applied(
    replay, csv, gyro, gyro_factor, accel, accel_factor
):
    values = HAND.gyro * gyro_factor, HAND.accel * accel_factor
    run = replay(csv(f"t,{triple(gyro)},{triple(accel)}", HAND.t, *values))
    assert max_difference_deg(run, estimate(HAND.t, HAND.gyro, HAND.accel)) < 1e-5
    assert not findings(run).keys() & {"unit_not_applied", "unknown_suffix"}


@pytest.mark.parametrize(
    ("header", "accel_signs", "mag_factors"),
    [
        (f"{triple('gyro_flu_{}')},{triple('acc_bru_{}')},{triple('mag_fld_{}')}", (-1, -1, 1), 1),
        (f"{GYRO},{ACCEL},mag_x (uT),mag_y (nT),mag_z (gauss)", 1, (1, 1e3, 1e-2)),
        (f"{triple('gyro_flu_{}')},{triple('acc_frd_{}')},{triple('mag_{} (FRD)')}", FLIP, FLIP),
        (f"{triple('gyroflu_{}')},{triple('accfrd{}')},{triple('mag_flux_{}')}", FLIP, 1),
        (",".join(triple(f"{name}_enu_{{}}") for name in ("gyro", "acc", "mag")), 1, 1),
        (f"{triple('/world/imu/angular_velocity/{}')},{ACCEL},{triple('m{}')}", 1, 1),
    ],
)
def test_sensors_are_converted_to_the_gyros_axes(replay, csv, header, accel_signs, mag_factors):
    field = HAND.mag * 1e6
    path = csv(f"t,{header}", HAND.t, HAND.gyro, HAND.accel * accel_signs, field * mag_factors)
    run = replay(path, "-p", "use_mag:=true")
    assert max_difference_deg(run, estimate(HAND.t, HAND.gyro, HAND.accel, field)) < 1e-5


def test_a_sensor_in_a_separate_file_is_converted_to_the_gyros_axes(replay, csv):
    gyro = csv(f"t,{triple('gyro_flu_{}')}", HAND.t, HAND.gyro)
    right_forward_up = HAND.accel[:, [1, 0, 2]] * (-1, 1, 1)
    turned = csv(f"t,{triple('acc_rfu_{}')}", HAND.t, right_forward_up, name="turned.csv")
    plain = csv(f"t,{ACCEL}", HAND.t, HAND.accel, name="plain.csv")
    runs = [replay(gyro, "--accel-file", path) for path in (turned, plain)]
    assert max_difference_deg(*runs) < 1e-5


@pytest.mark.parametrize(
    ("gyro", "accel", "mag", "named"),
    [
        ("gyro_{}", "acc_world_{}", "m{}", "acc_world_x"),
        ("gyro_{}", "acc_{} (m/s^2) (NED)", "m{}", "acc_x (m/s^2) (NED)"),
        ("gyro_fru_{}", "acc_{}", "m{}", "gyro_fru_z are in a left-handed frame"),
        ("gyro_{}", "acc_blu_{}", "m{}", "acc_blu_z are in a left-handed frame"),
        ("gyro_{}", "acc_swu_{}", "m{}", "acc_swu_x"),
        ("gyro_ecef_{}", "acc_{}", "m{}", "gyro_ecef_x"),
        ("gyro_{}", "acc_{}", "mag_earth_{}", "mag_earth_x"),
        ("gyro_{}", "acc_{}", "compass_{} (deg)", "compass_x (deg)"),
        ("gyro_{}_dps*100", "acc_{}", "m{}", "gyro_x_dps*100"),
        ("gyro_{}_dps100", "acc_{}", "m{}", "gyro_x_dps100"),
        ("gyro_{}_0.1dps", "acc_{}", "m{}", "gyro_x_0.1dps"),
        ("gyro_{} (deg/s) (x0.1)", "acc_{}", "m{}", "gyro_x (deg/s) (x0.1)"),
        ("gyro_{}", "acc_{}_1e-3_g", "m{}", "acc_x_1e-3_g"),
        ("gyro_{}", "acc_{} (g) (inertial frame)", "m{}", "acc_x (g) (inertial frame)"),
        ("gyro_{}", "acc_{}_mV", "m{}", "acc_x_mV"),
        ("gyro_{}", "acc_{} (100 g)", "m{}", "acc_x (100 g)"),
    ],
)
def test_sensor_columns_that_cannot_be_converted_are_rejected_by_name(
    replay, csv, gyro, accel, mag, named
):
    header = ",".join(["t", *map(triple, (gyro, accel, mag))])
    path = csv(header, HAND.t, HAND.gyro, HAND.accel, HAND.mag)
    assert named in replay(path, "-p", "use_mag:=true").refusal


def test_a_reference_in_another_world_frame_is_converted(replay, csv):
    ned_from_enu = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
    in_ned = (ned_from_enu * Rotation.from_quat(np.roll(HAND.quat, -1, axis=1))).as_quat()

    def run(frame, quat):
        header = f"t,{GYRO},{ACCEL},{triple(f'quat_{frame}_{{}}')},quat_{frame}_w"
        return replay(csv(header, HAND.t, HAND.gyro, HAND.accel, quat), "--reference", "quat")

    expected = run("enu", np.roll(HAND.quat, -1, axis=1)).summary["reference"]
    assert run("ned", in_ned).summary["reference"] == pytest.approx(expected, abs=1e-6)
    assert "quat_ecef_w" in run("ecef", in_ned).refusal


PX4 = (
    "timestamp,gyro_rad[0],gyro_rad[1],gyro_rad[2],"
    "accelerometer_m_s2[0],accelerometer_m_s2[1],accelerometer_m_s2[2]"
)


@pytest.mark.parametrize(
    ("header", "up"),
    [
        (PX4, (0, 0, -1)),
        ("TimeUS,GyrX,GyrY,GyrZ,AccX,AccY,AccZ", (0, 0, -1)),
        (f"time_us,{triple('gyro_ned_{}')},{triple('acc_ned_{}')}", (0, 0, -1)),
        (f'time_us,gx (dps),gy (dps),"gz (dps, down)",{ACCEL}', (0, 0, -1)),
        (f"time_us,{triple('gyro_optical_frame_{}')},{ACCEL}", (0, -1, 0)),
    ],
)
def test_axes_other_than_flu_get_a_notice_with_the_mounting_rotation(replay, csv, header, up):
    path = csv(header, 10**4 * np.arange(50), np.tile([0, 0, 0, *np.multiply(up, 9.81)], (50, 1)))
    notice = findings(replay(path))["sensor_axes"]
    assert notice["level"] == "notice" and " down" in notice["message"]
    mounted = replay(path, "-p", notice["remedy"].split("'")[1])
    assert "sensor_axes" not in findings(mounted)
    assert abs(mounted.table["roll"][-1]) + abs(mounted.table["pitch"][-1]) < 1e-6


def test_axes_with_z_backward_get_a_notice_with_the_mounting_rotation(replay, csv):
    path = csv(f"t,{triple('gyro_rub_{}')},{ACCEL}", HAND.t, [[0, 0, 0, 0, 9.81, 0]] * len(HAND.t))
    notice = findings(replay(path))["sensor_axes"]
    assert "x right, y up and z backward" in notice["message"]
    mounted = replay(path, "-p", notice["remedy"].split("'")[1])
    assert abs(mounted.table["roll"][-1]) + abs(mounted.table["pitch"][-1]) < 1e-6


def test_px4s_axes_need_no_notice_in_a_ned_world(replay, csv):
    path = csv(PX4, 10**4 * np.arange(50), np.tile([0, 0, 0, 0, 0, -9.81], (50, 1)))
    run = replay(path, "-p", "world_frame:=ned")
    assert "sensor_axes" not in findings(run) and abs(run.table["roll"][-1]) < 1e-6


def test_an_ardupilot_log_is_rejected_with_the_command_that_exports_it(replay, tmp_path):
    record = 128, 89, b"FMT", b"BBnNZ", b"Type,Length,Name,Format,Columns"
    path = tmp_path / "00000042.BIN"
    path.write_bytes(b"\xa3\x95\x80" + struct.pack("<BB4s16s64s", *record))
    assert f"mavlogdump.py --format csv --types IMU {path} > imu.csv" in replay(path).refusal


@pytest.mark.parametrize("number", [int, float])
def test_the_imus_of_an_ardupilot_export_are_not_mixed(replay, csv, number):
    rows, imu = np.divmod(np.arange(3 * len(HAND.t)), 3)
    header = "timestamp,TimeUS,I,GyrX,GyrY,GyrZ,AccX,AccY,AccZ"
    t, gyro = HAND.t[rows], HAND.gyro[rows] + 0.1 * imu[:, None]
    run = replay(
        csv(header, t, np.round(t * 1e6).astype(int), imu.astype(number), gyro, HAND.accel[rows])
    )
    assert max_difference_deg(run, estimate(HAND.t, HAND.gyro, HAND.accel)) < 1e-5
    assert findings(run)["other_imus"]["count"] == 2 * len(HAND.t)


@pytest.mark.parametrize(("name", "per_tesla"), [("m{} (G)", 1e4), ("B{} [mG]", 1e7)])
def test_a_field_in_gauss_is_not_mistaken_for_an_acceleration_in_g(replay, csv, name, per_tesla):
    field = HAND.mag * per_tesla
    path = csv(f"t,{GYRO},{triple('a{}')},{triple(name)}", HAND.t, HAND.gyro, HAND.accel, field)
    run = replay(path, "-p", "use_mag:=true")
    assert max_difference_deg(run, estimate(HAND.t, HAND.gyro, HAND.accel, field)) < 1e-5


@pytest.mark.parametrize("name", ["time_10ms", "time100us", "t (1/100 s)", "t (cs)", "t (ms x10)"])
def test_a_time_scale_that_cannot_be_interpreted_is_rejected_by_name(replay, csv, name):
    path = csv(f"{name},{GYRO},{ACCEL}", 2 * np.arange(len(HAND.t)), HAND.gyro, HAND.accel)
    assert f"the unit of {name!r}" in replay(path).refusal
    assert replay(path, "--time-unit", "ms").summary["rate_hz"] == pytest.approx(500)


@pytest.mark.parametrize(
    ("header", "agrees", "differs"),
    [
        (f"t (ms),{GYRO},{ACCEL},yaw", "--time-unit=ms", "--time-unit=us"),
        (f"t,{GYRO},{ACCEL},yaw (deg)", "--heading-unit=deg", "--heading-unit=rad"),
        (
            f"t,gx (dps),gy (dps),gz (rad/s),{ACCEL},yaw",
            "-paccel_unit:=m/s^2",
            "-pgyro_unit:=deg/s",
        ),
    ],
)
def test_an_option_that_overrides_a_stated_unit_gets_a_warning(
    replay, csv, header, agrees, differs
):
    path = csv(header, 1e3 * HAND.t, HAND.gyro, HAND.accel, 0 * HAND.t)
    assert "unit_overruled" not in replay(path, "-puse_heading:=true", agrees).warnings
    assert "unit_overruled" in replay(path, "-puse_heading:=true", differs).warnings


@pytest.mark.parametrize("has_own_files", [False, True])
def test_a_gyro_without_a_frame_shares_the_accelerometers(replay, csv, has_own_files):
    gyro, accel, field = HAND.gyro * FLIP, HAND.accel * FLIP, HAND.mag * 1e6
    accel_names, mag_names = triple("acc_frd_{}"), triple("mag_flu_{}")
    if has_own_files:
        run = replay(
            csv(f"t,{GYRO}", HAND.t, gyro),
            f"--mag-file={csv(f't,{mag_names}', HAND.t, field, name='m.csv')}",
            f"--accel-file={csv(f't,{accel_names}', HAND.t, accel, name='a.csv')}",
        )
        accel = (HAND.t, accel)
    else:
        path = csv(f"t,{GYRO},{accel_names},{mag_names}", HAND.t, gyro, accel, field)
        run = replay(path, "-puse_mag:=true")
    assert max_difference_deg(run, estimate(HAND.t, gyro, accel, field * FLIP)) < 1e-5
    assert [finding["code"] for finding in run.summary["findings"]].count("sensor_axes") == 1
