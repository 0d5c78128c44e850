"""Decorators for code that runs both in plain Python and compiled by numba."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

__all__ = ["KERNELS", "kernel", "kernel_state"]

Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: list[Callable[..., Any]] = []

# `kernel_state` decorates a class whose fields kernels use. It makes a dataclass without `__eq__`
# and `__repr__`: kernels cannot call them, and generating them for every class would slow the
# node's start.
if TYPE_CHECKING:
    from dataclasses import dataclass as kernel_state
else:
    kernel_state = partial(dataclass, slots=True, eq=False, repr=False)


def kernel(function: Function) -> Function:
    """Register `function` for compilation by `estimation.compiled`, and return it unchanged.

    A kernel may use only floats, tuples, `math`, arrays, fields of the state, and other kernels.
    """
    KERNELS.append(function)
    return function
