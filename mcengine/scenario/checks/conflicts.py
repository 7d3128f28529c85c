"""Settings that are each valid but do not go together."""

from collections.abc import Iterator

import numpy as np

from mcengine_kernels.codes import HEADER_STOP
from mcengine_kernels.receiver.capture import RULES

from ...errors import InputError
from ...radio import SFS
from ...radio.airtime import symbol_us
from ...radio.regions import LORAWAN_OVERHEAD_BYTES, REGIONS
from ..point import Point
from ..schema import MAX_CLASSES, MAX_DEVICES, MAX_DISTANCE_M, MAX_GATEWAYS


def _run_faults(point: Point) -> Iterator[str]:
    run = point.settings.run
    if run.precision and run.seeds < 2:
        yield "run.precision needs run.seeds of 2 or more: one seed has no spread."
    if run.precision and run.max_seeds < run.seeds:
        yield f"run.max_seeds = {run.max_seeds} is below run.seeds = {run.seeds}. Raise it."
    if run.per_device and point.placements > 1:
        yield (
            f"run.per_device follows the devices of one placement a seed, but run.placements is "
            f'{point.placements:,}. Set it to 1 or "auto", and use more seeds.'
        )
    if point.placements > (round(run.duration_s * 1e6) if run.duration_s else run.frames):
        length = (
            f"the µs of run.duration_s = {run.duration_s}"
            if run.duration_s
            else f"run.frames = {run.frames:,}"
        )
        yield f'run.placements = {point.placements:,} exceeds {length}. Lower it, or use "auto".'


def _receiver_faults(point: Point) -> Iterator[str]:
    receiver, preamble = point.settings.receiver, point.settings.radio.preamble_symbols
    for key in ("receiver.lock_symbols", "receiver.grace_symbols"):
        if (symbols := point.settings.get(key)) > preamble:
            yield f"{key} = {symbols} is longer than radio.preamble_symbols = {preamble}."
    highest_db = max(*point.receiver.coverage_db, *receiver.inter_sf_threshold_db)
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
    if devices.allocation == "equal-load" and not point.layout.is_one_cell:
        other = "several gateways" if point.gateway_count > 1 else "devices.centre"
        other = "devices.area" if point.area else other
        yield (
            "devices.allocation = equal-load places devices around one gateway, so it does not go "
            f"with {'devices.file' if sites else other}. Choose another allocation."
        )
    if devices.allocation == "rings" and (np.diff(point.layout.ring_edges_m) < 0).any():
        yield "devices.ring_edges_m must ascend from SF7 to SF11."
    if (np.diff(point.settings.receiver.sensitivity_dbm) > 0).any():
        yield "receiver.sensitivity_dbm must not rise from SF7 to SF12."
    if point.gateway_count > MAX_GATEWAYS:
        yield f"gateways.sites has {point.gateway_count:,} entries; the limit is {MAX_GATEWAYS:,}."
    if point.devices.count > MAX_DEVICES:
        yield (
            f"devices.added brings the devices to {point.devices.count:,}; the limit is "
            f"{MAX_DEVICES:,}."
        )
    placed = {
        "file": sites,
        "area": point.area and point.area.corners,
        "centre": point.layout.anchor,
    }
    for name, each in placed.items():
        if each and each.geographic != point.gateways.geographic:
            yield (
                f"devices.{name} and the gateways must both give latitude and "
                "longitude, or both x and y. Set gateways.file or gateways.sites to match. "
                "A file with a coordinate system, its own or a crs, counts as latitude "
                "and longitude."
            )
    if not 1e-3 <= point.layout.radius_m <= MAX_DISTANCE_M:
        mend = (
            "Set devices.radius_m, or check the path loss"
            if point.layout.fills_disc
            else "Check the coordinates"
        )
        radius_m = point.layout.radius_m
        yield f"The devices spread over {radius_m:.3g} m, not 0.001 to 1e+07 m. {mend}."


def _link_faults(point: Point) -> Iterator[str]:
    given, sites = point.settings.propagation, point.device_sites
    if given.model == "table" and not given.table:
        yield "propagation.model = table needs propagation.table."
    if given.fading == "lognormal" and given.fading_db is None:
        yield "propagation.fading = lognormal needs propagation.fading_db."
    for each in filter(None, (point.gateways, sites)):
        if given.hata_terrain and "height_m" in each.faults:
            yield f"{each.faults['height_m']} It is read as the height above the ground."
    if point.link_list and sites and (pairs := point.links.pairs) and not len(pairs.device):
        listed = point.link_list.listed
        yield (
            f"{given.links_file} has no pair of this scenario's sites. It has ids such as "
            f'"{listed.device_ids[0]}" and "{listed.gateway_ids[0]}", and the scenario '
            f'"{sites.ids[0]}" and "{point.gateways.ids[0]}".'
        )


