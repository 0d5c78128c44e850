"""The earlier names of modules that have moved. Importing one gives the module at its new place."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "aid_messages": "messages.aids",
    "display": "messages.display",
    "ordering": "messages.ordering",
    "wire": "messages.wire",
    "cli_commands": "cli.commands",
    "cli_parser": "cli.parser",
    "compatibility": "parameters.compatibility",
    "parameter_file": "parameters.files",
    "schema": "parameters.schema",
    "calibration_file.keeper": "ros.calibration_keeper",
    "calibration_file.learned": "estimation.memory.learned",
    "calibration_file.memory": "estimation.memory.memory",
}
_PREFIX = "attitude_node."


class MovedModules:
    """A finder and loader for `sys.meta_path`."""

    def find_spec(self, name: str, _path: object, _target: object = None) -> ModuleSpec | None:
        """Claim the earlier names, and no others."""
        is_moved = name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in MOVED
        return ModuleSpec(name, self) if is_moved else None  # type: ignore[arg-type]

    def create_module(self, _spec: ModuleSpec) -> None:
        """Leave it to Python to make an empty module."""

    def exec_module(self, module: ModuleType) -> None:
        """Put the real module in that one's place."""
        new_name = _PREFIX + MOVED[module.__name__.removeprefix(_PREFIX)]
        sys.modules[module.__name__] = import_module(new_name)
