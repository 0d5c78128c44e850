"""The schema's parameters, as ROS parameters of a node."""

from array import array
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter

from attitude_node.parameters import SPECS, ParameterError, Parameters, Spec
from attitude_node.parameters.compatibility import resolve
from attitude_node.parameters.files import from_arguments


def declare(node: Node, arguments: Sequence[str], typed: Collection[str] = ()) -> Parameters:
    """Check what the node was started with, declare every parameter and return them.

    `arguments` is the command line, and `typed` names what a program has set beside it.
    """
    # rclpy has no public view of the overrides, and only they show a mistyped name.
    given = {name: _value(item) for name, item in node._parameter_overrides.items()}
    # ROS reads 045 as 37, and lets a file's own section overrule a later argument.
    values, notes, adopted, unread = from_arguments(arguments, node.get_fully_qualified_name())
    names = (adopted - given.keys() if unread else adopted | given.keys()) - set(typed)
    given |= {name: values[name] for name in names if name in values}
    if str(given.get("use_sim_time")).lower() in ("true", "false"):
        node.set_parameters(
            [Parameter("use_sim_time", value=str(given["use_sim_time"]).lower() == "true")]
        )
    parameters, warnings = resolve(given)
    for line in (*notes, *warnings):
        node.get_logger().warning(line)
    declarations = [
        (name, _ros_value(getattr(parameters, name)), _descriptor(spec))
        for name, spec in SPECS.items()
    ]
    node.declare_parameters("", declarations, ignore_override=True)
    return parameters


def watch(node: Node, parameters: Parameters, apply: Callable[[Parameters], None]) -> None:
    """Call `apply` on each allowed change. It may still refuse, with a `ParameterError`."""

    def on_set(changes: list[Parameter]) -> SetParametersResult:
        nonlocal parameters
        try:
            wanted = _changed(parameters, [item for item in changes if item.name in SPECS])
            if wanted != parameters:
                apply(wanted)  # Humble has no callback for after a change
                parameters = wanted
        except ParameterError as error:
            node.get_logger().warning(f"change refused: {error}")
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(on_set)


def _changed(parameters: Parameters, changes: list[Parameter]) -> Parameters:
    values = {item.name: _value(item) for item in changes}
    wanted = replace(parameters, **values)
    for name, value in values.items():
        if value is None:  # rclpy would undeclare it
            raise ParameterError(f"{name} cannot be deleted")
        if not SPECS[name].live and getattr(wanted, name) != getattr(parameters, name):
            raise ParameterError(f"{name} = {value!r} can only be set when the node starts")
    return wanted


def _value(parameter: Parameter) -> Any:
    return list(parameter.value) if isinstance(parameter.value, array) else parameter.value


def _ros_value(value: Any) -> Any:
    if value is None:
        return ""  # unlike a parameter without a value, this survives `ros2 param dump` and `load`
    return list(value) if isinstance(value, tuple) else value


def _descriptor(spec: Spec) -> ParameterDescriptor:
    constraints = spec.allowed + (f" ({spec.unit})" if spec.unit else "")
    # The schema does the checking: ROS's typing would refuse 80 for 80.0, and its read-only flag
    # would answer a bad value without the allowed range.
    return ParameterDescriptor(
        description=spec.description,
        additional_constraints=constraints + ("" if spec.live else "; set at start only"),
        dynamic_typing=True,
    )
