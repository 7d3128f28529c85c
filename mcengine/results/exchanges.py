"""The formulas for a network with feedback: its messages, downlinks and delays.

An exchange is an uplink frame with the downlink that may answer it. The counters of exchanges have
what is counted, as named in EXCHANGES, along their last axis.
"""

import math
from functools import cache
from typing import Any

import numpy as np

from mcengine_kernels.codes import DELAY_BINS, DELAY_OFFSET, DELAY_SHIFT, EXCHANGES

from .columns import Columns
from .metrics import metric_named
from .statistics import Array, Estimate, divide, probability, ratio, spread_half_width

_QUANTILE = 0.95


def by_name(exchanges: Array) -> dict[str, Array]:
    """Split a counter of exchanges along its last axis, into an array for each name."""
    return dict(zip(EXCHANGES, np.moveaxis(exchanges, -1, 0), strict=True))


def exchange_columns(exchanges: Array, drawn: Any) -> Columns:
    """Return the columns of messages and downlinks, from exchanges by seed and row."""
    counts = by_name(exchanges)
    sent_messages = counts["generated"] - counts["discarded"]
    sent_downlinks = counts["rx1"] + counts["rx2"]
    due_downlinks = sent_downlinks + counts["unsent"]
    return {
        "discarded": counts["discarded"].sum(axis=0),
        "message_delivery": probability(counts["received"], counts["generated"], drawn),
        "ack_share": probability(counts["acknowledged"], counts["confirmed"], drawn),
        "frames_per_message": ratio(counts["message_frames"], sent_messages),
        "gateway_busy_share": probability(counts["gateway_busy"], counts["sent"], drawn),
        "downlinks_due": due_downlinks.sum(axis=0),
        "rx1_share": probability(counts["rx1"], due_downlinks, drawn),
        "rx2_share": probability(counts["rx2"], due_downlinks, drawn),
        "unsent_share": probability(counts["unsent"], due_downlinks, drawn),
        "downlink_delivery": probability(counts["downlinks_received"], sent_downlinks, drawn),
        "delay_s": ratio(counts["delay_us"] / 1e6, counts["received"]),
    }


def feedback_columns(exchanges: Array, delays: Array, drawn: Any) -> Columns:
    """Return `exchange_columns`, and the percentile that the histogram of `delays` gives."""
    return exchange_columns(exchanges, drawn) | {"delay_p95_s": delay_p95_s(delays)}


@cache
def columns_without_feedback() -> Columns:
    """Return what stands in a network without feedback for the columns that only feedback fills.

    With these, all points of a sweep have the same columns in the same order.
    """
    # The formulas tell the columns and their order, and the records tell the values.
    no_exchanges = np.zeros((1, 1, len(EXCHANGES)), int)
    no_delays = np.zeros((1, 1, DELAY_BINS), int)
    formulas = feedback_columns(no_exchanges, no_delays, math.inf)
    del formulas["discarded"], formulas["message_delivery"]  # `message_columns` gives these

    columns: Columns = {}
    for name, column in formulas.items():
        if isinstance(column, Estimate):
            value = metric_named(name).without_feedback
            half_width = math.nan if math.isnan(value) else 0.0
            columns[name] = Estimate(np.array(value), np.array(half_width))
        else:
            columns[name] = 0  # a count
    return columns


def delay_edges_s(bins: int) -> Array:
    """Return the edges of a histogram of delays that has so many bins.

    The first bin takes all that is shorter, and the last all that is longer.
    """
    # The kernels take a delay's bin from the leading bits of its microseconds as a float32.
    finest_bins = np.arange(0, DELAY_BINS + 1, DELAY_BINS // bins)
    bits = (finest_bins + DELAY_OFFSET) << DELAY_SHIFT
    edges_s: Array = bits.astype(np.int32).view(np.float32).astype(float) / 1e6
    edges_s[0] = 0
    edges_s[-1] = math.nan
    return edges_s


def _bin_of_quantile(cumulative: Array, quantile: Any) -> Array:
    """Return the bin that holds each row's quantile, from cumulative counts by row and bin."""
    total = cumulative[:, -1]
    rank = np.clip(quantile * total, 1, total)
    bins: Array = (cumulative[:, :-1] < rank[:, None]).sum(axis=-1)
    return bins


def _share_half_width(cumulative: Array, bins: Array) -> Array:
    """Return the half-width of the share of delays up to the end of each row's bin.

    `cumulative` has counts by seed, row and bin.
    """
    messages = cumulative[..., -1]
    total = messages.sum(axis=0)
    within = cumulative[:, np.arange(len(bins)), bins]
    share = divide(within.sum(axis=0), total)
    squared_residuals = ((within - share * messages) ** 2).sum(axis=0)
    between_seeds = spread_half_width(len(cumulative), squared_residuals, total)
    # Delays bunch at the airtimes, where the share up to a bin's end can be 1 in every seed.
    if_independent = 1.96 * np.sqrt(divide(_QUANTILE * (1 - _QUANTILE), total))
    half_width: Array = np.maximum(between_seeds, if_independent)
    return half_width


def delay_p95_s(delays: Array) -> Estimate:
    """Return the 95th percentile of the delay, from counts by seed, row and bin.

    The value is the middle of the bin that holds it. The interval is Woodruff's (1952): that of the
    share below the value, taken back through the pooled distribution, and out to the bins' edges.
    """
    edges_s = delay_edges_s(delays.shape[-1])
    cumulative = delays.cumsum(axis=-1, dtype=np.int64)
    pooled = cumulative.sum(axis=0)

    bins = _bin_of_quantile(pooled, _QUANTILE)
    has_delays = pooled[:, -1] > 0
    value_s = np.where(has_delays, (edges_s[bins] + edges_s[bins + 1]) / 2, np.nan)

    share_width = _share_half_width(cumulative, bins)
    low_s = edges_s[_bin_of_quantile(pooled, _QUANTILE - share_width)]
    high_s = edges_s[_bin_of_quantile(pooled, _QUANTILE + share_width) + 1]
    half_width_s = np.maximum(value_s - low_s, high_s - value_s)
    return Estimate(value_s, np.where(np.isnan(share_width), np.nan, half_width_s))
