"""The plot of a magnetometer's readings, before and after its calibration."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from attitude_node.offline.batch import Floats
from attitude_node.offline.writing.report.svg import AXIS_COLORS, GREY, inline_svg

_MAX_POINTS = 900  # each point is an SVG element
_PLANES = ((0, 1), (0, 2), (1, 2))
_MAX_TESLA = 1e-2  # the Earth's field is this small only when measured in tesla


def field_chart(elapsed_s: Floats, before: Floats, after: Floats) -> str:
    """Return an SVG of the readings in the xy, xz and yz planes, and their magnitude over time."""
    in_tesla = np.median(np.linalg.norm(before, axis=1)) < _MAX_TESLA
    factor, unit = (1e6, "\xb5T") if in_tesla else (1.0, "input units")
    rows = slice(None, None, -(-len(before) // _MAX_POINTS))
    series = {"before": factor * before[rows], "after": factor * after[rows]}
    return inline_svg("field", 6.6, partial(_draw, elapsed_s[rows], series, unit))


def _draw(elapsed_s: Floats, series: dict[str, Floats], unit: str, figure: Figure) -> None:
    margins: Any = {"left": 0.075, "right": 0.99, "bottom": 0.08, "top": 0.94}
    grid = figure.add_gridspec(2, 3, height_ratios=(1.7, 1), hspace=0.28, wspace=0.26, **margins)
    planes, magnitudes = (
        [figure.add_subplot(grid[0, i]) for i in range(3)],
        figure.add_subplot(grid[1, :]),
    )
    for (label, field), color in zip(series.items(), AXIS_COLORS[::2], strict=True):
        for panel, plane in zip(planes, _PLANES, strict=True):
            panel.plot(*field.T[list(plane)], ".", color=color, markersize=2.5, label=label)
        magnitudes.plot(elapsed_s, np.linalg.norm(field, axis=1), color=color, linewidth=1.1)
    radius = float(np.median(np.linalg.norm(series["after"], axis=1)))
    for panel, (across, up) in zip(planes, _PLANES, strict=True):
        panel.add_patch(Circle((0, 0), radius, fill=False, color=GREY, linestyle="--"))
        panel.set_aspect("equal", adjustable="datalim")
        panel.set(xlabel=f"{'xyz'[across]} ({unit})", ylabel=f"{'xyz'[up]} ({unit})")
    place: Any = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1}
    planes[0].legend(ncol=2, frameon=False, markerscale=4, **place)
    magnitudes.set(xlabel="time since the first sample (s)", ylabel=f"magnitude ({unit})")
    magnitudes.set_ylim(0.0, 1.05 * magnitudes.get_ylim()[1])
    magnitudes.margins(x=0.0)
