"""The best set of gateways on a sample of links. docs/methods.md describes the search."""

import itertools
import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from mcengine_kernels.siting import LinkSample, score_additions

from ..results.statistics import Array

# Work, in links looked at: for trying every choice, and for restarts of the swaps.
EXHAUSTIVE_LINKS, RESTART_LINKS = 4e8, 2e8
_CALL_LINKS, _MOST_RESTARTS = 20_000, 60  # what a call costs beside its links


class Choice(NamedTuple):
    """Of two with as many gateways, the lesser is the better."""

    out: int  # rows of the sample
    weakness: int
    cost: float
    added: tuple[int, ...]  # beside the existing gateways, ascending


class SiteSearch:
    def __init__(
        self, sample: LinkSample, existing: Array, costs: Array, tick: Callable[[], None]
    ) -> None:
        self._sample, self._costs, self._tick = sample, costs, tick
        self.existing, self.free = (
            np.flatnonzero(existing).tolist(),
            np.flatnonzero(~existing).tolist(),
        )
        self.rows, self._call_links = len(sample.snr_db), sample.snr_db.size + _CALL_LINKS
        self._random = np.random.default_rng(0)
        self._scored: dict[tuple[int, ...], Array] = {}
        self._best: dict[int, Choice] = {0: self.choice(())}
        self._searched: set[int] = set()
        self.proven: set[Choice] = set()  # by trying every other

    def _scores(self, added: tuple[int, ...]) -> Array:
        """With each candidate more, and last with none."""
        if added not in self._scored:
            scores = np.zeros((len(self._costs) + 1, 2), np.int64)
            base = np.array([*self.existing, *added], np.int64)
            score_additions(self._sample, base, scores, np.empty(len(self._sample.needed_db)))
            scores[:-1] += scores[-1]
            self._scored[added] = scores
            self._tick()
        return self._scored[added]

    def choice(self, added: Iterable[int]) -> Choice:
        added = tuple(sorted(added))
        out, weakness = self._scores(added)[-1].tolist()
        return Choice(out, weakness, math.fsum(self._costs[list(added)]), added)

    def additions(self, added: Iterable[int]) -> list[Choice]:
        added = tuple(sorted(added))
        scores, costs = self._scores(added).tolist(), self._costs[list(added)].tolist()
        return [
            Choice(
                scores[at][0],
                scores[at][1],
                math.fsum([*costs, self._costs[at]]),
                tuple(sorted((*added, at))),
            )
            for at in self.free
            if at not in added
        ]

    def _swapped(
        self, choice: Choice, rank: Callable[[Choice], Any] = tuple, drops: bool = False
    ) -> Choice:
        """Until no exchange of one gateway, or with `drops` no removal, improves it."""
        improved = True
        while improved:
            improved = False
            for leaving in choice.added:
                if leaving in choice.added:
                    rest = set(choice.added) - {leaving}
                    best = min(self.additions(rest) + [self.choice(rest)] * drops, key=rank)
                    if rank(best) < rank(choice):
                        choice, improved = best, True
        return choice

    def _restarted(
        self, choice: Choice, improve: Callable[[list[int]], Choice], rank: Callable[[Choice], Any]
    ) -> Choice:
        """Drop a few gateways, force in another, and improve on that: to leave a local optimum."""
        calls = len(self._scored) + RESTART_LINKS / self._call_links
        for _ in range(_MOST_RESTARTS):
            others = [at for at in self.free if at not in choice.added]
            if len(self._scored) > calls or not (others and choice.added):
                break
            kept = self._random.permutation(choice.added)[self._random.integers(2, 5) :].tolist()
            choice = min(choice, improve([*kept, int(self._random.choice(others))]), key=rank)
        return choice

    def _filled(self, added: Iterable[int], count: int) -> Choice:
        choice = self.choice(added)
        while len(choice.added) < count:
            choice = min(self.additions(choice.added))
        return choice

    def _can_try_all(self, calls: float) -> bool:
        return calls * self._call_links <= EXHAUSTIVE_LINKS

    def greedy(self, count: int) -> Choice:
        """With this many added: the best so far, or else one more than with the count below."""
        while count not in self._best:
            below = max(each for each in self._best if each < count)
            self._best[below + 1] = min(self.additions(self._best[below].added))
        return self._best[count]

    def best(self, count: int, restarts: bool = True) -> Choice:
        if count == 0 or count in self._searched:
            return self._best[count]
        if self._can_try_all(min(math.comb(len(self.free) - 1, count - 1), 10**18)):
            bases = itertools.combinations(self.free[:-1], count - 1)
            choice = min(min(self.additions(base)) for base in bases)
            self.proven.add(choice)
        else:
            choice = self.greedy(count)
            if count + 1 in self._searched:
                above = self._best[count + 1].added
                choice = min(choice, *map(self.choice, itertools.combinations(above, count)))
            choice = self._swapped(choice)
            if restarts:
                choice = self._restarted(
                    choice, lambda start: self._swapped(self._filled(start, count)), tuple
                )
        self._best[count] = choice
        if restarts or choice in self.proven:
            self._searched.add(count)
        return choice

    def cheapest(self, most_out: float, known: Choice) -> Choice:
        """With no more rows out than that, as the `known` choice has."""

        def rank(choice: Choice) -> tuple[float, ...]:
            return (
                max(choice.out - most_out, 0),
                choice.cost,
                len(choice.added),
                choice.out,
                choice.weakness,
            )

        def improve(start: list[int]) -> Choice:
            choice = self.choice(start)
            while choice.out > most_out and len(choice.added) < len(self.free):
                choice = self.best_value(choice)
            return self._swapped(choice, rank, drops=True)

        if self._can_try_all(2.0 ** min(len(self.free) - 1, 100)):
            others = self.free[:-1]
            bases = (
                base
                for size in range(len(self.free))
                for base in itertools.combinations(others, size)
            )
            choice = min(
                (min(self.additions(base), key=rank) for base in bases), key=rank, default=known
            )
            choice = min(choice, self._best[0], key=rank) if self.existing else choice
            self.proven.add(choice)
            return choice
        choice = min(self._swapped(known, rank, drops=True), improve([]), key=rank)
        return self._restarted(choice, improve, rank)

    def best_value(self, choice: Choice) -> Choice:
        """With the one more gateway that gains most for its cost."""

        def loss_by_cost(more: Choice) -> tuple[float, float]:
            extra = max(more.cost - choice.cost, 1e-9)
            return min(more.out - choice.out, 0) / extra, (more.weakness - choice.weakness) / extra

        return min(self.additions(choice.added), key=loss_by_cost)
