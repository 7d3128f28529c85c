"""This module fits a log-distance law of path loss to single frames at known distances."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from ..radio.pathloss import log_distance
from ..results.statistics import Array, Estimate
from .likelihood import (
    ARRIVED_ELSEWHERE,
    LEAST_SPREAD_DB,
    MOST_SPREAD_DB,
    Z_95,
    LogLikelihood,
    LostTerms,
    Observations,
    ReceivedTerms,
    blocked_share_range,
    log_likelihood,
    shows_blocking,
    zero_blocking_half_width,
)
from .maximum import curvature, maximise

REFERENCE_M = 1000
LEAST_SPAN = 2  # of `GainSamples.span`, for a law to be fitted

# The places of the parameters in the vector that is fitted. The gain is that at the mean log
# distance, where its error is nearly independent of the exponent's.
_GAIN, _EXPONENT, _LOG_SPREAD, _BLOCKED = range(4)


class GainSamples(NamedTuple):
    """There is a sample for each frame at each gateway.

    A gain is the path loss negated: the received power, less what was sent and the antennas add.
    """

    frame: Array  # numbered from 0
    distance_m: Array
    gain_db: Array  # NaN where it did not arrive
    threshold_db: Array  # the least gain with which it would arrive
    cluster: Array  # samples whose errors may go together have the same number

    @property
    def arrived(self) -> Array:
        return ~np.isnan(self.gain_db)

    @property
    def span(self) -> float:
        """Return how many times as far the far tenth of the receptions is as the near tenth."""
        near_m, far_m = np.quantile(np.maximum(self.distance_m[self.arrived], 1), [0.05, 0.95])
        return float(far_m / near_m)


class DistanceLaw(NamedTuple):
    """A DistanceLaw holds the fitted values, each with the half-width of its 95% interval."""

    reference_loss_db: Estimate  # at REFERENCE_M
    exponent: Estimate
    spread_db: Estimate
    blocked_share: Estimate

    def loss_db(self, distance_m: Array) -> Array:
        """Return the mean path loss at these distances."""
        reference_loss_db = float(self.reference_loss_db.value)
        line = log_distance(reference_loss_db, REFERENCE_M, float(self.exponent.value))
        return np.asarray(line.loss_db(distance_m))


def _observations(samples: GainSamples, is_truncated: bool) -> Observations:
    """Return a term for each sample, which is also a link of its own."""
    got = np.flatnonzero(samples.arrived)
    received = ReceivedTerms(
        link=got,
        frames=np.ones(len(got)),
        mean_dbm=samples.gain_db[got],
        sum_of_squares=np.zeros(len(got)),
        threshold_dbm=samples.threshold_db[got],
    )

    missed = np.zeros(0, int) if is_truncated else np.flatnonzero(~samples.arrived)
    frame_arrived = np.bincount(samples.frame, samples.arrived) > 0
    missed_frame = samples.frame[missed]
    arrived_elsewhere = frame_arrived[missed_frame]
    lost_frames = np.unique(missed_frame[~arrived_elsewhere])
    lost = LostTerms(
        link=missed,
        frames=np.ones(len(missed)),
        threshold_dbm=samples.threshold_db[missed],
        group=np.where(
            arrived_elsewhere, ARRIVED_ELSEWHERE, lost_frames.searchsorted(missed_frame)
        ),
    )
    group_frames = np.ones(len(lost_frames))
    return Observations(received, lost, group_frames, float(frame_arrived.sum()), is_truncated)


class _LawLikelihood:
    """This is the likelihood of the samples, as a function of a law's parameters."""

    def __init__(self, samples: GainSamples, is_truncated: bool) -> None:
        self.samples = samples
        self.observed = _observations(samples, is_truncated)
        distance_db = 10 * np.log10(np.maximum(samples.distance_m, 1) / REFERENCE_M)
        self.middle_db = float(distance_db[samples.arrived].mean())
        # By sample: the derivatives of its mean gain by the first two parameters.
        self.mean_by_gain = np.ones(len(distance_db))
        self.mean_by_exponent = self.middle_db - distance_db

    def at(self, parameters: Array) -> LogLikelihood:
        mean_db = parameters[_GAIN] + parameters[_EXPONENT] * self.mean_by_exponent
        spread_db = math.exp(parameters[_LOG_SPREAD])
        return log_likelihood(self.observed, mean_db, spread_db, parameters[_BLOCKED])

    def value_and_gradient(self, parameters: Array) -> tuple[float, Array]:
        found = self.at(parameters)
        gradient = [
            found.by_mean @ self.mean_by_gain,
            found.by_mean @ self.mean_by_exponent,
            found.by_log_spread.sum(),
            found.by_blocked,
        ]
        return found.value, np.array(gradient)

    def gradient(self, parameters: Array) -> Array:
        return self.value_and_gradient(parameters)[1]

    def cluster_scores(self, parameters: Array) -> Array:
        """Return each cluster's part of the gradient, by parameter and cluster."""
        samples = self.samples
        found = self.at(parameters)

        # Blocking befalls a whole frame, so the frame's first sample carries its derivative.
        _, first_sample = np.unique(samples.frame, return_index=True)
        frame_arrived = np.bincount(samples.frame, samples.arrived)[samples.frame[first_sample]] > 0
        by_blocked = np.zeros(len(samples.frame))
        by_blocked[first_sample[frame_arrived]] = -1 / (1 - parameters[_BLOCKED])
        if not self.observed.is_truncated:
            by_blocked[first_sample[~frame_arrived]] = found.groups_by_blocked

        by_exponent = found.by_mean * self.mean_by_exponent
        by_sample = (found.by_mean, by_exponent, found.by_log_spread, by_blocked)
        _, cluster = np.unique(samples.cluster, return_inverse=True)
        return np.array([np.bincount(cluster, scores) for scores in by_sample])


