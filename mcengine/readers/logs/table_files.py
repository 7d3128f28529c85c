"""Finds the table in a log that is one. CSV is read piece by piece, and other formats whole."""

import csv
import itertools
import re
from collections import deque
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError
from ..delimited import read_delimited, split_line
from ..formats import read_sheet
from ..headers import GEOGRAPHIC
from ..number_text import NUMBER_LIKE
from ..positions import coordinate_system, to_degrees
from ..sheet import HEADER_WITHIN_LINES, FileOptions, IsHeader, Line, Sheet
from .cells import numbers_of
from .fields import Choices
from .flatten import MAX_DEPTH
from .tables import path_in

MAX_LINE_LENGTH = 1 << 20  # characters
_MAX_LINES_IN_A_ROW = 200
_MAX_ROWS = 10**7
_OPTIONS = FileOptions("reception")
_JSON_CELL = re.compile(r'(?m)(^|[,;\t|])"\[?\s*\{\s*""')


def _field_of(title: str, choices: Choices) -> str | None:
    keys = tuple(key for key in path_in(title.strip()) if not key.isdecimal())
    source = choices.source(keys) if 0 < len(keys) < MAX_DEPTH else None
    return source.field if source else None


def is_any_header(cells: list[str]) -> bool:
    """Return whether a row could be a header: several words, no number and no JSON."""
    has_number = any(NUMBER_LIKE.match(cell) for cell in cells)
    return sum(map(bool, cells)) > 1 and not has_number and "{" not in "".join(cells)


def log_header_test(choices: Choices) -> IsHeader:
    """Return the test for a header with a column of RSSI, which a table of receptions needs."""
    needed = "counter" if choices.declines("rssi_dbm") else "rssi_dbm"

    def is_log_header(cells: list[str]) -> bool:
        if len(cells) < 2 or "{" in "".join(cells):
            return False
        return any(_field_of(title, choices) == needed for title in cells)

    return is_log_header


def has_json_cells(head: str) -> bool:
    """Return whether a text begins as CSV with JSON in its cells, as databases export it."""
    return bool(_JSON_CELL.search(head))


def is_nested(header: list[str], choices: Choices) -> bool:
    """Return whether a table has its fields under paths, and not under plain headers."""
    paths = [title for title in header if len(path_in(title.strip())) > 1]
    if any(len(path_in(title.strip())) >= MAX_DEPTH for title in paths):
        return False
    return any(_field_of(title, choices) for title in paths)


def _each_line(pieces: Iterable[str], path: Path) -> Iterator[str]:
    unfinished = ""
    for piece in pieces:
        *lines, unfinished = (unfinished + piece).split("\n")
        if len(unfinished) > MAX_LINE_LENGTH:
            raise InputError(f"{path} has a line of over {MAX_LINE_LENGTH:,} characters.")
        yield from lines


def _cells(line: str, delimiter: str) -> list[str]:
    """Return a line's cells. The last ends in a newline if its quotation mark is still open."""
    if '"' not in line:
        return line.split(delimiter)  # This is much faster than the csv module.
    try:
        return split_line(line + "\n", delimiter)
    except csv.Error:
        return [line]


def _cells_over_lines(lines: list[str], delimiter: str, width: int) -> tuple[list[str], int]:
    """Return the row that begins on the first of these lines, and how many lines it takes.

    A stray quotation mark must not swallow the rows below, so the row has to come out whole.
    """
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        cells = next(reader)
    except csv.Error:
        cells = []
    are_rows_alone = all(line.count(delimiter) == width - 1 for line in lines[: reader.line_num])
    if len(cells) == width and not are_rows_alone:
        return cells, reader.line_num
    return _cells(lines[0], delimiter), 1


def _rows(header: Line, lines: Iterator[str], delimiter: str) -> Iterator[Line]:
    """Yield the header and the rows under it. Each is parsed alone, so none spoils another."""
    yield header
    number, titles = header
    lines = itertools.islice(lines, number, None)
    ahead: deque[str] = deque()
    while (line := ahead.popleft() if ahead else next(lines, None)) is not None:
        cells = _cells(line, delimiter)
        line_count = 1
        if cells and cells[-1].endswith("\n"):
            ahead.extend(itertools.islice(lines, _MAX_LINES_IN_A_ROW - len(ahead)))
            cells, line_count = _cells_over_lines([line, *ahead], delimiter, len(titles))
            for _ in range(line_count - 1):
                ahead.popleft()
        yield number + 1, cells
        number += line_count


def streamed_sheet(
    head: str, pieces: Iterator[str], path: Path, is_header: IsHeader
) -> Sheet | None:
    """Return the rows of a log in CSV, or None if it is not one.

    `head` is the beginning of the text, and must hold the header. `pieces` gives the rest.
    """
    is_binary = "\0" in head[:400]
    is_json = re.match(r"\s*[\[{]", head)
    if is_binary or is_json:
        return None
    top_lines = head.split("\n", HEADER_WITHIN_LINES)[:HEADER_WITHIN_LINES]
    sheet = read_delimited("\n".join(top_lines), is_header, path)
    if sheet is None or not sheet.delimiter:
        return None
    header = next(iter(sheet.rows))
    lines = _each_line(itertools.chain([head], pieces), path)
    return sheet._replace(rows=_rows(header, lines, sheet.delimiter))


def whole_sheet(path: Path, is_header: IsHeader) -> Sheet | None:
    """Return the rows of a workbook, a map or aligned columns, which are read whole."""
    return read_sheet(path, _OPTIONS, is_header, _MAX_ROWS)


def _is_in_true_metres(system: Any, longitude: float, latitude: float) -> bool:
    import pyproj

    factors = pyproj.Proj(system).get_factors(longitude, latitude)
    unit_m = system.axis_info[0].unit_conversion_factor
    scales = [factors.meridional_scale / unit_m, factors.parallel_scale / unit_m]
    return bool(np.allclose(scales, 1, atol=0.01))


def in_degrees(sheet: Sheet, path: Path) -> Sheet:
    """Return a map's sheet with longitude and latitude in place of its first columns, x and y.

    Only a map in true metres keeps x and y. One in feet or in Web Mercator does not.
    """
    if not sheet.crs:
        return sheet
    system = coordinate_system(path, sheet.crs, _OPTIONS)
    (header_line, header), *rows = sheet.rows
    if system.is_projected:
        points = np.array([numbers_of([cells[axis] for _, cells in rows]) for axis in (0, 1)])

        def error(index: int, cause: str) -> InputError:
            return InputError(f"{path}, {sheet.row_noun} {rows[index][0]}: {cause}")

        degrees = to_degrees(path, points, system, "its ", error).T.tolist()
        if _is_in_true_metres(system, *degrees[0]):
            return sheet
        for (_, cells), place in zip(rows, degrees, strict=True):
            cells[:2] = map(repr, place)
    return sheet._replace(rows=[(header_line, [*GEOGRAPHIC, *header[2:]]), *rows])
