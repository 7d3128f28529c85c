"""Points that their region would not allow, or that it changes. They can be run all the same."""

from ...radio import SFS
from ...radio.regions import (
    DWELL_LIMIT_S,
    REGIONS,
    US915_HOPPING_CHANNELS,
    US915_HYBRID_DBM,
    reply_limit_bytes,
)
from ..point import Point

_BAND_WITHIN_MHZ = 25
_MANY_DISCARDS = 0.05
_EU868_FIRST_CHANNELS = 3  # every device has these, and they lie in one sub-band


def _sfs_left_out(point: Point) -> str | None:
    payload = point.traffic.payloads_bytes[-1]
    top_sf = SFS[point.traffic.allowed_top_sf[payload]]
    may_give_any_sf = point.devices.are_allocated and not point.devices.single_sf
    if top_sf < SFS[-1] and may_give_any_sf:
        return (
            f"{point.settings.radio.region} allows no SF above {top_sf} for a payload of {payload} "
            f"bytes, so SF{top_sf} takes their place."
        )
    return None


def _frequency_outside_band(point: Point) -> str | None:
    radio = point.settings.radio
    region = REGIONS.get(radio.region)
    if region and abs(radio.frequency_mhz - region.frequency_mhz) > _BAND_WITHIN_MHZ:
        return f"radio.frequency_mhz = {radio.frequency_mhz:g} is outside {radio.region}'s band."
    return None


def _too_many_channels(point: Point) -> str | None:
    radio = point.settings.radio
    region = REGIONS.get(radio.region)
    if region and radio.channels > region.most_channels:
        return (
            f"{radio.region} has at most {region.most_channels} channels, but radio.channels "
            f"is {radio.channels}."
        )
    return None


def _too_strong_for_few_channels(point: Point) -> str | None:
    radio = point.settings.radio
    if radio.region != "US915" or radio.channels >= US915_HOPPING_CHANNELS:
        return None
    powers_dbm, _ = point.devices.by_group("devices.tx_power_dbm")
    if powers_dbm.max() > US915_HYBRID_DBM:
        return (
            f"US915 allows {US915_HYBRID_DBM} dBm on fewer than {US915_HOPPING_CHANNELS} channels, "
            f"but tx_power_dbm is {powers_dbm.max():g} and radio.channels {radio.channels}."
        )
    return None


def _over_dwell_limit(point: Point) -> str | None:
    radio = point.settings.radio
    if radio.region == "none":
        return None
    limit_s = DWELL_LIMIT_S if radio.dwell_limit else REGIONS[radio.region].dwell_s
    if limit_s is None:
        return None
    airtimes_us, _ = point.traffic.longest_airtimes_us
    longest_s = airtimes_us.max() / 1e6
    if longest_s > limit_s:
        return (
            f"A frame lasts up to {longest_s * 1000:,.0f} ms, over {radio.region}'s dwell limit of "
            f"{limit_s * 1000:,.0f} ms. Check radio.coding_rate and radio.preamble_symbols."
        )
    return None


def _long_reply(point: Point) -> str | None:
    radio = point.settings.radio
    downlink = point.settings.downlink
    if radio.region == "none" or not downlink.reply_share:
        return None
    limit = reply_limit_bytes(radio.region, radio.dwell_limit, downlink.rx2_sf)
    if downlink.reply_bytes > limit:
        return (
            f"{radio.region} allows a reply of {limit} bytes in RX2 at SF{downlink.rx2_sf}, but "
            f"downlink.reply_bytes is {downlink.reply_bytes}. A real server would not send it "
            "there."
        )
    return None


def one_budget_warning(point: Point, discard_share: float | None) -> str | None:
    """Return a warning if a run discarded many messages with one budget where EU868 has two."""
    radio = point.settings.radio
    could_have_two = radio.region == "EU868" and radio.channels > _EU868_FIRST_CHANNELS
    discards_many = discard_share is not None and discard_share > _MANY_DISCARDS
    access = point.policies.access
    if access and "discard" in access.policy.writes:  # the counters do not tell who discarded
        return None
    if could_have_two and not radio.sub_bands and discards_many:
        return (
            "The duty cycle discards many messages, with one budget for all channels. Most EU868 "
            "networks have two: The Things Network's are radio.sub_bands = [3, 5]."
        )
    return None


REGION_WARNINGS = (
    _sfs_left_out,
    _frequency_outside_band,
    _too_many_channels,
    _too_strong_for_few_channels,
    _over_dwell_limit,
    _long_reply,
)
