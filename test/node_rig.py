"""`Rig`: a `Probe` with the helper methods that tests of the running node use."""

from importlib import import_module

import numpy as np
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter

from attitude_node.cli import main as attitude
from attitude_node.estimation.intake.aids import NAMES
from attitude_node.messages.aids import TOPICS
from attitude_node.offline.bags import Bag, playback
from attitude_node.offline.bags.playback import encode_field
from attitude_node.ros.simulated_imu import raw_imu
from attitude_node.simulate import GRAVITY, attitude_errors_deg, from_rpy, times
from tools.harness import Probe, keep_to_this_machine

OK, WARN, ERROR = 0, 1, 2
LEVEL = (0.0, 0.0, GRAVITY)
START_NS = 1_700_000_000 * 10**9
STEP_NS = 10_000_000


def held(roll_deg=0.0, pitch_deg=0.0, seconds=0.2, **mount):
    """Return the motion of a stationary body at this roll and pitch."""
    angles = (*np.radians([roll_deg, pitch_deg]), 0.0)
    return from_rpy(times(seconds, 100), lambda t: angles, **mount)


def stamp_ns(message):
    return message.header.stamp.sec * 10**9 + message.header.stamp.nanosec


def quaternions(inbox):
    """Return the orientations of an inbox of Imu messages, as rclpy reads them."""
    quats = (message.orientation for message in inbox)
    return np.array([(quat.w, quat.x, quat.y, quat.z) for quat in quats])


def degrees(message):
    return np.degrees([message.vector.x, message.vector.y, message.vector.z])


def replayed(bag, tmp_path, *options):
    """Return the quaternions and the angles that `attitude replay` gives for a bag."""
    table = tmp_path / "replayed.csv"
    assert attitude(["replay", *map(str, (bag, *options, "-o", table))]) == 0
    rows = np.loadtxt(table, delimiter=",", skiprows=1)
    return rows[:, 1:5], rows[:, 5:8]


class Rig(Probe):
    def __init__(self, **options):
        keep_to_this_machine()
        super().__init__(**options)
        self.now_ns = START_NS
        self.process = self.log_path = None

    def log(self):
        return self.log_path.read_text()

    def wait_for_log(self, text):
        self.wait(lambda: text in self.log(), f"{text!r} in the log")

    def publish(self, gyro=(0.0, 0.0, 0.0), accel=LEVEL, frame_id="imu_link"):
        """Send one sample, 10 ms after the last."""
        self.now_ns += STEP_NS
        self.imu_in.publish(raw_imu(self.now_ns, gyro, accel, frame_id))

    def publish_field(self, field, offset_ns=0):
        self.mag_in.publish(encode_field(self.now_ns + offset_ns, "imu_link", field))

    def fly(self, motion, before_row=lambda row: None, frame_id="imu_link"):
        """Send a motion, stamped at 100 Hz, as fast as the node keeps up. Return tilt errors."""
        start = len(self.imu)
        for row, (gyro, accel) in enumerate(zip(motion.gyro, motion.accel, strict=True)):
            before_row(row)
            self.publish(gyro, accel, frame_id)
            self.wait_for_outputs(start + row - 100)
        self.wait_for_outputs(start + len(motion.t))
        return attitude_errors_deg(quaternions(self.imu[start:]), motion.quat)[0]

    def play(self, path, aids=None, topics=None):
        """Send a bag's IMU, magnetometer and `aids` messages, as fast as the node keeps up."""
        with Bag(path) as bag:
            selection = bag.select(use_mag=True, aids=aids)
            publishers, sent = {"imu": self.imu_in, "mag": self.mag_in}, 0
            for kind, channel in selection.aids:
                package, _, name = channel.type.split("/")
                message = getattr(import_module(f"{package}.msg"), name)
                topic = (topics or {}).get(NAMES[kind], TOPICS[kind])
                publishers[NAMES[kind]] = self.node.create_publisher(message, topic, 4000)
                self.wait(
                    publishers[NAMES[kind]].get_subscription_count, f"a subscriber to {topic}"
                )
            self.connect()
            for kind, _, data in playback(bag, selection):
                publishers[kind].publish(data)
                sent += kind == "imu"
                self.wait_for_outputs(sent - 100)
        self.wait_for_outputs(sent)

    def wait_for_outputs(self, count):
        self.wait(lambda: min(len(self.imu), len(self.rpy)) >= count, f"{count} outputs")

    def statuses(self, part, since=0):
        """Return one part's diagnostic statuses, from the node in this namespace only."""
        return [
            status
            for array in self.diagnostics[since:]
            for status in array.status
            if status.name == f"attitude_node: {part}"
            and status.hardware_id.startswith(self.namespace + "/")
        ]

    def wait_for_status(self, part, level, text="", since=0, meanwhile=lambda: None):
        def found():
            nonlocal since
            meanwhile()
            fresh, since = self.statuses(part, since), len(self.diagnostics)
            return next((s for s in fresh if s.level[0] == level and text in s.message), None)

        return self.wait(found, f"level {level} and {text!r} in the {part} status")

    def set(self, name, value):
        change = Parameter(name, value=value).to_parameter_msg()
        return self.call(
            SetParameters, "attitude_node/set_parameters", parameters=[change]
        ).results[0]

    def get(self, name):
        value = self.call(GetParameters, "attitude_node/get_parameters", names=[name]).values[0]
        fields = {1: "bool_value", 2: "integer_value", 3: "double_value", 4: "string_value"}
        return (
            getattr(value, fields[value.type]) if value.type < 5 else list(value.double_array_value)
        )


def values(status):
    return {item.key: item.value for item in status.values}
