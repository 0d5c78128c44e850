"""The HTML report of a calibration."""

from html import escape
from typing import Any

from attitude_node.offline.batch import Floats
from attitude_node.offline.writing import calibration_text
from attitude_node.offline.writing.report.field_chart import field_chart
from attitude_node.offline.writing.report.shell import plot, section, shell
from attitude_node.offline.writing.summary_text import Summary

_ABOUT_VALUES = (
    "corrected = matrix &times; (reading &minus; bias). Each value is given with one standard "
    "deviation, in the sensor frame. Values that were not observable from this recording are "
    "shaded and marked with ?."
)
_ABOUT_FIELD = (
    "After calibration, the field magnitude should not depend on the sensor's orientation, so the "
    "readings should lie on a sphere centred on zero (dashed). Any remaining scatter comes from "
    "noise and magnetic disturbances."
)


def calibration_page(summary: Summary, field: tuple[Floats, Floats, Floats] | None) -> str:
    """Return the HTML. `field` is the times, the raw readings and the corrected readings."""
    rows = "".join(_rows(name, row) for name, row in summary["calibration"].items())
    head = "<tr><td></td><th>x</th><th>y</th><th>z</th></tr>"
    motions = "".join(
        f"<li><div>{escape(calibration_text.unobserved_values(item))}<small>{escape(item['motion'])}</small></div></li>"
        for item in summary["not_shown"]
    )
    about = (
        "Record again with the motion listed under each entry to calibrate these values."
        if motions
        else "None: every value was observed."
    )
    sections = [
        section("Calibration", _ABOUT_VALUES, f'<table class="numbers">{head}{rows}</table>'),
        section("Values that were not observed", about, f"<ul>{motions}</ul>"),
    ]
    if field:
        sections.append(
            plot("Magnetic field before and after calibration", _ABOUT_FIELD, field_chart(*field))
        )
    figures = calibration_text.calibration_figures(summary)
    return shell(summary, "Calibration", "using the whole recording", figures, sections)


def _rows(name: str, row: dict[str, Any]) -> str:
    grid = calibration_text.cells(row)
    lines = ["".join(_cell(*cell) for cell in line) for line in grid]
    remark = escape(calibration_text.remark(name, row))
    title = f'<th rowspan="{len(grid)}">{name}<small>{remark}</small></th>'
    return f"<tbody><tr>{title}{'</tr><tr>'.join(lines)}</tr></tbody>"


def _cell(text: str, observed: bool) -> str:
    text = text.replace("+-", "&plusmn;")
    return f"<td>{text}</td>" if observed else f'<td class="warning">? {text}</td>'
