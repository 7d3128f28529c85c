"""A point's devices: how many there are of each kind, and the values that each has."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...readers.positions import Column
from ..allocations import ALLOCATIONS
from ..allocations.record import Allocation
from ..files.sites import Sites, numbered
from ..schema import Settings


@dataclass(frozen=True, eq=False)
class PointDevices:
    """Listed devices come first, and then the generated ones, class by class."""

    settings: Settings
    sites: Sites | None  # None where each seed places all the devices

    @property
    def allocation(self) -> Allocation:
        """Return the record of the allocation."""
        return ALLOCATIONS[self.settings.devices.allocation]

    @property
    def single_sf(self) -> int | None:
        """Return the allocation's only SF, or None if it can give any."""
        key = self.allocation.single_sf_key
        return self.settings.get(key) if key else None

    @property
    def listed_count(self) -> int:
        return len(self.sites.ids) if self.sites else 0

    @property
    def generated_count(self) -> int:
        return self.settings.devices.added if self.sites else self.settings.devices.count

    @property
    def count(self) -> int:
        return self.listed_count + self.generated_count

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
        if sites := self.sites:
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
        return self.own_values("sf", self.single_sf or otherwise)
