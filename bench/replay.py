"""Measure the time and memory of `attitude replay`: `python -m bench.replay`.

It needs 6 GB of free space in $TMPDIR.
"""

import argparse
import os
import sqlite3
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

RATE_HZ = 200
_MINUTE_S = 60


class Cost(NamedTuple):
    """What a whole process used, including its start-up."""

    seconds: float
    cpu_seconds: float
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


def repeat(database: Path, minutes: int, times: int) -> None:
    """Make a sqlite3 bag `times` as long by copying messages, which is faster than recording."""

    def later(data: bytes, seconds: int) -> bytes:
        stamp_s = int.from_bytes(data[4:8], "little") + seconds
        return data[:4] + stamp_s.to_bytes(4, "little") + data[8:]

    with closing(sqlite3.connect(database)) as connection, connection:
        connection.create_function("later", 2, later)
        (last,) = connection.execute("SELECT max(id) FROM messages").fetchone()
        connection.executemany(
            "INSERT INTO messages SELECT NULL, topic_id, timestamp + :s * 1000000000,"
            " later(data, :s) FROM messages WHERE id <= :last",
            [{"s": turn * minutes * _MINUTE_S, "last": last} for turn in range(1, times)],
        )


def read_with_rosbags(path: Path) -> None:
    """Read and deserialise every message and do nothing with it, as a baseline."""
    from rosbags.highlevel import AnyReader

    with AnyReader([path]) as reader:
        for connection, _, data in reader.messages():
            reader.deserialize(data, connection.msgtype)


def measure(*arguments: object) -> Cost:
    """Run a Python process. A child's peak memory starts at ours, so keep this process small."""
    command = [sys.executable, *map(str, arguments)]
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, cwd=Path(__file__).parents[1])
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Cost(
        time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
    )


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


def _row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def _time_row(name: str, ours: Cost, other: Cost) -> None:
    """Print the ratios of wall time and of CPU time, since a busy machine distorts the first."""
    wall, cpu = ours.seconds / other.seconds, ours.cpu_seconds / other.cpu_seconds
    times = f"{ours.seconds:.1f} s", f"{other.seconds:.1f} s"
    _row(name, *times, f"{wall:.2f} (CPU {cpu:.2f})")


def main(argv: Sequence[str] | None = None) -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=int, default=60, help="the length of the shorter bag")
    minutes = parser.parse_args(argv).minutes
    print("\n| Measure | Replay | Compared with | Ratio |\n| --- | --- | --- | --- |")
    with TemporaryDirectory(prefix="attitude-bench-") as scratch:
        measure("-c", "from attitude_node.estimation import compile_now; compile_now()")
        mcap, sqlite = Path(scratch, "mcap"), Path(scratch, "sqlite3")
        _call("record", mcap, minutes, True)
        _call("record", sqlite, minutes, False)
        for name, bag in (("MCAP", mcap), ("sqlite3", sqlite)):
            reading, short = _call("read_with_rosbags", bag), _replay(bag)
            name = f"{minutes} min at {RATE_HZ} Hz, {name} to CSV, against reading with rosbags"
            _time_row(name, short, reading)
        if find_spec("numba"):
            plain = _replay(sqlite, hide_numba=True)
            _time_row("The same in plain Python", plain, reading)
        database = next(sqlite.glob("*.db3"))
        _call("repeat", database, minutes, 10)
        long = _replay(database)
        _time_row("Ten times the samples: time", long, short)
        sizes = f"{long.megabytes:.0f} MB", f"{short.megabytes:.0f} MB"
        ratio = f"{long.megabytes / short.megabytes:.2f}"
        _row("Ten times the samples: peak memory", *sizes, ratio)


if __name__ == "__main__":
    main()
