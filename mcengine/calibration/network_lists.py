"""This module lists the devices, gateways and links of a fitted network, as the log shows them."""

from typing import NamedTuple

import numpy as np

from ..errors import warn
from ..radio import SFS
from ..readers.headers import GEOGRAPHIC, PLANAR
from ..readers.logs.records import Names
from ..results.columns import Row, to_rows
from ..results.statistics import Array
from ..scenario.files.sites import Sites
from ..scenario.schema import INTERVAL_S, LINK_LOSS_DB, PAYLOAD_BYTES
from .groups import group_starts
from .heard_links import HeardLinks
from .link_fit import LinkFit
from .matched_log import NOT_FOUND, MatchedLog, values_at

_STEADY_SF_SHARE = 0.8  # of a device's messages, at its most frequent SF
_MANY_MESSAGES = 20


class _SitePlaces(NamedTuple):
    """These are east and north of each site that is listed."""

    devices: Array
    gateways: Array
    geographic: bool


def _silent_sites(matched: MatchedLog, gateways: Array) -> Array:
    """Return the scenario's gateways that heard nothing. They stay, for added devices."""
    given_count = len(matched.given_gateways.ids) if matched.given_gateways else 0
    return np.setdiff1d(np.arange(given_count), matched.gateway_site[gateways])


def _best_gateways(links: HeardLinks, fit: LinkFit) -> Array:
    """Return the gateway of each device's strongest link."""
    by_strength = np.lexsort((-fit.mean_dbm.value, links.device))
    strongest = by_strength[group_starts(links.device[by_strength])]
    return np.asarray(links.gateway[strongest])


def _warn_of_made_up_places(device_is_unplaced: Array, gateway_is_unplaced: Array) -> None:
    parts = []
    if device_is_unplaced.any():
        parts.append(
            f"{device_is_unplaced.sum():,} of {len(device_is_unplaced):,} devices stand at their "
            "best gateway"
        )
    if gateway_is_unplaced.any():
        parts.append(
            f"{gateway_is_unplaced.sum():,} of {len(gateway_is_unplaced):,} gateways stand in the "
            "middle of the other sites"
        )
    if parts:
        warn(
            f"For want of positions, {' and '.join(parts)}, so maps and distances mean nothing "
            "for them. To place them, give a --scenario whose site lists have the log's ids."
        )


def _completed_places(
    device_places: Array, gateway_places: Array, best_gateway: Array, geographic: bool
) -> _SitePlaces:
    """Make up the places that are NaN. `best_gateway` is a row of `gateway_places`, by device."""
    device_is_unplaced = np.isnan(device_places[:, 0])
    gateway_is_unplaced = np.isnan(gateway_places[:, 0])
    _warn_of_made_up_places(device_is_unplaced, gateway_is_unplaced)

    known = np.vstack([gateway_places[~gateway_is_unplaced], device_places[~device_is_unplaced]])
    if len(known):
        middle = np.median(known, axis=0)
    else:
        middle = np.zeros(2)
        geographic = False
    gateways = np.where(gateway_is_unplaced[:, None], middle, gateway_places)
    devices = np.where(device_is_unplaced[:, None], gateways[best_gateway], device_places)
    return _SitePlaces(devices, gateways, geographic)


def _warn_of_silences(matched: MatchedLog) -> None:
    """Warn where one pause, in which the counter stood still, makes up much of an interval."""
    messages = matched.messages
    seconds, steps = messages.timed_steps()
    spare_s = seconds - steps * np.nan_to_num(messages.interval_s)[messages.device]
    is_silence = spare_s > messages.sum_by_device(seconds)[messages.device] / 3
    is_silence &= messages.listed_by_device[messages.device] >= _MANY_MESSAGES
    if is_silence.any():
        longest = int(np.argmax(spare_s * is_silence))
        device_id = messages.log.devices.ids[messages.device[longest]]
        warn(
            f"{matched.name}: {device_id} paused for {seconds[longest] / 3600:,.1f} hours, which "
            "counts in its interval and so lowers its traffic. If it was off, or a clock was "
            "set, fit a period without that."
        )


