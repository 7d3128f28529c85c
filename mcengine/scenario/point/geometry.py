"""A point's links and layout: path loss, ranges, rings, and the ground that its devices cover."""

from functools import cached_property

import numpy as np

from mcengine_kernels.codes import TIE_DB

from ...radio import pathloss
from ...radio.loss_table import LossTable
from ...readers.positions import Column
from ..files.links import Pairs, pairs_of
from ..files.sites import Sites, coordinates, offsets_m
from .devices import PointDevices


class PointGeometry(PointDevices):
    @property
    def device_height_m(self) -> float:
        return self.settings.devices.height_m or self.settings.propagation.device_height_m

    def path_loss_from(self, gateway_height_m: float) -> pathloss.PathLoss | LossTable:
        given, frequency_mhz = self.settings.propagation, self.settings.radio.frequency_mhz
        if given.table:
            return LossTable(given.table)
        if given.hata_terrain:
            heights_m = gateway_height_m, self.device_height_m
            return pathloss.okumura_hata(given.hata_terrain, frequency_mhz, *heights_m)
        if given.reference_loss_db is None:
            return pathloss.PathLoss(pathloss.paper_loss_at_1m_db(frequency_mhz), given.exponent)
        reference = given.reference_loss_db, given.reference_distance_m
        return pathloss.log_distance(*reference, given.exponent)

    @cached_property
    def path_loss(self) -> pathloss.PathLoss | LossTable:
        """Between sites that have no values of their own."""
        return self.path_loss_from(self.settings.propagation.gateway_height_m)

    @property
    def gateway_heights_m(self) -> Column:
        return self.gateways.own("height_m", self.settings.propagation.gateway_height_m)

    @property
    def gateway_gains_dbi(self) -> Column:
        return self.gateways.own("antenna_gain_dbi", self.settings.gateways.antenna_gain_dbi)

    @property
    def device_gain_db(self) -> float:
        return self.settings.devices.antenna_gain_dbi - self.settings.devices.extra_loss_db

    @property
    def antenna_gains_db(self) -> float:
        return self.device_gain_db + self.settings.gateways.antenna_gain_dbi

    @property
    def budget_db(self) -> float:
        """The mean SNR at 1 m from a device that sends 0 dBm."""
        return self.antenna_gains_db - self.path_loss.at_1m_db - self.noise_dbm

    @cached_property
    def site_value_key(self) -> str | None:
        """The key that makes some link depend on more than its length, if any does."""
        names = [
            n
            for n in ("height_m", "antenna_gain_dbi", "extra_loss_db")
            if n not in self.idle_columns
        ]
        classes = self.settings.traffic.classes or ()
        causes = {
            "propagation.links_file": self.links,
            "gateways.file" if self.settings.gateways.file else "gateways.sites": any(
                map(self.gateways.sets_any, names)
            ),
            "devices.file": self.device_sites and any(map(self.device_sites.sets_any, names)),
            "traffic.classes": any(getattr(each, n) is not None for each in classes for n in names),
        }
        return next((key for key, is_cause in causes.items() if is_cause), None)

    @property
    def pairs(self) -> Pairs | None:
        """The listed links between this point's sites."""
        if not (self.links and self.device_sites):
            return None
        return pairs_of(self.links, self.device_sites, self.gateways)

    def _reach_m(self, height_m: float, gain_dbi: float, margin_db: float) -> Column:
        """By SF: where a gateway's mean power is this far above the sensitivity."""
        power_dbm = self.settings.devices.tx_power_dbm + (self.device_gain_db + gain_dbi)
        loss_db, law = (
            power_dbm - np.array(self.settings.receiver.sensitivity_dbm),
            self.path_loss_from(height_m),
        )
        if isinstance(law, LossTable):
            return law.reach_m(loss_db - margin_db)
        reach_m: Column = law.reach_m(loss_db) * 10 ** (-margin_db / (10 * law.exponent))
        return reach_m

    def _gateway_reaches_m(self, margin_db: float) -> Column:
        """By gateway and SF."""
        kinds, kind = np.unique(
            [self.gateway_heights_m, self.gateway_gains_dbi], axis=1, return_inverse=True
        )
        return np.array([self._reach_m(m, dbi, margin_db) for m, dbi in kinds.T.tolist()])[
            kind.ravel()
        ]

    @cached_property
    def range_m(self) -> Column:
        """By SF: where the mean power equals the sensitivity, at the best of the gateways."""
        range_m: Column = self._gateway_reaches_m(0).max(axis=0)
        return range_m

    @cached_property
    def ring_range_m(self) -> Column:
        """Likewise where it is devices.ring_margin_db above the sensitivity."""
        range_m: Column = self._gateway_reaches_m(self.settings.devices.ring_margin_db).max(axis=0)
        return range_m

    @property
    def fills_disc(self) -> bool:
        return bool(self.generated_count and not self.area)

    @property
    def is_one_cell(self) -> bool:
        """Whether all the devices fill a disc about a single gateway."""
        if self.gateway_count > 1 or self.device_sites or self.area:
            return False
        return self.anchor is self.gateways or self.anchor.centre == self.gateways.centre

    @cached_property
    def disc_radius_m(self) -> float:
        """Of the disc about the centre that generated devices fill, if they have no area."""
        reach_m = self._gateway_reaches_m(self.settings.devices.ring_margin_db)[:, -1]
        furthest_m = (np.hypot(*self.offsets_m(self.gateways)) + reach_m).max()
        return self.settings.devices.radius_m or float(furthest_m)

    @cached_property
    def radius_m(self) -> float:
        """Of the disc about the centre that holds all the devices."""
        given = filter(None, (self.device_sites, self.area.corners if self.area else None))
        radii_m = [max(float(np.hypot(*self.offsets_m(sites)).max()), 1.0) for sites in given]
        return max([*radii_m, self.disc_radius_m] if self.fills_disc else radii_m)

    @property
    def noise_dbm(self) -> float:
        settings = self.settings
        return pathloss.noise_dbm(settings.radio.bandwidth_khz, settings.receiver.noise_figure_db)

    @property
    def coverage_db(self) -> Column:
        """By SF: the SNR that coverage needs."""
        receiver = self.settings.receiver
        if receiver.coverage == "snr":
            return np.array(receiver.snr_threshold_db)
        return np.array([level - self.noise_dbm for level in receiver.sensitivity_dbm])

    @property
    def has_range_rings(self) -> bool:
        """Whether any device's SF goes by rings that the sensitivities set."""
        return self.resolved.get("devices.allocation") in ("distance", "equal-load")

    @property
    def ring_edges_m(self) -> Column:
        given = self.settings.devices.ring_edges_m
        return self.ring_range_m[:-1] if given is None else np.array(given)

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
            span_m = min(span_m + nearest_m, 2 * float(self.range_m[-1]))
        return max(span_m, 1.0) / self.settings.run.distance_bands

    @property
    def allocates_by_link(self) -> bool:
        """Whether `distance` must go by each device's best link, because its ring does not tell."""
        has_rings = not (self.site_value_key or self.settings.propagation.table)
        return self.settings.devices.allocation == "distance" and not has_rings

    @property
    def ring_gains_db(self) -> Column:
        """By SF: the mean SNR from 0 dBm that `distance` asks of a link."""
        devices = self.settings.devices
        needed_dbm: Column = (
            np.array(self.settings.receiver.sensitivity_dbm) + devices.ring_margin_db
        )
        return needed_dbm - self.noise_dbm - devices.tx_power_dbm - TIE_DB
