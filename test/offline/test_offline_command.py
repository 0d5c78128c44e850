"""The `attitude` command as run from a terminal."""

import os
import pty
import struct
import subprocess
import sys
import termios
from fcntl import ioctl


def test_a_missing_offline_extra_is_reported():
    program = "import sys; sys.modules['rosbags'] = None; import attitude_node.cli as c; c.main()"
    command = [sys.executable, "-c", program, "replay", "my_bag"]
    assert ".[offline]" in subprocess.run(command, capture_output=True, text=True).stderr


def test_only_a_terminal_gets_a_progress_bar(flight_bag):
    program = (
        "from attitude_node import cli; from attitude_node.offline.replaying import parallel; "
        "parallel.BAR_DELAY_S = 0.0; cli.main()"
    )
    command = [sys.executable, "-c", program, "replay", flight_bag]
    assert subprocess.run(command, capture_output=True).stderr == b""
    ours, theirs = pty.openpty()
    ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=theirs)
    os.write(theirs, b"end")
    assert b"replaying" in os.read(ours, 4096)
    os.close(ours)
    os.close(theirs)
