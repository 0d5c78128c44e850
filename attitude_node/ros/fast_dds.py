"""Defaults for Fast DDS that no ROS API reaches. Other middlewares take no notice of them."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import rclpy

_VARIABLES = {2: "FASTRTPS_DEFAULT_PROFILES_FILE", 3: "FASTDDS_DEFAULT_PROFILES_FILE"}
_DEFAULT_FILES = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")


@contextmanager
def profiles(files: dict[int, Path]) -> Iterator[None]:
    """Apply a file to the first node made in the block, unless the user has profiles of their own.

    `files` has one for each major version of Fast DDS, since each refuses the other's tags.
    """
    # Both came with Kilted, and asking for a version number would add 50 ms to the start.
    major = 3 if hasattr(rclpy, "InitContextManager") else 2
    taken = any(map(os.environ.get, _VARIABLES.values())) or any(
        map(os.path.exists, _DEFAULT_FILES)
    )
    if taken:
        yield
        return
    os.environ[_VARIABLES[major]] = str(files[major])
    try:
        yield
    finally:
        del os.environ[_VARIABLES[major]]
