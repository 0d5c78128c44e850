"""Print every accuracy suite beside the peers and the last release, and mark what got worse.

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
    add("suites", nargs="*", default=["*"], help=f"names or patterns, of: {', '.join(SUITES)}")
    add("--run-peers", action="store_true", help="run every peer, not only VQF: three times slower")
    add("--worst", type=int, default=0, metavar="N", help="also list each suite's N worst trials")
    add("--store", type=Path, metavar="FILE", help="run every peer, and write a CSV file")
    given = parser.parse_args()
    try:
        suites = matching(given.suites)
    except ValueError as error:
        parser.error(str(error))
    for folder in recordings.FOLDERS:
        if not recordings.names(folder):
            print(f"There are no recordings in {recordings.SHARED / folder}, so they are left out.")
    compile_now()
    try:
        card = print_scorecard(
            suites, run_peers=given.run_peers or bool(given.store), worst=given.worst
        )
    except NotFiniteError as error:
        raise SystemExit(f"FAILED: {error}") from None
    if given.store:
        baseline.write(card, given.store)


if __name__ == "__main__":
    main()
