"""The choice between plain Python and numba for a batch. Both give the same numbers."""

import importlib
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from types import ModuleType
from typing import Any

Function = Callable[..., Any]

# Each is the number of rows that plain Python takes in about the time of that one-off cost.
_ROWS_WORTH_A_CALL = 100
_ROWS_WORTH_LOADING = 100_000
_ROWS_WORTH_COMPILING = 5_000_000  # a third of that, since later runs find it in the cache


class _Numba:
    """The compiled code, for as long as numba gives no trouble.

    The bridge leans on numba's internals, so another version may fail in any way at all.
    """

    def __init__(self) -> None:
        self.failed = False
        self.build: ModuleType | None = None

    def load(self, function: Function | None, compile_too: bool) -> ModuleType | None:
        """Return `build` if a function, or else all, can run now: cached, or with `compile_too`."""
        if self.failed or (self.build is None and find_spec("numba") is None):
            return None
        try:
            self.build = importlib.import_module("attitude_node.estimation.compiled.build")
            for item in [function] if function else self.build.FUNCTIONS:
                if not (compile_too or self.build.is_ready(item)):
                    return None
                self.build.load(item)
        except Exception as error:
            self.failed = True
            cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
            warnings.warn(
                f"numba cannot compile the estimator ({cause}), so long inputs run slower, in "
                "plain Python: the `fast` extra installs a version that can",
                stacklevel=3,
            )
            return None
        return self.build


_NUMBA = _Numba()


def compile_now() -> bool:
    """Compile the estimator, or load it from numba's cache; return False if that cannot be."""
    return _NUMBA.load(None, compile_too=True) is not None


def run_quickest(
    function: Function,
    record: Any,
    arguments: tuple[Any, ...],
    job_rows: int,
    rows: int = _ROWS_WORTH_A_CALL,
) -> Any:
    """Return `function(record, *arguments)`, which deals with `rows` of a job of `job_rows`."""
    worth_it = rows >= _ROWS_WORTH_A_CALL and (
        _NUMBA.build is not None or job_rows >= _ROWS_WORTH_LOADING
    )
    if worth_it and (build := _NUMBA.load(function, job_rows >= _ROWS_WORTH_COMPILING)):
        return build.run(function, record, arguments)
    return function(record, *arguments)
