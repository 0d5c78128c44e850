"""The files in examples/, run with the real programs that they name."""

import configparser
import json
import os
import re
import shlex
import signal
import time
from pathlib import Path

import numpy as np
import psutil
import pytest

pytest.importorskip("ros2launch", reason="ros2 launch comes with a ROS install")

from aid_scenarios import road
from ament_index_python.packages import get_packages_with_prefixes
from calibration_scenarios import stored
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import Odometry
from node_rig import held, stamp_ns
from rclpy.time import Time
from sensor_msgs.msg import NavSatFix, NavSatStatus
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage

from attitude_node.ros.endpoints import latched
from attitude_node.ros.simulated_imu import raw_imu
from tools.harness import DEADLINE_S, running

EXAMPLES = Path(__file__).parents[2] / "examples"


def needs(package):
    absent = package not in get_packages_with_prefixes()
    return pytest.mark.skipif(absent, reason=f"{package} is not installed")


def from_the_unit():
    """Return the command, the stop signal and the folder of the calibration file."""
    unit = configparser.ConfigParser(strict=False, interpolation=None)
    unit.read_string((EXAMPLES / "attitude_node.service").read_text().replace("\\\n", " "))
    service = unit["Service"]
    folder = f"/var/lib/{service['StateDirectory']}"
    return shlex.split(service["ExecStart"]), service["KillSignal"], folder


def from_the_dockerfile():
    lines = (EXAMPLES / "Dockerfile").read_text().splitlines()
    instructions = dict(line.split(" ", 1) for line in lines if re.match("[A-Z]+ ", line))
    return json.loads(instructions["ENTRYPOINT"]), instructions["STOPSIGNAL"], "/data"


@pytest.mark.parametrize("example", [from_the_unit, from_the_dockerfile])
def test_the_stop_signal_saves_the_calibration_and_leaves_no_process(rig, stack, tmp_path, example):
    command, stop, folder = example()
    script = re.sub(r"\S+/setup.bash", os.devnull, command[2])  # the workspace is sourced already
    command[2] = f"{script.replace(folder, str(tmp_path))} namespace:={rig.namespace}"
    process = stack.enter_context(running(command, stack.enter_context(rig.log_path.open("w"))))
    rig.connect()
    children = psutil.Process(process.pid).children(recursive=True)
    path = tmp_path / "imu_calibration.yaml"
    rig.fly(held(0.0, 3.0, seconds=3.0).with_errors((0.6, -0.4, 0.5)))
    rig.wait(path.exists, "the first save")  # the next is not due for 30 s
    assert rig.call(Trigger, "attitude_node/level").success
    assert stored(path)["accel_bias_m_s2"][0] == pytest.approx(0.0, abs=0.03)

    process.send_signal(signal.Signals[stop])

    assert process.wait(DEADLINE_S) == 0
    assert stored(path)["accel_bias_m_s2"][0] == pytest.approx(-0.51, abs=0.03)
    assert [child.is_running() for child in children] == [False]


@needs("diagnostic_aggregator")
@pytest.mark.parametrize("with_namespace", ["false", "true"])
def test_the_aggregator_groups_the_statuses_and_notices_a_dead_node(rig, parent, with_namespace):
    aggregated = rig.listen(DiagnosticArray, "/diagnostics_agg")
    parent(f"""
        <node pkg="attitude_node" exec="attitude_node">
          <param name="diagnostics_with_namespace" value="{with_namespace}"/>
        </node>
        <node pkg="diagnostic_aggregator" exec="aggregator_node">
          <param from="{EXAMPLES}/aggregator.yaml"/>
        </node>""")

    def levels():
        return {item.name: item.level for array in aggregated[-1:] for item in array.status}

    rig.wait(lambda: len(levels()) >= 4, "the group and its statuses")
    prefix = f"{rig.namespace[1:]} attitude_node: " if with_namespace == "true" else ""
    expected = {f"/Attitude/{prefix}{part}" for part in ("gimbal lock", "input", "estimator")}
    assert levels().keys() == {"/Attitude", *expected}
    assert levels()["/Attitude"] != DiagnosticStatus.STALE
    node = re.search(r"attitude_node-1\]: process started with pid \[(\d+)", rig.log())[1]
    os.kill(int(node), signal.SIGKILL)
    rig.wait(lambda: levels()["/Attitude"] == DiagnosticStatus.STALE, "the group to go stale")


