"""Fast DDS settings that the ROS API does not expose. Other middlewares ignore them."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import rclpy

_VARIABLES = {2: "FASTRTPS_DEFAULT_PROFILES_FILE", 3: "FASTDDS_DEFAULT_PROFILES_FILE"}
_DEFAULT_FILES = ("DEFAULT_FASTRTPS_PROFILES.xml", "DEFAULT_FASTDDS_PROFILES.xml")


@contextmanager
def profiles(files: dict[int, Path]) -> Iterator[None]:
    """Apply an XML profile to the first node created in the block, unless the user has one.

    `files` has one profile for each major version of Fast DDS, because each version rejects the
    other's tags.
    """
    # Fast DDS 3 and InitContextManager both arrived in Kilted. Querying the version itself would
    # add 50 ms to startup.
    major = 3 if hasattr(rclpy, "InitContextManager") else 2
    has_own = any(map(os.environ.get, _VARIABLES.values())) or any(
        map(os.path.exists, _DEFAULT_FILES)
    )
    if has_own:
        yield
        return
    os.environ[_VARIABLES[major]] = str(files[major])
    try:
        yield
    finally:
        del os.environ[_VARIABLES[major]]
