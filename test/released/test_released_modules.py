"""A module that has moved can be imported by its released name, in each of the usual ways."""

import subprocess
import sys

import pytest

from released import SURFACE


@pytest.mark.parametrize(("module", "name"), SURFACE["moved_modules"].items())
def test_a_moved_module_keeps_its_name(module, name):
    package, _, leaf = f"attitude_node.{module}".rpartition(".")
    program = f"""
from {package} import {leaf}
from {package}.{leaf} import {name}
import {package}.{leaf}
import sys
assert {package}.{leaf} is {leaf} is sys.modules[{name}.__module__]
assert {leaf}.__spec__.name == {leaf}.__name__ != "{package}.{leaf}"
"""
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")
