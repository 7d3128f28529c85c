"""This module finds the largest load that keeps a metric at its target.

The load is a count: of devices or, where they are listed, of thousandths of their traffic.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from ..errors import InputError
from ..results.columns import LOSSES, Row
from ..results.metrics import CAPACITY_METRICS
from ..scenario.point import Point
from ..scenario.schema import MAX_DEVICES
from .trials import Trials

_WHOLE_TRAFFIC = 1000  # the count that stands for the listed devices' traffic as it is

# The parts of the scenario's frames that a trial of each stage takes.
_CEILING_PART = 1 / 2
_ROUGH_PART = 1 / 16
_LADDER_PART = 1 / 2

# The factors by which a stage first moves from one count to the next.
_ROUGH_STEP = 2.0
_FINE_STEP = 1.04
_LADDER_STEP = 1.6

_LADDER_TOP = 5000  # at least
_CEILING_DEVICES = 20_000  # at most
_CEILING_MESSAGES_PER_S = 100  # at most
_STRAIGHT_WITHIN = 1.05  # over so small a change of count, the metric is a straight line

_COLUMNS_OF_TRIAL = (
    "fsp",
    "fsp_ci",
    "cp",
    "cp_ci",
    "message_delivery",
    "message_delivery_ci",
    "ack_share",
    "ack_share_ci",
    "unsent_share",
    "discard_share",
    "radius_m",
)


class _Capacity(NamedTuple):
    """This is the count that a search has found, with its 95% interval."""

    trial: Row  # at that count, or the best that was reached if the count is 0
    limited_by: str
    largest: int = 0
    low: int = 0
    high: int = 0


class _LoadCurve:
    """This is the goal's metric against the count. It simulates each count once, when asked."""

    def __init__(
        self, trials: Trials, part: float, near: int | None = None, least: int = 1
    ) -> None:
        """Each trial takes `part` of the frames, and no count under `least` is searched.

        If `near` is given, all counts share the seeds and placements that suit that one.
        """
        self.least = least
        self._trials = trials
        self._part = part
        self._near = near
        self._rows: dict[int, Row | None] = {}

    def _measure(self, count: int) -> Row:
        trials = self._trials
        if trials.point.device_sites:
            effort = trials.effort(trials.point.devices.count, self._part)
            return trials.measure([effort], traffic_factor=count / _WHOLE_TRAFFIC)[0]
        effort = trials.effort(self._near or count, self._part)
        return trials.measure([effort | {"devices.count": trials.measurable_count(count)}])[0]

    def at(self, count: int) -> Row | None:
        """Return the trial at this count, or None if that is past the simulator's limits."""
        if count not in self._rows:
            try:
                self._rows[count] = self._measure(count)
            except InputError:
                if count == 1:
                    raise
                self._rows[count] = None
        return self._rows[count]

    def crossing(self, margin: Callable[[Row], float], guess: int, step: float) -> int:
        """Return the largest count whose trial has a margin of 0 or more, or 0 if there is none.

        It moves from the guess by ever larger steps until the margin changes sign, then bisects.
        """

        def margin_at(count: int) -> float:
            row = self.at(count)
            return -math.inf if row is None else margin(row)

        self.at(guess)
        while True:
            failing = [count for count in self._rows if margin_at(count) < 0]
            if not failing:
                self.at(min(math.ceil(max(self._rows) * step), MAX_DEVICES + 1))
                step *= step
                continue
            high = min(failing)
            low = max((count for count in self._rows if count < high), default=0)
            if high - low == 1 or high == self.least:
                return low
            if low == 0:
                self.at(max(int(high / step), self.least))
                step *= step
            elif high <= low * _STRAIGHT_WITHIN:
                fall = margin_at(low) - margin_at(high)
                return low + int((high - low) * margin_at(low) / fall)
            else:
                middle = round(math.sqrt(low * high))
                self.at(min(max(middle, low + 1), high - 1))

    def ends_at(self, count: int) -> bool:
        """Tell whether the next higher count that was tried is past the simulator's limits."""
        higher = [tried for tried in self._rows if tried > count]
        return bool(higher) and self._rows[min(higher)] is None


def _ceiling(trials: Trials) -> Row:
    """Return the best that any count can reach: the row as it would be if no frame met another."""
    point = trials.point
    if point.device_sites:
        effort = trials.effort(point.devices.count, _CEILING_PART)
        (row,) = trials.measure([effort], without_collisions=True)
        # With less traffic, the duty cycle discards no message.
        return row | {"message_delivery": row["cp"], "message_delivery_ci": row["cp_ci"]}

    # Coverage does not depend on the count, and many devices measure it far better than one.
    most_by_rate = int(_CEILING_MESSAGES_PER_S * point.traffic.shortest_interval_s)
    count = max(min(_CEILING_DEVICES, most_by_rate), 1)
    effort = trials.effort(count, _CEILING_PART)
    (row,) = trials.measure([effort | {"devices.count": count}], without_collisions=True)
    return row


