"""One point of a sweep: its settings and files, and the parts that follow from them."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from .devices import PointDevices
from .engines import CLASS_A, OPEN_LOOP, EngineKind
from .inputs import PointInputs
from .layout import PointLayout
from .links import PointLinks
from .receiver import PointReceiver
from .traffic import PointTraffic


class Point(PointInputs):
    """A Point hands out its parts. A function that needs only one should take that part."""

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
    def feedback_cause(self) -> str | None:
        """Return the key that makes the network a loop with feedback, for a message to name."""
        causes = {
            "traffic.confirmed": self.traffic.confirmed.any(),
            "traffic.copies": self.devices.by_group("traffic.copies")[0].max() > 1,
            "downlink.reply_share": self.settings.downlink.reply_share,
            "devices.allocation": self.devices.allocation.is_live,
        }
        return next((key for key, is_cause in causes.items() if is_cause), None)

    @property
    def has_downlinks(self) -> bool:
        """Tell whether devices listen for an answer, which decides what they send next."""
        return self.feedback_cause is not None

    @property
    def engine(self) -> EngineKind:
        """Return the engine that simulates this point. Nothing else decides that."""
        return CLASS_A if self.has_downlinks else OPEN_LOOP

    @property
    def _allocates(self) -> bool:
        """Tell whether any device is left for the allocation to give an SF to."""
        return "devices.allocation" in self.resolved

    @cached_property
    def draws_devices(self) -> bool:
        """Tell whether a device's position, SF, shadowing or phase is drawn at random."""
        return bool(
            self.devices.generated_count
            or (self._allocates and self.devices.allocation.draws_sf)
            or self.settings.propagation.shadowing_db
            or self.traffic.has_phases
        )

    @property
    def has_range_rings(self) -> bool:
        """Tell whether any device's SF goes by rings that the sensitivities set."""
        return self._allocates and self.devices.allocation.follows_sensitivities


def values_of(points: Iterable[Point], key: str) -> list[Any]:
    """The different values that the key has, in the order in which they come."""
    found = {
        repr(point.resolved[key]): point.resolved[key] for point in points if key in point.resolved
    }
    return list(found.values())
