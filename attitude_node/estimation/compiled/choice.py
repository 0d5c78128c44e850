"""The choice between plain Python and numba for a batch. Both give the same numbers."""

import importlib
import warnings
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from attitude_node.estimation.pipeline.each_row import Results, run_rows
from attitude_node.estimation.pipeline.state import State

# Each is the number of rows that plain Python takes in about the time of that one-off cost.
_ROWS_WORTH_A_CALL = 100
_ROWS_WORTH_LOADING = 100_000
_ROWS_WORTH_COMPILING = 1_500_000


class _Numba:
    """The compiled code, for as long as numba gives no trouble.

    The bridge leans on numba's internals, so another version may fail in any way at all.
    """

    def __init__(self) -> None:
        self.failed = False
        self.build: ModuleType | None = None

    def load(self, compile_too: bool) -> ModuleType | None:
        """Return `build` if its code can run now: from the cache, or with `compile_too` anew."""
        if self.failed or (self.build is None and find_spec("numba") is None):
            return None
        try:
            self.build = importlib.import_module("attitude_node.estimation.compiled.build")
            if not (compile_too or self.build.is_ready()):
                return None
            self.build.load()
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
    return _NUMBA.load(compile_too=True) is not None


def run_quickest(
    state: State, columns: tuple[Any, ...], results: Results, first: int, total_rows: int
) -> None:
    """Do what `run_rows` does, for a batch that is part of a job of `total_rows`."""
    worth_it = len(columns[0]) - first >= _ROWS_WORTH_A_CALL and (
        _NUMBA.build is not None or total_rows >= _ROWS_WORTH_LOADING
    )
    if worth_it and (build := _NUMBA.load(total_rows >= _ROWS_WORTH_COMPILING)):
        build.run(state, columns, results, first)
    else:
        run_rows(state, columns, results, first, False)
