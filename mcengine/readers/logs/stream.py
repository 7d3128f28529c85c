"""Reads a log's text piece by piece, and finds the JSON objects in it, whatever is around them."""

import codecs
import gzip
import io
import json
import re
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import Any

from ...errors import InputError
from ..text import marked_encoding

_GZIP_MARK = b"\x1f\x8b"
_PIECE_BYTES = 1 << 16
# The JSON decoder is given a window on the text. These sizes are in characters.
_SMALLEST_WINDOW = 1 << 12
_LARGEST_WINDOW = 1 << 20
_WINDOW_EDGE = 16  # An error this near to the window's end may be only a token that it has cut.
_WORD = re.compile(r"\w")


@dataclass
class LineCounts:
    """What became of the lines of one file."""

    lines: int = 0
    other: int = 0  # lines that are whole, but hold no uplink
    damaged: list[int] = field(default_factory=list)  # the numbers of the damaged lines
    is_cut_off: bool = False  # whether the gzip stream ends early


class ObjectKind(Enum):
    """What a JSON object in a log turns out to be."""

    UPLINK = auto()
    OTHER = auto()
    DAMAGED = auto()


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

    def move_to_brace(self, on_words: Callable[[int], None]) -> bool:
        """Move to the next opening brace, and return False if there is none.

        `on_words` is called with the number of each line that has words on the way.
        """
        while self._read_ahead(1):
            brace = self._text.find("{", self._cursor)
            has_brace = brace >= 0
            end = brace if has_brace else len(self._text)
            gap = self._text[self._cursor : end]
            if len(gap) > 1:  # Most gaps are a single newline.
                for line, text in enumerate(gap.split("\n"), self.line):
                    if _WORD.search(text):
                        on_words(line)
            self._advance(len(gap))
            if has_brace:
                return True
        return False

    def take_object(self) -> Any:
        """Return the object at the cursor, and move past it.

        Return None if it is damaged, and an empty object if it is so large that it must be a
        wrapper. In those two cases only the brace is passed, so the search goes on inside it.
        """
        value, length = self._decode_object()
        self._window = max(2 * length, _SMALLEST_WINDOW)
        self._advance(length)
        return value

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
            except (ValueError, RecursionError):
                return None, 1


class _LineCounter:
    """Counts each line at most once, however many objects and words it holds."""

    def __init__(self, counts: LineCounts) -> None:
        self._counts = counts
        self._last_other = 0
        self._last_uplink = 0
        self._last_damaged = 0

    def count_other(self, line: int) -> None:
        if line not in (self._last_other, self._last_uplink, self._last_damaged):
            self._counts.other += 1
            self._last_other = line

    def count_uplink(self, first_line: int, last_line: int) -> None:
        self._take_back_other(first_line)
        self._last_uplink = last_line

    def count_damaged(self, line: int) -> None:
        self._take_back_other(line)
        if line != self._last_damaged:
            self._counts.damaged.append(line)
            self._last_damaged = line

    def _take_back_other(self, line: int) -> None:
        """Undo the count of a line for words before its object, such as an MQTT topic."""
        if line == self._last_other:
            self._counts.other -= 1
            self._last_other = 0


def scan_objects(
    pieces: Iterator[str], counts: LineCounts, take: Callable[[Any], ObjectKind]
) -> None:
    """Hand each JSON object in the text to `take`, and count the lines by what that returns."""
    scanner = _Scanner(pieces)
    counter = _LineCounter(counts)
    while scanner.move_to_brace(counter.count_other):
        first_line = scanner.line
        value = scanner.take_object()
        kind = ObjectKind.DAMAGED if value is None else take(value)
        match kind:
            case ObjectKind.UPLINK:
                counter.count_uplink(first_line, last_line=scanner.line)
            case ObjectKind.OTHER:
                counter.count_other(first_line)
            case ObjectKind.DAMAGED:
                counter.count_damaged(first_line)
