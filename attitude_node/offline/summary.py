"""What a replay found: as plain data for scripts, and as text for people."""

from collections.abc import Iterator
from typing import Any

from attitude_node import Estimator
from attitude_node.offline.jobs import Job
from attitude_node.offline.options import Options
from attitude_node.offline.reference import Comparison
from attitude_node.offline.source import Source
from attitude_node.parameters import SPECS

Summary = dict[str, Any]

_LEVELS = ("notice", "warning", "error")
_FIGURES = (
    "samples",
    "accepted",
    "duration_s",
    "rate_hz",
    "gaps",
    "gyro_bias_deg_s",
    "seconds_near_lock",
)


def failure(job: Job, cause: str) -> Summary:
    """Return the summary of a job that gave no result."""
    return {"input": str(job.input), "error": cause}


def summarize(
    job: Job, options: Options, source: Source, estimator: Estimator, comparison: Comparison | None
) -> Summary:
    """Return the summary of a finished job."""
    findings = source.findings() + estimator.findings()
    findings += comparison.findings() if comparison else []
    measured = estimator.summary()
    given = {name: getattr(options.parameters, name) for name in SPECS}
    return {
        "input": str(job.input),
        "read": source.read,
        "parameters": {name: item for name, item in given.items() if item != SPECS[name].default},
        "smooth": options.smooth,
        **{name: measured[name] for name in _FIGURES},
        "reference": comparison.summary() if comparison else None,
        "findings": [
            {
                "code": item.code,
                "level": _LEVELS[item.level],
                "message": item.message,
                "remedy": item.remedy,
                "count": item.count,
            }
            for item in sorted(findings, key=lambda item: -item.level)
        ],
        "output": str(job.output) if job.output else None,
        "report": str(job.report) if job.report else None,
    }


def figures(summary: Summary) -> Iterator[tuple[str, str, str]]:
    """Yield the name, the value and a detail of each headline figure."""
    dropped = summary["samples"] - summary["accepted"]
    yield "samples", str(summary["samples"]), f"{dropped} dropped"
    yield "rate", f"{summary['rate_hz']:.4g} Hz", f"over {summary['duration_s']:.1f} s"
    yield "gaps", str(summary["gaps"]), ""
    bias = ", ".join(f"{round(value, 3) + 0.0:.3f}" for value in summary["gyro_bias_deg_s"])
    yield "gyro bias", f"{bias} deg/s", "at the end"
    yield "near lock", f"{summary['seconds_near_lock']:.1f} s", ""
    if errors := summary["reference"]:
        value = "tilt {tilt_rmse_deg:.2f} deg, heading {heading_rmse_deg:.2f} deg"
        detail = "{samples} samples; heading offset of {heading_offset_deg:.1f} deg removed"
        yield "RMSE", value.format(**errors), detail.format(**errors)


def as_text(summary: Summary) -> str:
    """Return the summary for a terminal. No control character from a file reaches it."""
    if "error" in summary:
        return _printable(f"{summary['input']}: {summary['error']}")
    rows = [("read", f"{role}: {what}") for role, what in summary["read"].items()]
    rows = [(name if not index else "", text) for index, (name, text) in enumerate(rows)]
    rows += [
        (name, f"{value} ({more})" if more else value) for name, value, more in figures(summary)
    ]
    for finding in summary["findings"]:
        rows.append((finding["level"], finding["message"]))
        rows += [("", f"-> {finding['remedy']}")] if finding["remedy"] else []
    rows += [("wrote", summary[name]) for name in ("output", "report") if summary[name]]
    lines = [summary["input"], *(f"  {name:<10} {text}" for name, text in rows)]
    return "\n".join(map(_printable, lines))


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
