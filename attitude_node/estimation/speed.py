"""The choice between plain Python and numba for a batch. Both give the same numbers."""

import importlib
import warnings
from functools import cache
from importlib.util import find_spec
from types import ModuleType
from typing import Any

from attitude_node.estimation.batch import run_rows
from attitude_node.estimation.linear import Array
from attitude_node.estimation.state import State

# Each is the number of rows that plain Python takes in about the time of that one-off cost.
_ROWS_WORTH_A_CALL = 100
_ROWS_WORTH_LOADING = 100_000
_ROWS_WORTH_COMPILING = 1_500_000


@cache
def _compiled() -> ModuleType | None:
    if find_spec("numba") is None:
        return None
    try:
        return importlib.import_module("attitude_node.estimation.compiled")
    except ImportError as error:
        warnings.warn(f"numba cannot be used, so long inputs run slower: {error}", stacklevel=2)
        return None


def compile_now() -> bool:
    """Compile the estimator, or load it from numba's cache; return False without numba."""
    compiled = _compiled()
    if compiled is not None:
        compiled.load()
    return compiled is not None


def run_quickest(
    state: State, columns: tuple[Any, ...], results: Array, first: int, total_rows: int
) -> None:
    """Run a batch that is part of a job of `total_rows`."""
    loaded = _compiled.cache_info().currsize > 0
    compiled = _compiled() if loaded or total_rows >= _ROWS_WORTH_LOADING else None
    if (
        compiled is not None
        and len(results) - first >= _ROWS_WORTH_A_CALL
        and (total_rows >= _ROWS_WORTH_COMPILING or compiled.is_ready())
    ):
        compiled.run(state, columns, results, first)
    else:
        run_rows(state, columns, results, first, False)
