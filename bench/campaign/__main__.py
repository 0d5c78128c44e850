"""Simulated missions of nine platforms beside VQF: `python -m bench.campaign`.

The errors are medians over the missions of each one's RMS. A mission is far behind if its tilt
error is over 1.5 times VQF's plus 0.15 deg. We are silently wrong while tilt or yaw is more than
4 sigma plus 0.5 deg off, with no warning standing. Aided missions are held against the same
without their aids.
"""

import argparse
import multiprocessing
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from attitude_node.estimation import compile_now
from bench.accuracy import ours, run_vqf, table
from bench.campaign.missions import aided_mission, drifting_mission, mission
from bench.campaign.outcome import Outcome, far_behind, figures, fly
from bench.scoring import Trial

Result = tuple[Outcome, dict[str, float]]


def _run(draw: Callable[[int], Trial], number: int) -> Result:
    trial = draw(number)
    return fly(trial), run_vqf(trial)


def _run_aided(number: int) -> Result:
    trial = aided_mission(number)
    own, unaided = fly(trial), ours(replace(trial, aids={}))
    # North takes a while to find, and the unaided yaw has none.
    return replace(own, yaw=own.late_yaw), unaided | {
        "heading_rmse": unaided["heading_aligned_rmse"]
    }


def _print_figures(title: str, results: list[Result], peer: str) -> None:
    groups = defaultdict(list)
    for result in results:
        groups[result[0].name.partition("__")[0]].append(result)
    rows = {
        name: figures([own for own, _ in group], [other for _, other in group], peer)
        for name, group in (groups | {"All": results}).items()
    }
    table(f"{len(results)} {title}", list(rows["All"]), rows)


def _print_worst(results: list[Result], count: int) -> None:
    def badness(result: Result) -> float:
        own, peer = result
        return own.silent + 0.2 * (bool(own.warnings) + far_behind(own.tilt, peer["incl_rmse"]))

    print()
    for own, peer in sorted(results, key=badness, reverse=True)[:count]:
        print(
            f"{own.name.replace('__', ' ')}: tilt {own.tilt:.2f} ({peer['incl_rmse']:.2f}),",
            f"yaw {own.yaw:.1f} ({peer['heading_rmse']:.1f}),",
            f"silently wrong {own.silent_tilt:.0%} and {own.silent_yaw:.0%}",
            *own.warnings,
        )


def main() -> None:
    """Run the campaign."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=540)
    parser.add_argument("--drifting", type=int, default=180)
    parser.add_argument("--aided", type=int, default=300)
    parser.add_argument("--first", type=int, default=0, help="the first mission's number")
    parser.add_argument("--worst", type=int, default=0, help="also list that many of the worst")
    given = parser.parse_args()
    compile_now()
    for title, run, count, peer in (
        ("missions", partial(_run, mission), given.missions, "VQF's"),
        ("missions with a moving bias", partial(_run, drifting_mission), given.drifting, "VQF's"),
        ("aided missions", _run_aided, given.aided, "Unaided"),
    ):
        with multiprocessing.get_context("fork").Pool() as pool:
            results = pool.map(run, range(given.first, given.first + count), chunksize=3)
        if results:
            _print_figures(title, results, peer)
            _print_worst(results, given.worst)


if __name__ == "__main__":
    main()
