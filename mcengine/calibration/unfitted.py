"""This module predicts delivery by the scenario as it was given, to stand beside the fit's."""

import numpy as np

from ..radio.fading import lognormal_miss
from ..results.statistics import Array
from ..scenario.point.links import PointLinks
from .matched_log import MatchedLog

# A Gauss-Hermite rule, for the mean over a standard normal variate.
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(41)
_WIDEST_MARGIN_DB = 99  # keeps the fading laws from overflowing


def _path_loss_db(links: PointLinks, gateway_height_m: Array, distance_m: Array) -> Array:
    loss_db = np.empty(len(distance_m))
    for height_m in np.unique(gateway_height_m).tolist():
        has_height = gateway_height_m == height_m
        loss_db[has_height] = links.path_loss_from(height_m).loss_db(distance_m[has_height])
    return loss_db


def _miss_chance(links: PointLinks, margin_db: Array) -> Array:
    """Return the chance that shadowing and fading together take more than the margin."""

    def by_fading(margin_db: Array) -> Array:
        return np.asarray(links.miss_chance(margin_db.clip(-_WIDEST_MARGIN_DB, _WIDEST_MARGIN_DB)))

    shadowing_db = links.settings.propagation.shadowing_db
    if not shadowing_db:
        return by_fading(margin_db)
    if not links.fading.fades:
        return np.asarray(lognormal_miss(shadowing_db, margin_db))
    missed = np.zeros(len(margin_db))
    for node, weight in zip(_NODES, _WEIGHTS / _WEIGHTS.sum(), strict=True):
        missed += weight * by_fading(margin_db + node * shadowing_db)
    return missed


def unfitted_delivery(
    matched: MatchedLog, device: Array, gateway: Array, distance_m: Array, sf_index: Array
) -> Array:
    """Return the chance that each frame arrives, or NaN where its distance is unknown.

    The arrays are by frame, and devices and gateways have the log's numbers.
    """
    point = matched.point
    lossless_snr_db = matched.lossless_dbm(device, gateway) - point.receiver.noise_dbm
    bearable_loss_db = lossless_snr_db - point.receiver.coverage_db[sf_index]
    loss_db = _path_loss_db(point.links, matched.gateway_heights_m[gateway], distance_m)
    missed = _miss_chance(point.links, bearable_loss_db - loss_db)
    unblocked = 1 - point.settings.propagation.blocked_share
    return np.where(np.isnan(distance_m), np.nan, unblocked * (1 - missed))
