"""A point's devices: how many there are of each kind, and the values that each has.

There may be ten million devices, but most are alike. So values come by group: a group is a run of
consecutive devices that share a value.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...readers.positions import Column
from ..allocations.record import Allocation
from ..files.sites import Sites, numbered
from ..schema import DeviceClass, Settings
from ..schema.devices import allocation_of

# Each group's value, and its number of devices. No group is empty.
Grouped = tuple[Column, NDArray[np.int64]]


@dataclass(frozen=True, eq=False)
class PointDevices:
    """Listed devices come first, and then the generated ones, class by class."""

    settings: Settings
    sites: Sites | None  # None where each seed places all the devices

    @property
    def allocation(self) -> Allocation:
        """Return the record of the allocation."""
        return allocation_of(self.settings.devices.allocation)

    @cached_property
    def are_allocated(self) -> bool:
        """Tell whether any device is left for the allocation to give an SF to."""
        return not self.file_gives("sf")

    @property
    def single_sf(self) -> int | None:
        """Return the allocation's only SF, or None if it can give any."""
        key = self.allocation.single_sf_key
        return self.settings.get(key) if key else None

    @property
    def listed_count(self) -> int:
        """Return the number of devices in devices.file."""
        return len(self.sites.ids) if self.sites else 0

    @property
    def generated_count(self) -> int:
        """Return the number of devices that each placement puts somewhere at random."""
        return self.settings.devices.added if self.sites else self.settings.devices.count

    @property
    def count(self) -> int:
        return self.listed_count + self.generated_count

    @property
    def classes(self) -> tuple[DeviceClass, ...]:
        """Return the entries of traffic.classes, if there are any."""
        return self.settings.traffic.classes or ()

    @property
    def class_names(self) -> list[str]:
        """Return the classes' names. Beside generated devices, the listed ones are a class."""
        numbers = numbered(len(self.classes))
        names = [each.name or number for each, number in zip(self.classes, numbers, strict=True)]
        if self.listed_count and self.generated_count:
            return ["listed", *(names or ["added"])]
        return names

    @cached_property
    def generated_sizes(self) -> NDArray[np.int64]:
        """Return the number of generated devices in each class.

        They are whole devices, by the largest remainders, so that every seed carries the same load.
        """
        if not self.classes:
            return np.array([self.generated_count], np.int64)
        shares = np.array([each.share for each in self.classes])
        if not shares.any():  # this is refused, but only after feedback has been decided
            return np.zeros(len(shares), np.int64)
        exact_sizes = shares / shares.sum() * self.generated_count
        sizes: NDArray[np.int64] = exact_sizes.astype(np.int64)
        left_over = self.generated_count - sizes.sum()
        by_remainder = np.argsort(sizes - exact_sizes, kind="stable")
        sizes[by_remainder[:left_over]] += 1
        return sizes

    @cached_property
    def class_sizes(self) -> NDArray[np.int64]:
        """Return the number of devices in each class, where the listed ones count as the first."""
        sizes = []
        if self.listed_count:
            sizes.append(self.listed_count)
        if self.generated_count:
            sizes += self.generated_sizes.tolist()
        return np.array(sizes)

    def file_gives(self, column: str) -> bool:
        """Tell whether every device is listed, and has a value in this column."""
        return self.sites is not None and not self.generated_count and self.sites.sets_all(column)

    def own_values(self, name: str, default: float) -> Grouped:
        """Return by group a device's own value, or else its class's, or else the default.

        `name` is that of a column of devices.file, and of a class's key if classes have it.
        """
        of_classes = [getattr(each, name, None) for each in self.classes] or [None]
        values = np.array([default if value is None else value for value in of_classes], float)
        sizes = self.generated_sizes
        if self.sites and name in self.sites.columns:
            values = np.append(self.sites.own(name, default), values)
            sizes = np.append(np.ones(self.listed_count, np.int64), sizes)
        elif self.sites:
            values = np.append(float(default), values)
            sizes = np.append(self.listed_count, sizes)
        has_devices = sizes > 0
        return values[has_devices], sizes[has_devices]

    def by_group(self, key: str) -> Grouped:
        """Return a key's value by group. A device's or a class's own value overrides it."""
        _, name = key.split(".")
        return self.own_values(name, self.settings.get(key))

    def by_device(self, key: str) -> Column:
        """Return a key's value for each device. A device's or a class's own value overrides it."""
        values, sizes = self.by_group(key)
        return np.repeat(values, sizes)

    def highest_given(self, key: str) -> float:
        """Return the highest value that the key, a class or a column gives, to a device or not."""
        _, name = key.split(".")
        values = [self.settings.get(key)]
        values += [getattr(each, name) or 0 for each in self.classes]
        if self.sites and name in self.sites.columns:
            values.append(self.sites.own(name, 0).max())
        return float(max(values))

    def aligned(self, *grouped: Grouped) -> list[Column]:
        """Return the values in shapes that NumPy can combine.

        Each is then one value for all devices, or they are by the same groups.
        """
        divisions = [sizes for _, sizes in grouped if len(sizes) > 1]
        if all(np.array_equal(sizes, divisions[0]) for sizes in divisions):
            return [values for values, _ in grouped]
        return [np.repeat(values, sizes) for values, sizes in grouped]

    def pinned_sfs(self, otherwise: int) -> Grouped:
        """Return by group the SF that devices.file or the allocation fixes, or else `otherwise`."""
        return self.own_values("sf", self.single_sf or otherwise)

    @property
    def any_sends_copies(self) -> bool:
        """Tell whether any device's own number of copies (NbTrans) is above 1."""
        copies, _ = self.by_group("traffic.copies")
        return bool((copies > 1).any())

    def _confirmed_among(self, undecided_count: int) -> int:
        """Return what traffic.confirmed comes to, among devices that have no value of their own."""
        return int(self.settings.traffic.confirmed * undecided_count + 0.5)

    @cached_property
    def confirmed_count(self) -> int:
        """Return the number of devices whose messages ask for an acknowledgement."""
        own_flags, sizes = self.own_values("confirmed", np.nan)
        undecided_count = int(sizes[np.isnan(own_flags)].sum())
        return int(sizes[own_flags > 0].sum()) + self._confirmed_among(undecided_count)

    def confirmed_flags(self) -> NDArray[np.bool_]:
        """Return for each device whether it is confirmed. The share is spread evenly."""
        flags = np.repeat(*self.own_values("confirmed", np.nan))
        is_undecided = np.isnan(flags)
        count = int(is_undecided.sum())
        if count:
            confirmed_so_far = np.arange(count + 1) * self._confirmed_among(count) // count
            flags[is_undecided] = np.diff(confirmed_so_far)
        return flags > 0
