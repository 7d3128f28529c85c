"""Variations of one point, simulated on common random numbers."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..errors import InputError, warn
from ..results.columns import LOSSES, Row
from ..results.counters import record_bytes
from ..results.rows import rows_of
from ..results.store import Contents, MemoryStore, PointCounters, each_point
from ..results.sweep_rows import RowsByPoint
from ..scenario.checks.limits import check_limits
from ..scenario.checks.region_warnings import one_budget_warning
from ..scenario.checks.warnings import duty_cycle_warning
from ..scenario.keys import Flat
from ..scenario.point import Point
from ..scenario.point.frame_rate import frame_rate_of, frames_per_seed
from ..scenario.scenario import Scenario, points_of, scenario_of, swept_keys_of
from ..scenario.schema import INTERVAL_S
from ..scenario.sweep.subsets import warning_for
from ..simulation.batch import run_batch
from ..simulation.workers import Workers

_PLACED_PER_SEED = 20_000  # fewer devices than this are worth more, shorter seeds
_MOST_SPLIT = 64
_LEAST_FRAMES = 100


class Goal(NamedTuple):
    """What a search goes by."""

    metric: str  # one of CAPACITY_METRICS
    worst_sf: bool


def _undisturbed(row: Row) -> Row:
    sent_share = row["sent"] / (row["sent"] + row["discarded"])
    best = {"fsp": row["cp"], "fsp_ci": row["cp_ci"], "message_delivery": row["cp"] * sent_share}
    width = row["cp_ci"] if sent_share == 1 else max(row["cp_ci"], row["message_delivery_ci"])
    return row | dict.fromkeys(LOSSES[1:], 0) | best | {"message_delivery_ci": width}


def _busier(point: Point, factor: float) -> Point:
    """With every interval, and the jitter, shorter by this factor."""
    traffic, sites = point.settings.traffic, point.device_sites
    intervals_s = point.devices.by_group("traffic.interval_s")[0] / factor
    if not INTERVAL_S[0] <= intervals_s.min() <= intervals_s.max() <= INTERVAL_S[1]:
        raise InputError(f"{factor:g} times the traffic takes an interval past its limits.")
    if sites and "interval_s" in sites.columns:
        columns = sites.columns | {"interval_s": sites.columns["interval_s"] / factor}
        point = replace(point, device_sites=replace(sites, columns=columns))
    classes = traffic.classes and tuple(
        each.model_copy(update={"interval_s": each.interval_s and each.interval_s / factor})
        for each in traffic.classes
    )
    point = point.with_setting("traffic.interval_s", traffic.interval_s / factor)
    return point.with_setting("traffic.jitter_s", traffic.jitter_s / factor).with_setting(
        "traffic.classes", classes
    )


class Trials:
    def __init__(
        self, point: Point, goal: Goal, workers: Workers, tick: Callable[[], None]
    ) -> None:
        self._base = scenario_of([point], []).replace(run={"per_device": False})
        self.point = point
        self._frames = frames_per_seed(point, frame_rate_of(point))
        self.goal, self._workers, self._tick = goal, workers, tick

    def effort(self, devices: int, part: float) -> Flat:
        """That part of the scenario's frames, over enough placements to average them out.

        Their number is the one for this many devices, so that nearby counts share random numbers.
        """
        run, auto = self.point.settings.run, self.point.placements_are_auto
        placements = 1 if auto else self.point.placements
        split = 1 if auto else min(max(_PLACED_PER_SEED / devices / placements, 1), _MOST_SPLIT)
        seeds = max(math.ceil(run.seeds * split * part), 2)
        frames = max(round(run.seeds * self._frames * part / seeds), _LEAST_FRAMES, placements)
        effort = {"run.seeds": seeds, "run.frames": frames, "run.distance_bands": 1}
        if auto:
            sized = self._base.replace(effort | self.sized(devices) | {"run.placements": "auto"})
            placements = sized["run.placements"]
        return effort | {"run.placements": placements}

    def sized(self, devices: int) -> Flat:
        """Listed devices are as many as they are."""
        return {} if self.point.device_sites else {"devices.count": devices}

    def measurable(self, devices: int) -> int:
        """That count, or the first above it at which the goal's metric exists."""
        while self.goal.metric == "ack_share":
            (point,) = points_of(self._base.replace({"devices.count": devices}))
            if point.traffic.confirmed.any():
                break
            devices = math.ceil(devices * 1.1)
        return devices

    def measure(
        self, variations: Sequence[Flat], ceiling: bool = False, traffic_factor: float = 1
    ) -> list[Row]:
        """For each, the row that the target applies to: the network's, or its worst SF's.

        With `ceiling`, the rows are as they would be if no frame met another.
        """
        points = [points_of(self._base.replace(changes))[0] for changes in variations]
        if traffic_factor != 1:
            points = [_busier(point, traffic_factor) for point in points]
        check_limits(points, record_bytes)
        store = MemoryStore(Contents(points, []))
        run_batch(store, range(len(points)), self._workers)
        self._tick()
        return [self._judged(counters, ceiling) for counters in each_point(store)]

    def _judged(self, counters: PointCounters, ceiling: bool) -> Row:
        (network,) = rows_of(counters)
        rows = (
            [
                row
                for row in rows_of(counters, "sf")
                if row["sent"] and row[self.goal.metric] is not None
            ]
            if self.goal.worst_sf
            else [network]
        )
        if not rows or rows[0][self.goal.metric] is None:
            raise InputError(
                f"A trial counted too little to give {self.goal.metric}. Raise run.frames."
            )
        rows = list(map(_undisturbed, rows)) if ceiling else rows
        return network | min(rows, key=lambda row: row[self.goal.metric])


Search = Callable[[Point, Trials], Row]


def ticker(progress: Callable[[int, None], None] | None) -> Callable[[], None]:
    """For work whose total is not known."""
    steps = itertools.count(1)
    return lambda: progress(next(steps), None) if progress else None


def _unregulated(point: Point, row: Row) -> str | None:
    """The answer may be more traffic than the law allows, though today's is not."""
    if (factor := row.get("traffic_factor", 0)) <= 1 or duty_cycle_warning(point):
        return None
    text = duty_cycle_warning(_busier(point, factor))
    return text and f"{factor:,.4g} times the traffic may be more than is allowed. {text}"


def search_each(
    scenario: Scenario,
    find: Search,
    goal: Goal,
    workers: Workers,
    progress: Callable[[int, None], None] | None,
) -> RowsByPoint:
    points, tick = points_of(scenario), ticker(progress)
    rows = [find(point, Trials(point, goal, workers, tick)) for point in points]
    answers = list(zip(points, rows, strict=True))
    budgets = [one_budget_warning(point, row["discard_share"]) for point, row in answers]
    for texts in (budgets, [_unregulated(point, row) for point, row in answers]):
        for text in warning_for(texts, points, swept_keys_of(scenario)):
            warn(text)
    return [[row] for row in rows]
