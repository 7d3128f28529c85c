"""Reads shapefiles, GeoPackage, KML, KMZ and GPX, through pyogrio and its GDAL.

GDAL sees only copies in a folder of their own, under names and within sizes that we have checked.
"""

import io
import re
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from .features import FEATURE_ID, Feature, feature_sheet
from .sheet import MAX_FILE_BYTES, FileOptions, Sheet, cell_text, choose_layer
from .text import decode, marked_encoding, read_bytes, too_large

SHAPEFILE_NAME_LENGTH = 10  # A shapefile keeps only this many letters of a property's name.

_MAP_SUFFIXES = (".shp", ".gpkg", ".kml", ".gpx")
_XML_SUFFIXES = (".kml", ".gpx")
# Sidecars are the files that lie beside a shapefile's .shp, and belong to it.
_REQUIRED_SIDECARS = (".shx", ".dbf")
_SIDECARS = (*_REQUIRED_SIDECARS, ".prj", ".cpg")

_SHAPEFILE_MARK = b"\0\0\x27\x0a"
_GEOPACKAGE_MARK = b"SQLite format 3\0"
_XML_ROOT = re.compile(r"\s*(?:(?:<\?.*?\?>|<!--.*?-->)\s*)*+<(?:\w+:)?(kml|gpx)[\s>]", re.DOTALL)

# GDAL's drivers add these properties to every feature.
_BOILERPLATE = {"tessellate", "extrude", "visibility", "drawOrder", "icon", "altitudeMode"}
_LONG_NAMES = (
    "tx_power_dbm payload_bytes payload_size payload_length spreading_factor transmit_power "
    "gateway_name gateway_eui device_name antenna_gain_dbi antenna_height extra_loss_db mast_height"
).split()
# By format: the properties that get another name.
_RENAMED = {
    ".kml": {"id": FEATURE_ID},
    ".shp": {name[:SHAPEFILE_NAME_LENGTH]: name for name in _LONG_NAMES},
}

_Files = dict[PurePosixPath, bytes]  # contents by name


class MapLayer(NamedTuple):
    """One layer of a map, with an entry for each feature in `shapes` and in each property."""

    shapes: Any  # an array of shapely's geometries, with None where a feature has none
    properties: dict[str, list[str]]
    crs: str | None
    suffix: str  # of its format


def gis_suffix(data: bytes) -> str | None:
    """Return the suffix of the map format that the content has, or None if it has none of them."""
    if data.startswith(_SHAPEFILE_MARK):
        return ".shp"
    if data.startswith(_GEOPACKAGE_MARK):
        return ".gpkg"
    beginning = data[:4096].decode(marked_encoding(data) or "utf-8", "replace")
    root = _XML_ROOT.match(beginning)
    return f".{root[1]}" if root else None


def _in_utf8(xml: bytes, path: Path) -> bytes:
    """Return XML in UTF-8, since GDAL's parsers know few of the encodings that it may declare."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", xml)
    try:
        text = xml.decode(declared[1].decode()) if declared else decode(xml, path)
    except (LookupError, UnicodeError):
        text = decode(xml, path)
    without_declaration = re.sub(r"^\s*<\?xml.*?\?>", "", text)
    return without_declaration.encode()


def _shapefile_with_sidecars(data: bytes, path: Path) -> _Files:
    sidecars = {}
    for neighbour in path.parent.iterdir():
        suffix = neighbour.suffix.lower()
        if neighbour.stem == path.stem and suffix in _SIDECARS:
            sidecars[suffix] = neighbour
    sidecar_bytes = sum(sidecar.stat().st_size for sidecar in sidecars.values())
    if len(data) + sidecar_bytes > MAX_FILE_BYTES:
        raise too_large(path, MAX_FILE_BYTES)

    files = {PurePosixPath(path.stem + ".shp"): data}
    for suffix, sidecar in sidecars.items():
        files[PurePosixPath(path.stem + suffix)] = read_bytes(sidecar, MAX_FILE_BYTES)
    return files


def _map_files_in_zip(data: bytes) -> _Files:
    files = {}
    with zipfile.ZipFile(io.BytesIO(data)) as packed:
        # A zip file may list a name many times, and each is unpacked only once.
        stored_names = {PurePosixPath(stored): stored for stored in packed.namelist()}
        for name, stored_name in stored_names.items():
            suffix = name.suffix.lower()
            is_macos_metadata = name.name.startswith("._")
            if suffix in _MAP_SUFFIXES + _SIDECARS and not is_macos_metadata:
                files[name.with_suffix(suffix)] = packed.read(stored_name)
    return files


def _map_files(data: bytes, path: Path) -> _Files:
    """Return the files that make up the map, with their suffixes in lower case."""
    suffix = gis_suffix(data)
    if suffix is None:
        return _map_files_in_zip(data)
    if suffix == ".shp":
        return _shapefile_with_sidecars(data, path)
    return {PurePosixPath(path.stem + suffix): data}


def _write_copy(files: _Files, name: PurePosixPath, copy: Path, path: Path) -> None:
    """Write the file `name` to `copy`, and its sidecars beside that."""
    content = files[name]
    if gis_suffix(content) != name.suffix:
        raise InputError(f"{path}: {name} is not what its name says.")
    if name.suffix in _XML_SUFFIXES:
        content = _in_utf8(content, path)
    copy.write_bytes(content)
    if name.suffix != ".shp":
        return
    for suffix in _SIDECARS:
        sidecar = files.get(name.with_suffix(suffix))
        if sidecar is not None:
            copy.with_suffix(suffix).write_bytes(sidecar)
        elif suffix in _REQUIRED_SIDECARS:
            raise InputError(f"{path}: a shapefile needs {name.stem}{suffix} beside it.")


def _copy_layers(files: _Files, folder: Path, path: Path) -> dict[str, tuple[Path, int]]:
    """Copy the map into `folder`. Return, by title, each layer's copy and its index in that."""
    import pyogrio

    layers: dict[str, tuple[Path, int]] = {}
    for number, name in enumerate(files):
        if name.suffix not in _MAP_SUFFIXES:
            continue
        copy = folder / f"{number}{name.suffix}"
        _write_copy(files, name, copy, path)
        for index, (title, _) in enumerate(pyogrio.list_layers(copy)):
            if title == copy.stem:  # GDAL names an untitled layer after its file.
                title = name.stem
            if title in layers:
                title = f"{name}:{index + 1}"
            layers[title] = (copy, index)
    return layers


