"""Messages as real drivers send them are used correctly, or get a warning with the fix."""

from itertools import count

import driver_messages as drivers
import numpy as np
import pytest
from aid_scenarios import Journey, road
from scenarios import ordinary, rms, waving
from seeds import over_seeds

from attitude_node.estimation import Transform
from attitude_node.simulate import attitude_errors_deg, drive, ramp, times


@pytest.fixture
def play(replay, tmp_path):
    """Replay a bag with the IMU and one more topic, which is passed to `option`."""
    numbers = count()

    def play(body, option, messages, *settings, static=()):
        path = tmp_path / f"bag{next(numbers)}"
        drivers.write_bag(path, body, {"/driver": messages}, static)
        parameters = [f"-p{setting}" for setting in settings]
        return replay(path, "--topic", "/imu/data_raw", option, "/driver", *parameters)

    return play


def errors_deg(run, body, after_s):
    """Return the RMS errors of tilt and of yaw."""
    tilt, yaw, _ = attitude_errors_deg(run.quat, body.quat)
    return rms(tilt[body.t > after_s]), rms(yaw[body.t > after_s])


def stop_and_go(seed, top_speed, braking_s=2.0):
    """A vehicle that is stationary for 5 s, drives through a bend, and stops at 20 s."""

    def speed(t):
        return top_speed * (ramp(t, 5, 8) - ramp(t, 20 - braking_s, 20))

    def yaw(t):
        return 1.0 + 1.5 * ramp(t, 9, 15)

    def velocity(t):
        return speed(t) * np.cos(yaw(t)), speed(t) * np.sin(yaw(t)), 0.0

    return Journey(drive(times(35, 50), speed, yaw), velocity, yaw).measured(seed)


@pytest.mark.parametrize(("mount_deg", "from_tree"), [(90, True), (-135, True), (90, False)])
@over_seeds
def test_microstrains_heading_refers_to_the_imu_frame(play, mount_deg, from_tree, seed):
    mount = np.radians(mount_deg)
    car = road(20.0, seed=seed, mount_rpy=(0.0, 0.0, mount))
    t, yaw = car.headings()
    edge = Transform(
        "base_link", "imu_link", (0, 0, 0), (np.cos(mount / 2), 0, 0, np.sin(mount / 2))
    )
    run = play(
        car.seen,
        "--heading-topic",
        map(drivers.microstrain_heading, t, yaw + mount),
        "base_frame:=base_link" if from_tree else f"mount_rpy_deg:=0,0,{mount_deg}",
        static=[edge] * from_tree,
    )
    assert errors_deg(run, car.seen, 5)[1] < 1.5
    assert run.warnings == {}


@over_seeds
def test_nmeas_heading_is_a_bearing(play, seed):
    car = road(40.0, seed=seed)
    messages = list(map(drivers.nmea_heading, *car.headings()))
    unset = play(car.seen, "--heading-topic", messages)
    assert "heading_convention: bearing" in unset.warnings["heading_axes"]["remedy"]
    run = play(car.seen, "--heading-topic", messages, "heading_convention:=bearing")
    assert errors_deg(run, car.seen, 5)[1] < 1.5
    assert run.warnings == {}


@pytest.mark.parametrize(
    "fill", [drivers.microstrain_ned_velocity, drivers.septentrio_ned_velocity]
)
@over_seeds
def test_a_velocity_in_ned_works_with_its_parameter(play, fill, seed):
    car = road(45.0, seed=seed)
    messages = list(map(fill, *car.gnss()))
    unset = play(car.seen, "--gnss-vel-topic", messages)
    assert "gnss_velocity_frame: ned" in unset.warnings["gnss_axes"]["remedy"]
    run = play(car.seen, "--gnss-vel-topic", messages, "gnss_velocity_frame:=ned")
    assert errors_deg(run, car.seen, 25)[1] < 2.0
    assert run.warnings == {}


@over_seeds
def test_diff_drive_controllers_rounding_residue_at_a_stop_counts_as_zero(play, seed):
    robot = stop_and_go(seed, 0.5)
    t, wheels = robot.wheels(hz=100.0)
    turn_rate = np.gradient(robot.yaw(t), t)
    speed, turn_rate = (drivers.rolling_mean(values)[::10] for values in (wheels, turn_rate))
    speed[t[::10] > 21] += 1e-16  # in case this seed's errors cancel
    assert 0 < abs(speed[-1]) < 1e-14 and speed[-1] == speed[-50]
    runs = [
        play(robot.seen, "--odom-topic", map(drivers.diff_drive_odometry, t[::10], sent, turn_rate))
        for sent in (speed, np.where(abs(speed) < 1e-14, 0.0, speed))
    ]
    assert runs[0].warnings == {}
    assert np.array_equal(runs[0].quat, runs[1].quat)


