"""Judges the positions in a file: which are missing, what they are measured in, and where they are.

The outcome is either metres on a plane, or longitudes and latitudes in WGS 84.
"""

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

Column = NDArray[np.float64]  # a value for each site
Points = NDArray[np.float64]  # two rows, east and north, with an entry for each site

MAP_FROM_M = 100_000  # No local plan puts a network this far from its origin, but maps do.
_STRAY_DEGREES = 3  # No one network is this wide.
_DIGIT = re.compile(r"\d")


def is_position(cell: str) -> bool:
    """Return whether a cell is meant as a coordinate. A formula is, though it cannot be read."""
    if cell in SPREADSHEET_ERRORS:
        return cell == UNCOMPUTED
    return bool(_DIGIT.search(cell))


def _is_on_a_map(points: Points) -> bool:
    """Return whether the sites lie close together, far from the origin."""
    middle = np.median(points, axis=1, keepdims=True)
    distance = np.abs(middle).max()
    spread = np.median(np.abs(points - middle).max(axis=0))
    return bool(distance > MAP_FROM_M and spread < distance / 4)


def unplaced(points: Points, in_degrees: bool) -> NDArray[np.bool_]:
    """Return which sites have no position. Servers put those at exactly 0, 0.

    That can be a true position too, so it counts as missing only if the other sites are far off.
    """
    at_zero: NDArray[np.bool_] = np.array(~points.any(axis=0), bool)
    others = points[:, ~at_zero]
    if at_zero.all():
        zero_means_missing = in_degrees and len(at_zero) > 1
    elif in_degrees:
        degrees_from_zero = np.abs(others).max(axis=0)
        zero_means_missing = bool(np.median(degrees_from_zero) > _STRAY_DEGREES)
    else:
        zero_means_missing = _is_on_a_map(others)
    return at_zero if zero_means_missing else np.zeros_like(at_zero)


def _degrees_from_middle(points: Points) -> Column:
    """Return how far each site is from the middle of all, also across the 180th meridian."""
    directions = np.exp(1j * np.radians(points))
    circular_mean = np.degrees(np.angle(directions.mean(axis=1, keepdims=True)))
    offsets = (points - circular_mean + 180) % 360 - 180
    middle = np.median(offsets, axis=1, keepdims=True)
    distances: Column = np.abs(offsets - middle).max(axis=0)
    return distances


def _warn_of_strays(table: Table, points: Points) -> None:
    distances = _degrees_from_middle(points)
    if len(distances) > 2 and distances.max() > _STRAY_DEGREES:
        where = f"{table.path}, {table.row_name(int(distances.argmax()))}"
        warn(f"{where}: this site is {distances.max():.0f} degrees from the others. Check it.")


def _check_bare_numbers_are_metres(table: Table, points: Points, prefix: str) -> None:
    """Check x and y that have neither unit nor system, since GIS programs export anything so."""
    placed = points[:, points.any(axis=0)]
    if placed.size == 0:
        return
    # Either row may be the latitude.
    sizes = np.abs(placed)
    on_globe = placed[:, (sizes.max(axis=0) <= 180) & (sizes.min(axis=0) <= 90)]
    most_are_on_globe = on_globe.size > placed.size / 2
    has_fractions = (on_globe % 1).any()

    if most_are_on_globe and has_fractions:
        advice = (
            f'Set {prefix}crs = "EPSG:4326" if so, or name the columns x_m and y_m if they are '
            "metres."
        )
        sites_differ = np.ptp(on_globe, axis=1).any()
        most_are_close = np.quantile(_degrees_from_middle(on_globe), 0.6) < _STRAY_DEGREES / 2
        if sites_differ and most_are_close:
            raise InputError(f"{table.path}: x and y look like degrees. {advice}")
        is_finer_than_centimetres = (on_globe.round(2) != on_globe).any()
        if is_finer_than_centimetres:
            warn(f"{table.path}: x and y are taken as metres, but could be degrees. {advice}")
    elif _is_on_a_map(placed):
        warn(
            f"{table.path}: x and y look like map coordinates, and are taken as true metres. "
            f"That is wrong for feet or Web Mercator. Set {prefix}crs, or name them x_m and y_m."
        )


def _parse_crs(name: str, source: str) -> Any:
    import pyproj

    try:
        return pyproj.CRS.from_user_input(name).to_2d()
    except pyproj.exceptions.CRSError:
        raise InputError(
            f'{source}, "{name[:60]}", is unknown. Give one such as "EPSG:2056".'
        ) from None


def coordinate_system(path: Path, stated: str | None, options: FileOptions) -> Any:
    """Return the system that the file states or the user gives, as pyproj's CRS.

    There must be at least one of the two. If there are both, they must agree.
    """
    systems = []
    if stated:
        systems.append(_parse_crs(stated, f"{path}'s coordinate system"))
    if options.crs:
        systems.append(_parse_crs(options.crs, f"{options.prefix}crs"))
    system = systems[0]
    if len(systems) == 2 and not system.equals(systems[1], ignore_axis_order=True):
        raise InputError(
            f"{path} states that it is in {system.name}, but {options.prefix}crs is "
            f"{systems[1].name}. Remove that key, or correct the file."
        )
    if not (system.is_geographic or system.is_projected):
        raise InputError(f"{path}: {system.name} is no system of a map or of degrees.")
    return system


