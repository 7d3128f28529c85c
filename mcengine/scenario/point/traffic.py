"""A point's traffic: what its devices send, how often, and for how long."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...radio import SFS
from ...radio.airtime import MAX_PAYLOAD_BYTES, Modulation, airtime_table_us
from ...radio.regions import payload_limits_bytes
from ..arrivals import ARRIVAL_PROCESSES, ArrivalProcess
from ..schema import Settings
from .devices import Grouped, PointDevices

_NOT_PINNED = 0  # stands for the SF of a device to which the allocation may give any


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
        """Tell whether a device's past bears on when it sends next."""
        return self.arrivals.has_phase or bool(self.duty_cycle)

    @cached_property
    def confirmed(self) -> NDArray[np.bool_]:
        """Return for each device whether it is confirmed, or a single False if none is."""
        if not self.devices.confirmed_count:
            return np.zeros(1, bool)
        return self.devices.confirmed_flags()

    @cached_property
    def payloads_bytes(self) -> NDArray[np.int64]:
        """Return the payload sizes that are in use, ascending."""
        payloads, _ = self.devices.by_group("traffic.payload_bytes")
        return np.flatnonzero(np.bincount(payloads.astype(int)))

    @cached_property
    def messages_per_s(self) -> float:
        """Return the rate at which all devices together generate messages."""
        intervals_s, sizes = self.devices.by_group("traffic.interval_s")
        return float(np.sum(sizes / intervals_s))

    @cached_property
    def shortest_interval_s(self) -> float:
        """Return the mean time between the messages of the busiest device."""
        intervals_s, _ = self.devices.by_group("traffic.interval_s")
        return float(intervals_s.min())

    @property
    def duty_cycle(self) -> float | None:
        """Return the enforced share of time on air, or None if there is no limit."""
        duty_cycle = self.settings.traffic.duty_cycle
        return None if duty_cycle == "none" else duty_cycle

    @property
    def longest_barred_s(self) -> float:
        """Return how long the duty cycle bars a device, from the start of the longest frame."""
        if not self.duty_cycle:
            return 0.0
        _, longest_us = self.airtime_bounds_us
        return longest_us / 1e6 / self.duty_cycle

    @property
    def sub_bands(self) -> tuple[int, ...]:
        """Return the number of channels in each duty-cycle budget."""
        radio = self.settings.radio
        if radio.sub_bands and self.duty_cycle:
            return radio.sub_bands
        return (radio.channels,)

    @cached_property
    def airtime_us(self) -> NDArray[np.int32]:
        """Return the time on air, by the SF's index and the payload's bytes."""
        radio = self.settings.radio
        modulation = Modulation(
            bandwidth_khz=radio.bandwidth_khz,
            coding_rate=radio.coding_rate,
            preamble_symbols=radio.preamble_symbols,
            explicit_header=radio.explicit_header,
            crc=radio.crc,
            low_data_rate=None if radio.low_data_rate == "auto" else radio.low_data_rate,
        )
        return airtime_table_us(modulation)

    @cached_property
    def allowed_top_sf(self) -> NDArray[np.int32]:
        """Return by payload the index of the highest SF that the region allows, or -1 if none."""
        radio = self.settings.radio
        if radio.region == "none":
            limits_bytes = [MAX_PAYLOAD_BYTES] * len(SFS)
        else:
            limits_bytes = payload_limits_bytes(radio.region, radio.dwell_limit)
        payloads = np.arange(MAX_PAYLOAD_BYTES + 1)
        fits = payloads[:, None] <= np.array(limits_bytes)
        top: NDArray[np.int32] = fits.sum(axis=1, dtype=np.int32) - 1
        return top

    def top_sf(self, payload_bytes: int) -> int:
        """Return the index of the highest SF that the allocation gives with this payload."""
        if self.devices.single_sf:
            return SFS.index(self.devices.single_sf)
        return int(self.allowed_top_sf[payload_bytes])

    @cached_property
    def longest_airtimes_us(self) -> Grouped:
        """Return by group the airtime at the highest SF that its devices may have."""
        payload_groups = self.devices.by_group("traffic.payload_bytes")
        sf_groups = self.devices.pinned_sfs(otherwise=_NOT_PINNED)
        aligned = self.devices.aligned(payload_groups, sf_groups)
        payloads, pinned = (values.astype(int) for values in aligned)
        sfs = np.where(pinned == _NOT_PINNED, self.allowed_top_sf[payloads], pinned - SFS[0])
        _, sizes = payload_groups
        if len(sfs) != len(sizes):  # then each device is a group of its own
            sizes = np.ones(len(sfs), np.int64)
        return self.airtime_us[sfs, payloads].astype(float), sizes

    @cached_property
    def airtime_bounds_us(self) -> tuple[int, int]:
        """Return two airtimes: no frame is shorter than the first, or longer than the second."""
        listed_sfs, _ = self.devices.own_values("sf", _NOT_PINNED)
        own_sfs = {int(sf) - SFS[0] for sf in np.unique(listed_sfs) if sf != _NOT_PINNED}
        airtimes_us = []
        for payload in self.payloads_bytes:
            sfs = set(own_sfs)
            if self.devices.are_allocated:
                sfs.add(self.top_sf(payload))
                if not self.devices.single_sf:
                    sfs.add(0)
            airtimes_us += [int(self.airtime_us[sf, payload]) for sf in sfs]
        return min(airtimes_us), max(airtimes_us)
