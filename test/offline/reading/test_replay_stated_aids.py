"""The units and frames of odometry, GNSS and heading columns, stated or not."""

import numpy as np
import pytest
from aided_bag import CAR
from scipy.spatial.transform import Rotation

from attitude_node.offline.reading import table_source
from attitude_node.simulate import attitude_errors_deg

DEG = 180 / np.pi
IMU = "t,gx,gy,gz,ax,ay,az"
T = CAR.seen.t[:1000]
ENU, BODY = CAR.ground(T), CAR.in_body(T) + np.array([0.0, 0.2, 0.1]) * np.sin(T)[:, None]
NED = ENU[:, [1, 0, 2]] * (1, 1, -1)
FIX = CAR.fixes(hz=50.0)[1][np.maximum(np.arange(len(T)) - 25, 0)]
YAW = CAR.yaw(T)
BEARING = (90.0 - YAW * DEG) % 360.0
ODOM, GNSS, HEADING = (f"-puse_{name}:=true" for name in ("odom", "gnss", "heading"))


@pytest.fixture
def drive(replay, csv):
    """Replay the car's IMU with more columns, which are filled five times a second."""

    def run(header, values, *options, imu_signs=1.0):
        cells = np.reshape(values, (len(T), -1)).astype(object)
        cells[np.arange(len(T)) % 10 > 0] = ""
        imu = (sensor[: len(T)] * imu_signs for sensor in (CAR.seen.gyro, CAR.seen.accel))
        return replay(csv(f"{IMU},{header}", T, *imu, cells), *options)

    return run


def assert_same(run, plain):
    assert attitude_errors_deg(run.quat, plain.quat)[2].max() < 1e-4
    assert run.warnings.keys() == plain.warnings.keys()


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("speed (m/min)", 60 * BODY[:, 0]),
        ("speed_fps", BODY[:, 0] / 0.3048),
        ("speed_ips", BODY[:, 0] / 0.0254),
        ("speed_mps_2", BODY[:, 0]),
        ("speed (0.01 m/s)", 100 * BODY[:, 0]),
        ('"speed (m/s, filtered)"', BODY[:, 0]),
        ("speed\n-,-,-,-,-,-,-,km/h", 3.6 * BODY[:, 0]),
        ("speed_50hz", BODY[:, 0]),
        ("speed from ticks (m/s)", BODY[:, 0]),
        ("/odometry/global/twist/twist/linear/x", BODY[:, 0]),
        ("optical_flow_vel_x,optical_flow_vel_y,optical_flow_vel_z", BODY),
        ("vel_frd_x,vel_frd_y,vel_frd_z", BODY * (1, -1, -1)),
        ("vel_x_forward,vel_y_right,vel_z (m/s)", BODY * (1, -1, -1)),
        ("vel_x (RFU),vel_y (RFU),vel_z (RFU)", BODY[:, [1, 0, 2]] * (-1, 1, 1)),
    ],
)
def test_odometry_units_and_frames_are_converted(drive, header, values):
    plain = drive("speed", BODY[:, 0], ODOM) if values.ndim == 1 else drive("vx,vy,vz", BODY, ODOM)
    assert_same(drive(header, values, ODOM), plain)


def test_frd_odometry_is_unchanged_if_the_bodys_z_axis_points_down(drive):
    down = np.array([1.0, -1.0, -1.0])
    headers = "vel_frd_x,vel_frd_y,vel_frd_z", "vx,vy,vz"
    assert_same(*(drive(header, BODY * down, ODOM, imu_signs=down) for header in headers))


