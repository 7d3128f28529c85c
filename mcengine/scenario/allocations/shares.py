"""Allocations that give each SF a set share of the devices.

Source: `uniform` and `equal-load` are from Sørensen, Razmi, Nielsen and Popovski
(arXiv:1902.02866), Table II.
"""

import numpy as np

from ...radio import SFS
from .record import Allocation, Array, Cell, as_placed, ring_areas


def _all_alike(cell: Cell) -> Array:
    return np.arange(len(SFS)) <= cell.top_sf


def _by_inverse_airtime(cell: Cell) -> Array:
    ring_exists = ring_areas(cell) > 0
    return ring_exists / cell.airtime_us


def _only_the_top(cell: Cell) -> Array:
    return np.asarray(np.arange(len(SFS)) == cell.top_sf)


UNIFORM = Allocation(
    name="uniform",
    kernel_rule="by_share",
    draws_sf=True,
    sf_weights=_all_alike,
    assign=as_placed,
)

EQUAL_LOAD = Allocation(
    name="equal-load",
    kernel_rule="by_share",
    draws_sf=True,
    keeps_sf_in_ring=True,
    follows_sensitivities=True,
    moves_devices=True,
    sf_weights=_by_inverse_airtime,
    assign=as_placed,
)

FIXED = Allocation(
    name="fixed",
    kernel_rule="by_ring",  # which has no say: devices.sf counts as every device's own SF
    needed_keys=("devices.sf",),
    single_sf_key="devices.sf",
    sf_weights=_only_the_top,
    assign=as_placed,
)
