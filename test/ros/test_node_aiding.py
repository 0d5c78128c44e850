"""The running node detects each aiding topic's type, and its output matches replay."""

from pathlib import Path

import node_scenarios
import numpy as np
import pytest
from aided_bag import write_aided
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from node_rig import OK, WARN, held, quaternions, replayed, stamp_ns, values
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from attitude_node.messages import aids as aid_messages
from attitude_node.ros.endpoints import latched
from attitude_node.simulate import from_rpy, times

ROOT = Path(__file__).parents[2]
HUSKY = ROOT.parent / "shared" / "recordings" / "ros1-rl-test1"


def assert_same_as_replay(rig, bag, tmp_path, *options):
    quat, _ = replayed(bag, tmp_path, *options)
    np.testing.assert_allclose(quaternions(rig.imu), quat, rtol=0, atol=1e-7)


def test_a_car_with_every_aiding_input_matches_replay(start, tmp_path):
    topics = {
        "/odom": ("odom", aid_messages.TWIST_WITH_COVARIANCE),
        "/gnss/vel": ("gnss_vel", aid_messages.TWIST),
        "/gnss/fix": ("gnss_fix", aid_messages.FIX),
        "/heading": ("heading", aid_messages.POSE),
    }
    bag, switches = write_aided(tmp_path / "bag", topics), ("use_odom", "use_gnss", "use_heading")
    rig = start(**dict.fromkeys(switches, True))
    rig.play(bag, dict.fromkeys(range(4)))
    assert_same_as_replay(rig, bag, tmp_path, *(f"-p{name}:=true" for name in switches))
    for part in ("odometry", "gnss", "heading"):
        assert float(values(rig.wait_for_status(part, OK, since=len(rig.diagnostics)))["age_s"]) < 1


def test_outdoor_vehicle_yaml_gives_true_heading(start, tmp_path):
    rig = start("--params-file", ROOT / "config" / "outdoor_vehicle.yaml")
    node_scenarios.gnss_gives_true_heading(rig, tmp_path)


def test_wait_for_heading_holds_back_imu_data_until_gnss_has_given_north(start, tmp_path):
    bag = write_aided(tmp_path / "bag", {"/gnss/vel": ("gnss_vel", aid_messages.TWIST)})
    rig = start(use_gnss=True, wait_for_heading=True)
    valid = rig.listen(Bool, "imu/heading_valid", latched(10))
    rig.wait(lambda: len(valid), "the latched flag")
    rig.wait_for_outputs = lambda count: rig.wait(lambda: len(rig.rpy) >= count, "the angles")
    rig.play(bag, dict.fromkeys(range(4)))
    rig.wait(lambda: rig.imu and stamp_ns(rig.imu[-1]) == stamp_ns(rig.rpy[-1]), "the last output")
    rig.wait(lambda: len(valid) > 1, "a valid heading")
    assert [message.data for message in valid] == [False, True]
    assert 0 < len(rig.imu) < len(rig.rpy) - 100
    assert np.degrees(rig.imu[0].orientation_covariance[8] ** 0.5) < 15
    rig.wait_for_log("imu/data is held back")


def test_wait_for_heading_warns_if_no_source_of_north_is_on(start):
    rig = start(wait_for_heading=True)
    rig.wait_for_status("estimator", WARN, "no heading reference is enabled", meanwhile=rig.publish)
    rig.wait(lambda: len(rig.rpy), "the angles")
    assert len(rig.imu) == 0
    refusal = rig.call(Trigger, "attitude_node/zero_yaw")
    assert not refusal.success and "wait_for_heading" in refusal.message


def test_each_jump_of_the_attitude_is_logged(start):
    rig = start()
    for count in (1, 2):
        turning = from_rpy(times(1.0, 100), lambda t: (0.0, 0.0, t))
        rig.fly(turning)
        assert rig.call(Trigger, "attitude_node/zero_yaw").success
        rig.fly(held())
        rig.wait(lambda count=count: rig.log().count("jumped") == count, f"{count} log lines")


@pytest.mark.slow
def test_a_real_husky_recording_matches_replay(start, tmp_path):
    if not HUSKY.exists():
        pytest.skip(f"{HUSKY} is not there")
    parameters = ROOT / "config" / "ground_robot.yaml"
    rig = start("--params-file", parameters, use_gnss=True, mount_rpy_deg=[90, 0, -90])
    rig.play(HUSKY, dict.fromkeys(range(3)))
    options = ("--params", parameters, "-p", "use_gnss:=true", "-p", "mount_rpy_deg:=90,0,-90")
    assert_same_as_replay(rig, HUSKY, tmp_path, *options)
    assert (
        values(rig.wait_for_status("gnss", OK, since=len(rig.diagnostics)))["heading_found"]
        == "true"
    )


def test_a_wrong_message_type_is_reported_and_a_new_publisher_is_picked_up(start):
    rig = start(use_odom=True)
    assert rig.fly(held()).max() < 0.1  # the node does not wait for odometry
    publisher = rig.node.create_publisher(Twist, "odom", 10)
    assert "TwistStamped" in rig.wait_for_status("odometry", WARN, "msg/Twist,").message
    for kind in (Odometry, TwistStamped):
        rig.node.destroy_publisher(publisher)
        publisher = rig.node.create_publisher(kind, "odom", 10)
        rig.wait(publisher.get_subscription_count, f"a subscription to {kind.__name__}")
        rig.wait_for_status("odometry", OK, since=len(rig.diagnostics))
    publisher.publish(b"\0\1\0\0 cut short")
    rig.wait_for_status("input", WARN, "truncated", meanwhile=rig.publish)


def test_its_own_output_is_refused_as_a_heading(refusal):
    assert "read its own output" in refusal("-r", "heading:=imu/data", use_heading=True)
