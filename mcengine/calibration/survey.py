"""A survey: frames from many places, to which a law of distance is fitted."""

from typing import NamedTuple

import numpy as np
from scipy import special

from ..errors import InputError, note, warn
from ..radio.pathloss import log_distance
from ..results.columns import Row, to_rows
from ..results.statistics import Array, Estimate
from ..scenario.subsets import listed
from .ground import Ground, distances_m
from .law import LEAST_SPAN, REFERENCE_M, Law, Samples, fit_law
from .link_fit import fit_links, link_counts
from .messages import medians, starts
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

_BAND_EDGES_M = np.array([0, 500, 1000, 1500, 2000, 3000, 4000, 6000])
_GAP_ENDS = 10  # of a longer gap, only so many frames at each end have a place that can be guessed
_CLUSTERS, _REPEATS, _SAME_PLACE_M, _MOST_SAMPLES = 30, 5, 5, 20_000_000
_EDGE_DB, _SURE, _MANY_BELOW, _OFF_DB, _WILD_SPREAD_DB = 2, 12, 0.05, 4, 11
_TRACK_STEP = 0.25  # of the spread of its distances, from one frame of a track to the next


class Survey(NamedTuple):
    """By frame and gateway."""

    samples: Samples
    device: Array
    gateway: Array
    kind: Array
    place: Array  # the same while a device stands still
    truncation: str  # why nothing is known of losses, if that is so


def _whereabouts(ground: Ground) -> tuple[Array, Array, Array] | None:
    """The gateways that listened, and each message's place and distances to them, if known."""
    messages, gateways = ground.messages, ground.heard_gateways
    places = np.column_stack([messages.first["east"], messages.first["north"]])
    if not np.isnan(places).all() and ground.geographic == messages.log.is_planar:
        raise InputError(
            f"{messages.log.name} and the scenario's gateways must both give latitude "
            "and longitude, or both x and y."
        )
    places = np.where(np.isnan(places), ground.device_places[messages.first["device"]], places)
    known = gateways[~np.isnan(ground.gateway_places[gateways, 0])]
    has_distances = ~np.isnan(messages.heard["distance_m"])
    if has_distances.mean() > 0.5 and (
        len(gateways) == 1 or np.isnan(places).all() or len(known) < len(gateways)
    ):
        if len(gateways) > 1:
            return None
        given_m = medians(messages.message, messages.heard["distance_m"], len(places))[:, None]
        return gateways, given_m, given_m
    if np.isnan(places).all():
        raise InputError(
            f"{messages.log.name} has neither distances nor positions, which a survey needs."
        )
    ids = messages.log.gateways.ids
    unknown = listed([ids[at] for at in np.setdiff1d(gateways, known)] or [""], "and")
    if not len(known):
        whose = (
            f"of {unknown}, under the same ids"
            if messages.log.names_gateways
            else "of its one gateway, or a column gateway to tell several apart"
        )
        raise InputError(
            f"{messages.log.name} has positions, so it needs a --scenario with the place {whose}."
        )
    if unknown:
        warn(
            f"{messages.log.name}: the place of gateway {unknown} is not known, so its "
            "receptions are left out."
        )
    if len(places) * len(known) > _MOST_SAMPLES:
        raise InputError(
            f"{messages.log.name} has over {_MOST_SAMPLES:,} frames times gateways. Fit "
            "a part of it."
        )
    return (
        known,
        places,
        distances_m(places[:, None], ground.gateway_places[known], ground.geographic),
    )


def _in_gaps(gaps: Array, distance_m: Array) -> tuple[Array, Array]:
    """For missing messages: the next one listed, and distances on the line from the one before."""
    kept = np.minimum(gaps, 2 * _GAP_ENDS)
    after = np.repeat(np.arange(len(gaps)), kept)
    step = np.arange(len(after)) - after.searchsorted(after)
    along = (1 + step + (gaps - kept)[after] * (step >= _GAP_ENDS)) / (gaps[after] + 1)
    return after, distance_m[after - 1] + along[:, None] * (
        distance_m[after] - distance_m[after - 1]
    )


def _is_track(ground: Ground, distance_m: Array) -> bool:
    levels = np.log(np.maximum(distance_m, 1))
    steps = np.abs(np.diff(levels, axis=0))[~ground.messages.begins_run[1:]]
    return bool((~np.isnan(steps)).any() and np.nanmedian(steps) <= _TRACK_STEP * np.nanstd(levels))


def read_survey(ground: Ground) -> Survey:
    messages, name = ground.messages, ground.messages.log.name
    truncation = (
        ""
        if messages.knows_link_losses
        else "has no record of losses: no lost frames and no counter"
        if not messages.knows_losses
        else "has no record of losses at each gateway"
    )
    if found := _whereabouts(ground):
        gateways, places, by_message_m = found
        level_dbm, column = (
            np.full(by_message_m.shape, np.nan),
            gateways.searchsorted(messages.heard["gateway"]) % len(gateways),
        )
        ours = gateways[column] == messages.heard["gateway"]
        level_dbm[messages.message[ours], column[ours]] = messages.signal_dbm[ours]
        if messages.gaps.any() and not _is_track(ground, by_message_m):
            truncation = truncation or "does not show where its missing frames were sent"
        after, gaps_m = _in_gaps(messages.gaps * (not truncation), by_message_m)
        if len(after):
            note(
                f"{name}: {len(after):,} of {messages.gaps.sum():,} missing frames are "
                "placed between their neighbours."
            )
        owner = np.repeat(np.append(np.arange(len(places)), after), len(gateways))
        frame, gateway = np.arange(len(owner)) // len(gateways), np.resize(gateways, len(owner))
        distance_m, signal = (
            np.append(by_message_m, gaps_m),
            np.append(level_dbm, np.full(gaps_m.size, np.nan)),
        )
        moves = (
            distances_m(places[1:], places[:-1], ground.geographic) > _SAME_PLACE_M
            if places.shape[1] == 2
            else np.diff(places[:, 0]) != 0
        )
    else:  # distances to several gateways, and only where they are listed
        owner = frame = messages.message
        gateway, distance_m, signal = (
            messages.heard["gateway"],
            messages.heard["distance_m"].astype(float),
            messages.signal_dbm,
        )
        moves = np.diff(medians(owner, distance_m, len(messages.first))) != 0
        if not messages.lists_losses:
            truncation = (
                truncation or "does not show how far a frame was from the gateways that missed it"
            )
    device, kind = messages.first["device"][owner], ground.kind[owner]
    place = (np.cumsum(starts(messages.first["device"]) | np.append(True, moves)) - 1)[owner]
    if unplaced := len(np.unique(frame[np.isnan(distance_m)])):
        warn(f"{name}: {unplaced:,} frames have no position or distance, and are left out.")
    kept = (kind >= 0) & ~np.isnan(distance_m) & ~(np.isnan(signal) & bool(truncation))
    offset_db = ground.radiated_dbm[device] + ground.gateway_gains_dbi[gateway]
    # Neighbouring frames of a track share their surroundings.
    cluster = place * _CLUSTERS // (place.max() + 1)
    samples = Samples(
        frame, distance_m, signal - offset_db, ground.threshold_dbm[kind] - offset_db, cluster
    )
    samples = Samples._make(each[kept] for each in samples)
    samples = samples._replace(frame=np.unique(samples.frame, return_inverse=True)[1])
    return Survey(samples, device[kept], gateway[kept], kind[kept], place[kept], truncation)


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
    expected_db = mean_db + spread_db * np.exp(-z * z / 2 - special.log_ndtr(-z)) / np.sqrt(
        2 * np.pi
    )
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
