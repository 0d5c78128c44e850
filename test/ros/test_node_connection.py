"""Connection faults, and how the node reports them."""

import json
import signal
import struct
import subprocess
import sys
import threading
from pathlib import Path
from shutil import which

import pytest
from geometry_msgs.msg import Vector3Stamped
from node_rig import ERROR, LEVEL, OK, WARN, Rig, degrees, held, stamp_ns, values
from rclpy.qos import qos_profile_sensor_data
from rclpy.utilities import get_rmw_implementation_identifier
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu
from std_srvs.srv import Trigger

from attitude_node.ros.connection import driver_topics
from attitude_node.ros.endpoints import latched
from attitude_node.ros.simulated_imu import raw_imu
from attitude_node.simulate import loop_flight


@pytest.fixture
def flood(stack):
    """Return a function that overloads a rig's node with samples until the test ends."""

    def flood(rig):
        done = threading.Event()

        def send():
            for _ in range(30_000):
                if done.wait(0.002):
                    return
                for _ in range(50):
                    rig.publish()

        thread = threading.Thread(target=send)
        thread.start()
        stack.callback(thread.join)
        stack.callback(done.set)
        rig.wait_for_outputs(500)

    return flood


def test_healthy_input_raises_no_warning(start):
    rig = start(input_timeout_s=60)
    rig.fly(loop_flight().with_errors())
    status = rig.wait_for_status("input", OK, since=len(rig.diagnostics))
    assert values(status)["lost messages"] == "0"
    assert {s.level[0] for part in ("input", "estimator") for s in rig.statuses(part)} == {OK}


def test_no_input_lists_the_available_imu_topics(start, rig):
    rig.node.create_publisher(Imu, "camera/imu", 1)
    start("-r", "imu/data_raw:=nothing", rig=rig, connect=False)
    status = rig.wait_for_status("input", ERROR, f"{rig.namespace}/camera/imu")
    assert "it has no publisher" in status.message
    assert f"{rig.namespace}/imu/data" not in status.message.replace("imu/data_raw", "")
    seen = len(rig.diagnostics)
    rig.wait(lambda: len(rig.statuses("input", seen)) >= 2, "further diagnostics")
    assert rig.log().count("no input") == 1
    assert "remap imu/data_raw" in rig.log()


def test_no_input_suggests_a_driver_topic_and_not_the_output_of_another_instance(start, rig):
    other = start("-r", "__node:=front", "-r", "imu/data:=filtered", connect=False)
    other.wait_for_log("listening on")
    driver = f"{rig.namespace}/camera/imu"
    rig.node.destroy_publisher(rig.imu_in)
    other.node.destroy_publisher(other.imu_in)
    rig.node.create_publisher(Imu, driver, 1)
    rig.wait(lambda: rig.node.count_publishers(f"{other.namespace}/filtered"), "its output")
    start(rig=rig, connect=False)
    status = rig.wait_for_status("input", ERROR, driver)
    assert f"input_topic:={driver}," in status.message
    assert "filtered" not in status.message


def test_an_instance_is_not_taken_for_a_driver_while_it_is_being_discovered(start):
    other = start()
    output = other.imu.subscription.topic_name
    with Rig() as newcomer:

        def knows_its_name():
            publishers = newcomer.node.get_publishers_info_by_topic(output)
            assert output not in driver_topics(newcomer.node)
            return any(item.node_name == "attitude_node" for item in publishers)

        newcomer.wait(knows_its_name, "the name of the instance")


def test_no_input_reports_a_topic_of_the_wrong_type(start, rig):
    rig.node.create_publisher(Vector3Stamped, "gyro", 1)
    start("-r", "imu/data_raw:=gyro", rig=rig, connect=False)
    rig.wait_for_status("input", ERROR, "has type geometry_msgs/msg/Vector3Stamped")


def test_stopped_input_is_reported_until_it_resumes(start):
    rig = start()
    rig.fly(held())
    rig.wait_for_status("input", ERROR, "has stopped")
    rig.wait_for_status("input", OK, since=len(rig.diagnostics), meanwhile=rig.publish)


def test_diagnostics_continue_while_sim_time_is_paused(start, rig):
    publisher = rig.node.create_publisher(Clock, "clock", qos_profile_sensor_data)
    start("-r", f"/clock:={rig.namespace}/clock", rig=rig, use_sim_time=True)
    clock = Clock()
    clock.clock.sec = 42

    def reports_at_42():
        publisher.publish(clock)
        return sum(stamp_ns(array) == 42 * 10**9 for array in rig.diagnostics) >= 3

    rig.wait(reports_at_42, "three reports at the same sim time")


@pytest.mark.parametrize("sim_time", [False, True])
def test_a_looping_bag_begins_a_new_run(start, rig, sim_time):
    publisher = rig.node.create_publisher(Clock, "clock", qos_profile_sensor_data)
    start("-r", f"/clock:={rig.namespace}/clock", rig=rig, use_sim_time=sim_time)
    clock = Clock()
    for roll_deg in (30.0, -20.0):
        rig.now_ns -= 60 * 10**9
        clock.clock.sec = rig.now_ns // 10**9
        publisher.publish(clock)
        for accel in held(roll_deg, seconds=1.0).accel:
            rig.publish(accel=accel)
        rig.wait(lambda: rig.rpy and stamp_ns(rig.rpy[-1]) == rig.now_ns, "the last output")
        assert degrees(rig.rpy[-1])[0] == pytest.approx(roll_deg, abs=0.1)


