"""This module decides whether a log is fitted as a survey or as fixed links."""

import numpy as np

from ..errors import warn
from ..results.statistics import Array
from ..scenario.sweep.subsets import listed
from .groups import group_medians, pair_keys
from .matched_log import MatchedLog, distances_m
from .messages import Messages
from .outcome import FIXED_LINKS, SURVEY

_FAR_FROM_HOME_M = 100
_FAR_FROM_USUAL_SHARE = 0.1  # of a link's usual distance
_FEW_MESSAGES = 10
_NEARLY_ALL = 0.9

_KIND_IN_WORDS = {SURVEY: "a survey", FIXED_LINKS: "fixed links"}


def _is_away_by_place(messages: Messages) -> Array:
    """Return whether each message was sent far from its device's median place."""
    places = messages.places
    is_away = np.zeros(len(places), bool)
    is_placed = ~np.isnan(places[:, 0])
    if is_placed.any():
        home_east = group_medians(messages.device, places[:, 0], messages.device_count)
        home_north = group_medians(messages.device, places[:, 1], messages.device_count)
        homes = np.column_stack([home_east, home_north])[messages.device[is_placed]]
        from_home_m = distances_m(places[is_placed], homes, not messages.log.is_planar)
        is_away[is_placed] = from_home_m > _FAR_FROM_HOME_M
    return is_away


def _is_away_by_distance(messages: Messages) -> Array:
    """Return whether each message has a stated distance far from the median of its link."""
    device = messages.device[messages.reception_message]
    pairs, link = np.unique(pair_keys(device, messages.receptions["gateway"]), return_inverse=True)
    distance_m = messages.receptions["distance_m"]
    usual_m = group_medians(link, distance_m, len(pairs))[link]
    is_unusual = np.abs(distance_m - usual_m) > _FAR_FROM_USUAL_SHARE * usual_m
    is_away = np.zeros(len(messages.device), bool)
    is_away[messages.reception_message[is_unusual]] = True
    return is_away


def _moves(messages: Messages) -> Array:
    """Return whether each device sent over a fifth of its messages away from its usual place."""
    is_away = _is_away_by_place(messages) | _is_away_by_distance(messages)
    return messages.sum_by_device(is_away) > messages.listed_by_device / 5


def _is_sparse(matched: MatchedLog) -> bool:
    """Tell whether devices send too little for links of their own, but a law could be fitted."""
    messages = matched.messages
    if np.median(messages.sent_by_device) >= _FEW_MESSAGES:
        return False
    sources_of_distance = (
        messages.first_uplink["east"],
        messages.receptions["distance_m"],
        matched.device_places,
    )
    return any(not np.isnan(source).all() for source in sources_of_distance)


def choose_kind(matched: MatchedLog, kind: str | None) -> str:
    """Return SURVEY or FIXED_LINKS, and warn if the log mixes both. A given `kind` decides.

    A log is a survey if most of its messages are from devices that move, or if it is sparse.
    """
    messages = matched.messages
    moves = _moves(messages)
    counts = messages.listed_by_device
    moving_share = counts[moves].sum() / counts.sum()
    is_sparse = _is_sparse(matched)
    if kind is None:
        kind = SURVEY if moving_share > 0.5 or is_sparse else FIXED_LINKS

    is_pure_survey = kind == SURVEY and moving_share >= _NEARLY_ALL
    if moves.any() and not is_sparse and not is_pure_survey:
        ids = messages.log.devices.ids
        moving_ids = [ids[number] for number in np.flatnonzero(moves)]
        warn(
            f"{matched.name}: device {listed(moving_ids, 'and')} moves, with "
            f"{moving_share:.0%} of the messages. All are fitted as {_KIND_IN_WORDS[kind]}, which "
            "misleads: fit moving and fixed devices apart."
        )
    return kind
