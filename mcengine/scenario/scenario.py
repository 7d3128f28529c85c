"""The public `Scenario`: settings, a sweep, and the points that they make."""

import copy
import itertools
import math
import os
import tomllib
from collections.abc import Container, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..errors import InputError, note, warn
from ..readers.data_frames import FRAME_NAME, FrameTable
from ..readers.text import read_text
from .checks.conflicts import check_conflicts
from .checks.site_warnings import foreign_links_note
from .checks.warnings import scenario_warnings
from .files.input_files import SiteFile, read_input, site_file
from .files.sites import described_gateways
from .keys import (
    Flat,
    shown,
    with_presets,
)
from .point import Point, values_of
from .point.inputs import FileContent
from .point.placements import auto_placements, placements_setting, swept_placements
from .schema import CASE, FIELDS, FILE_KEYS, Settings
from .schema.feedback import idle_feedback_keys
from .schema.unused_keys import unused_keys
from .sweep.axes import check_size, displaced, swept_name
from .sweep.given import separate
from .toml_text import toml_of

_MAX_FILE_BYTES = 10_000_000


class Scenario:
    """What to simulate. Every key is optional, and the defaults are the paper's cell.

    Keys go by section or by dotted name, so these two are the same:

        Scenario(devices={"count": 1000}, sweep={"receiver.paths": [8, 16]})
        Scenario({"devices.count": 1000, "sweep": {"receiver": {"paths": [8, 16]}}})

    Raises `InputError` for a scenario that cannot be used.
    """

    def __init__(self, settings: Mapping[str, Any] | None = None, /, **sections: Any) -> None:
        self._start(*separate(settings, sections), dict.fromkeys(FILE_KEYS, Path.cwd()), {})

    @classmethod
    def from_file(
        cls,
        path: str | os.PathLike[str],
        settings: Mapping[str, Any] | None = None,
        /,
        **sections: Any,
    ) -> "Scenario":
        """Read TOML, with changes as in `replace`. Paths in the file are relative to it."""
        path = Path(path)
        text = read_text(path, _MAX_FILE_BYTES)
        try:
            given, axes, cases = separate(tomllib.loads(text), {})
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except (ValueError, RecursionError) as error:
            raise InputError(
                f"{path} is not valid TOML: {error}. Text needs quotes, decimals need a point, "
                "and a section or key may stand only once."
            ) from None
        unresolved = cls.__new__(cls)
        unresolved._given, unresolved._axes, unresolved._files = given, axes, {}
        unresolved._cases = cases or {}
        unresolved._folders = dict.fromkeys(FILE_KEYS, path.absolute().parent)
        return unresolved.replace(settings, **sections)

    def replace(self, settings: Mapping[str, Any] | None = None, /, **sections: Any) -> "Scenario":
        """A copy with these keys set or swept instead. `None` unsets a key.

        A key that is set leaves the sweep, and one that is swept loses its single value.
        One that is set leaves the cases too. New `cases` take the place of all the old.
        """
        given, axes, cases = separate(settings, sections)
        changed = given.keys() | axes.keys()
        newer = [key for key in changed if given.get(key) is not None or key in axes]

        def kept(keys: Flat) -> Flat:
            return {
                key: value for key, value in displaced(keys, newer).items() if key not in changed
            }

        folders = self._folders | {key: Path.cwd() for key in FILE_KEYS if key in changed}
        files = {name: sites for name, sites in self._files.items() if name.key not in changed}
        if cases is None:
            cases = {name: kept(keys) for name, keys in self._cases.items()}
            for name, keys in self._cases.items():
                cases[name] |= {key: keys[key] for key in axes if key in keys}  # to be refused
            for key in sorted(
                given.keys() & {key for keys in self._cases.values() for key in keys}
            ):
                warn(f"{key} is now the same in all cases, whose own values for it are not used.")
        else:  # their files are from the working folder, where the scenario's may not be
            cases = {
                name: {key: _from(folders.get(key), value) for key, value in keys.items()}
                for name, keys in cases.items()
            }
        kept_axes = {key: values for key, values in self._axes.items() if key not in (*given, CASE)}
        changed_copy = copy.copy(self)
        changed_copy._start(
            kept(self._given) | given, kept_axes | axes, cases, folders, files, changed
        )
        return changed_copy

    def __getitem__(self, key: str) -> Any:
        """A key's resolved value: None if it has none, and a list by point in a sweep."""
        values = [point.resolved.get(swept_name(key)) for point in self._points]
        return values if self._axes else values[0]

    __iter__ = None  # or Python would take __getitem__ to mean a sequence

    def __len__(self) -> int:
        """The number of points."""
        return len(self._points)

    def __repr__(self) -> str:
        more = {"sweep": {k: v for k, v in self._axes.items() if k != CASE}, "cases": self._cases}
        return f"Scenario({self._given | {name: keys for name, keys in more.items() if keys}})"

    def _start(
        self,
        given: Flat,
        axes: dict[str, list[Any]],
        cases: dict[str, Flat] | None,
        folders: dict[str, Path],
        files: dict[SiteFile, FileContent],
        changed: Iterable[str] = (),
    ) -> None:
        self._cases = cases or {}
        for name, keys in self._cases.items():
            for key in keys.keys() & axes.keys():
                raise InputError(f"{key} is swept, and also set in the case {name}. Keep one.")
        axes = {CASE: list(self._cases), **axes} if self._cases else axes
        check_size(axes)
        self._given, self._axes, self._folders, self._files = given, axes, folders, files
        self._points: list[Point] = []
        unused: dict[str, list[str]] = {}
        seen: dict[str, Flat] = {}
        # Keys may wait for added devices, but not one that is varied while there are none.
        varied = {*changed, *axes, *(key for keys in self._cases.values() for key in keys)}
        varied = set() if "devices.added" in varied else varied
        for values in itertools.product(*axes.values()):
            swept = dict(zip(axes, values, strict=True))
            try:
                point, reasons = self._resolve(swept, varied)
            except InputError as error:
                if not self._cases:
                    raise
                raise InputError(f"In the case {swept[CASE]}: {error}") from None
            for key, reason in reasons.items():
                unused.setdefault(key, []).append(reason)
            label = point.label(axes)
            telling = point.resolved.keys() - {"run.placements"}  # "auto" may equal a swept number
            if label not in seen:
                self._points.append(point)
                seen[label] = swept
            elif all(key in telling or swept[key] == seen[label][key] for key in axes):
                raise InputError(f"The sweep holds the point {shown(swept)} twice.")
        tolerated = idle_feedback_keys(point.settings, point.device_sites)
        combinations = math.prod(map(len, axes.values()))
        for key, causes in unused.items():
            if len(causes) == combinations and key not in tolerated:
                raise InputError(f"{key} has no effect, because {causes[0]}. Remove one of them.")
        self._warnings = [
            f"{key} has no effect, because {causes[0]}."
            if len(causes) == combinations
            else f"{key} has no effect at the points where {causes[0]}."
            for key, causes in unused.items()
        ]

    def _path(self, key: str, name: str) -> Path:
        return self._folders[key] / Path(name).expanduser()

    def _content(self, settings: Settings, key: str, given: Flat) -> Any:
        """What the key's file holds, or None if it is not set."""
        if not settings.get(key):
            return None
        file = site_file(settings, key)
        if file not in self._files:
            path, here = self._path(key, file.name), Path.cwd()
            sheet = given[key].sheet if isinstance(given[key], FrameTable) else None
            if sheet:
                path = Path(file.name)
            elif here in path.parents:
                path = path.relative_to(here)
            self._files[file] = read_input(path, file, sheet)
        return self._files[file]

    def _resolve(self, swept: Flat, varied: Container[str] = ()) -> tuple[Point, dict[str, str]]:
        """The point, and why any keys that the user gave have no effect on it."""
        own = self._cases.get(swept.get(CASE, ""), {})
        given = displaced(self._given, own) | own | swept
        given = {key: value for key, value in given.items() if value is not None and key != CASE}
        settings = with_presets(given)
        device_sites = self._content(settings, "devices.file", given)
        unused = unused_keys(settings, device_sites)
        reasons = {key: unused[key] for key in given if key in unused}
        if reasons:
            settings = with_presets({key: given[key] for key in given if key not in unused})
        point = Point(
            settings,
            self._content(settings, "gateways.file", given)
            or described_gateways(settings.gateways),
            device_sites,
            self._content(settings, "devices.area", given),
            self._content(settings, "propagation.links_file", given),
            case=swept.get(CASE),
        )
        check_conflicts(point)
        if settings.run.placements == "auto":
            point = point.with_auto_placements(auto_placements(point))
        if given.get("devices.added") == 0 and settings.devices.file:  # these keys wait for some
            always = unused_keys(with_presets(given | {"devices.added": 1}), device_sites)
            reasons = {key: why for key, why in reasons.items() if key in always or key in varied}
        # Zero and false ask for nothing, unless they switch something off.
        idle = idle_feedback_keys(settings, device_sites)
        return point, {
            key: why
            for key, why in reasons.items()
            if given[key] or key in swept or (key in idle and FIELDS[key].default is True)
        }


