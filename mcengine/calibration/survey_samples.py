"""This module turns a survey's log into samples: each frame at each gateway, lost or not."""

from typing import NamedTuple

import numpy as np

from ..errors import InputError, note, warn
from ..results.statistics import Array
from ..scenario.sweep.subsets import listed
from .groups import group_medians, group_starts, pair_keys
from .law import GainSamples
from .matched_log import MatchedLog, distances_m
from .messages import Messages
from .outcome import NO_RECORD_OF_LOSSES

_GAP_ENDS = 10  # of a longer gap, only so many frames at each end have a place that can be guessed
_CLUSTERS = 30
_MANY_UNKNOWN_SHARE = 0.05
_SAME_PLACE_M = 5
_MOST_SAMPLES = 20_000_000
_TRACK_STEP = 0.25  # of the spread of its distances, from one frame of a track to the next


class SurveySamples(NamedTuple):
    """SurveySamples holds what a law is fitted to, and where each sample comes from."""

    samples: GainSamples
    device: Array
    gateway: Array
    sf_index: Array
    place: Array  # a number that stays the same while a device stands still
    truncation: str | None  # why nothing is known of losses, if that is so


class _GatewayDistances(NamedTuple):
    """These are the distances from every message to every gateway that listened."""

    gateways: Array
    distance_m: Array  # by message and gateway
    has_moved: Array  # by message but the first: whether it was sent from a new place


class _RawSamples(NamedTuple):
    """These are samples by frame and gateway, with the unusable ones still among them."""

    message: Array  # for a missing frame, the next one that the log lists
    frame: Array
    gateway: Array
    distance_m: Array
    signal_dbm: Array
    has_moved: Array  # as in _GatewayDistances
    truncation: str | None


def _message_places(matched: MatchedLog) -> Array:
    """Return where each message was sent: by the log, or else at its device's place."""
    places = matched.messages.places
    if not np.isnan(places).all() and not matched.has_same_coordinates:
        raise InputError(
            f"{matched.name} and the scenario's gateways must both give latitude "
            "and longitude, or both x and y."
        )
    messages = matched.messages
    device_places = matched.device_places[messages.device]
    # A frame without a fix may be from anywhere, if its device has been in several places.
    usual_east = group_medians(messages.device, places[:, 0], messages.device_count)
    usual_north = group_medians(messages.device, places[:, 1], messages.device_count)
    offsets = np.abs(places - np.column_stack([usual_east, usual_north])[messages.device])
    has_moved = messages.sum_by_device((offsets > 0).any(axis=1)) > 0
    device_places[has_moved[messages.device]] = np.nan
    return np.where(np.isnan(places), device_places, places)


def _check_gateway_places(matched: MatchedLog, placed_gateways: Array) -> None:
    log = matched.messages.log
    unplaced = np.setdiff1d(matched.heard_gateways, placed_gateways)
    if len(unplaced) == 0:
        return
    ids = log.gateways.ids
    unplaced_text = listed([ids[number] for number in unplaced], "and")
    if len(placed_gateways) == 0:
        if log.names_gateways:
            whose = f"of {unplaced_text}, under the same ids"
        else:
            whose = "of its one gateway, or a column gateway to tell several apart"
        raise InputError(
            f"{log.name} has positions, so it needs a --scenario with the place {whose}."
        )
    if unplaced_text:
        warn(
            f"{log.name}: the place of gateway {unplaced_text} is not known, so its "
            "receptions are left out."
        )


def _stated_distances_m(messages: Messages) -> Array:
    """Return the median of the distances that the log states for each message."""
    stated_m = messages.receptions["distance_m"]
    return group_medians(messages.reception_message, stated_m, len(messages.device))


def _gateway_distances(matched: MatchedLog) -> _GatewayDistances | None:
    """Return None if the log has distances to several gateways, but only where it lists them."""
    messages = matched.messages
    gateways = matched.heard_gateways
    places = _message_places(matched)
    has_places = not np.isnan(places).all()
    placed_gateways = gateways[~np.isnan(matched.gateway_places[gateways, 0])]

    states_distances = (~np.isnan(messages.receptions["distance_m"])).mean() > 0.5
    if states_distances and len(gateways) == 1:
        stated_m = _stated_distances_m(messages)
        return _GatewayDistances(gateways, stated_m[:, None], has_moved=np.diff(stated_m) != 0)
    if states_distances and (not has_places or len(placed_gateways) < len(gateways)):
        return None

    if not has_places:
        raise InputError(
            f"{matched.name} has neither distances nor positions, which a survey needs."
        )
    _check_gateway_places(matched, placed_gateways)
    if len(places) * len(placed_gateways) > _MOST_SAMPLES:
        raise InputError(
            f"{matched.name} has over {_MOST_SAMPLES:,} frames times gateways. Fit a part of it."
        )
    gateway_places = matched.gateway_places[placed_gateways]
    distance_m = distances_m(places[:, None], gateway_places, matched.geographic)
    step_m = distances_m(places[1:], places[:-1], matched.geographic)
    return _GatewayDistances(placed_gateways, distance_m, has_moved=step_m > _SAME_PLACE_M)


def _is_track(messages: Messages, distance_m: Array) -> bool:
    """Tell whether each frame was sent near the one before, so that gaps can be filled in."""
    log_distance = np.log(np.maximum(distance_m, 1))
    steps = np.abs(np.diff(log_distance, axis=0))[~messages.begins_run[1:]]
    if np.isnan(steps).all():
        return False
    return bool(np.nanmedian(steps) <= _TRACK_STEP * np.nanstd(log_distance))


