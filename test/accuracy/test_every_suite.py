"""Regression checks on every suite. Running a suite also checks that its estimates are finite."""

from statistics import fmean

import pytest
from scorecard import figures, needs_recordings, run_with_vqf

from attitude_node.estimation import Track
from bench.scorecard import baseline
from bench.scorecard.figures import by_source, geometric_mean
from bench.scorecard.suites import RECORDED, SUITES
from bench.scorecard.tables import CONSISTENCY, ratio
from bench.trial import AXES

pytestmark = pytest.mark.slow

NAMES = [
    pytest.param(name, marks=needs_recordings if suite in RECORDED else ())
    for name, suite in SUITES.items()
]
# An EKF downstream relies on our sigma, so an upgrade must not make it much less consistent.
# Unlike the bounds on the sigma itself, this also holds where those are expected to fail.
MAX_LOSS_OF_CONSISTENCY = 2.0


def loss_of_consistency(axis, current, before):
    """Return the factor by which the sigma is less consistent than the stored one."""
    name = CONSISTENCY[axis]
    factors = [
        baseline.inconsistency(axis, name, geometric_mean(row[name] for row in sources.values()))
        for sources in (current, before)
    ]
    return factors[0] / factors[1]


@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("name", NAMES)
def test_the_stored_figures_are_from_the_same_trials(name, axis):
    current, stored = figures(name, axis), baseline.read()[name, axis]
    assert current.keys() == stored.keys() == baseline.comparable(current, stored).keys()


@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("name", NAMES)
def test_the_sigma_is_not_much_less_consistent_than_the_releases(name, axis):
    found = loss_of_consistency(axis, figures(name, axis), baseline.read()[name, axis])
    assert found < MAX_LOSS_OF_CONSISTENCY


@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("name", NAMES)
def test_an_upgrade_makes_no_suite_much_less_accurate(name, axis):
    current, stored = figures(name, axis), baseline.read()[name, axis]
    assert geometric_mean(ratio(axis, current[s]["rms"], stored[s]["rms"]) for s in current) < 1.25


@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("name", NAMES)
def test_an_upgrade_makes_no_suite_much_more_often_silently_wrong(name, axis):
    current, stored = figures(name, axis), baseline.read()[name, axis]
    assert (
        fmean(current[s]["silent"] - stored[s]["silent"] for s in current) < 2.0
    )  # per cent of the time


@needs_recordings
@pytest.mark.parametrize("factor", [10.0, 0.1])
def test_a_sigma_that_is_off_by_a_factor_of_ten_is_caught(monkeypatch, factor):
    true_covariance = Track.covariance.func
    monkeypatch.setattr(Track, "covariance", property(lambda t: factor**2 * true_covariance(t)))
    scaled = run_with_vqf(SUITES["rough"])
    for axis in AXES:
        found = loss_of_consistency(axis, by_source(scaled, axis), baseline.read()["rough", axis])
        assert found > MAX_LOSS_OF_CONSISTENCY
