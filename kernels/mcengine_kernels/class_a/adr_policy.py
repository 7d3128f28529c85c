"""The server's side of live ADR, where a policy is the rule."""

import math
from typing import NamedTuple

import numpy as np

from ..codes import LEAST_POWER_DBM, TIE_DB, Doubles, Longs, int64
from ..jit import Step, driver, step
from ..jit.views import ViewField
from ..tags import sf_of
from .adr_state import (
    HISTORY,
    AdrArrays,
    ask_for,
    enter_message,
    restart_history_if_stale,
    snr_in_db,
)
from .air import RecentAir, place_in
from .policy_call import (
    LOWEST_SF,
    SHARED_FIELDS,
    OutOfRange,
    PolicyCall,
    call_policy,
    is_whole_between,
    point_view_at,
)
from .settings import Server
from .uplink import DELIVERED_RANK

MOST_COPIES = 255

UPLINK_FIELDS = (
    ViewField("sf", int, is_settable=True),
    ViewField("tx_power_dbm", float, is_settable=True),
    ViewField("copies", int, is_settable=True),
    ViewField("device", int),
    ViewField("time_s", float),
    ViewField("counter", int),
    ViewField("snr_db", float),
    ViewField("gateways", int),
    ViewField("history_size", int),
    ViewField("history_snr_db", float, is_array=True),
    ViewField("history_counter", int, is_array=True),
    ViewField("max_sf", int),
    ViewField("max_power_dbm", float),
    ViewField("snr_floor_db", float, is_array=True),
    ViewField("margin_db", float),
    ViewField("set_copies", bool),
    *SHARED_FIELDS,
)


class _RuleCall(NamedTuple):
    arrays: AdrArrays
    air: RecentAir
    policy: PolicyCall
    reads_history: bool
    # The view shows these.
    history_snr_db: Doubles
    history_counter: Longs
    snr_floor_db: Doubles


def rule_step(
    server: Server, arrays: AdrArrays, air: RecentAir, policy: PolicyCall, reads: frozenset[str]
) -> Step:
    """Return the step that asks this policy. `reads` has the names of the fields that it reads."""
    call = _RuleCall(
        arrays=arrays,
        air=air,
        policy=policy,
        reads_history=bool(reads & {"history_snr_db", "history_counter"}),
        history_snr_db=np.zeros(HISTORY),
        history_counter=np.zeros(HISTORY, np.int64),
        snr_floor_db=server.adr_floor_db.astype(float),
    )
    for name in ("history_snr_db", "history_counter", "snr_floor_db"):
        point_view_at(policy.record, name, getattr(call, name))
    policy.record["margin_db"] = server.adr_margin_db
    policy.record["set_copies"] = server.sets_copies
    return _ask_rule.bind(server, call)


@driver
def _show_history(call: _RuleCall, number: int) -> None:
    """Copy the history out of its ring, oldest first. Empty slots get NaN and -1."""
    adr = call.arrays.states[number]
    history = call.arrays.histories[number]
    at = int64(adr.next_entry) if adr.size == HISTORY else 0
    for slot in range(HISTORY):
        is_used = slot < adr.size
        call.history_snr_db[slot] = history[at].snr if is_used else math.nan
        call.history_counter[slot] = int64(history[at].counter) - 1 if is_used else -1
        at = at + 1 if at + 1 < HISTORY else 0


@step
def _ask_rule(
    server: Server, call: _RuleCall, number: int, snr: float, is_first_copy: bool
) -> None:
    arrays = call.arrays
    device = arrays.radios.devices[number]
    radio = arrays.radios.states[number]
    adr = arrays.states[number]
    snr_db = snr_in_db(snr)
    if restart_history_if_stale(arrays, number) or is_first_copy:
        enter_message(adr, arrays.histories[number], snr_db)
    if call.reads_history:
        _show_history(call, number)
    gateways = 0
    for rank in call.air.verdicts[place_in(call.air.uplinks, device.frame)]:
        gateways += rank == DELIVERED_RANK

    view = call.policy.record[0]
    view.sf = LOWEST_SF + sf_of(device.tag)
    view.tx_power_dbm = radio.power_dbm
    view.copies = device.copies
    view.device = number
    view.time_s = device.end_us / 1e6
    view.counter = adr.counter - 1  # FCnt begins at 0
    view.snr_db = snr_db
    view.gateways = gateways
    view.history_size = adr.size
    view.max_sf = LOWEST_SF + radio.top_sf
    view.max_power_dbm = radio.full_dbm
    call_policy(call.policy, number)

    if not is_whole_between(view.sf, LOWEST_SF, view.max_sf):
        raise OutOfRange("UplinkView", "sf")
    # The full power has been through a float32, so the user's own figure may lie just above it.
    if not LEAST_POWER_DBM <= view.tx_power_dbm <= radio.full_dbm + TIE_DB:
        raise OutOfRange("UplinkView", "tx_power_dbm")
    if not is_whole_between(view.copies, 1, MOST_COPIES):
        raise OutOfRange("UplinkView", "copies")
    power_dbm = min(view.tx_power_dbm, radio.full_dbm)
    ask_for(arrays, number, int(view.sf) - LOWEST_SF, power_dbm, int(view.copies))
