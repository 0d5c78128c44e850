"""The ROS node. It only converts and publishes messages; `Estimator` does the estimation."""

import sys
import time
from collections.abc import Sequence
from typing import Any

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from sensor_msgs.msg import Imu
from std_srvs.srv import Trigger

from attitude_node import Estimator
from attitude_node.estimation import ACCEL_ABSENT, RefusedError
from attitude_node.messages import wire
from attitude_node.parameters import ParameterError, Parameters
from attitude_node.ros import decoding, fast_loop, settings
from attitude_node.ros.aid_topics import AidTopics
from attitude_node.ros.calibration import Calibration
from attitude_node.ros.connection import Connection
from attitude_node.ros.diagnostics import Diagnostics, log_key
from attitude_node.ros.endpoints import overridable, subscribe_raw
from attitude_node.ros.imu_layout import ImuLayout
from attitude_node.ros.markers import Display
from attitude_node.ros.outputs import Outputs
from attitude_node.ros.side_inputs import SideInputs
from attitude_node.ros.tf import Tf

_WATCH_PERIOD_S = 0.25


class AttitudeNode(Node):
    """Estimates the attitude from `imu/data_raw`.

    `rclpy.spin` works on this node, but its own `spin` method uses less CPU time. Keyword arguments
    go to `rclpy.node.Node`. An invalid configuration raises `ParameterError`.
    """

    _calibration: Calibration | None = None
    _routes_first: Sequence[fast_loop.Route] = ()  # drained before each IMU sample

    def __init__(self, node_name: str = "attitude_node", **options: Any) -> None:
        super().__init__(node_name, **options)
        try:
            from_code = [item.name for item in options.get("parameter_overrides") or ()]
            self._set_up([*sys.argv, *(options.get("cli_args") or ())], from_code)
        except ParameterError:
            self.destroy_node()
            raise

    def spin(self) -> None:
        """Run until shutdown, on the fast loop if the parameters and the distro allow it."""
        fast = self._settings.executor == "auto" and fast_loop.available(self, self._input)
        self.get_logger().info(
            f"listening on {self._input.topic_name}: mode {self._settings.mode}, "
            f"{'fast loop' if fast else 'stock executor'}"
        )
        if fast:
            self._outputs.send_by(fast_loop.sender)
            self._routes_first = self._side_routes
            fast_loop.spin(self, (self._input, self._on_imu))
        else:
            rclpy.spin(self, SingleThreadedExecutor(context=self.context))

    def destroy_node(self) -> None:
        """Save the calibration, if there is a `calibration_file`, and destroy the node."""
        if self._calibration:
            self._calibration.close()
        super().destroy_node()

    def _set_up(self, arguments: list[str], from_code: list[str]) -> None:
        parameters = settings.declare(self, arguments, from_code)
        topic = self.resolve_topic_name("imu/data_raw")
        if topic == self.resolve_topic_name("imu/data"):
            raise ParameterError(
                f"the input imu/data_raw and the output imu/data are both {topic}, so the node "
                "would read its own output: remap imu/data to another name (output_topic:= in the "
                "launch file)"
            )
        self._estimator = Estimator(parameters)
        self._alerts: int | None = self._estimator.alerts
        self._last_reported: object = None  # the gimbal lock level and findings at the last report
        self._layout = ImuLayout("")
        self._shown_ns = 0
        self._connection = Connection(self, topic)
        # Other instances recognise this one by a service, so it must be discovered before imu/data.
        self.create_service(Trigger, "~/reset", self._on_reset)
        self.create_service(Trigger, "~/zero_yaw", self._on_zero_yaw)
        self._outputs = Outputs(self, self._estimator, parameters.publish_debug_topics)
        # Subscribe early, so that DDS discovery runs while the rest is set up.
        self._side_routes: list[fast_loop.Route] = []
        self._sides = SideInputs(self, self._estimator, self._connection, self._side_routes)
        self._aids = AidTopics(self, self._estimator, self._sides)
        self._input = subscribe_raw(
            self, Imu, "imu/data_raw", self._on_imu, self._connection.on_lost, **overridable()
        )
        self._diagnostics = Diagnostics(self, topic, parameters.diagnostics_with_namespace)
        self._display = Display(self, self._estimator, parameters)
        self._tf = Tf(self, self._estimator, self._side_routes)
        self._configure(parameters)
        self._calibration = Calibration(self, self._estimator, self._report)
        # Use a steady clock, so that diagnostics continue while sim time is paused.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(1.0, self._on_second, clock=steady)
        self._watchdog = self.create_timer(_WATCH_PERIOD_S, self._report, clock=steady)
        settings.watch(self, parameters, self._reconfigure)

    def _configure(self, parameters: Parameters) -> None:
        self._tf.configure(parameters)  # first, since it may raise ParameterError
        self._settings = parameters
        self._display_period_ns = round(1e9 / parameters.display_rate_hz)

    def _reconfigure(self, parameters: Parameters) -> None:
        self._configure(parameters)
        self._estimator.reconfigure(parameters)
        self._report()

    def _on_imu(self, data: bytes, info: dict[str, Any]) -> None:
        sample = self._layout.read(data)
        if sample is None:  # a new frame id, big-endian data, or an encoding that needs rclpy
            if decoded := wire.decode_imu(data) or decoding.decode_imu(data):
                self._layout = ImuLayout(decoded[1])
                self._on_imu(self._layout.encode(decoded[0], decoded[2]), info)
            else:
                self._connection.unreadable += 1
            return
        self._connection.received += 1
        stamp_ns, gx, gy, gz, ax, ay, az, flags = sample
        arrival_ns = info.get("received_timestamp") or time.time_ns()
        estimator = self._estimator
        if self._routes_first:  # done here because the executor can also deliver a sample
            fast_loop.drain(self._routes_first)
        if self._sides.queues:
            self._sides.deliver(stamp_ns, info)
            if self._settings.separate_accel:
                data = self._layout.with_accel_covariance(data, self._sides.accel_covariance)
                flags |= ACCEL_ABSENT
        if estimator.accepts_frame(self._layout.frame_id, arrival_ns):
            self._latest = data, stamp_ns, arrival_ns
            estimator.push(stamp_ns, gx, gy, gz, ax, ay, az, arrival_ns, flags, self._publish)
        if estimator.alerts != self._alerts:
            self._report()

    def _publish(self, correction_follows: bool) -> None:
        data, stamp_ns, arrival_ns = self._latest
        self._outputs.publish(self._layout, data, stamp_ns)
        if self._settings.publish_tf:
            self._tf.publish(stamp_ns)
        if not 0 <= arrival_ns - self._shown_ns < self._display_period_ns:
            self._shown_ns = arrival_ns
            self._display.publish(stamp_ns)
        if correction_follows:
            fast_loop.yield_to_subscribers()

    def _on_second(self) -> None:
        self._aids.check_publishers()
        inputs = [item.topic_name for item in (self._input, *self._sides.queues)]
        self._connection.check_graph(inputs, self._outputs.topics)
        if self._calibration:
            self._calibration.tick()
        self._report(always=True)

    def _report(self, always: bool = False) -> None:
        """Log new findings, and publish the diagnostics if a level has changed."""
        estimator, connection = self._estimator, self._connection
        self._outputs.publish_flags()
        self._tf.tick(connection.received > 0)
        extra = connection.findings(self._settings.input_timeout_s) + self._tf.findings()
        extra += self._aids.findings()
        extra += self._calibration.findings() if self._calibration else []
        findings = [*estimator.findings(active_only=True), *extra]
        current = estimator.lock_level, [(item.level, log_key(item)) for item in findings]
        if always or current != self._last_reported:  # computing the statuses takes 1 ms
            self._last_reported, statuses = current, estimator.statuses(extra)
            if always or self._diagnostics.levels_changed(statuses):
                self._diagnostics.publish(statuses, connection.values())
            self._diagnostics.log(statuses, findings)
        self._diagnostics.log_settling(estimator.settling_jumps)
        self._display.show_findings(findings)
        self._alerts = estimator.alerts
        if connection.is_silent(self._settings.input_timeout_s):
            self._alerts = None  # so that the next sample reports at once
            self._watchdog.cancel()
        elif self._watchdog.is_canceled():
            self._watchdog.reset()

    def _on_reset(self, _request: Any, response: Any) -> Any:
        self._estimator.reset()
        return self._done(response, "the estimator was reset, and restarts from the next sample")

    def _on_zero_yaw(self, _request: Any, response: Any) -> Any:
        try:
            self._estimator.zero_yaw()
        except RefusedError as refusal:
            response.success, response.message = False, str(refusal)
            return response
        return self._done(response, "yaw was set to zero")

    def _done(self, response: Any, message: str) -> Any:
        self.get_logger().info(message)
        self._report()
        response.success, response.message = True, message
        return response
