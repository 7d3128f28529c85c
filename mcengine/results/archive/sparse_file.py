"""Give HDF5 a file in memory to write to, which stays small however large the archive is."""

import io
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_PAGE_BYTES = 4096


class SparseFile(io.RawIOBase):
    """A SparseFile holds only the pages that have been used. The rest reads as zeros."""

    def __init__(self) -> None:
        self._pages: dict[int, bytearray] = defaultdict(lambda: bytearray(_PAGE_BYTES))
        self._size = 0
        self._position = 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origins = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._size}
        self._position = origins[whence] + offset
        return self._position

    def truncate(self, size: int | None = None) -> int:
        self._size = self._position if size is None else size
        return self._size

    def _pieces(self, buffer: Any) -> Iterator[tuple[memoryview, memoryview]]:
        """Move on by the buffer's length. Yield each piece of a page with its piece of buffer."""
        rest = memoryview(buffer).cast("B")
        while len(rest):
            page_number, start = divmod(self._position, _PAGE_BYTES)
            length = min(len(rest), _PAGE_BYTES - start)
            yield memoryview(self._pages[page_number])[start : start + length], rest[:length]
            rest = rest[length:]
            self._position += length

    def readinto(self, buffer: Any) -> int:
        start = self._position
        for in_page, in_buffer in self._pieces(buffer):
            in_buffer[:] = in_page
        return self._position - start

    def write(self, buffer: Any) -> int:
        start = self._position
        for in_page, in_buffer in self._pieces(buffer):
            in_page[:] = in_buffer
        self._size = max(self._size, self._position)
        return self._position - start

    def save(self, path: Path) -> None:
        """Write the content to disk. Unused pages become holes, which read as zeros."""
        with path.open("wb") as target:
            for page_number, page in sorted(self._pages.items()):
                offset = page_number * _PAGE_BYTES
                target.seek(offset)
                target.write(page[: max(self._size - offset, 0)])
            target.truncate(self._size)
