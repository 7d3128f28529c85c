"""A log's text, piece by piece, and the JSON objects in it, whatever stands around them."""

import codecs
import gzip
import io
import json
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...errors import InputError
from ..text import marked_encoding

_PIECE_BYTES, _LEAST_WINDOW, _LARGEST_OBJECT = 1 << 16, 1 << 12, 1 << 20
_WORD = re.compile(r"\w")


@dataclass
class LineCounts:
    lines: int = 0
    other: int = 0  # whole, but no uplink
    damaged: list[int] = field(default_factory=list)  # their numbers
    is_cut_off: bool = False  # the gzip stream


def _pieces(path: Path, counts: LineCounts) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            source: io.BufferedIOBase = (
                gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            )
            while piece := source.read1(_PIECE_BYTES):
                yield piece
    except (EOFError, zlib.error, gzip.BadGzipFile):
        counts.is_cut_off = True
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def text_pieces(path: Path, counts: LineCounts) -> Iterator[str]:
    """Unpacked and decoded, with every line ending as a newline."""
    decoder, last = None, "\n"
    for piece in _pieces(path, counts):
        if decoder is None:
            inner = codecs.getincrementaldecoder(marked_encoding(piece) or "utf-8")("replace")
            decoder = io.IncrementalNewlineDecoder(inner, translate=True)
        if text := decoder.decode(piece):
            counts.lines, last = counts.lines + text.count("\n"), text[-1]
            yield text
    if last != "\n":
        counts.lines += 1
        yield "\n"


class _Scanner:
    """A window on the text, with the number of the line at its cursor."""

    def __init__(self, pieces: Iterator[str]) -> None:
        self._pieces, self._decode, self._window = (
            pieces,
            json.JSONDecoder().raw_decode,
            _LEAST_WINDOW,
        )
        self.text, self.at, self.line = "", 0, 1

    def fill(self, size: int) -> bool:
        """Whether that much text lies ahead."""
        while len(self.text) - self.at < size and (piece := next(self._pieces, "")):
            self.text, self.at = self.text[self.at :] + piece, 0
        return len(self.text) - self.at >= size

    def advance(self, size: int) -> None:
        self.line += self.text.count("\n", self.at, self.at + size)
        self.at += size

    def to_brace(self, on_text: Callable[[int], None]) -> bool:
        """`on_text` gets the number of each line that has words on the way."""
        while self.fill(1):
            brace = self.text.find("{", self.at)
            gap = self.text[self.at : None if brace < 0 else brace]
            if len(gap) > 1:
                for offset, line in enumerate(gap.split("\n")):
                    if _WORD.search(line):
                        on_text(self.line + offset)
            self.advance(len(gap))
            if brace >= 0:
                return True
        return False

    def take_object(self) -> Any:
        """None if it is damaged, and an empty one if it is so large that it must be a wrapper.

        Either way the search goes on inside it. An error takes time by the text that it is given.
        """
        size = self._window
        while True:
            has_more = self.fill(size)
            try:
                value, length = self._decode(self.text[self.at : self.at + size])
            except json.JSONDecodeError as error:
                ran_out = has_more and (
                    error.pos > size - 16 or error.msg.startswith("Unterminated")
                )
                if ran_out and size < _LARGEST_OBJECT:
                    size *= 4
                    continue
                value, length = {} if ran_out else None, 1
            except (ValueError, RecursionError):
                value, length = None, 1
            self._window = max(2 * length, _LEAST_WINDOW)
            self.advance(length)
            return value


def scan_objects(
    pieces: Iterator[str], counts: LineCounts, take: Callable[[Any], bool | None]
) -> None:
    """`take` says whether an object held an uplink, or None if it is damaged."""
    scanner = _Scanner(pieces)
    other = used = 0  # the last line that was counted as such

    def count_other(line: int) -> None:
        nonlocal other
        if line not in (other, used, *counts.damaged[-1:]):
            counts.other, other = counts.other + 1, line

    while scanner.to_brace(count_other):
        line, value = scanner.line, scanner.take_object()
        taken = None if value is None else take(value)
        if taken is False:
            count_other(line)
            continue
        if other == line:  # for the text before it
            counts.other, other = counts.other - 1, 0
        if taken:
            used = scanner.line
        elif counts.damaged[-1:] != [line]:
            counts.damaged.append(line)
