"""The estimator's fitted constants by name, such as `CONFINED.level_noise`."""

import ast
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from attitude_node.estimation.base import fitted, units

FILES = sorted(Path(fitted.__file__).parent.glob("[a-z]*.py"))


def current() -> dict[str, float]:
    """Return each constant's value."""
    groups = {name: group for name, group in vars(fitted).items() if isinstance(group, tuple)}
    return {
        f"{name}.{field}": value
        for name, group in groups.items()
        for field, value in group._asdict().items()
    }


@contextmanager
def tried(values: Mapping[str, float]) -> Iterator[None]:
    """Give these values to the estimators that are made meanwhile."""
    before = dict(vars(fitted))
    try:
        for name, value in values.items():
            group, field = name.split(".")
            setattr(fitted, group, getattr(fitted, group)._replace(**{field: float(value)}))
        yield
    finally:
        vars(fitted).update(before)


def rewritten(source: str, values: Mapping[str, float]) -> str:
    """Return one of `FILES` with these values, to three digits and in the same units."""
    lines = source.splitlines(keepends=True)
    for statement in ast.parse(source).body:
        if not (isinstance(statement, ast.Assign) and isinstance(statement.value, ast.Call)):
            continue
        for keyword in statement.value.keywords:
            value, number = values.get(f"{statement.targets[0].id}.{keyword.arg}"), keyword.value
            if value is None:
                continue
            if isinstance(number, ast.BinOp):  # a number times its unit
                value, number = value / getattr(units, number.right.id), number.left
            line, text = lines[number.lineno - 1], repr(float(f"{value:.3g}"))
            lines[number.lineno - 1] = (
                line[: number.col_offset] + text + line[number.end_col_offset :]
            )
    return "".join(lines)
