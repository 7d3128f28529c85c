"""This module chooses gateways: the link budget proposes sets, and simulations try them."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ..errors import InputError
from ..results.columns import Row
from ..results.counters import record_bytes
from ..results.outage import failures_by_cause, outage_warning
from ..results.rows import rows_of
from ..results.store import Contents, MemoryStore
from ..scenario.checks.limits import check_limits
from ..scenario.files.sites import Sites
from ..scenario.point import Point
from ..simulation.batch import run_batch
from ..simulation.workers import Workers
from .link_sample import link_sample
from .site_search import GatewaySet, SiteSearch
from .trials import search_seed

_TRIAL_PART = 1 / 4  # of the scenario's seeds
_LEAST_TRIAL_SEEDS = 4
_TIGHTENINGS = 3
_STALLED_AFTER = 3  # gateways that were added without a gain


class SiteSimulation(NamedTuple):
    """This is what a simulation showed of one set of gateways."""

    row: Row  # the network's, with its outage
    main_cause: str | None  # of the failures of the devices that are out
    warning: str | None  # that the outage is not measured well


def _trial_point(point: Point) -> Point:
    """Return the point with fewer seeds, which are apart from the scenario's."""
    given_seeds = point.settings.run.seeds
    seeds = min(max(math.ceil(given_seeds * _TRIAL_PART), _LEAST_TRIAL_SEEDS), given_seeds)
    return point.with_setting("run.seed", search_seed(point)).with_setting("run.seeds", seeds)


