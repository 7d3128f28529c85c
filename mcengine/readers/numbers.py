"""Numbers from a table's cells, with a decimal point or a decimal comma, and perhaps a unit."""

import re
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from .angles import sexagesimal_degrees
from .columns import units_text
from .headers import QUANTITIES, factor_of, squeeze
from .number_text import (
    _HEMISPHERES,
    _PLAIN,
    _THOUSANDS,
    _decimal_mark,
    _tidy,
    is_blank,
)
from .sheet import UNCOMPUTED
from .table import Table

Ranges = Mapping[str, tuple[float, float]]  # by column: the least and the most that it may hold


class NumberColumns:
    """The numeric columns of a table. One decimal mark holds for the whole file."""

    def __init__(self, table: Table, names: Iterable[str]) -> None:
        self._table = table
        self._texts: dict[str, list[str]] = {}
        self._units: dict[str, dict[int, str]] = {}  # by row, where a cell has its own
        self._angles: dict[str, dict[int, float]] = {}  # by row, where it has minutes
        for name in names:
            if name == "payload_bytes":
                self._check_sizes()
            self._take(name)
        self._mark = "."
        if table.delimiter == ";" or any("," in t for texts in self._texts.values() for t in texts):
            self._mark = self._find_mark()

    def _take(self, name: str) -> None:
        texts = self._texts[name] = self._table.cells(name)
        units, angles = self._units.setdefault(name, {}), self._angles.setdefault(name, {})
        for row, cell in enumerate(texts):
            if _PLAIN.fullmatch(cell):
                continue
            if cell == UNCOMPUTED:
                raise self._table.error(
                    row,
                    f"{self._table.title(name)} is a formula with no stored value. Open the file "
                    "in a spreadsheet, and save it again.",
                )
            angle = sexagesimal_degrees(cell, _HEMISPHERES[name]) if name in _HEMISPHERES else None
            if angle is not None:
                texts[row], angles[row] = "0", angle
                continue
            texts[row], unit = _tidy(name, cell)
            if unit and factor_of(name, unit):
                units[row] = unit
            elif unit:
                known = f". {units_text(name)}" if QUANTITIES[name].units else ""
                self.refuse(name, row, f"is not a decimal number in a known unit{known}")
        if units and not self._table.found[name].unit:
            self._check_bare_cells(name)

    def _check_sizes(self) -> None:
        """Logs put a frame's contents, in hex or base64, under much the same headers."""
        bare = squeeze(self._table.title("payload_bytes")) == "payload"
        contents = re.compile(
            r"0\d+|[0-9a-fA-F]*[a-fA-F][0-9a-fA-F]*|[\w+/]+=+" if bare else r"0\d{3,}"
        )
        for row, cell in enumerate(self._table.cells("payload_bytes")):
            if contents.fullmatch(cell):
                self.refuse(
                    "payload_bytes",
                    row,
                    "looks like a frame's contents. Give its size as a plain number, in a column "
                    "named payload_bytes",
                )

    def _check_bare_cells(self, name: str) -> None:
        """Beside "10 min", a plain 15 may be minutes or our seconds."""
        units = self._units[name]
        if any(factor_of(name, unit) != 1 for unit in units.values()):
            for row, text in enumerate(self._texts[name]):
                if row not in units and not is_blank(text):
                    self.refuse(name, row, "has no unit, though other cells have. Add one")

    def stated_units(self, name: str) -> set[str]:
        """By the header, the row under it, or cells."""
        return {self._table.found[name].unit, *self._units[name].values()} - {""}

    def _factor(self, name: str, row: int | None = None) -> float:
        unit = self._table.found[name].unit
        return factor_of(name, unit if row is None else self._units[name].get(row, unit)) or 1.0

    def _find_mark(self) -> str:
        # Semicolons suggest decimal commas, so there it is "1.234" that could be thousands.
        likely, unlikely = (",", ".") if self._table.delimiter == ";" else (".", ",")
        proofs: dict[str | None, tuple[str, int]] = {}
        doubtful = None
        for name, texts in self._texts.items():
            for row, text in enumerate(texts):
                proofs.setdefault(_decimal_mark(name, text), (name, row))
                if not doubtful and _THOUSANDS[unlikely].fullmatch(text):
                    doubtful = name, row
        if "," in proofs and "." in proofs:
            line = self._table.lines[proofs["."][1]]
            self.refuse(
                *proofs[","],
                f"has a decimal comma, but {self._table.place} {line} has a decimal point",
            )
        if unlikely in proofs:
            return unlikely
        if doubtful and likely not in proofs:
            self.refuse(*doubtful, "could be a decimal or thousands. Add a 0, or drop the mark")
        return likely

    def refuse(self, name: str, row: int, cause: str) -> NoReturn:
        at = self._table.found[name].at
        raise self._table.error(
            row, f'{self._table.header[at]} "{self._table.rows[row][at]}" {cause}.'
        )

    def _plain(self, name: str, row: int, optional: bool = False) -> str:
        text = self._texts[name][row]
        if name == "cost" and _THOUSANDS[self._mark].fullmatch(text):  # no money has three decimals
            self.refuse(name, row, "could be a decimal or thousands. Drop the mark")
        if self._mark == "." and _PLAIN.fullmatch(text):
            return text
        if is_blank(text):
            if optional:
                return "nan"
            title = self._table.title(name)
            raise self._table.error(row, f"{title} is missing. Fill it in, or delete the row.")
        grouping = "," if self._mark == "." else "."
        whole, mark, fraction = text.partition(self._mark)
        if _THOUSANDS[grouping].fullmatch(whole):
            whole = whole.replace(grouping, "")
        plain = whole + "." * len(mark) + fraction
        if not _PLAIN.fullmatch(plain):
            self.refuse(name, row, "is not a decimal number")
        return plain

    def column(
        self, name: str, limits: tuple[float, float], *, whole: bool = False, optional: bool = False
    ) -> NDArray[np.float64]:
        """In our unit. Where the column is `optional`, a missing value is NaN."""
        rows = range(len(self._table.rows))
        values = np.array([float(self._plain(name, row, optional)) for row in rows])
        factors = np.full(len(rows), self._factor(name))
        for row in self._units[name]:
            factors[row] = self._factor(name, row)
        values *= factors
        for row, angle in self._angles[name].items():
            values[row] = angle
        for row in np.flatnonzero((values < limits[0]) | (values > limits[1])).tolist():
            self.refuse(name, row, f"is not from {limits[0]:,} to {limits[1]:,}")
        for row in np.flatnonzero(whole & (values % 1 > 0)).tolist():
            self.refuse(name, row, "is not a whole number")
        return values

    def times_us(self, name: str) -> NDArray[np.int64]:
        """From seconds or ISO 8601 times, without float64, which would blur a Unix time."""
        per_unit_us = round(self._factor(name) * 1e6)
        times_us = []
        for row, text in enumerate(self._texts[name]):
            if re.match(r"\d{4}-\d\d-\d\d", text):
                try:
                    moment = datetime.fromisoformat(text)
                except ValueError:
                    self.refuse(name, row, "is not an ISO 8601 time")
                epoch = datetime(1970, 1, 1, tzinfo=UTC if moment.tzinfo else None)
                time_us = (moment - epoch) // timedelta(microseconds=1)
            else:
                own_us = round(self._factor(name, row) * 1e6) if self._units[name] else per_unit_us
                time_us = round(Decimal(self._plain(name, row)) * own_us)
            if abs(time_us) > 10**17:
                self.refuse(name, row, "is over 1e11 s. For milliseconds, name the column start_ms")
            times_us.append(time_us)
        return np.array(times_us, np.int64)
