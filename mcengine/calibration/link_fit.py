"""This module fits a mean power to each fixed link, and one spread and blocked share to all."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..results.statistics import Array, Estimate
from .likelihood import (
    ARRIVED_ELSEWHERE,
    LEAST_SPREAD_DB,
    MOST_SPREAD_DB,
    Z_95,
    LostTerms,
    Observations,
    ReceivedTerms,
    blocked_share_range,
    log_likelihood,
    shows_blocking,
    zero_blocking_half_width,
)
from .link_counts import LinkCounts, link_delivery
from .maximum import curvature, maximise

# The vector that is fitted holds each link's mean power, and then these two.
_LOG_SPREAD = -2
_BLOCKED = -1

_DEEPEST_DB = 20  # how far below the threshold a truncated fit may put a link's mean
_MEAN_STEP_DB = 1e-3  # of a finite difference
_LEAST_CURVATURE = 1e-4
_BISECTIONS = 40

# A link goes by its delivery if it has this many frames both received and lost, or if the fit
# misses its count by this many frames and this many standard errors.
_ENOUGH_FRAMES = 10
_FAR_OFF_FRAMES = 5
_FAR_OFF_ERRORS = 3


class LinkFit(NamedTuple):
    """A LinkFit holds the fitted values, each with the half-width of its 95% interval."""

    mean_dbm: Estimate  # by link
    spread_db: Estimate
    blocked_share: Estimate


def _observations(counts: LinkCounts, is_truncated: bool) -> Observations:
    powers = counts.powers
    link, threshold = np.nonzero(powers.received)
    received = ReceivedTerms(
        link=link,
        frames=powers.received[link, threshold],
        mean_dbm=powers.mean_dbm[link, threshold],
        sum_of_squares=powers.sum_of_squares[link, threshold],
        threshold_dbm=counts.threshold_dbm[threshold],
    )

    arrived = counts.sent - counts.lost_everywhere
    lost_only_here = arrived[counts.sender] - powers.received
    lost_everywhere = counts.lost_everywhere
    if is_truncated:
        lost_only_here = np.zeros_like(lost_only_here)
        lost_everywhere = np.zeros_like(lost_everywhere)

    # The frames that one sender lost everywhere, at one threshold, form a group.
    is_group = lost_everywhere > 0
    group = np.cumsum(is_group).reshape(is_group.shape) - 1
    lone_link, lone_threshold = np.nonzero(lost_only_here)
    grouped_link, grouped_threshold = np.nonzero(lost_everywhere[counts.sender])
    lone = (lone_link, lone_threshold)
    grouped = (counts.sender[grouped_link], grouped_threshold)
    lost = LostTerms(
        link=np.append(lone_link, grouped_link),
        frames=np.append(lost_only_here[lone], lost_everywhere[grouped]),
        threshold_dbm=counts.threshold_dbm[np.append(lone_threshold, grouped_threshold)],
        group=np.append(np.full(len(lone_link), ARRIVED_ELSEWHERE), group[grouped]),
    )
    group_frames = lost_everywhere[is_group]
    return Observations(received, lost, group_frames, float(arrived.sum()), is_truncated)


def _degrees_of_freedom(counts: LinkCounts) -> int:
    """Return the receptions that are left for the spread, since each link's mean uses up one."""
    return max(int(counts.total_received.sum()) - len(counts.sender), 1)


def _search_space(counts: LinkCounts, is_truncated: bool) -> tuple[Array, Array, Array, Array]:
    """Return the parameters' start, scales, and lower and upper bounds."""
    powers = counts.powers
    received = counts.total_received
    link_count = len(received)
    mean_dbm = (powers.received * powers.mean_dbm).sum(axis=1) / received
    variance = powers.sum_of_squares.sum() / _degrees_of_freedom(counts)
    spread_db = float(np.clip(math.sqrt(variance), 1, 20))
    common_scales = np.array([1, 0.3]) / math.sqrt(received.sum())
    scales = np.append(spread_db / np.sqrt(received), common_scales)

    least_blocked, first_blocked, most_blocked = blocked_share_range(not is_truncated)
    least_dbm = counts.threshold_dbm.min() - _DEEPEST_DB if is_truncated else -np.inf
    low = np.append(np.full(link_count, least_dbm), [math.log(LEAST_SPREAD_DB), least_blocked])
    high = np.append(np.full(link_count, np.inf), [math.log(MOST_SPREAD_DB), most_blocked])
    start = np.append(mean_dbm, [math.log(spread_db), first_blocked])
    return np.clip(start, low, high), scales, low, high


def _half_widths(
    gradient: Callable[[Array], Array], best: Array, scales: Array
) -> tuple[Array, Array]:
    """Return the half-widths of the means, and of the log spread and any blocked share.

    Links meet only through those two common values, or nearly so. The means' block of the Hessian
    is thus taken as diagonal, which keeps the work linear in the number of links.
    """
    link_count = len(best) - 2
    common = [link_count]
    if shows_blocking(best[_BLOCKED]):
        common.append(link_count + 1)
    common_rows = curvature(gradient, best, scales, common)

    moved = best.copy()
    moved[:link_count] += _MEAN_STEP_DB
    diagonal = (gradient(best) - gradient(moved))[:link_count] / _MEAN_STEP_DB
    diagonal = np.maximum(diagonal, _LEAST_CURVATURE)

    # The Hessian is inverted by blocks, with the Schur complement of that diagonal.
    mixed = common_rows[:, :link_count]
    coupling = mixed / diagonal
    covariance = np.linalg.pinv(common_rows[:, common] - coupling @ mixed.T)
    mean_variances = 1 / diagonal + np.einsum("il,ij,jl->l", coupling, covariance, coupling)
    return Z_95 * np.sqrt(np.abs(mean_variances)), Z_95 * np.sqrt(np.abs(np.diag(covariance)))


