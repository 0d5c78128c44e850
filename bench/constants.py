"""The estimator's fitted constants by name, such as `COMPASS.field_noise`.

In a table with several columns, the name ends in the column's number: `VELOCITY.gate_timeout.1`.
"""

import ast
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from attitude_node.estimation.base import fitted, units
from attitude_node.estimation.base.fitted.table import Constant

FILES = sorted(Path(fitted.__file__).parent.glob("[a-z]*.py"))


def _groups() -> dict[str, Any]:
    return {name: group for name, group in vars(fitted).items() if isinstance(group, tuple)}


def current() -> dict[str, float]:
    """Return each constant's value."""
    found = {}
    for group_name, group in _groups().items():
        for field, row in group._asdict().items():
            value = row.value if isinstance(row, Constant) else row
            if isinstance(value, tuple):
                found |= {f"{group_name}.{field}.{i}": v for i, v in enumerate(value) if v}
            else:
                found[f"{group_name}.{field}"] = value
    return found


@contextmanager
def overridden(values: Mapping[str, float]) -> Iterator[None]:
    """Use these values in every estimator that is created inside the `with` block."""
    before = dict(vars(fitted))
    try:
        for name, value in values.items():
            group_name, field, *column = name.split(".")
            group = getattr(fitted, group_name)
            old, new = getattr(group, field), float(value)
            if column:
                new = tuple(new if i == int(column[0]) else v for i, v in enumerate(old.value))
            new = old._replace(value=new) if isinstance(old, Constant) else new
            setattr(fitted, group_name, group._replace(**{field: new}))
        yield
    finally:
        vars(fitted).update(before)


def _numbers(source: str) -> Iterator[tuple[str, ast.expr]]:
    """Yield each constant's name with its value in the source."""
    tables = {type(group).__name__: name for name, group in _groups().items()}
    for statement in ast.parse(source).body:
        if isinstance(statement, ast.Assign) and isinstance(statement.value, ast.Call):
            for keyword in statement.value.keywords:
                yield f"{statement.targets[0].id}.{keyword.arg}", keyword.value
        elif isinstance(statement, ast.ClassDef) and statement.name in tables:
            for row in statement.body:
                if isinstance(row, ast.AnnAssign) and isinstance(row.value, ast.Call):
                    name, value = f"{tables[statement.name]}.{row.target.id}", row.value.args[0]
                    yield name, value
                    yield from (
                        (f"{name}.{i}", v) for i, v in enumerate(getattr(value, "elts", ()))
                    )


def rewritten(source: str, values: Mapping[str, float]) -> str:
    """Return the text of one of `FILES` with these values, to two digits and in its own units."""
    lines = source.splitlines(keepends=True)
    for name, number in reversed(list(_numbers(source))):
        if (value := values.get(name)) is None:
            continue
        if isinstance(number, ast.BinOp):  # a number times its unit
            value, number = value / getattr(units, number.right.id), number.left
        line, text = lines[number.lineno - 1], repr(float(f"{value:.2g}"))
        lines[number.lineno - 1] = line[: number.col_offset] + text + line[number.end_col_offset :]
    return "".join(lines)
