"""Run the suites one after another, and print their tables."""

from collections.abc import Callable, Iterable
from functools import partial

from bench.peers import peer_errors
from bench.scorecard import baseline, tables
from bench.scorecard.figures import by_source
from bench.scorecard.results import Result, run_suite
from bench.scorecard.suites import Suite
from bench.trial import AXES, Trial


def print_scorecard(
    suites: Iterable[Suite],
    wanted: Callable[[Trial], bool] = lambda trial: True,
    run_peers: bool = True,
    worst: int = 0,
) -> baseline.Card:
    """Run some suites, print each one's tables and then the summary, and return the figures."""
    card: baseline.Card = {}
    stored = baseline.read()
    for suite in suites:
        results = run_suite(suite, partial(peer_errors, only_vqf=not run_peers), wanted)
        if not results:
            continue
        print(f"\n## {suite.name}\n\n{suite.about} Trials: {len(results)}.")
        for axis in AXES:
            if current := by_source(results, axis):
                key = suite.name, axis
                stored[key] = baseline.comparable(current, stored[key])
                card[key] = (
                    current if run_peers else baseline.with_stored_peers(current, stored[key])
                )
                print(f"\n{tables.suite_table(*key, card[key], stored[key])}", flush=True)
        if worst:
            print("", *map(_describe, sorted(results, key=_severity)[::-1][:worst]), sep="\n")
    if card:
        print("\n## Summary\n\nMeans over each suite's sources, with the worst one in brackets.")
        print(*(f"\n{tables.summary_table(axis, card, stored)}" for axis in AXES), "", sep="\n")
        print(
            *tables.changes(card, stored) or [f"Nothing is worse than {baseline.COMMIT}."], sep="\n"
        )
    return card


def _severity(result: Result) -> tuple[float, float]:
    """Rank by the fraction of silent errors, and then by the ratio of our error to VQF's."""
    axes, vqf = result.ours.axes, result.peers["VQF"]
    behind = max(tables.ratio(axis, score.rms, vqf[axis]) for axis, score in axes.items())
    return sum(score.silent for score in axes.values()), behind


def _describe(result: Result) -> str:
    parts = [
        f"{axis} {score.rms:.2f} (VQF {result.peers['VQF'][axis]:.2f}), silent {score.silent:.0%}"
        for axis, score in result.ours.axes.items()
    ]
    return f"- {result.name.replace('__', ' ')}: {'; '.join([*parts, *result.ours.warnings])}"