class SiteChooser:
    """A SiteChooser chooses among one point's gateways, and keeps the simulations that it ran.

    A trial is a simulation on the search's own seeds. A confirmation is one on the scenario's.
    """

    def __init__(
        self, point: Point, target: float, workers: Workers, tick: Callable[[], None]
    ) -> None:
        """A device is out if it delivers less than `target` of its messages."""
        self.point = point
        self._trial_point = _trial_point(point)
        self._target = target
        self._workers = workers
        self._tick = tick

        candidates = point.gateways
        self.has_costs = candidates.sets_any("cost")
        self.search = SiteSearch(
            link_sample(self._trial_point, target),
            exists=candidates.own("existing", 0) > 0,
            costs=candidates.own("cost", 0),
            tick=tick,
        )
        self.least_size = 0 if self.search.existing else 1
        # By the set, and whether it is a confirmation; in the order in which they ran.
        self.simulations: dict[tuple[GatewaySet, bool], SiteSimulation] = {}

    def sites(self, choice: GatewaySet) -> Sites:
        """Return the existing gateways and those that the set adds."""
        return self.point.gateways.only(sorted([*self.search.existing, *choice.added]))

    def _simulate(self, choice: GatewaySet, confirm: bool) -> SiteSimulation:
        point = self.point if confirm else self._trial_point
        point = replace(point, gateways=self.sites(choice))
        check_limits([point], record_bytes)
        store = MemoryStore(Contents([point], []))
        run_batch(store, [0], self._workers, progress=lambda *_: self._tick())

        counters = store.read(0)
        records = counters.seeds.records
        (row,) = rows_of(counters, None, self._target)
        if row["outage"] is None:
            raise InputError("No device had a message in a seed. Raise run.duration_s.")
        main_cause = None
        if row["outage"] > 0:
            failures = failures_by_cause(point, records, self._target)
            main_cause = max(failures, key=lambda cause: failures[cause])
        warning = outage_warning(point, records, self._target) if confirm else None
        return SiteSimulation(row, main_cause, warning)

    def simulated(self, choice: GatewaySet, confirm: bool = False) -> SiteSimulation:
        """Return the set's trial, or with `confirm` its confirmation. Each runs only once."""
        if (choice, confirm) not in self.simulations:
            self.simulations[choice, confirm] = self._simulate(choice, confirm)
        return self.simulations[choice, confirm]

    def _trial_outage(self, choice: GatewaySet) -> float:
        return float(self.simulated(choice).row["outage"])

    def _meets(self, choice: GatewaySet, outage: float) -> bool:
        """Tell whether the set keeps this outage. It is confirmed only if its trial comes near."""
        trial = self.simulated(choice).row
        if trial["outage"] - (trial["outage_ci"] or 0) > outage:
            return False
        return bool(self.simulated(choice, confirm=True).row["outage"] <= outage)

    def _greedy_size(self, most_out: float) -> int:
        """Return the size at which a greedy choice has few enough rows out, or gets no further."""
        search = self.search
        out_with_all = search.score(search.optional).rows_out
        rows_out = []
        for size in range(self.least_size, len(search.optional)):
            rows_out.append(search.greedy(size).rows_out)
            if rows_out[-1] <= most_out:
                return size
            fewest_out = min(rows_out)
            has_stalled = len(rows_out) - rows_out.index(fewest_out) > _STALLED_AFTER
            all_would_miss = out_with_all > most_out
            all_would_not_gain = out_with_all >= fewest_out
            if has_stalled and all_would_miss and all_would_not_gain:
                return size
        return search.greedy(len(search.optional)).size

    def _fewest_by_links(self, most_out: float) -> GatewaySet:
        """Return the smallest set with at most so many rows out, or else that comes nearest."""
        search = self.search
        largest = self._greedy_size(most_out)
        # A nearer gateway can lower a device's SF and so its margin: more are not always better.
        sizes = range(max(largest - _STALLED_AFTER, self.least_size), largest + 1)
        choices = [search.best(size, restarts=False) for size in sizes]
        most_out = max(most_out, min(choice.rows_out for choice in choices))
        size = next(choice.size for choice in choices if choice.rows_out <= most_out)
        while size > self.least_size and search.best(size - 1).rows_out <= most_out:
            size -= 1
        return search.best(size)

    def _cheapest(self, outage: float, most_out: float, fewest: GatewaySet) -> GatewaySet:
        """Return the cheapest set that meets the outage, or else the last one that was tried.

        Where collisions put more devices out, the link budget's goal is tightened by as many.
        """
        for _ in range(_TIGHTENINGS):
            choice = self.search.cheapest(most_out, fewest)
            if self._meets(choice, outage):
                break
            excess_rows = max(self._trial_outage(choice) - outage, 0) * self.search.row_count
            most_out = choice.rows_out - max(excess_rows, 1)
            fewest = self._fewest_by_links(most_out)
            if fewest.rows_out > most_out:
                break
        return choice

    def _best_tried(self) -> GatewaySet:
        tried = [choice for choice, is_confirmation in self.simulations if not is_confirmation]
        return min(tried, key=lambda choice: (self._trial_outage(choice), choice.size))

    def _grown(self, choice: GatewaySet, outage: float) -> GatewaySet:
        """Return the set with as few further gateways as simulations ask for, which may be none.

        Their number is doubled until the outage is met, and then found by bisection.
        """
        by_value = [choice]  # each with one more gateway than the one before

        def with_more(more: int) -> GatewaySet:
            if not self.has_costs:
                return self.search.best(choice.size + more)
            while len(by_value) <= more:
                by_value.append(self.search.best_value(by_value[-1]))
            return by_value[more]

        most = len(self.search.optional) - choice.size
        too_few = 0
        enough = 0
        while not self._meets(with_more(enough), outage):
            if enough == most:
                return self._best_tried()
            too_few = enough
            enough = min(max(2 * enough, 1), most)
        while enough - too_few > 1:
            middle = (enough + too_few) // 2
            if self._meets(with_more(middle), outage):
                enough = middle
            else:
                too_few = middle
        return with_more(enough)

    def for_count(self, gateways: int) -> GatewaySet:
        """Return the best set with this many gateways, the existing ones included."""
        return self.search.best(gateways - len(self.search.existing))

    def for_outage(self, outage: float) -> GatewaySet:
        """Return the cheapest set that keeps this outage, or the smallest if there are no costs.

        If none is found, it returns the one that comes nearest.
        """
        most_out = outage * self.search.row_count + 1e-9  # rounding must not cost a row
        choice = self._fewest_by_links(most_out)
        if choice.rows_out > most_out:
            return choice
        if self.has_costs:
            choice = self._cheapest(outage, most_out, choice)
        return self._grown(choice, outage)
