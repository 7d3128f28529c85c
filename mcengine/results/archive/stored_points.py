"""Read the points of an archive."""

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
from .newer import is_newer, needs_newer, unknown_setting


def _values(dataset: Any) -> Any:
    return dataset.asstr()[:].tolist() if dataset.dtype == object else dataset[:]


def _settings_of(stored: Flat, path: Path, code_version: str) -> Settings:
    """Validate a stored scenario. A fault in it means a newer release, or else damage."""
    try:
        return validate(stored)
    except (KeyError, ValueError):
        what = unknown_setting(stored)
        if what and is_newer(code_version):
            raise needs_newer(path, code_version, what) from None
        raise ValueError(f"its scenario has {what or 'a fault'}") from None


def read_points(file: Any, path: Path, code_version: str) -> list[Point]:
    sites = {
        digest: Sites(
            group["id"].asstr()[:].tolist(),
            {name: group[name][:] for name in group if name != "id"},
        )
        for digest, group in file["sites"].items()
    }
    areas = {
        digest: Area(
            Sites([], {name: group[name][:].ravel() for name in group if group[name].ndim == 2}),
            group["share"][:],
        )
        for digest, group in file.get("areas", {}).items()
    }
    links = {
        digest: Links(LinkList._make(_values(group[name]) for name in LinkList._fields))
        for digest, group in file.get("links", {}).items()
    }
    names = "scenario gateway_sites device_sites device_area link_list".split()
    texts = [
        _values(file[name]) if name in file else [""] * len(file["scenario"]) for name in names
    ]
    points = []
    for text, gateways, devices, area, listed, radius_m, band_width_m in zip(
        *texts, file["radius_m"][:].tolist(), file["band_width_m"][:].tolist(), strict=True
    ):
        resolved = json.loads(text)
        if not isinstance(resolved, dict):
            raise ValueError("its scenario is no table of keys")
        case = resolved.pop(CASE, None)
        settings = _settings_of(resolved, path, code_version)
        point = Point(
            settings,
            sites[gateways],
            sites.get(devices),
            areas.get(area),
            links.get(listed),
            case=case,
        )
        # These stay as they were simulated.
        vars(point.layout).update(radius_m=radius_m, band_width_m=band_width_m)
        points.append(point)
    return points
