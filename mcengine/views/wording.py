"""What metrics and outcomes are called, and how values are written."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ..results.rows import LOSSES, Row
from ..scenario.point import Point
from ..scenario.template import toml_value

METRICS = {
    "fsp": "Frame success probability (FSP)",
    "cp": "Coverage probability (CP)",
    "fcp": "Frame capture probability (FCP)",
    "fdp": "Frame drop probability (FDP)",
    "throughput": "Throughput (B/s)",
    "load_share": "Share of path time",
    "tx_energy_mj": "Energy to send a frame (mJ)",
    "energy_per_delivered_mj": "Energy per delivered frame (mJ)",
    "energy_per_day_j": "Energy per device and day (J)",
    "battery_life_years": "Battery life (years)",
    "discard_share": "Share of messages that the duty cycle discards",
    "mean_heard_by": "Gateways that deliver a frame",
    "devices": "Devices",
}

CAUSES = {
    "delivered": "received whole",
    "below_sensitivity": "too weak, even with no interference",
    "no_lock": "preamble collided, so never detected",
    "no_path": "detected, but all paths were busy",
    "interference": "had a path, but collided",
}

MISSING = "-"
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def printable(text: str) -> str:
    """Control characters spelt out, so that a name cannot steer a terminal or break an SVG."""
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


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


def network_text(point: Point) -> str:
    return (
        f"{counted(point.device_count, 'device')}, {counted(point.gateway_count, 'gateway')}, "
        f"radius {point.radius_m:,.0f} m, receiver preset {point.settings.receiver.preset}"
    )


def cause_text(cause: str, share: float) -> str:
    return f"{cause} ({CAUSES[cause]}), at {percent(share)} of frames"


def discards_text(share: float) -> str:
    return f"The duty cycle discards {percent(share)} of messages unsent, which FSP does not count."


def main_loss(row: Row) -> str:
    cause = max(LOSSES, key=row.__getitem__)
    if not row[cause]:
        return "No frame was lost."
    return f"The main cause of loss is {cause_text(cause, row[cause] / row['sent'])}."


def grouped(rows: Sequence[Row], keys: Sequence[str]) -> list[tuple[Row, list[Row]]]:
    """Rows that share these keys' values, in the order in which they come."""
    groups: dict[str, tuple[Row, list[Row]]] = {}
    for row in rows:
        values = {key: row[key] for key in keys}
        groups.setdefault(repr(values), (values, []))[1].append(row)
    return list(groups.values())


def is_numeric(rows: Sequence[Row], key: str) -> bool:
    return all(type(row[key]) in (int, float) for row in rows)


def leading_key(rows: Sequence[Row], keys: Sequence[str]) -> str:
    """The swept key to run down a table or along an axis: a numeric one with the most values."""
    counts = {key: len(grouped(rows, [key])) for key in keys}
    return max(keys, key=lambda key: (counts[key] > 1, is_numeric(rows, key), counts[key]))