def _maximum(likelihood: _LawLikelihood, fits_blocking: bool) -> tuple[Array, Array]:
    """Return the best parameters and their scales. The search starts from least squares."""
    arrived = likelihood.samples.arrived
    nearness_db = likelihood.mean_by_exponent[arrived]
    gains_db = likelihood.samples.gain_db[arrived]
    exponent, gain_db = np.polyfit(nearness_db, gains_db, 1)
    spread_db = float(np.clip(np.std(gains_db - exponent * nearness_db), 1, 20))
    scales_of_one_sample = np.array([spread_db, spread_db / nearness_db.std(), 1, 0.3])
    scales = scales_of_one_sample / math.sqrt(arrived.sum())

    least_blocked, first_blocked, most_blocked = blocked_share_range(fits_blocking)
    start = np.array([gain_db, exponent, math.log(spread_db), first_blocked])
    low = np.array([-np.inf, -np.inf, math.log(LEAST_SPREAD_DB), least_blocked])
    high = np.array([np.inf, np.inf, math.log(MOST_SPREAD_DB), most_blocked])
    return maximise(likelihood.value_and_gradient, start, scales, low, high), scales


class _LawErrors:
    """This holds two covariances of the parameters that are not at a bound.

    One is the likelihood's own. The other is the sandwich estimate from the spread between
    clusters, which also holds if the samples of a cluster are not independent.
    """

    def __init__(self, likelihood: _LawLikelihood, best: Array, scales: Array) -> None:
        self._free = [_GAIN, _EXPONENT, _LOG_SPREAD]
        if shows_blocking(best[_BLOCKED]):
            self._free.append(_BLOCKED)
        information = curvature(likelihood.gradient, best, scales, self._free)[:, self._free]
        self._own = np.linalg.pinv(information)

        scores = likelihood.cluster_scores(best)[self._free]
        cluster_count = scores.shape[1]
        self._degrees_of_freedom = max(cluster_count - len(self._free), 1)
        sandwich = self._own @ scores @ scores.T @ self._own
        self._clustered = sandwich * cluster_count / self._degrees_of_freedom

    def half_width(self, weights: dict[int, float]) -> float:
        """Return the wider of the two 95% half-widths, for a weighted sum of the parameters."""
        along = np.array([weights.get(parameter, 0.0) for parameter in self._free])
        own_error = math.sqrt(max(along @ self._own @ along, 0))
        clustered_error = math.sqrt(max(along @ self._clustered @ along, 0))
        t_95 = float(special.stdtrit(self._degrees_of_freedom, 0.975))
        return max(Z_95 * own_error, t_95 * clustered_error)


def _estimate(value: float, half_width: float) -> Estimate:
    return Estimate(np.array(value), np.array(half_width))


def fit_law(samples: GainSamples, is_truncated: bool, fits_blocking: bool) -> DistanceLaw:
    """Return the law with the highest likelihood.

    `is_truncated` says that the samples do not show the losses. Then, or without `fits_blocking`,
    the blocked share is 0.
    """
    fits_blocking = fits_blocking and not is_truncated
    likelihood = _LawLikelihood(samples, is_truncated)
    best, scales = _maximum(likelihood, fits_blocking)
    errors = _LawErrors(likelihood, best, scales)

    reference_loss_db = -best[_GAIN] - best[_EXPONENT] * likelihood.middle_db
    reference_width_db = errors.half_width({_GAIN: 1, _EXPONENT: likelihood.middle_db})
    spread_db = math.exp(best[_LOG_SPREAD])
    if shows_blocking(best[_BLOCKED]):
        blocked_width = errors.half_width({_BLOCKED: 1})
    else:
        blocked_width = zero_blocking_half_width(likelihood.observed, fits_blocking)
    return DistanceLaw(
        reference_loss_db=_estimate(reference_loss_db, reference_width_db),
        exponent=_estimate(best[_EXPONENT], errors.half_width({_EXPONENT: 1})),
        spread_db=_estimate(spread_db, spread_db * errors.half_width({_LOG_SPREAD: 1})),
        blocked_share=_estimate(best[_BLOCKED], blocked_width),
    )
