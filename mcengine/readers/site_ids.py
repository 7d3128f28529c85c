"""Finds the ids in a list of sites, and checks that every site has its own."""

from collections import Counter

from ..errors import warn
from .columns import column_titled
from .headers import column_named
from .sheet import SPREADSHEET_ERRORS, FileOptions
from .table import Table
from .text import is_storable

# By kind of site. The first of these headers that a file has holds its ids.
_ID_TITLES = {
    "gateway": (
        "gatewayid gwid id gatewayeui eui euiid gateway siteid gatewayname sitename name "
        "site deviceid"
    ),
    "device": "deviceid devid id deveui eui nodeid sensorid meterid device node devicename name",
}
# A GIS program's own numbering counts only where a file has none of the above.
_GIS_ID_TITLES = "featureid objectid fid"


def find_id_column(table: Table, options: FileOptions) -> int | None:
    """Return the column that holds the sites' ids, or None if there is none."""
    if "id" in options.columns:
        return column_titled(table.header, options.columns["id"])
    column = column_named(table.header, _ID_TITLES[options.what])
    if column is not None:
        return column
    column = column_named(table.header, _GIS_ID_TITLES)
    if column is None:
        return None
    ids = [text for text in table.cells_at(column) if text]
    are_unique = len(set(ids)) == len(ids)
    # In a map, the points of a MultiPoint share their feature's id.
    is_map = table.row_noun == "feature"
    return column if are_unique or is_map else None


def _with_blanks_named(table: Table, ids: list[str]) -> list[str]:
    noun = table.row_noun
    warn(f"{table.path}: sites without an id are named {noun}-N ({ids.count(''):,}×).")
    return [text or f"{noun}-{line}" for text, line in zip(ids, table.lines, strict=True)]


def read_ids(table: Table, column: int) -> list[str]:
    """Return the ids in a column, and refuse any that is missing or repeated."""
    title = table.header[column]
    ids = table.cells_at(column)
    is_gis_numbering = column_named([title], _GIS_ID_TITLES) is not None
    if is_gis_numbering and "" in ids:
        ids = _with_blanks_named(table, ids)

    sites_on_line = Counter(table.lines)  # Only a MultiPoint has several.
    seen_on_line = Counter[int]()
    row_of_id: dict[str, int] = {}
    for row, (site_id, line) in enumerate(zip(ids, table.lines, strict=True)):
        if not site_id or site_id in SPREADSHEET_ERRORS:
            raise table.error(row, f"{title} is missing. Give every site one.")
        if not is_storable(site_id):
            raise table.error(row, f"{title} has a NUL or a broken character in it.")
        if sites_on_line[line] > 1:
            seen_on_line[line] += 1
            site_id = f"{site_id}-{seen_on_line[line]}"
        if site_id in row_of_id:
            first = table.row_name(row_of_id[site_id])
            raise table.error(
                row, f'{title} "{site_id}" is a duplicate of {first}. Give every site its own.'
            )
        row_of_id[site_id] = row
    return list(row_of_id)
