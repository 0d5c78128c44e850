"""Run a suite's trials in parallel, on all cores."""

import multiprocessing
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import yaml

from bench import running
from bench.campaign.power_ups import errors_over_sigma
from bench.scorecard.suites import Batch, Suite
from bench.scoring import Score, require_finite, score
from bench.seeds import SCORING
from bench.trial import Trial

PeerErrors = dict[str, dict[str, float]]  # peer -> axis -> RMS error in degrees
Peers = Callable[[Trial], PeerErrors]


@dataclass(frozen=True)
class Result:
    """The scores of one trial."""

    name: str
    source: str
    ours: Score
    control: Score | None
    peers: PeerErrors  # those that were run
    listed_peers: PeerErrors  # those that the data set lists
    file_over_sigma: list[float]  # error / sigma in the calibration file after the run, if known


def run_suite(
    suite: Suite, peers: Peers, wanted: Callable[[Trial], bool] = lambda trial: True
) -> list[Result]:
    """Run a suite on the scoring seeds, and return the results of the `wanted` trials."""
    batches = [batch for seed in SCORING[: suite.seeds] for batch in suite.batches(seed)]
    # Forked workers inherit the compiled estimator, and this job, which cannot be pickled.
    context, job = multiprocessing.get_context("fork"), (suite, batches, peers, wanted)
    with context.Pool(initializer=_JOB.append, initargs=(job,)) as pool:
        found = pool.map(_run_numbered_batch, range(len(batches)), chunksize=1)
    return [result for results in found for result in results]


_JOB: list[tuple[Suite, list[Batch], Peers, Callable[[Trial], bool]]] = []  # set in each worker


def _run_numbered_batch(number: int) -> list[Result]:
    ((suite, batches, peers, wanted),) = _JOB
    return run_batch(suite, filter(wanted, batches[number]()), peers)


def run_batch(suite: Suite, trials: Iterable[Trial], peers: Peers) -> list[Result]:
    """Run trials in order, and return the results of those that are scored."""
    results = []
    with TemporaryDirectory() as folder:
        file = Path(folder, "calibration.yaml")
        kept = {"calibration_file": str(file)} if suite.keeps_calibration else {}
        for trial in trials:
            if not trial.scored.any():
                with running.powered_up(trial.with_parameters(**kept)) as track:
                    require_finite(trial.name, track)
                continue
            ours = score(trial.with_parameters(**kept))
            control = score(suite.control.of(trial)) if suite.control else None
            stored = errors_over_sigma(trial, _read(file)) if trial.part and file.exists() else []
            results.append(
                Result(
                    trial.name,
                    trial.source,
                    ours,
                    control,
                    peers(trial),
                    trial.listed_peers,
                    stored,
                )
            )
    return results


def _read(file: Path) -> dict[str, list[float]]:
    return dict(yaml.safe_load(file.read_text())["/**"]["ros__parameters"])
