"""Check for the required Python packages, since `colcon build` succeeds without them."""

from importlib.util import find_spec

_REQUIRED = ("numpy", "transforms3d")


def missing_packages() -> str:
    """Return a message naming the missing packages and how to install them, or ""."""
    missing = [name for name in _REQUIRED if find_spec(name) is None]
    if not missing:
        return ""
    return (
        f"Python cannot find {' and '.join(missing)}. In the workspace, run "
        "`rosdep install --from-paths src --ignore-src --dependency-types exec`, "
        f"or else `pip install {' '.join(missing)}`"
    )
