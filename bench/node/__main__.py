"""The node beside a relay that computes nothing, and any peer: CPU, latency, memory and losses."""

import argparse
import compileall
import shlex
import signal
import statistics
import sys
import time
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from rcl_interfaces.srv import GetParameters
from rclpy.utilities import get_rmw_implementation_identifier

import attitude_node
from bench.node.run import Run, started
from tools.harness import NODE_COMMAND, keep_to_this_machine

RELAY_COMMAND = (sys.executable, str(Path(__file__).with_name("relay.py")))
RATES_HZ = (200, 1000)
CPU = {rate_hz: f"CPU per sample at {rate_hz} Hz, µs" for rate_hz in RATES_HZ}
MEDIAN, TAIL = (f"Latency at 200 Hz, {name}, µs" for name in ("median", "99th percentile"))
MEMORY, START, LOST = "Resident memory, MB", "Time to first output, ms", "Lost at 1000 Hz"
# The most that the node may take of each yardstick's figure.
TARGETS = {
    "Relay": {CPU[1000]: 0.3, MEDIAN: 1.0, TAIL: 0.8, MEMORY: 1.3, START: 1.3},
    "Peer": dict.fromkeys(CPU.values(), 1.1),
}
_WARM_UP_S = 3.0


def measure(run: Run, rate_hz: int, seconds: float) -> dict[str, float]:
    """Return the figures of one process at one rate."""
    samples, warm = run.samples(rate_hz, _WARM_UP_S + seconds), round(_WARM_UP_S * rate_hz)
    run.send(samples[:warm], 1000)
    cpu_s = run.cpu_s()
    latencies = run.send(samples[warm:], rate_hz)
    found = {CPU[rate_hz]: (run.cpu_s() - cpu_s) / len(latencies) * 1e6, START: run.first_s * 1e3}
    if rate_hz == 200:
        return found | {MEDIAN: np.median(latencies), TAIL: np.percentile(latencies, 99)}
    lost = len(samples) - warm - len(latencies)
    return found | {MEMORY: run.usage.memory_info().rss / 1e6, LOST: lost}


def compare(peer: Sequence[str], rounds: int, seconds: float) -> list[list[str]]:
    """Measure each in turn, round after round, so that all meet the same machine."""
    commands = {"Node": NODE_COMMAND, "Relay": RELAY_COMMAND, "Peer": peer, "Aided": NODE_COMMAND}
    commands = {name: command for name, command in commands.items() if command}
    figures: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for _ in range(rounds):
        for rate_hz in RATES_HZ:
            for name, command in commands.items():
                with started(command, aided=name == "Aided") as run:
                    for what, value in measure(run, rate_hz, seconds).items():
                        figures[what][name].append(value)
    yardsticks = [name for name in TARGETS if name in commands]
    table = [["Measure", *commands, *(f"Node over {name.lower()}" for name in yardsticks)]]
    for what in (*CPU.values(), MEDIAN, TAIL, MEMORY, START, LOST):
        join = sum if what == LOST else statistics.median
        row = {name: join(values) for name, values in figures[what].items()}
        ratios = [_ratio(row, name, what) if what != LOST else "" for name in yardsticks]
        table.append([what, *(f"{value:.0f}" for value in row.values()), *ratios])
    return table


def _ratio(row: dict[str, float], yardstick: str, what: str) -> str:
    ratio, target = row["Node"] / row[yardstick], TARGETS[yardstick].get(what, np.inf)
    return f"{ratio:.2f}" + f", over the target of {target:g}" * bool(ratio > target)


def stress(seconds: float) -> list[list[str]]:
    """Return the figures that concern the node alone."""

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
        [f"Lost at 2 kHz for {seconds:g} s", str(lost[0])],
        ["Lost from a burst of 500", str(lost[1])],
        ["CPU with no input, % of a core", f"{idle_percent:.1f}"],
        ["Slowest service answer behind 1500 samples, ms", f"{slowest_s * 1e3:.0f}"],
        ["Ctrl-C to exit behind 1500 samples, ms", f"{stop_s * 1e3:.0f}"],
    ]


def show(table: list[list[str]]) -> None:
    """Print a table as Markdown."""
    rows = [table[0], ["---"] * len(table[0]), *table[1:]]
    print("", *(f"| {' | '.join(row)} |" for row in rows), sep="\n", flush=True)


def main() -> None:
    """Run the benchmark."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one short round, for tuning")
    parser.add_argument(
        "--peer",
        metavar="COMMAND",
        type=shlex.split,
        default=[],
        help="another node that turns imu/data_raw into imu/data, with its arguments",
    )
    options = parser.parse_args()
    keep_to_this_machine()
    # As after any install; with PYTHONDONTWRITEBYTECODE a checkout is compiled at every start.
    compileall.compile_dir(Path(attitude_node.__file__).parent, quiet=1)
    middleware, python = get_rmw_implementation_identifier(), sys.version.split()[0]
    print(f"\nOn {middleware}, Python {python} and numpy {np.__version__}")
    show(compare(options.peer, *((1, 4.0) if options.quick else (5, 8.0))))
    show(stress(4.0 if options.quick else 60.0))


if __name__ == "__main__":
    main()
