"""A write leaves the old file or the new one."""

import os
import signal
import subprocess
import sys

from kept_stories import KNOWN

from attitude_node.calibration_file import disk

# A limit on the size of files is a full disk, or with its signal's default a kill in mid-write.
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


def limited_write(path, action):
    command = [sys.executable, "-c", LIMITED_WRITE, path, action]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


def test_a_full_disk_leaves_the_old_file_and_nothing_else(known):
    assert "File too large" in limited_write(known, "SIG_IGN").stderr
    assert (disk.read(known), list(known.parent.iterdir())) == (KNOWN, [known])


def test_a_kill_leaves_the_old_file_and_its_scrap_is_cleared_later(known):
    assert limited_write(known, "SIG_DFL").returncode == -signal.SIGXFSZ
    assert disk.read(known) == KNOWN
    (scrap,) = set(known.parent.iterdir()) - {known}
    os.utime(scrap, (0, 0))
    disk.write(known, KNOWN)
    assert list(known.parent.iterdir()) == [known]


def test_a_link_is_followed_its_folders_made_and_the_mode_kept(path):
    target = path.parent / "data/robot/imu.yaml"
    path.symlink_to(target)
    disk.write(path, KNOWN)
    target.chmod(0o640)
    disk.write(path, KNOWN)
    assert path.is_symlink()
    assert (disk.read(target), target.stat().st_mode & 0o777) == (KNOWN, 0o640)
