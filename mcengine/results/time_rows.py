"""A network with feedback over time, and whether it had settled when counting began."""

from typing import NamedTuple

import numpy as np

from ..radio import SFS
from ..scenario.point import Point
from ..scenario.point.frame_rate import period_s, warm_up_s
from .columns import Columns, all_drawn
from .counters import Records
from .exchanges import by_name, exchange_columns
from .statistics import Array, divide, probability, spread_half_width
from .store import PointCounters

# A period is full if it has this share of the messages expected, less some standard deviations.
_FULL_SHARE = 0.98
_FULL_DEVIATIONS = 4

# A drift is a change beyond chance, which is also large enough to matter.
_CHANCE_HALF_WIDTHS = 2
_LEAST_SHARE_DRIFT = 0.01
_LEAST_RELATIVE_DRIFT = 0.03  # for a value that is no share


def _full_period_count(point: Point, periods: Array) -> int:
    """Return the number of periods through which nearly all placements ran.

    Placements that count frames end at different times, and the last to end are not typical.
    """
    generated = by_name(periods)["generated"].sum(axis=(0, 2))
    expected = point.traffic.messages_per_s * period_s(point) * point.placements * len(periods)
    least = max(_FULL_SHARE * expected - _FULL_DEVIATIONS * expected**0.5, 0)
    last_full = np.max(np.flatnonzero(generated > least), initial=0)
    return int(last_full) + 1


def time_columns(counters: PointCounters) -> Columns:
    """Return the columns of a row for each period from time 0, so with the warm-up.

    All placements start at time 0, and are pooled.
    """
    point = counters.point
    records = counters.seeds.records
    drawn = all_drawn(point, records)
    period_count = _full_period_count(point, records["period_exchanges"])
    exchanges = records["period_exchanges"][:, :period_count]  # by seed, period and SF
    counts_by_sf = by_name(exchanges)
    sent = counts_by_sf["sent"].sum(axis=2)
    delivered = counts_by_sf["delivered"].sum(axis=2)
    edges_s = np.arange(period_count + 1) * period_s(point)
    columns = {
        "time_s": (edges_s[:-1] + edges_s[1:]) / 2,
        "from_s": edges_s[:-1],
        "to_s": edges_s[1:],
        "warm_up_s": warm_up_s(point),
        "seeds": len(records),
        "sent": sent.sum(axis=0),
        "delivered": delivered.sum(axis=0),
        "fsp": probability(delivered, sent, drawn),
        **exchange_columns(exchanges.sum(axis=2), drawn),
    }
    for index, sf in enumerate(SFS):
        columns[f"sf{sf}_share"] = probability(counts_by_sf["sent"][..., index], sent, drawn)
    return columns


class Drift(NamedTuple):
    """A Drift holds a metric's values in the first and the second half of the counted time."""

    metric: str
    first: float
    second: float


def _drift(name: str, numerator: Array, denominator: Array, *, is_share: bool) -> Drift | None:
    """Return the drift of a ratio of counts by seed and half, or None if it has none."""
    totals = denominator.sum(axis=0)
    values = divide(numerator.sum(axis=0), totals)
    first, second = values

    # A seed's halves share their placements, so its two residuals are paired.
    residuals = divide(numerator - values * denominator, totals)
    changes = residuals[:, 1] - residuals[:, 0]
    between_seeds = spread_half_width(len(numerator), (changes**2).sum(), 1)

    mean = values.mean()
    if is_share:
        trial_variance = mean * (1 - mean)
        least_change = _LEAST_SHARE_DRIFT
    else:
        trial_variance = mean**2
        least_change = _LEAST_RELATIVE_DRIFT * second
    # Few seeds can agree by luck, so chance is no less than with independent trials.
    if_independent = 1.96 * np.sqrt(trial_variance * divide(1, totals).sum())
    half_width = np.fmax(between_seeds, if_independent)

    if abs(second - first) > np.maximum(_CHANCE_HALF_WIDTHS * half_width, least_change):
        return Drift(name, float(first), float(second))
    return None


def drift_of(records: Records) -> Drift | None:
    """Return the first metric that changes between the counted time's halves, or None."""
    if not records["exchanges"].size:
        return None
    counts = by_name(records["exchanges"].sum(axis=2).astype(float))
    return (
        _drift("message_delivery", counts["received"], counts["generated"], is_share=True)
        or _drift("fsp", counts["delivered"], counts["sent"], is_share=True)
        or _drift("ack_share", counts["acknowledged"], counts["confirmed"], is_share=True)
        or _drift("mean airtime in ms", counts["sending_us"] / 1e3, counts["sent"], is_share=False)
    )


def growing_backlog(records: Records) -> float | None:
    """Return by what share the counted frames fall short of the counted messages' frames.

    Frames count by their start and messages by their birth, so the two agree once as many messages
    wait at the start as at the end. It is None where they differ too little to tell, or to matter.
    """
    if not records["exchanges"].size:
        return None
    counts = by_name(records["exchanges"].sum(axis=(1, 2)).astype(float))
    frames = counts["message_frames"].sum()
    shortfalls = counts["message_frames"] - counts["sent"]
    squares = ((shortfalls - shortfalls.mean()) ** 2).sum()
    between_seeds = spread_half_width(len(shortfalls), squares, 1)
    half_width = np.fmax(between_seeds, 1.96 * np.sqrt(np.abs(shortfalls).sum()))
    if shortfalls.sum() > max(_CHANCE_HALF_WIDTHS * half_width, _LEAST_SHARE_DRIFT * frames):
        return float(shortfalls.sum() / frames)
    return None
