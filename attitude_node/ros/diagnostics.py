"""Publish statuses on /diagnostics, and write findings to the log."""

import math
import time
from collections.abc import Mapping, Sequence

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from attitude_node.estimation import Finding, Status
from attitude_node.estimation.health.findings import NOTICE, WARN
from attitude_node.ros.endpoints import advertise

_REPEAT_S = 30.0


def log_key(finding: Finding) -> tuple[str, int]:
    """Return a value that changes when a finding has to be logged again at once."""
    return finding.code, finding.count if finding.code == "attitude_jump" else 0


class Diagnostics:
    """Reports the node's health on /diagnostics and in the log."""

    def __init__(self, node: Node, hardware_id: str, with_namespace: bool = False) -> None:
        self._node, self._hardware_id = node, hardware_id
        self._name = node.get_fully_qualified_name() if with_namespace else node.get_name()
        self._publisher = advertise(node, DiagnosticArray, "/diagnostics", 50)
        self._levels: list[int] = []
        self._logged: dict[str, tuple[object, float]] = {}
        self._settling_jumps = 0

    def levels_changed(self, statuses: Sequence[Status]) -> bool:
        """Return whether any status level differs from the last one published."""
        return [status.level for status in statuses] != self._levels

    def publish(self, statuses: Sequence[Status], input_values: Mapping[str, str]) -> None:
        """Publish `statuses`, with `input_values` added to the `input` status."""
        self._levels = [status.level for status in statuses]
        array = DiagnosticArray()
        array.header.stamp = self._node.get_clock().now().to_msg()
        for status in statuses:
            values = {**status.values, **(input_values if status.part == "input" else {})}
            array.status.append(
                DiagnosticStatus(
                    level=bytes([status.level]),
                    name=f"{self._name}: {status.part}",
                    message=status.message,
                    hardware_id=self._hardware_id,
                    values=[KeyValue(key=key, value=value) for key, value in values.items()],
                )
            )
        self._publisher.publish(array)

    def log_settling(self, jumps: int) -> None:
        """Log attitude jumps in the first seconds of a run, which are not reported as findings."""
        for _ in range(self._settling_jumps, jumps):
            self._node.get_logger().info("the attitude jumped while the initial estimate converged")
        self._settling_jumps = jumps

    def log(self, statuses: Sequence[Status], findings: Sequence[Finding]) -> None:
        """Log every attitude jump, other notices once, and an active fault every 30 s."""
        now, logger = time.monotonic(), self._node.get_logger()
        locks = [
            Finding("gimbal_lock", status.part, WARN, status.message, "")
            for status in statuses
            if status.part == "gimbal lock" and status.level
        ]
        for finding in (*locks, *findings):
            key, logged_s = self._logged.get(finding.code, (None, -math.inf))
            if key == log_key(finding) and now - logged_s < _REPEAT_S:
                continue
            self._logged[finding.code] = log_key(finding), now if finding.level else math.inf
            line = f"{finding} [{finding.code}]"  # the code is for looking it up in the manual
            # rclpy requires each logging call site to always use the same severity.
            if finding.level == NOTICE:
                logger.info(line)
            elif finding.level == WARN:
                logger.warning(line)
            else:
                logger.error(line)
