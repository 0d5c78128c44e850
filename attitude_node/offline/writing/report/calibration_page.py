"""The report of a calibration."""

from html import escape
from typing import Any

from attitude_node.offline.batch import Floats
from attitude_node.offline.writing import calibration_text as words
from attitude_node.offline.writing.report.field_chart import field_chart
from attitude_node.offline.writing.report.shell import plot, section, shell
from attitude_node.offline.writing.summary_text import Summary

_ABOUT_VALUES = (
    "true = matrix (reading - bias). Each number is given with one sigma, in the sensor's axes. "
    "Those that the recording did not show are shaded, and marked with ?."
)
_ABOUT_FIELD = (
    "A calibrated field keeps its size however the sensor is turned, so its readings lie on a "
    "sphere about zero, whose outline is dashed. What is left comes from noise and nearby iron."
)


def calibration_page(summary: Summary, field: tuple[Floats, Floats, Floats] | None) -> str:
    """Return the HTML. `field` is the readings' times, and the readings before and after."""
    rows = "".join(_rows(name, row) for name, row in summary["calibration"].items())
    head = "<tr><td></td><th>x</th><th>y</th><th>z</th></tr>"
    motions = "".join(
        f"<li><div>{escape(words.unshown(item))}<small>{escape(item['motion'])}</small></div></li>"
        for item in summary["not_shown"]
    )
    about = "Each with the motion that would show it." if motions else "It showed every number."
    sections = [
        section("Calibration", _ABOUT_VALUES, f'<table class="numbers">{head}{rows}</table>'),
        section("What the recording did not show", about, f"<ul>{motions}</ul>"),
    ]
    if field:
        sections.append(plot("The field before and after", _ABOUT_FIELD, field_chart(*field)))
    figures = words.calibration_figures(summary)
    return shell(summary, "Calibration", "fitted to the whole recording", figures, sections)


def _rows(name: str, row: dict[str, Any]) -> str:
    grid = words.cells(row)
    lines = ["".join(_cell(*cell) for cell in line) for line in grid]
    title = f'<th rowspan="{len(grid)}">{name}<small>{escape(words.remark(name, row))}</small></th>'
    return f"<tbody><tr>{title}{'</tr><tr>'.join(lines)}</tr></tbody>"


def _cell(text: str, shown: bool) -> str:
    text = text.replace("+-", "&plusmn;")
    return f"<td>{text}</td>" if shown else f'<td class="warning">? {text}</td>'
