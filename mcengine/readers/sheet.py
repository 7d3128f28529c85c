"""Rows of cells as text, which every table format is read into, and the user's say in reading."""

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

Line = tuple[int, list[str]]  # its number, and its cells
IsHeader = Callable[[list[str]], bool]


class Sheet(NamedTuple):
    rows: Iterable[Line]  # the header first
    place: str = "line"  # what a row is called
    delimiter: str = ""
    crs: str | None = None  # of x and y, where the file states one

    @property
    def is_typed_by_hand(self) -> bool:
        """Whether it may hold comments, rules and a row of units."""
        return self.place in ("line", "row")


class FileOptions(NamedTuple):
    what: str  # a row is a "gateway", "device" or "frame"
    prefix: str = (
        ""  # of the names under which the user sets the options below; empty if none can be
    )
    crs: str | None = None
    columns: Mapping[str, str] = MappingProxyType({})  # our name: their header
    layer: str | None = None
    skip_incomplete: bool = False
    sheet: Sheet | None = None  # a table in memory, for which the path is only a name


def cell_text(value: Any) -> str:
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.15g} s"
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None or value != value else str(value)


def sheet_of(records: Sequence[Mapping[str, Any]], numbers: Iterable[int], place: str) -> Sheet:
    header = list(dict.fromkeys(name for record in records for name in record))
    rows = ([cell_text(record.get(name)) for name in header] for record in records)
    return Sheet([(0, header), *zip(numbers, rows, strict=True)], place)


def choose_layer(
    path: Path, kind: str, usable: Sequence[str], others: Sequence[str], options: FileOptions
) -> str:
    """Of a file's sheets, layers or lists: the one asked for, the only one, or the one so named."""
    if options.layer is not None:
        chosen = [name for name in usable if name == options.layer]
        chosen = chosen or [name for name in usable if name.lower() == options.layer.lower()]
        if not chosen:
            raise InputError(
                f'{path} has no {kind} "{options.layer}" with {options.what}s in it, only '
                f"{', '.join(usable)}. Correct {options.prefix}layer."
            )
    else:
        # A layer named for the other kind of site is no choice, even if it is the only one.
        rival = {"gateway": "device", "device": "gateway"}.get(options.what, "\0")
        named = [name for name in usable if options.what in name.lower()]
        meant = [name for name in others if options.what in name.lower()]
        chosen = named or list(usable)
        if meant and not named and rival in chosen[0].lower():
            raise InputError(
                f'{path}: the {kind} "{meant[0]}" has no {options.what}s that can be read.'
            )
    if len(chosen) > 1:
        key = f", or set {options.prefix}layer" * bool(options.prefix)
        raise InputError(
            f"{path} has such a table in the {kind}s {', '.join(chosen)}. "
            f'Name only one of them "{options.what}s"{key}.'
        )
    if rest := [name for name in (*usable, *others) if name != chosen[0]]:
        # Another table of sites may be more of the same, unless it is named for the other kind.
        rivals = [
            name for name in usable if name in rest and not re.search("(?i)gateway|device", name)
        ]
        say = warn if rivals and options.layer is None else note
        say(f'{path}: read the {kind} "{chosen[0]}", and not {", ".join(rest)}.')
    elif kind == "layer":
        note(f'{path}: read the layer "{chosen[0]}".')
    return chosen[0]


def are_row_numbers(ids: Sequence[str]) -> bool:
    return any(all(text == str(at) for at, text in enumerate(ids, first)) for first in (0, 1))
