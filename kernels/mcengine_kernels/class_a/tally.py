"""The Class A counters.

These functions run for every frame, so they add a condition as 0 or 1 rather than branch on it.
"""

from typing import NamedTuple

import numpy as np

from ..codes import (
    BAND_MASK,
    BAND_SHIFT,
    CLASS_SHIFT,
    COARSE_DELAY_SHIFT,
    DELAY_BINS,
    DELAY_OFFSET,
    DELAY_SHIFT,
    DISCARDED,
    EXCHANGES,
    GENERATED,
    PAYLOAD_MASK,
    PERIODS,
    SF_COUNT,
    Indices,
    Longs,
)
from ..counting.tally import Tally
from ..jit import inline, step
from ..lanes import as_int, lane, splat
from ..tags import sf_of
from .timeline import FIRST_HALF, RUN_OUT, WARM_UP, Timeline

SENT = EXCHANGES.index("sent")
FRAMES_DELIVERED = EXCHANGES.index("delivered")
GATEWAY_BUSY = EXCHANGES.index("gateway_busy")
SENDING_US = EXCHANGES.index("sending_us")
SENDING_UAS = EXCHANGES.index("sending_uas")
LISTENING_US = EXCHANGES.index("listening_us")
IN_RX1 = EXCHANGES.index("rx1")
IN_RX2 = EXCHANGES.index("rx2")
UNSENT = EXCHANGES.index("unsent")
DOWNLINKS_RECEIVED = EXCHANGES.index("downlinks_received")
MESSAGES = EXCHANGES.index("generated")
MESSAGES_DISCARDED = EXCHANGES.index("discarded")
RECEIVED = EXCHANGES.index("received")
CONFIRMED = EXCHANGES.index("confirmed")
ACKNOWLEDGED = EXCHANGES.index("acknowledged")
MESSAGE_FRAMES = EXCHANGES.index("message_frames")
RECEIVED_BYTES = EXCHANGES.index("received_bytes")
DELAY_US = EXCHANGES.index("delay_us")

# A rank says how far a frame came at a gateway. A gateway that was busy sending ranks between the
# first two outcomes, so from there on the rank is the outcome plus one.
UNCOVERED_RANK = 0
BUSY_RANK = 1

_KINDS = len(EXCHANGES)
_CELLS_PER_SECTION = PERIODS * SF_COUNT * _KINDS
_CELLS = (RUN_OUT + 1) * _CELLS_PER_SECTION
_CELL_MASK = (1 << _CELLS.bit_length()) - 1  # shows the compiler that a cell is not negative


class ExchangeTally(NamedTuple):
    """Each field but the last two is the counter of the same name in a seed's record."""

    exchanges: Longs  # by half, SF and what is counted
    class_exchanges: Longs
    device_exchanges: Longs
    period_exchanges: Longs  # by period and SF; the warm-up too
    band_busy: Longs  # by band and SF
    gateway_busy: Longs
    gateway_downlinks: Longs
    gateway_sending_us: Longs
    delays: Indices  # by SF and bin
    class_delays: Indices
    device_delays: Indices
    cells: Longs  # scratch: by section, period, SF and what is counted, until `fold_cells`
    has_details: bool  # it counts by class or by device


def exchange_tally_of(record: np.ndarray) -> ExchangeTally:
    """Return views of a single record's counters."""
    counters = {name: record[name] for name in ExchangeTally._fields[:-2]}
    has_details = len(record["class_exchanges"]) > 0 or len(record["device_exchanges"]) > 0
    return ExchangeTally(**counters, cells=np.zeros(_CELLS, np.int64), has_details=has_details)


class CounterAddress(NamedTuple):
    """A CounterAddress says where a frame or a message is counted."""

    is_counted: bool  # it lies in one of the two halves
    is_detailed: bool  # it is counted by class or by device too
    cell: int
    tag: int
    device: int


