"""Settings that are each valid but do not go together, and results that would surprise."""

from collections.abc import Iterator, Sequence

import numpy as np

from mcengine_kernels.capture import RULES

from ..errors import InputError
from ..radio import SFS
from ..radio.energy import TX_POWERS_DBM
from ..radio.pathloss import HATA_VALID_M, HATA_VALID_MHZ
from ..radio.regions import LORAWAN_OVERHEAD_BYTES, REGIONS
from .point import Point
from .schema import MAX_CLASSES, MAX_DISTANCE_M, MAX_GATEWAYS


def _run_faults(point: Point) -> Iterator[str]:
    run = point.settings.run
    if run.precision and run.seeds < 2:
        yield "run.precision needs run.seeds of 2 or more: one seed has no spread."
    if run.precision and run.max_seeds < run.seeds:
        yield f"run.max_seeds = {run.max_seeds} is below run.seeds = {run.seeds}. Raise it."


def _receiver_faults(point: Point) -> Iterator[str]:
    receiver, preamble = point.settings.receiver, point.settings.radio.preamble_symbols
    for key in ("receiver.lock_symbols", "receiver.grace_symbols"):
        if (symbols := point.settings.get(key)) > preamble:
            yield f"{key} = {symbols} is longer than radio.preamble_symbols = {preamble}."
    highest_db = max(*point.coverage_db, *receiver.inter_sf_threshold_db)
    if RULES[receiver.capture].reads == "sinr" and receiver.co_sf_threshold_db < highest_db:
        yield (
            f"receiver.co_sf_threshold_db = {receiver.co_sf_threshold_db:g} must be at least every "
            f"coverage and inter-SF threshold; the highest is {highest_db:g} dB."
        )


def _layout_faults(point: Point) -> Iterator[str]:
    devices, sites = point.settings.devices, point.device_sites
    for allocation, key in (("fixed", "devices.sf"), ("rings", "devices.ring_edges_m")):
        if devices.allocation == allocation and point.settings.get(key) is None:
            yield f"devices.allocation = {allocation} needs {key}."
    if devices.allocation == "equal-load" and (sites or point.gateway_count > 1):
        yield (
            "devices.allocation = equal-load places devices around one gateway, so it does not go "
            f"with {'devices.file' if sites else 'several gateways'}. Choose another allocation."
        )
    if devices.allocation == "rings" and (np.diff(point.ring_edges_m) < 0).any():
        yield "devices.ring_edges_m must ascend from SF7 to SF11."
    if (np.diff(point.settings.receiver.sensitivity_dbm) > 0).any():
        yield "receiver.sensitivity_dbm must not rise from SF7 to SF12."
    if point.gateway_count > MAX_GATEWAYS:
        yield f"gateways.sites has {point.gateway_count:,} entries; the limit is {MAX_GATEWAYS:,}."
    if sites and sites.geographic != point.gateways.geographic:
        yield (
            "devices.file and the gateways must both give latitude and longitude, or both x and y. "
            "Set gateways.file or gateways.sites to match."
        )
    elif not 1e-3 <= point.radius_m <= MAX_DISTANCE_M:
        mend = "Check the coordinates" if sites else "Set devices.radius_m, or check the path loss"
        yield f"The devices spread over {point.radius_m:.3g} m, not 0.001 to 1e+07 m. {mend}."


def _traffic_faults(point: Point) -> Iterator[str]:
    traffic = point.settings.traffic
    if traffic.classes is not None:
        if abs((total := sum(each.share for each in traffic.classes)) - 1) > 1e-3:
            yield f"The shares of traffic.classes add up to {total:g}, not 1."
        if len(traffic.classes) > MAX_CLASSES:
            yield f"traffic.classes has {len(traffic.classes)} entries; the limit is {MAX_CLASSES}."
        if len(set(point.class_names)) < len(traffic.classes):
            yield "traffic.classes has a name twice. Give each class its own."
    if traffic.jitter_s > point.shortest_interval_s / 2:
        yield (
            f"traffic.jitter_s = {traffic.jitter_s:g} is over half the shortest interval, "
            f"{point.shortest_interval_s:g} s."
        )


