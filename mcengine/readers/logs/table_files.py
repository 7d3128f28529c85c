"""Finds the table in a log that is one. CSV is read piece by piece, and other formats whole."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..columns import candidate_columns
from ..delimited import read_delimited, split_line
from ..formats import read_sheet
from ..headers import GEOGRAPHIC
from ..positions import coordinate_system
from ..sheet import HEADER_WITHIN_LINES, FileOptions, Line, Sheet

_MAX_ROWS = 10**7
_OPTIONS = FileOptions("reception")


def has_rssi(header: list[str]) -> bool:
    """Return whether a header has a column of RSSI, which every table of receptions needs."""
    return bool(candidate_columns(header, ["rssi_dbm"], {}))


def is_log_header(cells: list[str]) -> bool:
    """Return whether a row is a header with a column of RSSI, and not a line of JSON."""
    if len(cells) < 2 or "{" in "".join(cells):
        return False
    return has_rssi(cells)


def _each_line(pieces: Iterable[str]) -> Iterator[str]:
    unfinished = ""
    for piece in pieces:
        *lines, unfinished = (unfinished + piece).split("\n")
        yield from lines


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return line.split(delimiter)  # This is much faster than the csv module.
    try:
        return split_line(line, delimiter)
    except csv.Error:
        return [line]


def _rows(header: Line, pieces: Iterable[str], delimiter: str) -> Iterator[Line]:
    """Yield the header and the rows under it. Each is parsed alone, so none spoils another."""
    yield header
    header_number, _ = header
    for number, line in enumerate(_each_line(pieces), 1):
        if number > header_number:
            yield number, _cells(line, delimiter)


def streamed_sheet(head: str, pieces: Iterator[str], path: Path) -> Sheet | None:
    """Return the rows of a log in CSV, or None if it is not one.

    `head` is the beginning of the text, and must hold the header. `pieces` gives the rest.
    """
    is_binary = "\0" in head[:400]
    is_json = re.match(r"\s*[\[{]", head)
    if is_binary or is_json:
        return None
    top_lines = head.split("\n", HEADER_WITHIN_LINES)[:HEADER_WITHIN_LINES]
    sheet = read_delimited("\n".join(top_lines), is_log_header, path)
    if sheet is None or not sheet.delimiter:
        return None
    header = next(iter(sheet.rows))
    all_pieces = itertools.chain([head], pieces)
    return sheet._replace(rows=_rows(header, all_pieces, sheet.delimiter))


def whole_sheet(path: Path) -> Sheet | None:
    """Return the rows of a workbook, of aligned columns or of flat JSON, which are read whole."""
    return read_sheet(path, _OPTIONS, is_log_header, _MAX_ROWS)


def with_degrees_named(sheet: Sheet, path: Path) -> Sheet:
    """Title a map's x and y as longitude and latitude, if its coordinate system is in degrees.

    Otherwise they would be taken as metres. They are the first two columns of a map's sheet.
    """
    if not sheet.crs or not coordinate_system(path, sheet.crs, _OPTIONS).is_geographic:
        return sheet
    (number, header), *rows = sheet.rows
    renamed = [*GEOGRAPHIC, *header[2:]]
    return sheet._replace(rows=[(number, renamed), *rows])
