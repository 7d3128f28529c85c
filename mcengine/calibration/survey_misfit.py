"""This module warns where a survey contradicts its fit.

The fit's intervals hold only if one law and the scenario's sensitivity describe every gateway.
"""

import numpy as np
from scipy import special

from ..errors import warn
from ..results.statistics import Array
from ..scenario.sweep.subsets import listed
from .law import DistanceLaw, GainSamples
from .likelihood import inverse_mills_ratio
from .matched_log import MatchedLog
from .survey_samples import SurveySamples

_EDGE_DB = 2  # a reception within this of the sensitivity is at the edge
_MANY_AT_EDGE = 12  # if so many are expected there, their absence is no chance
_MOST_BELOW_SHARE = 0.05
_FAR_OFF_DB = 4
_FAR_OFF_ERRORS = 4  # standard errors
_WILD_SPREAD_DB = 11


def _warn_of_sensitivity(name: str, samples: GainSamples, z: Array, spread_db: float) -> None:
    """Warn if the weakest signals end above or below the sensitivity.

    `z` tells for each reception how many spreads the sensitivity lies above the law's mean.
    """
    margins_db = (samples.gain_db - samples.threshold_db)[samples.arrived]
    arrival_chance = np.maximum(special.ndtr(-z), 1e-300)
    beyond_edge_chance = special.ndtr(-z - _EDGE_DB / spread_db)
    expected_at_edge = (1 - beyond_edge_chance / arrival_chance).sum()
    seen_at_edge = (margins_db < _EDGE_DB).sum()

    if expected_at_edge > _MANY_AT_EDGE and seen_at_edge < expected_at_edge / 5:
        side = "above"
    elif (margins_db < -_EDGE_DB / 2).mean() > _MOST_BELOW_SHARE:
        side = "below"
    else:
        return
    # A low quantile is safe from stray values, and a second one carries it on to the edge.
    edge_db = np.quantile(margins_db, [0.005, 0.015]) @ [1.5, -0.5]
    warn(
        f"{name}: the weakest signals lie {abs(edge_db):.0f} dB {side} receiver.sensitivity_dbm, "
        "which biases the fit beyond its intervals. Move that key by as much, and fit again."
    )


def _warn_of_gateways(
    matched: MatchedLog, gateway: Array, residual_db: Array, spread_db: float
) -> None:
    """Warn of each gateway whose levels lie off the law. The arrays are by reception."""
    numbers, group = np.unique(gateway, return_inverse=True)
    counts = np.bincount(group)
    offsets_db = np.bincount(group, residual_db) / counts
    allowed_db = np.maximum(_FAR_OFF_DB, _FAR_OFF_ERRORS * spread_db / np.sqrt(counts))
    far_off = np.flatnonzero(np.abs(offsets_db) > allowed_db)
    if len(numbers) > 1 and len(far_off):
        ids = matched.messages.log.gateways.ids
        named = [f"{ids[numbers[index]]} ({offsets_db[index]:+.0f} dB)" for index in far_off]
        warn(
            f"{matched.name}: the levels at gateway {listed(named, 'and')} do not fit the law. "
            "Check the places and antenna gains."
        )


def warn_of_misfit(matched: MatchedLog, survey: SurveySamples, law: DistanceLaw) -> None:
    """Warn of a wrong sensitivity, of gateways that stand out, and of too wide a spread."""
    samples = survey.samples
    arrived = samples.arrived
    spread_db = float(law.spread_db.value)
    mean_db = -law.loss_db(samples.distance_m[arrived])
    z = (samples.threshold_db[arrived] - mean_db) / spread_db
    _warn_of_sensitivity(matched.name, samples, z, spread_db)

    # Only the stronger frames arrive, so their mean lies above the law's.
    expected_db = mean_db + spread_db * inverse_mills_ratio(z, special.log_ndtr(-z))
    residual_db = samples.gain_db[arrived] - expected_db
    _warn_of_gateways(matched, survey.gateway[arrived], residual_db, spread_db)

    if spread_db > _WILD_SPREAD_DB:
        warn(
            f"{matched.name}: the levels spread by {spread_db:.0f} dB about the law, which is "
            "more than in most towns. Check the positions."
        )
