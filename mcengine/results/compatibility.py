"""Decide whether a scenario may share an archive with stored results, and join their points.

They may differ in swept values, and in effort: the keys that say how much to compute.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..errors import InputError, warn
from ..readers.sheet import are_row_numbers
from ..scenario.checks.policies import taken_parameter_keys
from ..scenario.files.sites import Sites
from ..scenario.keys import shown
from ..scenario.point import Point
from ..scenario.scenario import Scenario, points_of, rebased, swept_keys_of
from ..scenario.schema import CASE, EFFORT_KEYS, FIELDS, FILE_KEYS, POLICY_KINDS
from ..scenario.schema.parameters import parameter_keys
from ..scenario.sweep.subsets import point_text
from .policy_versions import changed_policy_text, with_newest_policy_names
from .store import Contents

# It takes a phrase that names the differences, and returns the error to raise.
Refusal = Callable[[str], InputError]

_DIGEST_CHARACTERS = 6  # that stand after the name of a file whose content has changed


def with_distinct_file_names(
    points: Sequence[Point], keys: Sequence[str], newest: Sequence[Point]
) -> list[Point]:
    """Return the points, with a hash after the name of each swept file that has since changed.

    `keys` are the swept keys. A name stays with the content that it has in the `newest` points.
    """
    named = list(points)
    for key in set(keys) & set(FILE_KEYS):
        current_content = {}
        for point in (*named, *newest):
            if key in point.files:
                current_content[point.resolved[key]] = point.identity[key]
        for index, point in enumerate(named):
            if key not in point.files:
                continue
            name = point.resolved[key]
            content = point.identity[key]  # the word "content", and a digest
            if content != current_content[name]:
                digest = content.split()[1][:_DIGEST_CHARACTERS]
                named[index] = point.with_setting(key, f"{name} ({digest})")
    return named


def _with_stored_ids(point: Point, numbered_lists: Sequence[Sites]) -> Point:
    """Give the point's sites row numbers for ids, if the same sites are stored under those."""
    if point.link_list:  # its links name the sites by their ids
        return point

    def renumbered(sites: Sites) -> Sites:
        for stored in numbered_lists:
            if stored.has_columns_of(sites, but=point.idle_columns):
                return sites if stored.ids == sites.ids else replace(sites, ids=stored.ids)
        return sites

    gateways = renumbered(point.gateways) if "gateways.file" in point.files else point.gateways
    devices = renumbered(point.device_sites) if point.device_sites else None
    if gateways is point.gateways and devices is point.device_sites:
        return point
    return replace(point, gateways=gateways, device_sites=devices)


def _as_stored(points: Sequence[Point], stored: Sequence[Point]) -> list[Point]:
    """Return the points with the site ids that the stored points have for the same sites."""
    stored_files = {}
    for point in stored:
        for content in point.files.values():
            stored_files[content.digest] = content
    numbered_lists = [
        content
        for content in stored_files.values()
        if isinstance(content, Sites) and are_row_numbers(content.ids)
    ]
    matched = []
    for point in points:
        is_known = all(content.digest in stored_files for content in point.files.values())
        matched.append(point if is_known else _with_stored_ids(point, numbered_lists))
    return matched


def _differing_keys(stored: Point, wanted: Point, ignored: Sequence[str]) -> list[str]:
    if "rx_time_s" not in stored.settings.energy.model_fields_set:
        # Release 1.1 left it out where feedback was asked for but came to no device. It changes no
        # counter, so the scenario's value may take its place.
        ignored = [*ignored, "energy.rx_time_s"]
    keys = list(FIELDS)
    if all(stored.identity.get(key) == wanted.identity.get(key) for key in POLICY_KINDS):
        keys += parameter_keys(stored.identity, wanted.identity)
    return [
        key
        for key in keys
        if key not in ignored and stored.identity.get(key) != wanted.identity.get(key)
    ]


def _difference_text(stored: Point, wanted: Point, key: str) -> str:
    def value_text(point: Point) -> str:
        if key in point.policies_by_key:
            return shown(point.resolved[key])
        return shown(point.identity[key]) if key in point.identity else "unset"

    return f"{key} ({value_text(stored)} against {value_text(wanted)})"


