"""Run jobs in parallel with one progress bar. A failed job does not stop the others."""

import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import Any, cast

from tqdm import tqdm

from attitude_node.offline.options import Options
from attitude_node.offline.replaying.jobs import Job
from attitude_node.offline.replaying.replay import Work, attempt, replay
from attitude_node.offline.replaying.summary import failure
from attitude_node.offline.writing.staging import remove_unfinished
from attitude_node.offline.writing.summary_text import Summary

BAR_DELAY_S = 1.0
_RESEND_S = 0.01  # by then a finalizer has returned

_STOP_SIGNALS = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]


class _Bar(tqdm):
    monitor_interval = 0  # no monitor thread, which would make forking unsafe

    def __init__(self, **options: Any) -> None:
        self._quiet_until_s = time.monotonic() + BAR_DELAY_S  # tqdm 4.57 has no `delay`
        super().__init__(**options)

    def display(self, *arguments: Any, **options: Any) -> bool:
        return time.monotonic() >= self._quiet_until_s and super().display(*arguments, **options)


@contextmanager
def stop_on_signals() -> Iterator[None]:
    """Turn termination signals into `SystemExit`, so that partial outputs are cleaned up."""
    stopping: SystemExit | None = None
    report_unraisable = sys.unraisablehook

    def stop(number: int, _: object) -> None:
        nonlocal stopping
        if not stopping:  # a second exception would interrupt the clean-up
            stopping = SystemExit(128 + number)
            raise stopping

    def resend(unraisable: Any) -> None:
        """Python drops an exception that is raised in a finalizer, so send that signal again."""
        nonlocal stopping
        if stopping and unraisable.exc_value is stopping:
            number = cast(int, stopping.code) - 128
            threading.Timer(_RESEND_S, signal.raise_signal, [number]).start()
            stopping = None
        else:
            report_unraisable(unraisable)

    sys.unraisablehook = resend
    before = {number: signal.getsignal(number) for number in _STOP_SIGNALS}
    for number in _STOP_SIGNALS:
        if before[number] != signal.SIG_IGN:  # as under nohup
            signal.signal(number, stop)
    try:
        yield
    finally:
        remove_unfinished()
        sys.unraisablehook = report_unraisable
        with _signals_blocked(True):  # Python warns if one arrives as its handler is removed
            for number in _STOP_SIGNALS:
                signal.signal(number, before[number])


@contextmanager
def _signals_blocked(blocked: bool) -> Iterator[None]:
    """Block or unblock the termination signals. A forked process inherits the setting."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(
        signal.SIG_BLOCK if blocked else signal.SIG_UNBLOCK, _STOP_SIGNALS
    )
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def run(jobs: Sequence[Job], options: Options) -> Generator[Summary, None, None]:
    """Yield the summary of each job, in the jobs' order."""
    if len(jobs) == 1:
        yield from run_one(replay, jobs[0], options, "replaying")
        return
    with _bar(len(jobs), "replaying") as bar:
        for summary in _in_processes(jobs, options, bar):
            bar.clear()
            yield summary


def run_one(work: Work, job: Job, options: Options, verb: str) -> Generator[Summary, None, None]:
    """Yield the summary of one job, which runs in this process."""
    with _bar(1, verb) as bar:
        summary = attempt(work, job, options, lambda fraction: bar.update(fraction - bar.n))
    yield summary


def _bar(total: int, verb: str) -> _Bar:
    layout = verb + " {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"
    return _Bar(total=total, bar_format=layout, miniters=0, leave=False, disable=None)


def _in_processes(jobs: Sequence[Job], options: Options, bar: tqdm) -> Iterator[Summary]:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    fractions = [0.0] * len(jobs)
    running: dict[Any, tuple[int, multiprocessing.Process]] = {}
    done: dict[int, Summary] = {}
    started = 0
    try:
        for next_index in range(len(jobs)):
            while next_index not in done:
                while started < len(jobs) and len(running) < cores:
                    receiver, sender = multiprocessing.Pipe(duplex=False)
                    arguments = jobs[started], options, sender
                    process = multiprocessing.Process(target=_work, args=arguments)
                    with _signals_blocked(True):  # until it is in `running` and has handlers
                        process.start()
                        running[receiver] = started, process
                    sender.close()
                    started += 1
                for pipe in wait(list(running)):
                    index, process = running[pipe]
                    message = _receive(pipe, jobs[index], process)
                    fractions[index] = message if isinstance(message, float) else 1.0
                    if not isinstance(message, float):
                        done[index] = message
                        process.join()
                        del running[pipe]
                bar.update(sum(fractions) - bar.n)
            yield done.pop(next_index)
    finally:
        for _, process in running.values():
            process.terminate()
        for _, process in running.values():
            process.join()


def _receive(pipe: Any, job: Job, process: multiprocessing.Process) -> Any:
    try:
        return pipe.recv()
    except EOFError:
        process.join()
        return failure(job, f"the worker process exited with status {process.exitcode}")


def _work(job: Job, options: Options, pipe: Connection) -> None:
    with stop_on_signals(), _signals_blocked(False), suppress(BrokenPipeError):
        pipe.send(attempt(replay, job, options, pipe.send))
