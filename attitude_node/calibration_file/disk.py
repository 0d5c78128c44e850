"""Read a calibration file, and write one atomically."""

import errno
import glob
import os
import stat
import time
from contextlib import suppress
from pathlib import Path

from attitude_node.calibration_file.contents import Contents, UnusableFileError, damaged
from attitude_node.parameters import ParameterError

_ABANDONED_S = 3600.0  # a temporary file of this age was left behind by a dead process


def absolute_path(name: str) -> Path:
    """Return the absolute path of `calibration_file`, so that a later chdir cannot change it."""
    return Path(os.path.expanduser(name)).absolute()


def read(path: Path) -> Contents | None:
    """Return a file's contents, or None if there is no file; or raise `UnusableFileError`."""
    from attitude_node.text.errors import TextError

    try:
        from attitude_node.text.yaml_file import load_yaml
    except ImportError as error:
        raise ParameterError(f"calibration_file needs PyYAML ({error}): install it") from None
    try:
        if not stat.S_ISREG(path.stat().st_mode):  # reading a pipe could block forever
            raise OSError(errno.EINVAL, "it is not a plain file")
        return Contents.of(load_yaml(path))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise UnusableFileError(
            "calibration_file_unreadable",
            f"cannot be read ({error.strerror})",
            "check the path and its permissions, then restart",
        ) from None
    except TextError as error:
        raise damaged(str(error)) from None


def write(path: Path, contents: Contents) -> None:
    """Replace the file atomically. After an `OSError` or a kill, the old file is intact."""
    data, target = contents.text().encode(), Path(os.path.realpath(path))
    target.parent.mkdir(parents=True, exist_ok=True)
    _replace(target, data, _writable(target))


def back_up(path: Path) -> None:
    """Back up the file, if it exists, under its name plus `.previous`."""
    target = Path(os.path.realpath(path))
    if old := _writable(target):
        _replace(target.with_name(target.name + ".previous"), target.read_bytes(), old)


def _writable(target: Path) -> os.stat_result | None:
    """Return the file's `stat`, or None if it does not exist.

    Raise `PermissionError` if it is read-only, because a rename would replace it regardless.
    """
    old = target.stat() if target.exists() else None
    if old and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "the file is read-only")
    return old


def _replace(target: Path, data: bytes, old: os.stat_result | None) -> None:
    """Write a temporary file with the owner and mode of `old`, and rename it to `target`."""
    _remove_abandoned(target)
    scratch = target.with_name(f".{target.name}.{os.urandom(4).hex()}.partial")
    try:
        with scratch.open("xb") as file:
            if old:
                with suppress(OSError, AttributeError):  # needs root; missing on Windows
                    os.chown(scratch, old.st_uid, old.st_gid)
                with suppress(PermissionError):  # FAT has no modes
                    scratch.chmod(stat.S_IMODE(old.st_mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(target)
    finally:
        with suppress(OSError):
            scratch.unlink()
    with suppress(OSError):  # the rename survives a power cut only once the folder is synced
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _remove_abandoned(target: Path) -> None:
    for path in target.parent.glob(f".{glob.escape(target.name)}.{'[0-9a-f]' * 8}.partial"):
        with suppress(OSError):
            if abs(time.time() - path.stat().st_mtime) > _ABANDONED_S:
                path.unlink()
