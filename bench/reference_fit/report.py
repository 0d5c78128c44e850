"""Compare the reference's tilt error with the stored figures of release 0.1.0 and the peers."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from bench.reference.arrays import Array
from bench.reference_fit.sequences import SCENARIOS, Sequence
from bench.scorecard import baseline
from bench.scorecard.figures import geometric_mean
from bench.scorecard.tables import markdown, number
from bench.scoring import NotFiniteError, is_wrong

Run = tuple[Sequence, tuple[Array, Array]]  # with its squared errors and their variances


def print_report(runs: Iterable[Run]) -> None:
    """Print a table for each suite, and the scenarios that exceed their limit on any seed."""
    groups: dict[str, dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
    for sequence, errors in runs:
        if not np.isfinite(errors).all():
            raise NotFiniteError(f"{sequence.suite}, {sequence.source}: the tilt is not finite")
        if sequence.steps.scored.any():
            groups[sequence.suite][sequence.source].append((sequence, errors))
    stored, scenarios = baseline.read(), groups.pop(SCENARIOS, {})
    for suite, sources in groups.items():
        print(f"\n{_table(suite, sources, stored[suite, 'tilt'])}")
    for name, seeds in scenarios.items():
        worst = max(np.max(_largest_over_limit(*run)) for run in seeds)
        if worst >= 1.0:
            print(f"- Over its limit, by a factor of {worst:.2f}: {name}")


def _largest_over_limit(sequence: Sequence, errors: tuple[Array, Array]) -> Array:
    return (np.sqrt(errors[0].max(axis=1)) / sequence.steps.limit_deg)[sequence.steps.scored]


def _figures(sequence: Sequence, errors: tuple[Array, Array]) -> tuple[float, float, float]:
    """Return the RMS error, the percentage of the time that it is wrong, and error / sigma."""
    error, sigma = (np.sqrt(part[sequence.steps.scored]) for part in errors)
    wrong = 100.0 * is_wrong(error, sigma, sequence.reference_error_deg).mean()
    return np.sqrt(np.mean(error**2)), wrong, np.sqrt(np.mean((error / sigma) ** 2))


def _table(suite: str, sources: dict[str, list[Run]], stored: dict[str, dict[str, float]]) -> str:
    others = {baseline.COMMIT: "rms", "VQF": "VQF", "best peer": "best_peer"}
    rows, ratios = [], defaultdict(list)
    for source in sorted(sources):
        rms, wrong, over_sigma = np.mean([_figures(*run) for run in sources[source]], axis=0)
        for title, name in others.items():
            ratios[f"Ratio to {title}"].append(rms / stored[source][name])
        figures = {"Tilt, deg": rms, **{title: found[-1] for title, found in ratios.items()}}
        figures |= {"Wrong, %": wrong, "Error/sigma": over_sigma}
        rows.append({suite: source} | {title: number(value) for title, value in figures.items()})
    means = {title: number(geometric_mean(found)) for title, found in ratios.items()}
    return markdown([*rows, {suite: "geometric mean", **means}])
