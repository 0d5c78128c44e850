"""Time and memory of `attitude replay`, as ratios within one run: `python -m bench.replay`."""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

RATE_HZ = 200
_MINUTE_S = 60


class Cost(NamedTuple):
    """Of a whole process, start-up included."""

    seconds: float
    megabytes: float


def record(path: Path, minutes: int, mcap: bool) -> None:
    """Write a bag of a swaying, noisy IMU. The motion's period is a minute."""
    import numpy as np

    from attitude_node import simulate
    from attitude_node.offline.bags import BagWriter
    from attitude_node.offline.bags.simulated import START_NS, append_motion

    def rpy(t: simulate.Array) -> tuple[simulate.Array, ...]:
        phase = 2.0 * np.pi * t / _MINUTE_S
        return 0.4 * np.sin(11 * phase), 0.3 * np.sin(7 * phase), 1.5 * np.sin(2 * phase)

    minute = simulate.from_rpy(simulate.times(_MINUTE_S, RATE_HZ)[:-1], rpy)
    with BagWriter(path, mcap) as writer:
        for index in range(minutes):
            start_ns = START_NS + index * _MINUTE_S * 10**9
            append_motion(writer, minute.with_errors(seed=index), "/imu", "imu_link", 0, start_ns)


def read_with_rosbags(path: Path) -> None:
    """The yardstick: read and deserialise every message, and do nothing with it."""
    from rosbags.highlevel import AnyReader

    with AnyReader([path]) as reader:
        for connection, _, data in reader.messages():
            reader.deserialize(data, connection.msgtype)


def measure(*arguments: object) -> Cost:
    """Run Python to its end. A child's peak memory starts at ours, so this process stays small."""
    command = [sys.executable, *map(str, arguments)]
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=Path(__file__).parents[1])
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(time.perf_counter() - start, usage.ru_maxrss / 1024)


def _call(function: str, path: Path, *more: object) -> Cost:
    arguments = ", ".join([f"Path({str(path)!r})", *map(repr, more)])
    return measure("-c", f"from bench.replay import Path, {function}; {function}({arguments})")


def _replay(bag: Path, hide_numba: bool = False) -> Cost:
    hide = "sys.modules['numba'] = None; " if hide_numba else ""
    program = f"import sys; {hide}from attitude_node.cli import main; sys.exit(main())"
    output = bag.with_suffix(".csv")
    cost = measure("-c", program, "replay", bag, "-o", output)
    output.unlink()
    return cost


def _row(name: str, ours: float, other: float, unit: str, target: str) -> None:
    cells = name, f"{ours:.1f} {unit}", f"{other:.1f} {unit}", f"{ours / other:.2f}", target
    print(f"| {' | '.join(cells)} |", flush=True)


def main(argv: Sequence[str] | None = None) -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=60, help="the length of the shorter bag")
    minutes = parser.parse_args(argv).minutes
    print("| Measure | Replay | Against | Ratio | Target |\n| --- | --- | --- | --- | --- |")
    with TemporaryDirectory(prefix="attitude-bench-") as scratch:
        for storage in ("MCAP", "sqlite3"):
            bag = Path(scratch, storage)
            _call("record", bag, minutes, storage == "MCAP")
            if storage == "MCAP":
                _replay(bag)  # fills numba's cache, as a user's first long replay does
            reading, short = _call("read_with_rosbags", bag), _replay(bag)
            name = f"{minutes} min at {RATE_HZ} Hz, {storage} to CSV, against reading with rosbags"
            _row(name, short.seconds, reading.seconds, "s", "below 1")
        if find_spec("numba"):
            plain = _replay(bag, hide_numba=True)
            _row(
                "The same without the `fast` extra", plain.seconds, reading.seconds, "s", "below 1"
            )
        _call("record", Path(scratch, "long"), 10 * minutes, False)
        long = _replay(Path(scratch, "long"))
        _row("Ten times the samples: time", long.seconds, short.seconds, "s", "at most 11")
        _row("Ten times the samples: memory", long.megabytes, short.megabytes, "MB", "at most 1.5")


if __name__ == "__main__":
    main()
