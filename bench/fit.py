"""Fit the constants of `estimation/base/fitted.py`: `python -m bench.fit [PATTERN ...] --write`.

CMA-ES moves the logarithm of each chosen constant, from its present value. The loss is the mean
logarithm of our error over a yardstick's, with a penalty for each source that loses to its
yardstick or whose sigma is too small, and a pull towards the present values, since the recordings
are few. The stories in `test/` are not part of it: run them afterwards.
"""

import argparse
import fnmatch
import math
import multiprocessing
import warnings
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import cma
import numpy as np

from attitude_node.estimation import compile_now
from attitude_node.estimation.base import fitted
from bench import constants
from bench.scoring import DEFAULT_FOLDER, geometric_mean
from bench.suites import Suite, suites

_MARGIN = 0.9  # of the yardstick, and of the most error over sigma: other recordings will differ
_PENALTY = 2.0
_PULL = 0.01  # per squared logarithm of a constant's change


@cache
def _suites(folder: Path, pattern: str) -> list[Suite]:
    return [suite for suite in suites(folder) if fnmatch.fnmatch(suite.name, pattern)]


def loss(values: Mapping[str, float], folder: Path, pattern: str, show: bool = False) -> float:
    """Return the loss under these values of the constants."""
    total = 0.0
    with constants.tried(values), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for suite in _suites(folder, pattern):
            ratios, over_sigma = suite.run()
            logs = [np.log(list(row.values())) for row in ratios.values()]
            excess = np.concatenate([*logs, np.log(list(over_sigma.values())) - math.log(2.5)])
            losing = np.maximum(logs[0] - math.log(0.98), 0.0).sum() if suite.strict else 0.0
            excess = np.maximum(excess - math.log(_MARGIN), 0.0).sum() / len(logs[0]) + losing
            total += suite.weight * (logs[0].mean() + _PENALTY * excess)
            for metric, row in ratios.items() if show else ():
                each = ", ".join(f"{s} {r:.2f} ({over_sigma[s]:.1f})" for s, r in row.items())
                print(f"  {suite.name}, {metric}: {geometric_mean(row.values()):.3f}; {each}")
    return total if math.isfinite(total) else math.inf


def main() -> None:
    """Run the fit."""
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("patterns", nargs="*", default=["*"], help="which constants, such as 'COMPASS.*'")
    add("--folder", type=Path, default=DEFAULT_FOLDER, help="the trials")
    add("--suites", default="*", help="which suites count")
    add("--rounds", type=int, default=40, help="0 shows the present scores")
    add("--step", type=float, default=0.2, help="the first step, as a logarithm")
    add("--write", action="store_true", help="rewrite fitted.py")
    given = parser.parse_args()
    start = {
        name: value
        for name, value in constants.current().items()
        if value and any(fnmatch.fnmatch(name, pattern) for pattern in given.patterns)
    }
    if len(start) < 2 or not _suites(given.folder, given.suites):
        parser.error("the patterns must match two constants or more, and a suite")

    def values_at(logs: np.ndarray) -> dict[str, float]:
        return dict(zip(start, np.exp(logs) * list(start.values()), strict=True))

    compile_now()
    least = loss(start, given.folder, given.suites, show=True)
    print(f"{len(start)} constants; ratio to the yardstick (error over sigma); loss {least:.4f}")
    if not given.rounds:
        return
    search = cma.CMAEvolutionStrategy(
        np.zeros(len(start)), given.step, {"seed": 1, "verbose": -9, "CMA_diagonal": True}
    )
    with multiprocessing.get_context("fork").Pool() as pool:
        for count in range(given.rounds):
            tries = search.ask()
            losses = pool.starmap(loss, [(values_at(x), given.folder, given.suites) for x in tries])
            search.tell(tries, [a + _PULL * (x @ x) for a, x in zip(losses, tries, strict=True)])
            print(f"round {count + 1}: median loss {np.median(losses):.4f}", flush=True)
    found = values_at(search.result.xfavorite)  # the mean, which is less overfitted than the best
    final = loss(found, given.folder, given.suites, show=True)
    print(f"loss {final:.4f}", *(f"{n} {start[n]:.3g} -> {found[n]:.3g}" for n in start), sep="\n")
    if given.write and final < least:
        path = Path(fitted.__file__)
        path.write_text(constants.rewritten(path.read_text(), found))


if __name__ == "__main__":
    main()
