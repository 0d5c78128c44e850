"""Run the accuracy suites, compare with the peers and release 0.1.0, and mark regressions.

docs/benchmarks.md defines the figures. The exit status is 1 if any estimate is not finite.
"""

import argparse
from pathlib import Path

from attitude_node.estimation import compile_now
from bench import recordings
from bench.scorecard import baseline
from bench.scorecard.report import print_scorecard
from bench.scorecard.suites import SUITES, matching
from bench.scoring import NotFiniteError


def main() -> None:
    """Run the scorecard."""
    parser = argparse.ArgumentParser(prog="python -m bench.scorecard", description=__doc__)
    add = parser.add_argument
    add(
        "suites",
        nargs="*",
        default=["*"],
        help=f"suite names or patterns. Suites: {', '.join(SUITES)}",
    )
    add("--run-peers", action="store_true", help="run every peer, not only VQF (slower)")
    add("--worst", type=int, default=0, metavar="N", help="also list each suite's N worst trials")
    add("--store", type=Path, metavar="FILE", help="run every peer, and save the figures as CSV")
    args = parser.parse_args()
    try:
        suites = matching(args.suites)
    except ValueError as error:
        parser.error(str(error))
    for folder in recordings.FOLDERS:
        if not recordings.names(folder):
            print(f"No recordings in {recordings.SHARED / folder}; skipping those trials.")
    compile_now()
    try:
        card = print_scorecard(
            suites, run_peers=args.run_peers or bool(args.store), worst=args.worst
        )
    except NotFiniteError as error:
        raise SystemExit(f"FAILED: {error}") from None
    if args.store:
        baseline.write(card, args.store)


if __name__ == "__main__":
    main()
