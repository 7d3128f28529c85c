"""Shapefiles, GeoPackage, KML, KMZ and GPX, through pyogrio.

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

_OPENED = (".shp", ".gpkg", ".kml", ".gpx")
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg")
_XML_ROOT = re.compile(r"\s*(?:(?:<\?.*?\?>|<!--.*?-->)\s*)*+<(?:\w+:)?(kml|gpx)[\s>]", re.DOTALL)
# What the drivers add to every feature.
_BOILERPLATE = {"tessellate", "extrude", "visibility", "drawOrder", "icon", "altitudeMode"}
# A shapefile keeps ten letters of a name.
_CUT_NAMES = {
    name[:10]: name
    for name in "tx_power_dbm payload_bytes payload_size payload_length spreading_factor "
    "transmit_power gateway_name gateway_eui device_name antenna_gain_dbi antenna_height "
    "extra_loss_db mast_height".split()
}


def gis_suffix(data: bytes) -> str | None:
    """Of the format that the content has, if it is one of these."""
    if data.startswith(b"\0\0\x27\x0a"):
        return ".shp"
    if data.startswith(b"SQLite format 3\0"):
        return ".gpkg"
    root = _XML_ROOT.match(data[:4096].decode(marked_encoding(data) or "utf-8", "replace"))
    return f".{root[1]}" if root else None


def _in_utf8(xml: bytes, path: Path) -> bytes:
    """GDAL's parsers know few of the encodings that XML may declare."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", xml)
    try:
        text = xml.decode(declared[1].decode()) if declared else decode(xml, path)
    except (LookupError, UnicodeError):
        text = decode(xml, path)
    return re.sub(r"^\s*<\?xml.*?\?>", "", text).encode()


def _unpacked(data: bytes, path: Path) -> dict[PurePosixPath, bytes]:
    """The files that make up the map, by name."""
    if (suffix := gis_suffix(data)) == ".shp":
        beside = (each for each in path.parent.iterdir() if each.stem == path.stem)
        parts = {each.suffix.lower(): each for each in beside if each.suffix.lower() in _SIDECARS}
        if len(data) + sum(part.stat().st_size for part in parts.values()) > MAX_FILE_BYTES:
            raise too_large(path, MAX_FILE_BYTES)
        files = {suffix: data} | {
            end: read_bytes(part, MAX_FILE_BYTES) for end, part in parts.items()
        }
        return {PurePosixPath(path.stem + end): content for end, content in files.items()}
    if suffix:
        return {PurePosixPath(path.stem + suffix): data}
    with zipfile.ZipFile(io.BytesIO(data)) as packed:
        names = {PurePosixPath(name): name for name in packed.namelist()}
        return {
            name.with_suffix(name.suffix.lower()): packed.read(stored)
            for name, stored in names.items()
            if name.suffix.lower() in _OPENED + _SIDECARS and not name.name.startswith("._")
        }


def _layers(
    files: dict[PurePosixPath, bytes], folder: Path, path: Path
) -> dict[str, tuple[Path, int]]:
    """By name: the copy that holds the layer, and its number there."""
    import pyogrio

    layers: dict[str, tuple[Path, int]] = {}
    for number, (name, content) in enumerate(files.items()):
        if name.suffix not in _OPENED:
            continue
        if gis_suffix(content) != name.suffix:
            raise InputError(f"{path}: {name} is not what its name says.")
        copy = folder / f"{number}{name.suffix}"
        copy.write_bytes(_in_utf8(content, path) if name.suffix in (".kml", ".gpx") else content)
        for end in _SIDECARS if name.suffix == ".shp" else ():
            if (part := files.get(name.with_suffix(end))) is not None:
                copy.with_suffix(end).write_bytes(part)
            elif end in (".shx", ".dbf"):
                raise InputError(f"{path}: a shapefile needs {name.stem}{end} beside it.")
        for at, (title, _) in enumerate(pyogrio.list_layers(copy)):
            title = name.stem if title == copy.stem else title
            layers[f"{name}:{at + 1}" if title in layers else title] = copy, at
    return layers


