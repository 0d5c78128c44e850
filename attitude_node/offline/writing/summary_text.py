"""A replay's summary as text, for the terminal and the report."""

from collections.abc import Iterable, Iterator
from typing import Any

Summary = dict[str, Any]


def sample_figures(summary: Summary) -> Iterator[tuple[str, str, str]]:
    """Yield the name, the value and a detail of each figure about the input."""
    yield "samples", str(summary["samples"]), f"{summary['dropped']} dropped"
    yield "rate", f"{summary['rate_hz']:.4g} Hz", f"over {summary['duration_s']:.1f} s"
    yield "gaps", str(summary["gaps"]), ""


def figures(summary: Summary) -> Iterator[tuple[str, str, str]]:
    """Yield the name, the value and a detail of each headline figure of a replay."""
    yield from sample_figures(summary)
    bias = ", ".join(f"{round(value, 3) + 0.0:.3f}" for value in summary["gyro_bias_deg_s"])
    yield "gyro bias", f"{bias} deg/s", "final estimate"
    yield "motion", summary["motion_model"], "most likely motion model at the end"
    yield "near lock", f"{summary['seconds_near_lock']:.1f} s", "time spent near gimbal lock"
    if errors := summary["reference"]:
        value = "tilt {tilt_rmse_deg:.2f} deg, heading {heading_rmse_deg:.2f} deg"
        detail = "{samples} samples; heading offset of {heading_offset_deg:.1f} deg removed"
        yield "RMSE", value.format(**errors), detail.format(**errors)


def as_text(summary: Summary) -> str:
    """Return the summary for a terminal. Control characters from the input are escaped."""
    if "error" in summary:
        return _printable(f"{summary['input']}: {summary['error']}")
    return format_summary(summary, figures(summary), [])


def format_summary(
    summary: Summary, headline: Iterable[tuple[str, str, str]], body: list[tuple[str, str]]
) -> str:
    """Format a summary: the inputs, the figures, the rows of `body`, the findings, the outputs."""
    rows = [("read", f"{role}: {what}") for role, what in summary["read"].items()]
    rows = [(name if not index else "", text) for index, (name, text) in enumerate(rows)]
    rows += [(name, f"{value} ({more})" if more else value) for name, value, more in headline]
    rows += body
    for finding in summary["findings"]:
        rows.append((finding["level"], f"{finding['message']} [{finding['code']}]"))
        rows += [("", f"-> {finding['remedy']}")] if finding["remedy"] else []
    rows += [("wrote", summary[name]) for name in ("output", "report") if summary[name]]
    lines = [summary["input"], *(f"  {name:<10} {text}" for name, text in rows)]
    return "\n".join(map(_printable, lines))


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
