"""How evenly the devices' messages are delivered: Jain's index, and the whole distribution.

Both go by each device's message delivery within one seed, as the outage does. A mean over the seeds
would average a device's shadowing away.
"""

import math
from typing import NamedTuple

import numpy as np

from ..radio import SFS
from ..scenario.point import Point
from .columns import drawn_devices
from .counters import Records
from .outage import Deliveries, deliveries_of
from .statistics import Array, Estimate, Pooled, certainty_bound, divide, spread_half_width

JAIN_BREAKDOWNS = (None, "class", "sf", "seed")

_LEAST_MESSAGES = 2  # of a device in a seed; with fewer, its squared delivery has no estimate
_DISTRIBUTION_DECIMALS = 4  # so a distribution has at most 10,001 steps
# Counting noise visibly widens a distribution above both of these.
_VISIBLE_NOISE = 0.01  # its standard deviation
_VISIBLE_NOISE_SHARE = 0.1  # its share of the distribution's variance


class _Sums(NamedTuple):
    """_Sums holds sums over the devices that have enough messages. Each is by seed and row."""

    devices: Array
    messages: Array
    delivery: Array
    squared_delivery: Array


def _sums(deliveries: Deliveries, device_rows: Array, row_count: int) -> _Sums:
    """Add up each row's devices. `device_rows` has each device's row, and may be by seed too."""
    seed_count = len(deliveries.messages)
    is_counted = deliveries.messages >= _LEAST_MESSAGES
    cells = np.arange(seed_count)[:, None] * row_count + device_rows
    cells = np.broadcast_to(cells, is_counted.shape)[is_counted]

    def total(values: Array) -> Array:
        return np.bincount(cells, values, seed_count * row_count).reshape(seed_count, row_count)

    received = deliveries.received[is_counted].astype(float)
    messages = deliveries.messages[is_counted].astype(float)
    # The square of received / messages would hold the counting noise, and so lower the index.
    squared_delivery = received * (received - 1) / (messages * (messages - 1))
    sums = _Sums(
        devices=total(np.ones_like(messages)),
        messages=total(messages),
        delivery=total(received / messages),
        squared_delivery=total(squared_delivery),
    )
    lacks_discards = np.isnan(deliveries.messages).any(axis=1, keepdims=True)
    return sums._replace(devices=np.where(lacks_discards, np.nan, sums.devices))


def _mean_over_seeds(point: Point, sums: _Sums) -> Estimate:
    """Return each row's mean index, over the seeds that have one.

    A seed has none if no device delivered two messages. A row has none at all if any of its seeds
    did not keep its discards.
    """
    index = divide(sums.delivery**2, sums.devices * sums.squared_delivery)
    index[:, np.isnan(sums.devices).any(axis=0)] = np.nan
    has_index = ~np.isnan(index)
    seed_counts = has_index.sum(axis=0)
    value = divide(np.nansum(index, axis=0), seed_counts)

    errors = np.where(has_index, divide(index - value, seed_counts), 0)
    half_width = np.empty_like(value)
    for row, seed_count in enumerate(seed_counts):
        half_width[row] = spread_half_width(seed_count, errors[:, row] @ errors[:, row], 1)

    # Where nothing was lost, the seeds agree exactly. The index is still no surer than that.
    devices = sums.devices.sum(axis=0)
    lost_nothing = (value == 1) & (sums.delivery.sum(axis=0) == devices)
    trials = np.minimum(sums.messages.sum(axis=0), drawn_devices(point, devices))
    estimate = Pooled(value, np.where(lost_nothing, certainty_bound(trials), half_width))
    estimate.errors = errors
    return estimate


def jain_by(point: Point, records: Records, by: str | None) -> Estimate:
    """Return Jain's index among each row's devices, for any of JAIN_BREAKDOWNS.

    It is not cut off at 1. Equal devices give values on both sides of 1, and so their mean is 1.
    """
    if not point.settings.run.per_device:
        return Estimate(np.array(math.nan), np.array(math.nan))
    deliveries = deliveries_of(point, records)
    if by == "sf":
        sums = _sums(deliveries, records["device_sf"] - SFS[0], len(SFS))
    elif by == "class":
        class_sizes = point.devices.class_sizes
        classes = np.repeat(np.arange(len(class_sizes)), class_sizes)
        sums = _sums(deliveries, classes, len(class_sizes))
    elif by is None:
        sums = _sums(deliveries, np.array(0), 1)
    elif by == "seed":
        # The seeds move to the axis of rows, where each is a sample of one.
        sums = _Sums(*(by_seed.T for by_seed in _sums(deliveries, np.array(0), 1)))
    else:
        raise ValueError(f"There is no Jain's index by {by}.")
    return _mean_over_seeds(point, sums)


class Distribution(NamedTuple):
    """A Distribution is that of the message delivery over all pairs of a device and a seed."""

    delivery: Array  # the values that occur, ascending
    share: Array  # of the pairs, those that deliver each value or less
    median_messages: float  # of a device in a seed
    noise: float  # the standard deviation that counting alone gives a device's delivery
    is_widened: bool  # by that noise, so much that one can see it


def _noise_variance(delivery: Array, messages: Array) -> float:
    """Return the mean variance of a device's counted delivery about its true one."""
    own = divide(delivery * (1 - delivery), messages - 1)
    # A single message tells nothing of its device's variance, so the network's stands in.
    of_single_message = delivery.mean() * (1 - delivery.mean())
    return float(np.where(messages > 1, own, of_single_message).mean())


def delivery_distribution(
    point: Point, records: Records, sf: int | None = None
) -> Distribution | None:
    """Return the distribution over all devices, or over those that end a seed at this SF.

    Devices without a message are left out. Return None if no device is left, or if any seed did not
    keep its discards.
    """
    deliveries = deliveries_of(point, records)
    is_counted = deliveries.messages > 0
    if sf is not None:
        is_counted &= records["device_sf"] == sf
    if np.isnan(deliveries.messages).any() or not is_counted.any():
        return None
    messages = deliveries.messages[is_counted]
    delivery = deliveries.received[is_counted] / messages
    values, counts = np.unique(delivery.round(_DISTRIBUTION_DECIMALS), return_counts=True)

    noise_variance = _noise_variance(delivery, messages)
    noise = math.sqrt(noise_variance)
    is_much_of_the_spread = noise_variance > _VISIBLE_NOISE_SHARE * float(delivery.var())
    return Distribution(
        delivery=values,
        share=counts.cumsum() / len(delivery),
        median_messages=float(np.median(messages)),
        noise=noise,
        is_widened=noise > _VISIBLE_NOISE and is_much_of_the_spread,
    )
