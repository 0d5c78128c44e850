"""The estimate's error against a reference orientation in the same recording."""

import math
from typing import Any

import numpy as np

from attitude_node.estimation import Finding, Track
from attitude_node.estimation.health.findings import WARN
from attitude_node.kinematics import conjugate, multiply
from attitude_node.offline.batch import Batch, Floats, Orientations
from attitude_node.offline.reading.source import input_finding
from attitude_node.offline.writing.report.history import ReferenceErrors
from attitude_node.simulate import attitude_errors_deg

_HISTORY_ROWS = 4096
_MAX_STEP_NS = 500_000_000
_SAME_CLOCK_NS = 1e9
_UNRELATED_TILT_DEG = 45.0


class Comparison:
    """Accumulates the errors. The heading offset at the first common sample is removed."""

    def __init__(self, name: str, is_body: bool) -> None:
        self._name, self._is_body = name, is_body
        self._count = 0
        self._squares = np.zeros(3)
        self._offset_rad: float | None = None
        self._first: Floats | None = None
        self._varies = False
        self._by_stamp: bool | None = None
        self._recent: list[Any] = []
        self._waiting: Orientations | None = None

    def add(self, batch: Batch, track: Track, elapsed_s: Floats) -> ReferenceErrors | None:
        """Compare what can be compared so far. `elapsed_s` is for the accepted rows."""
        accepted = track.accepted
        rows = np.column_stack([elapsed_s, track.quat[accepted], track.body_quat[accepted]])
        if batch.inline_reference is not None:
            return self._compare(rows, batch.inline_reference[accepted])
        recent = [batch.stamp_ns[accepted], batch.arrival_ns[accepted], rows]
        if self._recent:
            pairs = zip(self._recent, recent, strict=True)
            recent = [np.concatenate([old[-_HISTORY_ROWS:], new]) for old, new in pairs]
        self._recent = recent
        parts = [part for part in (self._waiting, batch.reference) if part and len(part.quat)]
        if parts:
            self._waiting = Orientations(*map(np.concatenate, zip(*parts, strict=True)))
        return self._interpolate(self._waiting) if parts and self._waiting and len(rows) else None

    def summary(self) -> dict[str, Any] | None:
        """Return the RMSE in degrees, or None if nothing could be compared."""
        if self._offset_rad is None:
            return None
        tilt, heading, total = np.sqrt(self._squares / self._count).tolist()
        return {
            "samples": self._count,
            "tilt_rmse_deg": tilt,
            "heading_rmse_deg": heading,
            "total_rmse_deg": total,
            "heading_offset_deg": math.degrees(self._offset_rad),
        }

    def findings(self) -> list[Finding]:
        """Return a warning if the reference looks unusable."""
        summary = self.summary()
        remedy = "pass --reference a topic or columns with a valid orientation"
        if summary is None:
            cause = "has no unit quaternion at the time of any sample"
        elif not self._varies and self._count > 1:
            cause = "never changes"
        elif summary["tilt_rmse_deg"] > _UNRELATED_TILT_DEG:
            cause = f"is {summary['tilt_rmse_deg']:.0f} deg from the estimate in tilt"
            remedy = "check that world_frame and the mounting rotation match the reference"
        else:
            return []
        return [input_finding("reference", WARN, f"the reference {self._name} {cause}", remedy)]

    def _interpolate(self, waiting: Orientations) -> ReferenceErrors | None:
        stamp_ns, arrival_ns, rows = self._recent
        if len(rows) < 2:
            return None
        if self._by_stamp is None:
            lag_ns = np.median(arrival_ns - stamp_ns) - np.median(waiting[1] - waiting[0])
            self._by_stamp = bool(abs(lag_ns) < _SAME_CLOCK_NS and stamp_ns[-1] != stamp_ns[0])
        estimate_ns, reference_ns = (
            (stamp_ns, waiting[0]) if self._by_stamp else (arrival_ns, waiting[1])
        )
        early = reference_ns > estimate_ns[-1]
        order = np.argsort(estimate_ns, kind="stable")
        estimate_ns, rows = estimate_ns[order], rows[order]
        after = np.clip(np.searchsorted(estimate_ns, reference_ns), 1, len(estimate_ns) - 1)
        step_ns = estimate_ns[after] - estimate_ns[after - 1]
        fraction = (reference_ns - estimate_ns[after - 1]) / np.maximum(step_ns, 1)
        inside = (fraction >= 0.0) & (fraction <= 1.0) & (step_ns <= _MAX_STEP_NS)
        self._waiting = Orientations(
            *(array[early & ~inside][-_HISTORY_ROWS:] for array in waiting)
        )
        # The estimate never flips sign, so its quaternion can be interpolated linearly.
        interpolated = rows[after - 1] + fraction[:, None] * (rows[after] - rows[after - 1])
        return self._compare(interpolated[inside], waiting.quat[inside])

    def _compare(self, rows: Floats, reference: Floats) -> ReferenceErrors | None:
        length = np.linalg.norm(np.clip(reference, -9.0, 9.0), axis=1)
        usable = np.abs(length - 1.0) < 0.1
        if not usable.any():
            return None
        rows, reference = rows[usable], reference[usable] / length[usable, None]
        self._first = reference[0] if self._first is None else self._first
        self._varies |= bool((reference != self._first).any())
        body = rows[:, 5:9] / np.linalg.norm(rows[:, 5:9], axis=1, keepdims=True)
        estimate = body if self._is_body else rows[:, 1:5]
        if self._offset_rad is None:
            self._offset_rad = math.radians(attitude_errors_deg(estimate[:1], reference[:1])[1][0])
        half = self._offset_rad / 2.0
        aligned = np.array(multiply((math.cos(half), 0.0, 0.0, math.sin(half)), reference.T))
        degrees = np.column_stack(attitude_errors_deg(estimate, aligned.T))
        self._count += len(degrees)
        self._squares += (degrees**2).sum(axis=0)
        as_body = np.column_stack(multiply(aligned, multiply(conjugate(estimate.T), body.T)))
        return ReferenceErrors(
            rows[:, 0], degrees, as_body / np.linalg.norm(as_body, axis=1, keepdims=True)
        )
