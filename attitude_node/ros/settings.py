"""Declare the package's parameters on a ROS node, and handle changes at run time."""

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


def declare(node: Node, arguments: Sequence[str], from_code: Collection[str] = ()) -> Parameters:
    """Validate the node's startup parameters, declare every parameter and return them.

    `arguments` is the command line. `from_code` names the parameters that a program set through
    `parameter_overrides`, which take priority over it.
    """
    # rclpy has no public access to the overrides, and only they reveal a mistyped name.
    given = {name: _value(item) for name, item in node._parameter_overrides.items()}
    # Parse the arguments again: ROS reads 045 as octal 37, and lets a node-specific section of a
    # file override a later argument.
    values, notes, adopted, unread = from_arguments(arguments, node.get_fully_qualified_name())
    names = (adopted - given.keys() if unread else adopted | given.keys()) - set(from_code)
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
    """Call `apply` on each valid change. It can reject the change by raising `ParameterError`."""

    def on_set(changes: list[Parameter]) -> SetParametersResult:
        nonlocal parameters
        try:
            wanted = _changed(parameters, [item for item in changes if item.name in SPECS])
            if wanted != parameters:
                apply(wanted)  # Humble has no callback for after a change
                parameters = wanted
        except ParameterError as error:
            node.get_logger().warning(f"parameter change rejected: {error}")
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
        return ""  # unlike an unset parameter, this survives `ros2 param dump` and `load`
    return list(value) if isinstance(value, tuple) else value


def _descriptor(spec: Spec) -> ParameterDescriptor:
    constraints = spec.allowed + (f" ({spec.unit})" if spec.unit else "")
    # `Spec` does the validation. ROS's static typing would reject 80 for 80.0, and its read-only
    # flag would reject a bad value without naming the allowed range.
    return ParameterDescriptor(
        description=spec.description,
        additional_constraints=constraints + ("" if spec.live else "; can only be set at startup"),
        dynamic_typing=True,
    )
