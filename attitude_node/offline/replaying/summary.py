"""The summary of a replay, as the plain data that `--json` prints."""

import re

from attitude_node import Estimator, Finding
from attitude_node.offline.options import Options
from attitude_node.offline.reading.source import Source
from attitude_node.offline.replaying.comparison import Comparison
from attitude_node.offline.replaying.jobs import Job
from attitude_node.offline.writing.summary_text import Summary
from attitude_node.parameters import SPECS

_LEVELS = ("notice", "warning", "error")
_FIGURES = ("samples", "accepted", "dropped", "duration_s", "rate_hz", "gaps")
_ATTITUDE_FIGURES = ("gyro_bias_deg_s", "seconds_near_lock", "motion_model", "jumps")


def failure(job: Job, cause: str) -> Summary:
    """Return the summary of a failed job."""
    return {"input": str(job.input), "error": cause}


def summarize(
    job: Job, options: Options, source: Source, estimator: Estimator, comparison: Comparison | None
) -> Summary:
    """Return the summary of a finished job."""
    findings = source.findings() + estimator.findings()
    findings += comparison.findings() if comparison else []
    measured = estimator.summary()
    return common_summary(job, options, source, estimator, findings) | {
        "smooth": options.smooth,
        **{name: measured[name] for name in _ATTITUDE_FIGURES},
        "reference": comparison.summary() if comparison else None,
    }


def common_summary(
    job: Job, options: Options, source: Source, estimator: Estimator, findings: list[Finding]
) -> Summary:
    """Return the keys that replay and calibrate share: input, findings and outputs."""
    measured = estimator.summary()
    given = {name: getattr(options.parameters, name) for name in SPECS}
    return {
        "input": str(job.input),
        "read": source.read,
        "parameters": {name: item for name, item in given.items() if item != SPECS[name].default},
        **{name: measured[name] for name in _FIGURES},
        "findings": [
            {
                "code": item.code,
                "level": _LEVELS[item.level],
                "message": item.message,
                "remedy": _as_options(item.remedy),
                "count": item.count,
            }
            for item in sorted(findings, key=lambda item: -item.level)
        ],
        "output": str(job.output) if job.output else None,
        "report": str(job.report) if job.report else None,
    }


def _as_options(remedy: str) -> str:
    """Rewrite launch arguments in a remedy as options: `odom_topic:=` becomes `--odom-topic`."""
    options = remedy.replace("input_topic:=", "--topic")
    return re.sub(r"(\w+_topic):=", lambda found: "--" + found[1].replace("_", "-"), options)
