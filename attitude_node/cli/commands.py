"""The `attitude replay` and `attitude calibrate` subcommands."""

import argparse
import json
import os
import sys
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from attitude_node.calibration_file.disk import absolute_path
from attitude_node.cli.parser import ROLES, parse
from attitude_node.estimation.intake.aids import NAMES, SWITCHES
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.options import Options
from attitude_node.parameters import ParameterError
from attitude_node.parameters.compatibility import resolve

_OFFLINE_MODULES = ("rosbags", "yaml", "orjson", "tqdm")


class _OutputError(Exception):
    """Standard output is closed or cannot be written."""


def run(words: Sequence[str]) -> int:
    """Run a command line, and return the exit status."""
    arguments = parse(words)
    try:
        modules = _OFFLINE_MODULES + (("matplotlib",) if arguments.report else ())
        _require_extra(arguments.command, modules)
        return _replay(arguments) if arguments.command == "replay" else _calibrate(arguments)
    except (ReplayError, ParameterError) as error:
        print(f"attitude: error: {error}", file=sys.stderr)
        return 2
    except _OutputError as error:
        if not isinstance(error.__cause__, BrokenPipeError):  # normal when piped into `head`
            print(f"attitude: error: standard output cannot be written: {error}", file=sys.stderr)
        return 1


def _require_extra(command: str, modules: Sequence[str]) -> None:
    if missing := [name for name in modules if find_spec(name) is None]:
        raise ReplayError(
            f"{command} needs the `offline` extra ({', '.join(missing)} cannot be imported): "
            "run `pip install '.[offline]'` in a virtual environment, or see docs/install.md"
        )


def _replay(arguments: argparse.Namespace) -> int:
    from attitude_node.offline.replaying import jobs, parallel
    from attitude_node.offline.writing.summary_text import as_text

    planned = jobs.plan(
        arguments.inputs, arguments.output, arguments.report, _extra_inputs(arguments)
    )
    output = planned[0].output
    to_bag = output is not None and output.suffix.lower() != ".csv"
    options = _options(arguments, to_bag, [path for job in planned for path in job.outputs])
    return _print(parallel.run(planned, options), as_text, arguments.json)


def _calibrate(arguments: argparse.Namespace) -> int:
    from attitude_node.offline.calibrating.calibrate import calibrate
    from attitude_node.offline.replaying import jobs, parallel
    from attitude_node.offline.writing.calibration_text import calibration_text

    if arguments.output == "-":
        raise ReplayError("-o - is not supported: pass a file name, or --json to print the result")
    (job,) = jobs.make_jobs(
        arguments.inputs, arguments.output, arguments.report, _extra_inputs(arguments)
    )
    options = _options(arguments, False, job.outputs)
    results = parallel.run_one(calibrate, job, options, "calibrating")
    return _print(results, calibration_text, arguments.json)


def _print(
    results: Generator[Any, None, None], to_text: Callable[[Any], str], as_json: bool
) -> int:
    """Print each summary as its job ends, and return the exit status."""
    from attitude_node.offline.replaying.parallel import stop_on_signals
    from attitude_node.offline.writing.summary_text import as_text

    failed = False
    with stop_on_signals(), closing(results):
        for result in results:
            if "error" in result:
                failed = True
                print(f"attitude: error: {as_text(result)}", file=sys.stderr)
            if as_json:
                _write_stdout(json.dumps(result))
            elif "error" not in result:
                _write_stdout(to_text(result))
    return int(failed)


def _side_files(arguments: argparse.Namespace) -> dict[str, Path]:
    files = {"accel": arguments.accel_file, "mag": arguments.mag_file}
    return {role: path for role, path in files.items() if path}


def _extra_inputs(arguments: argparse.Namespace) -> list[Path]:
    """Return the parameter files and per-sensor CSV files, which no output may overwrite."""
    return [*arguments.params, *_side_files(arguments).values()]


def _write_stdout(text: str) -> None:
    if sys.stdout is None:
        raise _OutputError("it is closed")
    try:
        encoding = sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # no retry at exit
        raise _OutputError(error.strerror) from error


def _file_values(paths: Sequence[Path], node: str | None) -> tuple[dict[str, Any], list[str]]:
    from attitude_node.parameters.files import find_file, read_parameter_file

    values, warnings = dict[str, Any](), list[str]()
    for path in paths:
        found = read_parameter_file(find_file(path), node)
        others = ", ".join(found.others[:20])
        if node and others and not found.values:
            raise ParameterError(f"{path}: it has no section for {node}, only for {others}")
        values, warnings = values | found.values, warnings + found.warnings
        ignored = f"{path}: ignored the sections for {others} (select a node with --node)"
        warnings += [ignored] * bool(others)
        warnings += [f"{path}: the file sets no parameters"] * (not found.values)
    return values, warnings


def _options(arguments: argparse.Namespace, to_bag: bool, outputs: Sequence[Path]) -> Options:
    from attitude_node.offline.writing.staging import real_path
    from attitude_node.parameters.files import read_assignments

    values, warnings = _file_values(arguments.params, arguments.node)
    if arguments.mag_topic or arguments.mag or arguments.mag_file:
        values["use_mag"] = True
    if arguments.accel_topic:
        values["separate_accel"] = True
    aid_topics = {kind: getattr(arguments, f"{name}_topic") for kind, name in enumerate(NAMES)}
    for kind, topic in aid_topics.items():
        if topic or getattr(arguments, NAMES[kind]):
            values[SWITCHES[kind]] = True
    if to_bag:
        values.setdefault("publish_tf", True)  # in a new bag, it conflicts with no other TF
    overrides = read_assignments(arguments.p)
    parameters, unused = resolve(values | overrides)
    if parameters.calibration_file:
        calibration_path = real_path(absolute_path(parameters.calibration_file))
        if calibration_path in map(real_path, outputs):
            raise ReplayError(
                f"{calibration_path} is an input (the calibration_file that this run loads) and "
                "cannot be overwritten: choose another output path, or pass "
                "-p calibration_file:= to start without it"
            )
    for warning in warnings + unused:
        print(f"attitude: warning: {warning}", file=sys.stderr)
    return Options(
        parameters,
        frozenset(overrides),
        arguments.topic,
        arguments.mag_topic,
        arguments.reference,
        {role: getattr(arguments, role) for role in ROLES if getattr(arguments, role)},
        arguments.time_unit,
        arguments.smooth,
        arguments.force,
        arguments.accel_topic,
        {kind: topic for kind, topic in aid_topics.items() if topic},
        _side_files(arguments),
        arguments.heading_unit,
    )
