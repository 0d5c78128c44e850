"""The `attitude` command. It imports nothing slow until Ctrl-C can no longer end in a traceback."""

import signal
import sys
from collections.abc import Sequence

from attitude_node.cli.dependencies import missing_packages


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0 if every input gave its result, 1 if any did not, and 2 for a bad command."""
    before = signal.getsignal(signal.SIGINT)
    if before == signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # until there is something to clean up
    try:
        if missing := missing_packages():
            print(f"attitude: {missing}", file=sys.stderr)
            return 2
        from attitude_node.cli.commands import run

        return run(sys.argv[1:] if argv is None else argv)
    finally:
        if argv is not None:  # another program goes on
            signal.signal(signal.SIGINT, before)
