"""What a log counted for each pair of device and gateway."""

import numpy as np

from ..radio import SFS
from .groups import medians, pair_keys, split_pairs
from .link_fit import link_counts
from .matched_log import Ground, distances_m


class HeardLinks:
    """The pairs of a log that have had a reception, by device and then by gateway."""

    def __init__(self, ground: Ground) -> None:
        messages, kind = ground.messages, ground.kind
        self.ground, got = ground, ~np.isnan(messages.signal_dbm) & (kind[messages.message] >= 0)
        heard, message, device = (
            messages.heard[got],
            messages.message[got],
            messages.first["device"],
        )
        pairs, link = np.unique(pair_keys(device[message], heard["gateway"]), return_inverse=True)
        self.device, self.gateway = split_pairs(pairs)
        sent, nowhere = np.zeros((2, messages.device_count, len(SFS)))
        np.add.at(sent, (device, kind), (1 + messages.gaps) * (kind >= 0))
        np.add.at(nowhere, (device, kind), (~messages.arrived + messages.gaps) * (kind >= 0))
        self.counts = link_counts(
            link,
            kind[message],
            messages.signal_dbm[got],
            self.device,
            sent,
            nowhere,
            ground.threshold_dbm,
        )
        self.offset_db = ground.radiated_dbm[self.device] + ground.gateway_gains_dbi[self.gateway]
        given_m = medians(link, heard["distance_m"], len(pairs))
        between_m = distances_m(
            ground.device_places[self.device],
            ground.gateway_places[self.gateway],
            ground.geographic,
        )
        self.distance_m = np.where(np.isnan(given_m), between_m, given_m)
        self.received = self.counts.received.sum(axis=1).astype(int)

    @property
    def names(self) -> list[tuple[str, str]]:
        log = self.ground.messages.log
        devices, gateways = log.devices.ids, log.gateways.ids
        return [
            (devices[d], gateways[g])
            for d, g in zip(self.device.tolist(), self.gateway.tolist(), strict=True)
        ]
