"""Fit the constants of `estimation/base/fitted/`: `python -m bench.fit [PATTERN ...] --write`.

CMA-ES moves the logarithm of each chosen constant, from its present value. It lowers the loss of
`bench.training`, plus a pull towards the present values, since the recordings are few. With
--leave-out, it ends with the scorecard of what was left out, under the fitted constants.
"""

import argparse
import fnmatch
import math
import multiprocessing
from collections.abc import Callable, Mapping, Sequence

import cma
import numpy as np

from attitude_node.estimation import compile_now
from attitude_node.simulate import Array
from bench import constants
from bench.scorecard.report import print_scorecard
from bench.scorecard.suites import matching
from bench.training import TrainingSet

_PULL = 0.01  # per squared logarithm of a constant's change
_LEAST_GAIN = 0.005  # a smaller one is chance

Losses = Callable[[Sequence[Array]], list[float]]

_TRAINING: list[TrainingSet] = []  # forked workers inherit it, which saves sending it


def _loss(values: Mapping[str, float], show: bool = False) -> float:
    """Return the loss under these values of the constants."""
    with constants.tried(values):
        parts = _TRAINING[0].losses()
    if show:
        print(*(f"  {name}: {part:.4f}" for name, part in parts.items()), sep="\n")
    return sum(parts.values())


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


def _fitted(start: dict[str, float], given: argparse.Namespace) -> dict[str, float]:
    def values_at(logs: Array) -> dict[str, float]:
        return dict(zip(start, np.exp(logs) * list(start.values()), strict=True))

    with multiprocessing.get_context("fork").Pool() as pool:

        def losses(tries: Sequence[Array]) -> list[float]:
            found = pool.map(_loss, map(values_at, tries))
            return [loss + _PULL * (logs @ logs) for loss, logs in zip(found, tries, strict=True)]

        search = _one_by_one if given.one_by_one else _all_at_once
        return values_at(search(losses, list(start), given.step, given.rounds))


def main() -> None:
    """Run the fit."""
    parser = argparse.ArgumentParser(prog="python -m bench.fit", description=__doc__)
    add = parser.add_argument
    add("patterns", nargs="*", default=["*"], help="which constants, such as 'COMPASS.*'")
    add("--suites", nargs="+", default=["*"], help="which of the scorecard's suites count")
    add("--no-stories", action="store_true", help="leave out the limits of bench.stories")
    add("--leave-out", nargs="+", default=[], metavar="NAME", help="data sets or platforms")
    add("--rounds", type=int, default=40, help="0 shows the present loss")
    add("--step", type=float, default=0.2, help="the first step, as a logarithm")
    add("--one-by-one", action="store_true", help="move each constant in turn, in place of CMA-ES")
    add("--write", action="store_true", help="rewrite the source")
    given = parser.parse_args()
    start = {
        name: value
        for name, value in constants.current().items()
        if value and any(fnmatch.fnmatch(name, pattern) for pattern in given.patterns)
    }
    if len(start) < 2:
        parser.error("the patterns must match two constants or more")
    try:
        suites = matching(given.suites)
        _TRAINING.append(TrainingSet(suites, given.leave_out, not given.no_stories))
    except ValueError as error:
        parser.error(str(error))
    compile_now()
    found, first = start, _loss(start, show=True)
    print(f"{len(start)} constants; loss {first:.4f}")
    if given.rounds:
        found = _fitted(start, given)
        final = _loss(found, show=True)
        print(
            f"loss {final:.4f}", *(f"{n} {start[n]:.3g} -> {found[n]:.3g}" for n in start), sep="\n"
        )
        if given.write and final < first:
            for path in constants.FILES:
                path.write_text(constants.rewritten(path.read_text(), found))
    if given.leave_out:
        with constants.tried(found):
            print_scorecard(suites, wanted=lambda trial: trial.origin in given.leave_out)


if __name__ == "__main__":
    main()
