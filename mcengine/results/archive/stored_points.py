"""Rebuild an archive's points from their stored scenarios, site lists, links and policies."""

import json
from pathlib import Path
from typing import Any

from ...readers.link_lists import LinkList
from ...scenario.files.area import Area
from ...scenario.files.links import Links
from ...scenario.files.sites import Sites
from ...scenario.keys import Flat, validate
from ...scenario.point import Point
from ...scenario.schema import CASE, Settings
from ...version import __version__
from .newer import is_newer, needs_newer, unknown_setting
from .stored_policies import FINGERPRINTS, StoredPolicies


def _values(dataset: Any) -> Any:
    """Return a dataset of text as a list of strings, and any other as an array."""
    return dataset.asstr()[:].tolist() if dataset.dtype == object else dataset[:]


def _read_sites(group: Any) -> Sites:
    columns = {name: group[name][:] for name in group if name != "id"}
    return Sites(group["id"].asstr()[:].tolist(), columns)


def _read_area(group: Any) -> Area:
    # The datasets by triangle and corner are the corners' coordinates.
    coordinates = {name: group[name][:].ravel() for name in group if group[name].ndim == 2}
    return Area(Sites([], coordinates), group["share"][:])


def _read_links(group: Any) -> Links:
    return Links(LinkList._make(_values(group[name]) for name in LinkList._fields))


def _texts_by_point(file: Any, name: str) -> Any:
    """Return a dataset of text by point. One that is absent is empty for each point."""
    count = len(file["scenario"])
    texts = _values(file[name]) if name in file else [""] * count
    if len(texts) != count:
        raise ValueError(f"{name} does not have one entry for each point")
    return texts


def _settings_of(stored: Flat, path: Path, code_version: str) -> Settings:
    """Validate a stored scenario. A fault in it means a newer release, or else damage."""
    try:
        return validate(stored)
    except (KeyError, ValueError):
        what = unknown_setting(stored)
        if what and is_newer(code_version):
            raise needs_newer(path, code_version, what) from None
        cause = f"its scenario has {what or 'a fault'}"
        if what and code_version == __version__:  # a checkout between two releases keeps its number
            cause += "; if a later checkout wrote it, it needs a newer mcengine"
        raise ValueError(cause) from None


def read_points(file: Any, path: Path, code_version: str) -> list[Point]:
    """Return the points of the open HDF5 file, which the release `code_version` wrote to `path`.

    Damage comes out as `ValueError`, `KeyError` and the like, for the caller to report.
    """
    # Points share these groups, and name them by the digest of their content.
    sites = {digest: _read_sites(group) for digest, group in file["sites"].items()}
    areas = {digest: _read_area(group) for digest, group in file.get("areas", {}).items()}
    links = {digest: _read_links(group) for digest, group in file.get("links", {}).items()}
    gateway_digests = _texts_by_point(file, "gateway_sites")
    device_digests = _texts_by_point(file, "device_sites")
    area_digests = _texts_by_point(file, "device_area")
    link_digests = _texts_by_point(file, "link_list")
    fingerprints = _texts_by_point(file, FINGERPRINTS)
    policies = StoredPolicies(file)

    points = []
    for index, text in enumerate(_texts_by_point(file, "scenario")):
        stored = json.loads(text)
        if not isinstance(stored, dict):
            raise ValueError("its scenario is no table of keys")
        case = stored.pop(CASE, None)
        stored = policies.carried_by(stored, fingerprints[index])
        point = Point(
            _settings_of(stored, path, code_version),
            sites[gateway_digests[index]],
            sites.get(device_digests[index]),
            areas.get(area_digests[index]),
            links.get(link_digests[index]),
            case=case,
        )
        points.append(point)

    radii_m = file["radius_m"][:].tolist()
    band_widths_m = file["band_width_m"][:].tolist()
    for point, radius_m, band_width_m in zip(points, radii_m, band_widths_m, strict=True):
        # Fill in these cached properties, so that they stay as they were simulated.
        vars(point.layout).update(radius_m=radius_m, band_width_m=band_width_m)
    return points
