"""Allocations by adaptive data rate (ADR): at rest, and live under a network server."""

import numpy as np

from mcengine_kernels.codes import ADR_CUT_DB, ADR_LEAST_DBM, ADR_STEP_DB

from ...radio import SFS
from ...radio.adr import ADR_FLOOR_DB
from .record import Allocation, Assignment, CandidateLinks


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


ADR = Allocation(
    name="adr",
    kernel_rule="by_adr",
    optional_keys=("adr.margin_db",),
    lowers_power=True,
    reads_snr=True,
    assign=_at_rest,
)

ADR_LIVE = Allocation(
    name="adr-live",
    kernel_rule="highest",
    optional_keys=("adr.margin_db", "adr.set_copies"),
    lowers_power=True,
    reads_snr=True,
    is_live=True,
    assign=_at_rest,  # siting takes it to have settled
)
