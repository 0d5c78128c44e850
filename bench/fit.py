"""Fit the constants of `estimation/base/fitted/`: `python -m bench.fit [PATTERN ...] --write`.

CMA-ES moves the logarithm of each chosen constant, from its present value. The loss is the mean
logarithm of our error over a yardstick's, with a penalty for each source that loses to its
yardstick or whose sigma is too small, and a pull towards the present values, since the recordings
are few. Of the tests, only `bench.stories` is part of it: run the others afterwards.
"""

import argparse
import fnmatch
import math
import multiprocessing
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path

import cma
import numpy as np

from attitude_node.estimation import compile_now
from attitude_node.simulate import Array
from bench import constants
from bench.aided_suites import AidedCampaign, aided_suites
from bench.scoring import DEFAULT_FOLDER
from bench.suites import Campaign, Stories, Suite, suites

_PULL = 0.01  # per squared logarithm of a constant's change
_LEAST_GAIN = 0.005  # a smaller one is chance

Losses = Callable[[Sequence[Array]], list[float]]


@cache
def _suites(folder: Path, pattern: str) -> list[Suite | Stories | Campaign | AidedCampaign]:
    return [
        suite for suite in suites(folder) + aided_suites(folder) if re.search(pattern, suite.name)
    ]


def loss(values: Mapping[str, float], folder: Path, pattern: str, show: bool = False) -> float:
    """Return the loss under these values of the constants."""
    with constants.tried(values), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        total = sum(suite.loss(show) for suite in _suites(folder, pattern))
    return total if math.isfinite(total) else math.inf


def _all_at_once(losses: Losses, names: list[str], step: float, rounds: int) -> Array:
    """Return the logarithms that CMA-ES finds: its mean, which is less overfitted than its best."""
    options = {"seed": 1, "verbose": -9, "CMA_diagonal": True}
    search = cma.CMAEvolutionStrategy(np.zeros(len(names)), step, options)
    for count in range(rounds):
        found = losses(tries := search.ask())
        search.tell(tries, found)
        print(f"round {count + 1}: median loss {np.median(found):.4f}", flush=True)
    return search.result.xfavorite


def _one_by_one(losses: Losses, names: list[str], step: float, rounds: int) -> Array:
    """Return the logarithms after moving each in turn while that helps, as new constants need."""
    best = np.zeros(len(names))
    (least,) = losses([best])
    for name, axis in list(zip(names, np.eye(len(names)), strict=True)) * rounds:
        steps = (step, -step)
        while min(found := losses([best + size * axis for size in steps])) < least - _LEAST_GAIN:
            size, least = steps[int(np.argmin(found))], min(found)
            best, steps = best + size * axis, (size, 2.0 * size)
            print(f"{name} times {math.exp(size):.2f}: loss {least:.4f}", flush=True)
    return best


def main() -> None:
    """Run the fit."""
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("patterns", nargs="*", default=["*"], help="which constants, such as 'COMPASS.*'")
    add("--folder", type=Path, default=DEFAULT_FOLDER, help="the trials")
    add("--suites", default="", help="a regular expression: which suites count")
    add("--rounds", type=int, default=40, help="0 shows the present scores")
    add("--step", type=float, default=0.2, help="the first step, as a logarithm")
    add("--one-by-one", action="store_true", help="move each constant in turn, in place of CMA-ES")
    add("--write", action="store_true", help="rewrite the source")
    given = parser.parse_args()
    start = {
        name: value
        for name, value in constants.current().items()
        if value and any(fnmatch.fnmatch(name, pattern) for pattern in given.patterns)
    }
    if len(start) < 2 or not _suites(given.folder, given.suites):
        parser.error("the patterns must match two constants or more, and a suite")

    def values_at(logs: Array) -> dict[str, float]:
        return dict(zip(start, np.exp(logs) * list(start.values()), strict=True))

    compile_now()
    least = loss(start, given.folder, given.suites, show=True)
    print(f"{len(start)} constants; ratio to the yardstick (error over sigma); loss {least:.4f}")
    if not given.rounds:
        return
    with multiprocessing.get_context("fork").Pool() as pool:

        def losses(tries: Sequence[Array]) -> list[float]:
            jobs = [(values_at(logs), given.folder, given.suites) for logs in tries]
            return [
                a + _PULL * (x @ x) for a, x in zip(pool.starmap(loss, jobs), tries, strict=True)
            ]

        search = _one_by_one if given.one_by_one else _all_at_once
        found = values_at(search(losses, list(start), given.step, given.rounds))
    final = loss(found, given.folder, given.suites, show=True)
    print(f"loss {final:.4f}", *(f"{n} {start[n]:.3g} -> {found[n]:.3g}" for n in start), sep="\n")
    if given.write and final < least:
        for path in constants.FILES:
            path.write_text(constants.rewritten(path.read_text(), found))


if __name__ == "__main__":
    main()
