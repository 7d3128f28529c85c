"""A point's traffic: what its devices send, how often, and for how long."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...radio import SFS
from ...radio.airtime import MAX_PAYLOAD_BYTES, Modulation, airtime_table_us
from ...radio.regions import payload_limits_bytes
from ...readers.positions import Column
from ..arrivals import ARRIVAL_PROCESSES, ArrivalProcess
from ..schema import Settings
from .devices import PointDevices


@dataclass(frozen=True, eq=False)
class PointTraffic:
    """PointTraffic tells the messages, airtimes and duty cycle of a point's devices."""

    settings: Settings
    devices: PointDevices

    @property
    def arrivals(self) -> ArrivalProcess:
        """Return the record of the arrival process."""
        return ARRIVAL_PROCESSES[self.settings.traffic.arrivals]

    @property
    def has_phases(self) -> bool:
        """Whether a device's past bears on when it sends next."""
        return self.arrivals.has_phase or bool(self.duty_cycle)

    @cached_property
    def confirmed(self) -> NDArray[np.bool_]:
        """By device, or one for all. The scenario's share is spread evenly over the undecided."""
        own, sizes = self.devices.own_values("confirmed", np.nan)
        share = self.settings.traffic.confirmed
        if not share and not np.nan_to_num(own).any():
            return np.zeros(1, bool)
        flags = np.repeat(own, sizes)
        count = int(np.isnan(flags).sum())
        flags[np.isnan(flags)] = np.diff(
            np.arange(count + 1) * int(share * count + 0.5) // max(count, 1)
        )
        return flags > 0

    @cached_property
    def longest_airtimes_us(self) -> tuple[Column, NDArray[np.int64]]:
        """At the highest SF that each device may have, as `own_values`."""
        grouped = (
            self.devices.by_group("traffic.payload_bytes"),
            self.devices.pinned_sfs(otherwise=0),
        )
        payloads, pinned = (values.astype(int) for values in self.devices.aligned(*grouped))
        sfs = np.where(pinned == 0, self.allowed_top_sf[payloads], pinned - SFS[0])
        by_runs = len(sfs) == len(grouped[0][1])
        sizes = grouped[0][1] if by_runs else np.ones(len(sfs), np.int64)
        return self.airtime_us[sfs, payloads].astype(float), sizes

    @cached_property
    def payloads_bytes(self) -> NDArray[np.int64]:
        """Those in use, ascending."""
        return np.flatnonzero(
            np.bincount(self.devices.by_group("traffic.payload_bytes")[0].astype(int))
        )

    @cached_property
    def messages_per_s(self) -> float:
        intervals_s, sizes = self.devices.by_group("traffic.interval_s")
        return float(np.sum(sizes / intervals_s))

    @cached_property
    def shortest_interval_s(self) -> float:
        return float(self.devices.by_group("traffic.interval_s")[0].min())

    @property
    def duty_cycle(self) -> float | None:
        duty_cycle = self.settings.traffic.duty_cycle
        return None if duty_cycle == "none" else duty_cycle

    @property
    def longest_barred_s(self) -> float:
        return self.airtime_bounds_us[1] / 1e6 / self.duty_cycle if self.duty_cycle else 0.0

    @property
    def sub_bands(self) -> tuple[int, ...]:
        """The channels of each duty-cycle budget."""
        radio = self.settings.radio
        return radio.sub_bands if radio.sub_bands and self.duty_cycle else (radio.channels,)

    @cached_property
    def airtime_us(self) -> NDArray[np.int32]:
        """By SF and payload."""
        radio = self.settings.radio
        low_rate = None if radio.low_data_rate == "auto" else radio.low_data_rate
        shape = (radio.preamble_symbols, radio.explicit_header, radio.crc, low_rate)
        return airtime_table_us(Modulation(radio.bandwidth_khz, radio.coding_rate, *shape))

    @cached_property
    def allowed_top_sf(self) -> NDArray[np.int32]:
        """By payload: the index of the highest SF that the region allows, or -1."""
        radio, limits = self.settings.radio, [MAX_PAYLOAD_BYTES] * len(SFS)
        if radio.region != "none":
            limits = payload_limits_bytes(radio.region, radio.dwell_limit)
        fits = np.arange(MAX_PAYLOAD_BYTES + 1)[:, None] <= np.array(limits)
        top: NDArray[np.int32] = fits.sum(axis=1, dtype=np.int32) - 1
        return top

    def top_sf(self, payload_bytes: int) -> int:
        """The index of the highest SF that the allocation gives to a device with this payload."""
        fixed = self.devices.single_sf
        return SFS.index(fixed) if fixed else int(self.allowed_top_sf[payload_bytes])

    @cached_property
    def airtime_bounds_us(self) -> tuple[int, int]:
        """No frame is shorter than the first, or longer than the second."""
        own = np.unique(self.devices.own_values("sf", 0)[0])
        own_sfs, allocates = {int(sf) - SFS[0] for sf in own[own > 0]}, own[0] == 0
        airtimes_us = []
        for payload in self.payloads_bytes:
            top = self.top_sf(payload)
            allocated = {top if self.devices.single_sf else 0, top} if allocates else set()
            airtimes_us += [int(self.airtime_us[sf, payload]) for sf in own_sfs | allocated]
        return min(airtimes_us), max(airtimes_us)
