"""Live adaptive data rate (ADR): ChirpStack's default rule, and the device's back-off."""

from typing import Any, NamedTuple

import numpy as np

from ..codes import ADR_CUT_DB, ADR_LEAST_DBM, ADR_STEP_DB, int64
from ..jit import Step, driver, step
from ..sampling.allocation.by_adr import spend_steps
from ..tags import sf_of
from .adr_state import (
    ADR_ENTRY,
    ADR_STATE,
    HISTORY,
    AdrArrays,
    ask_for,
    enter_message,
    restart_history_if_stale,
    snr_in_db,
)
from .radios import Radios, change_settings
from .settings import Server

# The back-off of the LoRaWAN specification, in messages without a downlink.
ADR_ACK_LIMIT = 64  # from here on, the device asks for one
ADR_ACK_DELAY = 32  # so many later it returns to full power, and after each as many it slows down
BACK_OFF_FROM = ADR_ACK_LIMIT + ADR_ACK_DELAY

_MOST_COPIES = 3  # that the server asks for
_COUNTER_MASK = 0xFFFFFFFF  # an entry's counter wraps around


class LiveAdr(NamedTuple):
    """Without live ADR, the arrays are empty and the steps are not even compiled."""

    arrays: AdrArrays
    back_off: Step
    obey: Step
    decide: Step  # takes in a delivered frame, and says what the server wants of its device


def new_live_adr(server: Server, radios: Radios) -> LiveAdr:
    """Return the ADR of these devices, under the built-in rule."""
    count = len(radios.devices) if server.has_adr else 0
    arrays = AdrArrays(radios, np.zeros(count, ADR_STATE), np.zeros((count, HISTORY), ADR_ENTRY))
    return LiveAdr(
        arrays=arrays,
        back_off=_back_off.bind(arrays).only_if(server.has_adr),
        obey=_obey.bind(arrays).only_if(server.has_adr),
        decide=_decide_as_chirpstack.bind(server, arrays).only_if(server.has_adr),
    )


@step
def _obey(arrays: AdrArrays, number: int, now_us: int) -> None:
    """Let a device follow the LinkADRReq that it has received."""
    adr = arrays.states[number]
    sf = int64(adr.wanted_sf)
    copies = int64(adr.wanted_copies)
    change_settings(arrays.radios, number, sf, adr.wanted_power_dbm, copies, now_us)


@step
def _back_off(arrays: AdrArrays, number: int, now_us: int) -> None:
    """Make a device's new message more robust. BACK_OFF_FROM or more have gone unanswered."""
    device = arrays.radios.devices[number]
    radio = arrays.radios.states[number]
    unanswered = arrays.states[number].unanswered
    sf = sf_of(device.tag)
    copies = int64(device.copies)
    if unanswered >= BACK_OFF_FROM + ADR_ACK_DELAY and unanswered % ADR_ACK_DELAY == 0:
        if sf < radio.top_sf:
            sf += 1
        else:
            copies = 1
    change_settings(arrays.radios, number, sf, radio.full_dbm, copies, now_us)


@driver
def _remember(adr: Any, history: Any, snr: float) -> None:
    """Enter a message, and keep track of the best SNR."""
    best_leaves = adr.size == HISTORY and history[adr.next_entry].snr == adr.best_snr
    enter_message(adr, history, snr)
    if best_leaves or snr > adr.best_snr:
        adr.best_snr = snr
        if best_leaves:
            for at in range(HISTORY):
                adr.best_snr = max(adr.best_snr, history[at].snr)
        adr.best_db = snr_in_db(adr.best_snr)


@step
def _decide_as_chirpstack(
    server: Server, arrays: AdrArrays, number: int, snr: float, is_first_copy: bool
) -> None:
    """It raises the power and counts losses only from a full history.

    That is a factor of 0 or 1 below, because a branch on it would be erratic.
    """
    device = arrays.radios.devices[number]
    radio = arrays.radios.states[number]
    adr = arrays.states[number]
    history = arrays.histories[number]
    if restart_history_if_stale(arrays, number) or is_first_copy:
        _remember(adr, history, snr)

    sf = sf_of(device.tag)
    copies = int64(device.copies)
    is_full = adr.size == HISTORY
    spare_db = adr.best_db - server.adr_floor_db[sf] - server.adr_margin_db
    steps = int(spare_db / ADR_STEP_DB)
    if steps > 0:
        cuts_left = max(int((radio.power_dbm - ADR_LEAST_DBM) / ADR_CUT_DB), 0)
        sf_steps, cuts = spend_steps(steps, sf, cuts_left, min)
        sf -= sf_steps
        power_dbm = radio.power_dbm - ADR_CUT_DB * cuts
    else:
        power_dbm = min(radio.power_dbm - ADR_CUT_DB * steps * is_full, radio.full_dbm)
    if server.sets_copies:
        sent = ((adr.counter - history[adr.next_entry].counter) & _COUNTER_MASK) + 1
        missing = (sent - HISTORY) * is_full
        # Of 20, one missing is a loss of 5%, two of 10% and six of 30%.
        change = int(missing >= 1) + int(missing >= 2) + int(missing >= 6) - 1
        copies = min(max(min(copies, _MOST_COPIES) + change, 1), _MOST_COPIES)
    ask_for(arrays, number, sf, power_dbm, copies)
