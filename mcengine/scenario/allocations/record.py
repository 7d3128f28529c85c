"""The record that declares an allocation: the way in which devices get their SF and power."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Cell(NamedTuple):
    """A Cell is a disc about one gateway. Its arrays are by SF, from SF7 up."""

    ring_bounds_m: NDArray[np.float64]  # seven radii, from 0 to the cell's
    top_sf: int  # the index of the highest SF that a device may have
    airtime_us: NDArray[np.int32]


class CandidateLinks(NamedTuple):
    """These are the links from some devices to each gateway that siting may choose."""

    distance_m: Array  # by device and gateway, as are the next two
    gain_db: Array  # the mean SNR from 0 dBm, without shadowing
    snr_db: Array  # the mean SNR at full power, with shadowing
    tx_power_dbm: Array  # by device
    placed_sf: Array  # by device: the SF's index that the kernels gave it among all gateways
    ring_edges_m: Array
    ring_gains_db: Array  # by SF: the least `gain_db` at which `distance` gives it
    adr_margin_db: float


class Assignment(NamedTuple):
    """An Assignment holds what each device would get if each link were its best."""

    sf: Array  # its index
    power_cuts: Array | int = 0  # in ADR's steps


class Allocation(NamedTuple):
    """An Allocation declares all that the rest of mcengine knows of it.

    A trait that is left out is false, and a function that is left out is not supported.
    """

    name: str  # the value of devices.allocation
    # The module of mcengine_kernels/sampling/allocation/ that gives each device its SF.
    kernel_rule: str
    # The module to use in its place where a link's length alone does not tell its loss.
    kernel_rule_by_link: str | None = None

    # These keys have an effect only under an allocation that lists them.
    needed_keys: tuple[str, ...] = ()
    optional_keys: tuple[str, ...] = ()

    # The SFs and powers that it can give. Buffers and look-back times go by these.
    single_sf_key: str | None = None  # the key of its only SF; None: any that the region allows
    lowers_power: bool = False

    draws_sf: bool = False  # each device's SF is drawn at random, by `sf_weights`
    keeps_sf_in_ring: bool = False  # the devices of an SF stand in that SF's ring
    follows_sensitivities: bool = False  # its rings end where the sensitivities do
    moves_devices: bool = False  # it decides where devices stand, so it needs a single cell
    reads_snr: bool = False  # the noise figure bears on it
    is_live: bool = False  # the server goes on changing SFs and powers, by downlinks

    # How many devices of a cell have each SF, in proportion. The closed form needs this.
    sf_weights: Callable[[Cell], Array] | None = None
    # The kernel's rule in NumPy, for many links at once. Siting needs this.
    assign: Callable[[CandidateLinks], Assignment] | None = None

    @property
    def keys(self) -> tuple[str, ...]:
        """Return the keys that it gives an effect to."""
        return (*self.needed_keys, *self.optional_keys)

    @property
    def in_closed_form(self) -> bool:
        """Tell whether the closed form covers it."""
        return self.sf_weights is not None

    @property
    def sf_goes_by_ring(self) -> bool:
        """Tell whether a device's SF follows from its ring, so that other edges give other SFs."""
        return self.keeps_sf_in_ring and not self.draws_sf

    def sf_shares(self, cell: Cell) -> NDArray[np.float64]:
        """Return the share of the cell's devices that has each SF."""
        if self.sf_weights is None:
            raise ValueError(f"The allocation {self.name} declares no sf_weights.")
        weights = self.sf_weights(cell)
        shares: NDArray[np.float64] = weights / weights.sum()
        return shares


def ring_areas(cell: Cell) -> Array:
    """Return the area of each SF's ring, in proportion."""
    return np.diff(cell.ring_bounds_m**2)


def as_placed(links: CandidateLinks) -> Assignment:
    """Keep each device's SF, as an allocation does that pays no heed to the gateways."""
    return Assignment(links.placed_sf[:, None])
