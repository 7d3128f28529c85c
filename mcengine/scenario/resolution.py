"""From the settings that a user gave to the points that they make."""

import itertools
from collections.abc import Collection, Container
from typing import NamedTuple

from ..errors import InputError
from .checks.conflicts import check_conflicts
from .checks.idle_settings import idle_key_warnings, reportable_idle_keys
from .checks.policies import check_parameters_are_taken
from .files.scenario_files import ScenarioFiles
from .files.sites import described_gateways
from .keys import Flat, shown, with_presets
from .point import Point
from .point.idle_keys import IdleKey, idle_keys_of
from .point.placements import auto_placements
from .schema import CASE
from .sweep.given import GivenSettings


class ResolvedPoint(NamedTuple):
    point: Point
    idle_keys: dict[str, IdleKey]  # those that the user has set and should be told of


def resolve_point(
    given: GivenSettings, files: ScenarioFiles, swept: Flat, varied: Container[str] = ()
) -> ResolvedPoint:
    """Return the point with these swept values, or refuse it.

    `varied` holds the keys that the user is studying, and so must hear of if they are idle.
    """
    values = given.values_at(swept)
    settings = with_presets(values)
    device_sites = files.content(settings, "devices.file", values)

    idle = idle_keys_of(settings, device_sites, among=values)
    dropped = {key for key in idle if not idle[key].is_dormant}
    if dropped:
        settings = with_presets({key: values[key] for key in values if key not in dropped})

    gateways = files.content(settings, "gateways.file", values)
    point = Point(
        settings,
        gateways or described_gateways(settings.gateways),
        device_sites,
        area=files.content(settings, "devices.area", values),
        link_list=files.content(settings, "propagation.links_file", values),
        case=swept.get(CASE),
    )
    check_conflicts(point)
    if settings.run.placements == "auto":
        point = point.with_auto_placements(auto_placements(point))
    return ResolvedPoint(point, reportable_idle_keys(idle, values, device_sites, swept, varied))


def _varied_keys(given: GivenSettings, changed: Collection[str]) -> set[str]:
    varied = {*changed, *given.axes, *given.case_keys}
    # Where devices.added itself is varied, the keys of added devices may wait for some.
    return set() if "devices.added" in varied else varied


def _is_given_twice(point: Point, swept: Flat, earlier: Flat) -> bool:
    """Tell whether the user has repeated a point. Else idle keys have made two of them alike."""
    for key in swept:
        # "auto" may come to a number that the sweep holds too.
        is_telling = key in point.resolved and key != "run.placements"
        if not is_telling and swept[key] != earlier[key]:
            return False
    return True


def resolve_points(
    given: GivenSettings, files: ScenarioFiles, changed: Collection[str] = ()
) -> tuple[list[Point], list[str]]:
    """Return the different points of the sweep, and the warnings about idle keys.

    `changed` holds the keys that `Scenario.replace` or `--set` has just given.
    """
    varied = _varied_keys(given, changed)
    points = []
    swept_by_label: dict[str, Flat] = {}
    idle_by_combination = []
    for combination in itertools.product(*given.axes.values()):
        swept = dict(zip(given.axes, combination, strict=True))
        try:
            point, idle = resolve_point(given, files, swept, varied)
            label = point.label(given.axes)  # this refuses a value that a policy cannot take
        except InputError as error:
            if not given.cases:
                raise
            raise InputError(f"In the case {swept[CASE]}: {error}") from None
        idle_by_combination.append(idle)
        if label not in swept_by_label:
            points.append(point)
            swept_by_label[label] = swept
        elif _is_given_twice(point, swept, swept_by_label[label]):
            raise InputError(f"The sweep holds the point {shown(swept)} twice.")
    warnings = idle_key_warnings(idle_by_combination)
    check_parameters_are_taken(given.keys, points)
    return points, warnings
