"""Write the gateways that siting has chosen as a site list, which a scenario can name."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..errors import InputError, note, warn
from ..outputs import check_new, write_file
from ..results.columns import Row
from ..scenario.point import Point
from ..scenario.point.layout import PointLayout
from ..scenario.scenario import Scenario, input_paths, points_of
from ..scenario.schema import Settings
from ..scenario.toml_text import toml_value
from .export import to_csv, to_geojson

_COLUMNS = (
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
    """Refuse an output that cannot hold the choice, before the search for it begins."""
    if len(scenario) > 1:
        raise InputError(
            "A site list holds one choice, and a sweep makes several. Leave out the one "
            "or the other."
        )
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".geojson"):
        raise InputError(f"{path} must end in .csv or .geojson.")
    if suffix == ".geojson" and not points_of(scenario)[0].gateways.geographic:
        raise InputError(
            "GeoJSON needs latitude and longitude, and these sites are in metres. Name a .csv file."
        )
    check_new(path, force, input_paths(scenario))


def _note_keys_to_remove(path: Path, settings: Settings) -> None:
    """Name the keys that describe the candidates, and so would clash with the new list."""
    candidate_keys = ("gateways.crs", "gateways.columns", "gateways.layer", "gateways.sites")
    to_remove = ", ".join(key for key in candidate_keys if settings.get(key))
    if not to_remove and settings.gateways.count > 1:
        to_remove = "gateways.count and gateways.spacing_m"
    if to_remove:
        note(f"To run {path}, name it as gateways.file, and remove {to_remove}.")


def _warn_if_disc_would_move(path: Path, layout: PointLayout) -> None:
    devices = layout.settings.devices
    is_pinned = devices.centre and devices.radius_m
    if is_pinned or not layout.fills_disc:
        return
    coordinates = np.round(layout.anchor.centre, 7).tolist()
    centre = dict(zip(layout.gateways.positions, coordinates, strict=True))
    warn(
        f"The disc of devices follows the gateways. To run {path} on the same one, set "
        f"devices.centre = {toml_value(centre)} and devices.radius_m = "
        f"{layout.disc_radius_m:.1f}."
    )


def write_site_list(path: Path, point: Point, chosen: Sequence[Row]) -> None:
    """Write the rows of the chosen gateways, and say how to run the point with that list."""
    names = [name for name in _COLUMNS if any(row.get(name) is not None for row in chosen)]
    rows = [{name: row[name] for name in names} for row in chosen]
    if point.gateways.sets_any("existing"):  # the network as built, which can begin a second phase
        rows = [row | {"existing": True} for row in rows]
    text = to_csv(rows) if path.suffix.lower() == ".csv" else to_geojson(rows)
    write_file(path, text)
    _note_keys_to_remove(path, point.settings)
    _warn_if_disc_would_move(path, point.layout)