class MapLayer(NamedTuple):
    shapes: Any  # an array of shapely's, with None where a feature has none
    properties: dict[str, list[str]]
    crs: str | None
    suffix: str


def _layer(copy: Path, layer: int, most: int) -> MapLayer:
    import pyogrio.raw
    import shapely

    meta, _, geometries, columns = pyogrio.raw.read(
        copy, layer=layer, force_2d=True, max_features=most + 1, datetime_as_string=True
    )
    if geometries is None:
        return MapLayer(np.empty(0, object), {}, None, copy.suffix)
    properties = {}
    for name, column in zip(meta["fields"], columns, strict=True):
        values = list(
            map(
                cell_text,
                column.astype(str).astype(float) if column.dtype == "f4" else column.tolist(),
            )
        )
        if any(values) and name not in _BOILERPLATE:
            renamed = (
                {"id": FEATURE_ID}
                if copy.suffix == ".kml"
                else _CUT_NAMES
                if copy.suffix == ".shp"
                else {}
            )
            properties[renamed.get(name, name)] = values
    # A GeoPackage names even the lack of a system.
    crs = None if "undefined" in (meta["crs"] or "").lower() else meta["crs"]
    return MapLayer(shapely.from_wkb(geometries, on_invalid="ignore"), properties, crs, copy.suffix)


def _features(layer: MapLayer) -> list[Feature]:
    import shapely

    shapes, properties, *_ = layer
    is_point = np.isin(
        shapely.get_type_id(shapes), (shapely.GeometryType.POINT, shapely.GeometryType.MULTIPOINT)
    )
    features = [
        Feature([], {name: values[at] for name, values in properties.items()})
        for at in range(len(shapes))
    ]
    points, owners = shapely.get_coordinates(np.where(is_point, shapes, None), return_index=True)
    for point, owner in zip(points.tolist(), owners.tolist(), strict=True):
        features[owner].points.append(point)
    return features


@contextmanager
def needing_gis(path: Path) -> Iterator[None]:
    try:
        yield
    except ImportError:
        raise InputError(
            f'{path} needs pyogrio and shapely. In mcengine\'s folder, run: pip install ".[gis]"'
        ) from None


def read_layers(data: bytes, path: Path, most: int) -> dict[str, MapLayer]:
    """By name, with up to one more than `most` features each."""
    with needing_gis(path), tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        from pyogrio import errors

        warnings.simplefilter("ignore", RuntimeWarning)  # GDAL's remarks on style
        try:
            copies = _layers(_unpacked(data, path), Path(folder), path)
            layers = {name: _layer(copy, at, most) for name, (copy, at) in copies.items()}
        except (errors.DataSourceError, errors.DataLayerError, UnicodeError) as error:
            cause = re.sub(rf"{re.escape(folder)}.\d+", path.stem, str(error)).split(";")[0]
            raise InputError(f"{path} cannot be read as a map: {cause.rstrip('.')}.") from None
    if not layers:
        raise InputError(f"{path} holds no workbook, shapefile, GeoPackage, KML or GPX. Unpack it.")
    return layers


def read_gis(data: bytes, path: Path, options: FileOptions, most: int) -> Sheet:
    found, others = {}, []
    for name, layer in read_layers(data, path, most).items():
        features = _features(layer)
        # The points of a GPX track or route are where somebody went, and not sites.
        on_a_way = layer.suffix == ".gpx" and name.endswith("_points") and name != options.layer
        if any(feature.points for feature in features) and not on_a_way:
            found[name] = features, layer.crs
        elif features:
            others.append(name)
    if not found:
        raise InputError(
            f"{path} has no layer of points or waypoints, only {', '.join(others) or 'empty ones'}."
        )
    features, crs = found[choose_layer(path, "layer", list(found), others, options)]
    return feature_sheet(features, crs, path, options)
