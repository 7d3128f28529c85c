"""Decide how many seeds a point needs. The answer depends on the seeds' results alone."""

import math

from mcengine_kernels.codes import DELIVERED

from ..scenario.point import Point
from .columns import drawn_devices
from .counters import Records, SeedRecords, sent_frames
from .statistics import certainty_bound, spread_half_width

# An archive stores a reason by its index here.
REASONS = ("unfinished", "seeds", "precision", "max_seeds")


class _FrameSums:
    """These are the sums over seeds that give the interval of the frame success probability.

    They are Python's integers, so they are exact in any order. Adding a seed takes the same work
    however many came before.
    """

    def __init__(self) -> None:
        self.delivered = 0
        self.sent = 0
        self._delivered_squared = 0
        self._delivered_times_sent = 0
        self._sent_squared = 0

    def add(self, record: Records) -> None:
        delivered = int(record["frames"][..., DELIVERED].sum())
        sent = int(sent_frames(record))
        self.delivered += delivered
        self.sent += sent
        self._delivered_squared += delivered * delivered
        self._delivered_times_sent += delivered * sent
        self._sent_squared += sent * sent

    def squared_residuals(self) -> float:
        """Return the sum over seeds of (delivered − q · sent)², where q is the pooled ratio."""
        numerator = (
            self._delivered_squared * self.sent * self.sent
            - 2 * self._delivered_times_sent * self.delivered * self.sent
            + self._sent_squared * self.delivered * self.delivered
        )
        return numerator / (self.sent * self.sent)


class Stopping:
    """Stopping is the stop rule of one point. It starts from the seeds that are `recorded`.

    With a precision, a point stops at the first n whose seeds 0 to n − 1 reach it. Only seeds
    below `needed` may be added. So a seed that was run on a guess counts only if an undisturbed
    run on one core would have come to it too.
    """

    needed: int  # the seeds below this number are surely needed
    done: set[int]  # the numbers of the seeds that are recorded
    reason: str  # one of REASONS

    def __init__(self, point: Point, recorded: SeedRecords) -> None:
        self._run = point.settings.run
        self._drawn_per_seed = drawn_devices(point, point.devices.count * point.placements)
        self._sums = _FrameSums()
        self._surplus = 0  # recorded seeds beyond those needed, from a run that asked for more
        self.done = set()
        self.needed = self._run.seeds
        if self._run.precision and len(recorded.numbers):
            self.needed = max(self._run.seeds, int(recorded.numbers[-1]) + 1)
        for row, seed in enumerate(recorded.numbers.tolist()):
            self._count(seed, recorded.records[row, ...])
        self._decide()

    def add(self, seed: int, record: Records) -> None:
        """Count one more seed, and update `needed` and `reason`."""
        self._count(seed, record)
        self._decide()

    @property
    def expected(self) -> int:
        """Return a guess at the final number of seeds, for progress bars and for idle workers."""
        precision = self._run.precision
        if not precision or self.reason != "unfinished" or len(self.done) < self._run.seeds:
            return self.needed
        half_width = self._half_width()
        # A half-width falls with the square root of the number of seeds.
        growth = 2 if math.isnan(half_width) else (half_width / precision) ** 2
        guess = min(math.ceil(len(self.done) * growth), self._run.max_seeds)
        return max(guess, self.needed)

    def _count(self, seed: int, record: Records) -> None:
        self.done.add(seed)
        if seed >= self.needed:
            self._surplus += 1
        if self._run.precision:
            self._sums.add(record)

    def _half_width(self) -> float:
        """Return the half-width of the frame success probability, as the rows will give it."""
        sums = self._sums
        seeds = len(self.done)
        if sums.delivered in (0, sums.sent):
            trials = min(float(sums.sent), self._drawn_per_seed * seeds)
            return float(certainty_bound(trials))
        return float(spread_half_width(seeds, sums.squared_residuals(), float(sums.sent)))

    def _decide(self) -> None:
        if len(self.done) - self._surplus < self.needed:
            self.reason = "unfinished"
        elif not self._run.precision:
            self.reason = "seeds"
        elif self._half_width() <= self._run.precision:
            self.reason = "precision"
        elif self.needed >= self._run.max_seeds:
            self.reason = "max_seeds"
        else:
            self.reason = "unfinished"
            self.needed += 1
