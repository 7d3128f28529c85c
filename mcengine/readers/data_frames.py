"""Reads a data frame of any library, which may stand in place of a file."""

import hashlib
from typing import Any

from ..errors import InputError
from .sheet import Sheet, cell_text

FRAME_NAME = "data frame "  # how the name of every FrameTable begins


class FrameTable(str):
    """A copy of a data frame's cells.

    As a string it is a name with a hash of those cells, so it can stand where a file's name does.
    """

    sheet: Sheet


def is_data_frame(value: object) -> bool:
    """Return whether a value looks like a data frame, without importing any library of them."""
    return hasattr(type(value), "columns") or hasattr(type(value), "column_names")


def _with_index_as_columns(frame: Any) -> Any:
    """Return the frame with a named index among its columns, since pandas may keep ids there."""
    index = getattr(frame, "index", None)
    index_names = getattr(index, "names", ())
    if not any(index_names):
        return frame
    already_has_them = all(name in frame.columns for name in index_names)
    return frame.reset_index(drop=already_has_them)


def _cells(column: Any) -> list[str]:
    values = column.to_list()
    nulls = column.is_null().to_list()
    return [
        "" if is_null else cell_text(value) for value, is_null in zip(values, nulls, strict=True)
    ]


def frame_table(given: Any) -> FrameTable:
    """Return a copy of a data frame's cells as text."""
    import narwhals

    given = _with_index_as_columns(given)
    try:
        frame = narwhals.from_native(given, eager_only=True)
    except (TypeError, ValueError) as error:
        is_lazy = hasattr(type(given), "collect")
        cause = "call its collect() first." if is_lazy else error
        raise InputError(f"This {type(given).__name__} cannot be read: {cause}") from None

    header = [str(title) for title in frame.columns]
    columns = [_cells(column) for column in frame.iter_columns()]
    rows = [list(cells) for cells in zip(*columns, strict=True)]
    lines = list(enumerate([header, *rows]))
    digest = hashlib.sha256(repr(lines).encode()).hexdigest()
    table = FrameTable(FRAME_NAME + digest[:8])
    table.sheet = Sheet(lines, "entry")
    return table
