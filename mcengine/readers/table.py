"""The one reader of site lists, device lists and frame traces. It drops no row unsaid."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..errors import InputError
from .columns import ColumnSource

NUMBER_LIKE = re.compile(r"[-+−'NSEW ]*[.,]?\d")


@dataclass(frozen=True)
class Table:
    path: Path
    place: str  # what a row is called in this format
    delimiter: str
    header: list[str]
    lines: list[int]
    rows: list[list[str]]
    found: dict[str, ColumnSource]  # by quantity
    crs: str | None = None  # that the file states
    faults: dict[str, str] = field(default_factory=dict)  # by quantity: why its header is no use

    def cells(self, name: str) -> list[str]:
        at = self.found[name].at
        return [row[at] for row in self.rows]

    def title(self, name: str) -> str:
        return self.header[self.found[name].at]

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.path}, {self.place} {self.lines[row]}: {cause}")

    def only(self, rows: Sequence[int]) -> "Table":
        return replace(
            self, lines=[self.lines[at] for at in rows], rows=[self.rows[at] for at in rows]
        )

    def places_text(self, lines: Sequence[int]) -> str:
        name = (
            self.place
            if len(lines) == 1
            else "entries"
            if self.place == "entry"
            else f"{self.place}s"
        )
        return f"{name} {', '.join(map(str, lines[:5]))}{' and more' * (len(lines) > 5)}"
