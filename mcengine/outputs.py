"""Writing files so that nothing is lost: checked before the work, and replaced in one step."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import InputError, RunError

PathLike = str | os.PathLike[str]


def as_path(given: object) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"A file's path is needed here, not a {type(given).__name__}.")
    return Path(given)


def check_writable(path: Path, inputs: Iterable[PathLike] = ()) -> None:
    try:
        if path.exists():
            if not path.is_file():
                raise InputError(f"{path} is a folder or a device. Name a file.")
            if any(Path(given).exists() and path.samefile(given) for given in inputs):
                raise InputError(f"{path} is one of the inputs. Name another file.")
            if not os.access(path, os.W_OK):
                raise InputError(f"Cannot write {path}: it is read-only.")
        if not path.resolve().parent.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
        tempfile.TemporaryFile(dir=path.resolve().parent).close()
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None


def check_new(path: Path, force: bool, inputs: Iterable[PathLike] = ()) -> None:
    check_writable(path, inputs)
    if path.exists() and not force:
        raise InputError(f"{path} exists. Name another file, or replace it with --force.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` only once it is whole and on disk."""
    target = path.resolve()
    # One fixed name, so that what a killed writer leaves is cleared by the next.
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
    with replacing(path) as partial:
        partial.write_bytes(content.encode() if isinstance(content, str) else content)
