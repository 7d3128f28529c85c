"""Settings as a user gives them, in any nesting, sorted into values, a sweep and cases."""

from collections.abc import Mapping
from typing import Any

from ...errors import InputError, warn
from ..files.input_files import name_data_frames
from ..keys import Flat, flatten, plain, shown
from ..schema.field_types import fold
from .axes import read_cases, read_sweep
from .loss_function import sample_functions


def separate(
    settings: Mapping[str, Any] | None, sections: Mapping[str, Any]
) -> tuple[Flat, dict[str, list[Any]], dict[str, Flat] | None]:
    """The single values, the sweep, and the cases if any are given."""
    if not isinstance(settings, Mapping | None):
        raise InputError("Settings must be a dictionary. To read a file, use Scenario.from_file.")
    given: Flat = {}
    axes: dict[str, list[Any]] = {}
    cases = None
    for source in (settings or {}, sections):
        for name, value in source.items():
            if fold(str(name)) == "sweep":
                axes |= name_data_frames(read_sweep(value))
            elif fold(str(name)) == "cases":
                cases = {
                    case: name_data_frames(keys) for case, keys in read_cases(value or {}).items()
                }
        keys = flatten(
            {
                str(name): v
                for name, v in source.items()
                if fold(str(name)) not in ("sweep", "cases")
            }
        )
        given |= name_data_frames({key: plain(value) for key, value in keys.items()})
    for each, swept in ((given, axes), *((keys, {}) for keys in (cases or {}).values())):
        sample_functions(each, swept)
    for key in given.keys() & axes.keys():
        warn(f"{key} is swept, so its single value {shown(given.pop(key))} is not used.")
    return given, axes, cases
