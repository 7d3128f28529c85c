"""What a real network delivered, as rows."""

from datetime import UTC, datetime
from typing import Any

import numpy as np

from ..results.columns import Columns, Row, to_rows
from ..results.statistics import Array, divide
from .groups import medians, pair_keys, split_pairs
from .messages import Messages


def _iso(time_s: float) -> str | None:
    return (
        datetime.fromtimestamp(time_s, UTC).isoformat(timespec="seconds")
        if 0 <= time_s < 1e11
        else None
    )


def _distinct(groups: Array, members: Array, count: int) -> Array:
    group, _ = split_pairs(np.unique(pair_keys(groups, members)))
    return np.bincount(group, minlength=count)


class _Observation:
    def __init__(self, messages: Messages) -> None:
        self._messages, arrived = messages, ~np.isnan(messages.signal_dbm)
        self._heard, self._message = messages.heard[arrived], messages.message[arrived]
        self._signal_dbm, self._listed = messages.signal_dbm[arrived], messages.listed[arrived]
        self._device, self._gateway = (
            messages.first["device"][self._message],
            self._heard["gateway"],
        )

    def _of_receptions(self, groups: Array, count: int) -> Columns:
        levels = {
            "rssi_dbm": self._heard["rssi_dbm"],
            "snr_db": self._heard["snr_db"],
            "signal_dbm": self._signal_dbm,
        }
        return {
            "devices": _distinct(groups, self._device, count),
            "gateways": _distinct(groups, self._gateway, count),
            "receptions": np.bincount(groups, minlength=count),
            "listed_receptions": np.bincount(groups, self._listed, count).astype(int),
            **{name: medians(groups, values, count).round(2) for name, values in levels.items()},
        }

    @staticmethod
    def _delivery(received: Array, sent: Array, is_known: bool) -> Columns:
        known = {
            "missing": sent - received,
            "sent": sent,
            "message_delivery": divide(received, sent),
        }
        return {"messages": received, **(known if is_known else dict.fromkeys(known))}

    def _of_messages(self, groups: Array, count: int) -> Columns:
        messages = self._messages

        def total(values: Any) -> Array:
            return np.bincount(groups, values, count).astype(int)

        return {
            "uplinks": total(messages.uplinks),
            **self._delivery(
                total(messages.arrived), total(1 + messages.gaps), messages.knows_losses
            ),
            "resets": total(messages.is_reset),
            **self._of_receptions(groups[self._message], count),
        }

    def network(self) -> Columns:
        log = self._messages.log
        times_s = log.uplinks["time_s"]
        return {
            **self._of_messages(np.zeros(len(self._messages.first), int), 1),
            "lines": sum(each.lines for each in log.counts),
            "other_lines": sum(each.other for each in log.counts),
            "damaged_lines": sum(len(each.damaged) for each in log.counts),
            "first_time": _iso(np.fmin.reduce(times_s)),
            "last_time": _iso(np.fmax.reduce(times_s)),
        }

    def by_device(self) -> Columns:
        messages, names = self._messages, self._messages.log.devices
        return {
            "device": names.ids,
            "name": [names.aliases.get(at) for at in range(messages.device_count)],
            **self._of_messages(messages.first["device"], messages.device_count),
            "sf": [sf or None for sf in messages.sent_by_sf.argmax(axis=1).tolist()],
            "interval_s": messages.interval_s.round(3),
            "payload_bytes": messages.payload_bytes,
        }

    def by_sf(self) -> Columns:
        sfs, groups = np.unique(self._messages.first["sf"], return_inverse=True)
        return {"sf": [sf or None for sf in sfs.tolist()], **self._of_messages(groups, len(sfs))}

    def _of_links(self, groups: Array, count: int) -> Columns:
        """Of the messages that were sent by the devices which a group has heard at all."""
        messages, columns = self._messages, self._of_receptions(groups, count)
        group, device = split_pairs(np.unique(pair_keys(groups, self._device)))
        sent, resets = (
            np.bincount(group, each[device], count).astype(int)
            for each in (messages.sent, messages.by_device(messages.is_reset))
        )
        alone = np.bincount(self._message)[self._message] == 1
        all_listed = messages.log.receptions[~np.isnan(messages.log.receptions["rssi_dbm"])]
        uplink, gateway = split_pairs(
            np.unique(pair_keys(all_listed["uplink"], all_listed["gateway"]))
        )
        links = pair_keys(messages.log.uplinks["device"][uplink], gateway)
        known, at = np.unique(pair_keys(self._device, self._gateway), return_index=True)
        return {
            "uplinks": np.bincount(groups[at][known.searchsorted(links)], minlength=count),
            **self._delivery(columns["receptions"], sent, messages.knows_link_losses),
            "resets": resets,
            "delivered_only_here": np.bincount(groups, alone, count).astype(int)
            if messages.knows_link_losses
            else None,
            **columns,
            "distance_m": medians(groups, self._heard["distance_m"], count),
        }

    def by_gateway(self) -> Columns:
        names, (numbers, groups) = (
            self._messages.log.gateways,
            np.unique(self._gateway, return_inverse=True),
        )
        ids, places = (
            names.ids,
            np.array([names.places.get(at, (np.nan, np.nan)) for at in numbers.tolist()]),
        )
        return {
            "gateway": [ids[at] for at in numbers],
            "longitude": places[:, 0],
            "latitude": places[:, 1],
            **self._of_links(groups, len(numbers)),
        }

    def by_link(self) -> Columns:
        log = self._messages.log
        links, groups = np.unique(pair_keys(self._device, self._gateway), return_inverse=True)
        device, gateway = split_pairs(links)
        devices, gateways = log.devices.ids, log.gateways.ids
        return {
            "device": [devices[at] for at in device.tolist()],
            "gateway": [gateways[at] for at in gateway.tolist()],
            **self._of_links(groups, len(links)),
        }


def observed_rows(messages: Messages) -> dict[str | None, list[list[Row]]]:
    seen = _Observation(messages)
    columns = {
        None: seen.network,
        "device": seen.by_device,
        "gateway": seen.by_gateway,
        "link": seen.by_link,
        "sf": seen.by_sf,
    }
    return {by: [to_rows(make())] for by, make in columns.items()}