def _missing_frames(missing_before: Array, distance_m: Array) -> tuple[Array, Array]:
    """Return for each missing frame the next message that is listed, and its own distances.

    Those lie on the line from the message before the gap to the one after it.
    """
    placed_count = np.minimum(missing_before, 2 * _GAP_ENDS)
    after = np.repeat(np.arange(len(missing_before)), placed_count)
    rank_in_gap = np.arange(len(after)) - after.searchsorted(after)
    skipped = np.where(rank_in_gap >= _GAP_ENDS, (missing_before - placed_count)[after], 0)
    share_of_way = (1 + rank_in_gap + skipped) / (missing_before[after] + 1)
    change_m = distance_m[after] - distance_m[after - 1]
    return after, distance_m[after - 1] + share_of_way[:, None] * change_m


def _truncation(messages: Messages) -> str | None:
    if messages.knows_link_losses:
        return None
    if messages.knows_losses:
        return "has no record of losses at each gateway"
    return NO_RECORD_OF_LOSSES


def _at_every_gateway(messages: Messages, distances: _GatewayDistances) -> _RawSamples:
    """Return a sample for every frame at every gateway, with the missing frames at the end."""
    gateways = distances.gateways
    signal_dbm = np.full(distances.distance_m.shape, np.nan)
    is_used = np.isin(messages.receptions["gateway"], gateways)
    column = gateways.searchsorted(messages.receptions["gateway"][is_used])
    signal_dbm[messages.reception_message[is_used], column] = messages.signal_dbm[is_used]

    truncation = _truncation(messages)
    missing_before = messages.missing_before
    if not truncation and missing_before.any() and not _is_track(messages, distances.distance_m):
        truncation = "does not show where its missing frames were sent"
    if truncation:
        missing_before = np.zeros_like(missing_before)
    after, missing_m = _missing_frames(missing_before, distances.distance_m)
    if len(after):
        note(
            f"{messages.log.name}: {len(after):,} of {missing_before.sum():,} missing frames are "
            "placed between their neighbours."
        )

    frame_message = np.append(np.arange(len(messages.device)), after)
    frame_count = len(frame_message)
    return _RawSamples(
        message=np.repeat(frame_message, len(gateways)),
        frame=np.repeat(np.arange(frame_count), len(gateways)),
        gateway=np.tile(gateways, frame_count),
        distance_m=np.append(distances.distance_m, missing_m),
        signal_dbm=np.append(signal_dbm, np.full(missing_m.size, np.nan)),
        has_moved=distances.has_moved,
        truncation=truncation,
    )


def _as_listed(messages: Messages) -> _RawSamples:
    """Return a sample for each row of the log, at the distance that the row states."""
    truncation = _truncation(messages)
    if not truncation and not messages.lists_losses:
        truncation = "does not show how far a frame was from the gateways that missed it"
    return _RawSamples(
        message=messages.reception_message,
        frame=messages.reception_message,
        gateway=messages.receptions["gateway"],
        distance_m=messages.receptions["distance_m"].astype(float),
        signal_dbm=messages.signal_dbm,
        has_moved=np.diff(_stated_distances_m(messages)) != 0,
        truncation=truncation,
    )


def _has_unknown_level(messages: Messages, raw: _RawSamples) -> Array:
    """Return which samples arrived with no level. They are no losses, and have no power to fit."""
    is_unknown = messages.is_heard & ~messages.has_signal
    unknown = pair_keys(messages.reception_message, messages.receptions["gateway"])[is_unknown]
    # The frames that the log lists have their messages' numbers, and missing ones higher numbers.
    is_left_out = np.isin(pair_keys(raw.frame, raw.gateway), unknown)
    if is_left_out.sum() > _MANY_UNKNOWN_SHARE * messages.has_signal.sum() and not raw.truncation:
        warn(
            f"{messages.log.name}: {is_left_out.sum():,} receptions of unknown level are left out, "
            "while the losses stay, so the fit is too gloomy."
        )
    return is_left_out


def survey_samples(matched: MatchedLog) -> SurveySamples:
    """Return the samples of a survey that have a distance and a usable SF."""
    messages = matched.messages
    distances = _gateway_distances(matched)
    raw = _at_every_gateway(messages, distances) if distances else _as_listed(messages)

    device = messages.device[raw.message]
    sf_index = matched.sf_index[raw.message]
    is_new_place = group_starts(messages.device) | np.append(True, raw.has_moved)
    place = (np.cumsum(is_new_place) - 1)[raw.message]
    # Neighbouring frames of a track share their surroundings.
    cluster = place * _CLUSTERS // (place.max() + 1)

    has_distance = ~np.isnan(raw.distance_m)
    unplaced_count = len(np.unique(raw.frame[~has_distance]))
    if unplaced_count:
        warn(
            f"{matched.name}: {unplaced_count:,} frames have no position or distance, and are "
            "left out."
        )
    kept = has_distance & (sf_index >= 0)
    kept &= ~_has_unknown_level(messages, raw)
    if raw.truncation:
        kept &= ~np.isnan(raw.signal_dbm)

    lossless_dbm = matched.lossless_dbm(device, raw.gateway)
    _, frame = np.unique(raw.frame[kept], return_inverse=True)
    samples = GainSamples(
        frame=frame,
        distance_m=raw.distance_m[kept],
        gain_db=(raw.signal_dbm - lossless_dbm)[kept],
        threshold_db=(matched.sensitivity_dbm[sf_index] - lossless_dbm)[kept],
        cluster=cluster[kept],
    )
    return SurveySamples(
        samples, device[kept], raw.gateway[kept], sf_index[kept], place[kept], raw.truncation
    )
