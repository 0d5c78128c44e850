"""Include attitude.launch.py from the demo and replay launch files."""

from pathlib import Path
from typing import Any

from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.launch_context import LaunchContext
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.utilities import perform_substitutions

from attitude_node.launching.scope import Given


class NodeLaunch:
    """Gives access to the arguments of attitude.launch.py, and builds an include of it."""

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
        """Return an include that passes on those of `given` that attitude.launch.py declares."""
        own = [(item.name, given[item.name]) for item in self.declared if item.name in given]
        return IncludeLaunchDescription(
            PythonLaunchDescriptionSource(self._path), launch_arguments=own
        )
