"""Text tables: CSV with any separator, or aligned columns."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..errors import InputError
from .sheet import HEADER_WITHIN_LINES, IsHeader, Line, Sheet


def _delimited(lines: Iterable[str], first: int, delimiter: str, path: Path) -> Iterator[Line]:
    reader, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), first
    try:
        for cells in reader:
            # A quote that never closes swallows all later rows into one cell.
            if cells and cells[-1].endswith("\n"):
                raise csv.Error("a quotation mark is never closed")
            yield line, cells
            line = first + reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}.") from None


_WIDE_CELL, _NARROW_CELL = re.compile(r"\S+(?: \S+)*"), re.compile(r'"[^"]*"|\S+(?: [(\[]\S+)?')


def is_comment(text: str) -> bool:
    """Unlike an id such as #2."""
    return bool(re.match(r"#(?!\d|N/A)", text))


def _by_position(line: str, columns: list[tuple[int, int]]) -> list[str] | None:
    """For a row with blanks: each of its cells must stand under exactly one header."""
    cells = [""] * len(columns)
    for found in _WIDE_CELL.finditer(line):
        start, end = found.span()
        under = [at for at, span in enumerate(columns) if span[0] < end and start < span[1]]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = found[0]
    return cells


def _aligned(lines: list[str], first: int, cell: re.Pattern[str], path: Path) -> Iterator[Line]:
    columns = [found.span() for found in cell.finditer(lines[0])]
    yield first, [title.strip('"') for title in cell.findall(lines[0])]
    for number, line in enumerate(lines[1:], first + 1):
        wide = _WIDE_CELL.findall(line)
        # Single spaces part cells only as a last resort, since names have them too.
        splits = wide, len(wide) > 1 and _by_position(line, columns), _NARROW_CELL.findall(line)
        if cells := next((split for split in splits if split and len(split) == len(columns)), None):
            yield number, [text.strip('"') for text in cells]
        elif is_comment(line.strip()):
            yield number, [line]
        elif re.search(r"\w", line):
            raise InputError(
                f"{path}, line {number}: cannot tell which value is in which of the "
                f"{len(columns)} columns. Part them with commas or tabs."
            )


def _each_line(text: str, first: int) -> Iterator[str]:
    """One at a time, since a list of them all would take several times the text's memory."""
    lines = (found[1] + "\n" for found in re.finditer(r"(?m)^(.*)$", text))
    return itertools.islice(lines, first, None)


def read_delimited(text: str, is_header: IsHeader, path: Path) -> Sheet | None:
    """The separator is the one under which some line reads as the header."""
    head = list(enumerate(itertools.islice(_each_line(text, 0), HEADER_WITHIN_LINES)))
    # A comment that lists the columns is the header only if no other line is.
    candidates = [(at, line) for at, line in head if not line.startswith(("# ", "//"))]
    candidates += [(at, "  " + line[2:]) for at, line in reversed(head) if line.startswith("# ")]
    for at, line in candidates:
        if len(line) > csv.field_size_limit():
            continue
        for delimiter in "\t;,|":
            if is_header(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])):
                rows = _delimited(
                    itertools.chain([line], _each_line(text, at + 1)), at + 1, delimiter, path
                )
                return Sheet(rows, delimiter=delimiter)
    for at, line in candidates:
        for cell in (_WIDE_CELL, _NARROW_CELL):
            if is_header(cell.findall(line)):
                return Sheet(_aligned([line, *_each_line(text, at + 1)], at + 1, cell, path))
    return None