def _region_faults(point: Point) -> Iterator[str]:
    devices, name = point.settings.devices, point.settings.radio.region
    if name == "none":
        return
    if point.settings.radio.bandwidth_khz != 125:
        yield f"radio.region = {name} describes the 125 kHz uplink; unset radio.bandwidth_khz."
    eirp_dbm = point.by_group("devices.tx_power_dbm")[0].max() + devices.antenna_gain_dbi
    if eirp_dbm > REGIONS[name].eirp_dbm:
        yield (
            f"{name} allows {REGIONS[name].eirp_dbm} dBm EIRP, but tx_power_dbm plus "
            f"devices.antenna_gain_dbi comes to {eirp_dbm:g}. Lower one of them."
        )
    sites, payloads = point.device_sites, point.by_group("traffic.payload_bytes")[0].astype(int)
    sfs = np.atleast_1d(devices.sf or SFS[0])
    if sites and "sf" in sites.columns:
        sfs = np.where(np.isnan(sites.columns["sf"]), sfs, sites.columns["sf"]).astype(int)
    sfs, payloads = np.broadcast_arrays(sfs, payloads)
    for at in np.flatnonzero(sfs - SFS[0] > point.allowed_top_sf[payloads]):
        whose = f" (device {sites.ids[at]} of devices.file)" if sites else ""
        yield (
            f"{name} does not allow payload_bytes = {payloads[at]}, which is "
            f"{max(payloads[at] - LORAWAN_OVERHEAD_BYTES, 0)} application bytes, at SF{sfs[at]}"
            f"{whose}. Use a lower SF or a smaller payload."
        )


def check(point: Point) -> None:
    for faults in (_run_faults, _receiver_faults, _layout_faults, _traffic_faults, _region_faults):
        for fault in faults(point):
            raise InputError(fault)


def _point_cautions(point: Point) -> Iterator[tuple[str, str]]:
    settings, region = point.settings, point.settings.radio.region
    needed_s = point.airtime_bounds_us[1] / 1e6 / 0.01
    if region == "none" and not point.duty_cycle and point.shortest_interval_s <= needed_s:
        yield (
            "duty",
            (
                f"An interval of {point.shortest_interval_s:g} s is within the {needed_s:.3g} s "
                "that a 1% duty cycle needs for the longest frame. None is enforced unless you "
                "set traffic.duty_cycle."
            ),
        )
    payload = point.payloads_bytes[-1]
    top = SFS[point.allowed_top_sf[payload]]
    if top < SFS[-1] and "devices.allocation" in point.resolved and not settings.devices.sf:
        yield (
            f"SF{top}",
            (
                f"{region} allows no SF above {top} for a payload of {payload} bytes, "
                f"so SF{top} takes their place."
            ),
        )
    powers_dbm = point.by_group("devices.tx_power_dbm")[0]
    tabulated = TX_POWERS_DBM[0] <= powers_dbm.min() and powers_dbm.max() <= TX_POWERS_DBM[-1]
    if not tabulated and not isinstance(settings.energy.tx_current_ma, float):
        yield (
            "current",
            (
                "The currents cover 2 to 20 dBm only, so energy is left out. "
                "Set energy.tx_current_ma to one value to get it."
            ),
        )
    if settings.propagation.model.startswith("hata") and not (
        HATA_VALID_M[0] <= min(point.radius_m, point.range_m[-1]) <= HATA_VALID_M[1]
        and HATA_VALID_MHZ[0] <= settings.radio.frequency_mhz <= HATA_VALID_MHZ[1]
    ):
        yield (
            "hata",
            "Okumura-Hata holds for 1 to 20 km and 150 to 1,500 MHz; this cell is outside.",
        )
    if settings.devices.ring_edges_m and point.ring_edges_m[-1] > point.radius_m + 1:
        yield (
            "rings",
            (
                f"devices.ring_edges_m reaches past the radius of {point.radius_m:,.0f} m, "
                "so the outer rings are empty."
            ),
        )


def cautions(points: Sequence[Point]) -> list[str]:
    """One of each kind, however many points it concerns."""
    found: dict[str, str] = {}
    for point in points:
        found = dict(_point_cautions(point)) | found
    unpinned = [p for p in points if not (p.settings.devices.radius_m or p.device_sites)]
    radii_m = [point.radius_m for point in unpinned]
    if radii_m and max(radii_m) > min(radii_m) * (1 + 1e-9):
        found["radius"] = (
            f"The sweep moves the cell radius between {min(radii_m):,.0f} and {max(radii_m):,.0f} m"
            ", so its points describe different areas. Set devices.radius_m to pin it."
        )
    return list(found.values())
