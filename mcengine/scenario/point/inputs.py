"""What a point is given: its settings and files, and what tells it from another."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from ..files.area import Area
from ..files.links import Links
from ..files.sites import Sites
from ..keys import Flat, dump, implied_values
from ..schema import CASE, FILE_KEYS, Settings
from ..schema.unused_keys import unused_keys

FileContent = Sites | Area | Links


@dataclass(frozen=True, eq=False)
class PointInputs:
    settings: Settings
    gateways: Sites
    device_sites: Sites | None  # None where each seed places all the devices
    area: Area | None = None
    link_list: Links | None = None
    placements_are_auto: bool = False
    case: str | None = None

    @cached_property
    def resolved(self) -> Flat:
        """Every key that has an effect, with its value, and the name of the case."""
        unused = unused_keys(self.settings, self.device_sites)
        used = {key: value for key, value in dump(self.settings).items() if key not in unused}
        return used if self.case is None else used | {CASE: self.case}

    @property
    def stated(self) -> Flat:
        """Those of them that differ from the defaults and presets."""
        implied = implied_values(self.settings)
        return {key: value for key, value in self.resolved.items() if value != implied.get(key)}

    @property
    def files(self) -> dict[str, FileContent]:
        """What came from files, by key."""
        contents = self.device_sites, self.gateways, self.area, self.link_list
        return {
            key: found
            for key, found in zip(FILE_KEYS, contents, strict=True)
            if found and key in self.resolved
        }

    @property
    def idle_columns(self) -> list[str]:
        """Those of site lists that change no counter here."""
        return ["existing", "cost", *["height_m"] * (not self.settings.propagation.hata_terrain)]

    @cached_property
    def identity(self) -> Flat:
        """As `resolved`, with the content of files in place of their names."""
        digests = {
            key: found.digest_without(self.idle_columns)
            if isinstance(found, Sites)
            else found.digest
            for key, found in self.files.items()
        }
        return self.resolved | {key: f"content {digest}" for key, digest in digests.items()}

    @property
    def gateway_count(self) -> int:
        return len(self.gateways.ids)

    def values(self, keys: Iterable[str]) -> Flat:
        """These keys' values, with None for one that has no effect here."""
        return {key: self.resolved.get(key) for key in keys}

    def label(self, swept_keys: Iterable[str]) -> str:
        """Tells the points of one sweep apart."""
        return json.dumps([self.identity.get(key) for key in swept_keys])

    @property
    def placements(self) -> int:
        """Of a seed. 1 until "auto" has been resolved."""
        given = self.settings.run.placements
        return 1 if given == "auto" else given

    def with_setting(self, key: str, value: Any) -> Self:
        """Unchecked, so only for a value that changes nothing else."""
        section, name = key.split(".")
        changed = getattr(self.settings, section).model_copy(update={name: value})
        return replace(self, settings=self.settings.model_copy(update={section: changed}))

    def with_auto_placements(self, count: int) -> Self:
        return replace(self.with_setting("run.placements", count), placements_are_auto=True)