def test_zero_stamps_fall_back_on_arrival_time(start):
    rig = start()

    def turn():
        rig.imu_in.publish(raw_imu(0, (0.0, 0.0, 0.5), LEVEL))

    rig.wait_for_status("input", WARN, "stamp", meanwhile=turn)
    rig.wait(lambda: turn() or (rig.rpy and degrees(rig.rpy[-1])[2] > 20.0), "yaw to grow")
    rig.wait_for_log("constant_dt")


def test_input_remapped_onto_the_output_is_refused(refusal):
    assert "read its own output" in refusal("-r", "imu/data_raw:=imu/data")


def test_samples_from_a_second_frame_are_reported_and_ignored(start):
    rig = start()
    rig.fly(held())

    def both():
        rig.publish(frame_id="imu_link")
        rig.publish((1.0, 0.0, 0.0), held(90.0).accel[0], frame_id="camera_imu")

    rig.wait_for_status("input", ERROR, "camera_imu", meanwhile=both)
    assert {message.header.frame_id for message in rig.imu} == {"imu_link"}
    assert max(abs(degrees(angles)).max() for angles in rig.rpy) < 0.01


def test_a_subscriber_with_incompatible_qos_is_reported_until_it_leaves(start):
    rig = start(input_timeout_s=60)
    wrong = rig.node.create_subscription(Imu, "imu/data", print, latched())
    status = rig.wait_for_status("input", WARN, "from attitude_node to probe")
    assert "transient local" in status.message
    rig.node.destroy_subscription(wrong)
    rig.wait_for_status("input", OK, since=len(rig.diagnostics))


def test_a_reliable_override_against_a_best_effort_driver_is_reported(start, rig):
    rig.node.create_publisher(Imu, "driver", qos_profile_sensor_data)
    override = {f"qos_overrides.{rig.namespace}/driver.subscription.reliability": "reliable"}
    start("-r", "imu/data_raw:=driver", rig=rig, connect=False, **override)
    rig.wait_for_log(f"QoS mismatch on {rig.namespace}/driver")
    assert "no effect" not in rig.log()


def test_a_driver_that_also_publishes_our_output_is_reported(start):
    rig = start(input_timeout_s=60)
    rig.node.create_publisher(Imu, "imu/data", 1)
    rig.wait_for_status("input", WARN, "probe also publishes")


def test_a_truncated_message_is_counted_and_does_not_affect_later_ones(start):
    rig = start(input_timeout_s=60)
    rig.imu_in.publish(raw_imu(rig.now_ns, (0.0, 0.0, 0.0), LEVEL)[:100])
    assert rig.fly(held(10.0)).max() < 0.1
    assert values(rig.wait_for_status("input", WARN, "truncated"))["unreadable messages"] == "1"


def test_big_endian_messages_are_decoded(start):
    rig = start()
    doubles = [0.0] * 25 + [0.0, 9.81, 0.0] + [0.0] * 9
    rig.imu_in.publish(struct.pack(">4xiII4s37d", 5, 6, 4, b"imu", *doubles))
    rig.wait_for_outputs(1)
    assert (stamp_ns(rig.imu[0]), rig.imu[0].header.frame_id) == (5 * 10**9 + 6, "imu")
    assert degrees(rig.rpy[0])[0] == pytest.approx(90.0)


@pytest.mark.parametrize("executor", ["auto", "stock"])
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM], ids=["SIGINT", "SIGTERM"])
@pytest.mark.parametrize("busy", [False, True], ids=["idle", "flooded"])
def test_a_signal_stops_the_node_cleanly(start, flood, stop, executor, busy):
    rig = start(executor=executor)
    if busy:
        flood(rig)
    rig.process.send_signal(stop)
    rig.process.send_signal(stop)  # under launch, both the terminal and launch send it
    assert rig.process.wait(30) == 0
    assert "Traceback" not in rig.log()


def test_services_parameters_and_timers_work_under_overload(start, flood):
    rig = start()
    flood(rig)
    seen = len(rig.diagnostics)
    assert rig.call(Trigger, "attitude_node/zero_yaw").success
    assert rig.set("gimbal_warn_deg", 60).successful
    rig.wait(lambda: len(rig.statuses("estimator", seen)) >= 2, "further diagnostics")
    outputs = len(rig.imu)
    rig.wait_for_outputs(outputs + 500)


@pytest.mark.slow
def test_over_a_lossy_network_tilt_stays_accurate_and_the_loss_is_reported(lacking):
    unshare = ["unshare", "--map-root-user", "--net"]
    if not all(map(which, ("unshare", "nsenter", "ip", "nft"))):
        lacking("two hosts need util-linux, iproute2 and nftables on PATH")
    if subprocess.run([*unshare, "true"], capture_output=True).returncode:
        lacking("network namespaces are not allowed here")
    script = Path(__file__).with_name("two_hosts.py")
    done = subprocess.run([*unshare, sys.executable, script], stdout=subprocess.PIPE, timeout=180)
    assert done.returncode == 0
    seen = json.loads(done.stdout.splitlines()[-1])
    assert seen["tilt_before_cut_deg"] < 1.0
    assert seen["tilt_3_s_after_cut_deg"] < 2.0
    assert 5 <= seen["missing_before_cut"] <= 60  # of 400
    if "cyclone" not in get_rmw_implementation_identifier():  # it does not count lost messages
        assert seen["reported_lost"] >= 300 + seen["missing_before_cut"] - 20
        assert any("lost in transit" in message for message in seen["messages"])
    assert any("has stopped" in message for message in seen["messages"])
