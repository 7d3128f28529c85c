"""Which points of two results belong together, and the rows of their differences."""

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
from .point_pairs import _pairs
from .simulated_rows import SimulatedRows


class ComparedRows(SweepRows):
    """Its scenario is the first result's. Each row names the swept values of its two points."""

    def __init__(
        self,
        a: SimulatedRows,
        b: SimulatedRows,
        where_a: Mapping[str, Any],
        where_b: Mapping[str, Any],
    ) -> None:
        super().__init__(a.scenario, COMPARED_BREAKDOWNS)
        self._sides, self._pairs = (a, b), _pairs(a, b, where_a, where_b)
        self.points, self.keys = self.points[:1], []
        swept = list(dict.fromkeys([*a.keys, *b.keys]))
        self.apart = [
            key
            for key in swept
            if any(
                a.points[i].resolved.get(key) != b.points[j].resolved.get(key)
                for i, j in self._pairs
            )
        ]
        self.alike = [key for key in swept if key not in self.apart]
        pairs = ([a.points[i], b.points[j]] for i, j in self._pairs)
        moves = (moving_disc_warnings(pair, "The comparison") for pair in pairs)
        for text in next(filter(None, moves), []):
            warn(text)
        count = len(self._pairs)
        if unpaired := sum(not self._is_paired(*self._counters(pair)) for pair in self._pairs):
            some = f" in {unpaired:,} of {count:,} comparisons" * (unpaired < count)
            warn(
                f"The seeds cannot be paired{some}, since run.seed or the model's version "
                "differs, or they share no seed. The intervals are those of independent runs, "
                "which are wider."
            )
        if any(
            state.stopped == "unfinished"
            for side, at in zip(self._sides, zip(*self._pairs, strict=True), strict=True)
            for state in side.states(at)
        ):
            warn("Some points are unfinished. Their figures rest on the seeds recorded so far.")

    def _counters(self, pair: tuple[int, int]) -> list[PointCounters]:
        return [
            side.each([at], lambda counters: counters)[0]
            for side, at in zip(self._sides, pair, strict=True)
        ]

    def _is_paired(self, a: PointCounters, b: PointCounters) -> bool:
        return bool(
            len({side.contents.model_version for side in self._sides}) == 1
            and a.point.settings.run.seed == b.point.settings.run.seed
            and np.isin(a.seeds.numbers, b.seeds.numbers).any()
        )

    def _compared(self, pair: tuple[int, int], by: str | None) -> list[Row]:
        a, b = self._counters(pair)
        is_paired = self._is_paired(a, b)
        head = a.point.values(self.alike)
        for side, each in zip("ab", (a, b), strict=True):
            head |= {f"{key}_{side}": value for key, value in each.point.values(self.apart).items()}
        tail = {
            "paired": is_paired,
            "seeds_a": len(a.seeds.numbers),
            "seeds_b": len(b.seeds.numbers),
            "differs_in": differing_keys(a.point, b.point),
        }
        return [head | row | tail for row in difference_rows(a, b, is_paired, by, self.target)]

    def by_point(self, by: str | None, indices: Sequence[int]) -> RowsByPoint:
        for side in self._sides:
            check_breakdown(side.points, by)
        rows = [row for pair in self._pairs for row in self._compared(pair, by)]
        if not rows:
            raise InputError(f"The two sides have no {by} in common.")
        return [rows]

    def at_target(self, target: float | None) -> Self:
        aimed = copy.copy(self)
        for side in self._sides:
            aimed.target = side.at_target(target).target
        return aimed

    @property
    def sides(self) -> list[SimulatedRows]:
        return [side.at_target(self.target) for side in self._sides]

    def _of_points(self, indices: Sequence[int], keys: list[str]) -> SweepRows:
        return self