def _traffic_faults(point: Point) -> Iterator[str]:
    traffic = point.settings.traffic
    if traffic.classes is not None:
        if abs((total := sum(each.share for each in traffic.classes)) - 1) > 1e-3:
            yield f"The shares of traffic.classes add up to {total:g}, not 1."
        if len(traffic.classes) > MAX_CLASSES:
            yield f"traffic.classes has {len(traffic.classes)} entries; the limit is {MAX_CLASSES}."
        if len(set(point.devices.class_names)) < len(point.devices.class_names):
            yield (
                "traffic.classes has a name twice, or that of the listed devices. Give each "
                "class its own."
            )
    if sum(point.traffic.sub_bands) != (channels := point.settings.radio.channels):
        yield (
            f"radio.sub_bands adds up to {sum(point.traffic.sub_bands)}, "
            f"but radio.channels is {channels}."
        )
    if traffic.jitter_s > point.traffic.shortest_interval_s / 2:
        yield (
            f"traffic.jitter_s = {traffic.jitter_s:g} is over half the shortest interval, "
            f"{point.traffic.shortest_interval_s:g} s."
        )


def _region_faults(point: Point) -> Iterator[str]:
    devices, name = point.settings.devices, point.settings.radio.region
    if name == "none":
        return
    if point.settings.radio.bandwidth_khz != 125:
        yield f"radio.region = {name} describes the 125 kHz uplink; unset radio.bandwidth_khz."
    sites = point.device_sites

    def whose(column: str, at: int) -> str:
        listed = (
            sites
            and column in sites.columns
            and at < len(sites.ids)
            and not np.isnan(sites.columns[column][at])
        )
        return f" (device {sites.ids[at]} of {devices.file})" if sites and listed else ""

    eirp_dbm = np.add(
        *point.devices.aligned(
            *map(point.devices.by_group, ("devices.tx_power_dbm", "devices.antenna_gain_dbi"))
        )
    )
    for at in np.flatnonzero(eirp_dbm > REGIONS[name].eirp_dbm).tolist():
        yield (
            f"{name} allows {REGIONS[name].eirp_dbm} dBm EIRP, but tx_power_dbm plus "
            "devices.antenna_gain_dbi comes to "
            f"{eirp_dbm[at]:g}{whose('tx_power_dbm', at) or whose('antenna_gain_dbi', at)}. "
            "Lower either."
        )
    both = point.devices.aligned(
        point.devices.pinned_sfs(otherwise=SFS[0]), point.devices.by_group("traffic.payload_bytes")
    )
    sfs, payloads = (values.astype(int) for values in np.broadcast_arrays(*both))
    for at in np.flatnonzero(sfs - SFS[0] > point.traffic.allowed_top_sf[payloads]).tolist():
        device = whose("sf", at) or whose("payload_bytes", at)
        yield (
            f"{name} does not allow payload_bytes = {payloads[at]}, which is "
            f"{max(payloads[at] - LORAWAN_OVERHEAD_BYTES, 0)} application bytes, at SF{sfs[at]}"
            f"{device}. Use a lower SF or a smaller payload."
        )


def _feedback_faults(point: Point) -> Iterator[str]:
    receiver, radio = point.settings.receiver, point.settings.radio
    if not point.feedback_cause or not (receiver.lock == "capture" or receiver.header_release):
        return
    if RULES[receiver.capture].whole_frame:
        yield (
            f"With {point.feedback_cause}, receiver.capture = {receiver.capture} cannot "
            "decide a lock "
            'or a header in time. Set receiver.lock = "coverage" and '
            "receiver.header_release = false."
        )
    header_s = (
        (radio.preamble_symbols + HEADER_STOP) * symbol_us(SFS[-1], radio.bandwidth_khz) / 1e6
    )
    if header_s > point.settings.downlink.rx1_delay_s:
        yield (
            f"radio.preamble_symbols = {radio.preamble_symbols} ends an SF12 header after "
            f"{header_s:.2f} s. "
            "For this receiver, downlink.rx1_delay_s must be at least that."
        )


def check_conflicts(point: Point) -> None:
    for faults in (
        _run_faults,
        _receiver_faults,
        _link_faults,
        _layout_faults,
        _traffic_faults,
        _region_faults,
        _feedback_faults,
    ):
        for fault in faults(point):
            raise InputError(fault)
