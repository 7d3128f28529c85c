"""Numbers, intervals and settings as text."""

from collections.abc import Mapping
from typing import Any

from ..results.columns import Row
from ..scenario.toml_text import toml_value
from .escaping import printable

MISSING = "-"


def value_text(value: Any) -> str:
    if value is None:
        return MISSING
    if isinstance(value, str):
        return printable(value)
    if type(value) in (int, float):
        return f"{value:,.10g}" if abs(value) < 1e10 else f"{value:,.0f}"
    return printable(toml_value(value))


def settings_text(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {value_text(value)}" for key, value in values.items())


def number(value: float | None, decimals: int) -> str:
    return MISSING if value is None else f"{value:,.{decimals}f}"


def percent(part: float, whole: float = 1) -> str:
    return f"{part / whole:.2%}" if whole else MISSING


def half_width(value: float | None, decimals: int) -> str:
    """Never rounded down to a certainty that is not there."""
    return number(value and max(value, 10.0**-decimals), decimals)


def with_interval(row: Row, metric: str, decimals: int = 4, gap: str = "") -> str:
    value, width = number(row[metric], decimals), row.get(f"{metric}_ci")
    return value if width is None else f"{value}{gap}±{gap}{half_width(width, decimals)}"


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"


def duration_text(time_s: float) -> str:
    unit, per_s = next(
        ((unit, s) for unit, s in (("days", 86_400), ("h", 3600), ("min", 60)) if time_s >= 2 * s),
        ("s", 1),
    )
    return f"{value_text(float(f'{time_s / per_s:.2g}'))} {unit}"
