"""Writes are atomic: an interrupted write leaves the old file intact."""

import os
import signal
import subprocess
import sys

from calibration_scenarios import KNOWN

from attitude_node.calibration_file import disk

# A file size limit simulates a full disk if SIGXFSZ is ignored. With the signal's default action,
# it kills the process in the middle of the write.
LIMITED_WRITE = """
import resource, signal, sys
from dataclasses import replace
from pathlib import Path
from attitude_node.calibration_file import disk
path = Path(sys.argv[1])
new = replace(disk.read(path), frame_id="new")
signal.signal(signal.SIGXFSZ, getattr(signal, sys.argv[2]))
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))
disk.write(path, new)
"""


def write_with_size_limit(path, action):
    """Rewrite the file in a subprocess that is limited to 300 bytes. `action` handles SIGXFSZ."""
    command = [sys.executable, "-c", LIMITED_WRITE, path, action]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


def test_full_disk_leaves_the_old_file_and_no_temporary_file(known):
    assert "File too large" in write_with_size_limit(known, "SIG_IGN").stderr
    assert (disk.read(known), list(known.parent.iterdir())) == (KNOWN, [known])


def test_kill_during_a_write_leaves_the_old_file_and_a_later_write_cleans_up(known):
    assert write_with_size_limit(known, "SIG_DFL").returncode == -signal.SIGXFSZ
    assert disk.read(known) == KNOWN
    (temporary_file,) = set(known.parent.iterdir()) - {known}
    os.utime(temporary_file, (0, 0))
    disk.write(known, KNOWN)
    assert list(known.parent.iterdir()) == [known]


def test_write_follows_a_symlink_creates_directories_and_keeps_permissions(path):
    target = path.parent / "data/robot/imu.yaml"
    path.symlink_to(target)
    disk.write(path, KNOWN)
    target.chmod(0o640)
    disk.write(path, KNOWN)
    assert path.is_symlink()
    assert (disk.read(target), target.stat().st_mode & 0o777) == (KNOWN, 0o640)
