"""A point's devices, links, gateways and open-loop traffic, as plain arrays."""

import math

import numpy as np

from mcengine_kernels import codes
from mcengine_kernels.codes import SF_COUNT, Floats, power_level
from mcengine_kernels.counting.length import SeedLength
from mcengine_kernels.open_loop.seed import Network
from mcengine_kernels.open_loop.sweep import Gateways
from mcengine_kernels.receiver.capture import RULES, build_rule
from mcengine_kernels.receiver.capture.thresholds import Thresholds
from mcengine_kernels.receiver.paths import idle_pools
from mcengine_kernels.receiver.settings import Receiver
from mcengine_kernels.sampling.placement import Allocation, DeviceProfiles
from mcengine_kernels.sampling.traffic.frames import Traffic
from mcengine_kernels.sampling.traffic.periodic import Periodic
from mcengine_kernels.sampling.traffic.poisson import Poisson, build_alias

from ..radio import SFS
from ..radio.adr import ADR_FLOOR_DB
from ..radio.airtime import MAX_PAYLOAD_BYTES, symbol_us
from ..radio.rings import ring_bounds_m
from ..radio.sir import SIR_MATRICES
from ..scenario.allocations.record import Cell
from ..scenario.point import Point
from ..scenario.point.frame_rate import FrameRate, frame_rate_of
from ..scenario.point.placements import run_up_cycles
from .arrays import device_column, floats, padded
from .link_inputs import link_of, triangles_of

_LEAST_BLOCK_FRAMES = 2048
# Periodic counters depend on the window. A short placement would leave most of a long one unused.
_LEAST_WINDOW_MESSAGES, _LEAST_SHORT_WINDOW_MESSAGES = 8192, 256


def _coverage_floor(point: Point) -> Floats:
    tie_db = codes.TIE_DB * (point.settings.receiver.coverage == "sensitivity")
    return floats(10 ** ((point.receiver.coverage_db - tie_db) / 10))


def profiles_of(point: Point) -> DeviceProfiles:
    payloads, sizes = point.devices.by_group("traffic.payload_bytes")
    sites, (pinned, runs) = point.device_sites, point.devices.pinned_sfs(otherwise=-1)
    x_m, y_m = (
        [padded(v, np.float32) for v in point.layout.offsets_m(sites)]
        if sites
        else [floats([])] * 2
    )
    return DeviceProfiles(
        payload_bytes=device_column(payloads, sizes, np.int32),
        device_class=device_column(
            np.arange(len(point.devices.class_sizes)), point.devices.class_sizes, np.int32
        ),
        tx_power_dbm=device_column(*point.devices.by_group("devices.tx_power_dbm"), np.float32),
        top_sf=device_column(point.traffic.allowed_top_sf[payloads.astype(int)], sizes, np.int32),
        sf=device_column(pinned - SFS[0], runs, np.int32),
        listed=point.devices.listed_count,
        x_m=x_m,
        y_m=y_m,
    )


def allocation_of(point: Point) -> Allocation:
    allocation = point.devices.allocation
    name = allocation.kernel_rule
    length_tells_loss = not (point.links.site_value_key or point.settings.propagation.table)
    if allocation.kernel_rule_by_link and not length_tells_loss:
        name = allocation.kernel_rule_by_link
    rule = {
        "by_ring": codes.BY_RING,
        "highest": codes.BY_RING,
        "by_link": codes.BY_LINK,
        "by_share": codes.BY_SHARE_IN_RING if allocation.moves_devices else codes.BY_SHARE,
        "by_adr": codes.BY_ADR,
    }[name]
    share_below = np.zeros((MAX_PAYLOAD_BYTES + 1, SF_COUNT), np.float32)
    if allocation.draws_sf:
        for payload in point.traffic.payloads_bytes:
            top = point.traffic.top_sf(payload)
            bounds_m = ring_bounds_m(point.layout.ring_edges_m, point.layout.radius_m, top)
            shares = allocation.sf_shares(Cell(bounds_m, top, point.traffic.airtime_us[:, payload]))
            share_below[payload, 1:] = np.cumsum(shares)[:-1]
    edges_m = np.minimum(point.layout.ring_edges_m, 1e12)
    if point.devices.allocation.is_live:  # every device starts in the last ring
        edges_m = np.full_like(edges_m, -1)
    return Allocation(
        rule=rule,
        radius_m=point.layout.disc_radius_m
        if point.devices.listed_count
        else point.layout.radius_m,
        area=triangles_of(point),
        inner_edge_m=floats([0, *edges_m]),
        outer_edge_m=floats(np.minimum([*edges_m, math.inf], point.layout.radius_m)),
        share_below=share_below.ravel(),
        needed_db=floats(point.links.ring_gains_db),
        adr_floor_db=floats(ADR_FLOOR_DB),
        adr_margin_db=point.settings.adr.margin_db,
        bands_per_m=1 / point.layout.band_width_m,
        bands=point.settings.run.distance_bands,
    )


