"""The training set and the loss of `bench.fit`: the scorecard's suites, on the fitting seeds."""

import math
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from statistics import fmean

from bench.scenarios import scenarios
from bench.scorecard.results import run_batch
from bench.scorecard.suites import Suite
from bench.scoring import NotFiniteError, Score
from bench.seeds import FITTING
from bench.trial import Trial, require_known_origins

_WEIGHTS = {"tilt": 1.0, "yaw": 0.3}
_FLOORS_DEG = {"tilt": 0.15, "yaw": 0.5}  # about the accuracy of the best references
_LOG_SCORE_WEIGHT = 0.3  # the log score rises for a sigma that is too wide or too narrow
_FALSE_ALARM = 1.0  # costs as much as an error that is e times larger
_SCENARIO_SEEDS, _SCENARIO_WEIGHT = FITTING[:2], 0.25
_SCENARIO_MARGIN = 0.8  # the fraction of a limit at which the penalty starts, to allow for noise
_STRIDE = 11  # scoring every row would take longer than estimating it


class TrainingSet:
    """Trials that are generated once and reused. `left_out` names data sets or platforms."""

    def __init__(
        self, suites: Iterable[Suite], left_out: Collection[str] = (), with_scenarios: bool = True
    ) -> None:
        self.batches: dict[Suite, list[list[Trial]]] = defaultdict(list)
        self._with_scenarios = with_scenarios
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
        """Return each suite's loss with the current constants, or infinity if one is not finite."""
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                found = {suite.name: _suite_loss(suite, b) for suite, b in self.batches.items()}
                return found | ({"scenarios": _scenarios_loss()} if self._with_scenarios else {})
        except NotFiniteError as error:
            return {str(error): math.inf}


def trial_loss(score: Score, healthy: bool) -> float:
    """Return the sum of the log errors, the sigmas' log scores and a false-alarm penalty."""
    return _FALSE_ALARM * (healthy and bool(score.warnings)) + sum(
        _WEIGHTS[axis] * (math.log(a.rms + _FLOORS_DEG[axis]) + _LOG_SCORE_WEIGHT * a.log_score)
        for axis, a in score.axes.items()
    )


def _suite_loss(suite: Suite, batches: list[list[Trial]]) -> float:
    """Return the mean over the sources, so that each counts equally however many trials it has."""
    by_source = defaultdict(list)
    for batch in batches:
        for result in run_batch(suite, batch, peers=lambda trial: {}):
            by_source[result.source].append(trial_loss(result.ours, suite.healthy))
    return fmean(map(fmean, by_source.values()))


def _scenarios_loss() -> float:
    """Return a penalty for each scenario near or over its limit, and for each false alarm."""
    total = 0.0
    for scenario in scenarios():
        for seed in _SCENARIO_SEEDS:
            fractions, false_alarms = scenario.run(seed)
            total += math.log(max(*fractions.values(), _SCENARIO_MARGIN) / _SCENARIO_MARGIN)
            total += _FALSE_ALARM * len(false_alarms)
    return _SCENARIO_WEIGHT * total / len(_SCENARIO_SEEDS)
