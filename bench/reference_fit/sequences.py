"""The scorecard's trials and the scenarios, as sequences of intervals with the true vertical."""

import multiprocessing
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from attitude_node.estimation import compile_now
from attitude_node.kinematics.quaternion import rotation_rows
from bench.reference.arrays import Array
from bench.reference.intervals import Checks, Interval, preintegrate
from bench.reference_fit.extra_trials import late_starts, smooth_hand, straight_on, temperature_step
from bench.running import interval_ends
from bench.scenarios import Scenario, scenarios
from bench.scorecard.suites import SUITES
from bench.seeds import FITTING, SCORING
from bench.trial import Trial, require_known_origins

SCENARIOS = "scenarios"  # counts as one more suite


class Use(NamedTuple):
    """How a suite enters the fit."""

    share: float  # of the loss, relative to the others
    fit_seeds: int
    emphasis: Mapping[str, float] = {}  # extra weight where our lead over the peers is smallest

    def share_of(self, source: str) -> float:
        """Return the share that the suite would have if all its sources were like this one."""
        return self.share * self.emphasis.get(source, 1.0)


USES = {
    "trials": Use(2.8, 1, {"broad": 1.5, "repoimu": 2.0}),
    "trials-low-cost": Use(1.0, 4),
    "robots": Use(2.4, 1, {"apmquad": 2.0, "mocapquad": 2.0, "wid": 1.5}),
    "robots-low-cost": Use(0.7, 4),
    "rough": Use(1.5, 1),
    "rough-level": Use(0.1, 1),
    "campaign": Use(1.8, 720),
    "gyro-faults": Use(1.4, 90, {"moving bias": 1.5}),
    "orbits": Use(1.3, 24),
    "duty-cycles": Use(0.2, 8),
    SCENARIOS: Use(2.0, 5),
    "late starts": Use(1.5, 6),
    "smooth hand": Use(2.5, 90),
    "straight on": Use(0.3, 30),
    "temperature step": Use(0.5, 30),
}
_EXTRA = {
    "late starts": late_starts,
    "smooth hand": smooth_hand,
    "straight on": straight_on,
    "temperature step": temperature_step,
}


class Steps(NamedTuple):
    """Each array has a row for each interval."""

    intervals: Interval
    checks: Checks
    starts: Array  # true where a trial begins
    wheeled: Array  # 1 under `motion: wheeled`
    scored: Array
    true_up: Array  # at the interval's end, in the sensor's axes
    yaw_axis: Array  # that vertical at the interval's start; zero where yaw has no reference
    yaw_error: Array  # rad: the uncorrected gyro's turn about it, minus the true one
    limit_deg: Array  # a scenario's limit on the tilt error; infinite elsewhere


@dataclass(frozen=True)
class Sequence:
    """One trial."""

    suite: str
    source: str
    origin: str
    reference_error_deg: float
    steps: Steps


def sequence_of(suite: str, trial: Trial, limit_deg: float = np.inf) -> Sequence:
    """Return a trial's intervals, from its IMU alone. The node's estimator checks the samples."""
    last, *checks = interval_ends(trial)
    scored, each = trial.scored[last], np.ones(len(last))
    intervals = preintegrate(trial.t, trial.gyro, trial.accel, last)
    attitude = np.moveaxis(rotation_rows(trial.quat[[0, *last]].T), 2, 0)
    true_up, true_turn = attitude[1:, 2], attitude[:-1].transpose(0, 2, 1) @ attitude[1:]
    error = intervals.rotation @ true_turn.transpose(0, 2, 1)
    error = (
        0.5 * (error - error.transpose(0, 2, 1))[:, [2, 0, 1], [1, 2, 0]]
    )  # as a rotation vector
    has_yaw = scored & np.isfinite(error).all(axis=1) & ("yaw" in trial.axes)
    yaw_axis = np.where(has_yaw[:, None], attitude[:-1, 2], 0.0)
    steps = Steps(
        intervals,
        Checks(*checks),
        starts=np.arange(len(last)) == 0,
        wheeled=each * (trial.parameters.get("motion") == "wheeled"),
        scored=scored,
        true_up=np.where(scored[:, None], true_up, 0.0),
        yaw_axis=yaw_axis,
        yaw_error=np.nan_to_num((yaw_axis * error).sum(axis=1)),
        limit_deg=each * limit_deg,
    )
    return Sequence(suite, trial.source, trial.origin, trial.reference_error_deg, steps)


def for_fitting(left_out: Iterable[str] = ()) -> list[Sequence]:
    """Return the sequences for the fitting seeds, without the left-out data sets or platforms."""
    made = _made({suite: FITTING[: use.fit_seeds] for suite, use in USES.items()})
    require_known_origins(left_out, {s.origin for s in made if s.suite != SCENARIOS})
    return [sequence for sequence in made if sequence.origin not in left_out]


def for_scoring() -> list[Sequence]:
    """Return the sequences of the scorecard's own trials, and of the scenarios on five seeds."""
    return _made(
        {s: SCORING[: 5 if s == SCENARIOS else SUITES[s].seeds] for s in USES if s not in _EXTRA}
    )


def _made(seeds: dict[str, range]) -> list[Sequence]:
    jobs = [(suite, seed) for suite, of_suite in seeds.items() for seed in of_suite]
    compile_now()
    with multiprocessing.get_context("spawn").Pool() as pool:  # JAX's threads forbid a fork
        return [sequence for made in pool.starmap(_of_seed, jobs, chunksize=1) for sequence in made]


def _of_seed(suite: str, seed: int) -> list[Sequence]:
    compile_now()
    if suite == SCENARIOS:
        # The reference takes no calibration, and has no yaw.
        usable = [s for s in scenarios() if np.isfinite(s.tilt_deg) and not s.calibrated_on]
        return [
            sequence_of(suite, _trial_of(scenario, seed), scenario.tilt_deg) for scenario in usable
        ]
    batches = [partial(_EXTRA[suite], seed)] if suite in _EXTRA else SUITES[suite].batches(seed)
    trials = (trial for batch in batches for trial in batch())
    return [sequence_of(suite, t) for t in trials if "tilt" in t.axes and not t.aids]


def _trial_of(scenario: Scenario, seed: int) -> Trial:
    measured = scenario.measure(seed=seed)
    trial = Trial(
        scenario.name,
        measured.t,
        measured.gyro,
        measured.accel,
        None,
        measured.quat,
        measured.t >= scenario.from_s,
    )
    return trial.with_parameters(**scenario.parameters)
