"""Defines the sheet of text cells that every table format is read into, and the user's options."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

from ..errors import InputError, note, warn

MAX_FILE_BYTES = 200_000_000
HEADER_WITHIN_LINES = 200
UNCOMPUTED = "#formula"  # stands for a formula that a workbook holds no value for
SPREADSHEET_ERRORS = {UNCOMPUTED, *"#N/A #NV #REF! #VALUE! #NAME? #DIV/0! #NUM! #NULL!".split()}

_OTHER_KIND_OF_SITE = {"gateway": "device", "device": "gateway"}

Line = tuple[int, list[str]]  # a row's number in its file, and its cells
IsHeader = Callable[[list[str]], bool]  # tells whether a row has the titles that a reader needs


class Sheet(NamedTuple):
    """The rows of a file as text, before anything is known of their meaning."""

    rows: Iterable[Line]  # the header first
    row_noun: str = "line"  # what messages call a row: "line", "row", "entry" or "feature"
    delimiter: str = ""  # empty unless the file is CSV
    crs: str | None = None  # the coordinate system of x and y, where the file states one

    @property
    def is_typed_by_hand(self) -> bool:
        """Return whether the sheet may hold comments, ruled lines and a row of units."""
        return self.row_noun in ("line", "row")


class FileOptions(NamedTuple):
    """What a file is to hold, and the user's say in how it is read."""

    what: str  # what one row is, such as "gateway", "device" or "frame"
    # How the scenario keys of the options below begin, as "devices."; empty if there are none.
    prefix: str = ""
    crs: str | None = None
    columns: Mapping[str, str] = MappingProxyType({})  # by quantity: the user's header
    layer: str | None = None
    skip_incomplete: bool = False
    sheet: Sheet | None = None  # a table in memory, for which the path is only a name


def cell_text(value: Any) -> str:
    """Return a value from a workbook, a map, JSON or a data frame as a CSV file would hold it."""
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.15g} s"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if value is None or value != value:  # Only NaN and its like differ from themselves.
        return ""
    return str(value)


def keys_of(records: Iterable[Mapping[str, Any]]) -> list[str]:
    """Return every key of the records once, in the order in which they first appear."""
    return list(dict.fromkeys(key for record in records for key in record))


def sheet_of(records: Sequence[Mapping[str, Any]], numbers: Iterable[int], row_noun: str) -> Sheet:
    """Return records as a sheet. Its header has the number 0, since it is no row of the file."""
    header = keys_of(records)
    rows = [(0, header)]
    for number, record in zip(numbers, records, strict=True):
        cells = [cell_text(record.get(key)) for key in header]
        rows.append((number, cells))
    return Sheet(rows, row_noun)


def are_row_numbers(ids: Sequence[str]) -> bool:
    """Return whether ids only count the rows, from 0 or from 1."""

    def count_from(first: int) -> bool:
        return all(text == str(number) for number, text in enumerate(ids, first))

    return count_from(0) or count_from(1)


def join_first(items: Sequence[object], limit: int) -> str:
    """Return the first items for a message, and "and more" if there are over `limit`."""
    text = ", ".join(map(str, items[:limit]))
    if len(items) > limit:
        text += " and more"
    return text


def _layers_asked_for(
    path: Path, kind: str, usable: Sequence[str], layer: str, options: FileOptions
) -> list[str]:
    if layer in usable:
        return [layer]
    in_any_case = [name for name in usable if name.lower() == layer.lower()]
    if not in_any_case:
        raise InputError(
            f'{path} has no {kind} "{layer}" with {options.what}s in it, only '
            f"{', '.join(usable)}. Correct {options.prefix}layer."
        )
    return in_any_case


def _likely_layers(
    path: Path, kind: str, usable: Sequence[str], others: Sequence[str], what: str
) -> list[str]:
    """Return the usable layers that have `what` in their names, or all of them if none has."""
    named = [name for name in usable if what in name.lower()]
    if named:
        return named
    # If the layer that was meant is unusable, one for the other kind of site is no substitute.
    meant = [name for name in others if what in name.lower()]
    other_kind = _OTHER_KIND_OF_SITE.get(what)
    if meant and other_kind and other_kind in usable[0].lower():
        raise InputError(f'{path}: the {kind} "{meant[0]}" has no {what}s that can be read.')
    return list(usable)


def choose_layer(
    path: Path, kind: str, usable: Sequence[str], others: Sequence[str], options: FileOptions
) -> str:
    """Return the part of a file to read, and tell the user which parts are left out.

    That is the part which the user asks for, or the only one, or the one named for its content.
    `kind` is what the format calls a part: "sheet", "layer" or "list". `usable` names the parts
    that hold the right kind of table, of which there must be one, and `others` names the rest.
    """
    if options.layer is None:
        candidates = _likely_layers(path, kind, usable, others, options.what)
    else:
        candidates = _layers_asked_for(path, kind, usable, options.layer, options)
    if len(candidates) > 1:
        advice = f'Name only one of them "{options.what}s"'
        if options.prefix:
            advice += f", or set {options.prefix}layer"
        raise InputError(
            f"{path} has such a table in the {kind}s {', '.join(candidates)}. {advice}."
        )

    chosen = candidates[0]
    left_out = [name for name in (*usable, *others) if name != chosen]
    if left_out:
        message = f'{path}: read the {kind} "{chosen}", and not {", ".join(left_out)}.'
        # Another table of sites may be more of the same, unless its name says what it holds.
        unexplained = [name for name in usable if not re.search("(?i)gateway|device", name)]
        if options.layer is None and set(unexplained) - {chosen}:
            warn(message)
        else:
            note(message)
    elif kind == "layer":
        note(f'{path}: read the layer "{chosen}".')
    return chosen