def _common_tag(point: Point) -> int:
    levels = power_level(point.devices.by_group("devices.tx_power_dbm")[0].astype(np.float32))
    by_adr = point.devices.allocation.lowers_power
    if by_adr or len(point.traffic.payloads_bytes) > 1 or levels.min() < levels.max():
        return -1
    return int(point.traffic.payloads_bytes[0]) | int(levels[0]) << codes.LEVEL_SHIFT


def _traffic(point: Point, rate: FrameRate) -> Traffic:
    given, channels = point.settings.traffic, point.settings.radio.channels
    devices, gap_us = point.devices.count, 1e6 / point.traffic.messages_per_s
    intervals_s, sizes = point.devices.by_group("traffic.interval_s")
    interval_us, periodic = (
        device_column(intervals_s * 1e6, sizes, np.float64),
        point.traffic.arrivals.has_phase,
    )
    size = devices if len(interval_us) > 1 and not periodic else 0
    keep, alias = np.empty(size, np.float32), np.empty(size, np.uint32)
    if size:
        build_alias(devices * gap_us / interval_us[:size], keep, alias, np.empty(size, np.uint32))
    least = _LEAST_WINDOW_MESSAGES if point.placements == 1 else _LEAST_SHORT_WINDOW_MESSAGES
    window_us = int(max(devices, least) * gap_us)
    barred_us = (
        point.traffic.airtime_us.ravel() / point.traffic.duty_cycle
        if point.traffic.duty_cycle
        else np.empty(0)
    )
    return Traffic(
        is_periodic=periodic,
        poisson=Poisson(gap_us, devices, channels, keep, alias),
        periodic=Periodic(interval_us, given.jitter_s * 1e6, channels, window_us),
        window_messages=int(window_us / 1e6 * point.traffic.messages_per_s) + 1,
        barred_us=np.rint(barred_us).astype(np.int64),
        airtime_us=point.traffic.airtime_us.ravel(),
        sub_bands=np.array(point.traffic.sub_bands, np.int64),
        run_up_cycles=run_up_cycles(point, point.placements),
        messages_per_frame=point.traffic.messages_per_s / rate.most_per_s,
    )


def thresholds_of(point: Point) -> Thresholds:
    given = point.settings.receiver
    matrix = (
        SIR_MATRICES[given.sir_matrix] if isinstance(given.sir_matrix, str) else given.sir_matrix
    )
    return Thresholds(
        given.co_sf_threshold_db, np.array(given.inter_sf_threshold_db), np.array(matrix, float)
    )


def gateway_inputs(point: Point, rate: FrameRate) -> Gateways:
    radio, given = point.settings.radio, point.settings.receiver
    # More paths than frames can ever be on air together are as good as unlimited, and cheaper.
    ample = int(2 * rate.context_frames) + 1000
    receiver = Receiver(
        airtime_us=point.traffic.airtime_us.ravel(),
        coverage_floor=_coverage_floor(point),
        symbol_shift=symbol_us(SFS[0], radio.bandwidth_khz).bit_length() - 1,
        preamble_symbols=radio.preamble_symbols,
        lock_symbols=given.lock_symbols,
        searches_preamble=given.searches_preamble,
        header_release=given.header_release,
        grace_symbols=given.grace_symbols,
        whole_frame=RULES[given.capture].whole_frame,
        paths=0 if given.paths == "unlimited" or given.paths > ample else given.paths,
        low_sf_paths=min(given.low_sf_paths, ample),
        longest_us=rate.longest_us,
        latest_lock_us=rate.latest_lock_us,
    )
    # Context is computed twice, so a block should dwarf it.
    automatic = max(_LEAST_BLOCK_FRAMES, int(16 * rate.context_frames))
    block_frames = point.settings.run.block_frames or automatic
    return Gateways(
        link_of(point),
        receiver,
        build_rule(given.capture, thresholds_of(point)),
        idle_pools(receiver, point.gateway_count),
        radio.channels,
        block_frames,
        int(rate.context_frames),
    )


def seed_length(point: Point, rate: FrameRate) -> SeedLength:
    run = point.settings.run
    total = round(run.duration_s * 1e6) if run.duration_s else run.frames
    return SeedLength(
        point.placements, bool(run.duration_s), total, rate.least_per_s, rate.most_per_s
    )


def open_loop_network(point: Point) -> Network:
    rate = frame_rate_of(point)
    return Network(
        profiles=profiles_of(point),
        allocation=allocation_of(point),
        traffic=_traffic(point, rate),
        gateways=gateway_inputs(point, rate),
        length=seed_length(point, rate),
        common_tag=_common_tag(point),
    )
