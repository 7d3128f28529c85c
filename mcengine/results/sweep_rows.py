"""The rows of all points of a sweep, which the views show."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Self

from ..errors import InputError
from ..scenario.keys import Flat, dump, plain, shown, validate
from ..scenario.point import Point
from ..scenario.point.placements import auto_placements
from ..scenario.scenario import Scenario, points_of, scenario_of, swept_keys_of
from ..scenario.schema import CASE
from ..scenario.sweep.axes import swept_name
from ..scenario.sweep.subsets import values_text
from .columns import Row

RowsByPoint = list[list[Row]]


def _has(point: Point, key: str, value: Any) -> bool:
    auto = key == "run.placements" and value == "auto"
    return bool(point.resolved.get(key) == (auto_placements(point) if auto else value))


class SweepRows(ABC):
    target: float | None = None  # the message delivery at which rows give an outage

    def __init__(self, scenario: Scenario, breakdowns: Sequence[str | None]) -> None:
        self.scenario, self.breakdowns = scenario, breakdowns
        self.points, self.keys = points_of(scenario), swept_keys_of(scenario)
        self.fixed: Flat = {}  # the swept values that all points share, after narrowing

    @abstractmethod
    def by_point(self, by: str | None, indices: Sequence[int]) -> RowsByPoint:
        """Each of these points' rows, without the swept keys."""

    @abstractmethod
    def _of_points(self, indices: Sequence[int], keys: list[str]) -> "SweepRows": ...

    def narrowed(self, where: Mapping[str, Any] | None) -> Any:
        """To the points with these swept values, which then are swept no more."""
        if where is None or where == {}:
            return self
        indices = self.matching(where)
        fixed = self.points[indices[0]].values(map(self.swept_key, where))
        narrow = self._of_points(indices, [key for key in self.keys if key not in fixed])
        narrow.fixed = fixed
        return narrow

    def at_target(self, target: float | None) -> Self:
        if target is not None:
            raise InputError("Only a simulation's result takes a target.")
        return self

    def rows(self, by: str | None = None, indices: Sequence[int] | None = None) -> list[Row]:
        """Of all points, or of these."""
        indices = range(len(self.points)) if indices is None else indices
        return self.with_swept_values(self.by_point(by, indices), indices)

    def with_swept_values(self, groups: RowsByPoint, indices: Sequence[int]) -> list[Row]:
        swept = [self.fixed | self.points[at].values(self.keys) for at in indices]
        return [values | row for values, rows in zip(swept, groups, strict=True) for row in rows]

    def swept_key(self, name: str) -> str:
        if (key := swept_name(name)) not in self.keys:
            raise InputError(f"{key} is not swept. Swept are: {', '.join(self.keys) or 'none'}.")
        return key

    def matching(self, where: Mapping[str, Any]) -> list[int]:
        """The points that have these swept values."""
        if not isinstance(where, Mapping):
            raise InputError('where must be a dictionary, such as {"devices.count": 100}.')
        wanted = {self.swept_key(name): plain(value) for name, value in where.items()}
        spelt = dump(validate({k: v for k, v in wanted.items() if k != CASE})) | {
            CASE: str(wanted.get(CASE))
        }
        found = [
            at
            for at, point in enumerate(self.points)
            if all(_has(point, key, spelt.get(key)) for key in wanted)
        ]
        if not found:
            there = (f"{key} is {values_text(self.points, key)}" for key in wanted)
            raise InputError(f"No point of the sweep has {shown(wanted)}: {'; '.join(there)}.")
        return found


class ComputedRows(SweepRows):
    """Rows that are all known: by breakdown, then by point."""

    def __init__(self, scenario: Scenario, rows: Mapping[str | None, RowsByPoint]) -> None:
        super().__init__(scenario, list(rows))
        self._known = rows

    def by_point(self, by: str | None, indices: Sequence[int]) -> RowsByPoint:
        return [self._known[by][at] for at in indices]

    def _of_points(self, indices: Sequence[int], keys: list[str]) -> SweepRows:
        scenario = scenario_of([self.points[at] for at in indices], keys)
        return ComputedRows(scenario, {by: self.by_point(by, indices) for by in self._known})
