"""Sweeps: for each key a list of values or a range, all crossed."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...errors import InputError
from ...readers.text import is_storable
from ..keys import Flat, flatten, known_key, plain, shown, validate
from ..schema import CASE
from ..schema.field_types import fold

MAX_POINTS = 10_000
_RANGE_FORM = '{ from = 1000, to = 20000, points = 5 }, with scale = "log" if wanted, or a step'


def _is_whole_key(key: str, example: float) -> bool:
    return isinstance(validate({key: example}).get(key), int)


def _expand_range(key: str, given: dict[str, Any]) -> list[float]:
    ends = {name: value for name, value in given.items() if name != "scale"}
    scale = fold(str(given.get("scale", "linear")))
    if (
        set(ends) not in ({"from", "to", "points"}, {"from", "to", "step"})
        or not all(type(end) in (int, float) and abs(end) < 1e300 for end in ends.values())
        or scale not in (("linear",) if "step" in ends else ("linear", "log"))
    ):
        raise InputError(f"The range of {key} must look like {_RANGE_FORM}.")
    first, last = float(ends["from"]), float(ends["to"])
    if "step" in ends:
        steps = (last - first) / ends["step"] if ends["step"] else -1
        if steps < 0:
            raise InputError(f"The step of {key} never leads from {first:g} to {last:g}.")
        points = math.floor(min(steps, MAX_POINTS) + 1e-9) + 1
        last = first + (points - 1) * ends["step"]
    else:
        points = ends["points"]
    if points != int(points) or not 1 <= points <= MAX_POINTS:
        raise InputError(f"The range of {key} must have from 1 to {MAX_POINTS:,} points.")
    if scale == "log" and min(first, last) <= 0:
        raise InputError(f"The log range of {key} must begin and end above 0.")
    values = (np.geomspace if scale == "log" else np.linspace)(first, last, int(points))
    digits = "{:.0f}" if _is_whole_key(key, first) else "{:.12g}"
    return list(dict.fromkeys(float(digits.format(value)) for value in values))


def read_sweep(sweep: Any) -> dict[str, list[Any]]:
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
    if (points := math.prod(map(len, axes.values()))) > MAX_POINTS:
        raise InputError(f"The sweep has {points:,} points; the limit is {MAX_POINTS:,}. Split it.")


def read_cases(cases: Any) -> dict[str, Flat]:
    if not isinstance(cases, Mapping) or not all(
        isinstance(keys, Mapping) for keys in cases.values()
    ):
        raise InputError(
            'Each case is a table such as [cases.today], with lines such as "devices.count" = 100.'
        )
    found = {}
    for name, keys in cases.items():
        if not (str(name).strip() and is_storable(str(name))):
            raise InputError(f"A case needs a name of plain text, not {shown(name)}.")
        try:
            found[str(name)] = {key: plain(value) for key, value in flatten(keys).items()}
        except InputError as error:
            raise InputError(f"In the case {name}: {error}") from None
    return found


def swept_name(name: str) -> str:
    return CASE if fold(str(name)) == CASE else known_key(name)


def displaced(given: Flat, newer: Iterable[str]) -> Flat:
    """Frames and duration are alternatives, so the newer choice displaces the older."""
    others = {"run.frames": "run.duration_s", "run.duration_s": "run.frames"}
    gone = {others.get(key) for key in newer}
    return {key: value for key, value in given.items() if key not in gone}
