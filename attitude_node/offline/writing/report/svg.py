"""The style that the reports' plots share, and their conversion to inline SVG."""

import io
import re
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.figure import Figure

AXIS_COLORS = ("#c2410c", "#15803d", "#1d4ed8")
INK, GREY = "#1f2937", "#6b7280"
_STYLE: Any = {
    "svg.fonttype": "none",
    "font.size": 10,
    "font.family": "sans-serif",
    "axes.edgecolor": "#9ca3af",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e5e7eb",
    "xtick.color": GREY,
    "ytick.color": GREY,
}


def inline_svg(name: str, height_in: float, draw: Callable[[Figure], None]) -> str:
    """Return a page-wide figure drawn by `draw`, as SVG. `name` must be unique on the page."""
    with matplotlib.rc_context(_STYLE | {"svg.hashsalt": name}):
        figure = Figure(figsize=(11, height_in))
        draw(figure)
        text = io.StringIO()
        figure.savefig(
            text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    svg = text.getvalue()
    # Inline SVG needs no namespaces, and its ids must be unique on the page.
    svg = re.sub(r' xmlns(:\w+)?="[^"]*"|(?<=<g) id="[^"]*"', "", svg[svg.index("<svg") :])
    return re.sub(r"(\d\.\d\d)\d+(?=[ \n])", r"\1", svg)
