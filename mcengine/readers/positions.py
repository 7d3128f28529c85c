"""The positions in a site list: which are missing, what they are measured in, and their degrees."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, warn
from .headers import DEGREES, FEET, GEOGRAPHIC, PLANAR, WGS84
from .numbers import NumberColumns
from .sheet import SPREADSHEET_ERRORS, UNCOMPUTED, FileOptions
from .table import Table

Column = NDArray[np.float64]

_STRAY_DEGREES = 3  # no one network is this wide
MAP_FROM_M = 100_000  # from its origin: no local plan puts a network so far off


def is_position(cell: str) -> bool:
    """Whether a cell tries to be one. A formula is, though it cannot be read."""
    return cell == UNCOMPUTED or (bool(re.search(r"\d", cell)) and cell not in SPREADSHEET_ERRORS)


def unplaced(points: Column, in_degrees: bool) -> NDArray[np.bool_]:
    """Servers put sites that have no position at exactly 0, 0."""
    at_zero: NDArray[np.bool_] = np.array(~points.any(axis=0), bool)
    if at_zero.all():
        return at_zero & (in_degrees and len(at_zero) > 1)
    nearest = np.abs(points[:, ~at_zero]).max(axis=0)
    return at_zero & (
        np.median(nearest) > _STRAY_DEGREES if in_degrees else _is_on_a_map(points[:, ~at_zero])
    )


def _is_on_a_map(points: Column) -> bool:
    """Whether the sites huddle far from the origin."""
    middle = np.median(points, axis=1, keepdims=True)
    away = np.abs(middle).max()
    return bool(away > MAP_FROM_M and np.median(np.abs(points - middle).max(axis=0)) < away / 4)


def _degrees_apart(points: Column) -> Column:
    """Each site's, from the middle of all; the short way round, also across the antimeridian."""
    mean = np.degrees(np.angle(np.exp(1j * np.radians(points)).mean(axis=1, keepdims=True)))
    offsets = (points - mean + 180) % 360 - 180
    apart: Column = np.abs(offsets - np.median(offsets, axis=1, keepdims=True)).max(axis=0)
    return apart


def _warn_of_strays(table: Table, points: Column) -> None:
    apart = _degrees_apart(points)
    if len(apart) > 2 and apart.max() > _STRAY_DEGREES:
        where = f"{table.path}, {table.place} {table.lines[apart.argmax()]}"
        warn(f"{where}: this site is {apart.max():.0f} degrees from the others. Check it.")


def _check_metres(table: Table, points: Column, prefix: str) -> None:
    """For x and y with neither unit nor coordinate system: GIS programs export anything so."""
    placed = points[:, points.any(axis=0)]
    if not placed.size:
        return
    on_globe = placed[:, (np.abs(placed).max(axis=0) <= 180) & (np.abs(placed).min(axis=0) <= 90)]
    mend = (
        f'Set {prefix}crs = "EPSG:4326" if so, or name the columns x_m and y_m if they are metres.'
    )
    if on_globe.size > placed.size / 2 and (on_globe % 1).any():
        if (
            np.ptp(on_globe, axis=1).any()
            and np.quantile(_degrees_apart(on_globe), 0.6) < _STRAY_DEGREES / 2
        ):
            raise InputError(f"{table.path}: x and y look like degrees. {mend}")
        if (on_globe.round(2) != on_globe).any():
            warn(f"{table.path}: x and y are taken as metres, but could be degrees. {mend}")
    elif _is_on_a_map(placed):
        warn(
            f"{table.path}: x and y look like map coordinates, and are taken as true metres. "
            f"That is wrong for feet or Web Mercator. Set {prefix}crs, or name them x_m and y_m."
        )


