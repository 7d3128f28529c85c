"""Outage: the share of devices whose message delivery, within one seed, is below a target.

Such a device is "out" in that seed. This module also tells why devices are out, and whether a run
was long enough to tell.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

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

# The counting noise in a device's delivery should stay below both of these.
_MOST_NOISE = 0.025
_MOST_RELATIVE_NOISE = 0.2  # of the distance from the target to 0 or 1, whichever is nearer
# The bias that this noise gives the outage is worth a warning above both of these.
_MOST_BIAS = 0.005
_MOST_RELATIVE_BIAS = 0.1  # of the distance from the outage to 0 or 1, whichever is nearer

_SLOWEST_SHARE = 0.01  # this share of the devices may have too few messages
_SPARE_MESSAGES_FACTOR = 1.2


class Deliveries(NamedTuple):
    """Deliveries holds counts of messages, by seed and device."""

    received: Array
    messages: Array  # NaN where a seed did not keep its discards

    def out(self, target: float) -> Array:
        """Tell for each seed and device whether it delivered less than the target."""
        is_out: Array = divide(self.received, self.messages) < target
        return is_out


def _device_discards(records: Records) -> Array:
    return discards_of(records, "device_discarded", like="device_captured")


def deliveries_of(point: Point, records: Records) -> Deliveries:
    """Return each device's messages, and those of them that were received."""
    if point.engine.counts_exchanges:
        counts = by_name(records["device_exchanges"])
        return Deliveries(counts["received"], counts["generated"])
    frames = records["device_frames"]
    return Deliveries(frames[..., DELIVERED], frames.sum(axis=-1) + _device_discards(records))


def device_outage(
    point: Point, records: Records, target: float, by_row: Callable[[Array], Array]
) -> Estimate:
    """Return each row's outage. A device counts only in the seeds in which it had a message.

    `by_row` takes flags by seed and device to counts by seed and row.
    """
    deliveries = deliveries_of(point, records)
    counted = by_row(deliveries.messages > 0)
    out = by_row(deliveries.out(target))
    return probability(out, counted, drawn_devices(point, counted.sum(axis=0)))


def outage_by(point: Point, records: Records, target: float, by: str | None) -> Estimate:
    """Return each row's outage, for any of OUTAGE_BREAKDOWNS except that by device."""

    def by_row(flags: Array) -> Array:
        if by == "sf":
            of_each_sf = [flags & (records["device_sf"] == sf) for sf in SFS]
            return np.stack([group.sum(axis=1) for group in of_each_sf], axis=1)
        if by == "class":
            class_starts = np.cumsum(point.devices.class_sizes)[:-1]
            of_each_class = np.split(flags, class_starts, axis=1)
            return np.stack([group.sum(axis=1) for group in of_each_class], axis=1)
        by_seed: Array = flags.sum(axis=1)
        if by == "seed":
            return by_seed[None]
        if by is None:
            return by_seed[:, None]
        raise ValueError(f"There is no outage by {by}.")

    return device_outage(point, records, target, by_row)


def losses_by_cause(point: Point, records: Records) -> Array:
    """Return the lost frames and discarded messages by seed, device and each of FAILURE_CAUSES."""
    frames = records["device_frames"]
    if point.engine.counts_exchanges:
        counts = by_name(records["device_exchanges"])
        busy = counts["gateway_busy"]
        discarded = counts["discarded"]
    else:
        discarded = np.nan_to_num(_device_discards(records))
        busy = np.zeros_like(discarded)
    sent = frames.sum(axis=-1) + busy
    unheard = frames[..., BELOW_SENSITIVITY]
    # Blocked frames are counted among the unheard ones, so only their average is known.
    blocked = np.minimum(unheard, point.settings.propagation.blocked_share * sent)
    losses = {
        "weak_signal": unheard - blocked,
        "blocked": blocked,
        "collisions": frames[..., NO_LOCK] + frames[..., INTERFERENCE],
        "no_path": frames[..., NO_PATH],
        "gateway_busy": busy,
        "duty_cycle": discarded,
    }
    return np.stack([losses[cause] for cause in FAILURE_CAUSES], axis=-1)


