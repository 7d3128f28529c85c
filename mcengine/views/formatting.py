"""Numbers, intervals and settings as text for people."""

from collections.abc import Iterable, Mapping
from typing import Any

from ..results.columns import Row
from ..scenario.toml_text import toml_value
from .escaping import printable

MISSING = "-"

_NARROW_HALF_WIDTH = 1.5e-4  # below this, four decimals would show it as 0.0001
_TIME_UNITS_S = {"days": 86_400, "h": 3600, "min": 60}


def value_text(value: Any) -> str:
    """Return a setting's or a cell's value of any type, made safe for a terminal."""
    if value is None:
        return MISSING
    if isinstance(value, str):
        return printable(value)
    if type(value) in (int, float):  # not isinstance, which would take a bool too
        return f"{value:,.10g}" if abs(value) < 1e10 else f"{value:,.0f}"
    return printable(toml_value(value))


def settings_text(values: Mapping[str, Any]) -> str:
    """Return keys with their values, such as "devices.count = 1,000, receiver.paths = 8"."""
    return ", ".join(f"{key} = {value_text(value)}" for key, value in values.items())


def clauses(parts: Iterable[str]) -> str:
    """Join the parts with semicolons, and leave out the empty ones."""
    return "; ".join(part for part in parts if part)


def number(value: float | None, decimals: int) -> str:
    """Return a number with so many decimals, or the sign for a missing one."""
    return MISSING if value is None else f"{value:,.{decimals}f}"


def two_digits(value: float) -> str:
    """Return a rough number, rounded to two significant digits."""
    return value_text(float(f"{value:.2g}"))


def percent(part: float, whole: float = 1) -> str:
    """Return part / whole in percent, or the sign for a missing value if the whole is 0."""
    return f"{part / whole:.2%}" if whole else MISSING


def half_width(value: float | None, decimals: int) -> str:
    """Return an interval's half-width. It is never rounded down to 0, which would be certainty."""
    if value:
        value = max(value, 10.0**-decimals)
    return number(value, decimals)


def decimals_for_interval(width: float | None) -> int:
    """Return the decimals that a share needs to show an interval of this half-width."""
    return 5 if width and width < _NARROW_HALF_WIDTH else 4


def with_interval(row: Row, metric: str, decimals: int = 4, gap: str = "") -> str:
    """Return a metric's value, then ± and its half-width if it has one. `gap` surrounds the ±."""
    value = number(row[metric], decimals)
    width = row.get(f"{metric}_ci")
    if width is None:
        return value
    return f"{value}{gap}±{gap}{half_width(width, decimals)}"


def counted(count: float, noun: str) -> str:
    """Return a count with its noun, such as "1 device" or "1,000 devices"."""
    plural = "" if count == 1 else "s"
    return f"{count:,.0f} {noun}{plural}"


def duration_text(time_s: float) -> str:
    """Return a rough duration, in the largest unit of which it has at least two."""
    for unit, unit_s in _TIME_UNITS_S.items():
        if time_s >= 2 * unit_s:
            return f"{two_digits(time_s / unit_s)} {unit}"
    return f"{two_digits(time_s)} s"
