"""The report's plots as SVG. They share their margins, so that their time axes line up."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator, NullFormatter

from attitude_node.offline.batch import Floats
from attitude_node.offline.writing.report.envelope import Envelope
from attitude_node.offline.writing.report.history import Column, History
from attitude_node.offline.writing.report.svg import AXIS_COLORS, GREY, INK, inline_svg

_ANGLES = ("roll", "pitch", "yaw")
_WRAP_DEG = 190.0  # a larger step is a wrap-around; gimbal lock alone causes steps of 180
_LOCK_BANDS = ((1, "#fde68a", "near gimbal lock"), (2, "#fca5a5", "gimbal lock"))


def charts(history: History) -> dict[str, str]:
    """Return each plot that has data, by name."""
    plots: dict[str, tuple[int, Callable[[Any, History], None]]] = {"attitude": (3, _attitude)}
    if len(history.reference.low):
        plots["error"] = 2, _error
    plots |= {"uncertainty": (1, _uncertainty), "bias": (1, _bias), "timing": (1, _timing)}
    return {name: _svg(name, *plot, history) for name, plot in plots.items()}


def _svg(name: str, panels: int, draw: Callable[[Any, History], None], history: History) -> str:
    height_in = 1.1 + 1.55 * panels

    def lay_out(figure: Figure) -> None:
        axes = figure.subplots(panels, sharex=True, squeeze=False)[:, 0]
        figure.subplots_adjust(0.075, 0.5 / height_in, 0.99, 1 - 0.35 / height_in, hspace=0.14)
        draw(axes, history)
        axes[-1].set_xlim(0.0, max(history.estimate.high[:, Column.TIME].max(), 1e-3))
        axes[-1].set_xlabel("time since the first sample (s)", color=GREY)
        figure.align_ylabels()
        entries = [zip(*panel.get_legend_handles_labels(), strict=True) for panel in axes]
        legend = {label: handle for pairs in entries for handle, label in pairs}
        if legend:
            place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1}
            axes[0].legend(legend.values(), legend, ncol=len(legend), frameon=False, **place)

    return inline_svg(name, height_in, lay_out)


def _attitude(axes: Any, history: History) -> None:
    estimate, blue = history.estimate, AXIS_COLORS[2]
    for axis, panel in enumerate(axes):
        usual, from_zero = Column.RPY + axis, Column.RPY_FROM_0 + axis
        spans = estimate.high.max(axis=0) - estimate.low.min(axis=0)
        column, centre = (
            (from_zero, 180.0) if spans[from_zero] < spans[usual] - 1.0 else (usual, 0.0)
        )
        if len(history.reference.low):
            reference = _trace(history.reference, column, wraps=True)
            panel.plot(*reference, color="#f97316", linewidth=1.0, label="reference")
        line = _trace(estimate, column, _gaps(estimate), wraps=True)
        panel.plot(*line, color=blue, linewidth=1.1, label="estimate")
        # The band may be far wider than the motion; it must not flatten the curve.
        width = 2.0 * estimate.high[:, Column.SIGMA + axis]
        bottom, top = panel.get_ylim()
        margin = min(1.25 * float(np.median(width)), max(0.25 * (top - bottom), 1.0))
        panel.set_ylim(max(bottom - margin, centre - 195.0), min(top + margin, centre + 195.0))
        if panel.get_ylim()[1] - panel.get_ylim()[0] > 180.0:
            panel.yaxis.set_major_locator(MultipleLocator(90.0))
        low, high = estimate.low[:, column], estimate.high[:, column]
        unbroken = ~_gaps(estimate) & (high - low < _WRAP_DEG)
        unbroken &= np.abs(np.diff(low, prepend=low[0])) < _WRAP_DEG
        style = {"color": blue, "alpha": 0.14, "linewidth": 0, "label": "\xb12 sigma"}
        panel.fill_between(
            estimate.low[:, Column.TIME], low - width, high + width, unbroken, **style
        )
        panel.set_ylabel(f"{_ANGLES[axis]} (deg)")
        _shade_lock(panel, estimate)


def _error(axes: Any, history: History) -> None:
    for offset, (panel, name) in enumerate(zip(axes, ("tilt", "heading"), strict=True)):
        panel.plot(*_trace(history.reference, Column.ERRORS + offset), color=INK, linewidth=1.0)
        panel.set_ylabel(f"{name} error (deg)")
    axes[0].set_ylim(bottom=0.0)


def _uncertainty(axes: Any, history: History) -> None:
    _plot_three_axes(axes[0], history.estimate, Column.SIGMA, _ANGLES, "standard deviation (deg)")
    _logarithmic(axes[0])
    _shade_lock(axes[0], history.estimate)


def _bias(axes: Any, history: History) -> None:
    _plot_three_axes(axes[0], history.estimate, Column.BIAS, ("x", "y", "z"), "gyro bias (deg/s)")


def _timing(axes: Any, history: History) -> None:
    t, step_ms = _trace(history.estimate, Column.STEP_MS)
    axes[0].plot(t, step_ms, color=INK, linewidth=0.8)
    axes[0].set_ylabel("sample interval (ms)")
    steps = step_ms[step_ms > 0.0]
    if len(steps) and steps.max() > 10.0 * np.median(steps):
        _logarithmic(axes[0])
    elif len(steps):
        axes[0].set_ylim(0.0, 1.25 * steps.max())


def _plot_three_axes(
    panel: Any, series: Envelope, first: int, names: tuple[str, ...], label: str
) -> None:
    for axis, (name, color) in enumerate(zip(names, AXIS_COLORS, strict=True)):
        style = {"color": color, "linewidth": 1.2, "linestyle": ("-", "--", "-")[axis]}
        panel.plot(*_trace(series, first + axis, _gaps(series)), label=name, **style)
    panel.set_ylabel(label)


def _logarithmic(panel: Any) -> None:
    low, high = max(panel.dataLim.ymin, 1e-3), max(panel.dataLim.ymax, 1e-3)
    panel.set_ylim(10 ** np.floor(np.log10(0.9 * low)), 10 ** np.ceil(np.log10(1.1 * high)))
    panel.set_yscale("log")
    panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    panel.yaxis.set_minor_formatter(NullFormatter())


def _shade_lock(panel: Any, series: Envelope) -> None:
    start, end = series.low[:, Column.TIME], series.high[:, Column.TIME]
    for level, color, label in _LOCK_BANDS:
        edges = np.flatnonzero(np.diff(np.r_[0, series.high[:, Column.LOCK] >= level, 0]))
        spans = [(start[a], end[b - 1] - start[a]) for a, b in edges.reshape(-1, 2)]
        if spans:  # the outline keeps a single sample visible
            style = {"color": color, "linewidth": 1.0, "zorder": 0.2, "label": label}
            panel.broken_barh(spans, (0, 1), transform=panel.get_xaxis_transform(), **style)


def _trace(
    series: Envelope, column: int, gaps: Any = False, wraps: bool = False
) -> tuple[Floats, Floats]:
    """Return a line through each bucket's extremes, broken at gaps and where an angle wraps."""
    low, high = series.low[:, column], series.high[:, column]
    rising = np.diff(low + high, prepend=low[0] + high[0]) >= 0.0
    values = np.column_stack([np.where(rising, low, high), np.where(rising, high, low)]).ravel()
    t = np.column_stack([series.low[:, Column.TIME], series.high[:, Column.TIME]]).ravel()
    values[2 * np.flatnonzero(gaps)] = np.nan
    cuts = np.flatnonzero(np.abs(np.diff(values)) > _WRAP_DEG) + 1
    if not wraps or len(cuts) > len(values) / 10:  # a fast spin: let it fill the range
        return t, values
    return np.insert(t, cuts, np.nan), np.insert(values, cuts, np.nan)


def _gaps(estimate: Envelope) -> Any:
    """Return whether each bucket holds the first sample after a gap that is wide enough to see."""
    step_ms = np.nan_to_num(estimate.high[:, Column.STEP_MS])
    visible_ms = 1e3 * estimate.high[-1, Column.TIME] / 500.0
    return step_ms > max(10.0 * float(np.median(step_ms)), visible_ms)
