"""The likelihood of received powers and of losses. See docs/measurements.md."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ..results.statistics import Array

SPREAD_DB, LEAST_BLOCKED, MOST_BLOCKED = (0.1, 30), 1e-9, 0.95


class Evidence(NamedTuple):
    """Alike observations may be pooled into one term. Each has a mean power, by its `link`."""

    # Terms for what arrived:
    link: Array
    frames: Array
    mean_dbm: Array
    squares_db: Array  # about that mean
    threshold_dbm: Array
    # For what did not:
    lost_link: Array
    lost_count: Array
    lost_threshold_dbm: Array
    lost_group: Array  # of frames that arrived nowhere, or -1 if they arrived elsewhere
    group_count: Array
    arrived: float  # frames that arrived anywhere
    is_truncated: bool  # nothing is known of losses, so each power is one that was high enough


class Slopes(NamedTuple):
    """The log likelihood, and its derivatives."""

    value: float
    by_mean: Array  # by link
    by_spread: Array  # likewise, by the logarithm of the spread
    by_blocked: float
    group_by_blocked: Array


def hazard_of(z: Array, log_below: Array) -> Array:
    hazard: Array = np.exp(-z * z / 2 - math.log(math.tau) / 2 - log_below)
    return hazard


def slopes(evidence: Evidence, mean_dbm: Array, spread_db: float, blocked: float) -> Slopes:
    links, count = len(mean_dbm), evidence.frames
    z = (evidence.mean_dbm - mean_dbm[evidence.link]) / spread_db
    squares = count * z * z + evidence.squares_db / spread_db**2
    value = -float(squares.sum() / 2 + count.sum() * math.log(spread_db))
    by_mean, by_spread = count * z / spread_db, squares - count
    if evidence.is_truncated:
        z = (mean_dbm[evidence.link] - evidence.threshold_dbm) / spread_db
        log_above = special.log_ndtr(z)
        pull = count * hazard_of(z, log_above)
        value, by_mean, by_spread = (
            value - float(count @ log_above),
            by_mean - pull / spread_db,
            by_spread + pull * z,
        )

    z = (evidence.lost_threshold_dbm - mean_dbm[evidence.lost_link]) / spread_db
    log_below, group = special.log_ndtr(z), evidence.lost_group
    log_all_below = np.bincount(group + 1, log_below, len(evidence.group_count) + 1)[1:]
    log_faded = math.log1p(-blocked) + log_all_below
    log_nowhere = np.logaddexp(log_faded, math.log(blocked) if blocked else -np.inf)
    value += float(
        evidence.lost_count @ (log_below * (group < 0)) + evidence.group_count @ log_nowhere
    )
    pull = (
        evidence.lost_count
        * np.append(np.exp(log_faded - log_nowhere), 1)[group]
        * hazard_of(z, log_below)
    )
    by_group = (
        evidence.group_count * -np.expm1(log_all_below) * np.exp(np.minimum(-log_nowhere, 300))
    )
    return Slopes(
        value + evidence.arrived * math.log1p(-blocked),
        np.bincount(evidence.link, by_mean, links)
        - np.bincount(evidence.lost_link, pull / spread_db, links),
        np.bincount(evidence.link, by_spread, links)
        - np.bincount(evidence.lost_link, pull * z, links),
        float(by_group.sum() - evidence.arrived / (1 - blocked)),
        by_group,
    )
