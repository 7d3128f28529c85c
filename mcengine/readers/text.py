"""Reads a file within a limit on its size, and decodes its text from any usual encoding."""

import codecs
import re
from pathlib import Path

from ..errors import InputError, warn

_HDF5_MARK = b"\x89HDF"
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DOS_END_OF_FILE = "\x1a"


def too_large(path: Path, limit_bytes: int) -> InputError:
    """Return the error for a file that holds, or unpacks to, more than the limit."""
    return InputError(f"{path} holds over {limit_bytes // 10**6} MB, the limit for such a file.")


def read_bytes(path: Path, limit_bytes: int) -> bytes:
    """Return a file's content, and refuse a file that is unreadable or over the limit."""
    try:
        if path.stat().st_size > limit_bytes:
            raise too_large(path, limit_bytes)
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)  # A pipe has no size to check beforehand.
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(data) > limit_bytes:
        raise too_large(path, limit_bytes)
    return data


def marked_encoding(data: bytes) -> str | None:
    """Return the encoding that the first bytes show, or None if they show none."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16 without a mark, every other byte of mostly Latin text is zero.
    head = data[:400]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return None


def decode(data: bytes, path: Path) -> str:
    """Return a file's text with every line ending as a newline, and refuse a binary file."""
    if data.startswith(_HDF5_MARK):
        raise InputError(
            f"{path} is an archive. `mcengine show {path} --scenario` prints its scenario."
        )
    encoding = marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path} is damaged at byte {error.start}: not {encoding}.") from None
        text = data.decode("cp1252", errors="replace")
        if "\0" not in text:
            warn(f"{path} is not UTF-8, so it is read as Windows-1252. Check any accented names.")
    if "\0" in text:
        raise InputError(f"{path} is not a text file.")
    for line_ending in ("\r\r\n", "\r\n", "\r"):
        text = text.replace(line_ending, "\n")
    return text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)


def read_text(path: Path, limit_bytes: int) -> str:
    """Return the text of a file that is within the limit, as `decode` gives it."""
    return decode(read_bytes(path, limit_bytes), path)


def is_storable(text: str) -> bool:
    """Return whether an archive can hold a text. HDF5 takes no NUL and no lone surrogate."""
    return not _UNSTORABLE.search(text)
