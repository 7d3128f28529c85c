"""Rows of cells from delimited or aligned text, Excel workbooks and GeoJSON."""

import csv
import io
import json
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import InputError
from .text import decode, read_bytes, too_large

MAX_FILE_BYTES = 200_000_000
_HEADER_WITHIN_LINES = 200

Row = tuple[int, list[str]]  # its line, and its cells
IsHeader = Callable[[list[str]], bool]


class Grid(NamedTuple):
    rows: Iterable[Row]  # the header first
    place: str = "line"
    delimiter: str = ""


def _delimited(lines: Iterable[str], first: int, delimiter: str, path: Path) -> Iterator[Row]:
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


def _aligned(lines: list[str], first: int, cell: re.Pattern[str], path: Path) -> Iterator[Row]:
    columns = [found.span() for found in cell.finditer(lines[0])]
    yield first, [title.strip('"') for title in cell.findall(lines[0])]
    for number, line in enumerate(lines[1:], first + 1):
        wide = _WIDE_CELL.findall(line)
        # Single spaces part cells only as a last resort, since names have them too.
        splits = wide, len(wide) > 1 and _by_position(line, columns), _NARROW_CELL.findall(line)
        if cells := next((split for split in splits if split and len(split) == len(columns)), None):
            yield number, [text.strip('"') for text in cells]
        elif re.search(r"\w", line) and not line.lstrip().startswith("#"):
            raise InputError(
                f"{path}, line {number}: cannot tell which value is in which of the "
                f"{len(columns)} columns. Part them with commas or tabs."
            )


def _from_text(text: str, is_header: IsHeader, path: Path) -> Grid | None:
    """The separator is the one under which some line reads as the header."""
    lines = [line + "\n" for line in text.split("\n")]
    head = list(enumerate(lines[:_HEADER_WITHIN_LINES]))
    # A comment that lists the columns is the header only if no other line is.
    candidates = [(at, line) for at, line in head if not line.startswith(("# ", "//"))]
    candidates += [(at, "  " + line[2:]) for at, line in reversed(head) if line.startswith("# ")]
    for at, line in candidates:
        if len(line) > csv.field_size_limit():
            continue
        for delimiter in "\t;,|":
            if is_header(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])):
                rows = _delimited([line, *lines[at + 1 :]], at + 1, delimiter, path)
                return Grid(rows, delimiter=delimiter)
    for at, line in candidates:
        for cell in (_WIDE_CELL, _NARROW_CELL):
            if is_header(cell.findall(line)):
                return Grid(_aligned([line, *lines[at + 1 :]], at + 1, cell, path))
    return None


def _cell(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value)


def _from_workbook(data: bytes, what: str, is_header: IsHeader, path: Path) -> Grid | None:
    import openpyxl  # slow to import

    found = {}
    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > MAX_FILE_BYTES:
            raise too_large(path, MAX_FILE_BYTES)
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in workbook.worksheets:
                sheet.reset_dimensions()  # some writers misstate them
                cells = (list(map(_cell, row)) for row in sheet.iter_rows(values_only=True))
                rows = enumerate(cells, 1)
                for row in islice(rows, _HEADER_WITHIN_LINES):
                    if is_header(row[1]):
                        found[sheet.title] = [row, *rows]
                        break
    except InputError:
        raise
    except Exception as error:  # openpyxl lets its parsers' errors through, of many kinds
        raise InputError(f"{path} is not a readable .xlsx workbook: {error}.") from None
    found = {title: rows for title, rows in found.items() if what in title.lower()} or found
    if len(found) > 1:
        raise InputError(
            f'{path} has such a table on the sheets {", ".join(found)}. Name one of them "{what}s".'
        )
    return Grid(found.popitem()[1], place="row") if found else None


def _from_geojson(text: str, is_position: Callable[[str], bool], path: Path) -> Grid:
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from None
    features = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(features, list):
        raise InputError(f"{path} is not a GeoJSON FeatureCollection.")
    system = json.dumps(document.get("crs") or "CRS84")
    if "CRS84" not in system and "4326" not in system:
        raise InputError(f"{path} is not in longitude and latitude. Export it as EPSG:4326.")
    records = []
    for number, feature in enumerate(features, 1):
        match feature:
            case {"geometry": {"type": "Point", "coordinates": [longitude, latitude, *_]}}:
                given = feature.get("properties")
                given = given if isinstance(given, dict) else {}
                record = {"id": feature["id"]} if "id" in feature else {}
                record |= {name: given[name] for name in given if not is_position(name)}
                records.append(record | {"longitude": longitude, "latitude": latitude})
            case _:
                raise InputError(f"{path}, feature {number}: not a Point with two coordinates.")
    header = list(dict.fromkeys(["longitude", "latitude", *(n for r in records for n in r)]))
    rows = [[_cell(record.get(name)) for name in header] for record in records]
    return Grid(enumerate([header, *rows]), place="feature")


def read_grid(
    path: Path, what: str, is_header: IsHeader, is_position: Callable[[str], bool]
) -> Grid | None:
    """None if no header is found. The content decides the format, whatever the file's name."""
    data = read_bytes(path, MAX_FILE_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return _from_workbook(data, what, is_header, path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    text = decode(data, path)
    if text.lstrip().startswith("{"):
        return _from_geojson(text, is_position, path)
    return _from_text(text, is_header, path)
