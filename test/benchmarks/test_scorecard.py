"""The scorecard marks what got worse, and the fit never sees what is scored."""

from dataclasses import replace

import pytest
from scorecard import needs_recordings

from bench.scorecard import baseline, tables
from bench.scorecard.results import run_suite
from bench.scorecard.suites import SUITES, matching
from bench.seeds import BEHAVIOUR, FITTING, SCORING
from bench.training import TrainingSet

STORED = {"rms": 1.0, "silent": 0.0, "rms_over_sigma": 1.0, "median_over_sigma": 0.8, "VQF": 2.0}


def changes(**figures):
    card = {("trials", "tilt"): {"euroc": STORED | figures}}
    return tables.changes(card, {("trials", "tilt"): {"euroc": STORED}})


def test_the_same_or_better_figures_are_not_marked():
    assert changes() == changes(rms=0.5, median_over_sigma=0.833) == []


@pytest.mark.parametrize(
    "figure", [{"rms": 1.1}, {"silent": 1.0}, {"rms_over_sigma": 1.5}, {"rms_over_sigma": 0.6}]
)
def test_a_larger_error_and_a_sigma_that_is_off_either_way_are_marked(figure):
    (line,) = changes(**figure)
    assert line.startswith("- WORSE: trials, euroc, tilt")
    assert "WORSE" in tables.suite_table(
        "trials", "tilt", {"euroc": STORED | figure}, {"euroc": STORED}
    )


def test_the_stored_figures_of_other_trials_are_not_compared():
    assert baseline.comparable({"euroc": STORED | {"VQF": 2.1}}, {"euroc": STORED}) == {}


def test_the_summary_names_the_worst_source_beside_the_mean():
    card = {("trials", "tilt"): {"euroc": STORED, "kitti": STORED | {"rms": 4.0}}}
    assert "1.00 (kitti 2.00)" in tables.summary_table("tilt", card, {("trials", "tilt"): {}})


def test_stored_figures_are_read_back_unchanged(tmp_path):
    card = {("trials", "tilt"): {"a source, with a comma": STORED}}
    baseline.write(card, tmp_path / "stored.csv")
    assert baseline.read(tmp_path / "stored.csv") == card


def test_every_suite_has_stored_figures():
    assert {suite for suite, _ in baseline.read()} == SUITES.keys()


def test_a_pattern_that_matches_no_suite_is_refused():
    assert [suite.name for suite in matching(["rough*"])] == ["rough", "rough-level"]
    with pytest.raises(ValueError, match="no suite matches 'ruff'"):
        matching(["rough", "ruff"])


def test_the_seeds_for_fitting_and_for_scoring_never_overlap():
    assert FITTING.stop <= SCORING.start
    assert len(BEHAVIOUR) >= 20 and all(seed in SCORING for seed in BEHAVIOUR)


def fitted_on(*suites, left_out=()):
    batches = TrainingSet(suites, left_out).batches.values()
    return [trial for of_suite in batches for batch in of_suite for trial in batch]


def test_the_fit_and_the_scorecard_use_different_missions():
    suite = replace(SUITES["campaign"], seeds=2, fit_seeds=2)
    scored = {result.name for result in run_suite(suite, peers=lambda trial: {})}
    assert len(scored | {trial.name for trial in fitted_on(suite)}) == 4


def test_a_platform_that_is_left_out_is_in_no_suite_of_the_fit():
    suites = [replace(SUITES[name], fit_seeds=10) for name in ("campaign", "campaign-aided")]
    assert sum(trial.source.startswith("car") for trial in fitted_on(*suites)) == 3
    assert not any(trial.source.startswith("car") for trial in fitted_on(*suites, left_out=["car"]))


@needs_recordings
def test_a_data_set_is_left_out_under_all_its_names():
    sources = {t.source for t in fitted_on(*matching(["trials", "gnss"]), left_out=["kitti"])}
    assert "euroc" in sources and not {"kitti", "kittivel"} & sources


def test_a_name_that_cannot_be_left_out_is_refused():
    with pytest.raises(ValueError, match=r"'submarine'.*cannot be left out"):
        fitted_on(replace(SUITES["campaign"], fit_seeds=2), left_out=["submarine"])
