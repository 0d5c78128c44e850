"""The marks for arithmetic that runs both in plain Python and under numba."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

__all__ = ["KERNELS", "kernel", "kernel_state"]

Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: list[Callable[..., Any]] = []

# The mark of a class whose fields kernels work on. It is a dataclass without the methods that no
# kernel can call: generating them for every class would delay the node's start.
if TYPE_CHECKING:
    from dataclasses import dataclass as kernel_state
else:
    kernel_state = partial(dataclass, slots=True, eq=False, repr=False)


def kernel(function: Function) -> Function:
    """List `function` for `estimation.compiled` and return it unchanged.

    A kernel keeps to floats, tuples, `math`, arrays, fields of the state and other kernels.
    """
    KERNELS.append(function)
    return function
