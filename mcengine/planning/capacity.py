"""The largest device count, or rise in listed devices' traffic, that keeps a target."""

import math
from collections.abc import Callable

from ..errors import InputError
from ..results import CAPACITY_METRICS
from ..results.columns import LOSSES, Row
from ..scenario.point import Point
from ..scenario.schema import MAX_DEVICES
from .trials import Trials

_ROUGH_PART, _LADDER_PART, _LADDER_STEP = 1 / 16, 1 / 2, 1.6
_SURVEY_DEVICES, _SURVEY_RATE = 20_000, 100  # the most devices, and messages a second
_WHOLE_TRAFFIC, _LADDER_FROM = 1000, 5000
_STRAIGHT_WITHIN = 1.05  # over so small a change of count, FSP is a straight line


class _SuccessCurve:
    """The goal's metric against a count, at one effort.

    The count is of devices or, where they are listed, of thousandths of their traffic.
    """

    def __init__(self, trials: Trials, part: float, near: int | None, least: int = 1) -> None:
        self._trials, self._part, self._near, self.least = trials, part, near, least
        self._rows: dict[int, Row | None] = {}

    def _measure(self, count: int) -> Row:
        trials = self._trials
        if trials.point.device_sites:
            effort = trials.effort(trials.point.devices.count, self._part)
            return trials.measure([effort], traffic_factor=count / _WHOLE_TRAFFIC)[0]
        effort = trials.effort(self._near or count, self._part)
        return trials.measure([effort | {"devices.count": trials.measurable(count)}])[0]

    def at(self, count: int) -> Row | None:
        """None past the simulator's limits."""
        if count not in self._rows:
            try:
                self._rows[count] = self._measure(count)
            except InputError:
                if count == 1:
                    raise
                self._rows[count] = None
        return self._rows[count]

    def crossing(self, margin: Callable[[Row], float], guess: int, step: float) -> int:
        """The largest count with a margin of 0 or more; 0 if there is none."""

        def margin_at(count: int) -> float:
            row = self.at(count)
            return -math.inf if row is None else margin(row)

        margin_at(guess)
        while True:
            high = min((n for n in self._rows if margin_at(n) < 0), default=None)
            low = max((n for n in self._rows if high is None or n < high), default=0)
            if high is None:
                following, step = min(math.ceil(low * step), MAX_DEVICES + 1), step * step
            elif high - low == 1 or high == self.least:
                return low
            elif not low:
                following, step = max(int(high / step), self.least), step * step
            elif high <= low * _STRAIGHT_WITHIN:
                return low + int((high - low) * margin_at(low) / (margin_at(low) - margin_at(high)))
            else:
                following = min(max(round(math.sqrt(low * high)), low + 1), high - 1)
            margin_at(following)

    def ends_at(self, count: int) -> bool:
        """Whether the next count tried was past the limits."""
        above = [n for n in self._rows if n > count]
        return bool(above) and self._rows[min(above)] is None


def _answer(metric: str, target: float, counts: tuple[int, int, int], row: Row, bound: str) -> Row:
    low, devices, high = counts
    shares = {loss: row[loss] / row["sent"] for loss in LOSSES}
    lost = any(shares.values())
    return {
        **{f"target_{name}": target if name == metric else None for name in CAPACITY_METRICS},
        "devices": devices,
        "devices_ci": (high - low) / 2,
        "devices_low": low,
        "devices_high": high,
        "limited_by": bound,
        "worst_sf": row.get("sf"),
        **{
            name: row[name]
            for name in (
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
        },
        "main_loss": max(shares, key=shares.__getitem__) if lost else None,
        **{f"{loss}_share": share for loss, share in shares.items()},
    }


def _survey(trials: Trials, point: Point) -> Row:
    """The best that any count can reach: the row as it would be if no frame met another.

    Coverage does not depend on the count, and many devices measure it far better than one.
    """
    count = max(min(_SURVEY_DEVICES, int(_SURVEY_RATE * point.traffic.shortest_interval_s)), 1)
    if point.device_sites:  # with less traffic, the duty cycle discards none
        (row,) = trials.measure([trials.effort(point.devices.count, 1 / 2)], ceiling=True)
        return row | {"message_delivery": row["cp"], "message_delivery_ci": row["cp_ci"]}
    return trials.measure([trials.effort(count, 1 / 2) | {"devices.count": count}], ceiling=True)[0]


def _best_count(trials: Trials, most: int) -> int:
    """With feedback, a little load can help: it moves downlinks into RX2, which reaches further."""
    curve = _SuccessCurve(trials, _LADDER_PART, near=None)
    counts = sorted(
        {round(most / _LADDER_STEP**n) for n in range(int(math.log(most, _LADDER_STEP)) + 2)}
    )
    return max(counts, key=lambda count: (curve.at(count) or {}).get(trials.goal.metric, 0))


def _refined(curve: _SuccessCurve, metric: str, target: float, guess: int) -> Row:
    def crossing(side: int) -> int:
        return curve.crossing(
            lambda row: row[metric] + side * row[f"{metric}_ci"] - target, guess, 1.04
        )

    devices, low, high = map(crossing, (0, -1, 1))
    bound = "limits" if curve.ends_at(devices) else "load"
    # Interpolation may land a hair too high; the count that is reported has itself been run.
    while (row := curve.at(max(devices, curve.least))) is None or (
        row[metric] < target and devices
    ):
        devices = int(devices * 0.998)
    return _answer(metric, target, (min(low, devices), devices, max(high, devices)), row, bound)


def _largest_count(target: float, point: Point, trials: Trials) -> Row:
    guess, metric = (
        _WHOLE_TRAFFIC if point.device_sites else point.devices.count,
        trials.goal.metric,
    )
    # With repeats, coverage is no ceiling.
    if not point.has_downlinks and (ceiling := _survey(trials, point))[metric] < target:
        bound = "coverage" if ceiling["cp"] < target else "duty_cycle"
        return _answer(metric, target, (0, 0, 0), ceiling, bound)

    rough = _SuccessCurve(trials, _ROUGH_PART, near=None)
    guess = max(rough.crossing(lambda row: row[metric] - target, guess, 2.0), 1)
    found = _refined(_SuccessCurve(trials, 1.0, near=guess), metric, target, guess)
    if point.has_downlinks and not found["devices"]:
        best = _best_count(
            trials, _LADDER_FROM if point.device_sites else max(point.devices.count, _LADDER_FROM)
        )
        found = _refined(_SuccessCurve(trials, 1.0, near=best, least=best), metric, target, best)
    return found


def find_capacity(target: float, point: Point, trials: Trials) -> Row:
    row, ends = _largest_count(target, point, trials), ("", "_ci", "_low", "_high")
    if row["limited_by"] == "coverage" and point.settings.propagation.blocked_share > 1 - target:
        row["limited_by"] = "blocking"
    if not point.device_sites:
        return row
    factors = {f"traffic_factor{end}": row[f"devices{end}"] / _WHOLE_TRAFFIC for end in ends}
    return (
        factors
        | row
        | dict.fromkeys(f"devices{end}" for end in ends)
        | {"devices": point.devices.count}
    )
