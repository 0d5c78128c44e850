"""Attitude estimation from an IMU. The library needs no ROS; the node is `attitude_node.ros`."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from attitude_node.moved import MovedModules

if TYPE_CHECKING:
    from attitude_node.estimation import Estimator, Finding, Track, estimate
    from attitude_node.parameters import ParameterError, Parameters

__all__ = ["Estimator", "Finding", "ParameterError", "Parameters", "Track", "estimate"]

_SUBMODULES = ("estimation", "kinematics", "parameters")

# Insert it first, so that it takes priority over a stale file that an earlier `colcon build` left
# under a module's old name.
sys.meta_path.insert(0, MovedModules())


def __getattr__(name: str) -> Any:
    """Import on first use, so that a program can set up Ctrl-C handling before numpy is loaded."""
    if name in _SUBMODULES:
        return import_module(f"{__name__}.{name}")
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = "parameters" if name.startswith("Parameter") else "estimation"
    globals()[name] = getattr(import_module(f"{__name__}.{home}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
