"""A simulation's rows: from its counters in memory or in an archive, beside the closed form."""

import copy
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self, TypeVar

from mcengine_kernels.codes import DELIVERED, DISCARDED, GENERATED

from ..analysis.cell import BESIDE_SIMULATION, closed_form_rows
from ..radio import SFS
from ..results import BREAKDOWN_NAMES
from ..results.columns import Row
from ..results.counters import Records, sent_frames
from ..results.rows import distance_rows_of_sf, rows_of
from ..results.statistics import design_effect
from ..results.store import Contents, OpenSource, PointCounters
from ..results.sweep_rows import RowsByPoint, SweepRows
from ..results.time_rows import Drift, drift_of
from ..scenario.checks.closed_form_scope import key_outside_closed_form
from ..scenario.checks.requirements import check_breakdown, check_outage
from ..scenario.scenario import scenario_of

Made = TypeVar("Made")


class PointState(NamedTuple):
    stopped: str
    out_of_range_share: float
    discard_share: float
    design_effect: float  # frames that are worth one independent frame
    drift: Drift | None


def _rows_beside_closed_form(
    counters: PointCounters, by: str | None, target: float | None
) -> list[Row]:
    rows, point = rows_of(counters, by, target), counters.point
    if by not in (None, "sf"):
        return rows
    theory = [{}] * len(rows) if key_outside_closed_form(point) else closed_form_rows(point)[by]
    return [
        row | {f"closed_form_{name}": values.get(name) for name in BESIDE_SIMULATION}
        for row, values in zip(rows, theory, strict=True)
    ]


class SimulatedRows(SweepRows):
    def __init__(self, contents: Contents, source: OpenSource) -> None:
        super().__init__(
            scenario_of(contents.points, contents.swept_keys), [None, *BREAKDOWN_NAMES]
        )
        self.contents, self._source = contents, source
        self._places = list(range(len(contents.points)))  # in the source
        self._states: dict[int, PointState] = {}

    def _of_points(self, indices: Sequence[int], keys: list[str]) -> SweepRows:
        contents = self.contents._replace(
            points=[self.points[at] for at in indices], swept_keys=keys
        )
        narrow = SimulatedRows(contents, self._source)
        narrow._places = [self._places[at] for at in indices]
        return narrow

    def at_target(self, target: float | None) -> Self:
        if target is None:
            return self
        check_outage(self.points, target)
        aimed = copy.copy(self)
        aimed.target = float(target)
        return aimed

    def each(self, indices: Sequence[int], make: Callable[[PointCounters], Made]) -> list[Made]:
        made = []
        with self._source() as source:
            for index in indices:
                counters = source.read(self._places[index])
                records = counters.seeds.records
                unreached = records["out_of_range"].sum() / max(records["devices"].sum(), 1)
                frames = records["frames"].sum(axis=(1, 2))
                messages = records["messages"].sum(axis=0)
                effect = design_effect(frames[:, DELIVERED], sent_frames(records))
                self._states[index] = PointState(
                    counters.stopped,
                    unreached,
                    messages[DISCARDED] / max(messages[GENERATED], 1),
                    effect,
                    drift_of(records),
                )
                made.append(make(counters))
        return made

    def by_point(self, by: str | None, indices: Sequence[int]) -> RowsByPoint:
        check_breakdown(self.points, by)
        return self.each(
            indices, lambda counters: _rows_beside_closed_form(counters, by, self.target)
        )

    def rows_by_sf_and_distance(self, indices: Sequence[int]) -> list[Row]:
        def rows(counters: PointCounters) -> list[Row]:
            return [{"sf": sf} | row for sf in SFS for row in distance_rows_of_sf(counters, sf)]

        return self.with_swept_values(self.each(indices, rows), indices)

    def states(self, indices: Sequence[int] | None = None) -> list[PointState]:
        indices = range(len(self.points)) if indices is None else indices
        self.each([at for at in indices if at not in self._states], lambda _: None)
        return [self._states[at] for at in indices]

    def has_frames(self, indices: Sequence[int]) -> bool:
        return any(self.each(indices, lambda counters: sent_frames(counters.seeds.records).any()))

    def device_records(self, index: int) -> Records | None:
        """The point's seeds, if there are any and they have results by device."""
        if not self.points[index].settings.run.per_device:
            return None
        (records,) = self.each([index], lambda counters: counters.seeds.records)
        return records if len(records) else None

    def first_placement(self, index: int) -> Records:
        """The first seed's devices, placed again."""
        from .seed import placement_record

        return placement_record(self.points[index])[None]
