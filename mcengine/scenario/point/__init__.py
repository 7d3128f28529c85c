"""One point of a sweep: its settings and files, and the parts that follow from them."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from ...policies.record import ChosenPolicy, PointPolicies
from ..files.area import Area
from ..files.links import Links
from ..files.sites import Sites
from ..keys import Flat, dump, implied_values
from ..schema import CASE, DECLARATIONS, FIELDS, FILE_KEYS, POLICY_KINDS, Settings
from ..schema.parameters import is_parameter
from ..schema.policy_values import PolicyName
from .devices import PointDevices
from .engines import CLASS_A, OPEN_LOOP, EngineKind
from .feedback import PointFeedback, feedback_of
from .idle_keys import IdleKey, find_idle_keys
from .layout import PointLayout
from .links import PointLinks
from .policies import by_kind, identity_of, parameter_defaults, parameter_values, policies_by_key
from .receiver import PointReceiver
from .traffic import PointTraffic

FileContent = Sites | Area | Links


@dataclass(frozen=True, eq=False)
class Point:
    """A Point is one network to simulate or analyse.

    It hands out its parts. A function that needs only one of them should take that part.
    """

    settings: Settings
    gateways: Sites
    device_sites: Sites | None  # None where each seed places all the devices
    area: Area | None = None
    link_list: Links | None = None
    placements_are_auto: bool = False  # `settings` then holds the number that "auto" came to
    case: str | None = None  # the name of its case, in a scenario that has cases

    # The parts.

    @cached_property
    def devices(self) -> PointDevices:
        return PointDevices(self.settings, self.device_sites)

    @cached_property
    def traffic(self) -> PointTraffic:
        return PointTraffic(self.settings, self.devices)

    @cached_property
    def receiver(self) -> PointReceiver:
        return PointReceiver(self.settings)

    @cached_property
    def links(self) -> PointLinks:
        return PointLinks(
            self.settings, self.gateways, self.device_sites, self.link_list, self.receiver
        )

    @cached_property
    def layout(self) -> PointLayout:
        return PointLayout(self.settings, self.gateways, self.area, self.devices, self.links)

    @cached_property
    def feedback(self) -> PointFeedback:
        return feedback_of(self.devices)

    @cached_property
    def policies_by_key(self) -> dict[str, ChosenPolicy]:
        """Return the policy of each key that has one, and that has an effect."""
        idle_keys = find_idle_keys(self.devices, self.feedback, among=POLICY_KINDS)
        return policies_by_key(self.settings, idle_keys)

    @cached_property
    def policies(self) -> PointPolicies:
        return by_kind(self.policies_by_key)

    # What follows from the parts.

    @property
    def feedback_cause(self) -> str | None:
        """Return the key that makes the network a loop with feedback, for a message to name."""
        return self.feedback.cause

    @property
    def has_downlinks(self) -> bool:
        """Tell whether devices listen for an answer, which decides what they send next."""
        return self.feedback.has_downlinks

    @property
    def engine(self) -> EngineKind:
        """Return the engine that simulates this point. Nothing else decides that."""
        return CLASS_A if self.has_downlinks else OPEN_LOOP

    @cached_property
    def draws_devices(self) -> bool:
        """Tell whether a device's position, SF, shadowing or phase is drawn at random."""
        draws_sfs = self.devices.are_allocated and self.devices.allocation.draws_sf
        return bool(
            self.devices.generated_count
            or draws_sfs
            or self.settings.propagation.shadowing_db
            or self.traffic.has_phases
        )

    @property
    def has_range_rings(self) -> bool:
        """Tell whether any device's SF goes by rings that the sensitivities set."""
        return self.devices.are_allocated and self.devices.allocation.follows_sensitivities

    @property
    def learns(self) -> bool:
        """Tell whether a policy has a memory, with which it starts anew in each placement."""
        policies = [chosen.policy for chosen in self.policies_by_key.values()]
        return any(policy.memory or policy.shared for policy in policies)

    @property
    def gateway_count(self) -> int:
        return len(self.gateways.ids)

    @property
    def placements(self) -> int:
        """Return the placements of a seed. That is 1 until "auto" has been resolved."""
        given = self.settings.run.placements
        return 1 if given == "auto" else given

    # Its keys, and what tells it from another point.

    @property
    def idle_keys(self) -> dict[str, IdleKey]:
        """Return the keys that have no effect on this point."""
        return find_idle_keys(self.devices, self.feedback)

    @cached_property
    def resolved(self) -> Flat:
        """Return the keys in effect, the dormant ones, the policies' parameters and the case."""
        resolved = {
            key: value for key, value in dump(self.settings).items() if not is_parameter(key)
        }
        resolved |= parameter_values(self.policies_by_key)
        for key, idle in self.idle_keys.items():
            if not idle.is_dormant:
                resolved.pop(key, None)
        if self.case is not None:
            resolved[CASE] = self.case
        return resolved

    @property
    def stored(self) -> Flat:
        """Return the resolved keys that an archive holds."""
        stored = dict(self.resolved)
        for key, declaration in DECLARATIONS.items():
            if not declaration.is_stored_at_default and stored.get(key) == FIELDS[key].default:
                del stored[key]
        return stored

    @property
    def stated(self) -> Flat:
        """Return the resolved keys that differ from the defaults and presets."""
        implied = implied_values(self.settings) | parameter_defaults(self.policies_by_key)
        return {key: value for key, value in self.resolved.items() if value != implied.get(key)}

    @property
    def files(self) -> dict[str, FileContent]:
        """Return what came from files, by the key that names the file."""
        contents = (self.device_sites, self.gateways, self.area, self.link_list)
        files = {}
        for key, content in zip(FILE_KEYS, contents, strict=True):
            if content and key in self.resolved:
                files[key] = content
        return files

    @property
    def idle_columns(self) -> list[str]:
        """Return the columns of site lists that change no counter here."""
        columns = ["existing", "cost"]
        if not self.settings.propagation.hata_terrain:
            columns.append("height_m")
        return columns

    @cached_property
    def identity(self) -> Flat:
        """Return the resolved keys, with a digest in place of the name of each file and policy."""
        identity = dict(self.resolved)
        for key, content in self.files.items():
            if isinstance(content, Sites):
                digest = content.digest_without(self.idle_columns)
            else:
                digest = content.digest
            identity[key] = f"content {digest}"
        for key, chosen in self.policies_by_key.items():
            identity[key] = identity_of(chosen.policy)
        return identity

    def values(self, keys: Iterable[str]) -> Flat:
        """Return these keys' values, with None for one that is not resolved here."""
        return {key: self.resolved.get(key) for key in keys}

    def with_policies(self, values: Flat) -> Flat:
        """Return some of its resolved values, with the policy in each name of one."""
        carried = dict(values)
        for key in self.policies_by_key:
            if key in values and isinstance(self.settings.get(key), PolicyName):
                carried[key] = self.settings.get(key)
        return carried

    def label(self, swept_keys: Iterable[str]) -> str:
        """Return a text that tells this point from the others of its sweep."""
        return json.dumps([self.identity.get(key) for key in swept_keys])

    # Changed copies.

    def with_setting(self, key: str, value: Any) -> Self:
        """Return a copy with this value. Nothing is checked, so it must bear on no other key."""
        section_name, name = key.split(".")
        section = getattr(self.settings, section_name).model_copy(update={name: value})
        return replace(self, settings=self.settings.model_copy(update={section_name: section}))

    def with_auto_placements(self, count: int) -> Self:
        """Return a copy in which run.placements = "auto" has come to this number."""
        return replace(self.with_setting("run.placements", count), placements_are_auto=True)


def values_of(points: Iterable[Point], key: str) -> list[Any]:
    """Return the different values that the key has, in the order in which they come."""
    values = []
    for point in points:
        if key in point.resolved:
            values.append(point.with_policies(point.values([key]))[key])
    by_text = {repr(value): value for value in values}  # a list could not be a dictionary's key
    return list(by_text.values())
