"""The public `Scenario`, and the functions by which the rest of mcengine looks into one."""

import copy
import os
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..errors import note, warn
from .checks.site_warnings import foreign_links_note
from .checks.warnings import scenario_warnings
from .files.scenario_files import ScenarioFiles
from .keys import Flat
from .point import Point
from .point.placements import auto_placements
from .recovery import recovered_settings, stored_files
from .resolution import resolve_point, resolve_points
from .schema import CASE, FILE_KEYS, POLICY_KINDS
from .schema.policy_values import PolicyName, file_and_function
from .sweep.axes import swept_name
from .sweep.changes import with_changes
from .sweep.given import GivenSettings, read_toml, separate
from .sweep.policy_functions import with_distinct_policy_names, with_loaded_policies
from .toml_text import toml_of


class Scenario:
    """What to simulate. Every key is optional, and the defaults are the paper's cell.

    A scenario is checked when it is made, and never changes. `mcengine init` lists all keys.

    Parameters
    ----------
    settings : mapping, optional
        Values by dotted key, as in ``{"devices.count": 1000}``, by section, or both. The entry
        ``sweep`` gives keys a list or a range of values, all of which are crossed. The entry
        ``cases`` names sets of keys that vary together. Paths are from the working folder.
        A key that takes a policy also takes a function, which is copied as it is at this moment.
    **sections
        More of the same, as in ``devices={"count": 1000}``. These win over `settings`.

    Raises
    ------
    InputError
        If a key is unknown or has no effect, a value is out of range, keys do not go together,
        or a file cannot be read.

    Examples
    --------
    These two are the same:

    >>> mcengine.Scenario(devices={"count": 1000}, sweep={"receiver.paths": [8, 16]})
    Scenario({'devices.count': 1000, 'sweep': {'receiver.paths': [8, 16]}})
    >>> mcengine.Scenario({"devices.count": 1000, "sweep": {"receiver": {"paths": [8, 16]}}})
    Scenario({'devices.count': 1000, 'sweep': {'receiver.paths': [8, 16]}})
    """

    def __init__(self, settings: Mapping[str, Any] | None = None, /, **sections: Any) -> None:
        self._resolve(separate(settings, sections), ScenarioFiles.from_folder(Path.cwd()))

    def _resolve(
        self, given: GivenSettings, files: ScenarioFiles, changed: Collection[str] = ()
    ) -> None:
        given = with_loaded_policies(given, files.policy_folder)
        self._given = with_distinct_policy_names(given).with_case_axis()
        self._files = files
        self._points, self._idle_key_warnings = resolve_points(self._given, files, changed)

    @classmethod
    def from_file(
        cls,
        path: str | os.PathLike[str],
        settings: Mapping[str, Any] | None = None,
        /,
        **sections: Any,
    ) -> "Scenario":
        """Read a scenario from a TOML file.

        Parameters
        ----------
        path : str or path-like
            The file. Paths that stand in it are from its own folder.
        settings : mapping, optional
            Changes to the file's keys, as for `replace`.
        **sections
            More changes, by section.

        Returns
        -------
        Scenario
            The file's scenario with the changes.

        Raises
        ------
        InputError
            If the file cannot be read or is not TOML, or the scenario cannot be used.

        Examples
        --------
        >>> with open("cell.toml", "w") as file:
        ...     print("devices.count = 1000", file=file)
        >>> mcengine.Scenario.from_file("cell.toml", receiver={"paths": 16})
        Scenario({'devices.count': 1000, 'receiver.paths': 16})
        """
        path = Path(path)
        # The file alone is not checked, since the changes may be what makes it valid.
        unchecked = cls.__new__(cls)
        unchecked._given = read_toml(path)
        unchecked._files = ScenarioFiles.from_folder(path.absolute().parent)
        return unchecked.replace(settings, **sections)

    def replace(self, settings: Mapping[str, Any] | None = None, /, **sections: Any) -> "Scenario":
        """Return a copy in which these keys are set or swept instead.

        A key that is set leaves the sweep and the cases, and one that is swept loses its single
        value. New ``cases`` take the place of all the old.

        Parameters
        ----------
        settings : mapping, optional
            The changes, in any form that `Scenario` takes. ``None`` unsets a key.
        **sections
            More changes, by section.

        Returns
        -------
        Scenario
            The changed copy. This scenario stays as it is.

        Raises
        ------
        InputError
            If the changed scenario cannot be used.

        Examples
        --------
        >>> swept = mcengine.Scenario(receiver={"paths": 16}, sweep={"devices.count": [10, 20]})
        >>> swept.replace({"devices.count": 50, "receiver.paths": None})["receiver.paths"]
        8
        """
        changes = with_loaded_policies(separate(settings, sections), Path.cwd())
        changed_keys = changes.values.keys() | changes.axes.keys()
        files = self._files.without(changed_keys)
        changed = copy.copy(self)
        changed._resolve(with_changes(self._given, changes, files.folders), files, changed_keys)
        return changed

    def __getitem__(self, key: str) -> Any:
        """Return a key's value, after defaults and presets.

        Parameters
        ----------
        key : str
            A dotted key, or ``"case"`` for the name of the case.

        Returns
        -------
        object
            The value, or ``None`` if the key is unset or does not apply. With a sweep or cases it
            is a list that has a value for each point.

        Raises
        ------
        InputError
            If the key is unknown.

        Examples
        --------
        >>> mcengine.Scenario(radio={"region": "EU868"})["traffic.duty_cycle"]
        0.01
        >>> mcengine.Scenario(sweep={"devices.count": [10, 20]})["receiver.paths"]
        [8, 8]
        """
        key = swept_name(key)
        values = [point.resolved.get(key) for point in self._points]
        return values if self._given.axes else values[0]

    __iter__ = None  # or Python would take __getitem__ to mean a sequence

    def __len__(self) -> int:
        """Return the number of points.

        Returns
        -------
        int
            1 without a sweep. Points that differ only in keys without effect count as one.

        Examples
        --------
        >>> len(mcengine.Scenario(sweep={"devices.count": [10, 20], "receiver.paths": [4, 8, 16]}))
        6
        """
        return len(self._points)

    def __repr__(self) -> str:
        settings = dict(self._given.values)
        sweep = {key: values for key, values in self._given.axes.items() if key != CASE}
        if sweep:
            settings["sweep"] = sweep
        if self._given.cases:
            settings["cases"] = self._given.cases
        return f"Scenario({settings})"


