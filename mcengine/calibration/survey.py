"""A survey: frames from many places, to which a law of distance is fitted."""

import numpy as np
from scipy import special

from ..errors import InputError, warn
from ..radio.pathloss import log_distance
from ..results.columns import Row, to_rows
from ..results.statistics import Array, Estimate
from ..scenario.sweep.subsets import listed
from .groups import medians
from .law import LEAST_SPAN, REFERENCE_M, Law, fit_law
from .likelihood import hazard_of
from .link_fit import fit_links, link_counts
from .matched_log import Ground
from .outcome import (
    LAW_KEYS,
    LEAST_RECEPTIONS,
    Fitted,
    check_receptions,
    is_usable,
    parameter,
    parameter_keys,
    warn_if_vague,
    warn_of_truncation,
)
from .survey_samples import Survey, read_survey

_BAND_EDGES_M = np.array([0, 500, 1000, 1500, 2000, 3000, 4000, 6000])
_REPEATS = 5
_EDGE_DB, _SURE, _MANY_BELOW, _OFF_DB, _WILD_SPREAD_DB = 2, 12, 0.05, 4, 11


def _fading_db(survey: Survey) -> Estimate | None:
    """The spread within a place, if most receptions are repeats at one."""
    samples, got = survey.samples, survey.samples.arrived
    _, link = np.unique([survey.place, survey.gateway], axis=1, return_inverse=True)
    is_repeated = (np.bincount(link, got) >= _REPEATS)[link] & got
    if is_repeated.sum() < max(got.sum() / 2, LEAST_RECEPTIONS):
        return None
    thresholds_db, kind = np.unique(samples.threshold_db[is_repeated], return_inverse=True)
    used, link = np.unique(link[is_repeated], return_inverse=True)
    none = np.zeros((1, len(thresholds_db)))
    counts = link_counts(
        link,
        kind,
        samples.level_db[is_repeated],
        np.zeros(len(used), int),
        none,
        none,
        thresholds_db,
    )
    return fit_links(counts, is_truncated=True).spread_db


def _loss_db(law: Law, distance_m: Array) -> Array:
    line = log_distance(float(law.reference_loss_db.value), REFERENCE_M, float(law.exponent.value))
    return np.asarray(line.loss_db(distance_m))


def _band_rows(ground: Ground, survey: Survey, law: Law, data: str) -> list[Row]:
    samples = survey.samples
    scale = max(
        (1, 0.1, 10, 0.01),
        key=lambda each: min(
            len(np.unique(np.digitize(samples.distance_m, _BAND_EDGES_M * each))), 4
        ),
    )
    edges_m = _BAND_EDGES_M * scale
    used, band = np.unique(np.digitize(samples.distance_m, edges_m) - 1, return_inverse=True)
    loss_db = _loss_db(law, samples.distance_m)
    chance = (1 - law.blocked_share.value) * special.ndtr(
        (-loss_db - samples.threshold_db) / law.spread_db.value
    )
    sent = np.bincount(band)

    def mean(values: Array) -> Array:
        return np.asarray(np.bincount(band, values) / sent)

    signal = (
        samples.level_db
        + ground.radiated_dbm[survey.device]
        + ground.gateway_gains_dbi[survey.gateway]
    )
    return to_rows(
        {
            "data": data,
            "from_m": edges_m[used],
            "to_m": np.append(edges_m[1:], np.nan)[used],
            "distance_m": medians(band, samples.distance_m, len(used)).round(1),
            "sent": None if survey.truncation else sent,
            "received": np.bincount(band, samples.arrived).astype(int),
            "observed": None if survey.truncation else mean(samples.arrived),
            "predicted": mean(chance),
            "unfitted": mean(
                ground.unfitted_chance(
                    survey.device, survey.gateway, samples.distance_m, survey.kind
                )
            ),
            "signal_dbm": medians(band, signal, len(used)).round(2),
        }
    )


