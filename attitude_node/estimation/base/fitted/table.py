"""The row format of the tables of fitted constants, and access to one column."""

from typing import Any, NamedTuple, TypeVar

Table = TypeVar("Table", bound=Any)


class Constant(NamedTuple):
    """One row. `value` is shared by all columns, or is a tuple with None for an unused term."""

    value: Any
    symbol: str
    unit: str
    effect: str  # what the constant is, and what a larger value does


def constant(value: Any, symbol: str, unit: str, effect: str) -> Any:
    """Return a row, as the default of a field in a named tuple."""
    return Constant(value, symbol, unit, effect)


def column(table: Table, index: int = 0) -> Table:
    """Return a table's values for one column. An unused term becomes zero."""
    values = (row.value[index] if isinstance(row.value, tuple) else row.value for row in table)
    return type(table)(*(value or 0.0 for value in values))  # type: ignore[no-any-return]
