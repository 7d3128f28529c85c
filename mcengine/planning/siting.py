"""Where to build: choices from the link budget, tried by simulation until one meets the goal."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError, warn
from ..results.columns import Row, to_rows
from ..results.counters import record_bytes
from ..results.outage import duration_needed_s, failures_by_cause, outage_warning
from ..results.rows import rows_of
from ..results.store import Contents, MemoryStore
from ..results.sweep_rows import RowsByPoint
from ..scenario.checks.limits import check_limits
from ..scenario.keys import Flat
from ..scenario.point import Point
from ..scenario.scenario import Scenario, given_keys_of, points_of, swept_keys_of
from ..scenario.schema import Position
from ..scenario.sweep.subsets import warning_for
from ..simulation.batch import run_batch
from ..simulation.workers import Workers
from .link_sample import link_sample, uncovered_rows
from .site_search import Choice, SiteSearch
from .trials import ticker

_SEARCH_SEED = 1 << 62  # sets the search's random numbers apart from the scenario's
_TRIAL_PART, _LEAST_TRIAL_SEEDS = 1 / 4, 4
_CURVE_TRIALS, _TIGHTENINGS, _STALLED = 8, 3, 3


class SitingGoal(NamedTuple):
    gateways: int | None
    outage: float | None
    target: float


def _for_outage(point: Point, target: float, has_length: bool) -> Point:
    """With results by device, for long enough, and with the disc pinned where it is."""
    changes: Flat = {"run.per_device": True, "run.placements": 1}
    if not has_length:
        changes["run.duration_s"] = duration_needed_s(point, target)
    if point.layout.fills_disc:
        centre = Position(
            **dict(zip(point.gateways.positions, point.layout.anchor.centre, strict=True))
        )
        changes |= {"devices.centre": centre, "devices.radius_m": point.layout.disc_radius_m}
    for key, value in changes.items():
        point = point.with_setting(key, value)
    return point


class _Siting:
    def __init__(
        self, point: Point, goal: SitingGoal, workers: Workers, tick: Callable[[], None]
    ) -> None:
        self._point, self._goal, self._workers, self._tick = point, goal, workers, tick
        run, sites = point.settings.run, point.gateways
        self._searching = point.with_setting("run.seed", run.seed ^ _SEARCH_SEED).with_setting(
            "run.seeds", min(max(math.ceil(run.seeds * _TRIAL_PART), _LEAST_TRIAL_SEEDS), run.seeds)
        )
        self._has_costs = sites.sets_any("cost")
        self._search = SiteSearch(
            link_sample(self._searching, goal.target),
            sites.own("existing", 0) > 0,
            sites.own("cost", 0),
            tick,
        )
        self._least = int(not self._search.existing)
        self._rows: dict[tuple[Choice, bool], Row] = {}
        self.warning: str | None = None

    def _gateways(self, choice: Choice) -> list[int]:
        return sorted([*self._search.existing, *choice.added])

    def _simulated(self, choice: Choice, confirm: bool = False) -> Row:
        """On the search's seeds, or to `confirm` it on the scenario's own."""
        if (choice, confirm) not in self._rows:
            point = self._point if confirm else self._searching
            point = replace(point, gateways=point.gateways.only(self._gateways(choice)))
            check_limits([point], record_bytes)
            store = MemoryStore(Contents([point], []))
            run_batch(store, [0], self._workers, progress=lambda *_: self._tick())
            counters, target = store.read(0), self._goal.target
            (row,) = rows_of(counters, None, target)
            if row["outage"] is None:
                raise InputError("No device had a message in a seed. Raise run.duration_s.")
            causes = failures_by_cause(point, counters.seeds.records, target)
            self._rows[choice, confirm] = row | {
                "main_cause": max(causes, key=causes.__getitem__) if row["outage"] else None,
                "warning": confirm and outage_warning(point, counters.seeds.records, target),
            }
        return self._rows[choice, confirm]

    def _meets(self, choice: Choice, outage: float) -> bool:
        trial = self._simulated(choice)
        in_reach = trial["outage"] - (trial["outage_ci"] or 0) <= outage
        return bool(in_reach and self._simulated(choice, confirm=True)["outage"] <= outage)

    def _fewest_by_links(self, most_out: float) -> Choice:
        """If none has so few rows out, the fewest that come nearest."""
        search, counts = self._search, []
        everything = search.choice(search.free)
        for count in range(self._least, len(search.free) + 1):
            counts.append(count)
            outs = [search.greedy(each).out for each in counts]
            stalled = len(outs) - outs.index(min(outs)) > _STALLED
            if outs[-1] <= most_out or (stalled and most_out < everything.out >= min(outs)):
                break
        # A nearer gateway can lower a device's SF and so its margin: more are not always better.
        choices = [search.best(count, restarts=False) for count in counts[-_STALLED - 1 :]]
        most_out = max(most_out, min(choice.out for choice in choices))
        choice = next(each for each in choices if each.out <= most_out)
        while (
            len(choice.added) > self._least
            and (fewer := search.best(len(choice.added) - 1)).out <= most_out
        ):
            choice = fewer
        return search.best(len(choice.added))

    def _cheapest(self, outage: float, fewest: Choice) -> tuple[Choice, bool]:
        """Where collisions put more devices out, the link budget's goal is tightened by as many."""
        search, most_out = self._search, outage * self._search.rows + 1e-9
        for _ in range(_TIGHTENINGS):
            choice = search.cheapest(most_out, fewest)
            if self._meets(choice, outage):
                return choice, True
            excess = max(self._simulated(choice)["outage"] - outage, 0) * search.rows
            most_out = choice.out - max(excess, 1)
            if (fewest := self._fewest_by_links(most_out)).out > most_out:
                break
        return choice, False

    def _grown(self, choice: Choice, outage: float) -> Choice:
        """The least further gateways that a simulation asks for, by doubling and halving."""
        search, chain = self._search, [choice]

        def with_more(more: int) -> Choice:
            if not self._has_costs:
                return search.best(len(choice.added) + more)
            while len(chain) <= more:
                chain.append(search.best_value(chain[-1]))
            return chain[more]

        failed, more, most = 0, 0, len(search.free) - len(choice.added)
        while not self._meets(with_more(more), outage):
            if more == most:
                tried = [each for each, confirmed in self._rows if not confirmed]
                return min(
                    tried, key=lambda each: (self._simulated(each)["outage"], len(each.added))
                )
            failed, more = more, min(max(2 * more, 1), most)
        while more - failed > 1:
            middle = (more + failed) // 2
            failed, more = (
                (failed, middle) if self._meets(with_more(middle), outage) else (middle, more)
            )
        return with_more(more)

    def choose(self) -> Choice:
        search, (gateways, outage, _) = self._search, self._goal
        if outage is None:
            return search.best(int(gateways or 0) - len(search.existing))
        most_out = outage * search.rows + 1e-9
        choice = self._fewest_by_links(most_out)
        if choice.out > most_out:
            return choice
        if self._has_costs:
            choice, meets = self._cheapest(outage, choice)
            if meets:
                return choice
        return self._grown(choice, outage)

    def _curve(self, chosen: Choice) -> list[Row]:
        """Up to one more than chosen. A few counts are simulated, and all that were tried."""
        search = self._search
        counts = range(self._least, min(len(chosen.added) + 1, len(search.free)) + 1)
        spaced = counts[:: -math.ceil(len(counts) / _CURVE_TRIALS)]
        by_count = {
            n: search.best(n, restarts=False) if n in spaced else search.greedy(n) for n in counts
        }
        by_count |= {len(each.added): each for each, _ in self._rows} | {len(chosen.added): chosen}
        rows = []
        for count, choice in sorted(by_count.items()):
            is_tried = count in spaced or (choice, False) in self._rows or choice == chosen
            row = self._simulated(choice, (choice, True) in self._rows) if is_tried else {}
            rows.append(
                {
                    "gateways": len(search.existing) + count,
                    "chosen": choice == chosen,
                    "goal_outage": self._goal.outage,
                    "gateway_ids": [self._point.gateways.ids[at] for at in self._gateways(choice)],
                    "total_cost": choice.cost if self._has_costs else None,
                    "link_outage": choice.out / search.rows,
                    **{name: row.get(name) for name in ("outage", "outage_ci", "seeds")},
                }
            )
        return rows

    def rows(self) -> dict[str | None, list[Row]]:
        point, search, goal, choice = self._point, self._search, self._goal, self.choose()
        row, sites = (
            self._simulated(choice, confirm=True),
            point.gateways.only(self._gateways(choice)),
        )
        self.warning, uncovered = row["warning"], uncovered_rows(point, goal.target)
        columns = {
            "gateway_id": sites.ids,
            **sites.positions,
            **{name: sites.own(name, np.nan) for name in ("height_m", "antenna_gain_dbi", "cost")},
            "existing": sites.own("existing", 0) > 0,
            "gateways": len(sites.ids),
            "candidates": point.gateway_count,
            "total_cost": choice.cost if self._has_costs else None,
            "target": goal.target,
            "goal_outage": goal.outage,
            "meets_goal": None if goal.outage is None else row["outage"] <= goal.outage,
            "link_outage": choice.out / search.rows,
            **{
                name: row[name]
                for name in (
                    "outage outage_ci main_cause message_delivery message_delivery_ci devices seeds"
                ).split()
            },
            "seed_duration_s": row["duration_s"] / row["seeds"],
            "uncovered": len(uncovered) if point.devices.listed_count else None,
            "searched_by": "trying all" if choice in search.proven or not choice.added else "swaps",
        }
        return {None: to_rows(columns), "count": self._curve(choice), "uncovered": uncovered}


def site_each(
    scenario: Scenario,
    goal: SitingGoal,
    workers: Workers,
    progress: Callable[[int, None], None] | None,
) -> dict[str | None, RowsByPoint]:
    points, tick = points_of(scenario), ticker(progress)
    has_length = bool({"run.frames", "run.duration_s"} & set(given_keys_of(scenario)))
    found, noisy = [], []
    for point in points:
        siting = _Siting(_for_outage(point, goal.target, has_length), goal, workers, tick)
        found.append(siting.rows())
        noisy.append(siting.warning)
    missed = [
        f"No choice that was found keeps the outage to {goal.outage}. The rows are the nearest."
        * (each[None][0]["meets_goal"] is False)
        for each in found
    ]
    for messages in (noisy, missed):
        for text in warning_for(messages, points, swept_keys_of(scenario)):
            warn(text)
    return {by: [each[by] for each in found] for by in found[0]}