def coordinate_system(path: Path, stated: str | None, options: FileOptions) -> Any:
    """The file's own or the user's, as pyproj's CRS."""
    import pyproj

    systems = []
    for name, whose in (
        (stated, f"{path}'s coordinate system"),
        (options.crs, f"{options.prefix}crs"),
    ):
        try:
            systems += [pyproj.CRS.from_user_input(name).to_2d()] if name else []
        except pyproj.exceptions.CRSError:
            raise InputError(
                f'{whose}, "{str(name)[:60]}", is unknown. Give one such as "EPSG:2056".'
            ) from None
    if not systems[0].equals(systems[-1], ignore_axis_order=True):
        raise InputError(
            f"{path} states that it is in {systems[0].name}, but {options.prefix}crs is "
            f"{systems[-1].name}. Remove that key, or correct the file."
        )
    if not (systems[0].is_geographic or systems[0].is_projected):
        raise InputError(f"{path}: {systems[0].name} is no system of a map or of degrees.")
    return systems[0]


def to_degrees(
    path: Path, points: Column, system: Any, prefix: str, error: Callable[[int, str], InputError]
) -> Column:
    """Longitudes and latitudes in WGS 84, from x and y in the system's own unit."""
    import pyproj

    transformer = pyproj.Transformer.from_crs(system, WGS84, always_xy=True)
    degrees = np.array(transformer.transform(*points.tolist()))
    for row in np.flatnonzero(~(np.abs(degrees.T) <= (180, 90)).all(axis=1)).tolist():
        raise error(
            row,
            (
                f"{points[0, row]:g}, {points[1, row]:g} is nowhere in {system.name}. Check "
                f"{prefix}crs."
            ),
        )
    if area := system.area_of_use:
        east, north = degrees[:, _degrees_apart(degrees).argmin()]
        width = (area.east - area.west) % 360 or 360
        inside = (east - area.west + _STRAY_DEGREES) % 360 <= width + 2 * _STRAY_DEGREES
        if not (inside and area.south - _STRAY_DEGREES <= north <= area.north + _STRAY_DEGREES):
            warn(
                f"{path}: the sites come to latitude {north:.1f} and longitude "
                f"{east:.1f}, far from "
                f"where {system.name} is used. Check the system, and that x is east and y north."
            )
    return degrees


def system_of(table: Table, pair: tuple[str, str], options: FileOptions) -> Any:
    """Of the positions: None for metres on a plane, or for WGS 84 if they are named as degrees."""
    stated = None if options.columns.keys() & set(pair) else table.crs
    if not (stated or options.crs):
        return None
    system = coordinate_system(table.path, stated, options)
    if pair == GEOGRAPHIC and system.is_projected:
        raise InputError(
            f"{table.path} has latitude and longitude, but {options.prefix}crs is a map's: "
            f"{system.name}. Remove it, or name the columns x and y."
        )
    return system


def settled_positions(
    table: Table,
    numbers: NumberColumns,
    points: Column,
    pair: tuple[str, str],
    system: Any,
    options: FileOptions,
) -> dict[str, Column]:
    """The positions as metres on a plane or as degrees in WGS 84."""
    units = [numbers.stated_units(name) if pair == PLANAR else set() for name in pair]
    angles, lengths = (units[0] | units[1]) & DEGREES.keys(), (units[0] | units[1]) - DEGREES.keys()
    titles = [f'"{table.title(name)}"' for name in pair]
    if pair == PLANAR and system is None:
        if angles:
            raise InputError(
                f'{table.path}: {titles[0]} is in degrees. Set {options.prefix}crs = "EPSG:4326".'
            )
        if lengths & FEET.keys() and not all(units):
            first, second = titles if units[0] else titles[::-1]
            raise InputError(
                f"{table.path}: the unit of {first} is not clear, since {second} has none."
            )
        if not lengths:
            _check_metres(table, points, options.prefix)
        return dict(zip(PLANAR, points, strict=True))
    if system is not None:
        if lengths if system.is_geographic else angles:
            raise InputError(f"{table.path}: the unit of {titles[0]} does not fit {system.name}.")
        unit_m = system.axis_info[0].unit_conversion_factor
        for axis, stated in enumerate(units):
            if stated - angles:  # they have been made metres; feet are the system's own kind
                own = stated <= FEET.keys() and 0.3 < unit_m < 0.31
                points[axis] /= FEET[min(stated)] if own else unit_m
        points = to_degrees(table.path, points, system, options.prefix, table.error)
    _warn_of_strays(table, points)
    return dict(zip(GEOGRAPHIC, points, strict=True))
