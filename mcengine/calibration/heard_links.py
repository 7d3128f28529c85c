"""This module counts what a log shows of each pair of a device and a gateway."""

import numpy as np

from ..errors import warn
from ..radio import SFS
from ..results.statistics import Array
from .groups import group_medians, pair_keys, split_pairs
from .link_counts import LinkCounts, pooled_powers, with_unknown_levels
from .matched_log import MatchedLog


def _sum_by_device_and_sf(matched: MatchedLog, by_message: Array) -> Array:
    messages = matched.messages
    is_usable = matched.sf_index >= 0
    sums = np.zeros((messages.device_count, len(SFS)))
    cells = (messages.device[is_usable], matched.sf_index[is_usable])
    np.add.at(sums, cells, by_message[is_usable])
    return sums


def _unknown_levels(matched: MatchedLog, pairs: Array) -> Array:
    """Return by link and SF how many frames arrived with no level. `pairs` are the links' keys.

    A link that has no level at all cannot be fitted. Warn if that loses messages.
    """
    messages = matched.messages
    message = messages.reception_message
    reception_pairs = pair_keys(messages.device[message], messages.receptions["gateway"])
    is_usable = messages.is_heard & (matched.sf_index[message] >= 0)
    is_on_link = is_usable & np.isin(reception_pairs, pairs)
    left_out_count = len(np.setdiff1d(message[is_usable], message[is_on_link]))
    if left_out_count > messages.sent_by_device.sum() / 100:
        warn(
            f"{matched.name}: {left_out_count:,} messages arrived only on links that have no "
            "level. Such links are left out, so the fitted network delivers less than the log."
        )
    is_unknown = is_on_link & ~messages.has_signal
    counts = np.zeros((len(pairs), len(SFS)), int)
    cells = (pairs.searchsorted(reception_pairs[is_unknown]), matched.sf_index[message[is_unknown]])
    np.add.at(counts, cells, 1)
    return counts


class HeardLinks:
    """HeardLinks holds the pairs that have had a reception, sorted by device and then gateway.

    Its arrays are by link, and devices and gateways have the log's numbers.
    """

    def __init__(self, matched: MatchedLog) -> None:
        self.matched = matched
        messages = matched.messages

        is_usable = messages.has_signal & (matched.sf_index[messages.reception_message] >= 0)
        receptions = messages.receptions[is_usable]
        message = messages.reception_message[is_usable]
        reception_pairs = pair_keys(messages.device[message], receptions["gateway"])
        pairs, link = np.unique(reception_pairs, return_inverse=True)
        self.device, self.gateway = split_pairs(pairs)

        shape = (len(pairs), len(SFS))
        signal_dbm = messages.signal_dbm[is_usable]
        powers = pooled_powers(link, matched.sf_index[message], signal_dbm, shape)
        if (messages.is_heard & ~messages.has_signal).any():
            powers = with_unknown_levels(powers, _unknown_levels(matched, pairs))
        lost = messages.missing_before + np.where(messages.arrived, 0, 1)
        self.counts = LinkCounts(
            powers=powers,
            sender=self.device,
            sent=_sum_by_device_and_sf(matched, 1 + messages.missing_before),
            lost_everywhere=_sum_by_device_and_sf(matched, lost),
            threshold_dbm=matched.sensitivity_dbm,
        )
        self.lossless_dbm = matched.lossless_dbm(self.device, self.gateway)

        # A distance that the log states goes before the one between the places.
        stated_m = group_medians(link, receptions["distance_m"], len(pairs))
        between_places_m = matched.link_lengths_m(self.device, self.gateway)
        self.distance_m = np.where(np.isnan(stated_m), between_places_m, stated_m)

    @property
    def names(self) -> list[tuple[str, str]]:
        """Return the ids of each link's device and gateway."""
        log = self.matched.messages.log
        device_ids = log.devices.ids
        gateway_ids = log.gateways.ids
        pairs = zip(self.device.tolist(), self.gateway.tolist(), strict=True)
        return [(device_ids[device], gateway_ids[gateway]) for device, gateway in pairs]
