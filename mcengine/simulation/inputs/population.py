"""A point's devices: what each has, where they may stand, and how they get their SF."""

import math

import numpy as np

from mcengine_kernels.codes import SF_COUNT, Floats
from mcengine_kernels.sampling.allocation import AllocationTables, build_allocation, by_share
from mcengine_kernels.sampling.area import Disc, SfRings, Triangles
from mcengine_kernels.sampling.placement import DeviceProfiles, Population

from ...radio import SFS
from ...radio.adr import ADR_FLOOR_DB
from ...radio.airtime import MAX_PAYLOAD_BYTES
from ...radio.rings import ring_bounds_m
from ...scenario.allocations.record import Cell
from ...scenario.point import Point
from .arrays import device_column, floats, padded
from .links import link_of

_FARTHEST_EDGE_M = 1e12  # its square still fits a float32


def _profiles(point: Point) -> DeviceProfiles:
    devices = point.devices
    payloads_bytes, payload_runs = devices.by_group("traffic.payload_bytes")
    top_sfs = point.traffic.allowed_top_sf[payloads_bytes.astype(int)]
    own_sfs, sf_runs = devices.pinned_sfs(otherwise=-1)
    classes = np.arange(len(devices.class_sizes))
    x_m = y_m = floats([])
    if point.device_sites:
        east_m, north_m = point.layout.offsets_m(point.device_sites)
        x_m, y_m = padded(east_m, np.float32), padded(north_m, np.float32)
    return DeviceProfiles(
        payload_bytes=device_column(payloads_bytes, payload_runs, np.int32),
        device_class=device_column(classes, devices.class_sizes, np.int32),
        tx_power_dbm=device_column(*devices.by_group("devices.tx_power_dbm"), np.float32),
        top_sf=device_column(top_sfs, payload_runs, np.int32),
        sf=device_column(own_sfs - SFS[0], sf_runs, np.int32),
        listed=devices.listed_count,
        x_m=x_m,
        y_m=y_m,
    )


def _share_below(point: Point) -> Floats:
    """Return the chance of a lower SF, by payload and SF. It is 0 unless SFs are drawn."""
    allocation = point.devices.allocation
    share_below = np.zeros((MAX_PAYLOAD_BYTES + 1, SF_COUNT), np.float32)
    if allocation.draws_sf:
        for payload_bytes in point.traffic.payloads_bytes:
            top_sf = point.traffic.top_sf(payload_bytes)
            bounds_m = ring_bounds_m(point.layout.ring_edges_m, point.layout.radius_m, top_sf)
            cell = Cell(bounds_m, top_sf, point.traffic.airtime_us[:, payload_bytes])
            share_below[payload_bytes, 1:] = np.cumsum(allocation.sf_shares(cell))[:-1]
    return share_below


def _allocation_tables(point: Point) -> AllocationTables:
    return AllocationTables(
        ring_edges_m=np.minimum(point.layout.ring_edges_m, _FARTHEST_EDGE_M),
        ring_gains_db=point.links.ring_gains_db,
        share_below=_share_below(point),
        adr_floor_db=np.array(ADR_FLOOR_DB),
        values={key: point.settings.get(key) for key in point.devices.allocation.keys},
    )


def _kernel_rule(point: Point) -> str:
    allocation = point.devices.allocation
    length_tells_loss = not (point.links.site_value_key or point.settings.propagation.table)
    if allocation.kernel_rule_by_link and not length_tells_loss:
        return allocation.kernel_rule_by_link
    return allocation.kernel_rule


def _area(point: Point, tables: AllocationTables) -> Disc | SfRings | Triangles:
    layout = point.layout
    if point.area:
        share_below = np.append(0, np.cumsum(point.area.share)[:-1])
        x_m, y_m = layout.offsets_m(point.area.corners)
        return Triangles(floats(share_below), floats(x_m), floats(y_m))
    radius_m = float(layout.disc_radius_m if point.devices.listed_count else layout.radius_m)
    if point.devices.allocation.moves_devices:
        return SfRings(
            shares=by_share.build(tables),
            inner_edge_m=floats([0, *tables.ring_edges_m]),
            outer_edge_m=floats(np.minimum([*tables.ring_edges_m, math.inf], layout.radius_m)),
            radius_m=radius_m,
        )
    return Disc(radius_m)


def population_of(point: Point) -> Population:
    """Return all that placing the point's devices needs."""
    tables = _allocation_tables(point)
    return Population(
        device_count=point.devices.count,
        profiles=_profiles(point),
        area=_area(point, tables),
        allocation=build_allocation(_kernel_rule(point), tables),
        link=link_of(point),
        bands=point.settings.run.distance_bands,
        bands_per_m=1 / point.layout.band_width_m,
    )
