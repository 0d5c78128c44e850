"""What was released, and the comparison of a function or an object with it."""

import ast
import importlib
import inspect
from functools import reduce
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
STORED = Path(__file__).with_name("stored")
RELEASES = ("surface.yaml", "surface_6449491.yaml", "surface_0.2.0.yaml")  # the oldest first
PARAMETER_FILES = (
    *("attitude.yaml", "gyro_only.yaml", "wheeled.yaml"),
    *(f"6449491/{name}.yaml" for name in ("attitude", "ground_robot", "outdoor_vehicle")),
)
CALIBRATION_FILES = ("6449491/calibration.yaml", "0.2.0/calibration.yaml")
EVERY_INPUT = dict.fromkeys(("use_mag", "use_odom", "use_gnss", "use_heading"), True)

_Argument = inspect.Parameter
_POSITIONAL = (_Argument.POSITIONAL_ONLY, _Argument.POSITIONAL_OR_KEYWORD)
_NAMED = (_Argument.POSITIONAL_OR_KEYWORD, _Argument.KEYWORD_ONLY)
_VARIADIC = (_Argument.VAR_POSITIONAL, _Argument.VAR_KEYWORD)


def _merged(old, new):
    """Return a release's names with those that the next one added."""
    if isinstance(old, dict):
        return old | {key: _merged(old.get(key), value) for key, value in new.items()}
    return old + new if isinstance(old, list) else new


SURFACE = reduce(
    _merged, (yaml.safe_load(Path(__file__).with_name(name).read_text()) for name in RELEASES)
)


def missing(released, present):
    return [name for name in released if name not in present]


def plain(value):
    """Return a parameter's value as YAML holds it."""
    return list(value) if isinstance(value, tuple) else value


def stored_parameters(name):
    return yaml.safe_load((STORED / name).read_text())["/**"]["ros__parameters"]


def syntax(path):
    """Return every node of a Python file's syntax tree."""
    return list(ast.walk(ast.parse(path.read_text())))


def broken_calls(released, function):
    """Return the ways in which a call that fits `released`, such as "(a, b=1)", could now fail."""
    before = inspect.signature(eval(f"lambda {released[1:-1]}: None")).parameters.values()
    now = list(inspect.signature(function).parameters.values())
    faults, matched = [], set()
    for position, old in enumerate(before):
        new = _successor(old, position, now)
        if new is None:
            faults.append(f"{old.name} is gone, renamed or moved")
            continue
        matched.add(new.name)
        if old.default is old.empty:
            continue
        if new.default is new.empty:
            faults.append(f"{old.name} is now required")
        elif old.default is not ... and old.default != new.default:
            faults.append(f"{old.name} has another default")
    added = (new for new in now if new.name not in matched and new.kind not in _VARIADIC)
    return faults + [f"{new.name} is new and required" for new in added if new.default is new.empty]


def _successor(old, position, now):
    if old.kind in _VARIADIC:
        fitting = (new for new in now if new.kind == old.kind)
    elif old.kind == old.KEYWORD_ONLY:
        fitting = (new for new in now if new.kind in _NAMED and new.name == old.name)
    elif old.kind == old.POSITIONAL_ONLY:
        fitting = (new for new in now[position:][:1] if new.kind in _POSITIONAL)
    else:
        fitting = (
            new for new in now[position:][:1] if (new.kind, new.name) == (old.kind, old.name)
        )
    return next(fitting, None)


def broken_names(module_name):
    """Return what a module no longer offers as it did."""
    module, faults = importlib.import_module(module_name), []
    for name, released in SURFACE["modules"][module_name].items():
        if not hasattr(module, name) or name not in getattr(module, "__all__", [name]):
            faults.append(f"{name} is not exported")
        elif isinstance(released, str):
            faults += [f"{name}: {text}" for text in broken_calls(released, getattr(module, name))]
        elif released is not None and plain(getattr(module, name)) != released:
            faults.append(f"{name} has another value")
    return faults


def broken_members(class_name, instance):
    """Return what an object no longer offers as it did."""
    released = SURFACE["classes"][class_name]
    fields, methods = released.get("unpacks_to", []), released.get("methods", {})
    attributes = [*released.get("attributes", []), *fields]
    if gone := [name for name in (*attributes, *methods) if not hasattr(instance, name)]:
        return [f"{name} is gone" for name in gone]
    faults = [f"{name} is now a method" for name in attributes if callable(getattr(instance, name))]
    for name, arguments in methods.items():
        faults += [f"{name}: {text}" for text in broken_calls(arguments, getattr(instance, name))]
    if fields and list(instance) != [getattr(instance, name) for name in fields]:
        faults.append(f"it no longer unpacks to {fields}")
    return faults
