"""Lists of gateway or device sites, and their positions on a plane."""

import hashlib
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ...errors import InputError
from ...readers.headers import GEOGRAPHIC, PLANAR
from ...readers.positions import Column
from ..schema import GatewaySettings, GatewaySite, Position

# What an entry of gateways.sites may give beside its id and its position.
_OWN_VALUES = [
    name for name in GatewaySite.model_fields if name not in ("id", *PLANAR, *GEOGRAPHIC)
]


def digest_of(ids: Sequence[str], columns: Mapping[str, Any]) -> str:
    """Return a hash of the content, so that a file may be moved or saved in another form."""
    digest = hashlib.sha256("\0".join(ids).encode())
    for name, column in sorted(columns.items()):
        values = (column + 0.0).astype("<f8")  # the sum turns -0.0 into 0.0
        digest.update(name.encode() + values.tobytes())
    return digest.hexdigest()[:16]


@dataclass(frozen=True, eq=False)
class Sites:
    """Sites are a table with a row for each gateway or device."""

    ids: list[str]
    columns: dict[str, Column]  # PLANAR or GEOGRAPHIC, and a site's own settings (NaN: unset)
    faults: dict[str, str] = field(default_factory=dict)  # by column: why it could not be read

    @property
    def geographic(self) -> bool:
        """Tell whether the positions are in degrees rather than metres."""
        return "latitude" in self.columns

    @property
    def positions(self) -> dict[str, Column]:
        """Return the two columns of the position by their names, east first."""
        names = GEOGRAPHIC if self.geographic else PLANAR
        return {name: self.columns[name] for name in names}

    @property
    def places(self) -> Column:
        """Return a row for each site, with east and north."""
        return np.column_stack(list(self.positions.values()))

    @cached_property
    def centre(self) -> tuple[float, float]:
        """Return east and north of the centroid, in the sites' own unit."""
        if not self.geographic:
            return float(self.columns["x_m"].mean()), float(self.columns["y_m"].mean())
        # The mean direction is taken, so that a network may lie across the 180th meridian.
        direction = np.exp(1j * np.radians(self.columns["longitude"])).mean()
        return math.degrees(np.angle(direction)), float(self.columns["latitude"].mean())

    @cached_property
    def digest(self) -> str:
        """Return a hash of the ids and all columns."""
        return digest_of(self.ids, self.columns)

    def digest_without(self, names: Collection[str]) -> str:
        """Return a hash of the ids and all columns but these."""
        if self.columns.keys().isdisjoint(names):
            return self.digest
        kept = {name: column for name, column in self.columns.items() if name not in names}
        return digest_of(self.ids, kept)

    def only(self, rows: Sequence[int]) -> "Sites":
        """Return the sites with these numbers."""
        columns = {name: column[list(rows)] for name, column in self.columns.items()}
        return Sites([self.ids[row] for row in rows], columns, self.faults)

    def own(self, name: str, default: float) -> Column:
        """Return each site's own value in this column, or else the default."""
        values = self.columns.get(name, np.full(len(self.ids), np.nan))
        return np.where(np.isnan(values), default, values)

    def sets_any(self, name: str) -> bool:
        """Tell whether any site has a value in this column."""
        return name in self.columns and not np.isnan(self.columns[name]).all()

    def sets_all(self, name: str) -> bool:
        """Tell whether every site has a value in this column."""
        return name in self.columns and not np.isnan(self.columns[name]).any()

    def has_columns_of(self, other: "Sites", but: Collection[str]) -> bool:
        """Tell whether both have the same columns and values, apart from the columns in `but`."""
        names = self.columns.keys() - set(but)
        if names != other.columns.keys() - set(but):
            return False
        return all(
            np.array_equal(self.columns[name], other.columns[name], equal_nan=True)
            for name in names
        )


def _projection(centre: tuple[float, float]) -> Any:
    from pyproj import Proj

    longitude, latitude = centre
    return Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84")


@lru_cache(maxsize=16)
def offsets_m(sites: Sites, centre: tuple[float, float]) -> tuple[Column, Column]:
    """Return how far east and north of the centre each site is.

    Degrees go through an azimuthal equidistant projection.
    """
    east, north = sites.positions.values()
    if not sites.geographic:
        return east - centre[0], north - centre[1]
    x_m, y_m = _projection(centre)(east.tolist(), north.tolist())
    return np.array(x_m), np.array(y_m)


def degrees_of(x_m: Column, y_m: Column, centre: tuple[float, float]) -> dict[str, Column]:
    """Return the longitudes and latitudes of these offsets. This undoes `offsets_m`."""
    degrees = _projection(centre)(x_m.tolist(), y_m.tolist(), inverse=True)
    return dict(zip(GEOGRAPHIC, np.round(degrees, 7), strict=True))


def numbered(count: int) -> list[str]:
    """Return the ids "1", "2" and so on."""
    return [str(number + 1) for number in range(count)]


def _hexagonal_grid(count: int, spacing_m: float) -> Sites:
    """Return the grid points nearest the centre. Those equally near go by their angle."""
    most_steps = math.isqrt(count) + 1
    steps = slice(-most_steps, most_steps + 1)
    east, slant = np.mgrid[steps, steps].reshape(2, -1)  # along two axes that are 60° apart
    x, y = east + slant / 2, slant * math.sqrt(3) / 2
    squared_distance = east * east + east * slant + slant * slant  # whole, so that ties are exact
    angle = np.arctan2(y, x) % math.tau
    nearest = np.lexsort((angle, squared_distance))[:count]
    return Sites(numbered(count), {"x_m": x[nearest] * spacing_m, "y_m": y[nearest] * spacing_m})


def coordinates(key: str, places: Sequence[Position]) -> dict[str, Column]:
    """Return the positions that a key gives as two columns. All must be in the same unit."""
    tables = [
        place.model_dump(exclude_none=True, include={*PLANAR, *GEOGRAPHIC}) for place in places
    ]
    for names in (PLANAR, GEOGRAPHIC):
        if tables and all(set(table) == set(names) for table in tables):
            return {name: np.array([table[name] for table in tables]) for name in names}
    raise InputError(f"{key} must give x_m and y_m throughout, or latitude and longitude.")


def _listed_gateways(sites: tuple[GatewaySite, ...]) -> Sites:
    ids = [site.id or str(number + 1) for number, site in enumerate(sites)]
    if len(set(ids)) < len(ids):
        twice = next(name for name in ids if ids.count(name) > 1)
        raise InputError(f"gateways.sites has the id {twice} twice. Give each gateway its own.")
    columns = coordinates("gateways.sites", sites)
    for name in _OWN_VALUES:
        values = np.array([getattr(site, name) for site in sites], float)
        if not np.isnan(values).all():
            columns[name] = values
    return Sites(ids, columns)


@lru_cache(maxsize=64)
def described_gateways(gateways: GatewaySettings) -> Sites:
    """Return the gateways that the scenario itself lists, or its grid."""
    if gateways.sites is not None:
        return _listed_gateways(gateways.sites)
    if gateways.count > 1 and gateways.spacing_m is None:
        raise InputError(f"gateways.count = {gateways.count} needs gateways.spacing_m.")
    return _hexagonal_grid(gateways.count, gateways.spacing_m or 0.0)
