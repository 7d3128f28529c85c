"""Chosen gateways as a site list that a scenario can name."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..errors import InputError, note, warn
from ..outputs import check_new, write_file
from ..results.columns import Row
from ..scenario.point import Point
from ..scenario.scenario import Scenario, input_paths, points_of
from ..scenario.toml_text import toml_value
from .export import to_csv, to_geojson

_KEPT = (
    "gateway_id",
    "latitude",
    "longitude",
    "x_m",
    "y_m",
    "height_m",
    "antenna_gain_dbi",
    "cost",
)


def check_site_list_output(path: Path, scenario: Scenario, force: bool) -> None:
    if len(scenario) > 1:
        raise InputError(
            "A site list holds one choice, and a sweep makes several. Leave out the one "
            "or the other."
        )
    if path.suffix.lower() not in (".csv", ".geojson"):
        raise InputError(f"{path} must end in .csv or .geojson.")
    if path.suffix.lower() == ".geojson" and not points_of(scenario)[0].gateways.geographic:
        raise InputError(
            "GeoJSON needs latitude and longitude, and these sites are in metres. Name a .csv file."
        )
    check_new(path, force, input_paths(scenario))


def write_site_list(path: Path, point: Point, chosen: Sequence[Row]) -> None:
    names = [name for name in _KEPT if any(row.get(name) is not None for row in chosen)]
    rows = [{name: row[name] for name in names} for row in chosen]
    if point.gateways.sets_any("existing"):  # the network as built, which can begin a second phase
        rows = [row | {"existing": True} for row in rows]
    write_file(path, to_csv(rows) if path.suffix.lower() == ".csv" else to_geojson(rows))
    stale = [
        f"gateways.{name}"
        for name in ("crs", "columns", "layer", "sites")
        if point.settings.get(f"gateways.{name}")
    ]
    if stale or point.settings.gateways.count > 1:
        note(
            f"To run {path}, name it as gateways.file, and remove "
            f"{', '.join(stale or ['gateways.count and gateways.spacing_m'])}."
        )
    devices = point.settings.devices
    if point.layout.fills_disc and not (devices.centre and devices.radius_m):
        centre = dict(
            zip(
                point.gateways.positions,
                np.round(point.layout.anchor.centre, 7).tolist(),
                strict=True,
            )
        )
        warn(
            f"The disc of devices follows the gateways. To run {path} on the same one, set "
            f"devices.centre = {toml_value(centre)} and devices.radius_m = "
            f"{point.layout.disc_radius_m:.1f}."
        )
