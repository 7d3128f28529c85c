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


@dataclass(frozen=True, eq=False)
class Links:
    listed: LinkList

    @cached_property
    def digest(self) -> str:
        device_ids, gateway_ids, *columns = self.listed
        return digest_of([*device_ids, "", *gateway_ids], dict(zip("dgl", columns, strict=True)))


class Pairs(NamedTuple):
    """By the sites' numbers, in the order of the devices and then of the gateways."""

    device: NDArray[np.int32]
    gateway: NDArray[np.int32]
    loss_db: Column


def _loose(text: str) -> str:
    """Hex ids come in either case. Spreadsheets drop leading zeros, or put an apostrophe first."""
    text = unicodedata.normalize("NFC", text.removeprefix("'")).casefold()
    return text.lstrip("0") or text[:1] if text.isdecimal() else text


def places_of(ids: list[str], sites: Sites) -> NDArray[np.int32]:
    """The number of the site that has each id, or -1."""
    exact, loose = {text: at for at, text in enumerate(sites.ids)}, {}
    for text, at in exact.items():
        loose[_loose(text)] = -1 if _loose(text) in loose else at
    return np.array([exact.get(text, loose.get(_loose(text), -1)) for text in ids], np.int32)


@lru_cache(maxsize=4)
def pairs_of(links: Links, devices: Sites, gateways: Sites) -> Pairs:
    listed = links.listed
    device = places_of(listed.device_ids, devices)[listed.device]
    gateway = places_of(listed.gateway_ids, gateways)[listed.gateway]
    kept = np.flatnonzero((device >= 0) & (gateway >= 0))
    kept = kept[np.lexsort((gateway[kept], device[kept]))]
    pairs = Pairs(device[kept], gateway[kept], listed.loss_db[kept])
    for at in np.flatnonzero((np.diff(pairs.device) == 0) & (np.diff(pairs.gateway) == 0))[:1]:
        raise InputError(
            f'propagation.links_file has the pair of "{devices.ids[pairs.device[at]]}" '
            f'and "{gateways.ids[pairs.gateway[at]]}" twice, spelt in two ways. Keep one.'
        )
    return pairs
