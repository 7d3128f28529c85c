"""Settings that are each valid but do not go together. To add a refusal, list it in `_CHECKS`."""

import numpy as np

from mcengine_kernels.codes import HEADER_STOP
from mcengine_kernels.receiver.capture import RULES

from ...errors import InputError
from ...radio import SFS
from ...radio.airtime import symbol_us
from ..point import Point
from ..schema import DECLARATIONS, MAX_CLASSES, MAX_DEVICES, MAX_DISTANCE_M, MAX_GATEWAYS
from .region_conflicts import check_region

_SHARES_WITHIN = 1e-3
_LEAST_RADIUS_M = 1e-3


def _check_needed_keys(point: Point, choice_key: str) -> None:
    """Refuse an allocation, a fading law or an arrival process that lacks a key which it needs."""
    name = point.settings.get(choice_key)
    for key in DECLARATIONS[choice_key].record_of(name).needed_keys:
        if point.settings.get(key) is None:
            raise InputError(f"{choice_key} = {name} needs {key}.")


def _check_seeds(point: Point) -> None:
    run = point.settings.run
    if run.precision and run.seeds < 2:
        raise InputError("run.precision needs run.seeds of 2 or more: one seed has no spread.")
    if run.precision and run.max_seeds < run.seeds:
        raise InputError(
            f"run.max_seeds = {run.max_seeds} is below run.seeds = {run.seeds}. Raise it."
        )


def _check_placements(point: Point) -> None:
    run = point.settings.run
    if run.per_device and point.placements > 1:
        raise InputError(
            "run.per_device follows the devices of one placement a seed, but run.placements is "
            f'{point.placements:,}. Set it to 1 or "auto", and use more seeds.'
        )
    if run.duration_s:
        most_placements = round(run.duration_s * 1e6)
        length = f"the µs of run.duration_s = {run.duration_s}"
    else:
        most_placements = run.frames
        length = f"run.frames = {run.frames:,}"
    if point.placements > most_placements:
        raise InputError(
            f'run.placements = {point.placements:,} exceeds {length}. Lower it, or use "auto".'
        )


def _check_receiver(point: Point) -> None:
    receiver = point.settings.receiver
    preamble = point.settings.radio.preamble_symbols
    for key in ("receiver.lock_symbols", "receiver.grace_symbols"):
        symbols = point.settings.get(key)
        if symbols > preamble:
            raise InputError(
                f"{key} = {symbols} is longer than radio.preamble_symbols = {preamble}."
            )
    highest_db = max(*point.receiver.coverage_db, *receiver.inter_sf_threshold_db)
    if RULES[receiver.capture].reads == "sinr" and receiver.co_sf_threshold_db < highest_db:
        raise InputError(
            f"receiver.co_sf_threshold_db = {receiver.co_sf_threshold_db:g} must be at least every "
            f"coverage and inter-SF threshold; the highest is {highest_db:g} dB."
        )


def _check_propagation(point: Point) -> None:
    propagation = point.settings.propagation
    if propagation.model == "table" and not propagation.table:
        raise InputError("propagation.model = table needs propagation.table.")
    _check_needed_keys(point, "propagation.fading")
    if propagation.hata_terrain:  # no other model reads the heights
        for sites in (point.gateways, point.device_sites):
            if sites and "height_m" in sites.faults:
                raise InputError(
                    f"{sites.faults['height_m']} It is read as the height above the ground."
                )


def _check_listed_links(point: Point) -> None:
    pairs = point.links.pairs
    if point.link_list and point.device_sites and pairs and len(pairs.device) == 0:
        listed = point.link_list.listed
        raise InputError(
            f"{point.settings.propagation.links_file} has no pair of this scenario's sites. It has "
            f'ids such as "{listed.device_ids[0]}" and "{listed.gateway_ids[0]}", and the scenario '
            f'"{point.device_sites.ids[0]}" and "{point.gateways.ids[0]}".'
        )


def _why_not_one_cell(point: Point) -> str:
    if point.device_sites:
        return "devices.file"
    if point.area:
        return "devices.area"
    if point.gateway_count > 1:
        return "several gateways"
    return "devices.centre"


def _check_allocation(point: Point) -> None:
    _check_needed_keys(point, "devices.allocation")
    allocation = point.devices.allocation
    if allocation.moves_devices and not point.layout.is_one_cell:
        raise InputError(
            f"devices.allocation = {allocation.name} places devices around one gateway, so it does "
            f"not go with {_why_not_one_cell(point)}. Choose another allocation."
        )
    edges_m = point.settings.devices.ring_edges_m
    if edges_m is not None and (np.diff(edges_m) < 0).any():
        raise InputError("devices.ring_edges_m must ascend from SF7 to SF11.")
    if (np.diff(point.settings.receiver.sensitivity_dbm) > 0).any():
        raise InputError("receiver.sensitivity_dbm must not rise from SF7 to SF12.")


