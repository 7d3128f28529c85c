"""The view that a user's allocation gets. Each of its arrays is made only if it is read."""

import copy
from collections.abc import Mapping
from dataclasses import fields
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from mcengine_kernels.codes import LEAST_POWER_DBM, MOST_POWER_DBM, NO_SIGNAL_DB
from mcengine_kernels.jit import Struct
from mcengine_kernels.sampling.placement import Population, new_devices, place, place_once
from mcengine_kernels.sampling.survey import LinkSurvey, new_survey, survey_links

from ...policies.faults import did_you_mean
from ...policies.views import NetworkView
from ...radio import SFS
from ...radio.regions import REGIONS
from ...scenario.files.sites import numbered
from ...scenario.keys import dump
from ...scenario.point import Point
from ...scenario.schema import FIELDS
from ..inputs.arrays import device_column

_NAMES = [field.name for field in fields(NetworkView)]


def origin_of(point: Point) -> tuple[float, float]:
    """Return the network's centre in the user's coordinates. Degrees give way to metres from it."""
    anchor = point.layout.anchor
    return (0.0, 0.0) if anchor.geographic else anchor.centre


def most_power_dbm(point: Point) -> Any:
    """Return the most that a policy may let each device send, or one value for them all."""
    region = REGIONS.get(point.settings.radio.region)
    if region is None:
        return np.array([MOST_POWER_DBM])
    gains_dbi, sizes = point.devices.by_group("devices.antenna_gain_dbi")
    return device_column(np.minimum(region.eirp_dbm - gains_dbi, MOST_POWER_DBM), sizes, float)


def power_range_text(most_dbm: float) -> str:
    """Return the range of powers, as the end of "It must be ..."."""
    cause = "" if most_dbm == MOST_POWER_DBM else ", the most that this device may send"
    return f"from {LEAST_POWER_DBM:g} to {most_dbm:g}{cause}"


class FixedFacts:
    """These are the parts of the view that all of a point's placements share."""

    def __init__(self, point: Point, population: Population) -> None:
        self._point = point
        self.population = population
        self.origin_m = origin_of(point)
        self.placed = new_devices(population.device_count, located=True)
        self.place: Any = Struct(place.bind(population, self.placed))
        self.survey_inputs: Any = (Struct(population.link), Struct(self.placed))

    @cached_property
    def tx_power_dbm(self) -> Any:
        return self._point.devices.by_device("devices.tx_power_dbm")

    @cached_property
    def interval_s(self) -> Any:
        return self._point.devices.by_device("traffic.interval_s")

    @cached_property
    def payload_bytes(self) -> Any:
        return self._point.devices.by_device("traffic.payload_bytes").astype(np.int64)

    @cached_property
    def max_sf(self) -> Any:
        return self._point.traffic.allowed_top_sf[self.payload_bytes].astype(np.int64) + SFS[0]

    @cached_property
    def device_id(self) -> Any:
        devices = self._point.devices
        listed = list(devices.sites.ids) if devices.sites else []
        return np.array(listed + [str(number) for number in range(len(listed), devices.count)])

    @cached_property
    def device_class(self) -> Any:
        devices = self._point.devices
        return np.repeat(devices.class_names or numbered(1), devices.class_sizes)

    @cached_property
    def listed_sf(self) -> Any:
        return np.repeat(*self._point.devices.own_values("sf", 0)).astype(np.int64)

    @cached_property
    def airtime_s(self) -> Any:
        return self._point.traffic.airtime_us.T[self.payload_bytes] / 1e6

    @cached_property
    def threshold_dbm(self) -> Any:
        return self._point.receiver.coverage_db + self.noise_dbm

    @cached_property
    def gateway_x_m(self) -> Any:
        return self._point.layout.offsets_m(self._point.gateways)[0] + self.origin_m[0]

    @cached_property
    def gateway_y_m(self) -> Any:
        return self._point.layout.offsets_m(self._point.gateways)[1] + self.origin_m[1]

    @cached_property
    def sensitivity_dbm(self) -> Any:
        return np.array(self._point.settings.receiver.sensitivity_dbm, float)

    @cached_property
    def noise_dbm(self) -> float:
        return self._point.receiver.noise_dbm

    @cached_property
    def channels(self) -> int:
        return self._point.settings.radio.channels

    @cached_property
    def keys(self) -> Mapping[str, Any]:
        return dict.fromkeys(FIELDS) | dump(self._point.settings) | self._point.resolved


class _PlacementFacts:
    """These are the parts of the view that each placement draws anew."""

    def __init__(self, fixed: FixedFacts, seed_key: int, placement: int) -> None:
        self._fixed = fixed
        self._seed_key = seed_key
        self._placement = placement
        self._count = fixed.population.device_count

    @cached_property
    def _placed(self) -> Any:
        place_once(self._fixed.place, self._seed_key, self._placement, self._count)
        return self._fixed.placed

    def _new_survey(self, kept_gateways: int) -> LinkSurvey:
        survey = new_survey(len(self._placed.gains), kept_gateways)
        link, placed = self._fixed.survey_inputs
        survey_links(link, placed, self._seed_key, self._placement, survey)
        return survey

    @cached_property
    def _survey(self) -> LinkSurvey:
        return self._new_survey(kept_gateways=0)

    def _loss_db(self, gain_db: Any) -> Any:
        loss_db = -self._fixed.noise_dbm - gain_db.astype(float)
        return np.where(gain_db > NO_SIGNAL_DB / 2, loss_db, np.inf)

    @property
    def x_m(self) -> Any:
        return self._placed.x_m[: self._count].astype(float) + self._fixed.origin_m[0]

    @property
    def y_m(self) -> Any:
        return self._placed.y_m[: self._count].astype(float) + self._fixed.origin_m[1]

    @property
    def distance_m(self) -> Any:
        return self._survey.distance_m[: self._count].astype(float)

    @property
    def rx_power_dbm(self) -> Any:
        return self._fixed.tx_power_dbm - self._loss_db(self._survey.best_db[: self._count])

    @property
    def best_gateway(self) -> Any:
        has_link = self._survey.best_db[: self._count] > NO_SIGNAL_DB / 2
        return np.where(has_link, self._survey.best_gateway[: self._count], -1).astype(np.int64)

    @property
    def loss_db(self) -> Any:
        gateways = len(self._fixed.population.link.gateway_x_m)
        return self._loss_db(self._new_survey(gateways).gains_db)

    @property
    def scenario(self) -> Mapping[str, Any]:
        return MappingProxyType(copy.deepcopy(self._fixed.keys))

    @property
    def rng(self) -> np.random.Generator:
        # The key is a hash of the root seed and the seed's number.
        return np.random.default_rng([self._seed_key % 2**64, self._placement])


class LazyNetworkView(NetworkView):
    """Its arrays are the allocation's own copies, so changing one harms no later placement."""

    def __init__(self, fixed: FixedFacts, seed_key: int, placement: int) -> None:
        self._fixed = fixed
        self._drawn = _PlacementFacts(fixed, seed_key, placement)

    def __getattr__(self, name: str) -> Any:
        if name not in _NAMES:
            raise AttributeError(f"the view has no field {name}.{did_you_mean(name, _NAMES)}")
        if hasattr(_PlacementFacts, name):
            value = getattr(self._drawn, name)
        else:
            value = copy.copy(getattr(self._fixed, name))
        setattr(self, name, value)
        return value
