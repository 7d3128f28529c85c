"""A trace's columns, and its rows as a result holds them.

A trace may be far larger than memory, so it goes from place to place in batches of rows.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..scenario.point import Point
from ..scenario.scenario import Scenario
from .columns import Row
from .sweep_rows import RowsByPoint, SweepRows

# Some consecutive rows, by column. A missing number is NaN, and a missing text is empty.
RowBatch = dict[str, NDArray[Any]]
ColumnTypes = dict[str, type]

TEXT = np.object_
_COLUMNS: ColumnTypes = {
    "placement": np.int32,
    "start_s": np.float64,
    "airtime_s": np.float64,
    "device": TEXT,
    "x_m": np.float64,
    "y_m": np.float64,
    "sf": np.int32,
    "channel": np.int32,
    "payload_bytes": np.int32,
    "tx_power_dbm": np.float64,
    "rx_power_dbm": np.float64,
    "snr_db": np.float64,
    "gateway": TEXT,
    "outcome": TEXT,
    "heard_by": np.int32,
    # The gateways that a row's power and outcome are the best of. By this, a replay tells whether
    # a table has each gateway's own frames, whatever form it comes in.
    "best_of": np.int32,
}
_FEEDBACK_COLUMNS: ColumnTypes = {
    "counter": np.int64,
    "attempt": np.int32,
    "acknowledged": np.bool_,
}
_FIRST_ROWS = 20


def column_types(point: Point) -> ColumnTypes:
    """Return the columns of this point's trace in their order, with their types."""
    if point.engine.counts_exchanges:
        return _COLUMNS | _FEEDBACK_COLUMNS
    return _COLUMNS


def row_count(batch: RowBatch) -> int:
    """Return how many rows a batch has."""
    return len(batch["start_s"])


def only_rows(batch: RowBatch, chosen: slice | NDArray[Any]) -> RowBatch:
    """Return the rows that a slice, a mask or their indices choose."""
    return {name: values[chosen] for name, values in batch.items()}


def joined(batches: Sequence[RowBatch], types: ColumnTypes) -> RowBatch:
    """Return one batch with the rows of all these, which may be none."""
    columns = {}
    for name, dtype in types.items():
        parts = [batch[name] for batch in batches]
        columns[name] = np.concatenate([np.zeros(0, dtype), *parts])
    return columns


def plain_values(values: NDArray[Any]) -> list[Any]:
    """Return a column as Python's own values, with None for a missing one."""
    if values.dtype == TEXT:
        return [text or None for text in values]
    plain: list[Any] = values.tolist()
    for at in np.flatnonzero(np.isnan(values)):
        plain[at] = None
    return plain


def rows_in(batch: RowBatch) -> list[Row]:
    """Return a batch's rows as dictionaries."""
    columns = map(plain_values, batch.values())
    return [dict(zip(batch, values, strict=True)) for values in zip(*columns, strict=True)]


@dataclass
class TraceSummary:
    """A TraceSummary is what a table shows of a trace. It is gathered as the batches pass."""

    first_rows: list[Row] = field(default_factory=list)
    outcomes: Counter[str] = field(default_factory=Counter)  # counts of rows

    def add(self, batch: RowBatch) -> None:
        """Take in the trace's next batch."""
        lacking = _FIRST_ROWS - len(self.first_rows)
        self.first_rows += rows_in(only_rows(batch, slice(lacking)))
        self.outcomes.update(batch["outcome"].tolist())


class TraceRows(SweepRows):
    """TraceRows are the rows of one seed's trace. Each call of `batches` reads them anew."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int,
        by: str | None,
        summary: TraceSummary,
        batches: Callable[[], Iterator[RowBatch]],
    ) -> None:
        super().__init__(scenario, [None, by])
        self.keys = []  # a sweep over a single value adds no column
        (self.point,) = self.points
        self.seed = seed
        self.is_by_gateway = by is not None
        self.summary = summary
        self.batches = batches

    def columns(self) -> RowBatch:
        """Return the whole trace as one batch."""
        return joined(list(self.batches()), column_types(self.point))

    def by_point(self, by: str | None, indices: Sequence[int]) -> RowsByPoint:
        rows = []
        for batch in self.batches():
            rows += rows_in(batch)
        return [rows]

    def _of_points(self, indices: Sequence[int], keys: list[str]) -> Self:
        return self
