"""A calibration's summary as text, for the terminal and the report."""

import math
from collections.abc import Iterator
from typing import Any

from attitude_node.offline.writing.summary_text import Summary, format_summary, sample_figures

LEGEND = "estimate +- one sigma, in the sensor frame; ? = not observable from this recording"
_REMARKS = {
    "gyro_bias_deg_s": "changes at each power-up, so its sigma is kept large",
    "mag_hard_iron": "in the magnetometer's unit",
}


def calibration_figures(summary: Summary) -> Iterator[tuple[str, str, str]]:
    """Yield the name, the value and a detail of each headline figure."""
    yield from sample_figures(summary)
    yield (
        "frame",
        summary["frame_id"] or "none",
        "" if summary["frame_id"] else "valid for any frame ID",
    )
    if field := summary["field"]:
        before = f"standard deviation; {field['spread_before']:.1%} before calibration"
        yield "mag field", f"magnitude varies by {field['spread_after']:.1%}", before
    else:
        yield "mag field", "none", "no magnetometer was calibrated"


def remark(name: str, row: dict[str, Any]) -> str:
    """Return the note that is printed next to a parameter's name."""
    return _REMARKS.get(name, "") if row["stored"] else "not estimated, and not written to the file"


def cells(row: dict[str, Any]) -> list[list[tuple[str, bool]]]:
    """Return a parameter's values as rows of three, each with whether it was observed."""
    sigmas = row["sigma"] or [0.0] * len(row["value"])
    size = max(*map(abs, row["value"]), *sigmas)
    power = 3 * math.floor(math.log10(size) / 3) if 0.0 < size < 1e-3 else 0  # a field in tesla
    finest = min([sigma for sigma in sigmas if sigma] or [1e-2 * 10.0**power]) / 10.0**power
    digits = min(max(1 - math.floor(math.log10(finest)), 2), 6)

    def formatted(number: float) -> str:
        return f"{round(number / 10.0**power, digits) + 0.0:.{digits}f}" + f"e{power}" * bool(power)

    texts = [
        formatted(value) + (f" +- {formatted(sigma)}" if row["sigma"] else "")
        for value, sigma in zip(row["value"], sigmas, strict=True)
    ]
    pairs = list(zip(texts, row["shown"], strict=True))
    return [pairs[first : first + 3] for first in range(0, len(pairs), 3)]


def unobserved_values(item: dict[str, Any]) -> str:
    """Return the names of the values that one suggested motion would make observable."""
    return "; ".join(f"{name} {', '.join(labels)}" for name, labels in item["numbers"].items())


def calibration_text(summary: Summary) -> str:
    """Return the summary for a terminal."""
    rows = [("values", LEGEND)]
    grids = {name: cells(row) for name, row in summary["calibration"].items()}
    width = max(len(text) for grid in grids.values() for line in grid for text, _ in line)
    for name, grid in grids.items():
        note = remark(name, summary["calibration"][name])
        rows.append(("", f"{name} ({note})" if note else name))
        for line in grid:
            texts = (f"  {text:>{width}} {' ' if observed else '?'}" for text, observed in line)
            rows.append(("", "".join(texts).rstrip()))
    for item in summary["not_shown"]:
        rows += [("unobserved", unobserved_values(item)), ("", f"-> {item['motion']}")]
    return format_summary(summary, calibration_figures(summary), rows)
