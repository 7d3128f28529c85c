"""The devices, gateways and links of a fitted network, as the log shows them."""

from typing import Any

import numpy as np

from ..errors import warn
from ..radio import SFS
from ..readers.headers import GEOGRAPHIC, PLANAR
from ..readers.logs.log import Names
from ..results.columns import Row, to_rows
from ..results.statistics import Array
from ..scenario.files.sites import Sites
from ..scenario.schema import INTERVAL_S, LINK_LOSS_DB, PAYLOAD_BYTES
from .groups import starts
from .heard_links import HeardLinks
from .link_fit import LinkFit

_STEADY_SF = 0.8


def _site_rows(
    ids: list[str], title: str, places: Array, geographic: bool, own: dict[str, Any]
) -> list[Row]:
    names = GEOGRAPHIC if geographic else PLANAR
    own = {name: values for name, values in own.items() if not np.isnan(values).all()}
    return to_rows({title: ids, names[0]: places[:, 0], names[1]: places[:, 1], **own})


def _carried(sites: Sites | None, at: Array) -> dict[str, Array]:
    """The scenario's own values of these sites."""
    columns = (
        {name: values for name, values in sites.columns.items() if name not in sites.positions}
        if sites
        else {}
    )
    return {name: np.where(at < 0, np.nan, values[at]) for name, values in columns.items()}


def _ids(names: Names, numbers: Array, sites: Sites | None, at: Array) -> list[str]:
    ids = names.ids
    return [
        sites.ids[at[each]] if sites and at[each] >= 0 else ids[each] for each in numbers.tolist()
    ]


def network_lists(links: HeardLinks, fit: LinkFit) -> dict[str, list[Row]]:
    ground, messages, point = links.ground, links.ground.messages, links.ground.point
    log, devices, gateways = messages.log, np.unique(links.device), np.unique(links.gateway)
    # The scenario's gateways that heard nothing stay, for added devices.
    silent = np.setdiff1d(
        np.arange(point.gateway_count * ground.has_gateways), ground.gateway_at[gateways]
    )
    places = np.vstack(
        [
            ground.gateway_places[gateways],
            point.gateways.places[silent],
        ]
    )
    device_places, unplaced = ground.device_places[devices], np.isnan(places[:, 0])
    known = np.vstack([places[~unplaced], device_places[~np.isnan(device_places[:, 0])]])
    places[unplaced] = np.median(known, axis=0) if len(known) else 0
    geographic = ground.geographic and bool(len(known))
    by_strength = np.lexsort((-fit.mean_dbm.value, links.device))
    best = gateways.searchsorted(links.gateway[by_strength[starts(links.device[by_strength])]])
    lost = np.isnan(device_places[:, 0])
    device_places[lost] = places[best[lost]]
    if lost.any() or unplaced.any():
        parts = [f"{lost.sum():,} of {len(lost):,} devices stand at their best gateway"] * bool(
            lost.any()
        )
        parts += [
            f"{unplaced.sum():,} of {len(places):,} gateways stand in the middle of the other sites"
        ] * bool(unplaced.any())
        warn(
            f"For want of positions, {' and '.join(parts)}, so maps and distances mean "
            "nothing for them. "
            "To place them, give a --scenario whose site lists have the log's ids."
        )
    if absent := point.devices.listed_count - int((ground.device_at[devices] >= 0).sum()):
        warn(
            f"{absent:,} of the scenario's {point.devices.listed_count:,} devices are not in "
            f"{log.name}, and are left out. If they sent, the network is worse than the fit."
        )

    sent = links.counts.sent[devices]
    if unsteady := int((sent.max(axis=1) < _STEADY_SF * sent.sum(axis=1)).sum()):
        warn(
            f"{unsteady:,} of {len(devices):,} devices changed their SF in {log.name}. "
            "The fitted scenario gives each its most frequent one."
        )
    if np.isnan(messages.interval_s[devices]).any():
        warn(
            f"{log.name} does not show every device's interval, so traffic.interval_s "
            "decides where it is blank."
        )
    shown = {
        "interval_s": messages.interval_s.clip(*INTERVAL_S).round(3),
        "payload_bytes": messages.payload_bytes.clip(*PAYLOAD_BYTES),
    }
    own = _carried(point.device_sites, ground.device_at[devices]) | {
        "sf": sent.argmax(axis=1) + SFS[0]
    }
    own |= {
        name: np.where(np.isnan(values[devices]), own.get(name, np.nan), values[devices])
        for name, values in shown.items()
    }
    device_ids = _ids(log.devices, devices, point.device_sites, ground.device_at)
    gateway_ids = _ids(
        log.gateways, gateways, point.gateways if ground.has_gateways else None, ground.gateway_at
    ) + [point.gateways.ids[at] for at in silent]
    pairs = {
        "device_id": [device_ids[at] for at in devices.searchsorted(links.device)],
        "gateway_id": [gateway_ids[at] for at in gateways.searchsorted(links.gateway)],
        "loss_db": (links.offset_db - fit.mean_dbm.value).clip(*LINK_LOSS_DB).round(3),
    }
    return {
        "devices.file": _site_rows(device_ids, "device_id", device_places, geographic, own),
        "gateways.file": _site_rows(
            gateway_ids,
            "gateway_id",
            places,
            geographic,
            _carried(point.gateways, np.append(ground.gateway_at[gateways], silent)),
        ),
        "propagation.links_file": to_rows(pairs),
    }
