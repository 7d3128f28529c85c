"""Path loss by a table: straight in the logarithm of distance between its rows, and beyond.

A distance in decades is the log10 of that in metres.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# A function of distance is followed this far and this closely.
SAMPLED_TO_M = 1_000_000
SAMPLED_WITHIN_DB = 0.01

_STEP_ERROR_DB = SAMPLED_WITHIN_DB / 2  # sampling may add this much, and thinning as much again
_SAMPLES_A_DECADE = 200
_FINEST_DECADES = 2e-5
_ENDLESS_DECADES = 12


class LossTable(NamedTuple):
    """A LossTable answers as a PathLoss does, but has no single exponent."""

    rows: tuple[tuple[float, float], ...]  # distance_m and loss_db, by ascending distance

    def pieces(self) -> NDArray[np.float64]:
        """Return three rows: each straight piece's start in decades, its loss there, its slope."""
        distance_m, loss_db = np.array(self.rows).T
        decades = np.log10(distance_m)
        slopes = np.diff(loss_db) / np.diff(decades)
        return np.array([decades[:-1], loss_db[:-1], slopes])

    def loss_db(self, distance_m: Any) -> Any:
        """Return the loss at these distances. Any under 1 m counts as 1 m."""
        starts, start_losses_db, slopes = self.pieces()
        decades = np.log10(np.maximum(distance_m, 1))
        piece = np.maximum(starts.searchsorted(decades, "right") - 1, 0)
        return start_losses_db[piece] + (decades - starts[piece]) * slopes[piece]

    @property
    def at_1m_db(self) -> float:
        return float(self.loss_db(1.0))

    def reach_m(self, loss_db: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return for each loss the furthest distance that has no more, or 0 if there is none."""
        starts, _, _ = self.pieces()
        corners = np.array([0, *starts[starts > 0], _ENDLESS_DECADES])
        corner_losses_db = self.loss_db(10**corners)

        def furthest_m(most_db: float) -> float:
            within = np.flatnonzero(corner_losses_db <= most_db)
            if len(within) == 0:
                return 0.0
            last_piece = slice(within[-1], within[-1] + 2)
            decades = np.interp(most_db, corner_losses_db[last_piece], corners[last_piece])
            return float(10**decades)

        return np.array([furthest_m(most_db) for most_db in loss_db])


def _samples(loss_db: Callable[[float], float], most_samples: int) -> dict[float, float]:
    """Return losses by decades: on an even grid, and more closely where the function bends."""
    last = np.log10(SAMPLED_TO_M)
    grid = np.linspace(0, last, int(last * _SAMPLES_A_DECADE) + 1).tolist()
    samples = {decades: loss_db(10**decades) for decades in grid}
    spans = list(itertools.pairwise(grid))
    while spans and len(samples) < most_samples:
        low, high = spans.pop()
        middle = (low + high) / 2
        samples[middle] = loss_db(10**middle)
        on_line_db = (samples[low] + samples[high]) / 2
        bends = abs(samples[middle] - on_line_db) > _STEP_ERROR_DB
        if bends and high - low > _FINEST_DECADES:
            spans += [(low, middle), (middle, high)]
    return samples


def _corners(decades: Sequence[float], losses_db: Sequence[float]) -> list[int]:
    """Return the numbers of the samples to keep, by Douglas and Peucker's method."""
    x, y = np.array(decades), np.array(losses_db)
    kept = {0, len(x) - 1}
    spans = [(0, len(x) - 1)]
    while spans:
        first, last = spans.pop()
        ends = [first, last]
        span = slice(first, last + 1)
        errors_db = np.abs(y[span] - np.interp(x[span], x[ends], y[ends]))
        if errors_db.max() > _STEP_ERROR_DB:
            worst = first + int(errors_db.argmax())
            kept.add(worst)
            spans += [(first, worst), (worst, last)]
    return sorted(kept)


def sampled(loss_db: Callable[[float], float], most_samples: int = 200_000) -> list[list[float]]:
    """Return a short table of [distance_m, loss_db] that follows a function of distance."""
    samples = _samples(loss_db, most_samples)
    decades = sorted(samples)
    losses_db = [samples[each] for each in decades]
    table = []
    for corner in _corners(decades, losses_db):
        # They are rounded, so that the last bits of another machine's logarithm make no other
        # scenario.
        distance_m = float(f"{10 ** decades[corner]:.7g}")
        table.append([distance_m, round(losses_db[corner], 4)])
    return table
