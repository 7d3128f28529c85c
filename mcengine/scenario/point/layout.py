"""A point's layout: its centre, its rings, and the ground that its devices cover."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...readers.positions import Column
from ..files.area import Area
from ..files.sites import Sites, coordinates, offsets_m
from ..schema import Settings
from .devices import PointDevices
from .links import PointLinks


@dataclass(frozen=True, eq=False)
class PointLayout:
    """PointLayout tells where a point's devices stand."""

    settings: Settings
    gateways: Sites
    area: Area | None
    devices: PointDevices
    links: PointLinks

    @property
    def fills_disc(self) -> bool:
        return bool(self.devices.generated_count and not self.area)

    @property
    def is_one_cell(self) -> bool:
        """Whether all the devices fill a disc about a single gateway."""
        if len(self.gateways.ids) > 1 or self.devices.sites or self.area:
            return False
        return self.anchor is self.gateways or self.anchor.centre == self.gateways.centre

    @cached_property
    def disc_radius_m(self) -> float:
        """Of the disc about the centre that generated devices fill, if they have no area."""
        reach_m = self.links.gateway_reaches_m(self.settings.devices.ring_margin_db)[:, -1]
        furthest_m = (np.hypot(*self.offsets_m(self.gateways)) + reach_m).max()
        return self.settings.devices.radius_m or float(furthest_m)

    @cached_property
    def radius_m(self) -> float:
        """Of the disc about the centre that holds all the devices."""
        given = filter(None, (self.devices.sites, self.area.corners if self.area else None))
        radii_m = [max(float(np.hypot(*self.offsets_m(sites)).max()), 1.0) for sites in given]
        return max([*radii_m, self.disc_radius_m] if self.fills_disc else radii_m)

    @property
    def ring_edges_m(self) -> Column:
        given = self.settings.devices.ring_edges_m
        return self.links.ring_range_m[:-1] if given is None else np.array(given)

    @cached_property
    def anchor(self) -> Sites:
        """The sites whose centroid is the network's centre."""
        given = self.settings.devices.centre
        return Sites(["centre"], coordinates("devices.centre", [given])) if given else self.gateways

    def offsets_m(self, sites: Sites) -> tuple[Column, Column]:
        """Positions from the network's centre."""
        return offsets_m(sites, self.anchor.centre)

    @cached_property
    def band_width_m(self) -> float:
        """The bands span one gateway's cell, or else two SF12 ranges at most. The last is open."""
        span_m = self.radius_m
        if not self.is_one_cell:
            nearest_m = float(np.hypot(*self.offsets_m(self.gateways)).min())
            span_m = min(span_m + nearest_m, 2 * float(self.links.range_m[-1]))
        return max(span_m, 1.0) / self.settings.run.distance_bands