def _means_that_deliver(
    counts: LinkCounts, shares: Array, spread_db: float, blocked: float
) -> Array:
    """Return the mean powers at which the links deliver these shares, by bisection."""
    sent = counts.sent_by_link
    low_dbm = np.full(len(shares), counts.threshold_dbm.min() - 5 * spread_db)
    high_dbm = np.full(len(shares), counts.threshold_dbm.max() + 3 * spread_db)
    for _ in range(_BISECTIONS):
        middle_dbm = (low_dbm + high_dbm) / 2
        delivery = link_delivery(sent, counts.threshold_dbm, middle_dbm, spread_db, blocked)
        is_too_low = delivery < shares
        low_dbm = np.where(is_too_low, middle_dbm, low_dbm)
        high_dbm = np.where(is_too_low, high_dbm, middle_dbm)
    return low_dbm


def _moved_to_meet_delivery(counts: LinkCounts, fit: LinkFit) -> LinkFit:
    """Return the fit with some links' means moved, so that they deliver what was counted.

    Gateways differ in noise, so a link with enough of both outcomes goes by its delivery. So does
    one with few of either, if its powers alone predict a count far from the one seen.
    """
    mean_dbm, width_db = fit.mean_dbm
    spread_db = float(fit.spread_db.value)
    blocked = float(fit.blocked_share.value)
    sent = counts.sent_by_link.sum(axis=1)
    received = counts.total_received

    has_enough = np.minimum(received, sent - received) >= _ENOUGH_FRAMES
    fitted_shares = link_delivery(
        counts.sent_by_link, counts.threshold_dbm, mean_dbm, spread_db, blocked
    )
    expected = sent * fitted_shares
    count_error = np.sqrt(expected * (1 - expected / sent))
    far_off_from = np.maximum(_FAR_OFF_FRAMES, _FAR_OFF_ERRORS * count_error)
    is_far_off = np.abs(expected - received) >= far_off_from

    shares = np.minimum(received, sent - 0.5) / sent  # a share of 1 would need an infinite power
    share_width = Z_95 * np.sqrt(shares * (1 - shares) / sent)
    low_dbm = _means_that_deliver(counts, shares - share_width, spread_db, blocked)
    moved_dbm = _means_that_deliver(counts, shares, spread_db, blocked)
    high_dbm = _means_that_deliver(counts, shares + share_width, spread_db, blocked)
    width_by_count_db = np.maximum(high_dbm - moved_dbm, moved_dbm - low_dbm)
    move_in_spreads = np.abs(moved_dbm - mean_dbm) / spread_db
    width_by_spread_db = move_in_spreads * np.nan_to_num(fit.spread_db.half_width)

    # Where blocking alone explains the losses, they tell only that the link is strong.
    blocking_explains = shares + share_width >= 1 - blocked
    is_strong = blocking_explains & (mean_dbm >= low_dbm)
    is_moved = (has_enough | is_far_off) & ~is_strong
    means = Estimate(
        np.where(is_moved, moved_dbm, mean_dbm),
        np.where(is_moved, width_by_count_db + width_by_spread_db, width_db),
    )
    return fit._replace(mean_dbm=means)


def fit_links(counts: LinkCounts, is_truncated: bool) -> LinkFit:
    """Return the fit of these links. `is_truncated` says that nothing is known of losses."""
    observed = _observations(counts, is_truncated)
    link_count = len(counts.sender)

    def value_and_gradient(parameters: Array) -> tuple[float, Array]:
        spread_db = math.exp(parameters[_LOG_SPREAD])
        found = log_likelihood(observed, parameters[:link_count], spread_db, parameters[_BLOCKED])
        return found.value, np.append(found.by_mean, [found.by_log_spread.sum(), found.by_blocked])

    def gradient(parameters: Array) -> Array:
        return value_and_gradient(parameters)[1]

    start, scales, low, high = _search_space(counts, is_truncated)
    best = maximise(value_and_gradient, start, scales, low, high)
    mean_widths_db, common_widths = _half_widths(gradient, best, scales)

    bessel_correction = math.sqrt(counts.total_received.sum() / _degrees_of_freedom(counts))
    spread_db = min(math.exp(best[_LOG_SPREAD]) * bessel_correction, MOST_SPREAD_DB)
    if shows_blocking(best[_BLOCKED]):
        blocked_width = common_widths[1]
    else:
        blocked_width = zero_blocking_half_width(observed, is_fitted=not is_truncated)
    fit = LinkFit(
        mean_dbm=Estimate(best[:link_count], mean_widths_db),
        spread_db=Estimate(np.array(spread_db), np.array(spread_db * common_widths[0])),
        blocked_share=Estimate(np.array(best[_BLOCKED]), np.array(blocked_width)),
    )
    if is_truncated:
        return fit
    return _moved_to_meet_delivery(counts, fit)