def _check_shared_point(
    stored: Point, wanted: Point, swept_keys: Sequence[str], refusal: Refusal
) -> None:
    """Check a stored point that the scenario has too, so that their seeds would be pooled."""
    differing = _differing_keys(stored, wanted, [*EFFORT_KEYS, *swept_keys])
    if not differing:
        return
    text = ", ".join(_difference_text(stored, wanted, key) for key in differing)
    only_placements = differing == ["run.placements"]
    if swept_keys and (only_placements or stored.case is not None):
        text += f" at {point_text(stored, swept_keys)}"
    if only_placements:
        text += ', which a run with run.placements = "auto" would take from the archive'
    raise refusal(text)


def _check_unshared_point(
    stored: Point, scenario: Scenario, swept_keys: Sequence[str], refusal: Refusal
) -> None:
    """Check a stored point against what the scenario would make of its swept values."""
    try:
        (counterpart,) = _as_stored([rebased(scenario, stored, swept_keys)], [stored])
    except InputError:
        counterpart = points_of(scenario)[0]
    # Nothing is pooled with this point, and what it estimates does not depend on the placements.
    ignored = [*EFFORT_KEYS, *swept_keys, "run.placements"]
    # The scenario could not state a parameter that only the stored point's policy takes.
    taken = taken_parameter_keys(points_of(scenario))
    ignored += [key for key in parameter_keys(stored.resolved) if key not in taken]
    differing = _differing_keys(stored, counterpart, ignored)
    if differing:
        raise refusal(", ".join(_difference_text(stored, counterpart, key) for key in differing))


def _check_same_kind(
    stored: Contents, scenario: Scenario, model_version: int, refusal: Refusal
) -> None:
    if stored.model_version != model_version:
        raise refusal(
            f"the model and random streams (version {stored.model_version}, from mcengine "
            f"{stored.code_version}, against version {model_version})"
        )
    if (CASE in stored.swept_keys) != (CASE in swept_keys_of(scenario)):
        raise refusal("having cases, which only one of them does")
    changed_policy = changed_policy_text(stored.points, points_of(scenario))
    if changed_policy:
        raise refusal(changed_policy)


def _rename_changed_files(
    points: Sequence[Point], swept_keys: Sequence[str], newest: Sequence[Point]
) -> list[Point]:
    """Do as `with_distinct_file_names` does, and warn of each point that gets another name."""
    named = with_distinct_file_names(points, swept_keys, newest)
    file_keys = [key for key in swept_keys if key in FILE_KEYS]
    for before, after in zip(points, named, strict=True):
        if after is not before:
            warn(
                "A swept file has changed, so the points of its earlier content are now called "
                f"{point_text(after, file_keys)}."
            )
    return named


def joint_contents(
    stored: Contents, scenario: Scenario, model_version: int, refusal: Refusal
) -> Contents:
    """Return the points of both, each once. A point that both have gets the scenario's effort.

    `model_version` is that of the scenario's results. If the two may not share an archive, this
    raises the error that `refusal` makes.
    """
    _check_same_kind(stored, scenario, model_version, refusal)
    swept_keys = list(dict.fromkeys([*swept_keys_of(scenario), *stored.swept_keys]))
    wanted_cases = {point.case for point in points_of(scenario)}
    wanted = {
        point.label(swept_keys): point for point in _as_stored(points_of(scenario), stored.points)
    }
    for point in stored.points:
        if point.case not in wanted_cases:  # it has all its own keys, and stays as it is
            continue
        label = point.label(swept_keys)
        if label not in wanted:
            _check_unshared_point(point, scenario, swept_keys, refusal)
            continue
        if wanted[label].placements_are_auto:
            wanted[label] = wanted[label].with_auto_placements(point.placements)
        _check_shared_point(point, wanted[label], swept_keys, refusal)

    kept = {point.label(swept_keys): point for point in stored.points}
    # An extended sweep takes the order that it would have had from the start.
    is_extension = wanted.keys() >= kept.keys()
    joint = wanted if is_extension else kept | wanted
    points = _rename_changed_files(list(joint.values()), swept_keys, list(wanted.values()))
    points = with_newest_policy_names(points, list(wanted.values()))
    return Contents(points, swept_keys, model_version)


def point_indices(points: Sequence[Point], contents: Contents) -> list[int]:
    """Return the index that each of these points has in the contents."""
    swept_keys = contents.swept_keys
    indices = {point.label(swept_keys): index for index, point in enumerate(contents.points)}
    return [indices[point.label(swept_keys)] for point in _as_stored(points, contents.points)]
