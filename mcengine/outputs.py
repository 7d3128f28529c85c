"""Writes files so that nothing is lost.

A path is checked before the work begins, and an existing file is replaced in one step.
"""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError, RunError

PathLike = str | os.PathLike[str]


def as_path(given: object) -> Path:
    """Return a user's argument as a path, and refuse anything that is not one."""
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"A file's path is needed here, not a {type(given).__name__}.")
    return Path(given)


def _check_replaceable(path: Path, inputs: Iterable[PathLike]) -> None:
    if not path.is_file():
        raise InputError(f"{path} is a folder or a device. Name a file.")
    for input_path in inputs:
        if Path(input_path).exists() and path.samefile(input_path):
            raise InputError(f"{path} is one of the inputs. Name another file.")
    if not os.access(path, os.W_OK):
        raise InputError(f"Cannot write {path}: it is read-only.")


def check_writable(path: Path, inputs: Iterable[PathLike] = ()) -> None:
    """Refuse a path that cannot be written, or that is one of the `inputs` of the work."""
    try:
        if path.exists():
            _check_replaceable(path, inputs)
        folder = path.resolve().parent
        if not folder.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
        # Only a trial shows for certain that the folder takes new files.
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def check_new(path: Path, force: bool, inputs: Iterable[PathLike] = ()) -> None:
    """Check as `check_writable` does, and also refuse an existing file unless `force` is set."""
    check_writable(path, inputs)
    if path.exists() and not force:
        raise InputError(f"{path} exists. Name another file, or replace it with --force.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a file to write, which takes the place of `path` only once it is whole and on disk."""
    target = path.resolve()
    # The name is fixed, so that the next writer clears what a killed writer has left.
    partial = target.with_name(f".{target.name}.partial")
    try:
        yield partial
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        raise RunError(f"Cannot write {path}: {error.strerror}. Nothing stored is lost.") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def write_file(path: Path, content: str | bytes) -> None:
    """Write or replace a file in one step. Text is written as UTF-8."""
    with replacing(path) as partial:
        data = content.encode() if isinstance(content, str) else content
        partial.write_bytes(data)
