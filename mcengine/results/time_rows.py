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

_MATTERS_FROM = 0.01  # of a share
_AIRTIME_MATTERS_FROM = 0.03  # of itself
_NEARLY_ALL = 0.98
_BEYOND_CHANCE = 2  # half-widths


def _full_periods(point: Point, periods: Array) -> int:
    """Placements that count frames end at different times, and the last to end are not typical."""
    generated = by_name(periods)["generated"].sum(axis=(0, 2))
    expected = point.traffic.messages_per_s * period_s(point) * point.placements * len(periods)
    is_full = generated > max(_NEARLY_ALL * expected - 4 * expected**0.5, 0)
    return int(np.max(np.flatnonzero(is_full), initial=0)) + 1


def time_columns(counters: PointCounters) -> Columns:
    """From time 0, so with the warm-up. Placements all start then, and are pooled."""
    point, (_, records), _ = counters
    periods, drawn = records["period_exchanges"], all_drawn(point, records)
    reached = _full_periods(point, periods)
    by_sf, exchanges = by_name(periods[:, :reached]), periods[:, :reached].sum(axis=2)
    sent, delivered = (by_sf[name].sum(axis=2) for name in ("sent", "delivered"))
    edges_s = np.arange(reached + 1) * period_s(point)
    return {
        "time_s": (edges_s[:-1] + edges_s[1:]) / 2,
        "from_s": edges_s[:-1],
        "to_s": edges_s[1:],
        "warm_up_s": warm_up_s(point),
        "seeds": len(records),
        "sent": sent.sum(axis=0),
        "delivered": delivered.sum(axis=0),
        "fsp": probability(delivered, sent, drawn),
        **exchange_columns(exchanges, drawn),
        **{
            f"sf{sf}_share": probability(by_sf["sent"][..., at], sent, drawn)
            for at, sf in enumerate(SFS)
        },
    }


class Drift(NamedTuple):
    metric: str
    first: float
    second: float


def drift_of(records: Records) -> Drift | None:
    """The first metric on which the counted time's halves differ, by more than chance and much."""
    if not records["exchanges"].size:
        return None
    of = by_name(records["exchanges"].sum(axis=2).astype(float))
    for metric, x, y in (
        ("message_delivery", of["received"], of["generated"]),
        ("fsp", of["delivered"], of["sent"]),
        ("ack_share", of["acknowledged"], of["confirmed"]),
        ("mean airtime in ms", of["sending_us"] / 1e3, of["sent"]),
    ):
        totals = y.sum(axis=0)
        first, second = values = divide(x.sum(axis=0), totals)
        # A seed's halves share their placements, so its two residuals are paired.
        residuals = divide(x - values * y, totals) @ (-1, 1)
        width = spread_half_width(len(records), (residuals**2).sum(), 1)
        is_share = metric != "mean airtime in ms"
        # Few seeds can agree by luck, so chance is no less than with independent trials.
        variance = values.mean() * (1 - values.mean()) if is_share else values.mean() ** 2
        width = np.fmax(width, 1.96 * np.sqrt(variance * divide(1, totals).sum()))
        matters = _MATTERS_FROM if is_share else _AIRTIME_MATTERS_FROM * second
        if abs(second - first) > np.maximum(_BEYOND_CHANCE * width, matters):
            return Drift(metric, float(first), float(second))
    return None
