"""Reads receptions from a table, as mapping tools and spreadsheets save them.

A row is one frame at one gateway. A row with a blank RSSI stands for a frame that was lost. A table
may also be nested records in disguise, with paths as its headers or with JSON in its cells.
"""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from ...errors import InputError
from ..columns import ColumnSource
from ..headers import factor_of, units_advice
from ..number_text import NUMBER_LIKE, is_blank
from ..numbers import NumberColumns
from ..sheet import Line, Sheet
from ..table import Table
from .batch import Batch
from .fields import Choices, Source, by_field
from .records import LogFile
from .stream import LineCounts, LineKind
from .values import LIMITS

_ROWS_IN_A_BATCH = 20_000
_PATH = re.compile(r"[^\W\d]\w*(\.\w+|\[\d*\])+")
_PATH_KEY = re.compile(r"[^.\[\]]+")
_HASH_ID = re.compile(r"#\d+")


def path_in(title: str) -> tuple[str, ...]:
    """Return the keys of a header such as rxInfo[0].rssi, or else the header alone."""
    return tuple(_PATH_KEY.findall(title)) if _PATH.fullmatch(title) else (title,)


def _with_lists(value: Any) -> Any:
    """Return nested objects with a list in place of each whose keys are all indices."""
    if not isinstance(value, dict):
        return value
    if value and all(key.isdecimal() for key in value):
        return [_with_lists(child) for child in value.values()]
    return {key: _with_lists(child) for key, child in value.items()}


def nested_records(sheet: Sheet, counts: LineCounts) -> Iterator[tuple[int, Any, int]]:
    """Yield the record that each row stands for, in the manner of `scan_objects`."""
    rows = iter(sheet.rows)
    _, header = next(rows)
    paths = [path_in(title.strip()) for title in header]
    for line, cells in rows:
        counts.lines = max(counts.lines, line)
        if not any(cells):
            continue
        if cells == header or len(cells) == 1 < len(header):
            counts.mark_one(line, LineKind.OTHER)
            continue
        if sheet.delimiter and (len(cells) < len(header) or any(cells[len(header) :])):
            counts.mark_one(line, LineKind.DAMAGED)
            continue
        record: dict[str, Any] = {}
        for path, cell in zip(paths, map(str.strip, cells), strict=False):
            if is_blank(cell):
                continue
            holder = record
            for key in path[:-1]:
                if not isinstance(holder.get(key), dict):
                    holder[key] = {}
                holder = holder[key]
            holder.setdefault(path[-1], cell)
        yield line, {key: _with_lists(value) for key, value in record.items()}, sum(map(len, cells))


class LogTable:
    """A flat table of receptions, read in batches. It marks the rows that it leaves out."""

    def __init__(self, sheet: Sheet, file: LogFile, choices: Choices) -> None:
        self._counts = file.counts
        self._rows = iter(sheet.rows)
        header_line, raw_header = next(self._rows)
        header = [title.strip() for title in raw_header]
        self._columns: dict[Source, int] = {}
        for column, title in enumerate(header):
            source = choices.source((title,))
            if source:
                self._columns.setdefault(source, column)
        numbers = self._number_columns(f"{file.path}, {sheet.row_noun} {header_line}")
        # This table has no rows. Each batch is a copy of it with some.
        self._layout = Table(file.path, sheet.row_noun, sheet.delimiter, header, numbers)
        self._unused = [
            column
            for column, title in enumerate(header)
            if title and column not in self._columns.values()
        ]
        file.unused_titles = [header[column] for column in self._unused]

    def _number_columns(self, where: str) -> dict[str, ColumnSource]:
        """Return the best column for each number, and drop the others: a blank has a meaning."""
        numbers = {}
        for name, (best, *others) in by_field(list(self._columns)).items():
            # An SF may be written as "SF7", which does not look like a number.
            if name not in LIMITS or name == "sf":
                continue
            if others and others[0].rank == best.rank and name not in ("rssi_dbm", "counter"):
                raise InputError(
                    f'{where}: "{best.title}" and "{others[0].title}" both give {name}. Rename '
                    "one, or choose with --column."
                )
            if factor_of(name, best.unit) is None:
                raise InputError(
                    f'{where}: the unit of "{best.title}" is not clear. {units_advice(name)}.'
                )
            numbers[name] = ColumnSource(self._columns[best], best.unit)
            for source in list(self._columns):
                if source.field == name and source != best:
                    del self._columns[source]
        return numbers

    def batches(self) -> Iterator[Batch]:
        """Yield the rows that hold data."""
        while lines := list(itertools.islice(self._rows, _ROWS_IN_A_BATCH)):
            last_line, _ = lines[-1]
            self._counts.lines = max(self._counts.lines, last_line)
            rows = self._without_cut_off_rows(self._data_rows(lines))
            if rows:
                yield self._batch_of(self._table_of(rows))

    def _data_rows(self, batch: list[Line]) -> list[Line]:
        """Return the rows that hold data. Count comments, repeated headers and damaged rows."""
        width = len(self._layout.header)
        number_columns = [source.column for source in self._layout.sources.values()]
        rows = []
        for line, raw_cells in batch:
            cells = [cell.strip() for cell in raw_cells]
            if all(map(is_blank, cells)):
                continue
            has_number = False
            has_words = False  # where a number should be
            for column in number_columns:
                cell = cells[column] if column < len(cells) else ""
                if NUMBER_LIKE.match(cell):
                    has_number = True
                elif not is_blank(cell):
                    has_words = True

            has_mark = cells[0].startswith("#") and not (
                has_number and _HASH_ID.fullmatch(cells[0])
            )
            is_comment = has_mark or len(cells) == 1
            if is_comment or (has_words and not has_number):
                self._counts.mark_one(line, LineKind.OTHER)
            elif has_words or any(cells[width:]):
                self._counts.mark_one(line, LineKind.DAMAGED)
            else:
                rows.append((line, cells[:width]))
        return rows

    def _without_cut_off_rows(self, rows: list[Line]) -> list[Line]:
        """Drop the rows of CSV that end early, unless so many do that it is the writer's habit."""
        width = len(self._layout.header)
        short_lines = [line for line, cells in rows if len(cells) < width]
        is_habit = len(short_lines) > 1 + len(rows) // 100
        if is_habit or not self._layout.delimiter:
            return rows
        self._counts.mark(np.array(short_lines, int), LineKind.DAMAGED)
        return [(line, cells) for line, cells in rows if len(cells) == width]

    def _table_of(self, rows: list[Line]) -> Table:
        width = len(self._layout.header)
        lines = [line for line, _ in rows]
        padded = [cells + [""] * (width - len(cells)) for _, cells in rows]
        return replace(self._layout, lines=lines, rows=padded)

    def _batch_of(self, table: Table) -> Batch:
        numbers = NumberColumns(table, table.sources)
        columns: dict[Source, Any] = {}
        for source, column in self._columns.items():
            if source.field in table.sources:
                # The limits are checked later, when it is known which rows are left out.
                columns[source] = numbers.column(source.field, (-inf, inf), optional=True)
            else:
                columns[source] = table.cells_at(column)

        def unused_columns() -> dict[str, Sequence[Any]]:
            return {table.header[column]: table.cells_at(column) for column in self._unused}

        count = len(table.rows)
        return Batch(
            name=str(table.path),
            lines=np.array(table.lines),
            columns=columns,
            unused_columns=unused_columns,
            record=np.arange(count),
            is_listed=np.zeros(count, bool),
            has_level_cell=np.ones(count, bool),
            error=table.error,
        )
