"""Bags played through the running node, compared with ground truth and replay, and the demo."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import node_scenarios
import numpy as np
import pytest
from apart_bag import ACCEL, write_apart
from node_rig import degrees, quaternions, replayed, stamp_ns
from rosbags.highlevel import AnyReader
from scenarios import ordinary, resting
from sensor_msgs.msg import Imu
from std_srvs.srv import Trigger

from attitude_node.cli import main as attitude
from attitude_node.offline.bags import Bag, playback, write_motion
from attitude_node.simulate import loop_flight

ROOT = Path(__file__).parents[2]
STINGER = ROOT.parent / "shared" / "recordings" / "db3-stinger"
PARAMETERS = """
/**:
  ros__parameters:
    use_mag: true
    declination_deg: 3.5
    mount_rpy_deg: [0, 10, 90]
    world_frame: NWU
"""


def demo(*arguments):
    command = [sys.executable, "-m", "tools.demo", *map(str, arguments)]
    return subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize("mcap", [False, True], ids=["sqlite3", "mcap"])
def test_a_recorded_loop_is_tracked(start, tmp_path, mcap):
    rig = start()
    rig.play(write_motion(tmp_path / "bag", loop_flight(), mcap=mcap))
    node_scenarios.the_recorded_loop_is_tracked(rig)


def test_the_running_node_matches_replay(start, tmp_path):
    bag = write_motion(tmp_path / "bag", loop_flight().with_errors(), mag_every=7)
    parameters = tmp_path / "parameters.yaml"
    parameters.write_text(PARAMETERS)
    rig = start("--params-file", parameters)
    rig.play(bag)
    quat, rpy = replayed(bag, tmp_path, "--params", parameters)
    np.testing.assert_allclose(quaternions(rig.imu), quat, rtol=0, atol=1e-9)
    live_rpy = np.radians([degrees(angles) for angles in rig.rpy])
    np.testing.assert_allclose(live_rpy, rpy, rtol=0, atol=1e-9)


@pytest.mark.parametrize("executor", ["auto", "stock"])
def test_a_separate_accelerometer_topic_matches_replay(start, rig, tmp_path, executor):
    gyro, _ = write_apart(tmp_path / "bag")
    accel_in = rig.node.create_publisher(Imu, "imu/accel_raw", 4000)
    start(rig=rig, separate_accel=True, executor=executor)
    rig.wait(accel_in.get_subscription_count, "the node to subscribe")
    sent = 0
    with Bag(tmp_path / "bag") as bag:
        for kind, _, data in playback(bag, bag.select(separate_accel=True)):
            (rig.imu_in if kind == "imu" else accel_in).publish(data)
            sent += kind == "imu"
            rig.wait_for_outputs(sent)
    assert len(rig.imu) == len(gyro.t)
    assert rig.imu[-1].linear_acceleration_covariance[0] == 0.01
    quat, _ = replayed(tmp_path / "bag", tmp_path, "--accel-topic", ACCEL)
    # rclpy's executor may deliver an acceleration after the gyro sample that it preceded.
    tolerance = 1e-7 if executor == "auto" else 1e-2
    np.testing.assert_allclose(quaternions(rig.imu)[200:], quat[200:], rtol=0, atol=tolerance)


def test_a_backlog_on_two_topics_matches_replay(start, tmp_path):
    bag = tmp_path / "bag"
    write_apart(bag)
    command = (sys.executable, Path(__file__).with_name("backlog.py"), bag)
    rig = start(command=command, separate_accel=True)
    rig.call(Trigger, "attitude_node/play")
    rig.wait_for_outputs(100)
    quat, _ = replayed(bag, tmp_path, "--accel-topic", ACCEL)
    np.testing.assert_allclose(quaternions(rig.imu[:100]), quat[:100], rtol=0, atol=1e-9)


def test_the_demo_shows_gimbal_lock_and_prints_the_attitude_error():
    done = demo("--speed", 4)
    assert done.returncode == 0, done.stderr
    assert "Sent 2101 IMU messages, got 2101 orientations back." in done.stdout
    assert done.stdout.count("clear of gimbal lock") == 2
    assert "WARN: near gimbal lock" in done.stdout and "ERROR: gimbal lock" in done.stdout
    assert float(done.stdout.split("against the truth: tilt ")[1].split()[0]) < 1.0
    assert float(done.stdout.split("heading drifted ")[1].split()[0]) < 1.0


def test_the_demo_plays_the_magnetometer_topic_of_a_bag(tmp_path):
    bag = write_motion(tmp_path / "bag", loop_flight(), mag_every=5)
    (tmp_path / "mag.yaml").write_text("/**:\n  ros__parameters: {use_mag: true}\n")
    done = demo("--bag", bag, "--params", tmp_path / "mag.yaml", "--speed", 8)
    assert done.returncode == 0, done.stderr
    assert "no magnetic field" not in done.stderr


def test_the_demo_finds_a_shipped_parameter_file_by_its_name(tmp_path):
    bag = write_motion(tmp_path / "bag", loop_flight())
    done = demo("--bag", bag, "--params", "gyro_only.yaml", "--speed", 8)
    assert done.returncode == 0, done.stderr
    assert "mode gyro" in done.stderr


def test_the_demo_plays_a_real_bag():
    if not STINGER.exists():
        pytest.skip(f"{STINGER} is not there")
    done = demo("--bag", STINGER, "--speed", 20)
    assert done.returncode == 0, done.stderr
    assert "Sent 386 IMU messages, got 386 orientations back." in done.stdout


def test_the_demo_reports_a_missing_bag():
    done = demo("--bag", "no such bag")
    assert done.returncode != 0
    assert "no such bag" in done.stderr and "Traceback" not in done.stderr


def test_fill_covariances_gives_the_noise_in_si_units_live_and_in_replay(start, tmp_path):
    body = ordinary(resting(5.0))  # with 0.08 deg/s and 0.03 m/s^2 of noise
    bag = write_motion(tmp_path / "bag", replace(body, gyro=np.degrees(body.gyro)))
    rig = start(fill_covariances=True, gyro_unit="deg/s")
    rig.play(bag)
    options = ["-pfill_covariances:=true", "-pgyro_unit:=deg/s", "-o", str(tmp_path / "out")]
    assert attitude(["replay", str(bag), *options]) == 0
    with AnyReader([tmp_path / "out"]) as reader:
        *_, (link, _, data) = reader.messages(reader.topics["/imu/data"].connections)
        last = reader.deserialize(data, link.msgtype)
    for name, sigma in (("angular_velocity", np.radians(0.08)), ("linear_acceleration", 0.03)):
        live = getattr(rig.imu[-1], f"{name}_covariance")
        assert np.sqrt(live) == pytest.approx(sigma * np.eye(3).ravel(), rel=0.2)
        assert live == pytest.approx(getattr(last, f"{name}_covariance"))
    assert rig.set("fill_covariances", False).successful
    rig.now_ns, count = stamp_ns(rig.imu[-1]), len(rig.imu)
    rig.publish()
    rig.wait_for_outputs(count + 1)
    assert not rig.imu[-1].angular_velocity_covariance.any()
