"""The regions' 125 kHz uplink, and their receive windows.

Source: LoRa Alliance, LoRaWAN Regional Parameters (1.0.3 revA and RP002). CN470's payloads and
power are RP002's as Semtech's LoRaMac-node has them. Channel counts are those of common networks.
"""

from typing import NamedTuple

from . import SFS

LORAWAN_OVERHEAD_BYTES = 13  # what a PHY payload holds beside the application's bytes
DOWNLINK_BYTES = 12  # an acknowledgement alone
COMMAND_BYTES = 5  # what a LinkADRReq adds to it

DWELL_LIMIT_S = 0.4
# With fewer channels than these, US915 allows no more conducted power than this.
US915_HOPPING_CHANNELS = 50
US915_HYBRID_DBM = 21

# These are the most application bytes, from SF7 up.
_EUROPEAN_BYTES = (242, 242, 115, 51, 51, 51)
DWELL_LIMITED_BYTES = (242, 125, 53, 11)
_AMERICAN_REPLY_BYTES = (242, 242, 242, 242, 129, 53)  # of a downlink at 500 kHz


class Region(NamedTuple):
    """A Region gives the uplink its defaults and its limits."""

    frequency_mhz: float
    channels: int
    application_bytes: tuple[int, ...]  # the most, from SF7 up to the region's highest SF
    eirp_dbm: float
    duty_cycle: float | None = None
    most_channels: int = 16
    dwell_s: float | None = None  # the longest airtime that is always the law
    optional_dwell_limit: bool = False


REGIONS = {
    "EU868": Region(868, 8, _EUROPEAN_BYTES, eirp_dbm=16, duty_cycle=0.01),
    "US915": Region(
        904, 8, DWELL_LIMITED_BYTES, eirp_dbm=30, most_channels=64, dwell_s=DWELL_LIMIT_S
    ),
    "AU915": Region(
        917, 8, _EUROPEAN_BYTES, eirp_dbm=30, most_channels=64, optional_dwell_limit=True
    ),
    "AS923": Region(
        923,
        8,
        (242, 242, 115, 115, 51, 51),
        eirp_dbm=16,
        duty_cycle=0.01,
        optional_dwell_limit=True,
    ),
    "IN865": Region(865, 3, _EUROPEAN_BYTES, eirp_dbm=30),
    "CN470": Region(486, 8, (242, 242, 184, 86, 23), eirp_dbm=19.15, most_channels=96, dwell_s=1),
    "KR920": Region(922, 7, _EUROPEAN_BYTES, eirp_dbm=14),
    "EU433": Region(433, 8, _EUROPEAN_BYTES, eirp_dbm=12.15, duty_cycle=0.1),
}


def payload_limits_bytes(region: str, dwell_limit: bool) -> list[int]:
    """Return the largest PHY payload of an uplink, from SF7 up to the highest SF allowed."""
    limits = DWELL_LIMITED_BYTES if dwell_limit else REGIONS[region].application_bytes
    return [limit + LORAWAN_OVERHEAD_BYTES for limit in limits]


class DownlinkPlan(NamedTuple):
    """A DownlinkPlan describes the two receive windows. RX1 always has the uplink's SF.

    The defaults are those of Europe's 868 MHz band.
    """

    power_dbm: tuple[float, float] = (14, 27)  # the gateway's, in RX1 and RX2
    duty_cycle: tuple[float | None, float | None] = (0.01, 0.1)  # likewise
    rx2_sf: int = 12
    bandwidth_khz: int | None = None  # None: the uplink's
    channels: int | None = None  # RX1 has the uplink's number modulo this
    rx2_on_first_channel: bool = False  # else RX2 has a channel of its own
    rx2_in_first_budget: bool = False  # else RX2 has a duty-cycle budget of its own


_NO_DUTY_CYCLE = (None, None)
_AMERICAN_PLAN = DownlinkPlan(
    (27, 27), _NO_DUTY_CYCLE, bandwidth_khz=500, channels=8, rx2_on_first_channel=True
)

# The powers of CN470 and KR920 are ChirpStack's, since the standard leaves a gateway's open.
DOWNLINK_PLANS = {
    "none": DownlinkPlan(),
    "EU868": DownlinkPlan(),
    "US915": _AMERICAN_PLAN,
    "AU915": _AMERICAN_PLAN,
    "AS923": DownlinkPlan(
        (14, 14), (0.01, 0.01), rx2_sf=10, rx2_on_first_channel=True, rx2_in_first_budget=True
    ),
    "IN865": DownlinkPlan((27, 27), _NO_DUTY_CYCLE, rx2_sf=10),
    "CN470": DownlinkPlan((19, 19), _NO_DUTY_CYCLE, rx2_sf=11),
    "KR920": DownlinkPlan((23, 23), _NO_DUTY_CYCLE),
    "EU433": DownlinkPlan((12.15, 12.15), (0.1, 0.1), rx2_in_first_budget=True),
}


def reply_limit_bytes(region: str, dwell_limit: bool, sf: int) -> int:
    """Return the most application bytes of a downlink, or 0 if the region forbids its SF."""
    index = SFS.index(sf)
    if DOWNLINK_PLANS[region] is _AMERICAN_PLAN:
        return _AMERICAN_REPLY_BYTES[index]
    limits = payload_limits_bytes(region, dwell_limit)
    if index >= len(limits):
        return 0
    return limits[index] - LORAWAN_OVERHEAD_BYTES
