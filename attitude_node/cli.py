"""The `attitude` command."""

import argparse
import json
import os
import sys
from collections.abc import Sequence
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path

from attitude_node.compatibility import resolve
from attitude_node.offline.errors import ReplayError
from attitude_node.offline.options import Options
from attitude_node.parameters import ParameterError

_OFFLINE_MODULES = ("rosbags", "yaml", "orjson", "tqdm")
_ROLES = ("time", "gyro", "accel", "mag")
_EXAMPLES = """examples:
  attitude replay my_bag -o attitude.csv
  attitude replay my_bag --params config/wheeled.yaml --report report.html --reference /imu/data
  attitude replay imu.csv -p gyro_unit:=deg/s -o attitude_bag
  attitude replay runs/* -o 'results/{name}.csv' --json
"""


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0 if every input was replayed, 1 if any was not, and 2 for a bad command."""
    words = list(sys.argv[1:] if argv is None else argv)
    parser, replay_parser = _parsers()
    if words[:1] != ["replay"]:
        parser.parse_args(words)
    arguments = replay_parser.parse_intermixed_args(words[1:])
    try:
        _require_extra(_OFFLINE_MODULES + (("matplotlib",) if arguments.report else ()))
        return _replay(arguments)
    except (ReplayError, ParameterError) as error:
        print(f"attitude: error: {error}", file=sys.stderr)
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _parsers() -> tuple[argparse.ArgumentParser, argparse.ArgumentParser]:
    parser = argparse.ArgumentParser(prog="attitude", description="Attitude from an IMU.")
    replay = parser.add_subparsers(required=True, metavar="COMMAND").add_parser(
        "replay",
        help="run the node's estimator on a recording, without ROS",
        description="Run the node's estimator on a recording, without ROS.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = replay.add_argument
    add("inputs", nargs="+", type=Path, metavar="INPUT", help="a ROS 2 or ROS 1 bag, or a CSV file")
    add("--topic", metavar="T", help="the Imu topic, where there are several")
    add("--mag-topic", metavar="T", help="the magnetometer's topic; turns use_mag on")
    add("--smooth", action="store_true", help="use later samples too")
    add("--reference", metavar="T", help="a topic with an orientation to compare with")

    add = replay.add_argument_group("parameters").add_argument
    add("--params", action="append", default=[], type=Path, metavar="FILE", help="the node's YAML")
    add("--node", metavar="NAME", help="whose section of that file, where it has several")
    add("-p", action="append", default=[], metavar="NAME:=VALUE", help="set one parameter")

    add = replay.add_argument_group("output", "{name} in a path is the input's name.").add_argument
    add("-o", "--output", metavar="OUT", help="FILE.csv, FILE.mcap, FILE.db3 or a bag folder")
    add("--report", metavar="FILE.html", help="write a page with plots and findings")
    add("--json", action="store_true", help="print each summary as a line of JSON")
    add("--force", action="store_true", help="replace outputs that exist")

    about = "Where the header does not tell. A column is its name, or its number from 1."
    add = replay.add_argument_group("CSV input", about).add_argument
    add("--time-column", dest="time", metavar="C")
    add("--time-unit", choices=("s", "ms", "us", "ns"))
    for role in _ROLES[1:]:
        add(f"--{role}-columns", dest=role, metavar="X,Y,Z")
    return parser, replay


def _require_extra(modules: Sequence[str]) -> None:
    if missing := [name for name in modules if find_spec(name) is None]:
        raise ReplayError(
            f"replay needs the `offline` extra ({', '.join(missing)} cannot be imported): "
            'run `pip install ".[offline]"` in the attitude_node checkout'
        )


def _replay(arguments: argparse.Namespace) -> int:
    from attitude_node.offline.replaying import jobs, parallel
    from attitude_node.offline.writing.summary_text import as_text

    planned = jobs.plan(arguments.inputs, arguments.output, arguments.report, arguments.params)
    options = _options(arguments, planned[0].output)
    failed = False
    with parallel.stop_on_signals(), closing(parallel.run(planned, options)) as results:
        for result in results:
            if "error" in result:
                failed = True
                print(f"attitude: error: {as_text(result)}", file=sys.stderr)
            if arguments.json:
                print(json.dumps(result), flush=True)
            elif "error" not in result:
                text, encoding = as_text(result), sys.stdout.encoding or "utf-8"
                print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    return int(failed)


def _options(arguments: argparse.Namespace, output: Path | None) -> Options:
    from attitude_node.offline.reading.parameter_file import read_assignments, read_parameter_file

    values, warnings = dict[str, object](), list[str]()
    for path in arguments.params:
        found, remarks = read_parameter_file(path, arguments.node)
        values, warnings = values | found, warnings + remarks
    if arguments.mag_topic or arguments.mag:
        values["use_mag"] = True
    if output and output.suffix.lower() != ".csv":
        values.setdefault("publish_tf", True)  # a bag of its own clashes with no one's TF
    typed = read_assignments(arguments.p)
    parameters, unused = resolve(values | typed)
    for warning in warnings + unused:
        print(f"attitude: warning: {warning}", file=sys.stderr)
    return Options(
        parameters,
        frozenset(typed),
        arguments.topic,
        arguments.mag_topic,
        arguments.reference,
        {role: getattr(arguments, role) for role in _ROLES if getattr(arguments, role)},
        arguments.time_unit,
        arguments.smooth,
        arguments.force,
    )


if __name__ == "__main__":
    sys.exit(main())