def failures_by_cause(point: Point, records: Records, target: float) -> dict[str, float]:
    """Return how many devices are out in an average seed, by what lost most of their frames."""
    is_out = deliveries_of(point, records).out(target)
    main_causes = losses_by_cause(point, records)[is_out].argmax(axis=-1)
    devices = np.bincount(main_causes, minlength=len(FAILURE_CAUSES)) / max(len(records), 1)
    return dict(zip(FAILURE_CAUSES, devices.tolist(), strict=True))


def messages_needed(target: float) -> int:
    """Return the messages that a device needs in a seed to show its side of the target."""
    noise = min(_MOST_NOISE, _MOST_RELATIVE_NOISE * min(target, 1 - target))
    return math.ceil(round(target * (1 - target) / noise**2, 6))


def _rounded_up(seconds: float) -> float:
    """Round up to two significant digits, or to whole seconds."""
    step = 10 ** max(math.floor(math.log10(seconds)) - 1, 0)
    return float(math.ceil(seconds / step) * step)


def duration_needed_s(point: Point, target: float) -> float:
    """Return a seed's length at which all but the slowest devices have `messages_needed`."""
    intervals_s = point.devices.by_device("traffic.interval_s")
    slow_interval_s = np.quantile(intervals_s, 1 - _SLOWEST_SHARE, method="inverted_cdf")
    return _rounded_up(_SPARE_MESSAGES_FACTOR * messages_needed(target) * float(slow_interval_s))


def _outage_and_bias(deliveries: Deliveries, target: float) -> tuple[float, float]:
    """Return the outage, and how far as much counting noise again would move it."""
    from scipy.special import bdtr  # the binomial distribution function

    has_messages = deliveries.messages > 0
    messages = deliveries.messages[has_messages].astype(int)
    delivery = deliveries.received[has_messages] / messages
    most_received_if_out = np.ceil(np.round(target * messages, 6)) - 1
    noisier_outage = bdtr(most_received_if_out, messages, delivery).mean()
    outage = float(deliveries.out(target)[has_messages].mean())
    return outage, float(noisier_outage) - outage


def _few_messages_warning(point: Point, deliveries: Deliveries, target: float) -> str | None:
    messages_by_device = deliveries.messages.mean(axis=0)
    fewest = float(np.quantile(messages_by_device, _SLOWEST_SHARE, method="higher"))
    needed = messages_needed(target)
    if fewest >= needed:
        return None
    decimals = 1 if fewest < 10 else 0
    return (
        f"Some devices have only {fewest:,.{decimals}f} messages in a seed, and an outage at "
        f"{target:g} needs {needed:,}. Counting noise biases it. Run with run.duration_s = "
        f"{duration_needed_s(point, target):.0f}."
    )


def _bias_warning(records: Records, deliveries: Deliveries, target: float) -> str | None:
    outage, bias = _outage_and_bias(deliveries, target)
    tolerated = max(_MOST_BIAS, _MOST_RELATIVE_BIAS * min(outage, 1 - outage))
    if not (0 < outage < 1 and abs(bias) > tolerated):
        return None
    direction = "high" if bias > 0 else "low"
    # Four times the messages halve the noise.
    longer_s = _rounded_up(4 * float(records["duration_us"].mean()) / 1e6)
    return (
        f"Many devices deliver close to {target:g}, so counting noise makes the outage too "
        f"{direction}, by {abs(bias):.3f} or more. Run with run.duration_s = {longer_s:.0f}."
    )


def outage_warning(point: Point, records: Records, target: float) -> str | None:
    """Return why the outage at this target is in doubt, or None if it is not."""
    if not (len(records) and point.settings.run.per_device):
        return None
    deliveries = deliveries_of(point, records)
    if np.isnan(deliveries.messages).any():
        return (
            "Some seeds did not keep their discards by device, and are left out of the "
            "outage. A fresh run has them."
        )
    few_messages = _few_messages_warning(point, deliveries, target)
    return few_messages or _bias_warning(records, deliveries, target)