def _warn_of_misfit(ground: Ground, survey: Survey, law: Law) -> None:
    """The intervals hold only if one law and the scenario's sensitivity describe every gateway."""
    samples, name, spread_db = survey.samples, ground.messages.log.name, float(law.spread_db.value)
    got, mean_db = samples.arrived, -_loss_db(law, samples.distance_m)
    z = (samples.threshold_db - mean_db) / spread_db
    margins_db = (samples.level_db - samples.threshold_db)[got]
    near = (
        1 - special.ndtr(-z[got] - _EDGE_DB / spread_db) / np.maximum(special.ndtr(-z[got]), 1e-300)
    ).sum()
    stops_above = near > _SURE and (margins_db < _EDGE_DB).sum() < near / 5
    if stops_above or (margins_db < -_EDGE_DB / 2).mean() > _MANY_BELOW:
        # A low quantile is safe from stray values, and a second one carries it on to the edge.
        edge_db = np.quantile(margins_db, [0.005, 0.015]) @ [1.5, -0.5]
        warn(
            f"{name}: the weakest signals lie {abs(edge_db):.0f} dB "
            f"{'above' if stops_above else 'below'} receiver.sensitivity_dbm, which "
            "biases the fit beyond its intervals. Move that key by as much, and fit again."
        )
    expected_db = mean_db + spread_db * hazard_of(z, special.log_ndtr(-z))
    gateways, gateway = np.unique(survey.gateway[got], return_inverse=True)
    counts = np.bincount(gateway)
    offsets_db = np.bincount(gateway, (samples.level_db - expected_db)[got]) / counts
    is_off = np.abs(offsets_db) > np.maximum(_OFF_DB, 4 * spread_db / np.sqrt(counts))
    if len(gateways) > 1 and is_off.any():
        ids = ground.messages.log.gateways.ids
        named = [f"{ids[gateways[at]]} ({offsets_db[at]:+.0f} dB)" for at in np.flatnonzero(is_off)]
        warn(
            f"{name}: the levels at gateway {listed(named, 'and')} do not fit the law. "
            "Check the places and antenna gains."
        )
    if spread_db > _WILD_SPREAD_DB:
        warn(
            f"{name}: the levels spread by {spread_db:.0f} dB about the law, which is "
            "more than in most towns. Check the positions."
        )


def fit_survey(ground: Ground, check: Ground | None) -> Fitted:
    survey, name = read_survey(ground), ground.messages.log.name
    check_receptions(int(survey.samples.arrived.sum()), name)
    if (span := survey.samples.span) < LEAST_SPAN:
        raise InputError(
            f"{name} spans too narrow a range of distances for a law: the far receptions are "
            f"{span:.2f} times "
            f"as far as the near ones, and it needs {LEAST_SPAN}."
        )
    law = fit_law(survey.samples, bool(survey.truncation), fits_blocking=True)
    if not is_usable(law):
        raise InputError(
            f"{name} gives an exponent of {law.exponent.value:.1f} and "
            f"{law.reference_loss_db.value:.0f} dB at 1 km, which no path loss "
            "has. Check its distances and their unit."
        )
    if survey.truncation:
        warn_of_truncation(name, survey.truncation)
    warn_if_vague(law, name)
    _warn_of_misfit(ground, survey, law)

    shadowing, fading = law.spread_db, _fading_db(survey)
    if fading:
        rest_db = np.sqrt(np.maximum(shadowing.value**2 - fading.value**2, 0))
        squared = 2 * np.hypot(
            shadowing.value * shadowing.half_width, fading.value * fading.half_width
        )
        shadowing = Estimate(
            rest_db, np.minimum(np.sqrt(squared), squared / np.maximum(2 * rest_db, 1e-9))
        )
    parameters = [
        parameter("reference_loss_db", law.reference_loss_db, 2),
        parameter("exponent", law.exponent, 3),
        parameter("shadowing_db", shadowing, 2),
        *([parameter("fading_db", fading, 2)] if fading else []),
        *[parameter("blocked_share", law.blocked_share, 4)] * (not survey.truncation),
    ]
    keys = LAW_KEYS | {
        "propagation.fading": "lognormal" if fading else "none",
        "propagation.blocked_share": None,
    }
    check_rows = []
    if check:
        unseen = read_survey(check)
        if unseen.truncation or not len(unseen.kind):
            raise InputError(
                f"{check.messages.log.name} "
                f"{unseen.truncation or 'has no usable frame'}, so it cannot check delivery."
            )
        check_rows = _band_rows(check, unseen, law, "check")
    return Fitted(
        "survey",
        keys | parameter_keys(parameters),
        {},
        parameters,
        _band_rows(ground, survey, law, "fit"),
        check_rows,
    )
