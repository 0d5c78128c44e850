"""Simulated missions of nine platforms beside VQF: `python -m bench.campaign`.

The errors are medians over the missions of each one's RMS. A mission is far behind if its tilt
error is over 1.5 times VQF's plus 0.15 deg. We are silently wrong while tilt or yaw is more than
4 sigma plus 0.5 deg off, with no warning standing.
"""

import argparse
import multiprocessing

from attitude_node.estimation import compile_now
from bench.accuracy import run_vqf, table
from bench.campaign.missions import mission
from bench.campaign.outcome import Outcome, far_behind, figures, fly
from bench.campaign.platforms import PLATFORMS

Result = tuple[Outcome, dict[str, float]]


def _run(number: int) -> Result:
    trial = mission(number)
    return fly(trial), run_vqf(trial)


def _print_worst(results: list[Result], count: int) -> None:
    def badness(result: Result) -> float:
        ours, peer = result
        return ours.silent + 0.2 * (bool(ours.warnings) + far_behind(ours.tilt, peer["incl_rmse"]))

    print()
    for ours, peer in sorted(results, key=badness, reverse=True)[:count]:
        print(
            f"{ours.name.replace('__', ' ')}: tilt {ours.tilt:.2f} (VQF {peer['incl_rmse']:.2f}),",
            f"yaw {ours.yaw:.1f} ({peer['heading_rmse']:.1f}),",
            f"silently wrong {ours.silent_tilt:.0%} and {ours.silent_yaw:.0%}",
            *ours.warnings,
        )


def main() -> None:
    """Run the campaign."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--missions", type=int, default=540)
    parser.add_argument("--first", type=int, default=0, help="the first mission's number")
    parser.add_argument("--worst", type=int, default=0, help="also list that many of the worst")
    given = parser.parse_args()
    compile_now()
    with multiprocessing.get_context("fork").Pool() as pool:
        results = pool.map(_run, range(given.first, given.first + given.missions), chunksize=3)
    groups = {name: [r for r in results if r[0].name.startswith(name)] for name in PLATFORMS}
    rows = {
        name: figures([ours for ours, _ in group], [peer for _, peer in group])
        for name, group in (groups | {"All": results}).items()
        if group
    }
    table(f"{len(results)} missions", list(rows["All"]), rows)
    _print_worst(results, given.worst)


if __name__ == "__main__":
    main()
