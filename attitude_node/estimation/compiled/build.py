"""Compiles the kernels with numba, and caches the result under a hash of their source."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import register_jitable

from attitude_node.estimation.base import fitted
from attitude_node.estimation.compiled import bridge
from attitude_node.estimation.compiled.matrix_loops import KERNEL_OPTIONS, OPTIONS
from attitude_node.estimation.pipeline.each_row import run_rows
from attitude_node.estimation.pipeline.new_state import new_state
from attitude_node.estimation.pipeline.snapshot import NO_LOG
from attitude_node.estimation.smoothing.backward import smooth_window
from attitude_node.estimation.smoothing.interpolation import LastRow, correct_rows
from attitude_node.estimation.smoothing.window import EPOCH, Backward, Window
from attitude_node.kernel import KERNELS
from attitude_node.parameters import Parameters

Function = Callable[..., Any]

for _kernel in KERNELS:
    register_jitable(**KERNEL_OPTIONS)(_kernel)


def _given(dtype: Any, dimensions: int) -> Any:
    return types.Array(dtype, dimensions, "C", readonly=True)


# The types of `Samples.columns` and of a result, and an array of epochs.
_STAMPS, _VECTORS, _FLAGS = _given(types.int64, 1), _given(types.float64, 2), _given(types.uint8, 1)
_COLUMNS = types.Tuple(
    (
        *(_STAMPS, _VECTORS, _VECTORS, _VECTORS),  # stamps, gyro, accel, mag
        *(_STAMPS, _STAMPS, _FLAGS, _STAMPS),  # the mag's stamps, arrivals, flags, the accel's
        *(_given(types.int64, 2), _VECTORS),  # the aids' index and values
    )
)
_MATRIX = types.float64[:, ::1]
_EPOCHS = np.zeros(0, EPOCH)

# The functions that can be compiled. Each has a template of its state record, and the types of its
# other arguments.
FUNCTIONS: dict[Function, tuple[Any, tuple[Any, ...]]] = {
    run_rows: (
        new_state(Parameters()),
        (_COLUMNS, types.UniTuple(_MATRIX, 2), numba.typeof(NO_LOG), types.int64),
    ),
    smooth_window: (Backward(), (numba.typeof(Window.of(NO_LOG, _EPOCHS)),)),
    correct_rows: (LastRow(), (numba.typeof(_EPOCHS), _MATRIX, types.int64)),
}


@cache
def _digest() -> str:
    # numba checks only one file for changes, and would load stale code after a change to any other.
    files = {Path(inspect.getfile(item)) for item in KERNELS}
    files |= set(Path(__file__).parents[1].glob("*/*.py"))
    # The fitted constants are passed in as arguments, so only their names affect the compiled code.
    names = [group._fields for group in vars(fitted).values() if hasattr(group, "_fields")]
    source = b"".join(path.read_bytes() for path in sorted(files)) + repr(names).encode()
    return hashlib.sha256(source).hexdigest()[:12]


@cache
def _bridged(function: Function) -> tuple[Any, Any, Any]:
    """Return `write_bridge`'s three functions, with numba's dispatcher in place of the entry."""
    flatten, entry, restore = bridge.write_bridge(FUNCTIONS[function][0], function)
    entry.__qualname__ = f"{function.__name__}_{_digest()}"
    try:
        return flatten, numba.njit(cache=True, nogil=True, **OPTIONS)(entry), restore
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return flatten, numba.njit(nogil=True, **OPTIONS)(entry), restore


def is_ready(function: Function) -> bool:
    """Return whether a function is already compiled or cached."""
    dispatcher = _bridged(function)[1]
    if dispatcher.signatures:
        return True
    folder = dispatcher.stats.cache_path
    return folder is not None and any(Path(folder).glob(f"*{dispatcher.__qualname__}*.nbc"))


@cache
def load(function: Function) -> Any:
    """Return a function's compiled entry."""
    (flatten, dispatcher, _), (record, arguments) = _bridged(function), FUNCTIONS[function]
    return dispatcher.compile((*map(numba.typeof, flatten(record)), types.Tuple(arguments)))


def run(function: Function, record: Any, arguments: tuple[Any, ...]) -> Any:
    """Return `function(record, *arguments)`."""
    flatten, _, restore = _bridged(function)
    return restore(record, *load(function)(*flatten(record), arguments))
