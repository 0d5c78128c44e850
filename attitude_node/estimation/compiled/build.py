"""The same kernels under numba, cached under a digest of their source."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba import types
from numba.extending import overload, register_jitable

from attitude_node.estimation.base import fitted
from attitude_node.estimation.compiled import bridge
from attitude_node.estimation.compiled.matrix_loops import OPTIONS
from attitude_node.estimation.pipeline.each_row import Results, run_rows
from attitude_node.estimation.pipeline.state import State, new_state
from attitude_node.kernel import BROADCASTS, KERNELS
from attitude_node.parameters import Parameters

for _kernel in KERNELS:
    register_jitable(**OPTIONS)(_kernel)
for _broadcast, _method in BROADCASTS.items():
    overload(_broadcast, jit_options=OPTIONS, strict=False)(bridge.unroller(_method))
_TEMPLATE = new_state(Parameters())
_flatten, _entry, _restore = bridge.write_bridge(_TEMPLATE, run_rows)


def _digest() -> str:
    # numba watches one file alone, and would serve stale code after a change to any other.
    files = {Path(inspect.getfile(item)) for item in KERNELS}
    files |= set(Path(__file__).parents[1].glob("*/*.py"))
    # The values of the fitted constants are passed in, so only their names count.
    names = [group._fields for group in vars(fitted).values() if hasattr(group, "_fields")]
    source = b"".join(path.read_bytes() for path in sorted(files)) + repr(names).encode()
    return hashlib.sha256(source).hexdigest()[:12]


@cache
def _dispatcher() -> Any:
    _entry.__qualname__ = f"entry_{_digest()}"
    try:
        return numba.njit(cache=True, nogil=True, **OPTIONS)(_entry)
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return numba.njit(nogil=True, **OPTIONS)(_entry)


def is_ready() -> bool:
    """Return whether a run would start without compiling."""
    if _dispatcher().signatures:
        return True
    folder = _dispatcher().stats.cache_path
    return folder is not None and any(Path(folder).glob(f"*{_entry.__qualname__}*.nbc"))


@cache
def load() -> Callable[..., Any]:
    """Return the compiled function."""

    def given(dtype: Any, dimensions: int) -> Any:
        return types.Array(dtype, dimensions, "C", readonly=True)

    stamps, vectors = given(types.int64, 1), given(types.float64, 2)
    columns = (stamps, vectors, vectors, vectors, stamps, stamps, given(types.uint8, 1), stamps)
    aids = (given(types.int64, 2), vectors)
    state = map(numba.typeof, _flatten(_TEMPLATE))
    signature = (
        *state,
        types.Tuple(columns + aids),
        types.UniTuple(types.float64[:, ::1], 2),
        types.int64,
    )
    return _dispatcher().compile(signature)  # type: ignore[no-any-return]


def run(state: State, columns: tuple[Any, ...], results: Results, first: int) -> None:
    """Do what `run_rows` does."""
    _restore(state, load()(*_flatten(state), columns, results, first))