def _property_texts(column: Any) -> list[str]:
    if column.dtype == "f4":
        # By way of text, a float32 of 0.1 stays 0.1 and does not become 0.10000000149.
        column = column.astype(str).astype(float)
    return [cell_text(value) for value in column.tolist()]


def _read_layer(copy: Path, index: int, max_features: int) -> MapLayer:
    import pyogrio.raw
    import shapely

    meta, _, geometries, columns = pyogrio.raw.read(
        copy, layer=index, force_2d=True, max_features=max_features + 1, datetime_as_string=True
    )
    if geometries is None:
        return MapLayer(np.empty(0, object), {}, None, copy.suffix)

    renamed = _RENAMED.get(copy.suffix, {})
    properties = {}
    for name, column in zip(meta["fields"], columns, strict=True):
        texts = _property_texts(column)
        if any(texts) and name not in _BOILERPLATE:
            properties[renamed.get(name, name)] = texts

    crs = meta["crs"]
    if crs and "undefined" in crs.lower():  # A GeoPackage names even the lack of a system.
        crs = None
    shapes = shapely.from_wkb(geometries, on_invalid="ignore")
    return MapLayer(shapes, properties, crs, copy.suffix)


@contextmanager
def needing_gis(path: Path) -> Iterator[None]:
    """Within the block, explain a missing GIS library as something that `path` needs."""
    try:
        yield
    except ImportError:
        raise InputError(
            f'{path} needs pyogrio and shapely. In mcengine\'s folder, run: pip install ".[gis]"'
        ) from None


def _unreadable(error: Exception, folder: str, path: Path) -> InputError:
    """Return GDAL's error without its advice, and with the user's file in place of our copy."""
    message = re.sub(rf"{re.escape(folder)}.\d+", path.stem, str(error))
    cause = message.split(";")[0].rstrip(".")
    return InputError(f"{path} cannot be read as a map: {cause}.")


def read_layers(data: bytes, path: Path, max_features: int) -> dict[str, MapLayer]:
    """Return a map's layers by title. A layer that is too long has `max_features` and one more."""
    layers = {}
    with needing_gis(path), tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        from pyogrio import errors

        warnings.simplefilter("ignore", RuntimeWarning)  # GDAL's remarks on style
        try:
            copies = _copy_layers(_map_files(data, path), Path(folder), path)
            for title, (copy, index) in copies.items():
                layers[title] = _read_layer(copy, index, max_features)
        except (errors.DataSourceError, errors.DataLayerError, UnicodeError) as error:
            raise _unreadable(error, folder, path) from None
    if not layers:
        raise InputError(f"{path} holds no workbook, shapefile, GeoPackage, KML or GPX. Unpack it.")
    return layers


def _features(layer: MapLayer) -> list[Feature]:
    import shapely

    features = []
    for index in range(len(layer.shapes)):
        properties = {name: texts[index] for name, texts in layer.properties.items()}
        features.append(Feature([], properties))

    point_types = (shapely.GeometryType.POINT, shapely.GeometryType.MULTIPOINT)
    is_point = np.isin(shapely.get_type_id(layer.shapes), point_types)
    point_shapes = np.where(is_point, layer.shapes, None)
    points, owners = shapely.get_coordinates(point_shapes, return_index=True)
    for point, owner in zip(points.tolist(), owners.tolist(), strict=True):
        features[owner].points.append(point)
    return features


def read_gis(data: bytes, path: Path, options: FileOptions, max_features: int) -> Sheet:
    """Return a row for each point in the map's layer of sites."""
    layers = read_layers(data, path, max_features)
    usable = {}
    others = []
    for title, layer in layers.items():
        features = _features(layer)
        has_points = any(feature.points for feature in features)
        # The points of a GPX track or route are where somebody went, and sites only on request.
        is_track = layer.suffix == ".gpx" and title.endswith("_points")
        if has_points and (not is_track or title == options.layer):
            usable[title] = features
        elif features:
            others.append(title)
    if not usable:
        raise InputError(
            f"{path} has no layer of points or waypoints, only {', '.join(others) or 'empty ones'}."
        )
    chosen = choose_layer(path, "layer", list(usable), others, options)
    return feature_sheet(usable[chosen], layers[chosen].crs, path, options)