@pytest.mark.parametrize(
    ("header", "values", "options"),
    [
        ("gnss_vel_ned_x,gnss_vel_ned_y,gnss_vel_ned_z", NED, [GNSS]),
        ("NED Velocity X,NED Velocity Y,NED Velocity Z", NED, [GNSS]),
        ("gps_velned_x,gps_velned_y,gps_velned_z", NED, [GNSS]),
        ("gnssVelNEDX,gnssVelNEDY,gnssVelNEDZ", NED, [GNSS]),
        ("vel_ned[0],vel_ned[1],vel_ned[2]", NED, [GNSS]),
        ("gps_vx (NWU),gps_vy (NWU),gps_vz (NWU)", NED * (1, -1, -1), [GNSS]),
        ("gps_vel_enu_x,gps_vel_enu_y,gps_vel_enu_z", ENU, [GNSS, "-pgnss_velocity_frame:=ned"]),
        ("vel_nue_x,vel_nue_y,vel_nue_z", ENU[:, [1, 2, 0]], [GNSS]),
        ("gps_vx,gps_vy,gps_vz", NED, [GNSS, "-pgnss_velocity_frame:=ned"]),
        ("vel_n,vel_e,vel_d", NED, ["--gnss-vel-columns", "vel_n,vel_e,vel_d"]),
        ("gps_n,gps_e,gps_d", NED, ["--gnss-vel-columns", "8,9,10"]),
        ("vel_u,vel_v,vel_w", ENU, ["--gnss-vel-columns", "8,9,10"]),
        ("north,west,up", NED * (1, -1, -1), ["--gnss-vel-columns", "8,9,10"]),
    ],
)
def test_gnss_velocity_frames_are_converted(drive, header, values, options):
    assert_same(drive(header, values, *options), drive("ve,vn,vu", ENU, GNSS))


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Latitude (rad),Longitude (rad)", FIX / DEG),
        ("lat (degE7),lon_e7", FIX * 1e7),
        ("lat [1e-7 deg],lon [1e-7 deg]", FIX * 1e7),
        ("Latitude (°N),Longitude (°W)", FIX * (1, -1)),
        ("latitudeE7,longitudeE7", FIX * 1e7),
        ("Lat (microdegrees),Lon (microdegrees)", FIX * 1e6),
        ("Latitude (S),lon_w", -FIX),
        ("LATITUDE N/S,LONGITUDE E/W", FIX),
        ("latitude(WGS84),longitude(WGS84)", FIX),
    ],
)
def test_gnss_fix_units_are_converted(drive, header, values):
    assert_same(drive(header, values, GNSS), drive("lat,lon", FIX, GNSS))


@pytest.mark.parametrize("world", ["enu", "ned", "nwu"])
@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Bearing (deg)", BEARING),
        ("yaw_ned_cdeg", 100 * BEARING),
        ("Heading (deg CW from north)", BEARING),
        ("bearing_m_degrees", BEARING),
        ("yaw (rad) (ENU)", YAW),
        ("heading_nwu_deg", -BEARING),
    ],
)
def test_a_heading_with_a_stated_frame_works_with_any_world_frame(drive, header, values, world):
    options = HEADING, f"-pworld_frame:={world}"
    plain = drive("yaw_deg", BEARING, *options, "-pheading_convention:=bearing")
    assert_same(drive(header, values, *options), plain)


def test_a_quaternion_heading_with_a_stated_frame_is_converted(drive):
    quat = np.roll(Rotation.from_euler("z", BEARING[:, None], degrees=True).as_quat(), 1, axis=1)
    run = drive(",".join(f"quat_ned_{axis}" for axis in "wxyz"), quat, "--heading-topic", "quat")
    assert_same(run, drive("yaw_rad", YAW, HEADING))


