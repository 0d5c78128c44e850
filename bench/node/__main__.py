"""The node beside a relay that computes nothing: CPU, latency, memory, start time and losses."""

import argparse
import compileall
import signal
import statistics
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.metadata import version
from pathlib import Path

import numpy as np
import psutil
from geometry_msgs.msg import PoseStamped, Vector3Stamped
from rcl_interfaces.srv import GetParameters
from visualization_msgs.msg import MarkerArray

from attitude_node import wire
from attitude_node.ros.simulated_imu import raw_imu
from attitude_node.simulate import from_rpy, times
from tools.harness import NODE_COMMAND, Probe, keep_to_this_machine, ros_arguments, running

RELAY_COMMAND = (sys.executable, str(Path(__file__).with_name("node_relay.py")))
RATIO_TARGETS = {
    "CPU per sample at 1 kHz, us": 0.4,
    "Latency at 200 Hz, median, us": 1.0,
    "Latency at 200 Hz, 99th percentile, us": 1.0,
    "Resident memory, MB": 1.3,
    "Time to first output, ms": 1.3,
}
CPU, MEDIAN, TAIL, MEMORY, START = RATIO_TARGETS


class Run:
    """One process under test, with every default topic subscribed."""

    def __init__(self, probe: Probe, process: subprocess.Popen) -> None:
        self.probe, self.process, self.usage = probe, process, psutil.Process(process.pid)
        self.stamp_ns = time.time_ns()

    def messages(self, rate_hz: int, seconds: float) -> list[bytes]:
        """Return a cheap IMU that sways, so that every correction has work to do."""

        def sway(t: np.ndarray) -> tuple[np.ndarray, ...]:
            return tuple(size * (1.0 - np.cos(np.pi * t)) for size in (0.2, 0.1, 0.4))

        motion = from_rpy(times(seconds, rate_hz), sway).with_errors()
        start_ns, step_ns = self.stamp_ns, 10**9 // rate_hz
        self.stamp_ns += step_ns * (len(motion.t) - 1)
        return [
            raw_imu(start_ns + row * step_ns, motion.gyro[row], motion.accel[row])
            for row in range(1, len(motion.t))
        ]

    def send(self, messages: Sequence[bytes], rate_hz: float) -> dict[int, int]:
        """Publish at an even pace, and wait for the answers. Return when each stamp was sent."""
        probe, sent_ns = self.probe, []
        expected, start = len(probe.imu) + len(messages), time.monotonic()
        for row, data in enumerate(messages):
            if row % 50 == 0 and rate_hz < np.inf:
                probe.poll()
            if (early_s := start + row / rate_hz - time.monotonic()) > 0.0:
                time.sleep(early_s)
            sent_ns.append(time.time_ns())
            probe.imu_in.publish(data)
        with suppress(TimeoutError):  # the callers count what is missing
            probe.wait(lambda: len(probe.imu) >= expected, "the answers", deadline_s=5.0)
        return {wire.decode_imu(data)[0]: at for data, at in zip(messages, sent_ns, strict=True)}

    def cpu_s(self) -> float:
        return sum(self.usage.cpu_times()[:2])

    def lost(self, messages: Sequence[bytes], rate_hz: float) -> int:
        before = len(self.probe.imu)
        self.send(messages, rate_hz)
        return len(messages) - (len(self.probe.imu) - before)


@contextmanager
def started(command: Sequence[str]) -> Iterator[tuple[Run, float]]:
    """Start a process under a running driver. Give it, and the seconds to its first output."""
    with Probe() as probe:
        probe.listen(Vector3Stamped, "imu/rpy_rates")
        probe.listen(PoseStamped, "imu/pose")
        probe.listen(MarkerArray, "imu/markers")
        start = time.monotonic()
        with running(
            [*command, *ros_arguments(probe.namespace, {})], subprocess.DEVNULL
        ) as process:

            def drive() -> int:
                probe.imu_in.publish(raw_imu(time.time_ns(), (0, 0, 0), (0, 0, 9.81)))
                return len(probe.imu)

            probe.wait(drive, "the first output")
            first_s = time.monotonic() - start
            probe.connect()
            yield Run(probe, process), first_s


