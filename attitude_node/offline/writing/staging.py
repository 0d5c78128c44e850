"""Write outputs atomically, and never overwrite anything without `--force`."""

import os
import shutil
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from attitude_node.offline.bags.files import storage_files
from attitude_node.offline.errors import ReplayError
from attitude_node.text.bag_metadata import METADATA

_UNFINISHED: dict[Path, list[Path]] = {}  # each scratch folder, and the folders created to hold it


def real_path(path: Path) -> Path:
    """Resolve symlinks. Unlike `Path.resolve`, this does not raise on a symlink loop."""
    return Path(os.path.realpath(path))


def protect(target: Path, inputs: Sequence[Path]) -> None:
    """Reject an output that is an input, contains one, or is inside an input folder."""
    resolved = real_path(target)
    for path in inputs:
        source = real_path(path.parent if path.name == METADATA else path)
        # `Path.exists` would raise in a folder without search permission.
        same = os.path.exists(resolved) and os.path.exists(source) and resolved.samefile(source)
        if same or resolved.is_relative_to(source) or source.is_relative_to(resolved):
            raise ReplayError(
                f"writing {target} would modify the input {path}: choose another output path"
            )


def check_free(target: Path, is_folder: bool, force: bool) -> None:
    """Reject an existing output, unless `force` is set and it is the same kind of output."""
    if not os.path.lexists(target):
        return
    if not force:
        raise ReplayError(f"{target} exists: pass --force to overwrite it, or choose another name")
    if is_folder and target.is_dir():
        if set(target.iterdir()) - {target / METADATA, *storage_files(target)}:
            raise ReplayError(
                f"{target} contains files besides a bag, so --force will not replace it"
            )
    elif is_folder or (target.exists() and not target.is_file()):
        kind = "bag folder" if is_folder else "regular file"
        raise ReplayError(f"{target} is not a {kind}, so --force will not replace it")


@contextmanager
def staged(target: Path, is_folder: bool, force: bool) -> Iterator[Path]:
    """Yield a path to write, which becomes `target` if the block ends without an error."""
    check_free(target, is_folder, force)
    target = real_path(target)
    created = [folder for folder in target.parents if not folder.exists()]
    scratch = target.parent / f".attitude-{uuid.uuid4().hex[:8]}.partial"
    _UNFINISHED[scratch] = created
    try:
        path = scratch / "new" / target.name
        path.parent.mkdir(parents=True)
        yield path
        for file in path.iterdir() if is_folder else [path]:
            with file.open("rb+") as written:
                os.fsync(written.fileno())
        check_free(target, is_folder, force)
        _replace(path, target, scratch / "old")
    finally:
        _clean_up(scratch)


def remove_unfinished() -> None:
    """Remove what `staged` has left, if a signal's exception kept it from cleaning up itself."""
    for scratch in list(_UNFINISHED):
        _clean_up(scratch)


def _clean_up(scratch: Path) -> None:
    shutil.rmtree(scratch, ignore_errors=True)
    for folder in _UNFINISHED.get(scratch, ()):
        with suppress(OSError):  # it holds an output
            folder.rmdir()
    _UNFINISHED.pop(scratch, None)


def _replace(path: Path, target: Path, backup: Path) -> None:
    try:
        if target.is_dir():
            target.rename(backup)
        path.replace(target)
    except BaseException:
        if backup.exists() and not target.exists():
            backup.rename(target)
        raise
