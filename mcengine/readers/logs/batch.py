"""Defines the batch: some hundred rows of a log of any format, from which fields can be taken."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import nan
from typing import Any

import numpy as np

from ...errors import InputError
from ..headers import QUANTITIES, factor_of
from .cells import Array, each, id_of, numbers_of, text_of
from .fields import Part, Source, by_field

# Beside a list of receptions, these are about the best of them and not about each.
_OF_BEST_RECEPTION = ("rssi_dbm", "snr_db", "gateway_latitude", "gateway_longitude", "distance_m")
_MUST_BE_CLEAR = ("rssi_dbm", "counter")


@dataclass
class Batch:
    """Rows of a log, each of which is one frame at one gateway. The arrays are by row."""

    name: str  # of the file
    lines: Array
    columns: dict[Source, Any]  # the cells as they came, or numbers in our units as an array
    unused_columns: Callable[[], dict[str, Sequence[Any]]]  # returns the other cells, by title
    record: Array  # a number that the receptions of one listed uplink share
    is_listed: Array  # whether the row comes from a list of receptions
    has_level_cell: Array  # whether the row has a place for the RSSI, even an empty one
    # A table refuses a number that is out of range, with this error for a row and a cause.
    error: Callable[[int, str], InputError] | None = None
    used: dict[str, str] = field(default_factory=dict)  # by field: the best title that had a value

    @cached_property
    def _sources(self) -> dict[str, list[Source]]:
        return by_field(list(self.columns))

    @cached_property
    def list_sizes(self) -> Array:
        """Return how many rows each row's record has."""
        return np.asarray(np.bincount(self.record)[self.record])

    def sources(self, name: str) -> list[Source]:
        """Return the columns that give a field, the best first."""
        return self._sources.get(name, [])

    def numbers(self, name: str, in_payload: bool | None = None) -> Array:
        """Return each row's best number for a field, or NaN.

        `in_payload` keeps to the sources in the decoded payload, or to those outside of it.
        """
        best = np.full(len(self.lines), nan)
        previous = None
        for source in self.sources(name):
            if in_payload not in (None, source.part is Part.PAYLOAD):
                continue
            values = self._numbers_in(source)
            if name in _MUST_BE_CLEAR and previous and previous.rank == source.rank:
                self._check_agree(previous, source)
            if not np.isnan(values).all():
                self.used.setdefault(name, source.title)
            best = np.where(np.isnan(best), values, best)
            previous = source
        return best

    def _numbers_in(self, source: Source) -> Array:
        cells = self.columns[source]
        values = numbers_of(cells)
        if source.field in QUANTITIES and not isinstance(cells, np.ndarray):
            with np.errstate(over="ignore"):
                values *= factor_of(source.field, source.unit) or nan
        if source.field in _OF_BEST_RECEPTION and source.part is Part.FRAME:
            values[self.list_sizes > 1] = nan
        return values

    def _check_agree(self, first: Source, second: Source) -> None:
        first_values = self._numbers_in(first)
        second_values = self._numbers_in(second)
        if ((first_values < second_values) | (first_values > second_values)).any():
            raise InputError(
                f'{self.name}: "{first.title}" and "{second.title}" both give {first.field}, and '
                f"they differ. Choose one, as in --column {first.field}={first.title}"
            )

    def cells(self, name: str) -> Sequence[Any]:
        """Return each row's best cell for a field, as it came, or None or "" if it has none."""
        columns = [self.columns[source] for source in self.sources(name)]
        best: Sequence[Any] = columns[0] if columns else [None] * len(self.lines)
        for column in columns[1:]:
            pairs = zip(best, column, strict=True)
            best = [other if cell is None or cell == "" else cell for cell, other in pairs]
        return best

    def texts(self, name: str) -> list[str]:
        """Return each row's best text for a field, or ""."""
        return each(text_of, self.cells(name))

    def ids(self, *names: str) -> tuple[Array, Array]:
        """Return each row's best id in these fields, and its second best. Either may be ""."""
        best = np.full(len(self.lines), "", object)
        second = best.copy()
        for name in names:
            for source in self.sources(name):
                ids = np.array(each(id_of, self.columns[source]), object)
                has_best = best != ""
                is_alias = has_best & (second == "")
                if name == "gateway" and source.part is Part.FRAME:
                    is_alias &= self.list_sizes == 1  # Beside a list, it names the best of them.
                second = np.where(is_alias, ids, second)
                best = np.where(has_best, best, ids)
                if ids.any():
                    self.used.setdefault(name, source.title)
        return best, second

    def says(self, name: str, test: Callable[[Any], bool]) -> Array:
        """Return for each row whether any of its cells for a field passes the test."""
        passes = np.zeros(len(self.lines), bool)
        for source in self.sources(name):
            passes |= each(test, self.columns[source])
        return passes
