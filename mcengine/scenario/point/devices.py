"""A point's devices: how many there are of each kind, what they send, and for how long."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...radio import SFS
from ...radio.airtime import MAX_PAYLOAD_BYTES, Modulation, airtime_table_us
from ...radio.regions import payload_limits_bytes
from ...readers.positions import Column
from ..files.sites import numbered
from .inputs import PointInputs


class PointDevices(PointInputs):
    """Listed devices come first, and then the generated ones, class by class."""

    @property
    def listed_count(self) -> int:
        return len(self.device_sites.ids) if self.device_sites else 0

    @property
    def generated_count(self) -> int:
        return self.settings.devices.added if self.device_sites else self.settings.devices.count

    @property
    def device_count(self) -> int:
        return self.listed_count + self.generated_count

    @cached_property
    def draws_devices(self) -> bool:
        """Whether anything that a device keeps is drawn: its position, SF, shadowing or phase."""
        return bool(
            self.generated_count
            or self.resolved.get("devices.allocation") == "uniform"
            or self.settings.propagation.shadowing_db
            or self.has_phases
        )

    @property
    def has_live_adr(self) -> bool:
        return self.settings.devices.allocation == "adr-live"

    @property
    def has_phases(self) -> bool:
        """Whether a device's past bears on when it sends next."""
        return self.settings.traffic.arrivals == "periodic" or bool(self.duty_cycle)

    @property
    def class_names(self) -> list[str]:
        classes = self.settings.traffic.classes or ()
        names = [each.name or n for each, n in zip(classes, numbered(len(classes)), strict=True)]
        return (
            ["listed", *(names or ["added"])]
            if self.listed_count and self.generated_count
            else names
        )

    @cached_property
    def generated_sizes(self) -> NDArray[np.int64]:
        """Whole devices by the largest remainders, so that every seed carries the same load."""
        shares = np.array([each.share for each in self.settings.traffic.classes or ()] or [1.0])
        exact = shares / shares.sum() * self.generated_count
        sizes: NDArray[np.int64] = exact.astype(np.int64)
        sizes[np.argsort(sizes - exact, kind="stable")[: self.generated_count - sizes.sum()]] += 1
        return sizes

    @cached_property
    def class_sizes(self) -> NDArray[np.int64]:
        listed, generated = [self.listed_count], self.generated_sizes.tolist()
        return np.array(listed * bool(self.listed_count) + generated * bool(self.generated_count))

    def own_values(self, name: str, default: float) -> tuple[Column, NDArray[np.int64]]:
        """For runs of alike devices: their own or their class's value, and each run's length."""
        classes = self.settings.traffic.classes or (None,)
        given = (getattr(each, name, None) for each in classes)
        values = np.array([default if value is None else value for value in given], float)
        sizes = self.generated_sizes
        if sites := self.device_sites:
            own = sites.own(name, default) if name in sites.columns else np.array([default], float)
            values, sizes = (
                np.append(own, values),
                np.append(np.full(len(own), len(sites.ids) // len(own)), sizes),
            )
        return values[sizes > 0], sizes[sizes > 0]

    def by_group(self, key: str) -> tuple[Column, NDArray[np.int64]]:
        """As `own_values`, with the scenario's key for the default."""
        return self.own_values(key.split(".")[1], self.settings.get(key))

    def by_device(self, key: str) -> Column:
        return np.repeat(*self.by_group(key))

    def aligned(self, *grouped: tuple[Column, NDArray[np.int64]]) -> list[Column]:
        """Values that can be combined: each is one for all, or they are by the same runs."""
        runs = [sizes for _, sizes in grouped if len(sizes) > 1]
        if all(np.array_equal(sizes, runs[0]) for sizes in runs):
            return [values for values, _ in grouped]
        return [np.repeat(*each) for each in grouped]

    def pinned_sfs(self, otherwise: int) -> tuple[Column, NDArray[np.int64]]:
        """The SFs that the device file or the fixed allocation gives, as `own_values`."""
        return self.own_values("sf", self.settings.devices.sf or otherwise)

    @cached_property
    def confirmed(self) -> NDArray[np.bool_]:
        """By device, or one for all. The scenario's share is spread evenly over the undecided."""
        own, sizes = self.own_values("confirmed", np.nan)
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
    def feedback_key(self) -> str | None:
        """The key that makes the network a loop with feedback, if any does."""
        causes = {
            "traffic.confirmed": self.confirmed.any(),
            "traffic.copies": self.by_group("traffic.copies")[0].max() > 1,
            "downlink.reply_share": self.settings.downlink.reply_share,
            "devices.allocation": self.has_live_adr,
        }
        return next((key for key, is_cause in causes.items() if is_cause), None)

    @cached_property
    def longest_airtimes_us(self) -> tuple[Column, NDArray[np.int64]]:
        """At the highest SF that each device may have, as `own_values`."""
        grouped = self.by_group("traffic.payload_bytes"), self.pinned_sfs(otherwise=0)
        payloads, pinned = (values.astype(int) for values in self.aligned(*grouped))
        sfs = np.where(pinned == 0, self.allowed_top_sf[payloads], pinned - SFS[0])
        by_runs = len(sfs) == len(grouped[0][1])
        sizes = grouped[0][1] if by_runs else np.ones(len(sfs), np.int64)
        return self.airtime_us[sfs, payloads].astype(float), sizes

    @cached_property
    def payloads_bytes(self) -> NDArray[np.int64]:
        """Those in use, ascending."""
        return np.flatnonzero(np.bincount(self.by_group("traffic.payload_bytes")[0].astype(int)))

    @cached_property
    def messages_per_s(self) -> float:
        intervals_s, sizes = self.by_group("traffic.interval_s")
        return float(np.sum(sizes / intervals_s))

    @cached_property
    def shortest_interval_s(self) -> float:
        return float(self.by_group("traffic.interval_s")[0].min())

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
        fixed = self.settings.devices.sf
        return SFS.index(fixed) if fixed else int(self.allowed_top_sf[payload_bytes])

    @cached_property
    def airtime_bounds_us(self) -> tuple[int, int]:
        """No frame is shorter than the first, or longer than the second."""
        own = np.unique(self.own_values("sf", 0)[0])
        own_sfs, allocates = {int(sf) - SFS[0] for sf in own[own > 0]}, own[0] == 0
        airtimes_us = []
        for payload in self.payloads_bytes:
            top = self.top_sf(payload)
            allocated = {top if self.settings.devices.sf else 0, top} if allocates else set()
            airtimes_us += [int(self.airtime_us[sf, payload]) for sf in own_sfs | allocated]
        return min(airtimes_us), max(airtimes_us)
