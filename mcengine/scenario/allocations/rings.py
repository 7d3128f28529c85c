"""Allocations that give a device the SF of the ring in which it stands.

Source: `distance` is from Sørensen, Razmi, Nielsen and Popovski (arXiv:1902.02866), Table II.
"""

from ...radio import SFS
from .record import Allocation, Assignment, CandidateLinks, ring_areas


def _by_gain(links: CandidateLinks) -> Assignment:
    ascending_gains_db = links.ring_gains_db[-2::-1]  # from SF11's to SF7's
    sfs_below_highest = ascending_gains_db.searchsorted(links.gain_db, "right")
    return Assignment(len(SFS) - 1 - sfs_below_highest)


def _by_length(links: CandidateLinks) -> Assignment:
    return Assignment(links.ring_edges_m.searchsorted(links.distance_m))


DISTANCE = Allocation(
    name="distance",
    kernel_rule="by_ring",
    kernel_rule_by_link="by_link",
    keeps_sf_in_ring=True,
    follows_sensitivities=True,
    sf_weights=ring_areas,
    assign=_by_gain,
)

RINGS = Allocation(
    name="rings",
    kernel_rule="by_ring",
    needed_keys=("devices.ring_edges_m",),
    keeps_sf_in_ring=True,
    sf_weights=ring_areas,
    assign=_by_length,
)
