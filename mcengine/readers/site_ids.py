"""The ids in a site list."""

from collections import Counter

from ..errors import warn
from .columns import column_titled
from .headers import column_named
from .sheet import SPREADSHEET_ERRORS, FileOptions
from .table import Table
from .text import is_storable

# The first of these that a file has holds its ids.
_IDS = {
    "gateway": "gatewayid gwid id gatewayeui eui euiid gateway siteid gatewayname sitename name "
    "site deviceid",
    "device": "deviceid devid id deveui eui nodeid sensorid meterid device node devicename name",
}
_LAST_IDS = "featureid objectid fid"  # a GIS program's own


def _id_column(table: Table, options: FileOptions) -> int | None:
    if "id" in options.columns:
        return column_titled(table.header, options.columns["id"])
    at = column_named(table.header, _IDS[options.what])
    if at is None and (at := column_named(table.header, _LAST_IDS)) is not None:
        ids = [row[at] for row in table.rows]
        if given := [text for text in ids if text]:
            return at if len(set(given)) == len(given) or table.place == "feature" else None
    return at


def _ids(table: Table, at: int | None, numbers: list[int]) -> list[str]:
    """A site keeps its row's number, whichever others are left out."""
    if at is None:
        return list(map(str, numbers))
    ids, title = [row[at] for row in table.rows], table.header[at]
    if not all(ids) and column_named([title], _LAST_IDS) is not None:
        warn(f"{table.path}: sites without an id are named {table.place}-N ({ids.count(''):,}×).")
        ids = [text or f"{table.place}-{line}" for text, line in zip(ids, table.lines, strict=True)]
    parts, seen = Counter(table.lines), Counter[int]()
    first_rows: dict[str, int] = {}
    for row, (text, line) in enumerate(zip(ids, table.lines, strict=True)):
        if not text or text in SPREADSHEET_ERRORS:
            raise table.error(row, f"{title} is missing. Give every site one.")
        if not is_storable(text):
            raise table.error(row, f"{title} has a NUL or a broken character in it.")
        if parts[line] > 1:  # of a MultiPoint
            seen[line] += 1
            text = f"{text}-{seen[line]}"
        if (first := first_rows.setdefault(text, row)) != row:
            raise table.error(
                row,
                f'{title} "{text}" is a duplicate of {table.place} {table.lines[first]}. '
                "Give every site its own.",
            )
    return list(first_rows)
