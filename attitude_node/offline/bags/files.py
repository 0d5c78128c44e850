"""Find the files that make up a bag."""

import re
from pathlib import Path, PurePosixPath

from attitude_node.offline.bags.storage import starts_like_a_bag
from attitude_node.offline.errors import ReplayError
from attitude_node.text.bag_metadata import METADATA, load_metadata
from attitude_node.text.errors import TextError

_STORAGE = re.compile(r"(?P<stem>.*?)(_(?P<part>\d+))?\.(db3|mcap|bag)(\.zstd?|\.active)?", re.I)


def is_bag(path: Path) -> bool:
    """Return whether a path appears to be a bag, judging by its content or its name."""
    if path.is_dir():
        return (path / METADATA).exists() or bool(storage_files(path))
    return path.name == METADATA or starts_like_a_bag(path) or bool(_STORAGE.fullmatch(path.name))


def storage_files(folder: Path) -> list[Path]:
    """Return the files in a folder that are named like bag storage files."""
    paths = (path for path in folder.iterdir() if not path.name.startswith("."))
    return sorted(path for path in paths if _STORAGE.fullmatch(path.name) and path.is_file())


def bag_files(path: Path) -> tuple[list[Path], list[str]]:
    """Return a bag's files in recording order, and a message for each problem found."""
    if not path.exists():
        raise ReplayError("there is no such file or folder")
    if path.name == METADATA:
        path = path.parent
    if not path.is_dir():
        return [path], []
    present = storage_files(path)
    if not present:
        raise ReplayError("the folder holds no .db3, .mcap or .bag file")
    listed = _listed(path / METADATA)
    found = [path / name for name in listed if (path / name).is_file()]
    if found:
        missing = [name for name in listed if path / name not in found]
        return found, [f"{name} is listed in {METADATA} but is missing" for name in missing]
    # A recorder killed while compressing leaves two copies of a part. Use the uncompressed one.
    parts = {_stem_and_part(file): file for file in reversed(present)}
    if len({stem for stem, _ in parts}) > 1:
        names = ", ".join(file.name for file in present[:6])
        raise ReplayError(f"the folder holds several recordings ({names}): pass each separately")
    files = [parts[key] for key in sorted(parts)]
    if ".bag" in files[0].suffixes:
        return files, []
    return files, [f"{METADATA} is missing or does not describe the bag's files"]


def _listed(metadata: Path) -> list[str]:
    try:
        information = load_metadata(metadata)
        return [PurePosixPath(name).name for name in information["relative_file_paths"]]
    except (TextError, OSError, LookupError, TypeError):
        return []


def _stem_and_part(file: Path) -> tuple[str, int]:
    match = _STORAGE.fullmatch(file.name)
    assert match
    if match["part"] is None:
        return file.name, 0
    # ROS 1 puts the time at which each part began into its name.
    return re.sub(r"\d{4}(-\d\d){5}$", "", match["stem"]), int(match["part"])