def _best_count(trials: Trials) -> int:
    """Return the count with the highest metric, on a ladder of counts from 1 up."""
    top = _LADDER_TOP
    if not trials.point.device_sites:
        top = max(trials.point.devices.count, top)
    rungs = int(math.log(top, _LADDER_STEP)) + 2
    counts = sorted({round(top / _LADDER_STEP**rung) for rung in range(rungs)})
    curve = _LoadCurve(trials, _LADDER_PART)

    def metric_at(count: int) -> float:
        row = curve.at(count)
        return 0.0 if row is None else float(row[trials.goal.metric])

    return max(counts, key=metric_at)


def _refined(trials: Trials, target: float, guess: int, least: int = 1) -> _Capacity:
    """Return the capacity near a guess, from trials with all of the scenario's frames."""
    metric = trials.goal.metric
    curve = _LoadCurve(trials, part=1.0, near=guess, least=least)

    def crossing(half_widths: int) -> int:
        def margin(row: Row) -> float:
            return float(row[metric] + half_widths * row[f"{metric}_ci"] - target)

        return curve.crossing(margin, guess, _FINE_STEP)

    count = crossing(0)
    low = crossing(-1)
    high = crossing(1)
    limited_by = "limits" if curve.ends_at(count) else "load"

    # Interpolation may land a hair too high; the count that is reported has itself been run.
    while True:
        row = curve.at(max(count, least))
        if row is not None and (row[metric] >= target or count == 0):
            return _Capacity(row, limited_by, count, min(low, count), max(high, count))
        count = int(count * 0.998)


def _cause_of_low_ceiling(point: Point, ceiling: Row, target: float) -> str:
    if ceiling["cp"] >= target:
        return "duty_cycle"
    if point.settings.propagation.blocked_share > 1 - target:
        return "blocking"
    return "coverage"


def _search(target: float, point: Point, trials: Trials) -> _Capacity:
    metric = trials.goal.metric
    # Repeats can do better than coverage, and a user's allocation may cover more at another count.
    has_ceiling = not point.has_downlinks and not point.policies.allocation
    if has_ceiling:
        ceiling = _ceiling(trials)
        if ceiling[metric] < target:
            return _Capacity(ceiling, _cause_of_low_ceiling(point, ceiling, target))

    today = _WHOLE_TRAFFIC if point.device_sites else point.devices.count
    rough_curve = _LoadCurve(trials, _ROUGH_PART)
    guess = rough_curve.crossing(lambda row: row[metric] - target, today, _ROUGH_STEP)
    found = _refined(trials, target, max(guess, 1))
    if point.has_downlinks and found.largest == 0:
        # A little load can help: it moves downlinks into RX2, which reaches further.
        best = _best_count(trials)
        found = _refined(trials, target, best, least=best)
    return found


def _answer(found: _Capacity, metric: str, target: float) -> Row:
    trial = found.trial
    loss_shares = {loss: trial[loss] / trial["sent"] for loss in LOSSES}
    main_loss = None
    if any(loss_shares.values()):
        main_loss = max(loss_shares, key=lambda loss: loss_shares[loss])
    return {
        **{f"target_{name}": target if name == metric else None for name in CAPACITY_METRICS},
        "devices": found.largest,
        "devices_ci": (found.high - found.low) / 2,
        "devices_low": found.low,
        "devices_high": found.high,
        "limited_by": found.limited_by,
        "worst_sf": trial.get("sf"),
        **{name: trial[name] for name in _COLUMNS_OF_TRIAL},
        "main_loss": main_loss,
        **{f"{loss}_share": share for loss, share in loss_shares.items()},
    }


def find_capacity(target: float, point: Point, trials: Trials) -> Row:
    """Return the most devices, or the most traffic of listed ones, that keep the target."""
    row = _answer(_search(target, point, trials), trials.goal.metric, target)
    if not point.device_sites:
        return row

    factors = {}
    for suffix in ("", "_ci", "_low", "_high"):
        factors[f"traffic_factor{suffix}"] = row[f"devices{suffix}"] / _WHOLE_TRAFFIC
        row[f"devices{suffix}"] = None
    row["devices"] = point.devices.count
    return factors | row