@pytest.mark.parametrize(("hz", "top_speed"), [(1.0, 6.0), (5.0, 1.0)])
@over_seeds
def test_nmeas_nan_at_a_standstill_is_not_a_fault(play, hz, top_speed, seed):
    car = stop_and_go(seed, top_speed)
    messages = list(map(drivers.nmea_velocity, *car.gnss(hz, noise=0.03)))
    assert np.isnan([messages[0].twist.linear.x, messages[-1].twist.linear.x]).all()
    run = play(car.seen, "--gnss-vel-topic", messages)
    assert run.warnings == {}
    assert np.degrees(np.ptp(run.table["yaw"][car.seen.t > 28])) < 0.5


def test_nmeas_nan_at_speed_is_a_fault(play):
    car = stop_and_go(0, 10.0)
    t, velocity = car.gnss()
    velocity[(t > 12) & (t < 14)] = 0.0
    run = play(car.seen, "--gnss-vel-topic", map(drivers.nmea_velocity, t, velocity))
    assert "is NaN" in run.warnings["gnss_invalid"]["message"]


@pytest.mark.parametrize("variance", [999.0, 9999.0, 1e6])
@over_seeds
def test_rtabmaps_zero_twist_is_not_used_while_tracking_is_lost(play, variance, seed):
    robot = road(40.0, seed=seed, gear=0.1)
    t, speed = robot.wheels(hz=10.0)
    messages = map(drivers.rtabmap_odometry, t, speed, variance * (t > 20))
    run = play(robot.seen, "--odom-topic", messages)
    assert list(run.warnings) == ["odom_invalid"]
    assert "variance too large" in run.warnings["odom_invalid"]["message"]
    assert run.warnings["odom_invalid"]["count"] == np.sum(t > 20)
    assert errors_deg(run, robot.seen, 20)[0] < 0.5


@pytest.mark.parametrize(("gear", "has_pose"), [(0.03, True), (1.0, True), (1.0, False)])
@over_seeds
def test_a_twist_that_is_never_filled_is_reported_as_empty(play, gear, has_pose, seed):
    robot = road(30.0, seed=seed, gear=gear)
    t = robot.stamps(10.0)
    path = has_pose * 0.1 * np.cumsum(robot.ground(t), axis=0)
    run = play(robot.seen, "--odom-topic", map(drivers.kiss_icp_odometry, t, path, robot.yaw(t)))
    assert list(run.warnings) == ["odom_frozen"]
    assert "twist of the odometry is empty" in run.warnings["odom_frozen"]["message"]
    assert "--odom-topic" in run.warnings["odom_frozen"]["remedy"]


def test_a_pose_that_is_reset_at_rest_does_not_make_the_twist_empty(play):
    robot = road(4.0)
    t = robot.stamps(10.0)
    path = 5.0 * (t > 2)[:, None] + np.random.default_rng(0).normal(0, 1e-3, (len(t), 3))
    run = play(robot.seen, "--odom-topic", map(drivers.kiss_icp_odometry, t, path, robot.yaw(t)))
    assert run.warnings == {}


def test_ubloxs_heading_is_not_used_while_it_is_marked_as_invalid(play):
    car = road(20.0)
    t, yaw = car.headings()
    valid = t < 12
    run = play(car.seen, "--heading-topic", map(drivers.ublox_heading, t, yaw * valid, valid))
    assert list(run.warnings) == ["heading_invalid"]
    assert "variance too large" in run.warnings["heading_invalid"]["message"]
    assert errors_deg(run, car.seen, 5)[1] < 1.5


def phidgets_fields(body, blank):
    return map(drivers.phidgets_field, body.t, np.where(blank[:, None], np.nan, body.mag))


@pytest.mark.parametrize("first_blank", [0, 1])
@over_seeds
def test_phidgets_nan_between_two_readings_is_not_a_fault(play, first_blank, seed):
    hand = ordinary(waving(8, 250), seed=seed)
    blank = np.arange(len(hand.t)) % 2 == first_blank
    run = play(hand, "--mag-topic", phidgets_fields(hand, blank))
    assert run.warnings == {}
    assert errors_deg(run, hand, 4)[1] < 3.0


def test_a_nan_field_does_not_overwrite_a_reading_queued_for_a_slower_imu(play):
    fast, slow = waving(8, 250), waving(8, 125)
    blank = np.arange(len(fast.t)) % 2 == 0  # each is the last before a sample
    run = play(slow, "--mag-topic", phidgets_fields(fast, blank))
    assert run.warnings == {}
    assert errors_deg(run, slow, 4)[1] < 3.0


def test_a_field_that_stays_nan_is_a_fault(play):
    hand = waving(8, 250)
    run = play(hand, "--mag-topic", phidgets_fields(hand, hand.t > 3))
    assert "is NaN" in run.warnings["mag_invalid"]["message"]
    assert "usable" in run.warnings["mag_missing"]["message"]
