"""The `attitude` command.

Slow imports are deferred until SIGINT is set up, so that an early Ctrl-C prints no traceback.
"""

import os
import signal
import sys
from collections.abc import Sequence

from attitude_node.cli.dependencies import missing_packages

# With less memory, numpy and OpenBLAS may hang or abort in a way that Python cannot catch.
_MIN_MEMORY_MB = 250


def main(argv: Sequence[str] | None = None) -> int:
    """Return the exit status: 0 on success, 1 if any input failed, 2 for a usage error."""
    before = signal.getsignal(signal.SIGINT)
    if before == signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # until there is something to clean up
    try:
        if missing := missing_packages():
            print(f"attitude: {missing}", file=sys.stderr)
            return 2
        if limit_error := _fit_into_memory_limit():
            print(f"attitude: error: {limit_error}", file=sys.stderr)
            return 1
        from attitude_node.cli.commands import run

        return run(sys.argv[1:] if argv is None else argv)
    except MemoryError:
        remedy = "close other programs, or raise the limit with `ulimit -v unlimited`"
        print(f"attitude: error: out of memory: {remedy}", file=sys.stderr)
        return 1
    finally:
        if argv is not None:  # called from another program, which keeps running
            signal.signal(signal.SIGINT, before)


def _fit_into_memory_limit() -> str:
    """Adapt to a memory limit (`ulimit -v`). Return an error message if too low, else ""."""
    if sys.platform != "linux":
        return ""
    import resource

    for flag, kind in (("-v", resource.RLIMIT_AS), ("-d", resource.RLIMIT_DATA)):
        if (limit := resource.getrlimit(kind)[0]) == resource.RLIM_INFINITY:
            continue
        # OpenBLAS reserves 40 MB for each core, and the estimator has no use for its threads.
        os.environ["OPENBLAS_NUM_THREADS"] = "1"
        if limit < _MIN_MEMORY_MB << 20:
            return (
                f"the memory limit is {limit >> 20} MB, and at least {_MIN_MEMORY_MB} MB are "
                f"needed: raise it with `ulimit {flag} unlimited`"
            )
    return ""
