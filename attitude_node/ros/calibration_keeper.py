"""Keeping the file current. A thread does all that touches the disk, which may be slow."""

import math
import time
from collections.abc import Callable
from concurrent import futures
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue
from threading import Thread

import numpy as np

from attitude_node.calibration_file import disk
from attitude_node.calibration_file.contents import PAIRS, Contents, UnusableFileError
from attitude_node.estimation import Estimator, Finding, RefusedError
from attitude_node.estimation.health.findings import WARN
from attitude_node.parameters import ParameterError

PERIOD_S = 30.0  # the least time between two writes that nobody asked for: SD cards wear
_PATIENCE_S = 3.0  # for a caller that waits: samples queue meanwhile, and a launch stops in 5 s
_MATERIAL_MOVE = 0.5  # of its sigma: a value that moves less is not worth a write
_MATERIAL_RATIO = 1.25  # nor is a sigma that changes by a smaller factor
_ELSEWHERE = "start the node again to read it"

Trouble = tuple[str, str]  # why a write failed, and the remedy


class Keeper:
    """Writes an estimator's `calibration_file`. Call it from the thread that feeds the samples."""

    def __init__(
        self, estimator: Estimator, path: Path, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._estimator, self._memory, self._path = estimator, estimator.memory, path
        self._clock, self._asked_s = clock, -math.inf
        self._trouble: Trouble | None = None
        self._has_written, self._fault = False, ""
        self._queue: SimpleQueue[tuple[Contents, futures.Future[None]] | None] = SimpleQueue()
        self._writing: futures.Future[None] = futures.Future()
        self._writing.set_result(None)
        # A daemon, so that a disk that hangs cannot keep the process alive.
        Thread(target=self._serve, name="calibration_file", daemon=True).start()

    def tick(self) -> None:
        """Begin a write if one is due. Call it every second or so; it never waits."""
        fault = self._estimator.calibration_fault  # the last write may hold what it has spoiled
        due = self._clock() - self._asked_s >= PERIOD_S or fault != self._fault
        if not (due and self._writing.done() and (wanted := self._wanted())):
            return
        self._asked_s, self._fault = self._clock(), fault
        if self._trouble or _differs_materially(wanted, self._memory.on_disk):
            self._begin(wanted)

    def save(self) -> str:
        """Write the file now and say so, or raise `RefusedError` with the reason."""
        if obstacle := self._memory.obstacle():
            raise RefusedError(str(obstacle))
        fault = self._estimator.calibration_fault
        note = f"; what was learned from shortly before {fault} on is left out" if fault else ""
        if not (wanted := self._wanted()):
            raise RefusedError(
                f"nothing has been learned yet, so {self._path} is not written{note}"
            )
        self._write_and_wait(wanted)
        return f"the calibration is saved in {self._path}{note}"

    def close(self) -> None:
        """Write what is new and end the thread; raise `RefusedError` if that write fails."""
        try:
            wanted = self._wanted()
            if wanted and _differs(wanted, self._memory.on_disk):
                self._write_and_wait(wanted)
            else:
                self.wait(_PATIENCE_S)
        finally:
            self._queue.put(None)

    def wait(self, timeout_s: float) -> bool:
        """Return whether the write that is under way, if any, ends in time."""
        return bool(futures.wait([self._writing], timeout_s).done)

    def findings(self) -> list[Finding]:
        """Return the last write's failure, until one succeeds."""
        stalled = not self._writing.done() and self._clock() - self._asked_s > PERIOD_S
        trouble = ("the disk does not answer", "check the disk") if stalled else self._trouble
        if trouble is None:
            return []
        message = f"the calibration cannot be saved in {self._path} ({trouble[0]})"
        return [Finding("calibration_not_saved", "estimator", WARN, message, trouble[1])]

    def _wanted(self) -> Contents | None:
        self._estimator.note_learned()
        memory, frame_id = self._memory, self._memory.frame_id
        if memory.obstacle():
            if memory.on_disk is None:
                return None
            frame_id = memory.on_disk.frame_id  # what its own sensor taught before this one came
        # After a write, a fault may have taken back all that was learned.
        if memory.learned[frame_id].values or self._has_written:
            return memory.contents(frame_id)
        return None if memory.obstacle() else memory.on_disk

    def _begin(self, wanted: Contents) -> None:
        self._asked_s, self._writing = self._clock(), futures.Future()
        self._queue.put((wanted.stamped(), self._writing))

    def _write_and_wait(self, wanted: Contents) -> None:
        self._begin(wanted)
        if not self.wait(_PATIENCE_S):
            raise RefusedError(
                f"the disk has not taken {self._path} within {_PATIENCE_S:g} s; the write goes on"
            )
        if failed := self.findings():
            raise RefusedError(str(failed[0]))

    def _serve(self) -> None:
        while job := self._queue.get():
            self._trouble = self._write(job[0])
            job[1].set_result(None)

    def _write(self, wanted: Contents) -> Trouble | None:
        try:
            # Such as by `attitude calibrate`, whose result a node that stops must not undo.
            if disk.read(self._path) not in (None, self._memory.on_disk):
                return "something else has changed the file, so it is left alone", _ELSEWHERE
            if not self._has_written:
                disk.keep_previous(self._path)
            disk.write(self._path, wanted)
        except UnusableFileError as error:
            return f"the file now {error}, so it is left alone", error.remedy
        except OSError as error:
            return error.strerror or str(error), "check the free space and the permissions"
        except ParameterError as error:
            return f"what was learned is absurd: {error}", "check the sensor and its units"
        self._memory.on_disk, self._has_written = wanted.as_written(), True
        return None


def _differs(new: Contents, old: Contents | None) -> bool:
    try:
        return new.as_written() != old
    except ParameterError:
        return True  # so that the write reports it


def _differs_materially(new: Contents, old: Contents | None) -> bool:
    if old is None or replace(new, values=old.values) != old:
        return True
    if new.values.keys() != old.values.keys():
        return True
    for name in PAIRS.keys() & new.values.keys():
        sigma, before = (np.asarray(item.values.get(PAIRS[name], 0.0)) for item in (new, old))
        move = np.abs(np.subtract(new.values[name], old.values[name]))
        rounding = 1e-6 * np.abs(old.values[name]).max()
        if np.any(move > _MATERIAL_MOVE * sigma + rounding) or np.any(
            np.maximum(sigma, before) > _MATERIAL_RATIO * np.minimum(sigma, before)
        ):
            return True
    return False
