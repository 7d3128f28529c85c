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

_OWN_VALUES = ("height_m", "antenna_gain_dbi", "existing", "cost")


def digest_of(ids: Sequence[str], columns: Mapping[str, Any]) -> str:
    """Of the content, so that a file may be moved, renamed or saved in another form."""
    digest = hashlib.sha256("\0".join(ids).encode())
    for name, column in sorted(columns.items()):
        digest.update(name.encode() + (column + 0.0).astype("<f8").tobytes())
    return digest.hexdigest()[:16]


@dataclass(frozen=True, eq=False)
class Sites:
    ids: list[str]
    columns: dict[str, Column]  # PLANAR or GEOGRAPHIC, and a site's own settings (NaN: unset)
    faults: dict[str, str] = field(default_factory=dict)  # by column: why it could not be read

    @property
    def geographic(self) -> bool:
        return "latitude" in self.columns

    @property
    def positions(self) -> dict[str, Column]:
        return {name: self.columns[name] for name in (GEOGRAPHIC if self.geographic else PLANAR)}

    @property
    def places(self) -> Column:
        """By site: east and north."""
        return np.column_stack(list(self.positions.values()))

    @cached_property
    def digest(self) -> str:
        return digest_of(self.ids, self.columns)

    def digest_without(self, names: Collection[str]) -> str:
        if self.columns.keys().isdisjoint(names):
            return self.digest
        return digest_of(self.ids, {k: v for k, v in self.columns.items() if k not in names})

    def only(self, rows: Sequence[int]) -> "Sites":
        columns = {name: column[list(rows)] for name, column in self.columns.items()}
        return Sites([self.ids[row] for row in rows], columns, self.faults)

    def own(self, name: str, default: float) -> Column:
        """By site: its own value, or else the default."""
        values = self.columns.get(name, np.full(len(self.ids), np.nan))
        return np.where(np.isnan(values), default, values)

    def sets_any(self, name: str) -> bool:
        return name in self.columns and not np.isnan(self.columns[name]).all()

    def has_columns_of(self, other: "Sites", but: Collection[str]) -> bool:
        names = (self.columns.keys() | other.columns.keys()) - set(but)
        return all(
            name in self.columns
            and name in other.columns
            and np.array_equal(self.columns[name], other.columns[name], equal_nan=True)
            for name in names
        )

    def sets_all(self, name: str) -> bool:
        return name in self.columns and not np.isnan(self.columns[name]).any()

    @cached_property
    def centre(self) -> tuple[float, float]:
        if not self.geographic:
            return float(self.columns["x_m"].mean()), float(self.columns["y_m"].mean())
        # The mean direction, so that a network may lie across the 180th meridian.
        east = np.exp(1j * np.radians(self.columns["longitude"])).mean()
        return math.degrees(np.angle(east)), float(self.columns["latitude"].mean())


def _projection(centre: tuple[float, float]) -> Any:
    from pyproj import Proj

    return Proj(proj="aeqd", lon_0=centre[0], lat_0=centre[1], ellps="WGS84")


def degrees_of(x_m: Column, y_m: Column, centre: tuple[float, float]) -> dict[str, Column]:
    """The way back from `offsets_m`."""
    degrees = _projection(centre)(x_m.tolist(), y_m.tolist(), inverse=True)
    return dict(zip(GEOGRAPHIC, np.round(degrees, 7), strict=True))


@lru_cache(maxsize=16)
def offsets_m(sites: Sites, centre: tuple[float, float]) -> tuple[Column, Column]:
    """East and north of the centre. Degrees go through an azimuthal equidistant projection."""
    if not sites.geographic:
        return sites.columns["x_m"] - centre[0], sites.columns["y_m"] - centre[1]
    x_m, y_m = _projection(centre)(*(sites.columns[name].tolist() for name in GEOGRAPHIC))
    return np.array(x_m), np.array(y_m)


def numbered(count: int) -> list[str]:
    return [str(number + 1) for number in range(count)]


def _hexagonal_grid(count: int, spacing_m: float) -> Sites:
    """The grid points nearest the centre; those equally near in the order of their angles."""
    reach = math.isqrt(count) + 1
    a, b = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    x, y = a + b / 2, b * math.sqrt(3) / 2
    nearest = np.lexsort((np.arctan2(y, x) % math.tau, a * a + a * b + b * b))[:count]
    return Sites(numbered(count), {"x_m": x[nearest] * spacing_m, "y_m": y[nearest] * spacing_m})


def coordinates(key: str, places: Sequence[Position]) -> dict[str, Column]:
    tables = [
        place.model_dump(exclude_none=True, include={*PLANAR, *GEOGRAPHIC}) for place in places
    ]
    names = PLANAR if tables and "x_m" in tables[0] else GEOGRAPHIC
    if not tables or any(set(table) != set(names) for table in tables):
        raise InputError(f"{key} must give x_m and y_m throughout, or latitude and longitude.")
    return {name: np.array([table[name] for table in tables]) for name in names}


def _listed(sites: tuple[GatewaySite, ...]) -> Sites:
    ids = [site.id or str(number + 1) for number, site in enumerate(sites)]
    if len(set(ids)) < len(ids):
        twice = next(name for name in ids if ids.count(name) > 1)
        raise InputError(f"gateways.sites has the id {twice} twice. Give each gateway its own.")
    own = {name: np.array([getattr(site, name) for site in sites], float) for name in _OWN_VALUES}
    own = {name: values for name, values in own.items() if not np.isnan(values).all()}
    return Sites(ids, coordinates("gateways.sites", sites) | own)


@lru_cache(maxsize=64)
def described_gateways(gateways: GatewaySettings) -> Sites:
    """The gateways that the scenario itself lists, or its grid."""
    if gateways.sites is not None:
        return _listed(gateways.sites)
    if gateways.count > 1 and gateways.spacing_m is None:
        raise InputError(f"gateways.count = {gateways.count} needs gateways.spacing_m.")
    return _hexagonal_grid(gateways.count, gateways.spacing_m or 0.0)
