"""The axes of a sweep: for each key a list of values or a range, and the named cases."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...errors import InputError
from ...readers.text import is_storable
from ..keys import Flat, flatten, known_key, plain, shown, validate
from ..schema import CASE
from ..schema.field_types import fold

MAX_POINTS = 10_000
_RANGE_FORM = '{ from = 1000, to = 20000, points = 5 }, with scale = "log" if wanted, or a step'
_STEP_ROUNDING = 1e-9  # so that steps of 0.1 reach 0.3


def _takes_whole_numbers(key: str, example: float) -> bool:
    return isinstance(validate({key: example}).get(key), int)


def _is_range(numbers: dict[str, Any], scale: str) -> bool:
    """Tell whether a table, apart from its scale, has the form of a range."""
    if not all(type(number) in (int, float) and abs(number) < 1e300 for number in numbers.values()):
        return False
    if set(numbers) == {"from", "to", "points"}:
        return scale in ("linear", "log")
    return set(numbers) == {"from", "to", "step"} and scale == "linear"


def _points_by_step(key: str, first: float, last: float, step: float) -> int:
    if step == 0 or (last - first) / step < 0:
        raise InputError(f"The step of {key} never leads from {first:g} to {last:g}.")
    steps = min((last - first) / step, MAX_POINTS)
    return math.floor(steps + _STEP_ROUNDING) + 1


def _expand_range(key: str, table: dict[str, Any]) -> list[float]:
    numbers = {name: value for name, value in table.items() if name != "scale"}
    scale = fold(str(table.get("scale", "linear")))
    if not _is_range(numbers, scale):
        raise InputError(f"The range of {key} must look like {_RANGE_FORM}.")
    first, last = float(numbers["from"]), float(numbers["to"])
    if "step" in numbers:
        points = _points_by_step(key, first, last, numbers["step"])
        last = first + (points - 1) * numbers["step"]
    else:
        points = numbers["points"]
    if points != int(points) or not 1 <= points <= MAX_POINTS:
        raise InputError(f"The range of {key} must have from 1 to {MAX_POINTS:,} points.")

    if scale == "linear":
        values = np.linspace(first, last, int(points))
    elif min(first, last) > 0:
        values = np.geomspace(first, last, int(points))
    else:
        raise InputError(f"The log range of {key} must begin and end above 0.")
    digits = ".0f" if _takes_whole_numbers(key, first) else ".12g"
    rounded = [float(format(value, digits)) for value in values]
    return list(dict.fromkeys(rounded))


def read_sweep(sweep: Any) -> dict[str, list[Any]]:
    """Return the values of each swept key, from what a user wrote under [sweep]."""
    if not isinstance(sweep, Mapping):
        raise InputError('[sweep] must be a table, with lines such as "devices.count" = [10, 20].')
    axes = {}
    for key, given in flatten(sweep).items():
        values = plain(given)
        if isinstance(values, dict):
            values = _expand_range(key, values)
        if not isinstance(values, list) or not values:
            raise InputError(f"The sweep of {key} must be a list or a range, not {shown(values)}.")
        axes[key] = values
    return axes


def check_size(axes: Mapping[str, list[Any]]) -> None:
    """Refuse a sweep that has too many points."""
    points = math.prod(len(values) for values in axes.values())
    if points > MAX_POINTS:
        raise InputError(f"The sweep has {points:,} points; the limit is {MAX_POINTS:,}. Split it.")


def _is_table_of_tables(value: Any) -> bool:
    return isinstance(value, Mapping) and all(isinstance(each, Mapping) for each in value.values())


def read_cases(cases: Any) -> dict[str, Flat]:
    """Return the keys of each case by its name, from what a user wrote under [cases]."""
    if not _is_table_of_tables(cases):
        raise InputError(
            'Each case is a table such as [cases.today], with lines such as "devices.count" = 100.'
        )
    by_name = {}
    for name, keys in cases.items():
        if not str(name).strip() or not is_storable(str(name)):
            raise InputError(f"A case needs a name of plain text, not {shown(name)}.")
        try:
            by_name[str(name)] = {key: plain(value) for key, value in flatten(keys).items()}
        except InputError as error:
            raise InputError(f"In the case {name}: {error}") from None
    return by_name


def swept_name(name: str) -> str:
    """Return the axis that a user's spelling stands for: a dotted key, or `CASE`."""
    return CASE if fold(str(name)) == CASE else known_key(name)
