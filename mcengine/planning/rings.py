"""This module finds the edges of the SF rings that give the highest success probability."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import Bounds, differential_evolution

from ..analysis.cell import solve
from ..radio import SFS
from ..results.columns import Row
from ..results.metrics import GOAL_METRICS
from ..results.statistics import Array
from ..scenario.allocations import ALLOCATIONS
from ..scenario.checks.closed_form_scope import key_outside_closed_form
from ..scenario.keys import Flat
from ..scenario.point import Point
from .trials import Trials, search_seed

_CHOSEN_RINGS = ALLOCATIONS["rings"]
_USUAL_RINGS = ALLOCATIONS["distance"]  # what the answer is compared with

_EDGE_COUNT = len(SFS) - 1
_NEARBY = 0.06  # of the area

# The parts of the scenario's frames that a trial takes: in the search, and among its finalists.
_SEARCH_PART = 1 / 128
_CHOICE_PART = 1 / 4

_EdgesM = list[float]


class _EdgeSpace:
    """This is the space that is searched.

    A candidate is five shares of the cell's area, in any order, so that every one is valid.
    """

    def __init__(self, point: Point) -> None:
        self._span_m = point.layout.band_width_m * point.settings.run.distance_bands
        self._random = np.random.default_rng(point.settings.run.seed)
        self.given = np.clip((point.layout.ring_edges_m / self._span_m) ** 2, 1e-9, 1 - 1e-9)

    def edges_m(self, shares: Array) -> _EdgesM:
        """Return a candidate's edges, rounded as printed: what is confirmed is what gets pasted."""
        decimals = max(0, 3 - int(np.log10(self._span_m)))
        edges_m: _EdgesM = (self._span_m * np.sqrt(np.sort(shares))).round(decimals).tolist()
        return edges_m

    def anywhere(self, size: int) -> Array:
        """Return a population of the point's own edges and random ones."""
        return np.vstack([self.given, self._random.random((size - 1, _EDGE_COUNT))])

    def around(self, known: list[_EdgesM], size: int) -> Array:
        """Return a population of the known edges and random ones near them."""
        shape = (size, _EDGE_COUNT)
        shares = (np.array(known) / self._span_m) ** 2
        shifted = np.resize(shares, shape) + self._random.normal(0, _NEARBY, shape)
        return np.vstack([shares, shifted])[:size].clip(0, 1)

    def search(
        self, scores: Callable[[list[_EdgesM]], list[float]], population: Array, generations: int
    ) -> _EdgesM:
        """Return the edges with the highest score that differential evolution finds.

        A local search would stall where a ring has shrunk to nothing.
        """

        def costs(candidates: Array) -> Any:
            return -np.array(scores([self.edges_m(shares) for shares in candidates.T]))

        found = differential_evolution(
            costs,
            Bounds([0] * _EDGE_COUNT, [1] * _EDGE_COUNT),
            init=np.sort(population),
            maxiter=generations,
            tol=1e-4,
            polish=False,
            vectorized=True,
            updating="deferred",
            rng=self._random,
        )
        return self.edges_m(found.x)


def _ring_keys(point: Point, edges_m: _EdgesM) -> Flat:
    keys: Flat = {"devices.allocation": _CHOSEN_RINGS.name, "devices.ring_edges_m": edges_m}
    if point.settings.devices.radius_m:
        # With the edges given, a ring margin sets only the default radius.
        keys["devices.ring_margin_db"] = None
    return keys


def _best_by_closed_form(trials: Trials, space: _EdgeSpace, counts_drops: bool) -> _EdgesM:
    def score(edges_m: _EdgesM) -> float:
        solution = solve(trials.point, np.array(edges_m))
        if trials.goal.worst_sf:
            fcp = float(np.nanmin(solution.fcp))
        else:
            fcp = float(np.nansum(solution.fcp * solution.share))
        return fcp * (1 - solution.fdp) if counts_drops else fcp

    def scores(candidates: list[_EdgesM]) -> list[float]:
        return [score(edges_m) for edges_m in candidates]

    return space.search(scores, space.anywhere(size=40), generations=30)


def _best_edges_m(point: Point, trials: Trials, has_closed_form: bool) -> _EdgesM:
    def simulated_scores(candidates: list[_EdgesM], part: float = _SEARCH_PART) -> list[float]:
        effort = trials.effort(point.devices.count, part) | {"run.seed": search_seed(point)}
        rows = trials.measure([effort | _ring_keys(point, edges_m) for edges_m in candidates])
        return [row[trials.goal.metric] for row in rows]

    space = _EdgeSpace(point)
    if has_closed_form:
        # Its drops are too many for a receiver that locks by capture, so it is tried without them
        # too, and a short search by simulation takes it from there.
        finalists = [
            _best_by_closed_form(trials, space, counts_drops=True),
            _best_by_closed_form(trials, space, counts_drops=False),
        ]
        nearby = space.around(finalists, size=20)
        finalists.append(space.search(simulated_scores, nearby, generations=15))
    else:
        finalists = [space.search(simulated_scores, space.anywhere(size=30), generations=25)]
    finalists.append(space.edges_m(space.given))
    return finalists[int(np.argmax(simulated_scores(finalists, _CHOICE_PART)))]


def find_rings(point: Point, trials: Trials) -> Row:
    """Return the best edges, with their metrics beside those of the `distance` allocation."""
    has_closed_form = key_outside_closed_form(point) is None
    edges_m = _best_edges_m(point, trials, has_closed_form)

    # Both are measured in full, on the scenario's own seeds.
    effort: Flat = {"run.placements": "auto"} if point.placements_are_auto else {}
    distance_keys: Flat = {"devices.allocation": _USUAL_RINGS.name, "devices.ring_edges_m": None}
    best, baseline = trials.measure([effort | _ring_keys(point, edges_m), effort | distance_keys])

    metrics = {}
    for name in GOAL_METRICS:
        metrics[name] = best[name]
        metrics[f"{name}_ci"] = best[f"{name}_ci"]
        metrics[f"distance_{name}"] = baseline[name]
        metrics[f"distance_{name}_ci"] = baseline[f"{name}_ci"]
    return {
        "ring_edges_m": edges_m,
        "radius_m": point.layout.radius_m,
        **metrics,
        "discard_share": best["discard_share"],
        "metric": trials.goal.metric,
        "worst_sf": best.get("sf"),
        "searched_by": "closed form and simulation" if has_closed_form else "simulation",
        "seeds": best["seeds"],
    }
