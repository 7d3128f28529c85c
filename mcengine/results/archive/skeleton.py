"""Write the skeleton of an archive: its labels, and room for counters that are not yet recorded.

HDF5 can crash or leave a damaged file when the disk is full, so it only ever writes to memory.
"""

import json
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ...scenario.files.area import Area
from ...scenario.files.links import Links
from ...scenario.files.sites import Sites
from ...scenario.point import Point
from ..counters import FIXED_AXES, AxisSizes, sizes_of
from ..store import Contents
from . import FORMAT_NAME, FORMAT_VERSION
from .sparse_file import SparseFile
from .stored_policies import FINGERPRINTS, put_policies


def _create(group: Any, name: str, values: Any) -> Any:
    """Create and return a dataset of numbers or of text."""
    if len(values) and isinstance(values[0], str):
        return group.create_dataset(name, data=list(values), dtype=h5py.string_dtype())
    return group.create_dataset(name, data=np.asarray(values))


def _label(dataset: Any, axes: tuple[str, ...], meaning: str) -> None:
    """Name the dataset's axes and its meaning, as xarray and netCDF tools expect them."""
    for dimension, axis in zip(dataset.dims, axes, strict=True):
        dimension.attach_scale(dataset.parent[axis])
    dataset.attrs["long_name"] = meaning


def _put_axis(group: Any, name: str, labels: Any) -> None:
    _create(group, name, labels).make_scale(name)


def _put_values(group: Any, name: str, values: Any, axes: tuple[str, ...], meaning: str) -> None:
    _label(_create(group, name, values), axes, meaning)


def _reserve(file: Any, name: str, dtype: str, axes: tuple[str, ...], meaning: str) -> None:
    """Create a contiguous dataset at a fixed offset, to be filled in later with plain writes."""
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    shape = tuple(len(file[axis]) for axis in axes)
    dataset = file.create_dataset(name, shape, dtype, dcpl=properties, fill_time="never")
    _label(dataset, axes, meaning)


def coordinate(values: list[Any]) -> list[Any]:
    """Return a swept key's values as they are if all are numbers, and otherwise all as text."""
    if all(type(value) in (int, float) for value in values):
        return values
    return [value if isinstance(value, str) else json.dumps(value) for value in values]


def _put_sites(file: Any, sites: Sites | None) -> str:
    """Store a site list unless it is there, and return its group's name, or "" for no list."""
    if sites is None:
        return ""
    name = f"sites/{sites.digest}"
    if name not in file:
        group = file.create_group(name)
        _put_axis(group, "id", sites.ids)
        for column, values in sites.columns.items():
            _put_values(group, column, values, ("id",), column)
    return sites.digest


def _put_area(file: Any, area: Area | None) -> str:
    """Do for an area what `_put_sites` does for a site list."""
    if area is None:
        return ""
    name = f"areas/{area.digest}"
    if name not in file:
        group = file.create_group(name)
        _put_axis(group, "triangle", range(len(area.share)))
        _put_axis(group, "corner", range(3))
        _put_values(group, "share", area.share, ("triangle",), "Of the generated devices")
        for column, values in area.corners.columns.items():
            _put_values(group, column, values.reshape(-1, 3), ("triangle", "corner"), column)
    return area.digest


def _put_links(file: Any, links: Links | None) -> str:
    """Do for a list of links what `_put_sites` does for a site list."""
    if links is None:
        return ""
    name = f"links/{links.digest}"
    if name not in file:
        group = file.create_group(name)
        _put_axis(group, "pair", np.arange(len(links.listed.loss_db), dtype="<i4"))
        for column, values in links.listed._asdict().items():
            if isinstance(values, list):  # the ids
                _put_axis(group, column, values)
            else:
                _put_values(group, column, values, ("pair",), column)
    return links.digest


def _put_points(file: Any, points: list[Point], swept_keys: list[str]) -> None:
    gateway_groups = [_put_sites(file, point.gateways) for point in points]
    device_groups = [_put_sites(file, point.device_sites) for point in points]
    area_groups = [_put_area(file, point.area) for point in points]
    link_groups = [_put_links(file, point.link_list) for point in points]
    fingerprints = [put_policies(file, point) for point in points]

    def put(name: str, meaning: str, values: list[Any]) -> None:
        _put_values(file, name, values, ("point",), meaning)

    scenarios = [json.dumps(point.stored) for point in points]
    put("scenario", "The resolved scenario, as JSON", scenarios)
    put("root_seed", "run.seed", [point.settings.run.seed for point in points])
    layouts = [point.layout for point in points]
    put("radius_m", "Radius of the disc of devices", [layout.radius_m for layout in layouts])
    put("band_width_m", "Width of a distance band", [layout.band_width_m for layout in layouts])
    put("gateway_sites", "Group under sites", gateway_groups)
    put("device_sites", "Group under sites", device_groups)
    if any(area_groups):
        put("device_area", "Group under areas", area_groups)
    if any(link_groups):
        put("link_list", "Group under links", link_groups)
    if any(fingerprints):
        put(FINGERPRINTS, "Groups under policies by key, as JSON", fingerprints)
    for key in swept_keys:
        put(key, "Swept key", coordinate([point.resolved.get(key) for point in points]))


def _put_attributes(file: Any, contents: Contents) -> None:
    file.attrs.update(
        format=FORMAT_NAME,
        format_version=FORMAT_VERSION,
        model_version=contents.model_version,
        code_version=contents.code_version,
        swept_keys=json.dumps(contents.swept_keys),
    )
    if contents.swept_keys:
        file.attrs["coordinates"] = " ".join(contents.swept_keys)


def _put_axes(file: Any, sizes: AxisSizes, point_count: int, seed_capacity: int) -> None:
    """Store the labels of each axis that a dataset has."""
    used_axes = {"point", "seed"}
    for counter in sizes.kept_counters().values():
        used_axes.update(counter.axes)
    lengths = {"point": point_count, "seed": seed_capacity, **sizes._asdict()}
    for axis, length in lengths.items():
        if axis in used_axes:
            _put_axis(file, axis, np.arange(length))
    for axis, labels in FIXED_AXES.items():
        if axis in used_axes:
            _put_axis(file, axis, labels)


def _reserve_counters(file: Any, sizes: AxisSizes) -> None:
    _reserve(file, "stopped", "u1", ("point",), "0 unfinished, 1 seeds, 2 precision, 3 max_seeds")
    _reserve(file, "done", "u1", ("point", "seed"), "1 where the seed is recorded")
    _reserve(file, "checksum", "<u4", ("point", "seed"), "CRC-32 of the seed's counters")
    for name, counter in sizes.kept_counters().items():
        _reserve(file, name, counter.dtype, ("point", "seed", *counter.axes), counter.meaning)


def write_skeleton(path: Path, contents: Contents, seed_capacity: int) -> None:
    """Write an archive of these contents, with room for so many seeds at each point."""
    sizes = sizes_of(*contents.points)
    image = SparseFile()
    with h5py.File(image, "w") as file:
        _put_attributes(file, contents)
        _put_axes(file, sizes, len(contents.points), seed_capacity)
        _put_points(file, contents.points, contents.swept_keys)
        _reserve_counters(file, sizes)
    image.save(path)