def _from(folder: Path | None, value: Any) -> Any:
    """A path from the working folder, for a key whose other paths are from this one."""
    is_path = folder not in (None, Path.cwd()) and type(value) is str
    return str(Path(value).expanduser().absolute()) if is_path else value


def points_of(scenario: Scenario) -> list[Point]:
    return scenario._points


def swept_keys_of(scenario: Scenario) -> list[str]:
    return list(scenario._axes)


def _sites_by_name(points: Sequence[Point]) -> dict[SiteFile, FileContent]:
    return {
        site_file(point.settings, key): sites
        for point in points
        for key, sites in point.files.items()
    }


def _shortest(points: Sequence[Point], swept_keys: Sequence[str]) -> Flat:
    given: Flat = {}
    for point in points:
        given |= point.stated
    if "run.placements" in given:
        given["run.placements"] = placements_setting(points)
    return {key: value for key, value in given.items() if key not in (*swept_keys, CASE)}


def scenario_of(points: Sequence[Point], swept_keys: Sequence[str]) -> Scenario:
    """The shortest scenario for stored points. It carries what their files held."""
    names = values_of(points, CASE) if CASE in swept_keys else []
    cases = {name: _shortest([p for p in points if p.case == name], swept_keys) for name in names}
    first, *others = cases.values() or [_shortest(points, swept_keys)]
    scenario = Scenario.__new__(Scenario)
    scenario._given = {k: v for k, v in first.items() if all(keys.get(k) == v for keys in others)}
    scenario._cases = {
        name: {k: v for k, v in keys.items() if k not in scenario._given}
        for name, keys in cases.items()
    }
    scenario._axes = {key: values_of(points, key) for key in swept_keys}
    if "run.placements" in swept_keys:
        scenario._axes["run.placements"] = swept_placements(points, swept_keys)
    scenario._folders = dict.fromkeys(FILE_KEYS, Path.cwd())
    scenario._files, scenario._points, scenario._warnings = _sites_by_name(points), list(points), []
    return scenario


