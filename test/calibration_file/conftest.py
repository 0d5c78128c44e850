import pytest
from calibration_scenarios import KNOWN

from attitude_node.calibration_file import disk


@pytest.fixture
def path(tmp_path):
    """Where the file is to be."""
    return tmp_path / "imu.yaml"


@pytest.fixture
def known(path):
    """A good file."""
    disk.write(path, KNOWN)
    return path
