"""Outputs appear whole or not at all, and never in place of something else unasked."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from attitude_node.offline.bags.files import storage_files
from attitude_node.offline.errors import ReplayError
from attitude_node.text.bag_metadata import METADATA


def real_path(path: Path) -> Path:
    """Return a path without links. Unlike `Path.resolve`, it leaves a loop to whoever opens it."""
    return Path(os.path.realpath(path))


def protect(target: Path, inputs: Sequence[Path]) -> None:
    """Refuse an output that is an input, holds one, or lies in an input's folder."""
    place = real_path(target)
    for path in inputs:
        source = real_path(path.parent if path.name == METADATA else path)
        # `Path.exists` would raise in a folder that may not be entered.
        same = os.path.exists(place) and os.path.exists(source) and place.samefile(source)
        if same or place.is_relative_to(source) or source.is_relative_to(place):
            raise ReplayError(
                f"writing {target} would touch the input {path}: choose another place"
            )


def check_free(target: Path, is_folder: bool, force: bool) -> None:
    """Refuse an output that exists, unless `force` is set and it is of the kind to be written."""
    if not os.path.lexists(target):
        return
    if not force:
        raise ReplayError(f"{target} exists: give --force to replace it, or choose another name")
    if is_folder and target.is_dir():
        if set(target.iterdir()) - {target / METADATA, *storage_files(target)}:
            raise ReplayError(f"{target} holds more than a bag, so not even --force replaces it")
    elif is_folder or (target.exists() and not target.is_file()):
        kind = "bag folder" if is_folder else "plain file"
        raise ReplayError(f"{target} is not a {kind}, so not even --force replaces it")


@contextmanager
def staged(target: Path, is_folder: bool, force: bool) -> Iterator[Path]:
    """Yield a path to write, which becomes `target` if the block ends without an error."""
    check_free(target, is_folder, force)
    target = real_path(target)
    made = [folder for folder in target.parents if not folder.exists()]
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(".partial", ".attitude-", target.parent) as scratch:
            path = Path(scratch, "new", target.name)
            path.parent.mkdir()
            yield path
            for file in path.iterdir() if is_folder else [path]:
                with file.open("rb+") as written:
                    os.fsync(written.fileno())
            check_free(target, is_folder, force)
            _replace(path, target, Path(scratch, "old"))
    except BaseException:
        for folder in made:
            with suppress(OSError):
                folder.rmdir()
        raise


def _replace(path: Path, target: Path, aside: Path) -> None:
    try:
        if target.is_dir():
            target.rename(aside)
        path.replace(target)
    except BaseException:
        if aside.exists() and not target.exists():
            aside.rename(target)
        raise
