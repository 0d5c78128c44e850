"""Measure the library's speed against other filters: `python -m bench.library`."""

import time
from collections.abc import Callable

import numpy as np
import vqf
from ahrs.filters import Madgwick

from attitude_node import Estimator, estimate, simulate
from attitude_node.estimation import compile_now

_ROUNDS = 7


def hand_held(rate_hz: float) -> simulate.Motion:
    """Return one minute of fast hand-held motion with sensor errors. It can be looped."""

    def wave(t: simulate.Array, *cycles: int) -> simulate.Array:
        return np.sin(np.outer(cycles, 2.0 * np.pi * t / 60.0))

    t = simulate.times(60.0, rate_hz)[:-1]
    return simulate.from_rpy(
        t, lambda t: wave(t, 9, 5, 3), lambda t: 0.4 * wave(t, 20, 17, 28)
    ).with_errors()


def min_cpu_times(*jobs: Callable[[], object]) -> list[float]:
    """Return each job's minimum CPU time. The jobs alternate, so that all see the same load."""
    spent = np.empty((_ROUNDS, len(jobs)))
    for i, j in np.ndindex(*spent.shape):
        start = time.process_time()
        jobs[j]()
        spent[i, j] = time.process_time() - start
    return spent.min(axis=0).tolist()


def one_sample(rate_hz: int) -> str:
    """Compare `Estimator` in plain Python, once it has settled, with Madgwick from `ahrs`."""
    motion, estimator, peer = hand_held(rate_hz), Estimator(), Madgwick(frequency=rate_hz)
    samples = list(zip(motion.gyro.tolist(), motion.accel.tolist(), strict=True))
    step_ns, stamp_ns = 10**9 // rate_hz, 0

    def run_ours() -> None:
        nonlocal stamp_ns
        for (gx, gy, gz), (ax, ay, az) in samples:
            stamp_ns += step_ns
            estimator.push(stamp_ns, gx, gy, gz, ax, ay, az)

    def run_peer() -> None:
        q = np.array([1.0, 0.0, 0.0, 0.0])
        for gyro, accel in zip(motion.gyro[:1000], motion.accel[:1000], strict=True):
            q = peer.updateIMU(q, gyro, accel)

    ours, theirs = np.array(min_cpu_times(run_ours, run_peer)) / (len(samples), 1000) * 1e6
    return (
        f"| `Estimator.push` at {rate_hz} Hz, plain Python | {ours:.1f} µs | "
        f"`ahrs` Madgwick, {theirs:.0f} µs | {ours / theirs:.2f} |"
    )


def long_array(rate_hz: int) -> list[str]:
    """Compare compiled `estimate` with VQF's C++, and at 200 Hz with its own other settings."""
    motion, rows = hand_held(rate_hz), 1_200_000
    gyro, accel = (np.resize(a, (rows, 3)) for a in (motion.gyro, motion.accel))
    t, part = np.arange(rows) / rate_hz, rows // 10
    jobs = [
        lambda: vqf.VQF(1.0 / rate_hz).updateBatch(gyro, accel),
        lambda: estimate(t, gyro, accel),
        lambda: estimate(t, gyro, accel, self_calibration=False, motion="general"),
        lambda: estimate(t, gyro, accel, smooth=True),
        lambda: estimate(t[:part], gyro[:part], accel[:part]),
    ]
    theirs, ours, *more = (
        np.array(min_cpu_times(*jobs[: None if rate_hz == 200 else 2])) / rows * 1e9
    )

    def line(what: str, own: float, other_name: str, other: float) -> str:
        return f"| {what} | {own:.0f} ns | {other_name}, {other:.0f} ns | {own / other:.2f} |"

    lines = [line(f"`estimate` at {rate_hz} Hz, compiled", ours, "`vqf`", theirs)]
    if more:
        lines += [
            line("With `self_calibration: false` and `motion: general`", more[0], "`vqf`", theirs),
            line("With `smooth=True`", more[1], "the causal run", ours),
            line("On a tenth of the rows", 10.0 * more[2], "all of them", ours),
        ]
    return lines


def main() -> None:
    """Run the benchmark."""
    print("\n| Library | Time per sample | Compared with | Ratio |\n| --- | --- | --- | --- |")
    for rate_hz in (100, 200, 1000):
        print(one_sample(rate_hz), flush=True)
    if not compile_now():
        raise SystemExit("The remaining rows need numba: run pip install -e '.[fast]'")
    for rate_hz in (100, 1000, 200):
        print(*long_array(rate_hz), sep="\n", flush=True)


if __name__ == "__main__":
    main()
