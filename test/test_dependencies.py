"""`colcon build` succeeds with Python dependencies missing, so the programs must report them."""

import subprocess
import sys

import pytest


@pytest.mark.parametrize("package", ["numpy", "transforms3d"])
@pytest.mark.parametrize("module", ["attitude_node.ros.main", "attitude_node.cli"])
def test_missing_dependency_is_reported_with_the_command_to_install_it(module, package):
    code = f"import sys; sys.modules[{package!r}] = None; import {module} as m; sys.exit(m.main())"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert f"cannot find {package}. In the workspace, run `rosdep install" in done.stderr
    assert "Traceback" not in done.stderr