def rebased(scenario: Scenario, point: Point, swept_keys: Sequence[str]) -> Point:
    """What the scenario would make of this point's swept values."""
    stored = {
        name: sites for name, sites in _sites_by_name([point]).items() if name.key in swept_keys
    }
    probe = copy.copy(scenario)
    probe._files = scenario._files | stored
    return probe._resolve(point.values(swept_keys))[0]


def given_keys_of(scenario: Scenario) -> list[str]:
    parts = (scenario._given | scenario._axes, *scenario._cases.values())
    given = (key for part in parts for key, value in part.items() if value is not None)
    return [key for key in dict.fromkeys(given) if key != CASE]


def given_values_of(scenario: Scenario) -> Flat:
    """Without the sweep."""
    return dict(scenario._given)


def paths_by_key(scenario: Scenario) -> dict[str, Path]:
    return {
        key: scenario._path(key, name) for key in FILE_KEYS if (name := scenario._given.get(key))
    }


def with_default(scenario: Scenario, key: str, value: Any) -> Scenario:
    return scenario if key in given_keys_of(scenario) else scenario.replace({key: value})


def scenario_text(scenario: Scenario) -> str:
    """As TOML. For a result's scenario that is only what differs from the defaults and presets."""
    text, auto = (
        toml_of(scenario._given, scenario._axes, scenario._cases),
        scenario._given.get("run.placements") == "auto",
    )
    if any(file.name.startswith(FRAME_NAME) for file in scenario._files):
        text = "# It had a data frame in place of a file. Name a file there to run it.\n" + text
    if auto and any(point.placements != auto_placements(point) for point in scenario._points):
        text = (
            '# Some points had other placements than "auto" gives: a repeat agrees '
            "within its interval.\n"
        ) + text
    return text


def input_paths(scenario: Scenario) -> list[Path]:
    return [scenario._path(file.key, file.name) for file in scenario._files]


def issue_warnings(scenario: Scenario, siting: bool = False) -> None:
    for warning in scenario._warnings + scenario_warnings(
        scenario._points, swept_keys_of(scenario), siting
    ):
        warn(warning)
    for text in dict.fromkeys(filter(None, map(foreign_links_note, scenario._points))):
        note(text)
