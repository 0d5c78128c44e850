"""TF over real DDS: the mounting lookup, the published transform, and conflicts."""

import sys

import numpy as np
import pytest
from geometry_msgs.msg import TransformStamped
from node_rig import OK, STEP_NS, WARN, degrees, held, stamp_ns
from rosbags.typesys import Stores, get_typestore
from scipy.spatial.transform import Rotation
from std_srvs.srv import Trigger

from attitude_node.ros.endpoints import latched

OPTICAL = Rotation.from_euler("xyz", [-90, 0, -90], degrees=True)
UPSIDE_DOWN = Rotation.from_euler("x", 180, degrees=True)
WITHOUT_TF2_MSGS = [
    sys.executable,
    "-c",
    "import sys; sys.modules['tf2_msgs'] = None\n"
    "from attitude_node.ros.main import main; sys.exit(main())",
]


def edge(parent, child, rotation=None):
    message = TransformStamped(child_frame_id=child)
    message.header.frame_id = parent
    quat = message.transform.rotation
    quat.x, quat.y, quat.z, quat.w = (
        (0.0, 0.0, 0.0, 1.0) if rotation is None else rotation.as_quat()
    )
    return message


def described(message):
    (item,) = message.transforms
    quat = item.transform.rotation
    rpy_deg = Rotation.from_quat([quat.x, quat.y, quat.z, quat.w]).as_euler("xyz", degrees=True)
    return item.header.frame_id, item.child_frame_id, pytest.approx(list(rpy_deg), abs=0.1)


@pytest.fixture
def tree(start, rig, tf_message):
    """Return a function that starts a node with TF topics of its own, away from other tests."""
    rig.tf = rig.listen(tf_message, "tf")

    def add_static(*edges):
        publisher = rig.node.create_publisher(tf_message, "tf_static", latched())
        publisher.publish(tf_message(transforms=list(edges)))

    rig.add_static = add_static
    return lambda **given: start("-r", "/tf:=tf", "-r", "/tf_static:=tf_static", rig=rig, **given)


def until(rig, accel, condition, what):
    rig.wait(lambda: rig.publish(accel=accel) or condition(), what)


def test_tf_is_off_until_publish_tf_is_set(tree):
    rig = tree()
    rig.fly(held(20.0))
    assert rig.node.count_publishers(f"{rig.namespace}/tf") == 0
    assert rig.set("publish_tf", True).successful
    until(rig, held(20.0).accel[0], lambda: rig.tf, "a transform")
    assert described(rig.tf[-1]) == ("odom", "imu_link", [20.0, 0.0, 0.0])


def test_each_sample_gives_a_transform_with_its_stamp(tree):
    rig = tree(publish_tf=True, reverse_tf=True, fixed_frame="level")
    until(rig, held(20.0).accel[0], lambda: len(rig.tf) > 50, "transforms")
    rig.wait(lambda: stamp_ns(rig.tf[-1].transforms[0]) == rig.now_ns, "the last transform")
    stamps = [stamp_ns(tf.transforms[0]) for tf in rig.tf]
    assert stamps == list(range(stamps[0], rig.now_ns + 1, STEP_NS))
    assert described(rig.tf[-1]) == ("imu_link", "level", [-20.0, 0.0, 0.0])
    rig.wait_for_status("estimator", OK, since=len(rig.diagnostics))
    assert "another node" not in rig.log()


def test_the_transform_goes_to_the_root_of_the_static_tree(tree, rig):
    rig.add_static(edge("base_link", "imu_link", UPSIDE_DOWN))
    tree(publish_tf=True)
    accel = held(20.0, mount_rpy=(np.pi, 0.0, 0.0)).accel[0]
    until(rig, accel, lambda: len(rig.tf) > 20, "transforms")
    assert {message.transforms[0].child_frame_id for message in rig.tf} == {"base_link"}
    assert described(rig.tf[-1]) == ("odom", "base_link", [20.0, 0.0, 0.0])


def test_samples_that_arrive_before_tf_static_raise_no_warning(tree):
    rig = tree(base_frame="base_link")
    for _ in range(30):
        rig.now_ns += 90_000_000
        rig.publish()
    rig.wait_for_outputs(30)
    rig.call(Trigger, "attitude_node/zero_yaw")  # makes the node report its findings
    assert "no chain" not in rig.log()


def test_a_late_static_chain_corrects_the_mounting_of_an_optical_frame(tree):
    rig = tree(base_frame="base_link", publish_tf=True)
    down_y = (0.0, -9.81, 0.0)
    rig.wait(lambda: rig.publish(accel=down_y) or "base_link" in rig.log(), "the warning")
    assert rig.imu
    rig.add_static(edge("camera_link", "imu_link", OPTICAL))
    rig.add_static(edge("base_link", "camera_link"), edge("base_link", "lidar"))
    until(
        rig,
        down_y,
        lambda: (
            rig.rpy[-1].header.frame_id == "base_link" and abs(degrees(rig.rpy[-1])[:2]).max() < 0.1
        ),
        "a level body",
    )
    until(rig, down_y, lambda: rig.tf and described(rig.tf[-1])[1] == "base_link", "our edge")
    assert rig.imu[-1].header.frame_id == "imu_link"


@pytest.mark.parametrize(("parent", "held_back"), [("map", True), ("odom", False)])
def test_a_frame_that_another_node_publishes_gets_no_second_parent(
    tree, tf_message, parent, held_back
):
    rig = tree(publish_tf=True, input_timeout_s=60)
    other = rig.node.create_publisher(tf_message, "tf", 10)
    rig.wait(lambda: rig.publish() or rig.tf, "a transform")

    def both():
        other.publish(tf_message(transforms=[edge(parent, "imu_link")]))
        rig.publish()

    def ours_since(start_ns):
        return [tf for tf in rig.tf[-50:] if stamp_ns(tf.transforms[0]) > start_ns]

    rig.wait_for_status("estimator", WARN, f"{parent} -> imu_link", meanwhile=both)
    start_ns, outputs = rig.now_ns, len(rig.imu)
    rig.wait(lambda: both() or stamp_ns(rig.imu[-1]) > start_ns + 2e8, "more outputs")
    assert len(rig.imu) > outputs
    assert bool(ours_since(start_ns)) != held_back
    start_ns = rig.now_ns
    rig.wait(lambda: rig.publish() or ours_since(start_ns), "ours, once the other has stopped")


def test_without_tf2_msgs_the_node_runs_and_tf_is_refused(start, refusal):
    rig = start(command=WITHOUT_TF2_MSGS)
    result = rig.set("publish_tf", True)
    assert not result.successful and "tf2_msgs" in result.reason
    assert rig.fly(held(20.0)).max() < 0.1
    log = refusal(command=WITHOUT_TF2_MSGS, base_frame="base_link")
    assert "base_frame needs the ROS package tf2_msgs" in log


def test_the_tf_message_in_use_is_the_standard_one(tree, tf_message):
    rig = tree(publish_tf=True)
    topic = f"{rig.namespace}/tf"
    (ours,) = rig.wait(lambda: rig.node.get_publishers_info_by_topic(topic), "the publisher")
    assert ours.topic_type == "tf2_msgs/msg/TFMessage"
    if hasattr(ours, "topic_type_hash"):  # Humble has no type hashes
        standard = get_typestore(Stores.ROS2_JAZZY).hash_rihs01(ours.topic_type)
        assert str(ours.topic_type_hash) == standard
