"""A survey's log as samples: each frame's distance and level at each gateway, lost or not."""

from typing import NamedTuple

import numpy as np

from ..errors import InputError, note, warn
from ..results.statistics import Array
from ..scenario.sweep.subsets import listed
from .groups import medians, starts
from .law import Samples
from .matched_log import Ground, distances_m

_GAP_ENDS = 10  # of a longer gap, only so many frames at each end have a place that can be guessed
_CLUSTERS, _SAME_PLACE_M, _MOST_SAMPLES = 30, 5, 20_000_000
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
