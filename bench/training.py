"""What the constants are fitted on, and the loss: the scorecard's suites, on other seeds."""

import math
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from statistics import fmean

from bench.scorecard.results import run_batch
from bench.scorecard.suites import Suite
from bench.scoring import NotFiniteError, Score
from bench.seeds import FITTING
from bench.stories import stories
from bench.trial import Trial, require_known_origins

_WEIGHTS = {"tilt": 1.0, "yaw": 0.3}
_FLOORS_DEG = {"tilt": 0.15, "yaw": 0.5}  # no reference is better, so a smaller error gains little
_LOG_SCORE_WEIGHT = 0.3  # the log score rises for a sigma that is too wide, and for a narrow one
_FALSE_ALARM = 1.0  # costs as much as an error that is e times larger
_STORY_SEEDS, _STORY_WEIGHT = FITTING[:2], 0.25
_STORY_MARGIN = 0.8  # of a limit: other noise will give another error
_STRIDE = 11  # scoring every row would take longer than estimating it


class TrainingSet:
    """Trials that are made once and kept. `left_out` names origins: data sets or platforms."""

    def __init__(
        self, suites: Iterable[Suite], left_out: Collection[str] = (), with_stories: bool = True
    ) -> None:
        self.batches: dict[Suite, list[list[Trial]]] = defaultdict(list)
        self._with_stories = with_stories
        origins = set()
        for suite in suites:
            for make in (
                make for seed in FITTING[: suite.fit_seeds] for make in suite.batches(seed)
            ):
                trials = [replace(trial, stride=_STRIDE) for trial in make()]
                origins |= {trial.origin for trial in trials}
                if kept := [trial for trial in trials if trial.origin not in left_out]:
                    self.batches[replace(suite, control=None)].append(kept)
        require_known_origins(left_out, origins)
        if not self.batches:
            raise ValueError("these suites leave nothing to fit on")

    def losses(self) -> dict[str, float]:
        """Return each suite's loss under the present constants; infinity for a broken estimate."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                found = {suite.name: _suite_loss(suite, b) for suite, b in self.batches.items()}
                return found | ({"stories": _stories_loss()} if self._with_stories else {})
        except NotFiniteError as error:
            return {str(error): math.inf}


def trial_loss(score: Score, healthy: bool) -> float:
    """Return the logarithm of the errors, the log score of the sigmas, and any false alarm."""
    return _FALSE_ALARM * (healthy and bool(score.warnings)) + sum(
        _WEIGHTS[axis] * (math.log(a.rms + _FLOORS_DEG[axis]) + _LOG_SCORE_WEIGHT * a.log_score)
        for axis, a in score.axes.items()
    )


def _suite_loss(suite: Suite, batches: list[list[Trial]]) -> float:
    """Return the mean over the sources, so that one with many recordings counts no more."""
    by_source = defaultdict(list)
    for batch in batches:
        for result in run_batch(suite, batch, peers=lambda trial: {}):
            by_source[result.source].append(trial_loss(result.ours, suite.healthy))
    return fmean(map(fmean, by_source.values()))


def _stories_loss() -> float:
    """Return a penalty for each limit that is near or passed, and for each false alarm."""
    total = 0.0
    for story in stories():
        for seed in _STORY_SEEDS:
            shares, false_alarms = story.run(seed)
            total += math.log(max(*shares.values(), _STORY_MARGIN) / _STORY_MARGIN)
            total += _FALSE_ALARM * len(false_alarms)
    return _STORY_WEIGHT * total / len(_STORY_SEEDS)
