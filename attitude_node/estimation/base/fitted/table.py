"""How a table of fitted constants is written, and how one of its columns is read."""

from typing import Any, NamedTuple, TypeVar

Table = TypeVar("Table", bound=Any)


class Constant(NamedTuple):
    """One row. Its value is for all columns, or is a tuple in which None is an absent term."""

    value: Any
    symbol: str
    unit: str
    effect: str  # of a larger value


def constant(value: Any, symbol: str, unit: str, effect: str) -> Any:
    """Return a row, as the default of a field in a named tuple."""
    return Constant(value, symbol, unit, effect)


def column(table: Table, index: int = 0) -> Table:
    """Return a table's values in one column. An absent term gets the factor zero."""
    values = (row.value[index] if isinstance(row.value, tuple) else row.value for row in table)
    return type(table)(*(value or 0.0 for value in values))  # type: ignore[no-any-return]
