"""One writer for each archive, also on file systems that cannot lock."""

import errno
import os
import re
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import filelock

from ...errors import InputError

if sys.platform != "win32":
    import fcntl

_NO_LOCKS = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP}
_TOUCH_S, _ABANDONED_S = 10, 120


def _has_flock(folder: Path) -> bool:
    if sys.platform == "win32":
        return True
    with tempfile.TemporaryFile(dir=folder) as probe:
        try:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in _NO_LOCKS
    return True


def _clear_if_abandoned(marker: Path) -> None:
    """filelock clears a dead process's marker, but only on the same host."""
    with suppress(FileNotFoundError), tempfile.TemporaryFile(dir=marker.parent) as probe:
        age_s = os.fstat(probe.fileno()).st_mtime - marker.stat().st_mtime  # by the server's clock
        this_host = rf"(?<![\w.-]){re.escape(socket.gethostname())}(?![\w.-])"
        if age_s > _ABANDONED_S and not re.search(this_host, marker.read_text(errors="replace")):
            marker.unlink()


@contextmanager
def _touching(marker: Path) -> Iterator[None]:
    released = threading.Event()

    def touch() -> None:
        while not released.wait(_TOUCH_S):
            with suppress(OSError):
                os.utime(marker)

    threading.Thread(target=touch, daemon=True).start()
    try:
        yield
    finally:
        released.set()


@contextmanager
def writer_lock(path: Path) -> Iterator[None]:
    """A file of its own, since the archive itself gets replaced. A dead process holds no lock."""
    target, hint = path.resolve(), ""
    with ExitStack() as stack:
        try:
            if _has_flock(target.parent):
                stack.enter_context(
                    filelock.FileLock(target.with_name(f".{target.name}.lock"), blocking=False)
                )
            else:
                marker = target.with_name(f".{target.name}.held")
                hint = (
                    " If it was killed on another host, its lock clears within "
                    f"{_ABANDONED_S} s, or delete {marker.name}."
                )
                _clear_if_abandoned(marker)
                stack.enter_context(filelock.SoftFileLock(marker, timeout=0.3))
                stack.enter_context(_touching(marker))
        except filelock.Timeout:
            raise InputError(
                f"Another run is writing {path}. Wait for it, or name another file.{hint}"
            ) from None
        except OSError as error:
            raise InputError(f"Cannot lock {path}: {error.strerror}.") from None
        yield
