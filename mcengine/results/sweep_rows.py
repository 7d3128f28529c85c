"""The rows of all points of a sweep. Each result holds such rows, and the views show them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Self

from ..errors import InputError
from ..scenario.keys import Flat, dump, plain, shown, validate
from ..scenario.point import Point
from ..scenario.point.placements import auto_placements
from ..scenario.scenario import Scenario, points_of, scenario_of, swept_keys_of
from ..scenario.schema import CASE, POLICY_KINDS
from ..scenario.sweep.axes import swept_name
from ..scenario.sweep.policy_functions import policy_identity
from ..scenario.sweep.subsets import values_text
from .columns import Row

RowsByPoint = list[list[Row]]


def _as_resolved(values: Flat) -> Flat:
    """Return a user's values as a point spells them, so that the two can be compared."""
    policies = {key: policy_identity(key, values[key]) for key in POLICY_KINDS if key in values}
    settings = {key: value for key, value in values.items() if key not in (CASE, *policies)}
    return dump(validate(settings)) | policies | {CASE: str(values.get(CASE))}


def _has_value(point: Point, key: str, value: Any) -> bool:
    if key in POLICY_KINDS:
        return value in (point.resolved.get(key), point.identity.get(key))
    if key == "run.placements" and value == "auto":
        value = auto_placements(point)
    return bool(point.resolved.get(key) == value)


class SweepRows(ABC):
    """SweepRows gives a result's rows for any of its points and breakdowns.

    In its methods, `by` is one of its `breakdowns`, and `indices` are places among its `points`.
    """

    target: float | None = None  # the message delivery at which rows give an outage

    def __init__(self, scenario: Scenario, breakdowns: Sequence[str | None]) -> None:
        self.scenario = scenario
        self.breakdowns = breakdowns
        self.points = points_of(scenario)
        self.keys = swept_keys_of(scenario)
        self.fixed: Flat = {}  # the swept values that all points share, after narrowing

    @abstractmethod
    def by_point(self, by: str | None, indices: Sequence[int]) -> RowsByPoint:
        """Return the rows of each of these points, without the swept keys."""

    @abstractmethod
    def _of_points(self, indices: Sequence[int], keys: list[str]) -> Self:
        """Return the rows of these points alone, as a sweep over these keys."""

    def narrowed(self, where: Mapping[str, Any] | None) -> Self:
        """Keep the points that have these swept values. Their keys then count as fixed."""
        if where is None or where == {}:
            return self
        indices = self.matching(where)
        fixed = self.points[indices[0]].values(map(self.swept_key, where))
        narrow = self._of_points(indices, [key for key in self.keys if key not in fixed])
        narrow.fixed = fixed
        return narrow

    def at_target(self, target: float | None) -> Self:
        """Return rows that have the outage at this message delivery, unless it is None."""
        if target is not None:
            raise InputError("Only a simulation's result takes a target.")
        return self

    def rows(self, by: str | None = None, indices: Sequence[int] | None = None) -> list[Row]:
        """Return the rows of all points, or of these. Each begins with its swept values."""
        if indices is None:
            indices = range(len(self.points))
        return self.with_swept_values(self.by_point(by, indices), indices)

    def with_swept_values(self, groups: RowsByPoint, indices: Sequence[int]) -> list[Row]:
        """Join the rows of these points, and put each point's swept values before its rows."""
        joined = []
        for index, rows in zip(indices, groups, strict=True):
            swept_values = self.fixed | self.points[index].values(self.keys)
            joined += [swept_values | row for row in rows]
        return joined

    def swept_key(self, name: str) -> str:
        """Return the swept key that a user's spelling stands for."""
        key = swept_name(name)
        if key not in self.keys:
            raise InputError(f"{key} is not swept. Swept are: {', '.join(self.keys) or 'none'}.")
        return key

    def matching(self, where: Mapping[str, Any]) -> list[int]:
        """Return the indices of the points with these swept values. There must be one."""
        if not isinstance(where, Mapping):
            raise InputError('where must be a dictionary, such as {"devices.count": 100}.')
        wanted = {self.swept_key(name): plain(value) for name, value in where.items()}
        resolved = _as_resolved(wanted)
        indices = []
        for index, point in enumerate(self.points):
            if all(_has_value(point, key, resolved.get(key)) for key in wanted):
                indices.append(index)
        if not indices:
            offered = "; ".join(f"{key} is {values_text(self.points, key)}" for key in wanted)
            raise InputError(f"No point of the sweep has {shown(wanted)}: {offered}.")
        return indices


class ComputedRows(SweepRows):
    """ComputedRows holds rows that are all known beforehand: by breakdown, then by point."""

    def __init__(self, scenario: Scenario, rows: Mapping[str | None, RowsByPoint]) -> None:
        super().__init__(scenario, list(rows))
        self._known = rows

    def by_point(self, by: str | None, indices: Sequence[int]) -> RowsByPoint:
        return [self._known[by][index] for index in indices]

    def _of_points(self, indices: Sequence[int], keys: list[str]) -> Self:
        scenario = scenario_of([self.points[index] for index in indices], keys)
        return type(self)(scenario, {by: self.by_point(by, indices) for by in self._known})
