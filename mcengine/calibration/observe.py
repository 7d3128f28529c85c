"""This module counts what a real network delivered: the rows of `mcengine observe`."""

from datetime import UTC, datetime

import numpy as np

from ..results.columns import Columns, Row, to_rows
from ..results.statistics import Array, divide
from .groups import group_medians, pair_keys, split_pairs
from .messages import Messages

_LATEST_TIME_S = 1e11  # in Unix time; datetime cannot go much further


def _iso_time(time_s: float) -> str | None:
    if 0 <= time_s < _LATEST_TIME_S:
        return datetime.fromtimestamp(time_s, UTC).isoformat(timespec="seconds")
    return None


def _sums(groups: Array, values: Array, group_count: int) -> Array:
    return np.bincount(groups, values, group_count).astype(int)


def _distinct_counts(groups: Array, members: Array, group_count: int) -> Array:
    """Return how many different members each group has."""
    group, _ = split_pairs(np.unique(pair_keys(groups, members)))
    return np.bincount(group, minlength=group_count)


def _known_sfs(sfs: Array) -> list[int | None]:
    """Return the SFs with None in place of 0, which a log has for an unknown one."""
    return [sf or None for sf in sfs.tolist()]


def _delivery_columns(received: Array, sent: Array, knows_losses: bool) -> Columns:
    loss_columns: Columns = {
        "missing": sent - received,
        "sent": sent,
        "message_delivery": divide(received, sent),
    }
    if not knows_losses:
        loss_columns = dict.fromkeys(loss_columns)
    return {"messages": received, **loss_columns}


class _LogBreakdowns:
    """Each public method returns the columns of one breakdown of the messages."""

    def __init__(self, messages: Messages) -> None:
        self._messages = messages
        self._log = messages.log

        # By reception, without the rows for lost frames:
        heard = messages.is_heard if messages.lists_losses else slice(None)  # A slice is no copy.
        self._receptions = messages.receptions[heard]
        self._message = messages.reception_message[heard]
        self._signal_dbm = messages.signal_dbm[heard]
        self._entry_count = messages.entry_count[heard]
        self._device = messages.device[self._message]
        self._gateway = self._receptions["gateway"]

    def _reception_columns(self, groups: Array, count: int) -> Columns:
        """Return what the receptions show. `groups` gives each its row, of `count` rows."""
        return {
            "devices": _distinct_counts(groups, self._device, count),
            "gateways": _distinct_counts(groups, self._gateway, count),
            "receptions": np.bincount(groups, minlength=count),
            "listed_receptions": _sums(groups, self._entry_count, count),
            "rssi_dbm": group_medians(groups, self._receptions["rssi_dbm"], count).round(2),
            "snr_db": group_medians(groups, self._receptions["snr_db"], count).round(2),
            "signal_dbm": group_medians(groups, self._signal_dbm, count).round(2),
        }

    def _message_columns(self, groups: Array, count: int) -> Columns:
        """Return what the messages show. `groups` gives each its row, of `count` rows."""
        messages = self._messages
        received = _sums(groups, messages.arrived, count)
        sent = _sums(groups, 1 + messages.missing_before, count)
        return {
            "uplinks": _sums(groups, messages.uplink_count, count),
            **_delivery_columns(received, sent, messages.knows_losses),
            "resets": _sums(groups, messages.is_reset, count),
            **self._reception_columns(groups[self._message], count),
        }

    def _uplinks_heard(self, groups: Array, count: int) -> Array:
        """Return how many uplinks the links of each row carried, repeats included."""
        entries = self._log.receptions[["uplink", "gateway"]][self._log.receptions["arrived"]]
        uplink, gateway = split_pairs(np.unique(pair_keys(entries["uplink"], entries["gateway"])))
        uplink_link = pair_keys(self._log.uplinks["device"][uplink], gateway)
        links, first = np.unique(pair_keys(self._device, self._gateway), return_index=True)
        link_group = groups[first]
        return np.bincount(link_group[links.searchsorted(uplink_link)], minlength=count)

    def _link_columns(self, groups: Array, count: int) -> Columns:
        """Return the columns of rows that are made of links. `groups` is by reception.

        A row counts as sent all the messages of the devices that it has heard at all.
        """
        messages = self._messages
        reception_columns = self._reception_columns(groups, count)
        group, device = split_pairs(np.unique(pair_keys(groups, self._device)))
        sent = _sums(group, messages.sent_by_device[device], count)
        resets = _sums(group, messages.sum_by_device(messages.is_reset)[device], count)

        delivered_only_here = None
        if messages.knows_link_losses:
            is_only_reception = np.bincount(self._message)[self._message] == 1
            delivered_only_here = _sums(groups, is_only_reception, count)
        return {
            "uplinks": self._uplinks_heard(groups, count),
            **_delivery_columns(reception_columns["receptions"], sent, messages.knows_link_losses),
            "resets": resets,
            "delivered_only_here": delivered_only_here,
            **reception_columns,
            "distance_m": group_medians(groups, self._receptions["distance_m"], count),
        }

    def network(self) -> Columns:
        one_group = np.zeros(len(self._messages.device), int)
        times_s = self._log.uplinks["time_s"]
        files = [file.counts for file in self._log.files]
        return {
            **self._message_columns(one_group, 1),
            "lines": sum(file.lines for file in files),
            "other_lines": sum(file.other for file in files),
            "damaged_lines": sum(len(file.damaged) for file in files),
            "first_time": _iso_time(np.fmin.reduce(times_s)),
            "last_time": _iso_time(np.fmax.reduce(times_s)),
        }

    def by_device(self) -> Columns:
        messages = self._messages
        names = self._log.devices
        return {
            "device": names.ids,
            "name": [names.aliases.get(number) for number in range(messages.device_count)],
            **self._message_columns(messages.device, messages.device_count),
            "sf": _known_sfs(messages.usual_sf),
            "interval_s": messages.interval_s.round(3),
            "payload_bytes": messages.payload_bytes,
        }

    def by_sf(self) -> Columns:
        sfs, groups = np.unique(self._messages.first_uplink["sf"], return_inverse=True)
        return {"sf": _known_sfs(sfs), **self._message_columns(groups, len(sfs))}

    def by_gateway(self) -> Columns:
        names = self._log.gateways
        ids = names.ids
        numbers, groups = np.unique(self._gateway, return_inverse=True)
        nowhere = (np.nan, np.nan)
        places = np.array([names.places.get(number, nowhere) for number in numbers.tolist()])
        return {
            "gateway": [ids[number] for number in numbers],
            "longitude": places[:, 0],
            "latitude": places[:, 1],
            **self._link_columns(groups, len(numbers)),
        }

    def by_link(self) -> Columns:
        device_ids = self._log.devices.ids
        gateway_ids = self._log.gateways.ids
        links, groups = np.unique(pair_keys(self._device, self._gateway), return_inverse=True)
        device, gateway = split_pairs(links)
        return {
            "device": [device_ids[number] for number in device.tolist()],
            "gateway": [gateway_ids[number] for number in gateway.tolist()],
            **self._link_columns(groups, len(links)),
        }


def observed_rows(messages: Messages) -> dict[str | None, list[list[Row]]]:
    """Return the rows of each breakdown, as those of a sweep with one point."""
    breakdowns = _LogBreakdowns(messages)
    return {
        None: [to_rows(breakdowns.network())],
        "device": [to_rows(breakdowns.by_device())],
        "gateway": [to_rows(breakdowns.by_gateway())],
        "link": [to_rows(breakdowns.by_link())],
        "sf": [to_rows(breakdowns.by_sf())],
    }
