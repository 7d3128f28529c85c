"""Which format a table file has. The content decides, whatever the file's name."""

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
_JSON = re.compile(r"\s*(?:(?://|```).*\s*)*(\{|\[\s*[\[\]{])")


@contextmanager
def unzipping(data: bytes, path: Path) -> Iterator[set[str]]:
    """Gives the names of the parts, once their size is checked. Their faults become ours."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as packed:
            parts = packed.infolist()
        # zipfile never unpacks more than a part declares.
        if sum(part.file_size for part in parts) > MAX_FILE_BYTES:
            raise too_large(path, MAX_FILE_BYTES)
        yield {part.filename for part in parts}
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise InputError(f"{path} is not a readable .xlsx workbook or zip file: {error}.") from None


def read_sheet(path: Path, options: FileOptions, is_header: IsHeader, most: int) -> Sheet | None:
    """None if no header is found."""
    if options.sheet:
        return options.sheet
    data = read_bytes(path, MAX_FILE_BYTES)
    if data.startswith(ZIP_MARK):
        with unzipping(data, path) as names:
            if "mimetype" in names:
                raise InputError(f"{path} is an OpenDocument file. Save it as .xlsx or CSV.")
            if "[Content_Types].xml" in names:
                return read_workbook(data, options, is_header, path)
            return read_gis(data, path, options, most)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path} is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    if gis_suffix(data):
        return read_gis(data, path, options, most)
    text = decode(data, path)
    document = parse_json(text, path) if _JSON.match(text) else None
    match document:
        case {"type": "Feature" | "FeatureCollection"} | {"features": _}:
            sheet: Sheet | None = read_geojson(document, path, options)
        case [{"type": "Feature"}, *_]:
            sheet = read_geojson({"features": document}, path, options)
        case None:
            sheet = read_delimited(text, is_header, path)
        case _:
            return read_records(document, path, options, is_header)
    if options.layer is not None:
        raise InputError(f"{path} has no layers or sheets. Remove {options.prefix}layer.")
    return sheet
