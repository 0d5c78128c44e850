"""attitude.launch.py, for the launch files that add something to it."""

from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.launch_context import LaunchContext
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.utilities import perform_substitutions

from attitude_node.launching.scope import Given


class NodeLaunch:
    """Its arguments, and an include of it."""

    def __init__(self, path: Path) -> None:
        self._path = str(path)
        source = PythonLaunchDescriptionSource(self._path)
        description = source.get_launch_description(LaunchContext())
        self.declared: list[DeclareLaunchArgument] = description.get_launch_arguments()

    def defaults(self, context: Any) -> dict[str, str]:
        """Return each argument's default."""
        return {
            item.name: perform_substitutions(context, item.default_value) for item in self.declared
        }

    def include(self, given: Given) -> IncludeLaunchDescription:
        """Return an include with those of the arguments that are its own."""
        own = [(item.name, given[item.name]) for item in self.declared if item.name in given]
        return IncludeLaunchDescription(
            PythonLaunchDescriptionSource(self._path), launch_arguments=own
        )
