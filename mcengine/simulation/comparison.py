"""The rows of a comparison: the differences between the points of two sides, a and b."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np

from ..errors import InputError, warn
from ..results.columns import Row
from ..results.differences import COMPARED_BREAKDOWNS, difference_rows, differing_keys
from ..results.store import PointCounters
from ..results.sweep_rows import RowsByPoint, SweepRows
from ..scenario.checks.requirements import check_breakdown
from ..scenario.checks.sweep_warnings import moving_disc_warnings
from ..scenario.point import Point
from ..scenario.schema.parameters import parameter_keys
from .point_pairs import PointPair, point_pairs
from .simulated_rows import SimulatedRows


def _differing_parameters(a: Point, b: Point) -> list[str]:
    """Return the parameters that differ, except those that only follow from another policy."""
    stated = parameter_keys(a.stated, b.stated)
    return [key for key in stated if a.resolved.get(key) != b.resolved.get(key)]


class ComparedRows(SweepRows):
    """ComparedRows has rows for each pair of points, which name the swept values of both.

    Its scenario is that of side a. It counts as one point with no sweep, which holds all the rows.
    """

    def __init__(
        self,
        a: SimulatedRows,
        b: SimulatedRows,
        where_a: Mapping[str, Any],
        where_b: Mapping[str, Any],
    ) -> None:
        super().__init__(a.scenario, COMPARED_BREAKDOWNS)
        self.points = self.points[:1]
        self.keys = []
        self._a, self._b = a, b
        self._pairs = point_pairs(a, b, where_a, where_b)

        # The swept keys in which the points of some pair differ, and those in which none do.
        swept_keys = list(dict.fromkeys([*a.keys, *b.keys]))
        self.unequal_keys = [key for key in swept_keys if self._differs_in(key)]
        self.equal_keys = [key for key in swept_keys if key not in self.unequal_keys]

        self._warn_of_different_areas()
        self._warn_of_unpaired_seeds()
        self._warn_of_unfinished_points()

    def _differs_in(self, key: str) -> bool:
        return any(
            self._a.points[index_a].resolved.get(key) != self._b.points[index_b].resolved.get(key)
            for index_a, index_b in self._pairs
        )

    def _warn_of_different_areas(self) -> None:
        for index_a, index_b in self._pairs:
            points = [self._a.points[index_a], self._b.points[index_b]]
            warnings = moving_disc_warnings(points, "The comparison")
            for text in warnings:
                warn(text)
            if warnings:
                return  # one pair is enough to say it

    def _warn_of_unpaired_seeds(self) -> None:
        unpaired = [pair for pair in self._pairs if not self._is_paired(*self._counters(pair))]
        if not unpaired:
            return
        where = ""
        if len(unpaired) < len(self._pairs):
            where = f" in {len(unpaired):,} of {len(self._pairs):,} comparisons"
        warn(
            f"The seeds cannot be paired{where}, since run.seed or the model's version "
            "differs, or they share no seed. The intervals are those of independent runs, "
            "which are wider."
        )

    def _warn_of_unfinished_points(self) -> None:
        states_a = self._a.states([index_a for index_a, _ in self._pairs])
        states_b = self._b.states([index_b for _, index_b in self._pairs])
        if any(state.stopped == "unfinished" for state in states_a + states_b):
            warn("Some points are unfinished. Their figures rest on the seeds recorded so far.")

    def _counters(self, pair: PointPair) -> tuple[PointCounters, PointCounters]:
        index_a, index_b = pair
        return self._a.counters(index_a), self._b.counters(index_b)

    def _is_paired(self, a: PointCounters, b: PointCounters) -> bool:
        """Tell whether some seeds of the two points drew the same random numbers."""
        same_model = self._a.contents.model_version == self._b.contents.model_version
        same_root_seed = a.point.settings.run.seed == b.point.settings.run.seed
        share_a_seed = bool(np.isin(a.seeds.numbers, b.seeds.numbers).any())
        return same_model and same_root_seed and share_a_seed

    def _rows_of_pair(self, pair: PointPair, by: str | None) -> list[Row]:
        a, b = self._counters(pair)
        is_paired = self._is_paired(a, b)
        swept_values = a.point.values(self.equal_keys)
        for side, point in (("a", a.point), ("b", b.point)):
            for key, value in point.values(self.unequal_keys).items():
                swept_values[f"{key}_{side}"] = value
        about_pair = {
            "paired": is_paired,
            "seeds_a": len(a.seeds.numbers),
            "seeds_b": len(b.seeds.numbers),
            "differs_in": differing_keys(a.point, b.point)
            + _differing_parameters(a.point, b.point),
        }
        differences = difference_rows(a, b, is_paired, by, self.target)
        return [swept_values | row | about_pair for row in differences]

    def by_point(self, by: str | None, indices: Sequence[int]) -> RowsByPoint:
        check_breakdown(self._a.points, by)
        check_breakdown(self._b.points, by)
        rows = [row for pair in self._pairs for row in self._rows_of_pair(pair, by)]
        if not rows:
            raise InputError(f"The two sides have no {by} in common.")
        return [rows]

    def at_target(self, target: float | None) -> Self:
        with_target = copy.copy(self)
        # Each side refuses a target that it cannot give an outage for.
        self._a.at_target(target)
        with_target.target = self._b.at_target(target).target
        return with_target

    @property
    def sides(self) -> list[SimulatedRows]:
        """Return the two simulations, at this comparison's target."""
        return [self._a.at_target(self.target), self._b.at_target(self.target)]

    def _of_points(self, indices: Sequence[int], keys: list[str]) -> Self:
        return self
