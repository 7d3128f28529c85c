"""A mean power for each fixed link, with one spread and one blocked share for all."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ..results.statistics import RULE_OF_THREE, Array, Estimate, divide
from .likelihood import LEAST_BLOCKED, MOST_BLOCKED, SPREAD_DB, Evidence, slopes
from .maximum import curvature, maximise

_ENOUGH, _FEW, _DEEPEST_DB = 10, 5, 20


class LinkCounts(NamedTuple):
    """By link and kind of frame, which is its SF. Every link has had a reception."""

    sender: Array  # by link
    received: Array
    mean_dbm: Array
    squares_db: Array
    sent: Array  # by sender and kind, as is the next
    nowhere: Array
    threshold_dbm: Array  # by kind


class LinkFit(NamedTuple):
    mean_dbm: Estimate  # by link
    spread_db: Estimate
    blocked_share: Estimate


def link_counts(
    link: Array,
    kind: Array,
    signal_dbm: Array,
    sender: Array,
    sent: Array,
    nowhere: Array,
    threshold_dbm: Array,
) -> LinkCounts:
    """From each reception's link, kind and power."""
    shape, cell = (len(sender), len(threshold_dbm)), link * len(threshold_dbm) + kind

    def total(values: Array | None) -> Array:
        return np.bincount(cell, values, math.prod(shape))

    mean_dbm = np.nan_to_num(divide(total(signal_dbm), total(None)))
    pooled = (
        each.reshape(shape)
        for each in (total(None), mean_dbm, total((signal_dbm - mean_dbm[cell]) ** 2))
    )
    return LinkCounts(
        sender, next(pooled), next(pooled), next(pooled), sent, nowhere, threshold_dbm
    )


def _evidence(counts: LinkCounts, is_truncated: bool) -> Evidence:
    link, kind = got = np.nonzero(counts.received)
    nowhere = counts.nowhere * (not is_truncated)
    elsewhere = ((counts.sent - counts.nowhere)[counts.sender] - counts.received) * (
        not is_truncated
    )
    alone, together = np.nonzero(elsewhere), np.nonzero(nowhere[counts.sender])
    group = np.cumsum(nowhere > 0).reshape(nowhere.shape) - 1
    return Evidence(
        *(
            link,
            counts.received[got],
            counts.mean_dbm[got],
            counts.squares_db[got],
            counts.threshold_dbm[kind],
        ),
        np.append(alone[0], together[0]),
        np.append(elsewhere[alone], nowhere[counts.sender][together]),
        counts.threshold_dbm[np.append(alone[1], together[1])],
        np.append(np.full(len(alone[0]), -1), group[counts.sender][together]),
        nowhere[nowhere > 0],
        float((counts.sent - counts.nowhere).sum()),
        is_truncated,
    )


def link_delivery(
    sent: Array, threshold_dbm: Array, mean_dbm: Array, spread_db: float, blocked: float
) -> Array:
    """By link, over its `sent` frames of each kind."""
    chances = special.ndtr((mean_dbm[:, None] - threshold_dbm) / spread_db)
    return (1 - blocked) * divide((sent * chances).sum(axis=1), sent.sum(axis=1))


def _meeting(counts: LinkCounts, shares: Array, spread_db: float, blocked: float) -> Array:
    """By bisection: the mean powers at which the links deliver these shares."""
    low, high = (
        np.full(len(shares), edge)
        for edge in (
            counts.threshold_dbm.min() - 5 * spread_db,
            counts.threshold_dbm.max() + 3 * spread_db,
        )
    )
    for _ in range(40):
        middle = (low + high) / 2
        too_low = (
            link_delivery(
                counts.sent[counts.sender], counts.threshold_dbm, middle, spread_db, blocked
            )
            < shares
        )
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    return low


