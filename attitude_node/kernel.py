"""The marks for arithmetic that runs both in plain Python and under numba."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: list[Callable[..., Any]] = []
BROADCASTS: dict[Callable[..., None], str] = {}


def kernel(function: Function) -> Function:
    """List `function` for `estimation.compiled` and return it unchanged.

    A kernel keeps to floats, tuples, `math`, arrays, fields of the state and other kernels.
    """
    KERNELS.append(function)
    return function


def on_each(method: Callable[..., None]) -> Callable[..., None]:
    """Return a kernel that calls a method, as each has overridden it, on every record in use.

    This is how a kernel calls a method: numba cannot loop over records of different classes.
    """
    name = method.__name__

    def broadcast(records: Iterable[Any], *arguments: Any) -> None:
        for record in records:
            if record.in_use:
                getattr(record, name)(*arguments)

    BROADCASTS[broadcast] = name
    return broadcast
