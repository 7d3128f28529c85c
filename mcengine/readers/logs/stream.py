"""Reads a log's text piece by piece, and finds the JSON objects in it, whatever is around them."""

import codecs
import gzip
import io
import json
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ..text import marked_encoding

_GZIP_MARK = b"\x1f\x8b"
_PIECE_BYTES = 1 << 16
# The JSON decoder is given a window on the text. These sizes are in characters.
_SMALLEST_WINDOW = 1 << 12
_LARGEST_WINDOW = 1 << 20
_WINDOW_EDGE = 16  # An error this near to the window's end may be only a token that it has cut.
_WORD = re.compile(r"\w")


class LineKind(IntEnum):
    """What a line turns out to hold. If it holds several things, the highest counts."""

    OTHER = 1  # It is whole, but holds no uplink.
    UPLINK = 2
    DAMAGED = 3


@dataclass
class LineCounts:
    """What became of the lines of one file."""

    lines: int = 0
    is_cut_off: bool = False  # whether the gzip stream ends early
    has_json: bool = False
    _kinds: bytearray = field(default_factory=bytearray)  # by the number of the line

    @property
    def other(self) -> int:
        """Return how many lines are whole, but hold no uplink."""
        return self._kinds.count(LineKind.OTHER)

    @property
    def damaged(self) -> list[int]:
        """Return the numbers of the damaged lines."""
        is_damaged = np.frombuffer(self._kinds, np.uint8) == LineKind.DAMAGED
        return list(np.flatnonzero(is_damaged).tolist())

    def _reach(self, line: int) -> None:
        self._kinds += bytes(max(line + 1 - len(self._kinds), 0))

    def mark_one(self, line: int, kind: LineKind) -> None:
        """Record what a line holds."""
        self._reach(line)
        self._kinds[line] = max(self._kinds[line], kind)

    def mark(self, lines: NDArray[Any], kind: LineKind) -> None:
        """Record what these lines hold."""
        self._reach(int(lines.max(initial=0)))
        kinds = np.frombuffer(self._kinds, np.uint8)
        kinds[lines] = np.maximum(kinds[lines], kind)

    def are_damaged(self, lines: NDArray[Any]) -> NDArray[Any]:
        """Return whether each of these lines has been marked as damaged."""
        self._reach(int(lines.max(initial=0)))
        return np.asarray(np.frombuffer(self._kinds, np.uint8)[lines] == LineKind.DAMAGED)


def _byte_pieces(path: Path, counts: LineCounts) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            source: io.BufferedIOBase = file
            if file.peek(2).startswith(_GZIP_MARK):
                source = gzip.GzipFile(fileobj=file)
            while piece := source.read1(_PIECE_BYTES):
                yield piece
    except (EOFError, zlib.error, gzip.BadGzipFile):
        counts.is_cut_off = True
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def _decoder_for(first_piece: bytes) -> io.IncrementalNewlineDecoder:
    encoding = marked_encoding(first_piece) or "utf-8"
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    return io.IncrementalNewlineDecoder(decoder, translate=True)


def text_pieces(path: Path, counts: LineCounts) -> Iterator[str]:
    """Yield a file's text, unpacked and decoded, and count its lines. Each ends in a newline."""
    decoder = None
    ends_in_newline = True
    for piece in _byte_pieces(path, counts):
        if decoder is None:
            decoder = _decoder_for(piece)
        text = decoder.decode(piece)
        if text:
            counts.lines += text.count("\n")
            ends_in_newline = text.endswith("\n")
            yield text
    if not ends_in_newline:
        counts.lines += 1
        yield "\n"


class _Scanner:
    """A cursor that moves through the text, and knows the number of its line."""

    def __init__(self, pieces: Iterator[str]) -> None:
        self.line = 1
        self._pieces = pieces
        self._decode = json.JSONDecoder().raw_decode
        self._text = ""
        self._cursor = 0
        self._window = _SMALLEST_WINDOW

    def _read_ahead(self, size: int) -> bool:
        """Read on until `size` characters lie ahead. Return False if the text ends before that."""
        while len(self._text) - self._cursor < size:
            piece = next(self._pieces, "")
            if not piece:
                return False
            self._text = self._text[self._cursor :] + piece
            self._cursor = 0
        return True

    def _advance(self, size: int) -> None:
        self.line += self._text.count("\n", self._cursor, self._cursor + size)
        self._cursor += size

    def move_to_brace(self, counts: LineCounts) -> bool:
        """Move to the next opening brace, and return False if there is none.

        Each line that has words on the way is marked in `counts`.
        """
        if self._text.startswith("\n{", self._cursor):  # Most gaps are a single newline.
            self.line += 1
            self._cursor += 1
            return True
        while self._read_ahead(1):
            brace = self._text.find("{", self._cursor)
            has_brace = brace >= 0
            end = brace if has_brace else len(self._text)
            gap = self._text[self._cursor : end]
            for line, text in enumerate(gap.split("\n"), self.line):
                if _WORD.search(text):
                    counts.mark_one(line, LineKind.OTHER)
            self._advance(len(gap))
            if has_brace:
                return True
        return False

    def take_object(self) -> tuple[Any, int]:
        """Return the object at the cursor and its length, and move past it.

        Return None if it is damaged, and an empty object if it is so large that it must be a
        wrapper. In those two cases only the brace is passed, so the search goes on inside it.
        """
        value, length = self._decode_object()
        self._window = max(2 * length, _SMALLEST_WINDOW)
        self._advance(length)
        return value, length

    def _decode_object(self) -> tuple[Any, int]:
        """Return the value for `take_object`, and the number of characters to pass.

        The window starts small, because an error takes time in proportion to the text decoded.
        """
        size = self._window
        while True:
            is_window_full = self._read_ahead(size)
            try:
                return self._decode(self._text[self._cursor : self._cursor + size])
            except json.JSONDecodeError as error:
                is_at_edge = error.pos > size - _WINDOW_EDGE
                is_in_string = error.msg.startswith("Unterminated")
                may_go_on = is_window_full and (is_at_edge or is_in_string)
                if not may_go_on:
                    return None, 1
                if size >= _LARGEST_WINDOW:
                    return {}, 1
                size *= 4
            except ValueError:
                return None, 1
            except RecursionError:
                # Every brace inside would fail in the same way, so pass the line.
                window = self._text[self._cursor : self._cursor + size]
                return None, len(window.partition("\n")[0])


def scan_objects(pieces: Iterator[str], counts: LineCounts) -> Iterator[tuple[int, Any, int]]:
    """Yield each JSON object in the text, with its first line before it and its length after it.

    Lines with other words, or with damaged JSON, are marked in `counts`.
    """
    scanner = _Scanner(pieces)
    while scanner.move_to_brace(counts):
        line = scanner.line
        value, length = scanner.take_object()
        if value is None:
            counts.mark_one(line, LineKind.DAMAGED)
        else:
            counts.has_json = True
            yield line, value, length
