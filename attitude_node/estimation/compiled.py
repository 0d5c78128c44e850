"""The same kernels under numba. Nothing here is arithmetic of the filter.

Each record of the state is mirrored by a numba struct. The state crosses the border as one flat
tuple, and the compiled code is cached under a digest of the kernels' source.
"""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba import types
from numba.experimental import structref
from numba.extending import overload, register_jitable

from attitude_node.estimation import linear
from attitude_node.estimation.batch import run_rows
from attitude_node.estimation.linear import Array
from attitude_node.estimation.state import State, new_state
from attitude_node.kernel import KERNELS
from attitude_node.parameters import Parameters

_OPTIONS = {"error_model": "numpy"}


@structref.register
class _Struct(types.StructRef):  # type: ignore[misc]
    def __init__(self, name: str, members: list[tuple[str, Any]]) -> None:
        super().__init__(members)
        self.name = f"attitude_node.{name}"  # numba's own spells out every field, in every symbol


@overload(linear.floats, inline="always")
def _floats(values):  # type: ignore[no-untyped-def]
    return lambda values: values


@overload(linear.product, jit_options={**_OPTIONS, "fastmath": {"contract"}})
def _product(a, b):  # type: ignore[no-untyped-def]
    def loops(a, b):  # type: ignore[no-untyped-def]
        rows = np.ascontiguousarray(b)
        result = np.zeros((a.shape[0], b.shape[1]))
        for i in range(a.shape[0]):
            for k in range(a.shape[1]):
                factor = a[i, k]
                if factor != 0.0:  # transitions and jacobians are mostly zeros
                    for j in range(b.shape[1]):
                        result[i, j] += factor * rows[k, j]
        return result

    return loops


@overload(linear.solve, jit_options={**_OPTIONS, "fastmath": {"contract"}})
def _solve(a, b):  # type: ignore[no-untyped-def]
    def eliminate(a, b):  # type: ignore[no-untyped-def]
        left, right = a.copy(), b.copy()
        for i in range(len(left)):  # a positive-definite matrix needs no pivoting
            for k in range(len(left)):
                factor = left[k, i] / left[i, i]
                if k != i:
                    for j in range(i, len(left)):
                        left[k, j] -= factor * left[i, j]
                    for j in range(right.shape[1]):
                        right[k, j] -= factor * right[i, j]
        for i in range(len(left)):
            for j in range(right.shape[1]):
                right[i, j] /= left[i, i]
        return right

    return eliminate


def _records(record: Any, path: str = "state") -> Iterator[tuple[str, Any]]:
    """Yield every record under `record` with its path, children first."""
    for item in fields(record):
        value = getattr(record, item.name)
        if is_dataclass(value):
            yield from _records(value, f"{path}.{item.name}")
        elif _is_nested(value):
            for i, child in enumerate(value):
                yield from _records(child, f"{path}.{item.name}[{i}]")
    yield path, record


def _is_nested(value: Any) -> bool:
    return is_dataclass(value) or (isinstance(value, tuple) and is_dataclass(value[0]))


def _type_of(value: Any) -> Any:
    if is_dataclass(value):
        members = [(item.name, _type_of(getattr(value, item.name))) for item in fields(value)]
        return _Struct(type(value).__name__, members)
    if _is_nested(value):
        return types.UniTuple(_type_of(value[0]), len(value))
    return numba.typeof(value)


def _glue(template: State) -> dict[str, Any]:
    """Write the functions that copy the state in and out, since numba cannot loop over fields."""
    space: dict[str, Any] = {"new": structref.new}
    build, leaves, names = [], [], {}
    for path, record in _records(template):
        name = names[path] = f"record_{len(names)}"
        space[name.upper()] = _type_of(record)
        build.append(f"{name} = new({name.upper()})")
        for item in fields(record):
            value, place = getattr(record, item.name), f"{path}.{item.name}"
            if is_dataclass(value):
                source = names[place]
            elif _is_nested(value):
                source = ", ".join(names[f"{place}[{i}]"] for i in range(len(value)))
            else:
                source = f"flat[{len(leaves)}]"
                leaves.append(place)
            build.append(f"{name}.{item.name} = {source}")
    listed = ", ".join(leaves)
    code = f"def build(flat):\n    {'; '.join(build)}\n    return {names['state']}\n"
    code += f"def flatten(state):\n    return {listed}\n"
    code += f"def restore(state, flat):\n    {listed} = flat\n"
    exec(code, space)
    return space


_TEMPLATE = new_state(Parameters())
_GLUE = _glue(_TEMPLATE)
_build, _flatten = register_jitable(_GLUE["build"]), register_jitable(_GLUE["flatten"])
for _kernel in KERNELS:
    register_jitable(**_OPTIONS)(_kernel)


def _entry(flat: Any, columns: Any, results: Any, first: int) -> Any:
    state = _build(flat)
    run_rows(state, columns, results, first, False)
    return _flatten(state)


def _digest() -> str:
    # numba watches this file alone, and would serve stale code after a change to any other.
    files = {inspect.getfile(item) for item in (*KERNELS, State)}
    files |= {inspect.getfile(type(record)) for _, record in _records(_TEMPLATE)}
    source = b"".join(Path(name).read_bytes() for name in sorted(files))
    return hashlib.sha256(source).hexdigest()[:12]


@cache
def _dispatcher() -> Any:
    _entry.__qualname__ = f"_entry_{_digest()}"
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(_entry)
    except RuntimeError:  # neither the install nor the user's cache folder can be written
        return numba.njit(nogil=True, **_OPTIONS)(_entry)


def is_ready() -> bool:
    """Return whether a run would start without compiling."""
    folder = _dispatcher().stats.cache_path
    cached = folder is not None and any(Path(folder).glob(f"*{_entry.__qualname__}*.nbc"))
    return cached or bool(_dispatcher().signatures)


@cache
def load() -> Callable[..., Any]:
    """Return the compiled function."""

    def given(dtype: Any, dimensions: int) -> Any:
        return types.Array(dtype, dimensions, "C", readonly=True)

    stamps, vectors = given(types.int64, 1), given(types.float64, 2)
    columns = (stamps, vectors, vectors, vectors, stamps, stamps, given(types.uint8, 1))
    flat = numba.typeof(_flatten(_TEMPLATE))
    signature = (flat, types.Tuple(columns), types.float64[:, ::1], types.int64)
    return _dispatcher().compile(signature)  # type: ignore[no-any-return]


def run(state: State, columns: tuple[Any, ...], results: Array, first: int) -> None:
    """Do what `batch.run_rows` does."""
    _GLUE["restore"](state, load()(_flatten(state), columns, results, first))
