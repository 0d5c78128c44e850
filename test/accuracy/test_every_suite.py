"""What has to hold in each suite. Running one also requires every estimate in it to be finite."""

from statistics import fmean

import pytest
from scorecard import figures, needs_recordings, run_beside_vqf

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
MOST_LOSS_OF_CONSISTENCY = 2.0


def loss_of_consistency(axis, now, before):
    """Return by what factor the sigma is further from the errors than it was."""
    name = CONSISTENCY[axis]
    misfits = [
        baseline.sigma_misfit(axis, name, geometric_mean(row[name] for row in sources.values()))
        for sources in (now, before)
    ]
    return misfits[0] / misfits[1]


@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("name", NAMES)
def test_the_stored_figures_are_of_these_very_trials(name, axis):
    now, stored = figures(name, axis), baseline.read()[name, axis]
    assert now.keys() == stored.keys() == baseline.comparable(now, stored).keys()


@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("name", NAMES)
def test_the_sigma_is_not_much_less_consistent_than_the_releases(name, axis):
    found = loss_of_consistency(axis, figures(name, axis), baseline.read()[name, axis])
    assert found < MOST_LOSS_OF_CONSISTENCY


@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("name", NAMES)
def test_an_upgrade_makes_no_suite_much_less_accurate(name, axis):
    now, stored = figures(name, axis), baseline.read()[name, axis]
    assert geometric_mean(ratio(axis, now[s]["rms"], stored[s]["rms"]) for s in now) < 1.25


@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("name", NAMES)
def test_an_upgrade_makes_no_suite_much_more_often_silently_wrong(name, axis):
    now, stored = figures(name, axis), baseline.read()[name, axis]
    assert fmean(now[s]["silent"] - stored[s]["silent"] for s in now) < 2.0  # per cent of the time


@needs_recordings
@pytest.mark.parametrize("factor", [10.0, 0.1])
def test_a_planted_tenfold_sigma_is_caught(monkeypatch, factor):
    true_covariance = Track.covariance.func
    monkeypatch.setattr(Track, "covariance", property(lambda t: factor**2 * true_covariance(t)))
    planted = run_beside_vqf(SUITES["rough"])
    for axis in AXES:
        found = loss_of_consistency(axis, by_source(planted, axis), baseline.read()["rough", axis])
        assert found > MOST_LOSS_OF_CONSISTENCY
