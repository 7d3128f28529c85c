"""How changes, as from `Scenario.replace` or `--set`, combine with the settings that were there."""

from collections.abc import Mapping
from pathlib import Path

from ...errors import warn
from ..keys import Flat
from ..schema import CASE
from .given import GivenSettings, displaced


def _unchanged(values: Flat, changes: GivenSettings) -> Flat:
    """Return those of the values that the changes neither name nor displace."""
    newly_set = [key for key, value in changes.values.items() if value is not None]
    kept = displaced(values, [*newly_set, *changes.axes])
    named = changes.values.keys() | changes.axes.keys()
    return {key: value for key, value in kept.items() if key not in named}


def _old_cases(old: GivenSettings, changes: GivenSettings) -> dict[str, Flat]:
    for key in sorted(changes.values.keys() & old.case_keys):
        warn(f"{key} is now the same in all cases, whose own values for it are not used.")
    cases = {}
    for name, values in old.cases.items():
        # A key that is now swept stays in its case, so that the clash is refused.
        clashing = {key: values[key] for key in changes.axes if key in values}
        cases[name] = _unchanged(values, changes) | clashing
    return cases


def _with_absolute_paths(values: Flat, folders: Mapping[str, Path]) -> Flat:
    """A new case names files from the working folder, where the scenario's own may not be."""
    values = dict(values)
    for key, folder in folders.items():
        # A data frame stands as a subclass of str, and is no path.
        if type(values.get(key)) is str and folder != Path.cwd():
            values[key] = str(Path(values[key]).expanduser().absolute())
    return values


def with_changes(
    old: GivenSettings, changes: GivenSettings, folders: Mapping[str, Path]
) -> GivenSettings:
    """Return the old settings with the changes. `folders` has the folder of each file's key."""
    if changes.mentions_cases:
        cases = {name: _with_absolute_paths(keys, folders) for name, keys in changes.cases.items()}
    else:
        cases = _old_cases(old, changes)
    kept_axes = {key: old.axes[key] for key in old.axes if key not in (*changes.values, CASE)}
    return GivenSettings(
        values=_unchanged(old.values, changes) | changes.values,
        axes=kept_axes | changes.axes,
        cases=cases,
    )
