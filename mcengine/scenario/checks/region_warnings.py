"""Points that their region would not allow, or that it changes."""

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


def _sfs_left_out(point: Point) -> str | None:
    payload = point.traffic.payloads_bytes[-1]
    top = SFS[point.traffic.allowed_top_sf[payload]]
    if top < SFS[-1] and "devices.allocation" in point.resolved and not point.settings.devices.sf:
        return (
            f"{point.settings.radio.region} allows no SF above {top} for a payload of {payload} "
            f"bytes, so SF{top} takes their place."
        )
    return None


def _frequency(point: Point) -> str | None:
    radio = point.settings.radio
    region = REGIONS.get(radio.region)
    if region and abs(radio.frequency_mhz - region.frequency_mhz) > _BAND_WITHIN_MHZ:
        return f"radio.frequency_mhz = {radio.frequency_mhz:g} is outside {radio.region}'s band."
    return None


def _channels(point: Point) -> str | None:
    radio = point.settings.radio
    if (region := REGIONS.get(radio.region)) and radio.channels > region.most_channels:
        return (
            f"{radio.region} has at most {region.most_channels} channels, but radio.channels "
            f"is {radio.channels}."
        )
    return None


def _hybrid_power(point: Point) -> str | None:
    radio, power_dbm = point.settings.radio, point.devices.by_group("devices.tx_power_dbm")[0].max()
    if (
        radio.region == "US915"
        and radio.channels < US915_HOPPING_CHANNELS
        and power_dbm > US915_HYBRID_DBM
    ):
        return (
            f"US915 allows {US915_HYBRID_DBM} dBm on fewer than {US915_HOPPING_CHANNELS} channels, "
            f"but tx_power_dbm is {power_dbm:g} and radio.channels {radio.channels}."
        )
    return None


def _dwell(point: Point) -> str | None:
    radio = point.settings.radio
    region = REGIONS.get(radio.region)
    if not region or not (limit_s := DWELL_LIMIT_S if radio.dwell_limit else region.dwell_s):
        return None
    if (longest_s := point.traffic.longest_airtimes_us[0].max() / 1e6) > limit_s:
        return (
            f"A frame lasts up to {longest_s * 1000:,.0f} ms, over {radio.region}'s dwell limit of "
            f"{limit_s * 1000:,.0f} ms. Check radio.coding_rate and radio.preamble_symbols."
        )
    return None


def _long_reply(point: Point) -> str | None:
    radio, given = point.settings.radio, point.settings.downlink
    if radio.region == "none" or not given.reply_share:
        return None
    limit = reply_limit_bytes(radio.region, radio.dwell_limit, given.rx2_sf)
    if given.reply_bytes > limit:
        return (
            f"{radio.region} allows a reply of {limit} bytes in RX2 at SF{given.rx2_sf}, but "
            f"downlink.reply_bytes is {given.reply_bytes}. A real server would not send it there."
        )
    return None


def one_budget_warning(point: Point, discard_share: float | None) -> str | None:
    radio = point.settings.radio
    # The three channels that every device has lie in one sub-band.
    has_two = radio.region == "EU868" and radio.channels > 3 and not radio.sub_bands
    if has_two and (discard_share or 0) > _MANY_DISCARDS:
        return (
            "The duty cycle discards many messages, with one budget for all channels. Most EU868 "
            "networks have two: The Things Network's are radio.sub_bands = [3, 5]."
        )
    return None


REGION_WARNINGS = _sfs_left_out, _frequency, _channels, _hybrid_power, _dwell, _long_reply
