"""Outage: the share of devices whose message delivery, within one seed, is below a target."""

import math
from typing import Any, NamedTuple

import numpy as np

from mcengine_kernels.codes import BELOW_SENSITIVITY, DELIVERED, INTERFERENCE, NO_LOCK, NO_PATH

from ..radio import SFS
from ..scenario.point import Point
from .columns import discards_of, drawn_devices
from .counters import Records
from .exchanges import by_name
from .statistics import Array, Estimate, divide, probability

OUTAGE_BREAKDOWNS = (None, "class", "device", "sf", "seed")
FAILURE_CAUSES = ("weak_signal", "blocked", "collisions", "no_path", "gateway_busy", "duty_cycle")
# Counting noise in a device's delivery should stay below both.
_NOISE, _NOISE_OF_THE_REST = 0.025, 0.2
_SPARE_MESSAGES, _FEW_MATTER_FROM = 1.2, 0.01
_BIAS_MATTERS_FROM, _BIAS_OF_ITSELF = 0.005, 0.1


class Deliveries(NamedTuple):
    """By seed and device."""

    received: Array
    messages: Array  # NaN where a seed did not keep its discards

    def out(self, target: float) -> Array:
        is_out: Array = divide(self.received, self.messages) < target
        return is_out


def deliveries_of(point: Point, records: Records) -> Deliveries:
    if point.engine.counts_exchanges:
        of = by_name(records["device_exchanges"])
        return Deliveries(of["received"], of["generated"])
    frames, discarded = (
        records["device_frames"],
        discards_of(records, "device_discarded", "device_captured"),
    )
    return Deliveries(frames[..., DELIVERED], frames.sum(axis=-1) + discarded)


def device_outage(point: Point, records: Records, target: float, by_row: Any) -> Estimate:
    """`by_row` takes counts by seed and device to counts by seed and row."""
    deliveries = deliveries_of(point, records)
    pairs = by_row(deliveries.messages > 0)
    return probability(
        by_row(deliveries.out(target)), pairs, drawn_devices(point, pairs.sum(axis=0))
    )


def outage_by(point: Point, records: Records, target: float, by: str | None) -> Estimate:
    """For each of OUTAGE_BREAKDOWNS but the devices."""

    def by_row(counts: Array) -> Array:
        if by == "sf":
            return np.stack([(counts & (records["device_sf"] == sf)).sum(axis=1) for sf in SFS], 1)
        if by == "class":
            classes = np.split(counts, np.cumsum(point.devices.class_sizes)[:-1], axis=1)
            return np.stack([each.sum(axis=1) for each in classes], 1)
        total: Array = counts.sum(axis=1)
        return total[None] if by == "seed" else total[:, None]

    return device_outage(point, records, target, by_row)


def losses_by_cause(point: Point, records: Records) -> Array:
    """By seed, device and each of FAILURE_CAUSES."""
    frames = records["device_frames"]
    if point.engine.counts_exchanges:
        of = by_name(records["device_exchanges"])
        busy, discarded = of["gateway_busy"], of["discarded"]
    else:
        discarded = np.nan_to_num(discards_of(records, "device_discarded", "device_captured"))
        busy = np.zeros_like(discarded)
    unheard, sent = frames[..., BELOW_SENSITIVITY], frames.sum(axis=-1) + busy
    blocked = np.minimum(unheard, point.settings.propagation.blocked_share * sent)  # on average
    collided = frames[..., NO_LOCK] + frames[..., INTERFERENCE]
    return np.stack(
        [unheard - blocked, blocked, collided, frames[..., NO_PATH], busy, discarded], -1
    )


def failures_by_cause(point: Point, records: Records, target: float) -> dict[str, float]:
    """The devices that are out in a seed, on average, by what lost most of their frames."""
    causes = losses_by_cause(point, records)[deliveries_of(point, records).out(target)].argmax(
        axis=-1
    )
    counts = np.bincount(causes, minlength=len(FAILURE_CAUSES)) / max(len(records), 1)
    return dict(zip(FAILURE_CAUSES, counts.tolist(), strict=True))


def messages_needed(target: float) -> int:
    """Of a device in a seed, to tell on which side of the target it is."""
    noise = min(_NOISE, _NOISE_OF_THE_REST * min(target, 1 - target))
    return math.ceil(round(target * (1 - target) / noise**2, 6))


def _rounded_up(seconds: float) -> float:
    step = 10 ** max(math.floor(math.log10(seconds)) - 1, 0)
    return float(math.ceil(seconds / step) * step)


def duration_needed_s(point: Point, target: float) -> float:
    """For all but the slowest hundredth of the devices."""
    interval_s = np.quantile(
        point.devices.by_device("traffic.interval_s"), 1 - _FEW_MATTER_FROM, method="inverted_cdf"
    )
    return _rounded_up(_SPARE_MESSAGES * messages_needed(target) * float(interval_s))


def _noise_bias(deliveries: Deliveries, target: float) -> tuple[float, float]:
    """The outage, and how far as much counting noise again would move it."""
    from scipy.special import bdtr

    known = deliveries.messages > 0
    messages = deliveries.messages[known].astype(int)
    most_while_out = np.ceil(np.round(target * messages, 6)) - 1
    again = bdtr(most_while_out, messages, deliveries.received[known] / messages).mean()
    outage = float(deliveries.out(target)[known].mean())
    return outage, float(again) - outage


def outage_warning(point: Point, records: Records, target: float) -> str | None:
    if not (len(records) and point.settings.run.per_device):
        return None
    deliveries, needed = deliveries_of(point, records), messages_needed(target)
    if np.isnan(deliveries.messages).any():
        return (
            "Some seeds did not keep their discards by device, and are left out of the "
            "outage. A fresh run has them."
        )
    each = float(np.quantile(deliveries.messages.mean(axis=0), _FEW_MATTER_FROM, method="higher"))
    if each < needed:
        return (
            f"Some devices have only {each:,.{int(each < 10)}f} messages in a seed, and an "
            f"outage at {target:g} needs "
            f"{needed:,}. Counting noise biases it. Run with run.duration_s = "
            f"{duration_needed_s(point, target):.0f}."
        )
    outage, bias = _noise_bias(deliveries, target)
    if 0 < outage < 1 and abs(bias) > max(
        _BIAS_MATTERS_FROM, _BIAS_OF_ITSELF * min(outage, 1 - outage)
    ):
        longer_s = _rounded_up(4 * float(records["duration_us"].mean()) / 1e6)
        return (
            f"Many devices deliver close to {target:g}, so counting noise makes the outage too "
            f"{'high' if bias > 0 else 'low'}, by {abs(bias):.3f} or more. Run with "
            f"run.duration_s = {longer_s:.0f}."
        )
    return None
