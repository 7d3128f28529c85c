"""The tables of `compare`: one for each row, with a line for each metric."""

from ...results.columns import Row
from ...results.metrics import Metric, metric_named
from ...scenario.sweep.subsets import listed
from ...simulation.comparison import ComparedRows
from ..document import Element, Heading, TextTable
from ..formatting import (
    MISSING,
    clauses,
    decimals_for_interval,
    half_width,
    settings_text,
    with_interval,
)

# The rows have all metrics. The table has room for these.
_SHOWN = (
    "fsp message_delivery outage jain ack_share cp fcp fdp only_here_share throughput "
    "frames_per_message delay_s battery_life_years"
).split()


def _both_sides(row: Row, name: str) -> tuple[float | None, float | None]:
    return row.get(f"{name}_a"), row.get(f"{name}_b")


def _is_worth_showing(row: Row, metric: Metric) -> bool:
    a, b = _both_sides(row, metric.name)
    if a is None and b is None:
        return False
    if metric.needs_feedback and a == b == metric.without_feedback:
        return False
    if metric.often_equals:
        return (a, b) != _both_sides(row, metric.often_equals)
    return True


def _line(row: Row, metric: Metric) -> list[str]:
    difference = row[f"{metric.name}_diff"]
    width = row[f"{metric.name}_diff_ci"]
    decimals = metric.compared_decimals
    if decimals is None:
        decimals = decimals_for_interval(width)
    is_clear = difference is not None and width is not None and abs(difference) > width
    return [
        metric.name,
        with_interval(row, f"{metric.name}_a", decimals),
        with_interval(row, f"{metric.name}_b", decimals),
        MISSING if difference is None else f"{difference:+,.{decimals}f}",
        half_width(width, decimals),
        "*" if is_clear else "",
    ]


def _heading(result: ComparedRows, row: Row, by: str | None) -> Heading:
    """Return what the two sides have in common, how they differ, and their seeds."""
    common_keys = [*result.equal_keys, by] if by else result.equal_keys
    parts = [settings_text({key: row[key] for key in common_keys})]
    if result.unequal_keys:
        for side in ("a", "b"):
            values = {key: row[f"{key}_{side}"] for key in result.unequal_keys}
            parts.append(f"{side}: {settings_text(values)}")
    other_differences = [key for key in row["differs_in"] if key not in result.unequal_keys]
    if other_differences:
        parts.append(f"they differ in {listed(other_differences, 'and')}")
    elif not result.unequal_keys:
        parts.append("the same scenario")
    paired = "paired" if row["paired"] else "not paired"
    return Heading(f"{clauses(parts)}. Seeds: {row['seeds_a']:,} and {row['seeds_b']:,}, {paired}.")


def comparison_elements(result: ComparedRows, by: str | None) -> list[Element]:
    """Return a heading and a table for each row of a comparison."""
    metrics = [metric_named(name) for name in _SHOWN]
    elements: list[Element] = []
    for row in result.rows(by):
        lines = [_line(row, metric) for metric in metrics if _is_worth_showing(row, metric)]
        elements.append(_heading(result, row, by))
        elements.append(TextTable(["", "a", "b", "b − a", "± 95%", ""], lines))
    return [*elements, "* The difference is larger than its interval."]
