"""Whether stored results and a scenario may share an archive, and which points it then holds."""

from collections.abc import Sequence
from dataclasses import replace

from ..errors import InputError, warn
from ..readers.sheet import are_row_numbers
from ..scenario.files.sites import Sites
from ..scenario.keys import shown
from ..scenario.point import Point
from ..scenario.scenario import Scenario, points_of, rebased, swept_keys_of
from ..scenario.schema import CASE, EFFORT_KEYS, FIELDS, FILE_KEYS
from ..scenario.sweep.subsets import point_text
from .store import Contents


def _differences(stored: Point, wanted: Point, ignored: Sequence[str]) -> list[str]:
    def spell(point: Point, key: str) -> str:
        return shown(point.identity[key]) if key in point.identity else "unset"

    return [
        f"{key} ({spell(stored, key)} against {spell(wanted, key)})"
        for key in FIELDS
        if key not in ignored and stored.identity.get(key) != wanted.identity.get(key)
    ]


def with_distinct_file_names(
    points: Sequence[Point], keys: Sequence[str], newest: Sequence[Point]
) -> list[Point]:
    """Where a swept file was edited between runs, its older contents get a hash in their name."""
    points = list(points)
    for key in set(keys) & set(FILE_KEYS):
        current = {p.resolved[key]: p.identity[key] for p in (*points, *newest) if key in p.files}
        for at, point in enumerate(points):
            if (
                key in point.files
                and (content := point.identity[key]) != current[name := point.resolved[key]]
            ):
                points[at] = point.with_setting(key, f"{name} ({content.split()[1][:6]})")
    return points


def _with_stored_ids(point: Point, numbered: Sequence[Sites]) -> Point:
    """The same sites, stored with mere row numbers for ids, go on under those."""

    def stored(sites: Sites) -> Sites:
        twin = next(
            (each for each in numbered if each.has_columns_of(sites, but=point.idle_columns)), sites
        )
        return sites if twin.ids == sites.ids else replace(sites, ids=twin.ids)

    gateways = stored(point.gateways) if "gateways.file" in point.files else point.gateways
    devices = point.device_sites and stored(point.device_sites)
    if point.link_list or (gateways is point.gateways and devices is point.device_sites):
        return point
    return replace(point, gateways=gateways, device_sites=devices)


def as_stored(points: Sequence[Point], stored: Sequence[Point]) -> list[Point]:
    lists = {sites.digest: sites for point in stored for sites in point.files.values()}
    numbered = [
        sites for sites in lists.values() if isinstance(sites, Sites) and are_row_numbers(sites.ids)
    ]
    known = (all(sites.digest in lists for sites in point.files.values()) for point in points)
    return [
        p if is_known else _with_stored_ids(p, numbered)
        for p, is_known in zip(points, known, strict=True)
    ]


def joint_contents(
    stored: Contents, scenario: Scenario, model_version: int, refusal: str
) -> Contents:
    """All points of both, each once and with the scenario's effort.

    They may differ in swept values and in effort only. `refusal` words the error around the
    differences, which it takes at `{}`.
    """
    before, _, after = refusal.rpartition("{}")
    if stored.model_version != model_version:
        raise InputError(
            f"{before}the model and random streams (version {stored.model_version}, from mcengine "
            f"{stored.code_version}, against version {model_version}){after}"
        )
    if (CASE in stored.swept_keys) != (CASE in swept_keys_of(scenario)):
        raise InputError(f"{before}having cases, which only one of them does{after}")
    cases = {point.case for point in points_of(scenario)}
    keys = list(dict.fromkeys([*swept_keys_of(scenario), *stored.swept_keys]))
    wanted = {point.label(keys): point for point in as_stored(points_of(scenario), stored.points)}
    for point in stored.points:
        if point.case not in cases:  # it has all its own keys, and stays as it is
            continue
        label, ignored = point.label(keys), [*EFFORT_KEYS, *keys]
        if label not in wanted:  # nothing is pooled with it, and what it estimates is the same
            ignored.append("run.placements")
        elif wanted[label].placements_are_auto:
            wanted[label] = wanted[label].with_auto_placements(point.placements)
        try:
            counterpart = (
                wanted.get(label) or as_stored([rebased(scenario, point, keys)], [point])[0]
            )
        except InputError:
            counterpart = points_of(scenario)[0]
        if differences := _differences(point, counterpart, ignored):
            where = f" at {point_text(point, keys)}" * (bool(keys) and label in wanted)
            only = len(differences) == 1 and differences[0].startswith("run.placements")
            remedy = ', which a run with run.placements = "auto" would take from the archive' * only
            raise InputError(
                before
                + ", ".join(differences)
                + where * (only or point.case is not None)
                + remedy
                + after
            )
    kept = {point.label(keys): point for point in stored.points}
    # An extended sweep takes the order that it would have had from the start.
    points = wanted if wanted.keys() >= kept.keys() else kept | wanted
    named = with_distinct_file_names(list(points.values()), keys, list(wanted.values()))
    for label, point in zip(points, named, strict=True):
        if point is not points[label]:
            warn(
                "A swept file has changed, so the points of its earlier content are now called "
                f"{point_text(point, [key for key in keys if key in FILE_KEYS])}."
            )
    return Contents(named, keys, model_version)


def point_indices(points: Sequence[Point], contents: Contents) -> list[int]:
    """Where these points stand in the contents."""
    index = {point.label(contents.swept_keys): at for at, point in enumerate(contents.points)}
    return [index[point.label(contents.swept_keys)] for point in as_stored(points, contents.points)]
