"""Fit the constants in `estimation/base/fitted/`: `python -m bench.fit [PATTERN ...] --write`.

CMA-ES optimises the logarithms of the chosen constants, starting from their current values. It
minimises the loss of `bench.training` plus a penalty on the change, which limits overfitting to the
few recordings. With --leave-out, it then prints the scorecard of the left-out data, using the
fitted constants.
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

_REGULARISATION = 0.01  # the penalty per squared logarithm of a constant's change
_MIN_IMPROVEMENT = 0.005  # a smaller drop in the loss is noise

Losses = Callable[[Sequence[Array]], list[float]]

_TRAINING: list[TrainingSet] = []  # forked workers inherit it, so it need not be pickled


def _loss(values: Mapping[str, float], show: bool = False) -> float:
    """Return the loss under these values of the constants."""
    with constants.overridden(values):
        parts = _TRAINING[0].losses()
    if show:
        print(*(f"  {name}: {part:.4f}" for name, part in parts.items()), sep="\n")
    return sum(parts.values())


def _cma_es(losses: Losses, names: list[str], step: float, rounds: int) -> Array:
    """Return the log changes that CMA-ES finds. Its mean overfits less than its best sample."""
    options = {"seed": 1, "verbose": -9, "CMA_diagonal": True}
    search = cma.CMAEvolutionStrategy(np.zeros(len(names)), step, options)
    for count in range(rounds):
        found = losses(candidates := search.ask())
        search.tell(candidates, found)
        print(f"round {count + 1}: median loss {np.median(found):.4f}", flush=True)
    return search.result.xfavorite


def _coordinate_search(losses: Losses, names: list[str], step: float, rounds: int) -> Array:
    """Return the log changes from a search along one constant at a time, for new constants."""
    best = np.zeros(len(names))
    (best_loss,) = losses([best])
    for name, axis in list(zip(names, np.eye(len(names)), strict=True)) * rounds:
        steps = (step, -step)
        while (
            min(found := losses([best + size * axis for size in steps]))
            < best_loss - _MIN_IMPROVEMENT
        ):
            size, best_loss = steps[int(np.argmin(found))], min(found)
            best, steps = best + size * axis, (size, 2.0 * size)
            print(f"{name} times {math.exp(size):.2f}: loss {best_loss:.4f}", flush=True)
    return best


def _fitted(start: dict[str, float], args: argparse.Namespace) -> dict[str, float]:
    def values_at(logs: Array) -> dict[str, float]:
        return dict(zip(start, np.exp(logs) * list(start.values()), strict=True))

    with multiprocessing.get_context("fork").Pool() as pool:

        def losses(candidates: Sequence[Array]) -> list[float]:
            found = pool.map(_loss, map(values_at, candidates))
            return [
                loss + _REGULARISATION * (logs @ logs)
                for loss, logs in zip(found, candidates, strict=True)
            ]

        search = _coordinate_search if args.one_by_one else _cma_es
        return values_at(search(losses, list(start), args.step, args.rounds))


def main() -> None:
    """Run the fit."""
    parser = argparse.ArgumentParser(prog="python -m bench.fit", description=__doc__)
    add = parser.add_argument
    add("patterns", nargs="*", default=["*"], help="the constants to fit, such as 'COMPASS.*'")
    add("--suites", nargs="+", default=["*"], help="the scorecard suites to fit on")
    add("--no-scenarios", action="store_true", help="ignore the scenarios in bench/scenarios.py")
    add(
        "--leave-out",
        nargs="+",
        default=[],
        metavar="NAME",
        help="data sets or simulated platforms to exclude from the fit, and then score",
    )
    add(
        "--rounds",
        type=int,
        default=40,
        help="the number of iterations; 0 only prints the current loss",
    )
    add(
        "--step",
        type=float,
        default=0.2,
        help="the initial step size, in the logarithm of a constant",
    )
    add("--one-by-one", action="store_true", help="search one constant at a time, without CMA-ES")
    add("--write", action="store_true", help="write the fitted values to the source files")
    args = parser.parse_args()
    start = {
        name: value
        for name, value in constants.current().items()
        if value and any(fnmatch.fnmatch(name, pattern) for pattern in args.patterns)
    }
    if len(start) < 2:
        parser.error("the patterns must match at least two constants")
    try:
        suites = matching(args.suites)
        _TRAINING.append(TrainingSet(suites, args.leave_out, not args.no_scenarios))
    except ValueError as error:
        parser.error(str(error))
    compile_now()
    found, first = start, _loss(start, show=True)
    print(f"{len(start)} constants; loss {first:.4f}")
    if args.rounds:
        found = _fitted(start, args)
        final = _loss(found, show=True)
        print(
            f"loss {final:.4f}", *(f"{n} {start[n]:.3g} -> {found[n]:.3g}" for n in start), sep="\n"
        )
        if args.write and final < first:
            for path in constants.FILES:
                path.write_text(constants.rewritten(path.read_text(), found))
    if args.leave_out:
        with constants.overridden(found):
            print_scorecard(suites, wanted=lambda trial: trial.origin in args.leave_out)


if __name__ == "__main__":
    main()
