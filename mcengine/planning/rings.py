"""The SF ring edges with the highest success probability."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.optimize import Bounds, differential_evolution

from ..analysis.cell import solve
from ..results import GOAL_METRICS
from ..results.columns import Row
from ..results.statistics import Array
from ..scenario.checks.closed_form_scope import key_outside_closed_form
from ..scenario.keys import Flat
from ..scenario.point import Point
from .trials import Trials

_EDGES = 5
_NEARBY = 0.06  # of the area
_SEARCH_PART, _CHOICE_PART = 1 / 128, 1 / 4


def _rings(point: Point, edges_m: Sequence[float]) -> Flat:
    """With the edges given, a ring margin sets only the default radius."""
    margin = {"devices.ring_margin_db": None} if point.settings.devices.radius_m else {}
    return {"devices.allocation": "rings", "devices.ring_edges_m": edges_m} | margin


class _EdgeSpace:
    """Candidates are five shares of the area, in any order, so that every one is valid."""

    def __init__(self, point: Point) -> None:
        self._span_m = point.layout.band_width_m * point.settings.run.distance_bands
        self._random = np.random.default_rng(point.settings.run.seed)
        self.start = np.clip((point.layout.ring_edges_m / self._span_m) ** 2, 1e-9, 1 - 1e-9)

    def edges_m(self, shares: Array) -> list[float]:
        """Rounded as they will be printed, so that what is confirmed is what gets pasted."""
        decimals = max(0, 3 - int(np.log10(self._span_m)))
        edges_m: list[float] = (self._span_m * np.sqrt(np.sort(shares))).round(decimals).tolist()
        return edges_m

    def spread(self, size: int) -> Array:
        return np.vstack([self.start, self._random.random((size - 1, _EDGES))])

    def around(self, known: list[list[float]], size: int) -> Array:
        shares = (np.array(known) / self._span_m) ** 2
        shifted = np.resize(shares, (size, _EDGES)) + self._random.normal(
            0, _NEARBY, (size, _EDGES)
        )
        return np.vstack([shares, shifted])[:size].clip(0, 1)

    def search(
        self, scores: Callable[[list[list[float]]], list[float]], start: Array, generations: int
    ) -> list[float]:
        """Differential evolution: a local search stalls where a ring has shrunk to nothing."""

        def costs(population: Array) -> Any:
            return -np.array(scores([self.edges_m(shares) for shares in population.T]))

        found = differential_evolution(
            costs,
            Bounds([0] * _EDGES, [1] * _EDGES),
            init=np.sort(start),
            maxiter=generations,
            tol=1e-4,
            polish=False,
            vectorized=True,
            updating="deferred",
            rng=self._random,
        )
        return self.edges_m(found.x)


def _by_closed_form(point: Point, space: _EdgeSpace, worst_sf: bool, drops: bool) -> list[float]:
    def score(edges_m: list[float]) -> float:
        solution = solve(point, np.array(edges_m))
        fcp = np.nanmin(solution.fcp) if worst_sf else np.nansum(solution.fcp * solution.share)
        return float(fcp * (1 - drops * solution.fdp))

    return space.search(lambda candidates: list(map(score, candidates)), space.spread(40), 30)


def find_rings(point: Point, trials: Trials) -> Row:
    space, count = _EdgeSpace(point), point.devices.count
    # The search has a root seed of its own, which leaves the scenario's seeds fresh.
    searching = {"run.seed": point.settings.run.seed ^ (1 << 62)}

    def simulated(candidates: list[list[float]], part: float = _SEARCH_PART) -> list[float]:
        effort = trials.effort(count, part) | searching
        return [
            row[trials.goal.metric]
            for row in trials.measure([effort | _rings(point, c) for c in candidates])
        ]

    by_simulation = key_outside_closed_form(point) is not None
    if by_simulation:
        finalists = [space.search(simulated, space.spread(30), 25)]
    else:
        # Its drops are too many for a receiver that locks by capture, so it is tried without them
        # too, and a short search by simulation takes it from there.
        finalists = [
            _by_closed_form(point, space, trials.goal.worst_sf, drops) for drops in (True, False)
        ]
        finalists.append(space.search(simulated, space.around(finalists, 20), 15))
    finalists.append(space.edges_m(space.start))
    edges_m = finalists[int(np.argmax(simulated(finalists, _CHOICE_PART)))]

    usual = {"devices.allocation": "distance", "devices.ring_edges_m": None}
    whole = {"run.placements": "auto"} if point.placements_are_auto else {}
    best, baseline = trials.measure([whole | _rings(point, edges_m), whole | usual])
    return {
        "ring_edges_m": edges_m,
        "radius_m": point.layout.radius_m,
        **{
            prefix + name + ci: row[name + ci]
            for name in GOAL_METRICS
            for prefix, row in (("", best), ("distance_", baseline))
            for ci in ("", "_ci")
        },
        "discard_share": best["discard_share"],
        "metric": trials.goal.metric,
        "worst_sf": best.get("sf"),
        "searched_by": "simulation" if by_simulation else "closed form and simulation",
        "seeds": best["seeds"],
    }