def _check_site_counts(point: Point) -> None:
    if point.gateway_count > MAX_GATEWAYS:
        raise InputError(
            f"gateways.sites has {point.gateway_count:,} entries; the limit is {MAX_GATEWAYS:,}."
        )
    if point.devices.count > MAX_DEVICES:
        raise InputError(
            f"devices.added brings the devices to {point.devices.count:,}; the limit is "
            f"{MAX_DEVICES:,}."
        )


def _check_positions(point: Point) -> None:
    sites_by_key = {
        "devices.file": point.device_sites,
        "devices.area": point.area.corners if point.area else None,
        "devices.centre": point.layout.anchor,
    }
    for key, sites in sites_by_key.items():
        if sites and sites.geographic != point.gateways.geographic:
            raise InputError(
                f"{key} and the gateways must both give latitude and longitude, or both x and y. "
                "Set gateways.file or gateways.sites to match. A file with a coordinate system, "
                "its own or a crs, counts as latitude and longitude."
            )
    radius_m = point.layout.radius_m
    if not _LEAST_RADIUS_M <= radius_m <= MAX_DISTANCE_M:
        remedy = "Check the coordinates"
        if point.layout.fills_disc:
            remedy = "Set devices.radius_m, or check the path loss"
        raise InputError(
            f"The devices spread over {radius_m:.3g} m, not {_LEAST_RADIUS_M:g} to "
            f"{MAX_DISTANCE_M:g} m. {remedy}."
        )


def _check_classes(point: Point) -> None:
    classes = point.settings.traffic.classes
    if classes is None:
        return
    total_share = sum(each.share for each in classes)
    if abs(total_share - 1) > _SHARES_WITHIN:
        raise InputError(f"The shares of traffic.classes add up to {total_share:g}, not 1.")
    if len(classes) > MAX_CLASSES:
        raise InputError(f"traffic.classes has {len(classes)} entries; the limit is {MAX_CLASSES}.")
    names = point.devices.class_names
    if len(set(names)) < len(names):
        raise InputError(
            "traffic.classes has a name twice, or that of the listed devices. Give each "
            "class its own."
        )


def _check_traffic(point: Point) -> None:
    _check_needed_keys(point, "traffic.arrivals")
    channels = point.settings.radio.channels
    in_sub_bands = sum(point.traffic.sub_bands)
    if in_sub_bands != channels:
        raise InputError(
            f"radio.sub_bands adds up to {in_sub_bands}, but radio.channels is {channels}."
        )
    jitter_s = point.settings.traffic.jitter_s
    interval_s = point.traffic.shortest_interval_s
    if jitter_s > interval_s / 2:
        raise InputError(
            f"traffic.jitter_s = {jitter_s:g} is over half the shortest interval, {interval_s:g} s."
        )


def _check_feedback(point: Point) -> None:
    """With feedback, a gateway must have judged a frame's lock and header before it answers."""
    receiver = point.settings.receiver
    radio = point.settings.radio
    judges_symbols = receiver.lock == "capture" or receiver.header_release
    if not point.has_downlinks or not judges_symbols:
        return
    if RULES[receiver.capture].whole_frame:
        raise InputError(
            f"With {point.feedback_cause}, receiver.capture = {receiver.capture} cannot decide a "
            'lock or a header in time. Set receiver.lock = "coverage" and '
            "receiver.header_release = false."
        )
    sf12_symbol_us = symbol_us(SFS[-1], radio.bandwidth_khz)
    header_end_s = (radio.preamble_symbols + HEADER_STOP) * sf12_symbol_us / 1e6
    if header_end_s > point.settings.downlink.rx1_delay_s:
        raise InputError(
            f"radio.preamble_symbols = {radio.preamble_symbols} ends an SF12 header after "
            f"{header_end_s:.2f} s. For this receiver, downlink.rx1_delay_s must be at least that."
        )


# A check may count on those before it. For example, the radius needs a valid path loss.
_CHECKS = (
    _check_seeds,
    _check_placements,
    _check_receiver,
    _check_propagation,
    _check_listed_links,
    _check_allocation,
    _check_site_counts,
    _check_positions,
    _check_classes,
    _check_traffic,
    check_region,
    _check_feedback,
)


def check_conflicts(point: Point) -> None:
    """Refuse a point whose settings do not go together."""
    for check in _CHECKS:
        check(point)
