"""Points that break a hard limit of their region: its bandwidth, power or payload sizes."""

import numpy as np

from ...errors import InputError
from ...radio import SFS
from ...radio.regions import LORAWAN_OVERHEAD_BYTES, REGIONS
from ..point import Point
from ..point.devices import PointDevices


def _device_text(devices: PointDevices, number: int, columns: tuple[str, ...]) -> str:
    """Name a device, if it is listed and has a value of its own in one of these columns."""
    sites = devices.sites
    if sites is None or number >= devices.listed_count:
        return ""
    for column in columns:
        if column in sites.columns and not np.isnan(sites.columns[column][number]):
            return f" (device {sites.ids[number]} of {devices.settings.devices.file})"
    return ""


def _check_power(devices: PointDevices, region: str) -> None:
    powers_dbm, gains_dbi = devices.aligned(
        devices.by_group("devices.tx_power_dbm"), devices.by_group("devices.antenna_gain_dbi")
    )
    eirp_dbm = powers_dbm + gains_dbi
    limit_dbm = REGIONS[region].eirp_dbm
    is_over = eirp_dbm > limit_dbm
    if is_over.any():
        first = int(is_over.argmax())
        device = _device_text(devices, first, ("tx_power_dbm", "antenna_gain_dbi"))
        raise InputError(
            f"{region} allows {limit_dbm} dBm EIRP, but tx_power_dbm plus "
            f"devices.antenna_gain_dbi comes to {eirp_dbm[first]:g}{device}. Lower either."
        )


def _check_payloads(point: Point, region: str) -> None:
    devices = point.devices
    # A device whose SF is not pinned can use SF7, which carries the most.
    aligned = devices.aligned(
        devices.pinned_sfs(otherwise=SFS[0]), devices.by_group("traffic.payload_bytes")
    )
    sfs, payloads = (values.astype(int) for values in np.broadcast_arrays(*aligned))
    is_over = sfs - SFS[0] > point.traffic.allowed_top_sf[payloads]
    if is_over.any():
        first = int(is_over.argmax())
        application_bytes = max(payloads[first] - LORAWAN_OVERHEAD_BYTES, 0)
        device = _device_text(devices, first, ("sf", "payload_bytes"))
        raise InputError(
            f"{region} does not allow payload_bytes = {payloads[first]}, which is "
            f"{application_bytes} application bytes, at SF{sfs[first]}{device}. "
            "Use a lower SF or a smaller payload."
        )


def check_region(point: Point) -> None:
    """Refuse a point that its region does not allow."""
    region = point.settings.radio.region
    if region == "none":
        return
    if point.settings.radio.bandwidth_khz != 125:
        raise InputError(
            f"radio.region = {region} describes the 125 kHz uplink; unset radio.bandwidth_khz."
        )
    _check_power(point.devices, region)
    _check_payloads(point, region)
