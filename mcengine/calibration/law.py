"""A log-distance law, fitted to single frames at known distances."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ..results.statistics import RULE_OF_THREE, Array, Estimate
from .likelihood import LEAST_BLOCKED, MOST_BLOCKED, SPREAD_DB, Evidence, Slopes, slopes
from .maximum import curvature, maximise

REFERENCE_M = 1000
LEAST_SPAN = 2  # from the near tenth of the receptions to the far tenth


class Samples(NamedTuple):
    """By frame and gateway. Levels are gains: powers less what was sent and the antennas add."""

    frame: Array  # numbered from 0
    distance_m: Array
    level_db: Array  # NaN where it did not arrive
    threshold_db: Array
    cluster: Array  # of samples whose errors may go together

    @property
    def arrived(self) -> Array:
        return ~np.isnan(self.level_db)

    @property
    def span(self) -> float:
        near_m, far_m = np.quantile(np.maximum(self.distance_m[self.arrived], 1), [0.05, 0.95])
        return float(far_m / near_m)


class Law(NamedTuple):
    reference_loss_db: Estimate
    exponent: Estimate
    spread_db: Estimate
    blocked_share: Estimate


def _evidence(samples: Samples, is_truncated: bool) -> Evidence:
    got, lost = (
        np.flatnonzero(samples.arrived),
        np.flatnonzero(~samples.arrived & (not is_truncated)),
    )
    anywhere = np.bincount(samples.frame, samples.arrived) > 0
    nowhere = np.unique(samples.frame[lost][~anywhere[samples.frame[lost]]])
    group = np.where(anywhere[samples.frame[lost]], -1, nowhere.searchsorted(samples.frame[lost]))
    return Evidence(
        *(
            got,
            np.ones(len(got)),
            samples.level_db[got],
            np.zeros(len(got)),
            samples.threshold_db[got],
        ),
        *(lost, np.ones(len(lost)), samples.threshold_db[lost], group, np.ones(len(nowhere))),
        float(anywhere.sum()),
        is_truncated,
    )


def fit_law(samples: Samples, is_truncated: bool, fits_blocking: bool) -> Law:
    """Each interval is the likelihood's own, or that from the spread between clusters if wider."""
    evidence, got = _evidence(samples, is_truncated), samples.arrived
    decibels = 10 * np.log10(np.maximum(samples.distance_m, 1) / REFERENCE_M)
    middle = float(decibels[got].mean())
    by_level, by_exponent = np.ones(len(got)), middle - decibels

    def terms(at: Array) -> Slopes:
        return slopes(evidence, at[0] + at[1] * by_exponent, math.exp(at[2]), at[3])

    def evaluate(at: Array) -> tuple[float, Array]:
        found = terms(at)
        return found.value, np.array(
            [
                found.by_mean @ by_level,
                found.by_mean @ by_exponent,
                found.by_spread.sum(),
                found.by_blocked,
            ]
        )

    exponent, level_db = np.polyfit(by_exponent[got], samples.level_db[got], 1)
    spread_db = float(np.clip(np.std(samples.level_db[got] - exponent * by_exponent[got]), 1, 20))
    steps = np.array([spread_db, spread_db / by_exponent[got].std(), 1, 0.3]) / math.sqrt(got.sum())
    blocks = fits_blocking and not is_truncated
    low = np.array([-np.inf, -np.inf, math.log(SPREAD_DB[0]), LEAST_BLOCKED * blocks])
    high = np.array([np.inf, np.inf, math.log(SPREAD_DB[1]), MOST_BLOCKED * blocks])
    best = maximise(
        evaluate,
        np.array([level_db, exponent, math.log(spread_db), 0.02 * blocks]),
        steps,
        low,
        high,
    )

    free = [0, 1, 2, *[3] * bool(best[3] > 2 * LEAST_BLOCKED)]
    covariance = np.linalg.pinv(curvature(lambda at: evaluate(at)[1], best, steps, free)[:, free])
    found, (_, cluster) = terms(best), np.unique(samples.cluster, return_inverse=True)
    first = np.unique(samples.frame, return_index=True)[1]
    by_blocked, anywhere = (
        np.zeros(len(got)),
        np.bincount(samples.frame, got)[samples.frame[first]] > 0,
    )
    by_blocked[first[anywhere]] = -1 / (1 - best[3])
    if not is_truncated:
        by_blocked[first[~anywhere]] = found.group_by_blocked
    scores = np.array(
        [
            np.bincount(cluster, each)
            for each in (found.by_mean, found.by_mean * by_exponent, found.by_spread, by_blocked)
        ]
    )[free]
    clusters = scores.shape[1]
    between = covariance @ scores @ scores.T @ covariance * clusters / max(clusters - len(free), 1)

    def half_width(weights: list[float]) -> float:
        along = np.array(weights)[free]
        own, robust = (math.sqrt(max(along @ each @ along, 0)) for each in (covariance, between))
        return max(1.96 * own, float(special.stdtrit(max(clusters - len(free), 1), 0.975)) * robust)

    def estimate(value: float, width: float) -> Estimate:
        return Estimate(np.array(value), np.array(width))

    blocked_width = (
        half_width([0, 0, 0, 1])
        if len(free) == 4
        else RULE_OF_THREE / evidence.arrived
        if blocks
        else math.nan
    )
    return Law(
        estimate(-best[0] - best[1] * middle, half_width([1, middle, 0, 0])),
        estimate(best[1], half_width([0, 1, 0, 0])),
        estimate(math.exp(best[2]), math.exp(best[2]) * half_width([0, 0, 1, 0])),
        estimate(best[3], blocked_width),
    )
