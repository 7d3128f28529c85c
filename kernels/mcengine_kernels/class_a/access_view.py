"""What an access policy sees of a device that is about to send."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..codes import PAYLOAD_MASK, SF_COUNT, Doubles, Longs, int64
from ..jit import driver
from ..jit.views import ViewField
from ..tags import sf_of
from .air import UPLINKS, uplink
from .policy_call import LOWEST_SF, SHARED_FIELDS, point_view_at, row_address
from .settings import LoopSettings
from .state import LoopState

DEVICE_FIELDS = (
    ViewField("sf", int, is_settable=True),
    ViewField("tx_power_dbm", float, is_settable=True),
    ViewField("channel", int, is_settable=True),
    ViewField("wait_s", float, is_settable=True),
    ViewField("send_at_s", float, is_settable=True),
    ViewField("discard", bool, is_settable=True),
    ViewField("listen_s", float, is_settable=True),
    ViewField("index", int),
    ViewField("time_s", float),
    ViewField("x_m", float),
    ViewField("y_m", float),
    ViewField("confirmed", bool),
    ViewField("max_sf", int),
    ViewField("channels", int),
    ViewField("airtime_s", float, is_array=True),
    ViewField("symbol_s", float, is_array=True),
    ViewField("free_at_s", float, is_array=True),
    ViewField("calls", int),
    ViewField("new_outcome", bool),
    ViewField("attempt", int),
    ViewField("frames", int),
    ViewField("last_sf", int),
    ViewField("last_channel", int),
    ViewField("last_energy_mj", float),
    ViewField("last_acknowledged", bool),
    ViewField("last_delivered", bool),
    ViewField("nearest_sender_m", float, is_array=True),
    *SHARED_FIELDS,
)

_SENSING_SYMBOLS = 2  # a sender is heard only after so many


class AccessFacts(NamedTuple):
    """This is what the view needs to know of the scenario, beyond what the loop knows."""

    origin_x_m: float  # of the network's centre, in the user's coordinates
    origin_y_m: float
    voltage_v: float
    rx_current_ma: float
    knows_current: Longs  # by power level: 1 or 0
    most_power_dbm: Doubles  # by device, or one for all
    longest_us: Longs  # by SF: the longest airtime of any device


class ViewTables(NamedTuple):
    """The view shows these. The last two are empty unless the policy reads them."""

    facts: AccessFacts
    airtime_s: Doubles  # at payload · SF_COUNT + SF
    symbol_s: Doubles
    free_at_s: Doubles
    nearest_sender_m: Doubles


def new_view_tables(
    settings: LoopSettings, facts: AccessFacts, view: Any, reads: frozenset[str]
) -> ViewTables:
    """Return the tables, and point the view at them. `reads` names the fields that are read."""
    receiver = settings.receiver
    channels = int(settings.senders.sub_bands.sum())
    tables = ViewTables(
        facts=facts,
        airtime_s=(receiver.airtime_us.reshape(SF_COUNT, -1).T / 1e6).ravel(),
        symbol_s=(1 << (np.arange(SF_COUNT) + receiver.symbol_shift)) / 1e6,
        free_at_s=np.zeros(channels if "free_at_s" in reads else 0),
        nearest_sender_m=np.zeros(channels if "nearest_sender_m" in reads else 0),
    )
    point_view_at(view, "airtime_s", tables.airtime_s[:SF_COUNT])
    for name in ("symbol_s", "free_at_s", "nearest_sender_m"):
        point_view_at(view, name, getattr(tables, name))
    view["channels"] = channels
    return tables


@driver
def _find_nearest_senders(
    settings: LoopSettings, state: LoopState, tables: ViewTables, number: int, now_us: int
) -> None:
    air = state.air
    placed = state.placed
    nearest_m = tables.nearest_sender_m
    for channel in range(len(nearest_m)):
        nearest_m[channel] = math.inf
    sf = sf_of(state.devices[number].tag)
    heard_until_us = now_us - (_SENSING_SYMBOLS << (sf + settings.receiver.symbol_shift))
    oldest = max(air.made[UPLINKS] - len(air.uplinks), 0)
    for other_number in range(air.made[UPLINKS] - 1, oldest - 1, -1):
        other = uplink(air, other_number)
        if other.start_us <= now_us - tables.facts.longest_us[sf]:
            break
        # The device's own frames have all ended.
        if (other.sf == sf) & (other.end_us > now_us) & (other.start_us <= heard_until_us):
            dx_m = np.float64(placed.x_m[other.device]) - placed.x_m[number]
            dy_m = np.float64(placed.y_m[other.device]) - placed.y_m[number]
            distance_m = math.sqrt(dx_m * dx_m + dy_m * dy_m)
            nearest_m[other.channel] = min(nearest_m[other.channel], distance_m)


@driver
def _show_last_frame(tables: ViewTables, last: Any, view: Any) -> None:
    facts = tables.facts
    view.new_outcome = last.is_new
    view.frames = last.frames
    view.last_acknowledged = last.is_acknowledged
    view.last_delivered = last.is_delivered
    if last.frames == 0:
        view.last_sf = -1
        view.last_channel = -1
        view.last_energy_mj = -1.0
        return
    view.last_sf = LOWEST_SF + int64(last.sf)
    view.last_channel = last.channel
    charge_mas = last.sending_uas / 1e3 + last.listening_us / 1e6 * facts.rx_current_ma
    view.last_energy_mj = facts.voltage_v * charge_mas
    if not facts.knows_current[last.power_level]:
        view.last_energy_mj = math.nan


@driver
def show_device(
    settings: LoopSettings,
    state: LoopState,
    tables: ViewTables,
    view: Any,
    number: int,
    now_us: int,
) -> None:
    """Fill in all of the view but `channel` and `calls`."""
    device = state.devices[number]
    radio = state.radios.states[number]
    view.sf = LOWEST_SF + sf_of(device.tag)
    view.tx_power_dbm = radio.power_dbm
    view.wait_s = 0.0
    view.time_s = now_us / 1e6
    view.send_at_s = view.time_s
    view.discard = False
    view.listen_s = 0.0
    view.index = number
    view.x_m = tables.facts.origin_x_m + state.placed.x_m[number]
    view.y_m = tables.facts.origin_y_m + state.placed.y_m[number]
    view.confirmed = device.confirmed
    view.max_sf = LOWEST_SF + radio.top_sf
    view.attempt = device.frames
    view.airtime_s_address = row_address(tables.airtime_s, (device.tag & PAYLOAD_MASK) * SF_COUNT)
    _show_last_frame(tables, state.last_frames[number], view)

    bands = state.sub_bands
    for channel in range(len(tables.free_at_s)):
        tables.free_at_s[channel] = bands.free_us[number, bands.band_of[channel]] / 1e6
    if len(tables.nearest_sender_m):
        _find_nearest_senders(settings, state, tables, number, now_us)