@pytest.mark.parametrize(
    ("header", "option"),
    [
        ("wheel_speed (rad/s)", ODOM),
        ("wheel_speed_rpm", ODOM),
        ("wheel_speed_rad_s", ODOM),
        ("speed_ticks", ODOM),
        ("speed (%)", ODOM),
        ("speed (m/s^2)", ODOM),
        ("speed (km/s)", ODOM),
        ("speed_km_s", ODOM),
        ("speed_kmh_x100", ODOM),
        ("odom_x_m", ODOM),
        ("odom_x_meters", ODOM),
        ("speed_mdps", ODOM),
        ("speed_km/h/100", ODOM),
        ("Speed 0.1km/h", ODOM),
        ("Velocity north (m/s)", "--odom-columns=8"),
        ("lat (minutes),lon (minutes)", GNSS),
        ("yaw_deg10", HEADING),
        ("Heading (deg CW from east)", HEADING),
        ("Yaw (deg from north)", HEADING),
        ("vel_world_x,vel_world_y", ODOM),
        ("vel_ned_x,vel_ned_y", "--odom-columns=8,9"),
        ("vel_north,vel_east", "--odom-columns=8,9"),
        ("gps_vel_ecef_x,gps_vel_ecef_y", GNSS),
        ("gps_vel_body_x,gps_vel_body_y", GNSS),
        ("vel_n,vel_d", "--gnss-vel-columns=8,9"),
        ("lat (ddmm.mmmm),lon (dddmm.mmmm)", GNSS),
        ("lat (m),lon (m)", GNSS),
        ("heading (deg/s)", HEADING),
        ("yaw (deg/s)", "--heading-columns=8"),
        ("heading_mils", HEADING),
        ("heading (mrad/s)", HEADING),
        ("heading_swu", HEADING),
    ],
)
def test_aiding_columns_that_cannot_be_converted_are_rejected_by_name(drive, header, option):
    names = header.split(",")
    assert names[0] in drive(header, np.zeros((len(T), len(names))), option).refusal


def test_a_yaw_in_degrees_without_a_unit_is_detected_from_the_gyro(drive, monkeypatch):
    monkeypatch.setattr(table_source, "BATCH_ROWS", 97)
    yaw = YAW - YAW[0]
    warning = drive("yaw", yaw * DEG, HEADING).warnings["heading_unit"]
    assert "it is in degrees" in warning["message"] and "--heading-unit deg" in warning["remedy"]
    plain = drive("yaw", yaw, HEADING)
    assert plain.warnings == {}
    assert_same(drive("yaw", yaw * DEG, HEADING, "--heading-unit", "deg"), plain)


def test_a_clockwise_heading_is_detected_from_the_gyro(drive):
    warning = drive("Heading (deg)", BEARING, HEADING).warnings["heading_direction"]
    assert "it increases clockwise" in warning["message"]
    assert warning["remedy"] == "pass -p heading_convention:=bearing"
    plain = drive("Heading (deg)", YAW * DEG, HEADING)
    assert plain.warnings == {}
    assert_same(drive("Heading (deg)", BEARING, HEADING, "-pheading_convention:=bearing"), plain)


def test_without_a_turn_unit_and_direction_warnings_remain_until_both_are_given(replay, csv):
    path = csv(f"{IMU},heading", T, np.tile([0, 0, 0, 0, 0, 9.81, 2.0], (len(T), 1)))
    warnings = replay(path, HEADING).warnings
    assert "may be in degrees" in warnings["heading_unit"]["message"]
    assert "may increase clockwise" in warnings["heading_direction"]["message"]
    explicit = replay(path, HEADING, "--heading-unit", "rad", "-pheading_convention:=yaw")
    assert explicit.warnings == {}


@pytest.mark.parametrize(
    ("header", "option", "role", "expected"),
    [
        ("yaw_angle (deg)", HEADING, "heading", "yaw_angle (deg)"),
        ("yaw_angle (deg),yaw (deg)", HEADING, "heading", "yaw (deg)"),
        ("yaw_velocity,yaw_angle_vel", HEADING, "heading", None),
        ("odom_x,odom_y,odom_theta,speed", ODOM, "odom", "speed"),
        ("odom_x,odom_y", ODOM, "odom", "odom_x, odom_y"),
        ("position/lat,position/lon", GNSS, "gnss_fix", "position/lat, position/lon"),
        ("home_position_lat,home_position_lon,lat,lon", GNSS, "gnss_fix", "lat, lon"),
    ],
)
def test_a_less_specific_name_is_used_only_if_there_is_no_better_one(
    replay, csv, header, option, role, expected
):
    row = [0, 0, 0, 0, 0, 9.81, *[1.0] * len(header.split(","))]
    run = replay(csv(f"{IMU},{header}", T[:50], np.tile(row, (50, 1))), option)
    assert run.summary["read"].get(role) == expected
