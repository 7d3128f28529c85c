"""The table of allocations. To add one, give it a record here, and write its kernel rule.

Source: `distance`, `uniform` and `equal-load` are from Sørensen, Razmi, Nielsen and Popovski
(arXiv:1902.02866), Table II.
"""

import numpy as np

from mcengine_kernels.codes import ADR_CUT_DB, ADR_LEAST_DBM, ADR_STEP_DB

from ...radio import SFS
from ...radio.adr import ADR_FLOOR_DB
from .record import Allocation, Array, Assignment, CandidateLinks, Cell, as_placed, ring_areas

# For `sf_weights`: how many devices of a cell have each SF, in proportion.


def _all_alike(cell: Cell) -> Array:
    return np.arange(len(SFS)) <= cell.top_sf


def _by_inverse_airtime(cell: Cell) -> Array:
    ring_exists = ring_areas(cell) > 0
    return ring_exists / cell.airtime_us


def _only_the_top(cell: Cell) -> Array:
    return np.asarray(np.arange(len(SFS)) == cell.top_sf)


# For `assign`: the kernel rules in NumPy.


def _by_gain(links: CandidateLinks) -> Assignment:
    ascending_gains_db = links.ring_gains_db[-2::-1]  # from SF11's to SF7's
    sfs_below_highest = ascending_gains_db.searchsorted(links.gain_db, "right")
    return Assignment(len(SFS) - 1 - sfs_below_highest)


def _by_length(links: CandidateLinks) -> Assignment:
    return Assignment(links.ring_edges_m.searchsorted(links.distance_m))


def _at_rest(links: CandidateLinks) -> Assignment:
    """Spend each link's SNR margin on lower SFs first, and then on cuts in power."""
    highest_sf = len(SFS) - 1
    cuts_allowed = np.maximum((links.tx_power_dbm - ADR_LEAST_DBM) // ADR_CUT_DB, 0).astype(int)
    # Each step is taken if the SNR at full power lies a margin and a step above one of these.
    sf_floors_db = np.array(ADR_FLOOR_DB)[::-1]
    cut_floors_db = ADR_FLOOR_DB[0] + ADR_CUT_DB * np.arange(1, cuts_allowed.max() + 1)
    needed_db = np.append(sf_floors_db, cut_floors_db) + links.adr_margin_db + ADR_STEP_DB
    steps = needed_db.searchsorted(links.snr_db, "right")
    return Assignment(
        sf=np.maximum(highest_sf - steps, 0),
        power_cuts=np.clip(steps - highest_sf, 0, cuts_allowed[:, None]),
    )


_RECORDS = (
    Allocation(
        name="distance",
        kernel_rule="by_ring",
        kernel_rule_by_link="by_link",
        keeps_sf_in_ring=True,
        follows_sensitivities=True,
        sf_weights=ring_areas,
        assign=_by_gain,
    ),
    Allocation(
        name="uniform",
        kernel_rule="by_share",
        draws_sf=True,
        sf_weights=_all_alike,
        assign=as_placed,
    ),
    Allocation(
        name="equal-load",
        kernel_rule="by_share",
        draws_sf=True,
        keeps_sf_in_ring=True,
        follows_sensitivities=True,
        moves_devices=True,
        sf_weights=_by_inverse_airtime,
        assign=as_placed,
    ),
    Allocation(
        name="fixed",
        kernel_rule="by_ring",  # which has no say: devices.sf counts as every device's own SF
        needed_keys=("devices.sf",),
        single_sf_key="devices.sf",
        sf_weights=_only_the_top,
        assign=as_placed,
    ),
    Allocation(
        name="rings",
        kernel_rule="by_ring",
        needed_keys=("devices.ring_edges_m",),
        keeps_sf_in_ring=True,
        sf_weights=ring_areas,
        assign=_by_length,
    ),
    Allocation(
        name="adr",
        kernel_rule="by_adr",
        optional_keys=("adr.margin_db",),
        lowers_power=True,
        reads_snr=True,
        assign=_at_rest,
    ),
    Allocation(
        name="adr-live",
        kernel_rule="highest",
        optional_keys=("adr.margin_db", "adr.set_copies", "adr.rule", "adr.start"),
        lowers_power=True,
        reads_snr=True,
        is_live=True,
        assign=_at_rest,  # siting takes it to have settled
    ),
)
ALLOCATIONS = {allocation.name: allocation for allocation in _RECORDS}

# This stands for any function of the user's. The kernel's rule only places the devices, as it does
# for `distance`, and the function then gives them their SFs and powers.
BY_POLICY = Allocation(name="a policy", kernel_rule="by_ring", lowers_power=True, reads_snr=True)
