"""Keep launch arguments local: they are not inherited from a parent or leaked to later includes.

`launch` keeps all arguments in one table, so a parent's own `params_file` looks the same as one
that was passed to this file. Only the include action knows which arguments were passed, and it can
be reached only through the call stack.
"""

import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
)
from launch.launch_context import LaunchContext
from launch.launch_description import LaunchDescription
from launch.logging import get_logger
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

from attitude_node.parameters import SPECS

Given = dict[str, str]  # the non-empty arguments that were passed explicitly


class _Caller(NamedTuple):
    include: Any
    context: Any


class _Description(LaunchDescription):
    """A description that lists its arguments for its own `--show-args`, but not a parent's."""

    def describe_sub_entities(self) -> list[Any]:
        """Return no entities, because a parent's `--show-args` searches them for arguments."""
        return []


def warn(text: str) -> None:
    """Log a warning in the launch's output."""
    get_logger("attitude_node").warning(text)


def scoped(
    declared: Sequence[DeclareLaunchArgument], start: Callable[[Any, Given], Iterable[Any]]
) -> LaunchDescription:
    """Return a description that declares these arguments, and calls `start` with those passed."""
    loading, names = _caller(), {argument.name for argument in declared}
    # An include sets its arguments in the parent's table, just after it has loaded the file.
    parents = [dict(loading.context.launch_configurations)] if loading.context else []

    def run(context: Any) -> list[Any]:
        table, include = context.launch_configurations, _caller().include
        passed = names if include is None else _names_passed(include, context)
        given = {name: table[name] for name in passed if table.get(name)}
        for name in sorted(given.keys() & SPECS.keys() - names):
            warn(
                f"{name}:={given[name]} is ignored: it is a parameter, not a launch argument. "
                "Put it in a YAML file, and pass that as params_file:=FILE"
            )
        return list(start(context, {name: given[name] for name in names & given.keys()}))

    def restore(context: Any) -> None:
        if parents:
            table, before = context.launch_configurations, parents.pop()
            for name in names & table.keys():
                del table[name]
            table.update({name: before[name] for name in names & before.keys()})

    group = GroupAction([OpaqueFunction(function=run), *declared])
    return _Description([group, OpaqueFunction(function=restore)])


def _names_passed(include: Any, context: Any) -> set[str]:
    names = (normalize_to_list_of_substitutions(name) for name, _ in include.launch_arguments)
    return {perform_substitutions(context, name) for name in names}


def _caller() -> _Caller:
    """Return the innermost include that is being executed, if there is one."""
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        values = list(frame.f_locals.values())
        includes = [item for item in values if isinstance(item, IncludeLaunchDescription)]
        contexts = [item for item in values if isinstance(item, LaunchContext)]
        if includes and contexts:
            return _Caller(includes[0], contexts[0])
    return _Caller(None, None)
