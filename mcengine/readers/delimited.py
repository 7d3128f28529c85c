"""Reads tables of text: CSV with any usual separator, or columns that are aligned with spaces."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..errors import InputError
from .sheet import HEADER_WITHIN_LINES, IsHeader, Line, Sheet

_DELIMITERS = "\t;,|"
# A wide cell ends at two spaces or a tab, so it may hold several words.
_WIDE_CELL = re.compile(r"\S+(?: \S+)*")
# A narrow cell ends at any space, unless it is quoted or a bracketed unit follows.
_NARROW_CELL = re.compile(r'"[^"]*"|\S+(?: [(\[]\S+)?')

_Span = tuple[int, int]  # where a cell starts and ends in its line


def is_comment(text: str) -> bool:
    """Return whether a text begins as a comment does. An id such as #2 and #N/A do not."""
    return bool(re.match(r"#(?!\d|N/A)", text))


def split_line(line: str, delimiter: str) -> list[str]:
    """Return the cells of a single line of CSV."""
    reader = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
    return next(reader, [])


def _delimited_rows(
    lines: Iterable[str], first_number: int, delimiter: str, path: Path
) -> Iterator[Line]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = first_number
    try:
        for cells in reader:
            # A quote that never closes swallows all later rows into one cell.
            if cells and cells[-1].endswith("\n"):
                raise csv.Error("a quotation mark is never closed")
            yield number, cells
            number = first_number + reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}, line {number}: {error}.") from None


def _cells_by_position(line: str, titles: list[_Span]) -> list[str] | None:
    """Split a row that has blanks. Return None unless each cell is alone under one title."""
    cells = [""] * len(titles)
    for match in _WIDE_CELL.finditer(line):
        columns = [
            column
            for column, (start, end) in enumerate(titles)
            if start < match.end() and match.start() < end
        ]
        if len(columns) != 1 or cells[columns[0]]:
            return None
        cells[columns[0]] = match[0]
    return cells


def _aligned_cells(line: str, titles: list[_Span]) -> list[str] | None:
    """Return one cell for each title, or None if the line cannot be split so."""
    wide_cells = _WIDE_CELL.findall(line)
    if len(wide_cells) == len(titles):
        return wide_cells
    if len(wide_cells) > 1:
        placed_cells = _cells_by_position(line, titles)
        if placed_cells:
            return placed_cells
    # Single spaces part cells only as a last resort, since names have them too.
    narrow_cells = _NARROW_CELL.findall(line)
    return narrow_cells if len(narrow_cells) == len(titles) else None


def _unquoted(cells: list[str]) -> list[str]:
    return [cell.strip('"') for cell in cells]


def _aligned_rows(
    header: str, body: Iterable[str], header_number: int, title_pattern: re.Pattern[str], path: Path
) -> Iterator[Line]:
    titles = [match.span() for match in title_pattern.finditer(header)]
    yield header_number, _unquoted(title_pattern.findall(header))
    for number, line in enumerate(body, header_number + 1):
        cells = _aligned_cells(line, titles)
        if cells:
            yield number, _unquoted(cells)
        elif is_comment(line.strip()):
            yield number, [line]
        elif re.search(r"\w", line):
            raise InputError(
                f"{path}, line {number}: cannot tell which value is in which of the "
                f"{len(titles)} columns. Part them with commas or tabs."
            )


def _each_line(text: str, skip: int = 0) -> Iterator[str]:
    """Return the lines one at a time. A list of them would take several times the text's memory."""
    lines = (match[1] + "\n" for match in re.finditer(r"(?m)^(.*)$", text))
    return itertools.islice(lines, skip, None)


def _possible_headers(text: str) -> list[tuple[int, str]]:
    """Return the lines that may be the header, with their numbers, in the order to try them."""
    top = itertools.islice(_each_line(text), HEADER_WITHIN_LINES)
    ordinary = []
    comments = []
    for number, line in enumerate(top, 1):
        if line.startswith("# "):
            comments.append((number, "  " + line[2:]))  # The spaces keep the titles in place.
        elif not line.startswith("//"):
            ordinary.append((number, line))
    # A comment that lists the columns is the header only if no other line is.
    return ordinary + comments[::-1]


def read_delimited(text: str, is_header: IsHeader, path: Path) -> Sheet | None:
    """Return the table in a text, or None if it has no header.

    The separator is the one under which some line reads as the header.
    """
    possible_headers = _possible_headers(text)
    for number, line in possible_headers:
        if len(line) > csv.field_size_limit():
            continue
        for delimiter in _DELIMITERS:
            if is_header(split_line(line, delimiter)):
                lines = itertools.chain([line], _each_line(text, skip=number))
                rows = _delimited_rows(lines, number, delimiter, path)
                return Sheet(rows, delimiter=delimiter)
    for number, line in possible_headers:
        for title_pattern in (_WIDE_CELL, _NARROW_CELL):
            if is_header(title_pattern.findall(line)):
                body = _each_line(text, skip=number)
                return Sheet(_aligned_rows(line, body, number, title_pattern, path))
    return None
