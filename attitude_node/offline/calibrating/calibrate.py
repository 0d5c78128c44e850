"""Calibrate from one recording, and produce the calibration file, summary and report."""

from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np

from attitude_node.calibration_file import disk
from attitude_node.calibration_file.contents import GYRO_BIAS, PAIRS
from attitude_node.estimation.calibration.stored import OBSERVED_FRACTION
from attitude_node.estimation.health.findings import NOTICE
from attitude_node.offline.calibrating.advice import missing_motions
from attitude_node.offline.calibrating.field import spread
from attitude_node.offline.calibrating.fit import Fit, fit
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.options import Options
from attitude_node.offline.reading.opening import open_source
from attitude_node.offline.reading.source import Source, input_finding
from attitude_node.offline.replaying.jobs import Job
from attitude_node.offline.replaying.replay import Progress
from attitude_node.offline.replaying.summary import common_summary
from attitude_node.offline.writing.staging import staged
from attitude_node.offline.writing.summary_text import Summary
from attitude_node.parameters import SPECS, ParameterError


def calibrate(job: Job, options: Options, progress: Progress, stack: ExitStack) -> Summary:
    """Return the job's summary. Its outputs appear when `stack` closes without an error."""
    source = _open_for_calibration(job, options, stack)
    output, report = (
        stack.enter_context(staged(path, False, options.force)) if path else None
        for path in (job.output, job.report)
    )
    result = fit(source, progress)
    if not result.learned:
        causes = [str(finding) for finding in result.findings if finding.level]
        advice = "nothing could be calibrated: record several seconds at rest and some rotations"
        raise ReplayError("; ".join([advice, *causes]))
    try:
        stored = result.contents.as_written().values
    except ParameterError as error:
        raise ReplayError(
            f"the estimated calibration is implausible, so check the units and the axes: {error}"
        ) from None

    findings = list(result.findings)
    if options.parameters.mode == "gyro" or not options.parameters.self_calibration:
        message = "ignored mode: gyro and self_calibration: false, which disable calibration"
        findings.append(input_finding("learning_forced", NOTICE, message, ""))
    table = _table(result, stored, source.parameters.use_mag)
    before, after = result.field.rows[:, 1:], None
    summary = common_summary(job, options, source, result.estimator, findings) | {
        "frame_id": result.contents.frame_id,
        "calibration": table,
        "not_shown": missing_motions({name: row["shown"] for name, row in table.items()}),
        "field": None,
    }
    if len(before):
        after = result.field.corrected({name: row["value"] for name, row in table.items()})
        spreads = {"spread_before": spread(before), "spread_after": spread(after)}
        summary["field"] = {"readings": result.field.count, **spreads}
    if output:
        disk.write(output, result.contents)
    if report:
        # matplotlib takes a second to load
        from attitude_node.offline.writing.report.calibration_page import calibration_page

        field = None if after is None else (result.field.rows[:, 0], before, after)
        report.write_text(calibration_page(summary, field), "utf-8", "replace")
    return summary


def _open_for_calibration(job: Job, options: Options, stack: ExitStack) -> Source:
    """Open the input with the magnetometer, if it has one and `-p` does not turn that off."""
    given = options.parameters
    use_mag = given.use_mag or "use_mag" not in options.overrides
    wanted = replace(given, mode="fused", self_calibration=True, use_mag=use_mag)
    source = open_source(job.input, replace(options, parameters=wanted), stack)
    if "mag" not in source.read and not given.use_mag:
        source.parameters = replace(source.parameters, use_mag=False)
    return source


def _table(result: Fit, stored: dict[str, Any], use_mag: bool) -> dict[str, dict[str, Any]]:
    """Return each parameter's values, sigmas and observed flags, and whether it is stored."""
    table = {}
    for name, sigma_name in PAIRS.items():
        if name.startswith("mag") and not use_mag and name not in stored:
            continue
        value = list(stored.get(name, getattr(result.estimator.parameters, name)))
        sigma = stored.get(sigma_name)
        if name == GYRO_BIAS:  # its sigma shrinks only once the bias has been estimated
            known = name in result.learned and sigma != SPECS[sigma_name].default
            observed = [known] * len(value)
        else:
            reduction = result.variance_reduction.get(name, [0.0] * len(value))
            observed = np.greater(reduction, OBSERVED_FRACTION).tolist()
        table[name] = {
            "value": value,
            "sigma": None if sigma is None else np.broadcast_to(sigma, len(value)).tolist(),
            "shown": observed,
            "stored": name in stored,
        }
    return table