@inline
def cell_of(timeline: Timeline, section: int, time_us: int, tag: int) -> int:
    """Return the first of the cells for this section, this instant's period and this SF."""
    period = min(int(time_us * timeline.periods_per_us), PERIODS - 1)
    sf: int = sf_of(tag)
    return ((section * PERIODS + period) * SF_COUNT + sf) * _KINDS


@inline
def address_of(tally: ExchangeTally, cell: int, tag: int, device: int) -> CounterAddress:
    """Return the address of a frame or message that belongs in this cell."""
    is_counted = (cell >= FIRST_HALF * _CELLS_PER_SECTION) & (cell < RUN_OUT * _CELLS_PER_SECTION)
    return CounterAddress(
        is_counted, is_counted & tally.has_details, cell & _CELL_MASK, tag, device
    )


@inline
def add(tally: ExchangeTally, address: CounterAddress, what: int, amount: int) -> None:
    """Add to one of the EXCHANGES."""
    tally.cells[address.cell + what] += amount
    if address.is_detailed:
        if len(tally.class_exchanges):
            tally.class_exchanges[address.tag >> CLASS_SHIFT, what] += amount
        if len(tally.device_exchanges):
            tally.device_exchanges[address.device, what] += amount


@inline
def add_delay(tally: ExchangeTally, address: CounterAddress, delay_us: int, received: bool) -> None:
    """Add a message's delay to the sum, and to the histograms if it was received."""
    add(tally, address, DELAY_US, delay_us)
    if address.is_counted:
        upper_bits = lane(as_int(splat(float(delay_us))), 0) >> DELAY_SHIFT
        delay_bin = min(max(upper_bits - DELAY_OFFSET, 0), DELAY_BINS - 1)
        tally.delays[sf_of(address.tag), delay_bin] += received
        if len(tally.class_delays):
            tally.class_delays[address.tag >> CLASS_SHIFT, delay_bin] += received
        if len(tally.device_delays):
            tally.device_delays[address.device, delay_bin >> COARSE_DELAY_SHIFT] += received


@inline
def add_frame(
    tally: Tally,
    exchanges: ExchangeTally,
    address: CounterAddress,
    rank: int,
    captured: int,
    heard_by: int,
) -> None:
    """Count a frame by its highest rank at any gateway."""
    tag = address.tag
    band = (tag >> BAND_SHIFT) & BAND_MASK
    sf = sf_of(tag)
    outcome = max(rank - 1, 0)
    has_outcome = rank != BUSY_RANK  # one of those that both engines have
    tally.heard[heard_by] += 1
    exchanges.band_busy[band, sf] += not has_outcome
    tally.frames[band, sf, outcome] += has_outcome
    tally.captured[band, sf] += captured
    tally.payload_bytes[sf, outcome] += (tag & PAYLOAD_MASK) * has_outcome
    if len(tally.class_captured):
        tally.class_frames[tag >> CLASS_SHIFT, outcome] += has_outcome
        tally.class_captured[tag >> CLASS_SHIFT] += captured
    if len(tally.device_captured):
        tally.device_frames[address.device, outcome] += has_outcome
        tally.device_captured[address.device] += captured


@step
def fold_cells(exchanges: ExchangeTally, tally: Tally) -> None:
    """Fill in the counters that follow from the cells, after a seed's last placement."""
    ledger = tally.messages.messages
    cell = 0
    for section in range(RUN_OUT):
        for period in range(PERIODS):
            for sf in range(SF_COUNT):
                for what in range(_KINDS):
                    amount = exchanges.cells[cell + what]
                    exchanges.period_exchanges[period, sf, what] += amount
                    if section != WARM_UP:
                        exchanges.exchanges[section - FIRST_HALF, sf, what] += amount
                if section != WARM_UP:
                    ledger[GENERATED] += exchanges.cells[cell + MESSAGES]
                    ledger[DISCARDED] += exchanges.cells[cell + MESSAGES_DISCARDED]
                cell += _KINDS
