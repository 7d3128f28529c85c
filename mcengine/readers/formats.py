"""Chooses the reader for a table's file. The content decides, whatever the file's name."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError
from .delimited import read_delimited
from .geojson import read_geojson
from .gis import gis_suffix, read_gis
from .json_records import parse_json, read_records
from .sheet import MAX_FILE_BYTES, FileOptions, IsHeader, Sheet
from .text import decode, read_bytes, too_large
from .workbook import read_workbook

ZIP_MARK = b"PK\x03\x04"
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
# JSON that has a comment or a Markdown fence above it is taken for JSON too, and refused as such.
_JSON_START = re.compile(r"\s*(?:(?://|```).*\s*)*(\{|\[\s*[\[\]{])")


@contextmanager
def unzipping(data: bytes, path: Path) -> Iterator[set[str]]:
    """Check the size that a zip file unpacks to, and yield the names of its parts.

    Within the block, the errors of a damaged zip file become an `InputError`.
    """
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as packed:
            parts = packed.infolist()
        # zipfile never unpacks more than a part declares.
        if sum(part.file_size for part in parts) > MAX_FILE_BYTES:
            raise too_large(path, MAX_FILE_BYTES)
        yield {part.filename for part in parts}
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise InputError(f"{path} is not a readable .xlsx workbook or zip file: {error}.") from None


def _read_zip(
    data: bytes, path: Path, options: FileOptions, is_header: IsHeader, max_rows: int
) -> Sheet | None:
    with unzipping(data, path) as names:
        if "mimetype" in names:
            raise InputError(f"{path} is an OpenDocument file. Save it as .xlsx or CSV.")
        if "[Content_Types].xml" in names:
            return read_workbook(data, options, is_header, path)
        return read_gis(data, path, options, max_rows)


def _read_text(text: str, path: Path, options: FileOptions, is_header: IsHeader) -> Sheet | None:
    if _JSON_START.match(text):
        document = parse_json(text, path)
        match document:
            case {"type": "Feature" | "FeatureCollection"} | {"features": _}:
                sheet: Sheet | None = read_geojson(document, path, options)
            case [{"type": "Feature"}, *_]:
                sheet = read_geojson({"features": document}, path, options)
            case _:
                # Such a document may hold several lists, among which the layer chooses.
                return read_records(document, path, options, is_header)
    else:
        sheet = read_delimited(text, is_header, path)
    if options.layer is not None:
        raise InputError(f"{path} has no layers or sheets. Remove {options.prefix}layer.")
    return sheet


def read_sheet(
    path: Path, options: FileOptions, is_header: IsHeader, max_rows: int
) -> Sheet | None:
    """Return the rows of a file in any format, or None if no header is found.

    A map is read only up to one feature past `max_rows`. The caller refuses a sheet that long.
    """
    if options.sheet is not None:
        return options.sheet
    data = read_bytes(path, MAX_FILE_BYTES)
    if data.startswith(ZIP_MARK):
        return _read_zip(data, path, options, is_header, max_rows)
    if data.startswith(_OLD_EXCEL_MARK):
        raise InputError(f"{path} is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    if gis_suffix(data):
        return read_gis(data, path, options, max_rows)
    return _read_text(decode(data, path), path, options, is_header)