def points_of(scenario: Scenario) -> list[Point]:
    """Return the points, in the order of the sweep."""
    return scenario._points


def swept_keys_of(scenario: Scenario) -> list[str]:
    """Return the swept keys. `CASE` is among them if there are cases."""
    return list(scenario._given.axes)


def given_keys_of(scenario: Scenario) -> list[str]:
    """Return the keys that the user has set, swept or named in a case."""
    return scenario._given.keys


def given_values_of(scenario: Scenario) -> Flat:
    """Return the single values that the user has set, without the sweep and the cases."""
    return dict(scenario._given.values)


def paths_by_key(scenario: Scenario) -> dict[str, Path]:
    """Return the path of each file that a single value names."""
    names = scenario._given.values
    return {key: scenario._files.path(key, names[key]) for key in FILE_KEYS if names.get(key)}


def input_paths(scenario: Scenario) -> list[Path]:
    """Return the paths of all files that the points have read."""
    paths = [scenario._files.path(file.key, file.name) for file in scenario._files.contents]
    return paths + [name.path for name in _policy_names(scenario) if name.path]


def _policy_names(scenario: Scenario) -> list[PolicyName]:
    values = [point.settings.get(key) for point in scenario._points for key in POLICY_KINDS]
    return list(dict.fromkeys(value for value in values if isinstance(value, PolicyName)))


def with_default(scenario: Scenario, key: str, value: Any) -> Scenario:
    """Return the scenario with this value, unless the user has given the key."""
    return scenario if key in given_keys_of(scenario) else scenario.replace({key: value})


def scenario_of(points: Sequence[Point], swept_keys: Sequence[str]) -> Scenario:
    """Return the shortest scenario for stored points. It carries what their files held."""
    scenario = Scenario.__new__(Scenario)
    scenario._given = recovered_settings(points, swept_keys)
    scenario._files = ScenarioFiles.from_folder(Path.cwd()).with_contents(stored_files(points))
    scenario._points = list(points)
    scenario._idle_key_warnings = []
    return scenario


def rebased(scenario: Scenario, point: Point, swept_keys: Sequence[str]) -> Point:
    """Return what the scenario would make of a stored point's swept values."""
    contents = stored_files([point])
    swept_contents = {file: contents[file] for file in contents if file.key in swept_keys}
    files = scenario._files.with_contents(swept_contents)
    swept_values = point.with_policies(point.values(swept_keys))
    return resolve_point(scenario._given, files, swept_values).point


def scenario_text(scenario: Scenario) -> str:
    """Return it as TOML. For a result's scenario that is only what differs from the defaults."""
    given = scenario._given
    remarks = []
    is_auto = given.values.get("run.placements") == "auto"
    if is_auto and any(point.placements != auto_placements(point) for point in scenario._points):
        remarks.append(
            '# Some points had other placements than "auto" gives: a repeat agrees '
            "within its interval.\n"
        )
    if scenario._files.has_data_frames:
        remarks.append("# It had a data frame in place of a file. Name a file there to run it.\n")
    if not all(map(file_and_function, _policy_names(scenario))):
        remarks.append(
            '# It had a Python function as a policy. Put "file.py:function" there to run it.\n'
        )
    return "".join(remarks) + toml_of(given.values, given.axes, given.cases)


def issue_warnings(scenario: Scenario, siting: bool = False) -> None:
    """Warn of all that can be told without a run. For `siting`, gateways are only candidates."""
    of_points = scenario_warnings(scenario._points, swept_keys_of(scenario), siting)
    for warning in scenario._idle_key_warnings + of_points:
        warn(warning)
    for text in dict.fromkeys(map(foreign_links_note, scenario._points)):
        if text:
            note(text)
