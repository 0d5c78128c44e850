"""Defaults for Fast DDS that no ROS API reaches. Other middlewares take no notice of them."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

_VARIABLES = {2: "FASTRTPS_DEFAULT_PROFILES_FILE", 3: "FASTDDS_DEFAULT_PROFILES_FILE"}
_DEFAULT_FILES = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")


@contextmanager
def profiles(files: dict[int, Path]) -> Iterator[None]:
    """Apply a file to the first node made in the block, unless the user has profiles of their own.

    `files` has one for each major version of Fast DDS, since each refuses the other's tags.
    """
    major = _major_version()
    taken = any(map(os.environ.get, _VARIABLES.values())) or any(
        map(os.path.exists, _DEFAULT_FILES)
    )
    if taken or major is None:
        yield
        return
    os.environ[_VARIABLES[major]] = str(files[major])
    try:
        yield
    finally:
        del os.environ[_VARIABLES[major]]


def _major_version() -> int | None:
    try:
        return 3 if int(version("rclpy").split(".")[0]) >= 9 else 2  # 9 is Kilted's
    except PackageNotFoundError:
        return None
