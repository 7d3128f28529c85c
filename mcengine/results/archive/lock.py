"""Allow one writer for each archive, also on file systems that cannot lock.

Where `flock` works, the lock ends with its process. Elsewhere the lock is a marker file that names
its process and host, and the writer touches it to show that it is alive.
"""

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
_TOUCH_INTERVAL_S = 10
_ABANDONED_AFTER_S = 120
_MARKER_WAIT_S = 0.3


def _can_lock(folder: Path) -> bool:
    if sys.platform == "win32":
        return True
    with tempfile.TemporaryFile(dir=folder) as probe:
        try:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in _NO_LOCKS
    return True


def _age_s(marker: Path) -> float:
    """Return the time since the marker was touched, by the file server's clock and not ours."""
    with tempfile.TemporaryFile(dir=marker.parent) as probe:
        server_time_s = os.fstat(probe.fileno()).st_mtime
    return server_time_s - marker.stat().st_mtime


def _names_this_host(marker: Path) -> bool:
    whole_host_name = rf"(?<![\w.-]){re.escape(socket.gethostname())}(?![\w.-])"
    return re.search(whole_host_name, marker.read_text(errors="replace")) is not None


def _clear_if_abandoned(marker: Path) -> None:
    """Delete the marker of a dead process on another host. filelock clears those of this host."""
    with suppress(FileNotFoundError):
        if _age_s(marker) > _ABANDONED_AFTER_S and not _names_this_host(marker):
            marker.unlink()


@contextmanager
def _touching(marker: Path) -> Iterator[None]:
    """Keep touching the marker, so that no other host takes it for abandoned."""
    released = threading.Event()

    def touch() -> None:
        while not released.wait(_TOUCH_INTERVAL_S):
            with suppress(OSError):
                os.utime(marker)

    threading.Thread(target=touch, daemon=True).start()
    try:
        yield
    finally:
        released.set()


@contextmanager
def writer_lock(path: Path) -> Iterator[None]:
    """Hold the lock of the archive at `path`, or raise `InputError` if another writer has it.

    The lock is a file of its own, since the archive itself gets replaced. A dead process holds no
    lock.
    """
    archive = path.resolve()
    hint = ""
    with ExitStack() as stack:
        try:
            if _can_lock(archive.parent):
                lock_file = archive.with_name(f".{archive.name}.lock")
                stack.enter_context(filelock.FileLock(lock_file, blocking=False))
            else:
                marker = archive.with_name(f".{archive.name}.held")
                hint = (
                    " If it was killed on another host, its lock clears within "
                    f"{_ABANDONED_AFTER_S} s, or delete {marker.name}."
                )
                _clear_if_abandoned(marker)
                stack.enter_context(filelock.SoftFileLock(marker, timeout=_MARKER_WAIT_S))
                stack.enter_context(_touching(marker))
        except filelock.Timeout:
            raise InputError(
                f"Another run is writing {path}. Wait for it, or name another file.{hint}"
            ) from None
        except OSError as error:
            raise InputError(f"Cannot lock {path}: {error.strerror}.") from None
        yield
