"""How many seeds a point needs. The answer depends on the seeds' results and on nothing else."""

import math

from mcengine_kernels.codes import DELIVERED

from ..scenario.point import Point
from .columns import drawn_devices
from .counters import Records, SeedRecords, sent_frames
from .statistics import certainty_bound, spread_half_width

REASONS = ("unfinished", "seeds", "precision", "max_seeds")


class Stopping:
    """With a precision, a point stops at the first n whose seeds 0 to n − 1 reach it.

    Only seeds below `needed` may be added, so a seed that was run on a guess never counts unless
    an undisturbed run on one core would have come to it too.
    """

    def __init__(self, point: Point, recorded: SeedRecords) -> None:
        self._run = run = point.settings.run
        self._drawn_per_seed = drawn_devices(point, point.devices.count * point.placements)
        self.needed = run.seeds
        self.done: set[int] = set()
        self._beyond = 0
        # Python's integers: exact in any order, and no work that grows with the seeds.
        self._x = self._y = self._xx = self._xy = self._yy = 0
        if run.precision and len(recorded.numbers):
            self.needed = max(run.seeds, int(recorded.numbers[-1]) + 1)
        for row, seed in enumerate(recorded.numbers.tolist()):
            self._take(seed, recorded.records[row, ...])
        self._decide()

    def add(self, seed: int, record: Records) -> None:
        self._take(seed, record)
        self._decide()

    @property
    def expected(self) -> int:
        """A guess at the final number of seeds, for progress bars and for idle workers."""
        precision = self._run.precision
        if not precision or self.reason != "unfinished" or len(self.done) < self._run.seeds:
            return self.needed
        width = self._half_width()
        guess = len(self.done) * (2 if math.isnan(width) else (width / precision) ** 2)
        return max(min(math.ceil(guess), self._run.max_seeds), self.needed)

    def _take(self, seed: int, record: Records) -> None:
        self.done.add(seed)
        self._beyond += seed >= self.needed
        if self._run.precision:
            x, y = int(record["frames"][..., DELIVERED].sum()), int(sent_frames(record))
            self._x, self._y = self._x + x, self._y + y
            self._xx, self._xy, self._yy = self._xx + x * x, self._xy + x * y, self._yy + y * y

    def _half_width(self) -> float:
        x, y = self._x, self._y
        if x in (0, y):
            return float(certainty_bound(min(float(y), self._drawn_per_seed * len(self.done))))
        residuals = (self._xx * y * y - 2 * self._xy * x * y + self._yy * x * x) / (y * y)
        return float(spread_half_width(len(self.done), residuals, float(y)))

    def _decide(self) -> None:
        if len(self.done) - self._beyond < self.needed:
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
