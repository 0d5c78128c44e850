"""Compare the node's CPU, latency, memory and lost samples with a plain relay's, or a peer's."""

import argparse
import compileall
import shlex
import signal
import sys
import time
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from rcl_interfaces.srv import GetParameters
from rclpy.utilities import get_rmw_implementation_identifier

import attitude_node
from attitude_node.ros.connection import DISCOVERY_S
from bench.node.run import Run, started
from tools.harness import NODE_COMMAND, keep_to_this_machine

RELAY_COMMAND = (sys.executable, str(Path(__file__).with_name("relay.py")))
RATES_HZ = (200, 1000)
CPU = {rate_hz: f"CPU per sample at {rate_hz} Hz, µs" for rate_hz in RATES_HZ}
MEDIAN, TAIL = (f"Latency at 200 Hz, {name}, µs" for name in ("median", "99th percentile"))
MEMORY, START, LOST = "Resident memory, MB", "Time to first output, ms", "Samples lost at 1000 Hz"

# Corrections are more frequent until the tilt has settled, so this much data is sent first, fast.
_WARM_UP_S = 12
# When it discovers a process, Fast DDS 3 can block for a third of a second to check its port.
_SETTLING_S = DISCOVERY_S + 0.5
_TURN_S = 0.5  # shorter than changes in the host's load, and than the node's `input_timeout_s`


def measure_alternately(runs: Sequence[Run], rate_hz: int, seconds: int) -> list[dict[str, float]]:
    """Feed the processes alternately, so that all see the same load, and return their figures."""
    inputs = [run.samples(rate_hz, _WARM_UP_S + seconds) for run in runs]
    warm, turn, spent_s = _WARM_UP_S * rate_hz, round(_TURN_S * rate_hz), np.zeros(len(runs))
    latencies: list[list[float]] = [[] for _ in runs]
    for first in range(0, warm + seconds * rate_hz, turn):
        for i, run in enumerate(runs):
            before_s = run.cpu_s()
            answers = run.send(inputs[i][first : first + turn], 3000 if first < warm else rate_hz)
            if first >= warm:
                spent_s[i] += run.cpu_s() - before_s
                latencies[i] += answers.tolist()
    figures = []
    for run, cpu_s, times in zip(runs, spent_s, latencies, strict=True):
        found = {CPU[rate_hz]: cpu_s / len(times) * 1e6, START: run.first_s * 1e3}
        if rate_hz == 200:
            found |= {MEDIAN: np.median(times), TAIL: np.percentile(times, 99)}
        else:
            found |= {
                MEMORY: run.usage.memory_info().rss / 1e6,
                LOST: seconds * rate_hz - len(times),
            }
        figures.append(found)
    return figures


def compare(command: Sequence[str], aided: bool, rounds: int, seconds: int) -> dict[str, str]:
    """Return one column of the table: the node's figures divided by another process's."""
    pairs = defaultdict(list)
    for rate_hz in RATES_HZ * rounds:
        with started(NODE_COMMAND, aided) as node, started(command) as other:
            time.sleep(_SETTLING_S)
            ours, theirs = measure_alternately((node, other), rate_hz, seconds)
        for what in ours:
            pairs[what].append((ours[what], theirs[what]))
    column = {LOST: "{} and {}".format(*np.sum(pairs.pop(LOST), axis=0))}
    for what, values in pairs.items():
        own, baseline = sorted(values, key=lambda pair: pair[0] / pair[1])[len(values) // 2]
        column[what] = f"{own / baseline:.2f} ({own:.0f} / {baseline:.0f})"
    return column


def stress(seconds: float) -> list[list[str]]:
    """Return the table of stress tests, which run on the node alone."""

    def flood() -> float:
        for sample in run.samples(2000, 0.75):
            run.probe.imu_in.publish(sample.data)
        return time.monotonic()

    with started(NODE_COMMAND) as run:
        steady, burst = run.samples(2000, seconds), run.samples(2000, 0.25)[:500]
        lost = [len(steady) - len(run.send(steady, 2000)), 500 - len(run.send(burst, np.inf))]
        time.sleep(2.0)
        cpu_s = run.cpu_s()
        time.sleep(10.0)
        idle_percent, slowest_s = (run.cpu_s() - cpu_s) * 10.0, 0.0
        for _ in range(10):
            start = flood()
            run.probe.call(GetParameters, "attitude_node/get_parameters")
            slowest_s = max(slowest_s, time.monotonic() - start)
        start = flood()
        run.process.send_signal(signal.SIGINT)
        run.process.wait(30)
        stop_s = time.monotonic() - start
    return [
        ["The node alone", "Result"],
        [f"Samples lost at 2 kHz for {seconds:g} s", str(lost[0])],
        ["Samples lost from a burst of 500", str(lost[1])],
        ["CPU with no input, % of a core", f"{idle_percent:.1f}"],
        ["Slowest service response with 1500 samples queued, ms", f"{slowest_s * 1e3:.0f}"],
        ["Ctrl-C to exit with 1500 samples queued, ms", f"{stop_s * 1e3:.0f}"],
    ]


def show(table: list[list[str]]) -> None:
    """Print a table as Markdown."""
    rows = [table[0], ["---"] * len(table[0]), *table[1:]]
    print("", *(f"| {' | '.join(row)} |" for row in rows), sep="\n", flush=True)


def main() -> None:
    """Run the benchmark."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="run one short round only")
    parser.add_argument(
        "--peer",
        metavar="COMMAND",
        type=shlex.split,
        default=[],
        help="the command line of another node to measure, from imu/data_raw to imu/data",
    )
    options = parser.parse_args()
    keep_to_this_machine()
    # Byte-compile, as an install does. With PYTHONDONTWRITEBYTECODE, every start would recompile.
    compileall.compile_dir(Path(attitude_node.__file__).parent, quiet=1)
    middleware, python = get_rmw_implementation_identifier(), sys.version.split()[0]
    print(f"\nOn {middleware}, Python {python} and numpy {np.__version__}")
    length = (1, 4) if options.quick else (3, 10)
    columns = {"Node / relay": compare(RELAY_COMMAND, False, *length)}
    if options.peer:
        columns["Node / peer"] = compare(options.peer, False, *length)
    columns["Aided node / relay"] = compare(RELAY_COMMAND, True, *length)
    rows = (*CPU.values(), MEDIAN, TAIL, MEMORY, START, LOST)
    show([["Measure", *columns], *([row, *(c[row] for c in columns.values())] for row in rows)])
    show(stress(4.0 if options.quick else 60.0))


if __name__ == "__main__":
    main()
