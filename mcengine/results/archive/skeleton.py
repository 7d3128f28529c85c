"""An archive with its labels and room for its counters, but none recorded yet.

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
from ..counters import COUNTERS, FIXED_AXES, sizes_of
from ..store import Contents
from . import FORMAT_NAME, FORMAT_VERSION
from .sparse_file import PAGE_BYTES, SparseFile


def _put(group: Any, name: str, values: Any) -> Any:
    if len(values) and isinstance(values[0], str):
        return group.create_dataset(name, data=list(values), dtype=h5py.string_dtype())
    return group.create_dataset(name, data=np.asarray(values))


def _label(dataset: Any, axes: tuple[str, ...], meaning: str) -> None:
    for dimension, axis in zip(dataset.dims, axes, strict=True):
        dimension.attach_scale(dataset.parent[axis])
    dataset.attrs["long_name"] = meaning


def _reserve(file: Any, name: str, dtype: str, axes: tuple[str, ...], meaning: str) -> None:
    """A contiguous dataset at a fixed offset, to be filled in later with plain writes."""
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    shape = tuple(len(file[axis]) for axis in axes)
    _label(
        file.create_dataset(name, shape, dtype, dcpl=properties, fill_time="never"), axes, meaning
    )


def coordinate(values: list[Any]) -> list[Any]:
    """A swept key's values as numbers, or else all as text."""
    if all(type(value) in (int, float) for value in values):
        return values
    return [value if isinstance(value, str) else json.dumps(value) for value in values]


def _put_sites(file: Any, sites: Sites | None) -> str:
    if sites is None:
        return ""
    if (name := f"sites/{sites.digest}") not in file:
        group = file.create_group(name)
        _put(group, "id", sites.ids).make_scale("id")
        for column, values in sites.columns.items():
            _label(_put(group, column, values), ("id",), column)
    return sites.digest


def _put_area(file: Any, area: Area | None) -> str:
    if area is None:
        return ""
    if (name := f"areas/{area.digest}") not in file:
        group = file.create_group(name)
        _put(group, "triangle", range(len(area.share))).make_scale("triangle")
        _put(group, "corner", range(3)).make_scale("corner")
        _label(_put(group, "share", area.share), ("triangle",), "Of the generated devices")
        for column, values in area.corners.columns.items():
            _label(_put(group, column, values.reshape(-1, 3)), ("triangle", "corner"), column)
    return area.digest


def _put_links(file: Any, links: Links | None) -> str:
    if links is None:
        return ""
    if (name := f"links/{links.digest}") not in file:
        group = file.create_group(name)
        _put(group, "pair", np.arange(len(links.listed.loss_db), dtype="<i4")).make_scale("pair")
        for column, values in links.listed._asdict().items():
            if isinstance(values, list):
                _put(group, column, values).make_scale(column)
            else:
                _label(_put(group, column, values), ("pair",), column)
    return links.digest


def _put_points(file: Any, points: list[Point], swept_keys: list[str]) -> None:
    described = {
        "scenario": ("The resolved scenario, as JSON", [json.dumps(p.resolved) for p in points]),
        "root_seed": ("run.seed", [p.settings.run.seed for p in points]),
        "radius_m": ("Radius of the disc of devices", [p.layout.radius_m for p in points]),
        "band_width_m": ("Width of a distance band", [p.layout.band_width_m for p in points]),
        "gateway_sites": (
            "Group under sites",
            [_put_sites(file, p.gateways) for p in points],
        ),
        "device_sites": (
            "Group under sites",
            [_put_sites(file, p.device_sites) for p in points],
        ),
    }
    if any(point.area for point in points):
        described["device_area"] = "Group under areas", [_put_area(file, p.area) for p in points]
    if any(point.link_list for point in points):
        described["link_list"] = (
            "Group under links",
            [_put_links(file, p.link_list) for p in points],
        )
    for key in swept_keys:
        described[key] = "Swept key", coordinate([point.resolved.get(key) for point in points])
    for name, (meaning, values) in described.items():
        _label(_put(file, name, values), ("point",), meaning)


def _describe(file: Any, contents: Contents, seeds: int) -> None:
    file.attrs.update(
        format=FORMAT_NAME,
        format_version=FORMAT_VERSION,
        model_version=contents.model_version,
        code_version=contents.code_version,
        swept_keys=json.dumps(contents.swept_keys),
    )
    if contents.swept_keys:
        file.attrs["coordinates"] = " ".join(contents.swept_keys)
    sizes = sizes_of(*contents.points)
    lengths = {"point": len(contents.points), "seed": seeds}
    lengths |= {axis: size for axis, size in sizes._asdict().items() if type(size) is not bool}
    axes: dict[str, Any] = {axis: np.arange(size) for axis, size in lengths.items() if size}
    used = {
        axis for counter in COUNTERS.values() if all(sizes.shape(counter)) for axis in counter.axes
    }
    axes |= {axis: labels for axis, labels in FIXED_AXES.items() if axis in used}
    for axis, labels in axes.items():
        _put(file, axis, labels).make_scale(axis)
    _put_points(file, contents.points, contents.swept_keys)
    _reserve(file, "stopped", "u1", ("point",), "0 unfinished, 1 seeds, 2 precision, 3 max_seeds")
    _reserve(file, "done", "u1", ("point", "seed"), "1 where the seed is recorded")
    _reserve(file, "checksum", "<u4", ("point", "seed"), "CRC-32 of the seed's counters")
    for name, counter in COUNTERS.items():
        if all(sizes.shape(counter)):
            _reserve(file, name, counter.dtype, ("point", "seed", *counter.axes), counter.meaning)


def write_skeleton(path: Path, contents: Contents, seeds: int) -> None:
    image = SparseFile()
    with h5py.File(image, "w") as file:
        _describe(file, contents, seeds)
    with path.open("wb") as target:
        for number, page in sorted(image.pages.items()):
            target.seek(number * PAGE_BYTES)
            target.write(page[: max(image.size - number * PAGE_BYTES, 0)])
        target.truncate(image.size)  # the holes read as zeros
