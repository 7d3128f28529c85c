"""A simulation's rows: from its counters in memory or in an archive, beside the closed form."""

import copy
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self, TypeVar

import numpy as np

from mcengine_kernels.codes import DELIVERED, DISCARDED, GENERATED

from ..analysis.cell import BESIDE_SIMULATION, closed_form_rows
from ..radio import SFS
from ..results import BREAKDOWN_NAMES
from ..results.columns import Row
from ..results.counters import Records, sent_frames
from ..results.energy import currents_ma
from ..results.rows import distance_rows_of_sf, rows_of
from ..results.statistics import design_effect
from ..results.store import Contents, OpenSource, PointCounters
from ..results.sweep_rows import RowsByPoint, SweepRows
from ..results.time_rows import Drift, drift_of, growing_backlog
from ..scenario.checks.closed_form_scope import key_outside_closed_form
from ..scenario.checks.requirements import check_breakdown, check_outage
from ..scenario.scenario import scenario_of

Made = TypeVar("Made")

CLOSED_FORM_BREAKDOWNS = (None, "sf")
# By the closed form's own name for a metric: its column in a simulation's rows.
_CLOSED_FORM_COLUMNS = {name: f"closed_form_{name}" for name in BESIDE_SIMULATION}


class PointState(NamedTuple):
    """A PointState holds the few facts about a point's counters that warnings go by."""

    stopped: str
    out_of_range_share: float
    discard_share: float
    design_effect: float  # frames that are worth one independent frame
    drift: Drift | None
    backlog_share: float | None  # see `growing_backlog`
    has_unknown_current: bool  # some frame had a power that the table of currents lacks


def _state_of(counters: PointCounters) -> PointState:
    records = counters.seeds.records
    delivered = records["frames"].sum(axis=(1, 2))[:, DELIVERED]
    messages = records["messages"].sum(axis=0)
    is_unknown_level = np.isnan(currents_ma(counters.point.settings.energy))
    return PointState(
        stopped=counters.stopped,
        out_of_range_share=records["out_of_range"].sum() / max(records["devices"].sum(), 1),
        discard_share=messages[DISCARDED] / max(messages[GENERATED], 1),
        design_effect=design_effect(delivered, sent_frames(records)),
        drift=drift_of(records),
        backlog_share=growing_backlog(records) if counters.point.policies.access else None,
        has_unknown_current=bool(records["airtime_us"][..., is_unknown_level].any()),
    )


def _rows_beside_closed_form(
    counters: PointCounters, by: str | None, target: float | None
) -> list[Row]:
    """Return a point's rows, with the closed form's columns if it has this breakdown."""
    rows = rows_of(counters, by, target)
    if by not in CLOSED_FORM_BREAKDOWNS:
        return rows
    if key_outside_closed_form(counters.point):
        closed_form: list[Row] = [{}] * len(rows)
    else:
        closed_form = closed_form_rows(counters.point)[by]
    for row, values in zip(rows, closed_form, strict=True):
        for name, column in _CLOSED_FORM_COLUMNS.items():
            row[column] = values.get(name)
    return rows


def _rows_by_sf_and_distance(counters: PointCounters) -> list[Row]:
    return [{"sf": sf} | row for sf in SFS for row in distance_rows_of_sf(counters, sf)]


class SimulatedRows(SweepRows):
    """SimulatedRows computes rows when they are asked for, from one point's counters at a time."""

    def __init__(self, contents: Contents, source: OpenSource) -> None:
        scenario = scenario_of(contents.points, contents.swept_keys)
        super().__init__(scenario, [None, *BREAKDOWN_NAMES])
        self.contents = contents
        self._open_source = source
        self._source_indices = list(range(len(contents.points)))  # narrowing leaves only some
        self._states: dict[int, PointState] = {}

    def _of_points(self, indices: Sequence[int], keys: list[str]) -> Self:
        points = [self.points[index] for index in indices]
        contents = self.contents._replace(points=points, swept_keys=keys)
        narrow = type(self)(contents, self._open_source)
        narrow._source_indices = [self._source_indices[index] for index in indices]
        return narrow

    def at_target(self, target: float | None) -> Self:
        if target is None:
            return self
        check_outage(self.points, target)
        with_target = copy.copy(self)
        with_target.target = float(target)
        return with_target

    def each(self, indices: Sequence[int], make: Callable[[PointCounters], Made]) -> list[Made]:
        """Return what `make` gives for the counters of each of these points.

        Only one point's counters are held at a time, so that memory does not grow with the sweep.
        """
        made = []
        with self._open_source() as source:
            for index in indices:
                counters = source.read(self._source_indices[index])
                # A run may still be writing, so the state is always that of the latest reading.
                self._states[index] = _state_of(counters)
                made.append(make(counters))
        return made

    def counters(self, index: int) -> PointCounters:
        """Return the counters of one point."""
        return self.each([index], lambda counters: counters)[0]

    def by_point(self, by: str | None, indices: Sequence[int]) -> RowsByPoint:
        check_breakdown(self.points, by)
        return self.each(
            indices, lambda counters: _rows_beside_closed_form(counters, by, self.target)
        )

    def rows_by_sf_and_distance(self, indices: Sequence[int]) -> list[Row]:
        """Return a row for each of these points, each SF and each band of distance."""
        return self.with_swept_values(self.each(indices, _rows_by_sf_and_distance), indices)

    def states(self, indices: Sequence[int] | None = None) -> list[PointState]:
        """Return the states of all points, or of these."""
        if indices is None:
            indices = range(len(self.points))
        unread = [index for index in indices if index not in self._states]
        self.each(unread, lambda _: None)  # reading a point notes its state
        return [self._states[index] for index in indices]

    def has_frames(self, indices: Sequence[int]) -> bool:
        """Tell whether any of these points has counted a frame."""
        return any(self.each(indices, lambda counters: sent_frames(counters.seeds.records).any()))

    def device_records(self, index: int) -> Records | None:
        """Return a point's records, or None unless it has seeds with results by device."""
        if not self.points[index].settings.run.per_device:
            return None
        records = self.counters(index).seeds.records
        return records if len(records) else None

    def first_placement(self, index: int) -> Records:
        """Place the devices of a point's first seed again, and return them as records."""
        from .seed import placement_record

        return placement_record(self.points[index])[None]