def _warn_if_outside_area_of_use(path: Path, degrees: Points, system: Any) -> None:
    area = system.area_of_use
    if not area:
        return
    most_central = _degrees_from_middle(degrees).argmin()
    longitude, latitude = degrees[:, most_central]
    margin = _STRAY_DEGREES
    # The area may cross the 180th meridian, or go all the way round.
    width = (area.east - area.west) % 360
    if width == 0:
        width = 360
    longitude_fits = (longitude - area.west + margin) % 360 <= width + 2 * margin
    latitude_fits = area.south - margin <= latitude <= area.north + margin
    if not (longitude_fits and latitude_fits):
        warn(
            f"{path}: the sites come to latitude {latitude:.1f} and longitude {longitude:.1f}, far "
            f"from where {system.name} is used. Check the system, and that x is east and y north."
        )


def to_degrees(
    path: Path, points: Points, system: Any, prefix: str, error: Callable[[int, str], InputError]
) -> Points:
    """Return longitudes and latitudes in WGS 84, from x and y in the system's own unit.

    `error` makes the error for a point, from its index and the cause.
    """
    import pyproj

    transformer = pyproj.Transformer.from_crs(system, WGS84, always_xy=True)
    east, north = points.tolist()
    degrees = np.array(transformer.transform(east, north))
    is_on_globe = (np.abs(degrees[0]) <= 180) & (np.abs(degrees[1]) <= 90)
    if not is_on_globe.all():
        index = int(is_on_globe.argmin())
        raise error(
            index,
            f"{east[index]:g}, {north[index]:g} is nowhere in {system.name}. Check {prefix}crs.",
        )
    _warn_if_outside_area_of_use(path, degrees, system)
    return degrees


def system_of(table: Table, pair: tuple[str, str], options: FileOptions) -> Any:
    """Return the coordinate system of the columns `pair`, which is PLANAR or GEOGRAPHIC.

    None means that no system is given: x and y are then metres, and degrees are in WGS 84.
    """
    # A file's own system is that of its geometry, and not of columns that the user has chosen.
    user_chose_columns = options.columns.keys() & set(pair)
    stated = None if user_chose_columns else table.crs
    if not stated and not options.crs:
        return None
    system = coordinate_system(table.path, stated, options)
    if pair == GEOGRAPHIC and system.is_projected:
        raise InputError(
            f"{table.path} has latitude and longitude, but {options.prefix}crs is a map's: "
            f"{system.name}. Remove it, or name the columns x and y."
        )
    return system


def _check_plane(table: Table, numbers: NumberColumns, points: Points, prefix: str) -> None:
    """Check x and y that have no coordinate system, and so must be lengths."""
    x_units, y_units = map(numbers.stated_units, PLANAR)
    x_title, y_title = map(table.title, PLANAR)
    units = x_units | y_units
    if units & DEGREES.keys():
        raise InputError(f'{table.path}: "{x_title}" is in degrees. Set {prefix}crs = "EPSG:4326".')
    if units & FEET.keys() and not (x_units and y_units):
        with_unit, without_unit = (x_title, y_title) if x_units else (y_title, x_title)
        raise InputError(
            f'{table.path}: the unit of "{with_unit}" is not clear, '
            f'since "{without_unit}" has none.'
        )
    if not units:
        _check_bare_numbers_are_metres(table, points, prefix)


def _in_unit_of_system(table: Table, numbers: NumberColumns, points: Points, system: Any) -> Points:
    """Return x and y in the system's own unit. Those with a stated length come here in metres."""
    x_units, y_units = map(numbers.stated_units, PLANAR)
    angles = (x_units | y_units) & DEGREES.keys()
    lengths = (x_units | y_units) - DEGREES.keys()
    wrong_units = lengths if system.is_geographic else angles
    if wrong_units:
        x_title = table.title(PLANAR[0])
        raise InputError(f'{table.path}: the unit of "{x_title}" does not fit {system.name}.')

    system_unit_m = system.axis_info[0].unit_conversion_factor
    system_is_in_feet = 0.3 < system_unit_m < 0.31
    converted = points.copy()
    for axis, units in enumerate((x_units, y_units)):
        if not units & lengths:
            continue
        if system_is_in_feet and units <= FEET.keys():
            # There are several kinds of foot. Whichever is named, the system's own is meant.
            converted[axis] /= FEET[min(units)]
        else:
            converted[axis] /= system_unit_m
    return converted


def position_columns(
    table: Table,
    numbers: NumberColumns,
    points: Points,
    pair: tuple[str, str],
    system: Any,
    options: FileOptions,
) -> dict[str, Column]:
    """Return the positions as metres on a plane, or as degrees in WGS 84.

    `points` holds the values of the columns `pair`, and `system` is what `system_of` returned.
    """
    if pair == PLANAR and system is None:
        _check_plane(table, numbers, points, options.prefix)
        return dict(zip(PLANAR, points, strict=True))
    if pair == PLANAR:
        points = _in_unit_of_system(table, numbers, points, system)
    if system is not None:
        points = to_degrees(table.path, points, system, options.prefix, table.error)
    _warn_of_strays(table, points)
    return dict(zip(GEOGRAPHIC, points, strict=True))
