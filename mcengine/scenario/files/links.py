"""A list of links, and which of them join a point's sites."""

import unicodedata
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...readers.link_lists import LinkList
from ...readers.positions import Column
from .sites import Sites, digest_of

_NO_SITE = -1


@dataclass(frozen=True, eq=False)
class Links:
    """Links hold the content of propagation.links_file."""

    listed: LinkList

    @cached_property
    def digest(self) -> str:
        """Return a hash of the ids and the losses."""
        listed = self.listed
        # Archives hold this hash, so the three names must stay.
        columns = {"d": listed.device, "g": listed.gateway, "l": listed.loss_db}
        return digest_of([*listed.device_ids, "", *listed.gateway_ids], columns)


class Pairs(NamedTuple):
    """Pairs are links by their sites' numbers, sorted by device and then by gateway."""

    device: NDArray[np.int32]
    gateway: NDArray[np.int32]
    loss_db: Column


def _loose_spelling(site_id: str) -> str:
    """Hex ids come in either case. Spreadsheets drop leading zeros, or put an apostrophe first."""
    text = unicodedata.normalize("NFC", site_id.removeprefix("'")).casefold()
    if text.isdecimal():
        return text.lstrip("0") or "0"
    return text


def places_of(ids: list[str], sites: Sites) -> NDArray[np.int32]:
    """Return the number of the site that has each id, or -1.

    An id that no site has exactly may be spelt loosely, if only one site then fits.
    """
    exact = {site_id: number for number, site_id in enumerate(sites.ids)}
    loose: dict[str, int] = {}
    for site_id, number in exact.items():
        spelling = _loose_spelling(site_id)
        loose[spelling] = _NO_SITE if spelling in loose else number

    def place_of(site_id: str) -> int:
        if site_id in exact:
            return exact[site_id]
        return loose.get(_loose_spelling(site_id), _NO_SITE)

    return np.array([place_of(site_id) for site_id in ids], np.int32)


@lru_cache(maxsize=4)
def pairs_of(links: Links, devices: Sites, gateways: Sites) -> Pairs:
    """Return the links that have one of these devices and one of these gateways."""
    listed = links.listed
    device = places_of(listed.device_ids, devices)[listed.device]
    gateway = places_of(listed.gateway_ids, gateways)[listed.gateway]
    known = np.flatnonzero((device != _NO_SITE) & (gateway != _NO_SITE))
    order = known[np.lexsort((gateway[known], device[known]))]
    pairs = Pairs(device[order], gateway[order], listed.loss_db[order])

    is_repeated = (np.diff(pairs.device) == 0) & (np.diff(pairs.gateway) == 0)
    if is_repeated.any():
        first = is_repeated.argmax()
        raise InputError(
            f'propagation.links_file has the pair of "{devices.ids[pairs.device[first]]}" '
            f'and "{gateways.ids[pairs.gateway[first]]}" twice, spelt in two ways. Keep one.'
        )
    return pairs