class Robot:
    """The drivers of a robot that starts facing north-west, with its IMU upside down."""

    def __init__(self, rig):
        self.rig = rig
        self.journey = road(30.0, gear=0.3, rest_s=3.0, mount_rpy=(np.pi, 0.0, 0.0))
        self.wheels = rig.node.create_publisher(Odometry, "wheels", 100)
        self.receiver = rig.node.create_publisher(NavSatFix, "fix", 100)
        imu, antenna = (TransformStamped(child_frame_id=name) for name in ("imu_link", "gps"))
        imu.header.frame_id = antenna.header.frame_id = "base_link"
        imu.transform.rotation.x, imu.transform.rotation.w = 1.0, 0.0
        self.mounts = rig.node.create_publisher(TFMessage, "/tf_static", latched(1))
        self.mounts.publish(TFMessage(transforms=[imu, antenna]))

    def drive(self):
        """Send the drive in real time, since the EKFs predict up to the current clock time."""
        seen = self.journey.seen
        samples = list(zip(seen.gyro, seen.accel, strict=True))
        streams = {
            self.send_imu: (seen.t, samples),
            self.send_speed: self.journey.wheels(),
            self.send_fix: self.journey.fixes(),
        }
        events = [(*row, send) for send, pair in streams.items() for row in zip(*pair, strict=True)]
        self.start_ns = time.time_ns()
        for t, value, send in sorted(events, key=lambda event: event[0]):
            due_ns = self.start_ns + round(t * 1e9)
            self.rig.wait(lambda due_ns=due_ns: time.time_ns() >= due_ns, "the next message's time")
            send(due_ns, value)

    def send_imu(self, at_ns, sample):
        self.rig.imu_in.publish(raw_imu(at_ns, *sample))

    def send_speed(self, at_ns, speed):
        message = Odometry(child_frame_id="base_link")
        message.header.stamp, message.header.frame_id = Time(nanoseconds=at_ns).to_msg(), "odom"
        message.twist.twist.linear.x = float(speed)
        message.twist.covariance = 0.02**2 * np.eye(6).ravel()
        self.wheels.publish(message)

    def send_fix(self, at_ns, place):
        message = NavSatFix(latitude=float(place[0]), longitude=float(place[1]), altitude=500.0)
        message.header.stamp, message.header.frame_id = Time(nanoseconds=at_ns).to_msg(), "gps"
        message.status.status = NavSatStatus.STATUS_FIX
        message.position_covariance = 0.05**2 * np.eye(3).ravel()
        self.receiver.publish(message)

    def errors(self, odometry, frame_yaw):
        """Return a pose's position and yaw error, in m and deg.

        The pose's frame has its origin at the start, and its x axis has the true yaw `frame_yaw`.
        """
        t, stamps = (stamp_ns(odometry) - self.start_ns) * 1e-9, self.journey.seen.t
        east, north, _ = self.journey.ground(stamps[stamps <= t]).sum(axis=0) * stamps[1]
        position, turn = odometry.pose.pose.position, odometry.pose.pose.orientation
        estimate = complex(position.x, position.y) * np.exp(1j * frame_yaw)
        yaw_error = 2.0 * np.arctan2(turn.z, turn.w) + frame_yaw - self.journey.yaw(t)
        return abs(estimate - complex(east, north)), abs(np.angle(np.exp(1j * yaw_error), deg=True))


@pytest.mark.slow
@needs("robot_localization")
@pytest.mark.parametrize("gnss", [False, True], ids=["wheels", "gnss"])
def test_robot_localization_follows_a_drive(rig, parent, gnss):
    robot, tf = Robot(rig), rig.listen(TFMessage, "/tf")
    local, world = (rig.listen(Odometry, f"odometry/{name}") for name in ("local", "global"))
    parent(
        f'<include file="{EXAMPLES}/localization.launch.xml"/>',
        *("wheel_topic:=wheels", "fix_topic:=fix", f"gnss:={gnss}"),
    )
    for name in ("ekf_odom", "ekf_map", "navsat_transform")[: 3 if gnss else 1]:
        rig.wait_for_discovery(name)

    robot.drive()

    links = {(t.header.frame_id, t.child_frame_id) for message in tf for t in message.transforms}
    assert links == {("odom", "base_link"), *([("map", "odom")] if gnss else [])}
    assert rig.node.count_subscribers(f"{rig.namespace}/fix") == (2 if gnss else 0)
    in_odom = np.max([robot.errors(pose, robot.journey.yaw(0.0)) for pose in local], axis=0)
    print("worst error in odom, in m and deg:", in_odom)
    assert (in_odom < (0.5, 2.0)).all()
    if gnss:
        settled = [pose for pose in world if stamp_ns(pose) > robot.start_ns + 15e9]
        in_map = np.max([robot.errors(pose, 0.0) for pose in settled], axis=0)
        print("worst error in map after 15 s, in m and deg:", in_map)
        assert (in_map < (0.5, 2.0)).all()
