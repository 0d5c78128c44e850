"""The mark for arithmetic that runs both in plain Python and under numba."""

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: list[Callable[..., Any]] = []


def kernel(function: Function) -> Function:
    """List `function` for `estimation.compiled` and return it unchanged.

    A kernel keeps to floats, tuples, `math`, arrays, fields of the state and other kernels.
    """
    KERNELS.append(function)
    return function
