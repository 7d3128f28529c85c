"""This module holds the likelihood of received powers and of losses, which both fits maximise.

A frame's power at a gateway is normal in dB, about the mean of its link. The frame arrives there if
that power reaches a threshold, unless it is blocked, and then it arrives nowhere. See "Fitting" in
docs/measurements.md.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ..results.statistics import RULE_OF_THREE, Array

Z_95 = 1.96  # standard errors in the half-width of a 95% confidence interval
LEAST_SPREAD_DB = 0.1
MOST_SPREAD_DB = 30
ARRIVED_ELSEWHERE = -1  # in place of a group

_LEAST_BLOCKED = 1e-9
_MOST_BLOCKED = 0.95
_LARGEST_EXPONENT = 300  # keeps `exp` finite


class ReceivedTerms(NamedTuple):
    """Each term pools the frames that arrived on one link, with one threshold."""

    link: Array
    frames: Array  # how many
    mean_dbm: Array
    sum_of_squares: Array  # of the powers about that mean, in dB²
    threshold_dbm: Array


class LostTerms(NamedTuple):
    """Each term pools the frames that were lost on one link, with one threshold."""

    link: Array
    frames: Array  # how many
    threshold_dbm: Array
    # Frames that arrived nowhere may have been blocked, so their terms are judged together, as a
    # group. The others have ARRIVED_ELSEWHERE.
    group: Array


class Observations(NamedTuple):
    """Observations holds all that a fit knows of the frames."""

    received: ReceivedTerms
    lost: LostTerms
    group_frames: Array  # how many frames each group of lost terms stands for
    arrived_frames: float  # how many arrived anywhere
    is_truncated: bool  # nothing is known of losses, so each power is one that was high enough


class LogLikelihood(NamedTuple):
    """A LogLikelihood holds the value and its derivatives."""

    value: float
    by_mean: Array  # for each link
    by_log_spread: Array  # for each link
    by_blocked: float
    groups_by_blocked: Array  # each group's part of `by_blocked`


def inverse_mills_ratio(z: Array, log_probability: Array) -> Array:
    """Return the standard normal density at `z`, divided by a probability of one of its tails."""
    ratio: Array = np.exp(-z * z / 2 - math.log(math.tau) / 2 - log_probability)
    return ratio


def _received_part(
    observed: Observations, mean_dbm: Array, spread_db: float
) -> tuple[float, Array, Array]:
    """Return the received terms' sum, and each one's derivatives by its mean and the log spread."""
    terms = observed.received
    z = (terms.mean_dbm - mean_dbm[terms.link]) / spread_db
    squares = terms.frames * z * z + terms.sum_of_squares / spread_db**2
    value = -float(squares.sum() / 2 + terms.frames.sum() * math.log(spread_db))
    by_mean = terms.frames * z / spread_db
    by_log_spread = squares - terms.frames

    if observed.is_truncated:  # each density is divided by the chance of being high enough
        z = (mean_dbm[terms.link] - terms.threshold_dbm) / spread_db
        log_above = special.log_ndtr(z)
        by_z = terms.frames * inverse_mills_ratio(z, log_above)
        value = value - float(terms.frames @ log_above)
        by_mean = by_mean - by_z / spread_db
        by_log_spread = by_log_spread + by_z * z
    return value, by_mean, by_log_spread


def _lost_part(
    observed: Observations, mean_dbm: Array, spread_db: float, blocked: float
) -> tuple[float, Array, Array, Array]:
    """Return the lost terms' sum, each one's z and derivative by it, and `groups_by_blocked`."""
    terms = observed.lost
    z = (terms.threshold_dbm - mean_dbm[terms.link]) / spread_db
    log_below = special.log_ndtr(z)

    # A group's frames were blocked, or else too weak at every gateway.
    group_count = len(observed.group_frames)
    log_all_below = np.bincount(terms.group + 1, log_below, group_count + 1)[1:]
    log_faded = math.log1p(-blocked) + log_all_below
    log_blocked = math.log(blocked) if blocked else -np.inf
    log_nowhere = np.logaddexp(log_faded, log_blocked)
    log_ungrouped = np.where(terms.group == ARRIVED_ELSEWHERE, log_below, 0.0)
    value = float(terms.frames @ log_ungrouped + observed.group_frames @ log_nowhere)

    # The last entry is for ARRIVED_ELSEWHERE: such a frame was surely not blocked.
    faded_chance = np.append(np.exp(log_faded - log_nowhere), 1)
    by_z = terms.frames * faded_chance[terms.group] * inverse_mills_ratio(z, log_below)

    any_above = -np.expm1(log_all_below)
    inverse_nowhere = np.exp(np.minimum(-log_nowhere, _LARGEST_EXPONENT))
    return value, z, by_z, observed.group_frames * any_above * inverse_nowhere


def log_likelihood(
    observed: Observations, mean_dbm: Array, spread_db: float, blocked: float
) -> LogLikelihood:
    """Return the log likelihood of a mean power for each link, a spread and a blocked share."""
    received_value, by_mean, by_log_spread = _received_part(observed, mean_dbm, spread_db)
    lost_value, z, by_z, groups_by_blocked = _lost_part(observed, mean_dbm, spread_db, blocked)

    def by_link(of_received: Array, of_lost: Array) -> Array:
        # A higher mean or a wider spread lowers the z of a lost term, hence the minus.
        received = np.bincount(observed.received.link, of_received, len(mean_dbm))
        return received - np.bincount(observed.lost.link, of_lost, len(mean_dbm))

    return LogLikelihood(
        value=received_value + lost_value + observed.arrived_frames * math.log1p(-blocked),
        by_mean=by_link(by_mean, by_z / spread_db),
        by_log_spread=by_link(by_log_spread, by_z * z),
        by_blocked=float(groups_by_blocked.sum() - observed.arrived_frames / (1 - blocked)),
        groups_by_blocked=groups_by_blocked,
    )


def blocked_share_range(is_fitted: bool) -> tuple[float, float, float]:
    """Return the lowest, the first and the highest blocked share that a search tries."""
    if is_fitted:
        return _LEAST_BLOCKED, 0.02, _MOST_BLOCKED
    return 0.0, 0.0, 0.0


def shows_blocking(blocked: float) -> bool:
    """Tell whether a fitted share is off its lower bound, so that curvature gives its interval."""
    return bool(blocked > 2 * _LEAST_BLOCKED)


def zero_blocking_half_width(observed: Observations, is_fitted: bool) -> float:
    """Return the half-width of a blocked share that is at its lower bound."""
    if is_fitted:
        return RULE_OF_THREE / observed.arrived_frames
    return math.nan
