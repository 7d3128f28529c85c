"""Finds the table in a log."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from ..columns import sources
from ..delimited import read_delimited
from ..formats import read_sheet
from ..sheet import HEADER_WITHIN_LINES, FileOptions, Sheet

_MOST_ROWS = 10**7


def is_log_header(cells: list[str]) -> bool:
    return len(cells) > 1 and bool(sources(cells, ["rssi_dbm"], {})) and "{" not in "".join(cells)


def _each_line(pieces: Iterable[str]) -> Iterator[str]:
    rest = ""
    for piece in pieces:
        *lines, rest = (rest + piece).split("\n")
        yield from lines


def delimited_sheet(head: str, pieces: Iterator[str], path: Path) -> Sheet | None:
    """If `head` has a header. Each line is parsed alone, so a damaged one spoils no other."""
    top = "\n".join(head.split("\n", HEADER_WITHIN_LINES)[:HEADER_WITHIN_LINES])
    sheet = None if re.match(r"\s*[\[{]", head) else read_delimited(top, is_log_header, path)
    if not sheet or not sheet.delimiter:
        return None
    header, delimiter = next(iter(sheet.rows)), sheet.delimiter

    def cells(line: str) -> list[str]:
        try:
            return (
                next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                if '"' in line
                else line.split(delimiter)
            )
        except csv.Error:
            return [line]

    lines = itertools.islice(
        enumerate(_each_line(itertools.chain([head], pieces)), 1), header[0], None
    )
    return sheet._replace(
        rows=itertools.chain([header], ((number, cells(line)) for number, line in lines))
    )


def other_sheet(path: Path) -> Sheet | None:
    """A workbook, aligned columns, or flat JSON, which are read whole."""
    return read_sheet(path, FileOptions("reception"), is_log_header, _MOST_ROWS)
