"""Run one process under test: publish its inputs, and subscribe to all its default outputs."""

import subprocess
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module

import numpy as np
import psutil

from attitude_node.messages.ordering import peek_stamp
from attitude_node.ros.simulated_imu import raw_imu
from bench.node import traffic
from tools.harness import Probe, ros_arguments, running

_NOT_OUTPUTS = ("/rosout", "/parameter_events")


class Run:
    """A running process. `first_s` is the time from its start to its first output."""

    def __init__(self, probe: Probe, process: subprocess.Popen, aided: bool) -> None:
        self.probe, self.process, self.aided = probe, process, aided
        start = time.monotonic()

        def drive() -> int:
            probe.imu_in.publish(raw_imu(time.time_ns(), (0, 0, 0), (0, 0, 9.81)))
            return len(probe.imu)

        probe.wait(drive, "the first output")
        self.first_s, self._stamp_ns = time.monotonic() - start, time.time_ns()
        wrapper = psutil.Process(process.pid)
        self.usage = (wrapper.children(recursive=True) or [wrapper])[-1]  # skips any `ros2 run`
        self._publishers = {"imu/mag": probe.mag_in}
        for topic, (kind, _) in traffic.AIDS.items() if aided else ():
            if topic not in self._publishers:
                self._publishers[topic] = probe.node.create_publisher(kind, topic, 100)
            probe.wait(self._publishers[topic].get_subscription_count, f"a reader of {topic}")
        self._read_outputs()

    def _read_outputs(self) -> None:
        probe, node = self.probe, self.probe.node

        def others() -> list[tuple[str, str]]:
            names = node.get_node_names_and_namespaces()
            return [n for n in names if n[1] == probe.namespace and n[0] not in ("probe", "caller")]

        name = probe.wait(others, "the node's name")[0]
        probe.wait_for_discovery(name[0])
        taken = {*_NOT_OUTPUTS, *(item.topic_name for item in node.subscriptions)}
        for topic, (kind, *_) in node.get_publisher_names_and_types_by_node(*name):
            if topic not in taken:
                package, _, kind = kind.split("/")
                probe.listen(getattr(import_module(f"{package}.msg"), kind), topic)
        probe.wait_for_discovery(name[0])

    def samples(self, rate_hz: int, seconds: float) -> list[traffic.Sample]:
        """Return the next `seconds` of input."""
        found = traffic.samples(self._stamp_ns, rate_hz, seconds, self.aided)
        self._stamp_ns = found[-1].stamp_ns
        return found

    def send(self, samples: Sequence[traffic.Sample], rate_hz: float) -> np.ndarray:
        """Publish at a steady rate, and return the latency in us of each answered sample."""
        probe, sent_ns = self.probe, {}
        first, start = len(probe.imu), time.monotonic()

        def sleep_until(row: float) -> None:
            if (early_s := start + row / rate_hz - time.monotonic()) > 0.0:
                time.sleep(early_s)

        for row, (stamp_ns, data, before) in enumerate(samples):
            if row % 50 == 0 and rate_hz < np.inf:
                sleep_until(row - 0.5)  # polling sooner would delay the last sample's output
                probe.poll()
            sleep_until(row)
            for topic, other in before:
                self._publishers[topic].publish(other)
            sent_ns[stamp_ns] = time.time_ns()
            probe.imu_in.publish(data)
        sleep_until(len(samples) - 0.5)
        with suppress(TimeoutError):  # the callers count what is missing
            probe.wait(lambda: peek_stamp(probe.imu.raw[-1]) == stamp_ns, "the last answer", 5.0)
        answers = zip(
            map(peek_stamp, probe.imu.raw[first:]), probe.imu.arrivals_ns[first:], strict=True
        )
        return np.array([at - sent_ns[stamp] for stamp, at in answers if stamp in sent_ns]) / 1e3

    def cpu_s(self) -> float:
        """Return the CPU time that all of the process's threads have used so far."""
        return time.clock_gettime(~self.usage.pid << 3 | 2)  # Linux's CPU clock of a process


@contextmanager
def started(command: Sequence[str], aided: bool = False) -> Iterator[Run]:
    """Start a process, and publish samples until it produces its first output."""
    with Probe() as probe:
        arguments = ros_arguments(probe.namespace, traffic.AIDED if aided else {})
        with running([*command, *arguments], subprocess.DEVNULL) as process:
            try:
                yield Run(probe, process, aided)
            finally:
                with suppress(psutil.NoSuchProcess):
                    for child in psutil.Process(process.pid).children(recursive=True):
                        child.terminate()
