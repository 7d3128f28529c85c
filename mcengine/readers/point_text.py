"""Reads a position that stands in one cell: as WKT, or as "latitude, longitude"."""

import itertools
import re
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError, note
from .columns import candidate_columns, column_titled
from .headers import GEOGRAPHIC, PLANAR, squeeze
from .sheet import FileOptions, Line, Sheet

_NUMBER = r"[-+]?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?"
_WKT = re.compile(
    rf"(?i)(?:SRID=(\d+);\s*)?(?:MULTI)?POINT\s*(?:ZM|Z|M)?\s*\(\(?\s*({_NUMBER})\s+({_NUMBER})"
    rf"(?:\s+{_NUMBER}){{0,2}}\s*\)?\)"
)
_ANGLE = r"""[-+−]?\d{1,3}(?:\.\d+)?\s?(?:°[\d.'′"″ ]{0,20})?[NSEW]?"""
_PAIR = re.compile(rf"[(\[]?({_ANGLE})(?:\s*[,;/]\s*|\s+)({_ANGLE})[)\]]?")
_PAIR_WITH_DECIMAL_COMMAS = re.compile(r"(-?\d{1,3},\d+)(?:\s*[;/]\s*|,?\s+)(-?\d{1,3},\d+)")
_ONE_NUMBER = re.compile(r"(?!0,0$)-?\d+,\d+")
_LONGITUDE_FIRST = re.compile(r"(lon|lng).*lat|^xy$")
_TITLE = re.compile(
    r"wkt.*|(the)?geom(etry)?(wkt)?|shape|point|(geo|gps)?(position|location|coord(inate)?s?)|gps"
    r"|.*(lat(itude)?(lon|lng)|(lon|lng|long|longitude)lat).*"
)
_ROWS_SEARCHED = 50


class PointText(NamedTuple):
    """The two coordinates of a cell, as text."""

    east: str
    north: str
    is_wkt: bool = False  # and so in any coordinate system, while a plain pair is in degrees
    crs: str | None = None


def point_in(cell: str) -> PointText | None:
    """Return the position in a cell, or None if it holds none."""
    wkt = _WKT.fullmatch(cell.strip())
    if wkt:
        return PointText(wkt[2], wkt[3], is_wkt=True, crs=f"EPSG:{wkt[1]}" if wkt[1] else None)
    pair = _PAIR.fullmatch(cell.strip()) or _PAIR_WITH_DECIMAL_COMMAS.fullmatch(cell.strip())
    if pair is None or _ONE_NUMBER.fullmatch(cell.strip()):
        return None
    first, second = (text.strip().replace(",", ".") for text in pair.groups())
    if first.endswith(("E", "W")):
        return PointText(east=first, north=second)
    return PointText(east=second, north=first)


def _chosen_title(options: FileOptions) -> str | None:
    """Return the header that the user has given for both coordinates, if there is one."""
    for east, north in (GEOGRAPHIC, PLANAR):
        if east in options.columns and options.columns[east] == options.columns.get(north):
            return options.columns[east]
    return None


def point_columns(header: list[str], options: FileOptions) -> list[int]:
    """Return the columns that may hold whole positions, by their headers."""
    chosen = _chosen_title(options)
    if chosen is not None:
        column = column_titled(header, chosen)
        return [] if column is None else [column]
    found = candidate_columns(header, PLANAR + GEOGRAPHIC, options.columns).keys()
    if found >= set(PLANAR) or found >= set(GEOGRAPHIC) or len(header) < 2:
        return []
    last_keys = [squeeze(title.rpartition(".")[2]) for title in header]
    return [column for column, key in enumerate(last_keys) if _TITLE.fullmatch(key)]


def with_points_split(path: Path, sheet: Sheet, options: FileOptions) -> tuple[Sheet, FileOptions]:
    """Return the sheet with two columns in place of one of whole positions, if it has that.

    The options come back without the user's choice of that column, which has then been met.
    """
    rows = iter(sheet.rows)
    top = list(itertools.islice(rows, _ROWS_SEARCHED))
    (header_line, header), *body = top
    for column in point_columns(header, options):
        if any(point_in("".join(cells[column : column + 1])) for _, cells in body):
            break
    else:
        return sheet._replace(rows=itertools.chain(top, rows)), options

    body += rows
    points = [point_in("".join(cells[column : column + 1])) for _, cells in body]
    placed = [point for point in points if point]
    systems = {(point.is_wkt, point.crs) for point in placed}
    if len(systems) > 1:
        raise InputError(f'{path}: the positions in "{header[column]}" are not all of one kind.')
    is_wkt, crs = systems.pop()
    if is_wkt:
        # WKT is in degrees unless a system, the user or the numbers say otherwise.
        is_on_globe = all(
            abs(float(at.east)) <= 180 and abs(float(at.north)) <= 90 for at in placed
        )
        is_planar = crs or options.crs or "x_m" in options.columns or not is_on_globe
        titles = ["x", "y"] if is_planar else list(GEOGRAPHIC)
        if "x_m" in options.columns and not (crs or options.crs):
            titles = list(PLANAR)
        order = "x y" if is_planar else "longitude latitude"
    else:
        is_swapped = _LONGITUDE_FIRST.search(squeeze(header[column]))
        titles = list(GEOGRAPHIC[::-1] if is_swapped else GEOGRAPHIC)
        order = f"{titles[1]}, {titles[0]}"
    note(f'{path}: "{header[column].strip()}" is read as {order}.')

    split: list[Line] = [(header_line, [*header[:column], *titles, *header[column + 1 :]])]
    for (line, cells), point in zip(body, points, strict=True):
        # A cell without a position stays, for a refusal to quote.
        pair = [point.east, point.north] if point else cells[column : column + 1] * 2
        if point is None and any(character.isdigit() for character in "".join(pair)):
            if not options.skip_incomplete and not cells[0].startswith("#"):
                raise InputError(
                    f'{path}, {sheet.row_noun} {line}: "{pair[0][:60]}" is not one point. Correct '
                    f"it, or set {options.prefix}skip_incomplete = true."
                )
            pair = ["", ""]
        split.append((line, [*cells[:column], *pair, *cells[column + 1 :]]))
    positions = PLANAR + GEOGRAPHIC
    columns = {name: title for name, title in options.columns.items() if name not in positions}
    return sheet._replace(rows=split, crs=crs), options._replace(columns=columns)
