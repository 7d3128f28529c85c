"""This module pools the receptions of fixed links, which is all that their fit needs of them."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..results.statistics import Array, divide


class LinkPowers(NamedTuple):
    """These arrays are by link and threshold. In a log, each SF has a threshold."""

    received: Array  # how many frames
    mean_dbm: Array  # 0 where there are none
    sum_of_squares: Array  # of the powers about that mean, in dB²


class LinkCounts(NamedTuple):
    """LinkCounts holds what was sent and received on links that have each had a reception."""

    powers: LinkPowers
    sender: Array  # by link
    sent: Array  # by sender and threshold
    lost_everywhere: Array  # by sender and threshold
    threshold_dbm: Array

    @property
    def sent_by_link(self) -> Array:
        """Return how many frames were sent, by link and threshold."""
        return np.asarray(self.sent[self.sender])

    @property
    def total_received(self) -> Array:
        """Return how many frames each link received."""
        return np.asarray(self.powers.received.sum(axis=1))


def pooled_powers(
    link: Array, threshold_index: Array, signal_dbm: Array, shape: tuple[int, int]
) -> LinkPowers:
    """Pool receptions. The arrays are by reception, and `shape` counts the links and thresholds."""
    link_count, threshold_count = shape
    cell_count = link_count * threshold_count
    cell = link * threshold_count + threshold_index

    received = np.bincount(cell, minlength=cell_count)
    mean_dbm = np.nan_to_num(divide(np.bincount(cell, signal_dbm, cell_count), received))
    squares = np.bincount(cell, (signal_dbm - mean_dbm[cell]) ** 2, cell_count)
    return LinkPowers(received.reshape(shape), mean_dbm.reshape(shape), squares.reshape(shape))


def with_unknown_levels(powers: LinkPowers, unknown: Array) -> LinkPowers:
    """Add frames that arrived with no level, by link and threshold. Means and spreads stay."""
    link_received = powers.received.sum(axis=1, keepdims=True)
    link_sum_dbm = (powers.received * powers.mean_dbm).sum(axis=1, keepdims=True)
    mean_dbm = np.where(powers.received > 0, powers.mean_dbm, link_sum_dbm / link_received)
    degrees_of_freedom = np.maximum(powers.received - 1, 0).sum()
    variance = powers.sum_of_squares.sum() / max(degrees_of_freedom, 1)
    received = powers.received + unknown
    return LinkPowers(
        received, mean_dbm * (received > 0), powers.sum_of_squares + unknown * variance
    )


def link_delivery(
    sent: Array, threshold_dbm: Array, mean_dbm: Array, spread_db: float, blocked: float
) -> Array:
    """Return the share that each link is expected to deliver. `sent` is by link and threshold."""
    chances = special.ndtr((mean_dbm[:, None] - threshold_dbm) / spread_db)
    return (1 - blocked) * divide((sent * chances).sum(axis=1), sent.sum(axis=1))
