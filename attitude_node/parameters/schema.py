"""The parameter types, and the validation of each."""

import math
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from numbers import Real
from typing import Any


class ParameterError(ValueError):
    """A parameter has an invalid value."""


@dataclass(frozen=True)
class Spec:
    """The definition of one parameter. A `live` parameter can be changed while running."""

    default: Any
    description: str
    unit: str
    allowed: str
    convert: Callable[[Any], Any]
    live: bool = False
    name: str = ""

    def check(self, value: Any) -> Any:
        """Return `value` in its standard form, or raise `ParameterError`."""
        # ROS parameters cannot be null, so an empty string or list also means unset.
        empty = value is None or (isinstance(value, str | list | tuple) and len(value) == 0)
        if empty and self.default is None:
            return None
        try:
            return self.convert(value)
        except (TypeError, ValueError, OverflowError):
            shown = repr(value)
            shown = shown if len(shown) <= 120 else shown[:120] + "..."
            unit = f" ({self.unit})" if self.unit else ""
            raise ParameterError(
                f"{self.name} = {shown} is not allowed: it must be {self.allowed}{unit}"
            ) from None


def _declare(spec: Spec) -> Any:
    return field(default=spec.default, metadata={"spec": spec})


def _within(value: Any, low: float, high: float) -> float:
    # YAML 1.1 reads 1e-3 as a string, so accept strings that contain a number.
    if isinstance(value, bool) or not isinstance(value, Real | str):
        raise TypeError
    result = float.fromhex(str(value)) if "0x" in str(value) else float(value)
    if not (low <= result <= high and math.isfinite(result)):
        raise ValueError
    return result


def number(
    default: float | None, low: float, high: float, unit: str, description: str, live: bool = False
) -> Any:
    """Declare a number within a closed range."""
    allowed = f"a number from {low:g} to {high:g}"
    return _declare(
        Spec(default, description, unit, allowed, lambda v: _within(v, low, high), live)
    )


def numbers(
    default: tuple[float, ...] | None,
    count: int,
    limit: float,
    unit: str,
    description: str,
    signed: bool = True,
) -> Any:
    """Declare a list of `count` numbers, each at most `limit` in magnitude."""
    low = -limit if signed else 0

    def convert(value: Iterable[Any]) -> tuple[float, ...]:
        if isinstance(value, str | bytes | dict | set):
            raise TypeError
        result = tuple(_within(item, low, limit) for item in value)
        if len(result) != count:
            raise ValueError
        return result

    allowed = f"{count} numbers from {low:g} to {limit:g}"
    return _declare(Spec(default, description, unit, allowed, convert))


def choice(options: tuple[str, ...], description: str) -> Any:
    """Declare a case-insensitive choice among `options`. The first is the default."""

    def convert(value: Any) -> str:
        return options[options.index(str.strip(value).lower())]

    return _declare(Spec(options[0], description, "", "one of " + ", ".join(options), convert))


def flag(default: bool, description: str, live: bool = False) -> Any:
    """Declare a boolean."""

    def convert(value: Any) -> bool:
        return bool(("false", "true").index(str(value).strip().lower()))

    return _declare(Spec(default, description, "", "true or false", convert, live))


def frame(default: str | None, description: str) -> Any:
    """Declare the name of a TF frame. tf2 forbids a leading slash, so one is dropped."""

    def convert(value: Any) -> str:
        name = str.strip(value).lstrip("/")
        if not name or not name.isprintable():
            raise ValueError
        return name

    return _declare(Spec(default, description, "", "a frame name", convert))


def text(description: str) -> Any:
    """Declare a string, unset by default.

    Integers are accepted too, because YAML reads a serial number as one.
    """

    def convert(value: Any) -> str:
        if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
            raise TypeError
        return str(value).strip()

    return _declare(Spec(None, description, "", "text, in quotes if it could be a number", convert))


def path(description: str) -> Any:
    """Declare the name of a file, unset by default."""

    def convert(value: Any) -> str:
        name = os.fspath(value)
        if not str.strip(name) or "\0" in name:
            raise ValueError
        return str(name)

    return _declare(Spec(None, description, "", "the name of a file", convert))
