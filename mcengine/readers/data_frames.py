"""A data frame of any library, in place of a file."""

import hashlib
from typing import Any

from ..errors import InputError
from .sheet import Sheet, cell_text

FRAME_NAME = "data frame "


class FrameTable(str):
    """A copy of a data frame's cells. As text it is a name that tells its content from another."""

    sheet: Sheet


def is_data_frame(value: object) -> bool:
    return any(hasattr(type(value), name) for name in ("columns", "column_names"))


def frame_table(given: Any) -> FrameTable:
    import narwhals

    if any(getattr(getattr(given, "index", None), "names", ())):  # pandas may keep the ids there
        given = given.reset_index(drop=all(name in given.columns for name in given.index.names))
    try:
        frame = narwhals.from_native(given, eager_only=True)
    except (TypeError, ValueError) as error:
        cause = "call its collect() first." if hasattr(type(given), "collect") else error
        raise InputError(f"This {type(given).__name__} cannot be read: {cause}") from None
    columns = [
        [
            "" if is_null else cell_text(value)
            for value, is_null in zip(each.to_list(), each.is_null().to_list(), strict=True)
        ]
        for each in frame.iter_columns()
    ]
    lines = list(enumerate([list(map(str, frame.columns)), *map(list, zip(*columns, strict=True))]))
    table = FrameTable(FRAME_NAME + hashlib.sha256(repr(lines).encode()).hexdigest()[:8])
    table.sheet = Sheet(lines, "entry")
    return table
