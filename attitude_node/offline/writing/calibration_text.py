"""A calibration's summary in words, for the terminal and the report."""

import math
from collections.abc import Iterator
from typing import Any

from attitude_node.offline.writing.summary_text import Summary, framed, sample_figures

LEGEND = "each number +- one sigma, in the sensor's axes; ? where the recording did not show it"
_REMARKS = {
    "gyro_bias_deg_s": "it changes at each power-up, so its sigma is kept wide",
    "mag_hard_iron": "in the field's own unit",
}


def calibration_figures(summary: Summary) -> Iterator[tuple[str, str, str]]:
    """Yield the name, the value and a detail of each headline figure."""
    yield from sample_figures(summary)
    yield "frame", summary["frame_id"] or "none", "" if summary["frame_id"] else "fits any"
    if field := summary["field"]:
        before = f"of its size; {field['spread_before']:.1%} before"
        yield "field", f"{field['spread_after']:.1%} spread", before
    else:
        yield "field", "none", "no magnetometer is calibrated"


def remark(name: str, row: dict[str, Any]) -> str:
    """Return what a reader should know of one parameter's numbers."""
    return _REMARKS.get(name, "") if row["stored"] else "not learned, and left out of the file"


def cells(row: dict[str, Any]) -> list[list[tuple[str, bool]]]:
    """Return a parameter's numbers as rows of three, each with whether it was shown."""
    sigmas = row["sigma"] or [0.0] * len(row["value"])
    size = max(*map(abs, row["value"]), *sigmas)
    power = 3 * math.floor(math.log10(size) / 3) if 0.0 < size < 1e-3 else 0  # a field in tesla
    finest = min([sigma for sigma in sigmas if sigma] or [1e-2 * 10.0**power]) / 10.0**power
    digits = min(max(1 - math.floor(math.log10(finest)), 2), 6)

    def spelled(number: float) -> str:
        return f"{round(number / 10.0**power, digits) + 0.0:.{digits}f}" + f"e{power}" * bool(power)

    texts = [
        spelled(value) + (f" +- {spelled(sigma)}" if row["sigma"] else "")
        for value, sigma in zip(row["value"], sigmas, strict=True)
    ]
    pairs = list(zip(texts, row["shown"], strict=True))
    return [pairs[first : first + 3] for first in range(0, len(pairs), 3)]


def unshown(item: dict[str, Any]) -> str:
    """Return the numbers that one missing motion would show."""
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
            texts = (f"  {text:>{width}} {' ' if shown else '?'}" for text, shown in line)
            rows.append(("", "".join(texts).rstrip()))
    for item in summary["not_shown"]:
        rows += [("not shown", unshown(item)), ("", f"-> {item['motion']}")]
    return framed(summary, calibration_figures(summary), rows)
