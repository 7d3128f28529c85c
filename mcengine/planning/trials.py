"""This module simulates variations of one point, on common random numbers, for a search."""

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
_MOST_SPLIT = 64  # into so many seeds, for each of the scenario's
_LEAST_FRAMES = 100
_SEARCH_SEED_BIT = 1 << 62

# It is called with the number of steps that are done, and None for their unknown total.
StepProgress = Callable[[int, None], None]


class Goal(NamedTuple):
    """A Goal says which value a search goes by."""

    metric: str  # one of CAPACITY_METRICS
    worst_sf: bool  # it is that of the worst SF, and not of the whole network


def search_seed(point: Point) -> int:
    """Return a root seed for a search, which leaves the scenario's own fresh for the answer."""
    return point.settings.run.seed ^ _SEARCH_SEED_BIT


def ticker(progress: StepProgress | None) -> Callable[[], None]:
    """Return a function that reports one more step each time it is called."""
    steps = itertools.count(1)

    def tick() -> None:
        if progress:
            progress(next(steps), None)

    return tick


def warn_by_point(scenario: Scenario, texts: Sequence[str | None]) -> None:
    """Give one warning for the points that have a text, which says where it holds."""
    for text in warning_for(texts, points_of(scenario), swept_keys_of(scenario)):
        warn(text)


def _without_collisions(row: Row) -> Row:
    """Return the row as it would be if no frame met another."""
    sent_share = row["sent"] / (row["sent"] + row["discarded"])
    delivery_ci = row["cp_ci"]
    if sent_share != 1:
        delivery_ci = max(delivery_ci, row["message_delivery_ci"])
    return {
        **row,
        **{loss: 0 for loss in LOSSES if loss != "below_sensitivity"},
        "fsp": row["cp"],
        "fsp_ci": row["cp_ci"],
        "message_delivery": row["cp"] * sent_share,
        "message_delivery_ci": delivery_ci,
    }


def _with_more_traffic(point: Point, factor: float) -> Point:
    """Return the point with every interval, and the jitter, shorter by this factor."""
    intervals_s, _ = point.devices.by_group("traffic.interval_s")
    shortest_s, longest_s = INTERVAL_S
    if intervals_s.min() / factor < shortest_s or intervals_s.max() / factor > longest_s:
        raise InputError(f"{factor:g} times the traffic takes an interval past its limits.")

    sites = point.device_sites
    if sites and "interval_s" in sites.columns:
        columns = sites.columns | {"interval_s": sites.columns["interval_s"] / factor}
        point = replace(point, device_sites=replace(sites, columns=columns))

    traffic = point.settings.traffic
    if traffic.classes:
        classes = []
        for device_class in traffic.classes:
            if device_class.interval_s:
                shorter = {"interval_s": device_class.interval_s / factor}
                device_class = device_class.model_copy(update=shorter)
            classes.append(device_class)
        point = point.with_setting("traffic.classes", tuple(classes))
    point = point.with_setting("traffic.interval_s", traffic.interval_s / factor)
    return point.with_setting("traffic.jitter_s", traffic.jitter_s / factor)


class Trials:
    """Trials simulates variations of one point, and returns what the goal asks of each."""

    def __init__(
        self, point: Point, goal: Goal, workers: Workers, tick: Callable[[], None]
    ) -> None:
        self.point = point
        self.goal = goal
        self._workers = workers
        self._tick = tick
        self._base = scenario_of([point], []).replace(run={"per_device": False})
        self._frames_per_seed = frames_per_seed(point, frame_rate_of(point))

    def effort(self, devices: int, part: float) -> Flat:
        """Return the keys of [run] for a trial with this part of the scenario's frames.

        The frames are spread over enough placements to average those out. Their number is the one
        for this many devices, so that nearby counts can share random numbers.
        """
        point = self.point
        given_seeds = point.settings.run.seeds
        if point.placements_are_auto:
            placements = 1
            split = 1.0
        else:
            placements = point.placements
            split = min(max(_PLACED_PER_SEED / devices / placements, 1), _MOST_SPLIT)
        if point.learns:  # in shorter seeds it would learn less
            split = 1.0
        seeds = max(math.ceil(given_seeds * split * part), 2)
        frames = round(given_seeds * self._frames_per_seed * part / seeds)
        effort: Flat = {
            "run.seeds": seeds,
            "run.frames": max(frames, _LEAST_FRAMES, placements),
            "run.distance_bands": 1,
        }

        if point.placements_are_auto:
            sized = dict(effort)
            if not point.device_sites:  # listed devices are as many as they are
                sized["devices.count"] = devices
            sized["run.placements"] = "auto"
            placements = self._base.replace(sized)["run.placements"]
        return effort | {"run.placements": placements}

    def measurable_count(self, devices: int) -> int:
        """Return that count, or the first one tried above it at which the goal's metric exists."""
        if self.goal.metric == "ack_share":
            while not self._varied({"devices.count": devices}).traffic.confirmed.any():
                devices = math.ceil(devices * 1.1)
        return devices

    def measure(
        self,
        variations: Sequence[Flat],
        without_collisions: bool = False,
        traffic_factor: float = 1,
    ) -> list[Row]:
        """Simulate each set of changed keys, and return the row that the goal applies to.

        That is the network's row, or its worst SF's. With `without_collisions`, it is as it would
        be if no frame met another. All devices send `traffic_factor` times as often.
        """
        points = [self._varied(changes) for changes in variations]
        if traffic_factor != 1:
            points = [_with_more_traffic(point, traffic_factor) for point in points]
        check_limits(points, record_bytes)
        store = MemoryStore(Contents(points, []))
        run_batch(store, range(len(points)), self._workers)
        self._tick()
        return [self._goal_row(counters, without_collisions) for counters in each_point(store)]

    def _varied(self, changes: Flat) -> Point:
        return points_of(self._base.replace(changes))[0]

    def _goal_row(self, counters: PointCounters, without_collisions: bool) -> Row:
        metric = self.goal.metric
        (network,) = rows_of(counters)
        rows = [network]
        if self.goal.worst_sf:
            rows = [row for row in rows_of(counters, "sf") if row["sent"]]
        rows = [row for row in rows if row[metric] is not None]
        if not rows:
            raise InputError(f"A trial counted too little to give {metric}. Raise run.frames.")
        if without_collisions:
            rows = [_without_collisions(row) for row in rows]
        return network | min(rows, key=lambda row: row[metric])


# A search takes a point and its trials, and returns its answer.
Search = Callable[[Point, Trials], Row]


def _too_much_traffic_warning(point: Point, answer: Row) -> str | None:
    """Return a warning if the answer is more traffic than the law allows, though today's is not."""
    factor = answer.get("traffic_factor", 0)
    if factor <= 1 or duty_cycle_warning(point):
        return None
    text = duty_cycle_warning(_with_more_traffic(point, factor))
    if not text:
        return None
    return f"{factor:,.4g} times the traffic may be more than is allowed. {text}"


def search_each(
    scenario: Scenario, find: Search, goal: Goal, workers: Workers, progress: StepProgress | None
) -> RowsByPoint:
    """Run the search `find` for each point of the scenario, and return one row for each."""
    tick = ticker(progress)
    answers = []
    budget_warnings = []
    traffic_warnings = []
    for point in points_of(scenario):
        answer = find(point, Trials(point, goal, workers, tick))
        answers.append([answer])
        budget_warnings.append(one_budget_warning(point, answer["discard_share"]))
        traffic_warnings.append(_too_much_traffic_warning(point, answer))
    warn_by_point(scenario, budget_warnings)
    warn_by_point(scenario, traffic_warnings)
    return answers
