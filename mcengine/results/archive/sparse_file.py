"""A file in memory for HDF5 to write to."""

import io
from collections import defaultdict
from typing import Any

PAGE_BYTES = 1 << 12


class SparseFile(io.RawIOBase):
    """A file in memory that holds only the pages written to, however large the archive is."""

    def __init__(self) -> None:
        self.pages: dict[int, bytearray] = defaultdict(lambda: bytearray(PAGE_BYTES))
        self.size = self._at = 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = offset + (0, self._at, self.size)[whence]
        return self._at

    def truncate(self, size: int | None = None) -> int:
        self.size = self._at if size is None else size
        return self.size

    def _transfer(self, buffer: Any, writing: bool) -> int:
        view, done = memoryview(buffer).cast("B"), 0
        while done < len(view):
            number, start = divmod(self._at + done, PAGE_BYTES)
            page = memoryview(self.pages[number])[start : start + len(view) - done]
            part = view[done : done + len(page)]
            (page if writing else part)[:] = part if writing else page
            done += len(page)
        self._at += done
        return done

    def readinto(self, buffer: Any) -> int:
        return self._transfer(buffer, writing=False)

    def write(self, buffer: Any) -> int:
        count = self._transfer(buffer, writing=True)
        self.size = max(self.size, self._at)
        return count