def _warn_of_devices(links: HeardLinks, devices: Array) -> None:
    matched = links.matched
    listed_count = matched.point.devices.listed_count
    absent_count = listed_count - int((matched.device_site[devices] != NOT_FOUND).sum())
    if absent_count:
        warn(
            f"{absent_count:,} of the scenario's {listed_count:,} devices are not in "
            f"{matched.name}, and are left out. If they sent, the network is worse than the fit."
        )
    sent = links.counts.sent[devices]
    unsteady_count = int((sent.max(axis=1) < _STEADY_SF_SHARE * sent.sum(axis=1)).sum())
    if unsteady_count:
        warn(
            f"{unsteady_count:,} of {len(devices):,} devices changed their SF in {matched.name}. "
            "The fitted scenario gives each its most frequent one."
        )
    _warn_of_silences(matched)
    if np.isnan(matched.messages.interval_s[devices]).any():
        warn(
            f"{matched.name} does not show every device's interval, so traffic.interval_s "
            "decides where it is blank."
        )


def _given_columns(sites: Sites | None, site_index: Array) -> dict[str, Array]:
    """Return the values that the scenario gives these sites, apart from their positions."""
    if not sites:
        return {}
    names = [name for name in sites.columns if name not in sites.positions]
    return {name: values_at(site_index, sites.columns[name], np.nan) for name in names}


def _device_columns(links: HeardLinks, devices: Array) -> dict[str, Array]:
    """Return each device's own values. What the log shows goes before what the scenario gives."""
    matched = links.matched
    columns = _given_columns(matched.point.device_sites, matched.device_site[devices])
    columns["sf"] = links.counts.sent[devices].argmax(axis=1) + SFS[0]
    from_log = {
        "interval_s": matched.messages.interval_s[devices].clip(*INTERVAL_S).round(3),
        "payload_bytes": matched.messages.payload_bytes[devices].clip(*PAYLOAD_BYTES),
    }
    for name, values in from_log.items():
        columns[name] = np.where(np.isnan(values), columns.get(name, np.nan), values)
    confirmed_count = matched.messages.sum_by_device(matched.messages.first_uplink["is_confirmed"])
    is_confirmed = (confirmed_count > matched.messages.listed_by_device / 2)[devices]
    if is_confirmed.any():  # Otherwise the log may just not tell.
        columns["confirmed"] = is_confirmed
    return columns


def _ids(names: Names, numbers: Array, sites: Sites | None, site_index: Array) -> list[str]:
    """Return the scenario's id for each of these numbers of the log, or else the log's own."""
    log_ids = names.ids
    ids = []
    for number in numbers.tolist():
        if sites and site_index[number] != NOT_FOUND:
            ids.append(sites.ids[site_index[number]])
        else:
            ids.append(log_ids[number])
    return ids


def _site_rows(
    id_title: str, ids: list[str], places: Array, geographic: bool, columns: dict[str, Array]
) -> list[Row]:
    east, north = GEOGRAPHIC if geographic else PLANAR
    filled = {name: values for name, values in columns.items() if not np.isnan(values).all()}
    return to_rows({id_title: ids, east: places[:, 0], north: places[:, 1], **filled})


def network_lists(links: HeardLinks, fit: LinkFit) -> dict[str, list[Row]]:
    """Return the rows of the three lists, by the scenario key that is to name each."""
    matched = links.matched
    point = matched.point
    log = matched.messages.log
    devices, link_device = np.unique(links.device, return_inverse=True)
    gateways, link_gateway = np.unique(links.gateway, return_inverse=True)
    silent_sites = _silent_sites(matched, gateways)

    places = _completed_places(
        matched.device_places[devices],
        np.vstack([matched.gateway_places[gateways], point.gateways.places[silent_sites]]),
        gateways.searchsorted(_best_gateways(links, fit)),
        matched.geographic,
    )
    _warn_of_devices(links, devices)

    device_ids = _ids(log.devices, devices, point.device_sites, matched.device_site)
    device_columns = _device_columns(links, devices)

    gateway_ids = _ids(log.gateways, gateways, matched.given_gateways, matched.gateway_site)
    gateway_ids += [point.gateways.ids[site] for site in silent_sites]
    gateway_sites = np.append(matched.gateway_site[gateways], silent_sites)
    gateway_columns = _given_columns(point.gateways, gateway_sites)

    link_columns = {
        "device_id": [device_ids[row] for row in link_device],
        "gateway_id": [gateway_ids[row] for row in link_gateway],
        "loss_db": (links.lossless_dbm - fit.mean_dbm.value).clip(*LINK_LOSS_DB).round(3),
    }
    return {
        "devices.file": _site_rows(
            "device_id", device_ids, places.devices, places.geographic, device_columns
        ),
        "gateways.file": _site_rows(
            "gateway_id", gateway_ids, places.gateways, places.geographic, gateway_columns
        ),
        "propagation.links_file": to_rows(link_columns),
    }