def compare(rounds: int, seconds: float) -> dict[str, dict[str, float]]:
    """Measure the two in turn, round after round, so that both meet the same machine."""
    samples: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for _ in range(rounds):
        for name, command in (("relay", RELAY_COMMAND), ("node", NODE_COMMAND)):
            with started(command) as (run, first_s):
                samples[START][name].append(first_s * 1e3)
                run.send(run.messages(1000, 2.0), 1000)  # to warm up
                messages = run.messages(1000, seconds)
                cpu_s, outputs = run.cpu_s(), len(run.probe.imu)
                run.send(messages, 1000)
                handled = len(run.probe.imu) - outputs
                samples[CPU][name].append((run.cpu_s() - cpu_s) / handled * 1e6)
                samples[MEMORY][name].append(run.usage.memory_info().rss / 1e6)
            with started(command) as (run, first_s):
                samples[START][name].append(first_s * 1e3)
                sent_ns, inbox = run.send(run.messages(200, seconds), 200), run.probe.imu
                stamps = (wire.decode_imu(data)[0] for data in inbox.raw)
                latencies_us = [
                    (arrival_ns - sent_ns[stamp]) / 1e3
                    for stamp, arrival_ns in zip(stamps, inbox.arrivals_ns, strict=True)
                    if stamp in sent_ns
                ]
                samples[MEDIAN][name].append(np.percentile(latencies_us, 50))
                samples[TAIL][name].append(np.percentile(latencies_us, 99))
    return {
        measure: {name: statistics.median(values) for name, values in by_name.items()}
        for measure, by_name in samples.items()
    }


def stress(seconds: float) -> list[tuple[str, str, str, bool | None]]:
    """Return the rows that concern the node alone: measure, result, target, whether it is met."""
    with started(NODE_COMMAND) as (run, _):
        steady = run.lost(run.messages(2000, seconds), 2000)
        burst = run.lost(run.messages(2000, 0.25), np.inf)
        time.sleep(2.0)
        cpu_s = run.cpu_s()
        time.sleep(10.0)
        idle_percent = (run.cpu_s() - cpu_s) * 10.0
        answers_s = []
        for _ in range(10):  # each time behind a queue of 1500 samples
            for data in run.messages(2000, 0.75):
                run.probe.imu_in.publish(data)
            start = time.monotonic()
            run.probe.call(GetParameters, "attitude_node/get_parameters")
            answers_s.append(time.monotonic() - start)
        for data in run.messages(2000, 0.75):
            run.probe.imu_in.publish(data)
        start = time.monotonic()
        run.process.send_signal(signal.SIGINT)
        run.process.wait(30)
        stop_s = time.monotonic() - start
    return [
        (f"Lost at 2 kHz for {seconds:g} s", str(steady), "0", steady == 0),
        ("Lost from a burst of 500", str(burst), "0", burst == 0),
        ("CPU with no input, % of a core", f"{idle_percent:.1f}", "", None),
        ("Slowest service answer at full load, ms", f"{max(answers_s) * 1e3:.0f}", "", None),
        ("Ctrl-C to exit at full load, ms", f"{stop_s * 1e3:.0f}", "", None),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one short round, for tuning")
    quick = parser.parse_args().quick
    keep_to_this_machine()
    # As after any install; with PYTHONDONTWRITEBYTECODE a checkout is compiled at every start.
    compileall.compile_dir(Path(wire.__file__).parent, quiet=1)
    print(f"\nNode and relay on rclpy {version('rclpy')}, Python {sys.version.split()[0]}\n")
    results = compare(*((1, 4.0) if quick else (5, 8.0)))
    verdicts = {True: "yes", False: "NO", None: ""}
    print("| Measure | Node | Relay | Ratio | Target | Met |\n" + "| --- " * 6 + "|")
    for measure, target in RATIO_TARGETS.items():
        node, relay = results[measure]["node"], results[measure]["relay"]
        met = verdicts[bool(node / relay <= target)]
        print(f"| {measure} | {node:.0f} | {relay:.0f} | {node / relay:.2f} | {target:g} | {met} |")
    for measure, result, wanted, holds in stress(4.0 if quick else 60.0):
        print(f"| {measure} | {result} | | | {wanted} | {verdicts[holds]} |")


if __name__ == "__main__":
    main()
