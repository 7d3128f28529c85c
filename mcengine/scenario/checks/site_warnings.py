"""Sites, tables and links that can be run, but not as their user may think."""

from typing import Any

import numpy as np

from ...radio import pathloss
from ..files.links import places_of
from ..point import Point
from ..schema import FIELDS
from ..sweep.subsets import listed

_NEARLY = 1.5  # a table may end this factor short of the range
_FALL_DB = 0.1


def _hata(point: Point) -> str | None:
    if not point.settings.propagation.hata_terrain:
        return None
    values: tuple[Any, ...] = (
        [min(point.layout.radius_m, point.links.range_m[-1]) / 1000],
        [point.settings.radio.frequency_mhz],
        point.links.gateway_heights_m,
        point.devices.own_values("height_m", point.links.device_height_m)[0],
    )
    for (what, low, high), found in zip(pathloss.HATA_VALID, values, strict=True):
        for value in (np.min(found), np.max(found)):
            if not low <= value <= high:
                return (
                    f"Okumura-Hata holds for {low} to {high} {what}, and this cell has {value:.4g}."
                )
    return None


def _idle_heights(point: Point) -> str | None:
    propagation, classes = point.settings.propagation, point.settings.traffic.classes or ()
    lists = filter(None, (point.gateways, point.device_sites))
    given = any(sites.sets_any("height_m") for sites in lists) or any(
        each.height_m for each in classes
    )
    if given and not propagation.hata_terrain:
        return (
            "Sites have heights of their own, which act through Okumura-Hata alone. With "
            f"propagation.model = {propagation.model} they have no effect."
        )
    return None


def _overridden(point: Point) -> str | None:
    """Only a warning, since a list may be swapped for one that has blanks."""
    keys = {
        "gateways.antenna_gain_dbi": point.gateways.own("antenna_gain_dbi", np.nan),
        "propagation.gateway_height_m": point.gateways.own("height_m", np.nan),
        "propagation.device_height_m": point.devices.own_values("height_m", np.nan)[0],
        **{
            f"devices.{name}": point.devices.own_values(name, np.nan)[0]
            for name in ("antenna_gain_dbi", "extra_loss_db", "height_m")
        },
    }
    idle = [
        key
        for key, own in keys.items()
        if point.resolved.get(key) not in (None, FIELDS[key].default) and not np.isnan(own).any()
    ]
    if idle:
        return (
            f"{listed(idle, 'and')} has no effect, because every site has a value of its "
            "own, which replaces it."
        )
    return None


def _strange_ids(point: Point) -> str | None:
    """Links of unknown sites beside sites without links: the same, perhaps, spelt otherwise."""
    if not (point.link_list and point.device_sites):
        return None
    given = point.link_list.listed
    for kind, ids, sites in (
        ("device", given.device_ids, point.device_sites),
        ("gateway", given.gateway_ids, point.gateways),
    ):
        places = places_of(ids, sites)
        unknown, unlinked = (
            np.flatnonzero(places < 0),
            np.setdiff1d(np.arange(len(sites.ids)), places),
        )
        if len(unknown) and len(unlinked):
            return (
                f"propagation.links_file has links of {kind} "
                f"{listed([ids[at] for at in unknown], 'and')}, which the scenario lacks, "
                f"and none of {listed([sites.ids[at] for at in unlinked], 'and')}. Check "
                "that the ids are spelt alike."
            )
    return None


def _falling_table(point: Point) -> str | None:
    table = np.array(point.settings.propagation.table or [(1, 0)])
    falls = np.flatnonzero(table[:, 1] < np.maximum.accumulate(table[:, 1]) - _FALL_DB)
    if len(falls):
        return (
            f"propagation.table has less loss in row {falls[0] + 1}, at "
            f"{table[falls[0], 0]:,.6g} m, than nearer. Check its order."
        )
    return None


def _short_table(point: Point) -> str | None:
    table = point.settings.propagation.table
    if table and min(point.layout.radius_m, point.links.range_m[-1]) > _NEARLY * table[-1][0]:
        return (
            f"propagation.table ends at {table[-1][0]:,.6g} m, and longer links follow the "
            "line of its last two rows."
        )
    return None


def _unlinked(point: Point) -> str | None:
    pairs, devices = point.links.pairs, point.device_sites
    if not pairs or not devices or point.settings.propagation.unlisted_links != "none":
        return None
    lacking = [
        listed(
            [sites.ids[at] for at in np.setdiff1d(np.arange(len(sites.ids)), ends).tolist()]
            or [""],
            "and",
        )
        for sites, ends in ((point.gateways, pairs.gateway), (devices, pairs.device))
    ]
    parts = [
        f"{kind} {names}"
        for kind, names in zip(("gateway", "device"), lacking, strict=True)
        if names
    ]
    if parts:
        return (
            f"propagation.links_file has no link for {', nor for '.join(parts)}. "
            'With propagation.unlisted_links = "none" that means no signal between listed sites. '
            'List its links, or set "model", which gives every unlisted pair the path loss.'
        )
    return None


def candidates_warning(point: Point) -> str | None:
    existing = point.gateways.own("existing", 0)
    if point.gateways.sets_any("existing") and (planned := int((existing == 0).sum())):
        return (
            f"All {point.gateway_count:,} gateways are simulated, though {planned:,} are "
            "not marked as "
            "existing. `mcengine siting` chooses among them."
        )
    return None


def foreign_links_note(point: Point) -> str | None:
    if not (point.link_list and point.links.pairs):
        return None
    total = len(point.link_list.listed.loss_db)
    if foreign := total - len(point.links.pairs.device):
        return (
            f"{point.settings.propagation.links_file}: {foreign:,} of {total:,} pairs have a site "
            "that the scenario lacks, and are left out."
        )
    return None


SITE_WARNINGS = (
    _hata,
    _idle_heights,
    _overridden,
    _strange_ids,
    _falling_table,
    _short_table,
    _unlinked,
)
