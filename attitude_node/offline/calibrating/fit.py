"""Run the estimator over a recording and collect its calibration."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import Any

from attitude_node import Estimator, Finding
from attitude_node.calibration_file.contents import Contents
from attitude_node.estimation import NO_STAMP
from attitude_node.estimation.health.findings import NOTICE, WARN
from attitude_node.offline.calibrating.field import FieldReadings
from attitude_node.offline.calibrating.sphere import refine_iron
from attitude_node.offline.reading.opening import estimator_for
from attitude_node.offline.reading.source import Source, input_finding
from attitude_node.offline.replaying.replay import Progress, require_accepted_samples
from attitude_node.offline.writing.report.timeline import Timeline


@dataclass(frozen=True)
class Fit:
    """The calibration of the sensor (frame ID) with the most samples in a recording."""

    estimator: Estimator
    contents: Contents
    learned: dict[str, Any]  # the part of `contents` that was estimated from this recording
    variance_reduction: dict[str, Any]  # per value, from 0 (unobserved) to 1
    field: FieldReadings
    findings: list[Finding]


def fit(source: Source, progress: Progress) -> Fit:
    """Run through the recording once. A second pass would count the same data twice."""
    estimator, timeline, rows = estimator_for(source), Timeline(), 0
    memory = estimator.memory
    memory.supervised = True
    accepted: Counter[str] = Counter()
    fields: dict[str, FieldReadings] = defaultdict(FieldReadings)
    for batch in source.batches():
        for transform in batch.transforms:
            estimator.add_static_transform(*transform)
        track = estimator.process(batch.samples())
        has_field = batch.mag_stamp_ns != NO_STAMP
        elapsed_s = timeline.advance(track)[0][has_field[track.accepted]]
        fields[memory.frame_id].add(elapsed_s, batch.mag[has_field & track.accepted])
        accepted[memory.frame_id] += int(track.accepted.sum())
        rows += len(batch)
        progress(min(1.0, rows / max(source.expected_rows, 1)))
    estimator.note_learned()
    require_accepted_samples(source, estimator)
    frame_id = accepted.most_common(1)[0][0]
    # Every raw magnetometer starts uncalibrated. Report that only if it still is at the end.
    resolved = {"mag_uncalibrated"} - {item.code for item in estimator.findings(active_only=True)}
    suppressed = resolved | {"attitude_jump"}  # this command outputs no attitude
    findings = source.findings() + [
        item for item in estimator.findings() if item.code not in suppressed
    ]
    findings += _excluded_data_findings(findings, frame_id, list(+accepted))
    learned = memory.learned[frame_id]
    contents = memory.contents(frame_id).stamped()
    if "mag_hard_iron" in learned.values:
        contents = replace(
            contents, values=contents.values | refine_iron(fields[frame_id], contents.values)
        )
    return Fit(estimator, contents, learned.values, learned.observed, fields[frame_id], findings)


def _excluded_data_findings(
    findings: list[Finding], frame_id: str, frames: list[str]
) -> list[Finding]:
    """Return findings about the runs and frames that were left out of the calibration."""
    found = []
    if jumps := sum(item.count for item in findings if item.code == "new_run"):
        message = (
            f"the recording contains {jumps + 1} runs, which may be repeats: each sensor's "
            "calibration is taken from the run in which it was best observed"
        )
        remedy = "if they differ and the IMU did not move in between, raise time_jump_threshold"
        found.append(input_finding("several_runs", NOTICE, message, remedy))
    if others := [name for name in frames if name != frame_id]:
        message = (
            f"the calibration is for frame {frame_id!r}, which has the most samples, and not for "
            + ", ".join(map(repr, others[:5]))
        )
        found.append(
            input_finding("several_frames", WARN, message, "record each sensor separately")
        )
    return found
