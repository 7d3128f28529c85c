"""This module finds the best set of gateways on a sample of links, where no frames collide.

docs/methods.md describes the search.
"""

import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from mcengine_kernels.siting import LinkSample, score_additions

from ..results.statistics import Array

# Work is counted in links looked at. These are the most for trying every set, and for restarts.
EXHAUSTIVE_LINKS = 4e8
RESTART_LINKS = 2e8
_CALL_LINKS = 20_000  # what a call of the kernel costs beside its links
_MOST_RESTARTS = 60


class GatewaySet(NamedTuple):
    """A GatewaySet is a choice of candidates. Of two as large, the lesser tuple is the better."""

    rows_out: int  # the rows of the sample that miss the target
    weakness: int  # of all the rows' best links
    cost: float
    added: tuple[int, ...]  # the candidates beside the existing gateways, ascending

    @property
    def size(self) -> int:
        """Return how many gateways it adds."""
        return len(self.added)


_Rank = Callable[[GatewaySet], Any]  # a key to sort sets by, with the best first


class SiteSearch:
    """A SiteSearch scores sets of candidates, and remembers the best of each size."""

    def __init__(
        self, sample: LinkSample, exists: Array, costs: Array, tick: Callable[[], None]
    ) -> None:
        """`exists` and `costs` are by candidate. `tick` is called after each step of work."""
        self.existing = np.flatnonzero(exists).tolist()
        self.optional = np.flatnonzero(~exists).tolist()
        self.row_count = len(sample.snr_db)
        self.proven: set[GatewaySet] = set()  # to be the best, by trying every other

        self._sample = sample
        self._costs = costs
        self._tick = tick
        self._links_per_call = sample.snr_db.size + _CALL_LINKS
        self._random = np.random.default_rng(0)
        self._scored: dict[tuple[int, ...], Array] = {}
        self._best_by_size = {0: self.score(())}
        self._searched_sizes: set[int] = set()

    def _scores(self, added: tuple[int, ...]) -> Array:
        """Return the rows out and the weakness with each candidate more, and last with none."""
        if added not in self._scored:
            scores = np.zeros((len(self._costs) + 1, 2), np.int64)
            base = np.array([*self.existing, *added], np.int64)
            scratch = np.empty(len(self._sample.needed_db))
            score_additions(self._sample, base, scores, scratch)
            scores[:-1] += scores[-1]  # the kernel gives changes from the base
            self._scored[added] = scores
            self._tick()
        return self._scored[added]

    def score(self, added: Iterable[int]) -> GatewaySet:
        """Return the set that adds these candidates."""
        added = tuple(sorted(added))
        rows_out, weakness = self._scores(added)[-1].tolist()
        return GatewaySet(rows_out, weakness, math.fsum(self._costs[list(added)]), added)

    def _with_one_more(self, added: Iterable[int]) -> list[GatewaySet]:
        """Return each set that adds these candidates and one other."""
        added = tuple(sorted(added))
        scores = self._scores(added).tolist()
        costs = self._costs[list(added)].tolist()
        larger = []
        for candidate in self.optional:
            if candidate not in added:
                rows_out, weakness = scores[candidate]
                cost = math.fsum([*costs, self._costs[candidate]])
                members = tuple(sorted((*added, candidate)))
                larger.append(GatewaySet(rows_out, weakness, cost, members))
        return larger

    def _improved_by_swaps(
        self, current: GatewaySet, rank: _Rank = tuple, may_drop: bool = False
    ) -> GatewaySet:
        """Exchange single gateways, or with `may_drop` also remove them, until none helps."""
        while True:
            before = current
            for leaving in before.added:
                if leaving not in current.added:
                    continue
                rest = set(current.added) - {leaving}
                neighbours = self._with_one_more(rest)
                if may_drop:
                    neighbours.append(self.score(rest))
                best = min(neighbours, key=rank)
                if rank(best) < rank(current):
                    current = best
            if current == before:
                return current

    def _improved_by_restarts(
        self, current: GatewaySet, improve: Callable[[list[int]], GatewaySet], rank: _Rank = tuple
    ) -> GatewaySet:
        """Leave a local optimum: drop a few gateways, force in another, and `improve` on that."""
        most_calls = len(self._scored) + RESTART_LINKS / self._links_per_call
        for _ in range(_MOST_RESTARTS):
            others = [candidate for candidate in self.optional if candidate not in current.added]
            if len(self._scored) > most_calls or not others or not current.added:
                break
            shuffled = self._random.permutation(current.added).tolist()
            dropped_count = self._random.integers(2, 5)
            forced = int(self._random.choice(others))
            current = min(current, improve([*shuffled[dropped_count:], forced]), key=rank)
        return current

    def _can_try_all(self, calls: float) -> bool:
        return calls * self._links_per_call <= EXHAUSTIVE_LINKS

    def greedy(self, size: int) -> GatewaySet:
        """Return the best set of this size so far, or else grow the best smaller one to it."""
        while size not in self._best_by_size:
            below = max(known for known in self._best_by_size if known < size)
            larger = self._with_one_more(self._best_by_size[below].added)
            self._best_by_size[below + 1] = min(larger)
        return self._best_by_size[size]

    def _best_by_swaps(self, size: int, restarts: bool) -> GatewaySet:
        def fill_and_improve(start: list[int]) -> GatewaySet:
            filled = self.score(start)
            while filled.size < size:
                filled = min(self._with_one_more(filled.added))
            return self._improved_by_swaps(filled)

        found = self.greedy(size)
        if size + 1 in self._searched_sizes:
            for subset in itertools.combinations(self._best_by_size[size + 1].added, size):
                found = min(found, self.score(subset))
        found = self._improved_by_swaps(found)
        if restarts:
            found = self._improved_by_restarts(found, fill_and_improve)
        return found

    def best(self, size: int, restarts: bool = True) -> GatewaySet:
        """Return the best set of this size that can be found. Without `restarts` it is quicker."""
        if size == 0 or size in self._searched_sizes:
            return self._best_by_size[size]
        base_count = math.comb(len(self.optional) - 1, size - 1)
        if self._can_try_all(min(base_count, 10**18)):  # capped, so that it fits a float
            bases = itertools.combinations(self.optional[:-1], size - 1)
            found = min(min(self._with_one_more(base)) for base in bases)
            self.proven.add(found)
        else:
            found = self._best_by_swaps(size, restarts)
        self._best_by_size[size] = found
        if restarts or found in self.proven:
            self._searched_sizes.add(size)
        return found

    def _best_of_any_size(self, rank: _Rank, otherwise: GatewaySet) -> GatewaySet:
        """Return the first of all sets by this rank, or `otherwise` if nothing can be added."""
        finalists = []
        for size in range(len(self.optional)):
            bases = itertools.combinations(self.optional[:-1], size)
            best_of_each = (min(self._with_one_more(base), key=rank) for base in bases)
            finalists.append(min(best_of_each, key=rank))
        found = min(finalists, key=rank, default=otherwise)
        if self.existing:
            found = min(found, self._best_by_size[0], key=rank)
        return found

    def cheapest(self, most_out: float, known: GatewaySet) -> GatewaySet:
        """Return the cheapest set with at most so many rows out. `known` is one that has so few."""

        def rank(choice: GatewaySet) -> tuple[float, ...]:
            too_many_out = max(choice.rows_out - most_out, 0)
            return too_many_out, choice.cost, choice.size, choice.rows_out, choice.weakness

        def fill_and_improve(start: list[int]) -> GatewaySet:
            filled = self.score(start)
            while filled.rows_out > most_out and filled.size < len(self.optional):
                filled = self.best_value(filled)
            return self._improved_by_swaps(filled, rank, may_drop=True)

        if self._can_try_all(2.0 ** min(len(self.optional) - 1, 100)):
            found = self._best_of_any_size(rank, otherwise=known)
            self.proven.add(found)
            return found
        from_known = self._improved_by_swaps(known, rank, may_drop=True)
        from_nothing = fill_and_improve([])
        found = min(from_known, from_nothing, key=rank)
        return self._improved_by_restarts(found, fill_and_improve, rank)

    def best_value(self, current: GatewaySet) -> GatewaySet:
        """Return the set with the one more gateway that gains most for its cost."""

        def change_by_cost(larger: GatewaySet) -> tuple[float, float]:
            extra_cost = max(larger.cost - current.cost, 1e-9)
            change_in_rows_out = min(larger.rows_out - current.rows_out, 0)
            change_in_weakness = larger.weakness - current.weakness
            return change_in_rows_out / extra_cost, change_in_weakness / extra_cost

        return min(self._with_one_more(current.added), key=change_by_cost)
