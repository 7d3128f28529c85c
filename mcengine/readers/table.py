"""Defines the table: rows of data as text, with the quantity that each column holds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..errors import InputError
from .columns import ColumnSource
from .sheet import join_first

_MAX_LINES_SHOWN = 5


@dataclass(frozen=True)
class Table:
    """A file's rows of data.

    A "row" is an index into `rows`. A "line" is the number by which the user finds it in the file.
    """

    path: Path
    row_noun: str  # what messages call a row in this format
    delimiter: str  # empty unless the file is CSV
    header: list[str]
    sources: dict[str, ColumnSource]  # by quantity: its column and its unit
    lines: list[int] = field(default_factory=list)  # by row
    rows: list[list[str]] = field(default_factory=list)
    crs: str | None = None  # the coordinate system that the file states
    faults: dict[str, str] = field(default_factory=dict)  # by quantity: why it cannot be read

    def has(self, names: Iterable[str]) -> bool:
        """Return whether each of these quantities has a column."""
        return all(name in self.sources for name in names)

    def cells_at(self, column: int) -> list[str]:
        """Return a new list of a column's cells."""
        return [row[column] for row in self.rows]

    def cells(self, name: str) -> list[str]:
        """Return a new list of the cells that give a quantity."""
        return self.cells_at(self.sources[name].column)

    def title(self, name: str) -> str:
        """Return the file's own header for a quantity."""
        return self.header[self.sources[name].column]

    def only(self, rows: Sequence[int]) -> "Table":
        """Return a table of only these rows."""
        lines = [self.lines[row] for row in rows]
        cells = [self.rows[row] for row in rows]
        return replace(self, lines=lines, rows=cells)

    def row_name(self, row: int) -> str:
        """Return the words by which the user finds a row, such as "line 7"."""
        return f"{self.row_noun} {self.lines[row]}"

    def lines_text(self, lines: Sequence[int]) -> str:
        """Return the words for one or more lines, such as "lines 4, 5, 8"."""
        if len(lines) == 1:
            noun = self.row_noun
        elif self.row_noun == "entry":
            noun = "entries"
        else:
            noun = f"{self.row_noun}s"
        return f"{noun} {join_first(lines, _MAX_LINES_SHOWN)}"

    def error(self, row: int, cause: str) -> InputError:
        """Return an error that names the file and the row."""
        return self.error_on_line(self.lines[row], cause)

    def error_on_line(self, line: int, cause: str) -> InputError:
        """Return an error that names the file and a line, which need not be among the rows."""
        return InputError(f"{self.path}, {self.row_noun} {line}: {cause}")
