"""The `attitude` command. It imports nothing slow until Ctrl-C can no longer end in a traceback."""

import os
import signal
import sys
from collections.abc import Sequence

from attitude_node.cli.dependencies import missing_packages

# With less, numpy and its OpenBLAS may hang or end the process, which Python cannot catch.
_LEAST_MEMORY_MB = 250


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0 if every input gave its result, 1 if any did not, and 2 for a bad command."""
    before = signal.getsignal(signal.SIGINT)
    if before == signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # until there is something to clean up
    try:
        if missing := missing_packages():
            print(f"attitude: {missing}", file=sys.stderr)
            return 2
        if too_little := _fit_into_memory_limit():
            print(f"attitude: error: {too_little}", file=sys.stderr)
            return 1
        from attitude_node.cli.commands import run

        return run(sys.argv[1:] if argv is None else argv)
    except MemoryError:
        remedy = "close other programs, or raise the limit, as with `ulimit -v unlimited`"
        print(f"attitude: error: out of memory: {remedy}", file=sys.stderr)
        return 1
    finally:
        if argv is not None:  # another program goes on
            signal.signal(signal.SIGINT, before)


def _fit_into_memory_limit() -> str:
    """Prepare for a limit such as `ulimit -v`. Return what is wrong if it is too low, else ""."""
    if sys.platform != "linux":
        return ""
    import resource

    for flag, kind in (("-v", resource.RLIMIT_AS), ("-d", resource.RLIMIT_DATA)):
        if (limit := resource.getrlimit(kind)[0]) == resource.RLIM_INFINITY:
            continue
        # OpenBLAS reserves 40 MB for each core, and the estimator has no use for its threads.
        os.environ["OPENBLAS_NUM_THREADS"] = "1"
        if limit < _LEAST_MEMORY_MB << 20:
            return (
                f"the memory limit is {limit >> 20} MB, and at least {_LEAST_MEMORY_MB} MB are "
                f"needed: raise it, as with `ulimit {flag} unlimited`"
            )
    return ""
