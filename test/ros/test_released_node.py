"""The running node keeps every released ROS interface. test/released covers the other APIs."""

import sys
from itertools import product

import pytest
import rclpy
from node_rig import held, values
from rcl_interfaces.srv import ListParameters
from rclpy.node import Node
from released import (
    EVERY_INPUT,
    PARAMETER_FILES,
    STORED,
    SURFACE,
    broken_members,
    broken_names,
    missing,
    stored_parameters,
)
from sensor_msgs.msg import Imu

from attitude_node.ros.node import AttitudeNode
from tools.harness import keep_to_this_machine, ros_arguments, running

NODE = SURFACE["node"]


def full_name(rig, name):
    return name if name[0] == "/" else f"{rig.namespace}/{name.replace('~', 'attitude_node')}"


def test_the_node_has_its_topics_and_services(start, tf_message):
    rig = start(**EVERY_INPUT, separate_accel=True, publish_tf=True, publish_debug_topics=True)
    listings = {
        "subscribes": rig.node.get_subscriber_names_and_types_by_node,
        "publishes": rig.node.get_publisher_names_and_types_by_node,
        "serves": rig.node.get_service_names_and_types_by_node,
    }
    name = "attitude_node", rig.namespace
    rig.wait(lambda: name in rig.node.get_node_names_and_namespaces(), "the node's name")
    for role, listing in listings.items():
        for topic, kind in NODE[role].items():
            wanted = full_name(rig, topic), [kind]
            rig.wait(lambda w=wanted, of=listing: w in of(*name), f"a node that {role} {wanted}")
    assert rig.process.poll() is None


def test_the_node_declares_its_parameters(start):
    rig = start(use_mag=True, publish_debug_topics=True)
    overrides = [
        f"qos_overrides.{full_name(rig, topic)}.{kind}.{policy}"
        for kind, topics in NODE["qos_overrides"].items()
        for topic, policy in product(topics, ("reliability", "history", "depth"))
    ]
    declared = rig.call(ListParameters, "attitude_node/list_parameters").result.names
    assert missing([*SURFACE["parameters"], *overrides], declared) == []


def test_the_diagnostics_have_their_names_and_keys(start):
    rig = start(**EVERY_INPUT)
    rig.fly(held(seconds=1.0))
    since = len(rig.diagnostics)
    for part, keys in SURFACE["statuses"].items():
        status = rig.wait(lambda part=part: rig.statuses(part, since), f"the {part} status")[-1]
        assert missing(keys + NODE["more_status_keys"].get(part, []), values(status)) == []


@pytest.mark.parametrize("name", PARAMETER_FILES)
def test_the_node_accepts_every_value_of_a_released_parameter_file(start, name):
    rig = start("--params-file", STORED / name)
    stored = stored_parameters(name)
    assert {key: rig.get(key) for key in stored} == stored
    rig.wait_for_log("listening on")
    assert "WARN" not in rig.log().partition("listening on")[0]


def test_the_simulated_imu_has_its_topic(rig, stack):
    samples = rig.listen(Imu, "imu/data_raw")
    command = [sys.executable, "-m", "attitude_node.ros.simulated_imu"]
    stack.enter_context(running(command + ros_arguments(rig.namespace, {})))
    assert rig.wait(lambda: samples, "a sample")[0].header.frame_id == "imu_link"


def test_the_class_takes_its_arguments(stack):
    assert broken_names("attitude_node.ros.node") == []
    keep_to_this_machine()
    context = rclpy.Context()
    context.init(args=[])
    stack.callback(context.try_shutdown)
    node = AttitudeNode("own_name", context=context, namespace="/own_process")
    stack.callback(node.destroy_node)
    assert isinstance(node, Node)
    assert node.get_fully_qualified_name() == "/own_process/own_name"
    assert broken_members("AttitudeNode", node) == []