def _moved(counts: LinkCounts, fit: LinkFit) -> LinkFit:
    """Gateways differ in noise, so a link with enough of both outcomes goes by its delivery.

    So does one with few of either, if its powers alone predict a count far from the one seen.
    """
    (mean_dbm, width_db), spread_db, blocked = (
        fit.mean_dbm,
        float(fit.spread_db.value),
        float(fit.blocked_share.value),
    )
    sent, received = counts.sent[counts.sender].sum(axis=1), counts.received.sum(axis=1)
    expected = sent * link_delivery(
        counts.sent[counts.sender], counts.threshold_dbm, mean_dbm, spread_db, blocked
    )
    is_moved = (np.minimum(received, sent - received) >= _ENOUGH) | (
        np.abs(expected - received)
        >= np.maximum(_FEW, 3 * np.sqrt(expected * (1 - expected / sent)))
    )
    shares = np.minimum(received, sent - 0.5) / sent
    width = 1.96 * np.sqrt(shares * (1 - shares) / sent)
    low, meeting, high = (
        _meeting(counts, shares + side * width, spread_db, blocked) for side in (-1, 0, 1)
    )
    # Where blocking alone explains the losses, they tell only that the link is strong.
    is_strong = shares + width >= 1 - blocked
    is_moved &= ~(is_strong & (mean_dbm >= low))
    widths_db = np.maximum(high - meeting, meeting - low) + np.abs(
        meeting - mean_dbm
    ) / spread_db * np.nan_to_num(fit.spread_db.half_width)
    return fit._replace(
        mean_dbm=Estimate(
            np.where(is_moved, meeting, mean_dbm), np.where(is_moved, widths_db, width_db)
        ),
    )


def fit_links(counts: LinkCounts, is_truncated: bool) -> LinkFit:
    evidence, received = _evidence(counts, is_truncated), counts.received.sum(axis=1)
    links, spare = len(received), max(received.sum() - len(received), 1)

    def evaluate(at: Array) -> tuple[float, Array]:
        found = slopes(evidence, at[:links], math.exp(at[-2]), at[-1])
        return found.value, np.append(found.by_mean, [found.by_spread.sum(), found.by_blocked])

    mean_dbm = (counts.received * counts.mean_dbm).sum(axis=1) / received
    spread_db = float(np.clip(math.sqrt(counts.squares_db.sum() / spare), 1, 20))
    steps = np.append(spread_db / np.sqrt(received), np.array([1, 0.3]) / math.sqrt(received.sum()))
    blocks = not is_truncated
    low = np.append(
        np.full(links, counts.threshold_dbm.min() - _DEEPEST_DB if is_truncated else -np.inf),
        [math.log(SPREAD_DB[0]), LEAST_BLOCKED * blocks],
    )
    high = np.append(np.full(links, np.inf), [math.log(SPREAD_DB[1]), MOST_BLOCKED * blocks])
    start = np.clip(np.append(mean_dbm, [math.log(spread_db), 0.02 * blocks]), low, high)
    best = maximise(evaluate, start, steps, low, high)

    # Links meet only through the two common values, or nearly so, which keeps this linear.
    common = [links, *[links + 1] * bool(best[-1] > 2 * LEAST_BLOCKED)]
    rows = curvature(lambda at: evaluate(at)[1], best, steps, common)
    own = np.maximum(
        (evaluate(best)[1] - evaluate(best + 1e-3 * (np.arange(len(best)) < links))[1])[:links]
        / 1e-3,
        1e-4,
    )
    across = rows[:, :links] / own
    covariance = np.linalg.pinv(rows[:, common] - across @ rows[:, :links].T)
    widths = 1.96 * np.sqrt(np.abs(np.diag(covariance)))
    # Each link's mean has used up one of its receptions.
    spread_db = min(math.exp(best[-2]) * math.sqrt(received.sum() / spare), SPREAD_DB[1])
    fit = LinkFit(
        Estimate(
            best[:links],
            1.96 * np.sqrt(np.abs(1 / own + np.einsum("il,ij,jl->l", across, covariance, across))),
        ),
        Estimate(np.array(spread_db), np.array(spread_db * widths[0])),
        Estimate(
            np.array(best[-1]),
            np.array(
                widths[1]
                if len(common) > 1
                else RULE_OF_THREE / evidence.arrived
                if blocks
                else math.nan
            ),
        ),
    )
    return fit if is_truncated else _moved(counts, fit)
