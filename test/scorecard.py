"""The scorecard's suites for the tests. Each runs once, compiled, when a test first needs it."""

from functools import cache, partial

import pytest

from attitude_node.estimation import compile_now
from bench import recordings
from bench.scorecard import baseline, tables
from bench.scorecard.figures import by_source
from bench.scorecard.results import run_suite
from bench.scorecard.suites import SUITES

needs_recordings = pytest.mark.skipif(
    not all(map(recordings.names, recordings.FOLDERS)),
    reason=f"no recordings in {recordings.SHARED}",
)


def peer_errors(trial, **options):
    return pytest.importorskip("bench.peers").peer_errors(trial, **options)


def run_with_vqf(suite):
    compile_now()
    return run_suite(suite, partial(peer_errors, only_vqf=True))


@cache
def results(name):
    return run_with_vqf(SUITES[name])


def figures(name, axis):
    """Return source -> figure -> value. An empty result is an error: it would pass any bound."""
    current = by_source(results(name), axis)
    if not current:
        raise LookupError(f"the suite {name} gave no results for {axis}")
    return baseline.with_stored_peers(
        current, baseline.comparable(current, baseline.read()[name, axis])
    )


def column(name, axis, figure):
    """Return one figure by source."""
    return {source: row[figure] for source, row in figures(name, axis).items()}


def ratios(name, axis, other):
    """Return our error divided by a peer's or the control's, by source."""
    rows = figures(name, axis).items()
    return {source: tables.ratio(axis, row["rms"], row[other]) for source, row in rows}


def outside(values, low=-float("inf"), high=float("inf")):
    """Return the sources whose value is not within the bounds. NaN is never within them."""
    return {source: value for source, value in values.items() if not low <= value <= high}


def excess_deg(name, axis, other):
    """Return by how many degrees our error is above a peer's or the control's, by source."""
    return {source: row["rms"] - row[other] for source, row in figures(name, axis).items()}


def warnings_in(name):
    """Return the suite's warnings, as (trial name, code)."""
    return {(result.name, code) for result in results(name) for code in result.ours.warnings}
