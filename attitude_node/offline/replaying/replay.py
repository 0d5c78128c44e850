"""Run one recording through the estimator and write its outputs."""

import sqlite3
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack

from attitude_node import Estimator
from attitude_node.estimation import Smoother, Track
from attitude_node.offline.batch import Batch
from attitude_node.offline.errors import DISK_FULL_ERRNOS, ReplayError
from attitude_node.offline.options import Options
from attitude_node.offline.reading.opening import estimator_for, open_source
from attitude_node.offline.reading.source import Source
from attitude_node.offline.replaying.comparison import Comparison
from attitude_node.offline.replaying.jobs import FILE_FORMATS, Job
from attitude_node.offline.replaying.summary import failure, summarize
from attitude_node.offline.writing.bag_output import BagOutput, Snapshot, open_bag
from attitude_node.offline.writing.csv_output import CsvOutput
from attitude_node.offline.writing.report.history import History
from attitude_node.offline.writing.report.timeline import Timeline
from attitude_node.offline.writing.staging import staged
from attitude_node.offline.writing.summary_text import Summary

Progress = Callable[[float], object]
Work = Callable[[Job, Options, Progress, ExitStack], Summary]


def attempt(work: Work, job: Job, options: Options, progress: Progress) -> Summary:
    """Return the job's summary. On failure, it has an `error` key and nothing is written."""
    try:
        with ExitStack() as stack:
            return work(job, options, progress, stack)
    except ReplayError as error:
        return failure(job, str(error))
    except OSError as error:
        if error.errno in DISK_FULL_ERRNOS and job.outputs:
            return _write_failure(job, error.strerror)
        place = f" ({error.filename})" if error.filename else ""
        return failure(job, f"{error.strerror or error}{place}; nothing was written")
    except sqlite3.OperationalError as error:
        return _write_failure(job, error)


def _write_failure(job: Job, cause: object) -> Summary:
    outputs = " and ".join(map(str, job.outputs))
    return failure(job, f"the output {outputs} cannot be written ({cause}); nothing was written")


def replay(job: Job, options: Options, progress: Progress, stack: ExitStack) -> Summary:
    """Return the job's summary. Its outputs appear when `stack` closes without an error."""
    suffix = job.output.suffix.lower() if job.output else None
    output = report = None
    source = open_source(job.input, options, stack)
    if job.report:
        report = stack.enter_context(staged(job.report, False, options.force))
    if job.output:
        output = stack.enter_context(staged(job.output, suffix not in FILE_FORMATS, options.force))

    estimator = estimator_for(source)
    table = bag = comparison = None
    if output and suffix == ".csv":
        table = CsvOutput(
            stack.enter_context(output.open("wb")), estimator.parameters.wait_for_heading
        )
    elif output:
        hardware_id = source.read.get("imu", job.input.name).encode(errors="replace").decode()
        bag = BagOutput(stack.enter_context(open_bag(output)), estimator, hardware_id)
    if options.reference:
        comparison = Comparison(options.reference, source.reference_is_body)
    timeline, history = Timeline(), History()

    rows = 0
    for batch, track, snapshot in _tracks(source, estimator, options.smooth, bag is not None):
        if table:
            table.write(track)
        if bag and snapshot:
            bag.write(batch, track, snapshot)
        if comparison or report:
            elapsed_s, steps_s = timeline.advance(track)
            errors = comparison.add(batch, track, elapsed_s) if comparison else None
            history.add(track, elapsed_s, steps_s, errors)
        rows += len(batch)
        progress(min(1.0, rows / max(source.expected_rows, 1)))

    require_accepted_samples(source, estimator)
    summary = summarize(job, options, source, estimator, comparison)
    if report:
        # matplotlib takes a second to load
        from attitude_node.offline.writing.report.page import page

        report.write_text(page(summary, history), "utf-8", "replace")
    return summary


def require_accepted_samples(source: Source, estimator: Estimator) -> None:
    """Raise `ReplayError`, with the causes, if the estimator has accepted no sample."""
    counts = estimator.summary()
    if not counts["accepted"]:
        findings = source.findings() + estimator.findings()
        causes = [str(finding) for finding in findings if finding.level]
        message = f"none of the {counts['samples']} samples can be used"
        raise ReplayError("; ".join([message, *causes]))


def _tracks(
    source: Source, estimator: Estimator, smooth: bool, each_second: bool
) -> Iterator[tuple[Batch, Track, Snapshot | None]]:
    """Yield each batch with its track. `each_second` gives 1 s batches, each with a snapshot."""
    smoother = Smoother(estimator) if smooth else None
    waiting: deque[tuple[Batch, Snapshot | None]] = deque()

    def paired(tracks: list[Track]) -> Iterator[tuple[Batch, Track, Snapshot | None]]:
        for track in tracks:
            batch, snapshot = waiting.popleft()
            yield batch, track, snapshot

    for whole in source.batches():
        for batch in whole.split(whole.arrival_ns // 10**9) if each_second else [whole]:
            for transform in batch.transforms:
                estimator.add_static_transform(*transform)
            samples = batch.samples()
            tracks = smoother.process(samples) if smoother else [estimator.process(samples)]
            waiting.append((batch, Snapshot.of(estimator) if each_second else None))
            yield from paired(tracks)
    if smoother:
        yield from paired(smoother.finish())
