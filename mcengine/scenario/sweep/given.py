"""Settings as a user gives them, in any nesting, sorted into single values, a sweep and cases."""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from ...errors import InputError, warn
from ...readers.text import read_text
from ..files.input_files import name_data_frames
from ..keys import Flat, flatten, plain, shown
from ..schema import CASE
from ..schema.field_types import fold
from .axes import check_size, read_cases, read_sweep
from .loss_function import sample_functions

_MAX_FILE_BYTES = 10_000_000
_ALTERNATIVES = {"run.frames": "run.duration_s", "run.duration_s": "run.frames"}


@dataclass(frozen=True)
class GivenSettings:
    """GivenSettings hold what a user wrote, by dotted key. The values are not yet validated."""

    values: Flat  # None unsets a key
    axes: dict[str, list[Any]]  # the values of each swept key
    cases: dict[str, Flat]  # by name
    mentions_cases: bool = False  # as a change, it replaces the cases, even with none

    @property
    def case_keys(self) -> set[str]:
        """Return the keys that stand in any case."""
        return {key for values in self.cases.values() for key in values}

    @property
    def keys(self) -> list[str]:
        """Return each key that is set, swept, or set in a case."""
        keys = []
        for values in (self.values | self.axes, *self.cases.values()):
            keys += [key for key, value in values.items() if value is not None and key != CASE]
        return list(dict.fromkeys(keys))

    def with_case_axis(self) -> Self:
        """Return them with the cases as the sweep's first axis, or refuse the sweep."""
        for name, values in self.cases.items():
            for key in values:
                if key in self.axes:
                    raise InputError(f"{key} is swept, and also set in the case {name}. Keep one.")
        axes = {CASE: list(self.cases), **self.axes} if self.cases else self.axes
        check_size(axes)
        return replace(self, axes=axes)

    def values_at(self, swept: Flat) -> Flat:
        """Return all that is set at the point with these swept values."""
        of_case = self.cases.get(swept.get(CASE, ""), {})
        values = displaced(self.values, of_case) | of_case | swept
        return {key: value for key, value in values.items() if value is not None and key != CASE}


def displaced(values: Flat, newer_keys: Iterable[str]) -> Flat:
    """Return the values without those that a newer key displaces, as a duration does frames."""
    gone = {_ALTERNATIVES.get(key) for key in newer_keys}
    return {key: value for key, value in values.items() if key not in gone}


def separate(settings: Mapping[str, Any] | None, sections: Mapping[str, Any]) -> GivenSettings:
    """Sort the arguments of `Scenario` into single values, a sweep and cases."""
    if not isinstance(settings, Mapping | None):
        raise InputError("Settings must be a dictionary. To read a file, use Scenario.from_file.")
    values: Flat = {}
    axes: dict[str, list[Any]] = {}
    cases: dict[str, Flat] = {}
    mentions_cases = False
    for source in (settings or {}, sections):
        singles = {}
        for name, entry in source.items():
            if fold(str(name)) == "sweep":
                axes |= name_data_frames(read_sweep(entry))
            elif fold(str(name)) == "cases":
                found = read_cases(entry or {})
                cases = {case: name_data_frames(keys) for case, keys in found.items()}
                mentions_cases = True
            else:
                singles[str(name)] = entry
        values |= name_data_frames({key: plain(value) for key, value in flatten(singles).items()})

    sample_functions(values, axes)
    for of_case in cases.values():
        sample_functions(of_case, {})
    for key in axes:
        if key in values:
            unused = values.pop(key)
            warn(f"{key} is swept, so its single value {shown(unused)} is not used.")
    return GivenSettings(values, axes, cases, mentions_cases)


def read_toml(path: Path) -> GivenSettings:
    """Read a scenario file."""
    text = read_text(path, _MAX_FILE_BYTES)
    try:
        return separate(tomllib.loads(text), {})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text needs quotes, decimals need a point, "
            "and a section or key may stand only once."
        ) from None
