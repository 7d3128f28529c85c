"""Path loss by a table: straight in the logarithm of distance between its rows, and beyond."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

SAMPLED_TO_M, SAMPLED_WITHIN_DB = 1_000_000, 0.01
_SAMPLES_A_DECADE, _FINEST_DECADES = 200, 2e-5
_ENDLESS_DECADES = 12


class LossTable(NamedTuple):
    rows: tuple[tuple[float, float], ...]  # distance_m and loss_db, by ascending distance

    def pieces(self) -> NDArray[np.float64]:
        """Where each straight piece begins (log10 of the distance), its loss there, its slope."""
        distance_m, loss_db = np.array(self.rows).T
        decades = np.log10(distance_m)
        return np.array([decades[:-1], loss_db[:-1], np.diff(loss_db) / np.diff(decades)])

    def loss_db(self, distance_m: Any) -> Any:
        (begin, loss_db, slope), decades = self.pieces(), np.log10(np.maximum(distance_m, 1))
        at = np.maximum(begin.searchsorted(decades, "right") - 1, 0)
        return loss_db[at] + (decades - begin[at]) * slope[at]

    @property
    def at_1m_db(self) -> float:
        return float(self.loss_db(1.0))

    def reach_m(self, loss_db: NDArray[np.float64]) -> NDArray[np.float64]:
        """The furthest distance with no more than this loss; 0 if there is none."""
        begin = self.pieces()[0]
        decades = np.array([0, *begin[begin > 0], _ENDLESS_DECADES])
        losses_db = self.loss_db(10**decades)

        def furthest_m(most_db: float) -> float:
            within = np.flatnonzero(losses_db <= most_db)
            last = slice(within[-1], within[-1] + 2) if len(within) else None
            return float(10 ** np.interp(most_db, losses_db[last], decades[last])) if last else 0.0

        return np.array([furthest_m(most_db) for most_db in loss_db])


def _corners(decades: Sequence[float], losses_db: Sequence[float]) -> list[int]:
    """The samples to keep, by Douglas and Peucker's method."""
    x, y = np.array(decades), np.array(losses_db)
    kept, spans = {0, len(x) - 1}, [(0, len(x) - 1)]
    while spans:
        first, last = spans.pop()
        ends = [first, last]
        errors_db = np.abs(y[first : last + 1] - np.interp(x[first : last + 1], x[ends], y[ends]))
        if errors_db.max() > SAMPLED_WITHIN_DB / 2:
            kept.add(worst := first + int(errors_db.argmax()))
            spans += [(first, worst), (worst, last)]
    return sorted(kept)


def sampled(loss_db: Callable[[float], float], most_samples: int = 200_000) -> list[list[float]]:
    """A short table that follows a function of distance, more closely where it bends or jumps."""
    span = np.log10(SAMPLED_TO_M)
    grid = np.linspace(0, span, int(span * _SAMPLES_A_DECADE) + 1).tolist()
    known = {at: loss_db(10**at) for at in grid}
    spans = list(itertools.pairwise(grid))
    while spans and len(known) < most_samples:
        low, high = spans.pop()
        middle = (low + high) / 2
        known[middle] = loss_db(10**middle)
        bends = abs(known[middle] - (known[low] + known[high]) / 2) > SAMPLED_WITHIN_DB / 2
        if bends and high - low > _FINEST_DECADES:
            spans += [(low, middle), (middle, high)]
    decades = sorted(known)
    losses_db = [known[at] for at in decades]
    # Rounded, so that the last bits of another machine's logarithm make no other scenario.
    return [
        [float(f"{10 ** decades[at]:.7g}"), round(losses_db[at], 4)]
        for at in _corners(decades, losses_db)
    ]
