"""The scorecard as Markdown tables, padded so that they also read well in a terminal."""

from collections.abc import Callable, Iterable
from functools import partial
from statistics import fmean

from bench.scorecard.baseline import COMMIT, Card, inconsistency, worse
from bench.scorecard.figures import BySource, Figures, geometric_mean
from bench.scorecard.suites import SUITES

Row = dict[str, str]  # by the column's title

# Yaw takes the median, since a few outliers would dominate its RMS.
CONSISTENCY = {"tilt": "rms_over_sigma", "yaw": "median_over_sigma"}

_YAW_ALLOWANCE_DEG = 0.5  # added to both sides of a ratio, as no yaw reference is more accurate
_PEERS = {
    "VQF": "VQF",
    "tuned_vqf": "VQF tuned",
    "Fusion": "Fusion",
    "Madgwick": "Madgwick",
    "Mahony": "Mahony",
    "best_peer": "Best peer",
}
_OURS = {
    "largest": "Largest",
    "silent": "Silent, %",
    "rms_over_sigma": "Error/sigma, RMS",
    "median_over_sigma": "Error/sigma, median",
    "far_behind": "Far behind, %",
    "warned": "Warned, %",
    "file_rms": "File's error/sigma, RMS",
    "file_largest": "File's error/sigma, largest",
}


def ratio(axis: str, error_deg: float, other_deg: float) -> float:
    """Return one RMS error divided by another."""
    allowance = _YAW_ALLOWANCE_DEG if axis == "yaw" else 0.0
    return (error_deg + allowance) / (other_deg + allowance)


def ratios(axis: str, sources: BySource, other: str) -> dict[str, float]:
    """Return our error divided by a peer's or the control's, for each source that has both."""
    return {s: ratio(axis, row["rms"], row[other]) for s, row in sources.items() if other in row}


def suite_table(suite: str, axis: str, current: BySource, stored: BySource) -> str:
    """Return a row for each source. A figure that got worse is marked, with its stored value."""
    control = SUITES[suite].control
    others = ({"control": control.name} if control else {}) | _PEERS
    rows = []
    for source, figures in current.items():
        before = stored.get(source, {})
        cell = partial(_cell, figures, before, worse(suite, axis, figures, before))
        rows.append(
            {
                f"{axis.capitalize()}, deg": source,
                "Ours": cell("rms"),
                COMMIT: number(before["rms"]) if before else "none",
                **{
                    title: cell(name) for name, title in (others | _OURS).items() if name in figures
                },
            }
        )
    return markdown(rows)


def summary_table(axis: str, card: Card, stored: Card) -> str:
    """Return a row for each suite: means over its sources, with the worst source in brackets."""
    rows, consistency = [], CONSISTENCY[axis]
    for (suite, of_axis), current in card.items():
        if of_axis != axis:
            continue
        before = stored[suite, axis]
        over_stored = {s: ratio(axis, current[s]["rms"], before[s]["rms"]) for s in sorted(before)}
        rows.append(
            {
                axis.capitalize(): suite,
                "Ratio to VQF": _mean_and_worst(ratios(axis, current, "VQF")),
                "Ratio to best peer": _mean_and_worst(ratios(axis, current, "best_peer")),
                "Ratio to control": _mean_and_worst(ratios(axis, current, "control")),
                f"Ratio to {COMMIT}": _mean_and_worst(over_stored),
                "Silent, %": _mean_and_worst(
                    {s: row["silent"] for s, row in current.items()}, fmean
                ),
                _OURS[consistency]: _mean_and_worst(
                    {source: row[consistency] for source, row in current.items()},
                    severity=partial(inconsistency, axis, consistency),
                ),
            }
        )
    return markdown(rows)


def changes(card: Card, stored: Card) -> list[str]:
    """Return a line for each figure that got worse, and for each source with nothing stored."""
    lines = []
    for (suite, axis), current in card.items():
        for source, figures in current.items():
            place, before = f"{suite}, {source}, {axis}", stored[suite, axis].get(source)
            if before is None:
                lines.append(f"- Not compared: {place}. No figures are stored for these trials.")
                continue
            for name in worse(suite, axis, figures, before):
                values = f"from {number(before[name])} to {number(figures[name])}"
                lines.append(f"- WORSE: {place}: {_OURS.get(name, 'RMS error')} went {values}.")
    return lines


def _cell(figures: Figures, before: Figures, marked: list[str], name: str) -> str:
    text = number(figures[name])
    return f"**{text} WORSE** (was {number(before[name])})" if name in marked else text


def _mean_and_worst(
    values: dict[str, float],
    mean: Callable[[Iterable[float]], float] = geometric_mean,
    severity: Callable[[float], float] = float,
) -> str:
    if not values:
        return ""
    worst = max(values, key=lambda source: severity(values[source]))
    middle, extreme = number(mean(values.values())), number(values[worst])
    return middle if middle == extreme else f"{middle} ({worst} {extreme})"


def number(value: float) -> str:
    """Return a figure with about three digits."""
    return f"{value:.2f}" if value < 10.0 else f"{value:.1f}" if value < 100.0 else f"{value:.0f}"


def markdown(rows: list[Row]) -> str:
    """Return a table, without the columns that are empty."""
    titles = list(dict.fromkeys(title for row in rows for title, text in row.items() if text))
    lines = [titles, ["---"] * len(titles), *([row.get(t, "") for t in titles] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)
