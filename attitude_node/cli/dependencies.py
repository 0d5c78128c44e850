"""A check of the required packages, since `colcon build` succeeds without them."""

from importlib.util import find_spec

_REQUIRED = ("numpy", "transforms3d")


def missing_packages() -> str:
    """Return which are missing and how to install them, or "" if none is."""
    missing = [name for name in _REQUIRED if find_spec(name) is None]
    if not missing:
        return ""
    return (
        f"Python cannot find {' and '.join(missing)}. In the workspace, run "
        "`rosdep install --from-paths src --ignore-src --dependency-types exec`, "
        f"or else `pip install {' '.join(missing)}`"
    )
