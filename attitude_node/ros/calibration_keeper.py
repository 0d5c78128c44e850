"""Keep the calibration file up to date. A background thread does the slow disk access."""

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

PERIOD_S = 30.0  # minimum time between automatic writes, to limit wear on SD cards
# The longest that a caller waits for a write. It is short because samples queue up meanwhile, and a
# launch allows only 5 s for shutdown.
_PATIENCE_S = 3.0
_SIGNIFICANT_CHANGE = 0.5  # in sigmas: a smaller change of a value does not trigger a write
_SIGNIFICANT_RATIO = 1.25  # nor does a change of a sigma by a smaller factor
_RESTART_REMEDY = "restart the node to load it"

Failure = tuple[str, str]  # why a write failed, and the remedy


class Keeper:
    """Writes an estimator's `calibration_file`. Call it from the thread that feeds the samples."""

    def __init__(
        self, estimator: Estimator, path: Path, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._estimator, self._memory, self._path = estimator, estimator.memory, path
        self._clock, self._requested_s = clock, -math.inf
        self._failure: Failure | None = None
        self._has_written, self._fault = False, ""
        self._queue: SimpleQueue[tuple[Contents, futures.Future[None]] | None] = SimpleQueue()
        self._writing: futures.Future[None] = futures.Future()
        self._writing.set_result(None)
        # A daemon thread, so that a hung disk cannot keep the process alive.
        Thread(target=self._serve, name="calibration_file", daemon=True).start()

    def tick(self) -> None:
        """Start a write if one is due. Call it about once a second; it never blocks."""
        # A new fault makes a write due at once, because the last one may have saved values that the
        # fault had already corrupted.
        fault = self._estimator.calibration_fault
        due = self._clock() - self._requested_s >= PERIOD_S or fault != self._fault
        if not (due and self._writing.done() and (contents := self._contents_to_save())):
            return
        self._requested_s, self._fault = self._clock(), fault
        if self._failure or _differs_significantly(contents, self._memory.on_disk):
            self._begin(contents)

    def save(self) -> str:
        """Write the file now and return a confirmation, or raise `RefusedError` with the reason."""
        if obstacle := self._memory.obstacle():
            raise RefusedError(str(obstacle))
        fault = self._estimator.calibration_fault
        note = f"; values learned since just before {fault} were discarded" if fault else ""
        if not (contents := self._contents_to_save()):
            raise RefusedError(
                f"nothing has been learned yet, so {self._path} is not written{note}"
            )
        self._write_and_wait(contents)
        return f"the calibration is saved in {self._path}{note}"

    def close(self) -> None:
        """Save any changes and stop the thread. Raise `RefusedError` if that write fails."""
        try:
            contents = self._contents_to_save()
            if contents and _differs(contents, self._memory.on_disk):
                self._write_and_wait(contents)
            else:
                self.wait(_PATIENCE_S)
        finally:
            self._queue.put(None)

    def wait(self, timeout_s: float) -> bool:
        """Wait for any write in progress, and return whether it finished in time."""
        return bool(futures.wait([self._writing], timeout_s).done)

    def findings(self) -> list[Finding]:
        """Return a finding if the last write failed or has stalled."""
        stalled = not self._writing.done() and self._clock() - self._requested_s > PERIOD_S
        failure = ("the disk is not responding", "check the disk") if stalled else self._failure
        if failure is None:
            return []
        message = f"the calibration cannot be saved in {self._path} ({failure[0]})"
        return [Finding("calibration_not_saved", "estimator", WARN, message, failure[1])]

    def _contents_to_save(self) -> Contents | None:
        self._estimator.note_learned()
        memory, frame_id = self._memory, self._memory.frame_id
        if memory.obstacle():
            if memory.on_disk is None:
                return None
            # Another sensor has taken over. Save what was learned about the file's own sensor.
            frame_id = memory.on_disk.frame_id
        # A fault may have discarded all learned values since the last write. Undo that write.
        if memory.learned[frame_id].values or self._has_written:
            return memory.contents(frame_id)
        return None if memory.obstacle() else memory.on_disk

    def _begin(self, contents: Contents) -> None:
        self._requested_s, self._writing = self._clock(), futures.Future()
        self._queue.put((contents.stamped(), self._writing))

    def _write_and_wait(self, contents: Contents) -> None:
        self._begin(contents)
        if not self.wait(_PATIENCE_S):
            raise RefusedError(
                f"writing {self._path} did not finish within {_PATIENCE_S:g} s; the write "
                "continues in the background"
            )
        if failed := self.findings():
            raise RefusedError(str(failed[0]))

    def _serve(self) -> None:
        while job := self._queue.get():
            self._failure = self._write(job[0])
            job[1].set_result(None)

    def _write(self, contents: Contents) -> Failure | None:
        try:
            # Do not overwrite a file that another program, such as `attitude calibrate`, has
            # changed.
            if disk.read(self._path) not in (None, self._memory.on_disk):
                return "something else has changed the file, so it is kept", _RESTART_REMEDY
            if not self._has_written:
                disk.back_up(self._path)
            disk.write(self._path, contents)
        except UnusableFileError as error:
            return f"the file {error}, so it is not overwritten", error.remedy
        except OSError as error:
            return error.strerror or str(error), "check the free space and the permissions"
        except ParameterError as error:
            return f"the learned values are invalid: {error}", "check the sensor and its units"
        self._memory.on_disk, self._has_written = contents.as_written(), True
        return None


def _differs(new: Contents, old: Contents | None) -> bool:
    try:
        return new.as_written() != old
    except ParameterError:
        return True  # so that the write reports it


def _differs_significantly(new: Contents, old: Contents | None) -> bool:
    if old is None or replace(new, values=old.values) != old:
        return True
    if new.values.keys() != old.values.keys():
        return True
    for name in PAIRS.keys() & new.values.keys():
        sigma, before = (np.asarray(item.values.get(PAIRS[name], 0.0)) for item in (new, old))
        change = np.abs(np.subtract(new.values[name], old.values[name]))
        rounding = 1e-6 * np.abs(old.values[name]).max()
        if np.any(change > _SIGNIFICANT_CHANGE * sigma + rounding) or np.any(
            np.maximum(sigma, before) > _SIGNIFICANT_RATIO * np.minimum(sigma, before)
        ):
            return True
    return False
