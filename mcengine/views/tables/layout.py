"""Cells of each kind, and tables laid out over the points of a sweep."""

from collections.abc import Callable, Sequence
from functools import partial

from ...results.columns import Row
from ..document import ColumnSet, Element, Heading, text_table
from ..formatting import number, settings_text, value_text, with_interval
from ..grouping import grouped, is_numeric, leading_key

Cell = Callable[[Row], str]


def plain_cell(name: str) -> Cell:
    return lambda row: value_text(row.get(name))


def fixed_cell(name: str, decimals: int) -> Cell:
    return lambda row: number(row.get(name), decimals)


def estimate_cell(metric: str, decimals: int = 4) -> Cell:
    return partial(with_interval, metric=metric, decimals=decimals)


def throughput_decimals(rows: Sequence[Row]) -> int:
    most = max((row.get("throughput") or 0 for row in rows), default=0)
    return 0 if most >= 1000 else 1 if most >= 10 else 4 if most < 0.1 else 2


def tables_by_point(
    rows: Sequence[Row], keys: Sequence[str], sets: Sequence[ColumnSet]
) -> list[Element]:
    elements: list[Element] = []
    for values, group in grouped(rows, keys):
        radii = {row["radius_m"] for row in group}
        radius = f"Radius {radii.pop():,.0f} m." if len(radii) == 1 else ""
        if values:
            elements.append(Heading(f"{settings_text(values)}. {radius}".rstrip()))
        elif radius:
            elements.append(radius)
        for columns in sets:
            elements += text_table(group, columns)
    return elements


def sweep_tables(
    rows: Sequence[Row], keys: Sequence[str], sets: list[dict[str, Cell]]
) -> list[Element]:
    """One swept key runs down the tables, and the others head them."""
    lead = leading_key(rows, keys)
    others = [key for key in keys if key != lead]
    if is_numeric(rows, lead):
        groups = (group for _, group in grouped(rows, others))
        rows = [row for group in groups for row in sorted(group, key=lambda row: row[lead])]
    if any(len({row["radius_m"] for row in group}) > 1 for _, group in grouped(rows, others)):
        sets[-1] = sets[-1] | {"radius, \nm": fixed_cell("radius_m", 0)}
    head = {lead.replace(".", ".\n"): plain_cell(lead)}
    return tables_by_point(rows, others, [head | columns for columns in sets])


def range_text(row: Row) -> str:
    return f"{row['from_m']:,.0f}" + ("+" if row["to_m"] is None else f"-{row['to_m']:,.0f}")
