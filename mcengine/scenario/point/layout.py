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

    @cached_property
    def anchor(self) -> Sites:
        """Return the sites whose centroid is the network's centre."""
        centre = self.settings.devices.centre
        if centre is None:
            return self.gateways
        return Sites(["centre"], coordinates("devices.centre", [centre]))

    def offsets_m(self, sites: Sites) -> tuple[Column, Column]:
        """Return how far east and north of the network's centre each site is."""
        return offsets_m(sites, self.anchor.centre)

    def _distances_m(self, sites: Sites) -> Column:
        """Return how far from the network's centre each site is."""
        distances_m: Column = np.hypot(*self.offsets_m(sites))
        return distances_m

    @property
    def fills_disc(self) -> bool:
        """Tell whether there are generated devices, and they fill a disc rather than an area."""
        return self.devices.generated_count > 0 and self.area is None

    @property
    def is_one_cell(self) -> bool:
        """Tell whether all the devices fill a disc about a single gateway."""
        if len(self.gateways.ids) > 1 or self.devices.sites or self.area:
            return False
        return self.anchor is self.gateways or self.anchor.centre == self.gateways.centre

    @cached_property
    def disc_radius_m(self) -> float:
        """Return the radius of the disc that generated devices fill, if they have no area."""
        devices = self.settings.devices
        if devices.radius_m:
            return devices.radius_m
        sf12_reaches_m = self.links.gateway_reaches_m(devices.ring_margin_db)[:, -1]
        return float((self._distances_m(self.gateways) + sf12_reaches_m).max())

    @cached_property
    def radius_m(self) -> float:
        """Return the radius of the disc about the centre that holds all the devices."""
        outlines = []
        if self.devices.sites:
            outlines.append(self.devices.sites)
        if self.area:
            outlines.append(self.area.corners)
        radii_m = [max(float(self._distances_m(sites).max()), 1.0) for sites in outlines]
        if self.fills_disc:
            radii_m.append(self.disc_radius_m)
        return max(radii_m)

    @property
    def ring_edges_m(self) -> Column:
        """Return the outer edges of the rings of SF7 to SF11."""
        given = self.settings.devices.ring_edges_m
        return self.links.ring_range_m[:-1] if given is None else np.array(given)

    @cached_property
    def band_width_m(self) -> float:
        """Return the width of the bands of distance in which frames are counted.

        The bands span one gateway's cell, or else two SF12 ranges at most. The last is open.
        """
        span_m = self.radius_m
        if not self.is_one_cell:
            nearest_gateway_m = float(self._distances_m(self.gateways).min())
            sf12_range_m = float(self.links.range_m[-1])
            span_m = min(span_m + nearest_gateway_m, 2 * sf12_range_m)
        return max(span_m, 1.0) / self.settings.run.distance_bands
