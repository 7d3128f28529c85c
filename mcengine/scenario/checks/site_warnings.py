"""Sites, tables and links that can be run, but not as their user may think."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...radio import pathloss
from ..files.links import places_of
from ..files.sites import Sites
from ..point import Point
from ..schema import FIELDS
from ..sweep.subsets import listed

_TABLE_SHORTFALL = 1.5  # a table may end this factor short of the range
_TABLE_FALL_DB = 0.1  # a smaller fall passes for rounding


def _longest_useful_link_m(point: Point) -> float:
    return float(min(point.layout.radius_m, point.links.range_m[-1]))


def _outside_hata(point: Point) -> str | None:
    if not point.settings.propagation.hata_terrain:
        return None
    device_heights_m, _ = point.devices.own_values("height_m", point.links.device_height_m)
    values_by_unit: dict[str, Any] = {
        "km": _longest_useful_link_m(point) / 1000,
        "MHz": point.settings.radio.frequency_mhz,
        "m of gateway height": point.links.gateway_heights_m,
        "m of device height": device_heights_m,
    }
    for unit, low, high in pathloss.HATA_VALID:
        values = values_by_unit[unit]
        for value in (np.min(values), np.max(values)):
            if not low <= value <= high:
                return (
                    f"Okumura-Hata holds for {low} to {high} {unit}, and this cell has {value:.4g}."
                )
    return None


def _has_own_heights(point: Point) -> bool:
    if point.gateways.sets_any("height_m"):
        return True
    if point.device_sites and point.device_sites.sets_any("height_m"):
        return True
    return any(each.height_m for each in point.devices.classes)


def _idle_heights(point: Point) -> str | None:
    propagation = point.settings.propagation
    if not propagation.hata_terrain and _has_own_heights(point):
        return (
            "Sites have heights of their own, which act through Okumura-Hata alone. With "
            f"propagation.model = {propagation.model} they have no effect."
        )
    return None


def _overridden_keys(point: Point) -> str | None:
    """This is only a warning, since a list may be swapped for one that has blanks."""

    def every_device_has(column: str) -> bool:
        values, _ = point.devices.own_values(column, np.nan)
        return not np.isnan(values).any()

    is_overridden = {
        "gateways.antenna_gain_dbi": point.gateways.sets_all("antenna_gain_dbi"),
        "propagation.gateway_height_m": point.gateways.sets_all("height_m"),
        "propagation.device_height_m": every_device_has("height_m"),
        "devices.antenna_gain_dbi": every_device_has("antenna_gain_dbi"),
        "devices.extra_loss_db": every_device_has("extra_loss_db"),
        "devices.height_m": every_device_has("height_m"),
    }
    keys = []
    for key in is_overridden:
        is_set = point.resolved.get(key) not in (None, FIELDS[key].default)
        if is_set and is_overridden[key]:
            keys.append(key)
    if keys:
        return (
            f"{listed(keys, 'and')} has no effect, because every site has a value of its "
            "own, which replaces it."
        )
    return None


def _ids_without_links(sites: Sites, linked: NDArray[np.int32]) -> list[str]:
    """Return the ids of the sites whose numbers are not among `linked`."""
    numbers = np.setdiff1d(np.arange(len(sites.ids)), linked)
    return [sites.ids[number] for number in numbers.tolist()]


def _strange_ids(point: Point) -> str | None:
    """Links of unknown sites beside sites without links may be the same, but spelt otherwise."""
    if point.link_list is None or point.device_sites is None:
        return None
    links = point.link_list.listed
    for kind, ids, sites in (
        ("device", links.device_ids, point.device_sites),
        ("gateway", links.gateway_ids, point.gateways),
    ):
        places = places_of(ids, sites)
        unknown = [ids[number] for number in np.flatnonzero(places < 0)]
        unlinked = _ids_without_links(sites, places)
        if unknown and unlinked:
            return (
                f"propagation.links_file has links of {kind} {listed(unknown, 'and')}, which the "
                f"scenario lacks, and none of {listed(unlinked, 'and')}. Check that the ids are "
                "spelt alike."
            )
    return None


def _falling_table(point: Point) -> str | None:
    table = point.settings.propagation.table
    if not table:
        return None
    distances_m, losses_db = np.array(table).T
    falls = losses_db < np.maximum.accumulate(losses_db) - _TABLE_FALL_DB
    if falls.any():
        row = falls.argmax()
        return (
            f"propagation.table has less loss in row {row + 1}, at {distances_m[row]:,.6g} m, "
            "than nearer. Check its order."
        )
    return None


def _short_table(point: Point) -> str | None:
    table = point.settings.propagation.table
    if not table:
        return None
    end_m, _ = table[-1]
    if _longest_useful_link_m(point) > _TABLE_SHORTFALL * end_m:
        return (
            f"propagation.table ends at {end_m:,.6g} m, and longer links follow the "
            "line of its last two rows."
        )
    return None


def _unlinked_sites(point: Point) -> str | None:
    pairs = point.links.pairs
    if not pairs or not point.device_sites or point.settings.propagation.unlisted_links != "none":
        return None
    ids_by_kind = {
        "gateway": _ids_without_links(point.gateways, pairs.gateway),
        "device": _ids_without_links(point.device_sites, pairs.device),
    }
    parts = [f"{kind} {listed(ids, 'and')}" for kind, ids in ids_by_kind.items() if ids]
    if parts:
        return (
            f"propagation.links_file has no link for {', nor for '.join(parts)}. "
            'With propagation.unlisted_links = "none" that means no signal between listed sites. '
            'List its links, or set "model", which gives every unlisted pair the path loss.'
        )
    return None


def candidates_warning(point: Point) -> str | None:
    """Return a warning if gateways that are only planned would be simulated."""
    if not point.gateways.sets_any("existing"):
        return None
    planned_count = int((point.gateways.own("existing", 0) == 0).sum())
    if planned_count:
        return (
            f"All {point.gateway_count:,} gateways are simulated, though {planned_count:,} are "
            "not marked as existing. `mcengine siting` chooses among them."
        )
    return None


def foreign_links_note(point: Point) -> str | None:
    """Return a note if some listed links have a site that the scenario lacks."""
    pairs = point.links.pairs
    if point.link_list is None or pairs is None:
        return None
    total = len(point.link_list.listed.loss_db)
    foreign = total - len(pairs.device)
    if foreign:
        return (
            f"{point.settings.propagation.links_file}: {foreign:,} of {total:,} pairs have a site "
            "that the scenario lacks, and are left out."
        )
    return None


SITE_WARNINGS = (
    _outside_hata,
    _idle_heights,
    _overridden_keys,
    _strange_ids,
    _falling_table,
    _short_table,
    _unlinked_sites,
)
