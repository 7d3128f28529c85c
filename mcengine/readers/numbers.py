"""Turns a table's cells into numbers in our units, whether they have decimal points or commas."""

import re
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from .angles import sexagesimal_degrees
from .columns import is_bare_payload
from .headers import QUANTITIES, factor_of, units_advice
from .number_text import (
    GROUPED_THOUSANDS,
    PLAIN_NUMBER,
    is_blank,
    proven_decimal_mark,
    split_number_and_unit,
)
from .sheet import UNCOMPUTED
from .table import Table

Ranges = Mapping[str, tuple[float, float]]  # by quantity: the lowest and highest value allowed

_OTHER_MARK = {".": ",", ",": "."}
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_MAX_TIME_US = 10**17
# Under the header "payload", a leading zero, hex or base64 shows a frame's contents. Under a header
# that speaks of a size, only a long number with a leading zero does.
_LIKELY_CONTENTS = re.compile(r"0\d+|[0-9a-fA-F]*[a-fA-F][0-9a-fA-F]*|[\w+/]+=+")
_CERTAIN_CONTENTS = re.compile(r"0\d{3,}")


class NumberColumns:
    """The columns of a table that hold the quantities `names`.

    They are read together because one decimal mark holds for the whole file.
    """

    def __init__(self, table: Table, names: Iterable[str]) -> None:
        self._table = table
        # Each of these goes by quantity, and then by row.
        self._texts: dict[str, list[str]] = {}  # every number, without its unit
        self._cell_units: dict[str, dict[int, str]] = {}  # where a cell has a unit of its own
        self._angles: dict[str, dict[int, float]] = {}  # where a cell has degrees and minutes
        for name in names:
            if name == "payload_bytes":
                self._check_payloads_are_sizes()
            self._take_column(name)
            self._check_no_unit_is_missing(name)
        self._decimal_mark = self._find_decimal_mark()

    def stated_units(self, name: str) -> set[str]:
        """Return the units that the header, the row under it, or the cells give for a quantity."""
        units = set(self._cell_units[name].values())
        header_unit = self._table.sources[name].unit
        if header_unit:
            units.add(header_unit)
        return units

    def column(
        self, name: str, limits: tuple[float, float], *, whole: bool = False, optional: bool = False
    ) -> NDArray[np.float64]:
        """Return a quantity's values in our unit, and refuse any outside the `limits`.

        With `whole`, fractions are refused too. With `optional`, a blank is NaN and not an error.
        """
        rows = range(len(self._table.rows))
        values = np.array([float(self._plain_text(name, row, optional)) for row in rows])
        factors = np.full(len(rows), self._header_factor(name))
        for row in self._cell_units[name]:
            factors[row] = self._cell_factor(name, row)
        values *= factors
        for row, degrees in self._angles[name].items():
            values[row] = degrees

        low, high = limits
        is_outside = (values < low) | (values > high)
        self._refuse_any(name, is_outside, f"is not from {low:,} to {high:,}")
        if whole:
            self._refuse_any(name, values % 1 > 0, "is not a whole number")
        return values

    def times_us(self, name: str) -> NDArray[np.int64]:
        """Return a column of seconds or ISO 8601 times in microseconds.

        No float64 is used on the way, since that would blur a Unix time.
        """
        header_unit_us = round(self._header_factor(name) * 1e6)
        cell_units = self._cell_units[name]
        times_us = []
        for row, text in enumerate(self._texts[name]):
            if _ISO_DATE.match(text):
                time_us = self._iso_time_us(name, row)
            else:
                unit_us = header_unit_us
                if row in cell_units:
                    unit_us = round(self._cell_factor(name, row) * 1e6)
                time_us = round(Decimal(self._plain_text(name, row)) * unit_us)
            if abs(time_us) > _MAX_TIME_US:
                cause = "is over 1e11 s. For milliseconds, name the column start_ms"
                self._refuse(name, row, cause)
            times_us.append(time_us)
        return np.array(times_us, np.int64)

    def _take_column(self, name: str) -> None:
        texts = self._table.cells(name)
        self._texts[name] = texts
        self._cell_units[name] = {}
        self._angles[name] = {}
        for row, cell in enumerate(texts):
            if not PLAIN_NUMBER.fullmatch(cell):
                texts[row] = self._take_unusual_cell(name, row, cell)

    def _take_unusual_cell(self, name: str, row: int, cell: str) -> str:
        """Record a cell's unit or angle, if it has one, and return the text of its number."""
        quantity = QUANTITIES[name]
        if cell == UNCOMPUTED:
            raise self._table.error(
                row,
                f"{self._table.title(name)} is a formula with no stored value. Open the file "
                "in a spreadsheet, and save it again.",
            )
        if quantity.hemispheres:
            degrees = sexagesimal_degrees(cell, quantity.hemispheres)
            if degrees is not None:
                self._angles[name][row] = degrees
                return "0"  # `column` puts the angle in its place.

        text, unit = split_number_and_unit(name, cell)
        if unit:
            if factor_of(name, unit) is None:
                cause = "is not a decimal number in a known unit"
                if quantity.units:
                    cause += f". {units_advice(name)}"
                self._refuse(name, row, cause)
            self._cell_units[name][row] = unit
        return text

    def _check_payloads_are_sizes(self) -> None:
        """Refuse a frame's contents, which logs put under much the same headers as its size."""
        name = "payload_bytes"
        is_ambiguous = is_bare_payload(self._table.title(name))
        contents = _LIKELY_CONTENTS if is_ambiguous else _CERTAIN_CONTENTS
        for row, cell in enumerate(self._table.cells(name)):
            if contents.fullmatch(cell):
                self._refuse(
                    name,
                    row,
                    "looks like a frame's contents. Give its size as a plain number, in a column "
                    "named payload_bytes",
                )

    def _check_no_unit_is_missing(self, name: str) -> None:
        """Refuse a plain 15 beside "10 min", since it may be minutes or our seconds."""
        if self._table.sources[name].unit:
            return
        cell_units = self._cell_units[name]
        if all(factor_of(name, unit) == 1 for unit in cell_units.values()):
            return
        for row, text in enumerate(self._texts[name]):
            if row not in cell_units and not is_blank(text):
                self._refuse(name, row, "has no unit, though other cells have. Add one")

    def _has_comma(self) -> bool:
        return any("," in "".join(texts) for texts in self._texts.values())

    def _find_decimal_mark(self) -> str:
        """Return the file's decimal mark, and refuse a file that has both or leaves a doubt."""
        if self._table.delimiter == ";":
            likely = ","  # So here it is "1.234" that could be thousands.
        elif self._has_comma():
            likely = "."
        else:
            return "."
        unlikely = _OTHER_MARK[likely]

        proofs: dict[str, tuple[str, int]] = {}  # by mark: the first cell that proves it
        doubtful_cell = None
        for name, texts in self._texts.items():
            for row, text in enumerate(texts):
                mark = proven_decimal_mark(name, text)
                if mark and mark not in proofs:
                    proofs[mark] = (name, row)
                if doubtful_cell is None and GROUPED_THOUSANDS[unlikely].fullmatch(text):
                    doubtful_cell = (name, row)

        if "," in proofs and "." in proofs:
            name, row = proofs[","]
            _, row_with_point = proofs["."]
            other_row = self._table.row_name(row_with_point)
            self._refuse(name, row, f"has a decimal comma, but {other_row} has a decimal point")
        if unlikely in proofs:
            return unlikely
        if doubtful_cell and likely not in proofs:
            name, row = doubtful_cell
            self._refuse(name, row, "could be a decimal or thousands. Add a 0, or drop the mark")
        return likely

    def _header_factor(self, name: str) -> float:
        return factor_of(name, self._table.sources[name].unit) or 1.0

    def _cell_factor(self, name: str, row: int) -> float:
        return QUANTITIES[name].units[self._cell_units[name][row]]

    def _plain_text(self, name: str, row: int, optional: bool = False) -> str:
        """Return a cell's number as `float` reads it: with a decimal point, and not grouped."""
        text = self._texts[name][row]
        mark = self._decimal_mark
        if name == "cost" and GROUPED_THOUSANDS[mark].fullmatch(text):
            # No money has three decimals.
            self._refuse(name, row, "could be a decimal or thousands. Drop the mark")
        if mark == "." and PLAIN_NUMBER.fullmatch(text):
            return text
        if is_blank(text):
            if optional:
                return "nan"
            title = self._table.title(name)
            raise self._table.error(row, f"{title} is missing. Fill it in, or delete the row.")

        whole_part, has_mark, fraction = text.partition(mark)
        grouping_mark = _OTHER_MARK[mark]
        if GROUPED_THOUSANDS[grouping_mark].fullmatch(whole_part):
            whole_part = whole_part.replace(grouping_mark, "")
        plain = f"{whole_part}.{fraction}" if has_mark else whole_part
        if not PLAIN_NUMBER.fullmatch(plain):
            self._refuse(name, row, "is not a decimal number")
        return plain

    def _iso_time_us(self, name: str, row: int) -> int:
        try:
            moment = datetime.fromisoformat(self._texts[name][row])
        except ValueError:
            self._refuse(name, row, "is not an ISO 8601 time")
        epoch = datetime(1970, 1, 1, tzinfo=UTC if moment.tzinfo else None)
        return (moment - epoch) // timedelta(microseconds=1)

    def _refuse(self, name: str, row: int, cause: str) -> NoReturn:
        """Raise an error that quotes the cell as the user wrote it."""
        column = self._table.sources[name].column
        cell = self._table.rows[row][column]
        raise self._table.error(row, f'{self._table.title(name)} "{cell}" {cause}.')

    def _refuse_any(self, name: str, is_bad: NDArray[np.bool_], cause: str) -> None:
        if is_bad.any():
            self._refuse(name, int(is_bad.argmax()), cause)
