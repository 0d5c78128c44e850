"""Chooses between plain Python and numba for a batch. Both give the same results."""

import importlib
import mmap
import os
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from types import ModuleType
from typing import Any

Function = Callable[..., Any]

# Break-even points: plain Python processes this many rows in about the time that it takes to call,
# load or compile the numba code.
_ROWS_WORTH_A_CALL = 100
_ROWS_WORTH_LOADING = 100_000
_ROWS_WORTH_COMPILING = 5_000_000  # a third of break-even, since later runs reuse the cache

# The free memory needed, in MB, with a margin for the job itself. If `ulimit -v` leaves less, LLVM
# crashes, or the OpenBLAS that numba loads with SciPy retries forever. Python can catch neither.
_MB_TO_LOAD, _MB_PER_BLAS_THREAD = 500, 50
_MB_TO_COMPILE = 1500  # once numba is loaded


def _require_memory(megabytes: int) -> None:
    """Raise MemoryError unless that much memory can be reserved. It is released at once."""
    try:
        mmap.mmap(-1, megabytes << 20, access=mmap.ACCESS_COPY).close()
    except OSError:
        raise MemoryError(f"it needs {megabytes} MB of free memory") from None


def _blas_threads() -> int:
    asked = os.environ.get("OPENBLAS_NUM_THREADS", "")
    return (int(asked) if asked.isdecimal() else 0) or os.cpu_count() or 1


class _Numba:
    """Loads the compiled code, and falls back to plain Python for good after any failure.

    The bridge relies on numba's internals, so an untested version of numba may fail in any way.
    """

    def __init__(self) -> None:
        self.failed = False
        self.build: ModuleType | None = None

    def load(self, function: Function | None, compile_too: bool) -> ModuleType | None:
        """Return the `build` module if `function` (None means all) is ready to run, else None.

        Code that is not in the cache is compiled only if `compile_too` is true.
        """
        if self.failed or (self.build is None and find_spec("numba") is None):
            return None
        try:
            if self.build is None:
                _require_memory(_MB_TO_LOAD + _MB_PER_BLAS_THREAD * _blas_threads())
            self.build = importlib.import_module("attitude_node.estimation.compiled.build")
            for item in [function] if function else self.build.FUNCTIONS:
                if not self.build.is_ready(item):
                    if not compile_too:
                        return None
                    _require_memory(_MB_TO_COMPILE)
                self.build.load(item)
        except Exception as error:
            self.failed = True
            cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
            remedy = "install the `fast` extra to get a supported version of numba"
            if isinstance(error, MemoryError):
                remedy = "raise the memory limit, for example with `ulimit -v unlimited`"
            warnings.warn(
                f"numba cannot compile the estimator ({cause}), so long inputs run slower, in "
                f"plain Python: {remedy}",
                stacklevel=3,
            )
            return None
        return self.build


_NUMBA = _Numba()


def compile_now() -> bool:
    """Compile the estimator, or load it from numba's cache. Return whether that succeeded."""
    return _NUMBA.load(None, compile_too=True) is not None


def run_fastest(
    function: Function,
    record: Any,
    arguments: tuple[Any, ...],
    job_rows: int,
    rows: int = _ROWS_WORTH_A_CALL,
) -> Any:
    """Return `function(record, *arguments)`, using compiled code if that is faster.

    This call processes `rows` rows, out of `job_rows` in the whole job.
    """
    worth_it = rows >= _ROWS_WORTH_A_CALL and (
        _NUMBA.build is not None or job_rows >= _ROWS_WORTH_LOADING
    )
    if worth_it and (build := _NUMBA.load(function, job_rows >= _ROWS_WORTH_COMPILING)):
        return build.run(function, record, arguments)
    return function(record, *arguments)
