"""A node that publishes a bag to itself and stalls, so that rclpy's executor has a backlog."""

import sys
import time
from pathlib import Path

from sensor_msgs.msg import Imu
from std_srvs.srv import Trigger

from attitude_node.offline.bags import Bag, playback
from attitude_node.ros.main import run
from attitude_node.ros.node import AttitudeNode

FIRST_MESSAGES, FIRST_SAMPLES = 8, 4  # the next gyro sample follows two accelerometer messages


class Stalling(AttitudeNode):
    def __init__(self):
        super().__init__()
        topics = {"imu": "imu/data_raw", "accel": "imu/accel_raw"}
        self.inputs = {kind: self.create_publisher(Imu, name, 500) for kind, name in topics.items()}
        with Bag(Path(sys.argv[1])) as bag:
            self.messages = list(playback(bag, bag.select(separate_accel=True)))[:300]
        self.published = 0
        self.create_service(Trigger, "~/play", self.on_play)

    def on_play(self, _request, response):
        self.send(self.messages[:FIRST_MESSAGES])
        return response

    def send(self, messages):
        for kind, _, data in messages:
            self.inputs[kind].publish(data)

    def _publish(self, *sample):
        super()._publish(*sample)
        self.published += 1
        if self.published == FIRST_SAMPLES:
            self.send(self.messages[FIRST_MESSAGES:])
            time.sleep(0.2)  # past the end of the fast loop's slice


run("backlog", lambda: Stalling().spin())
