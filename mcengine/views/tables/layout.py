"""The cells and columns of tables, and tables laid out over the points of a sweep."""

from collections.abc import Callable, Sequence

from ...results.columns import Row
from ...results.metrics import Metric, metric_named
from ..document import ColumnSet, Element, Heading, text_table
from ..formatting import number, settings_text, value_text, with_interval
from ..grouping import grouped, is_numeric, leading_key

Cell = Callable[[Row], str]  # it writes a row's cell in one column
CellsByHeading = dict[str, Cell]


def plain_cell(name: str) -> Cell:
    """Return a cell that shows a value of any type as it is."""
    return lambda row: value_text(row.get(name))


def fixed_cell(name: str, decimals: int) -> Cell:
    """Return a cell that shows a number with so many decimals."""
    return lambda row: number(row.get(name), decimals)


def range_cell(row: Row) -> str:
    """Return a band of distance, such as "100-200", or "200+" for an open one."""
    if row["to_m"] is None:
        return f"{row['from_m']:,.0f}+"
    return f"{row['from_m']:,.0f}-{row['to_m']:,.0f}"


def column_decimals(rows: Sequence[Row], metric: Metric) -> int:
    """Return the decimals of a metric's column: those of its record, or by its largest value."""
    if metric.decimals is not None:
        return metric.decimals
    largest = max((row.get(metric.name) or 0 for row in rows), default=0)
    if largest >= 1000:
        return 0
    if largest >= 10:
        return 1
    if largest >= 0.1:
        return 2
    return 4


def metric_cell(rows: Sequence[Row], name: str) -> Cell:
    """Return a cell that shows a metric of these rows as its record says."""
    metric = metric_named(name)
    decimals = column_decimals(rows, metric)
    if metric.shows_interval:
        return lambda row: with_interval(row, name, decimals)
    return fixed_cell(name, decimals)


def metric_columns(rows: Sequence[Row], *names: str) -> CellsByHeading:
    """Return a column for each of these metrics, under the heading that its record gives."""
    return {metric_named(name).heading or name: metric_cell(rows, name) for name in names}


def is_known(rows: Sequence[Row], name: str) -> bool:
    """Tell whether any row has a value in this column."""
    return any(row.get(name) is not None for row in rows)


def point_heading(swept_values: Row) -> list[Element]:
    """Return a heading that names a point's swept values, or nothing if there is no sweep."""
    return [Heading(settings_text(swept_values))] if swept_values else []


def tables_by_point(
    rows: Sequence[Row], keys: Sequence[str], column_sets: Sequence[ColumnSet]
) -> list[Element]:
    """Return a table for each set of columns, under each combination of these keys' values."""
    elements: list[Element] = []
    for values, group in grouped(rows, keys):
        radii_m = {row["radius_m"] for row in group}
        radius = f"Radius {radii_m.pop():,.0f} m." if len(radii_m) == 1 else ""
        if values:
            elements.append(Heading(f"{settings_text(values)}. {radius}".rstrip()))
        elif radius:
            elements.append(radius)
        for columns in column_sets:
            elements += text_table(group, columns)
    return elements


def sweep_tables(
    rows: Sequence[Row], keys: Sequence[str], column_sets: Sequence[CellsByHeading]
) -> list[Element]:
    """Return tables with a line for each point. One swept key runs down, and the others head."""
    down_key = leading_key(rows, keys)
    heading_keys = [key for key in keys if key != down_key]
    groups = [group for _, group in grouped(rows, heading_keys)]
    if is_numeric(rows, down_key):
        groups = [sorted(group, key=lambda row: row[down_key]) for group in groups]

    first_column = {down_key.replace(".", ".\n"): plain_cell(down_key)}
    tables = [first_column | columns for columns in column_sets]
    # A heading can give the radius only if all its points have the same.
    if any(len({row["radius_m"] for row in group}) > 1 for group in groups):
        tables[-1]["radius, \nm"] = fixed_cell("radius_m", 0)
    return tables_by_point([row for group in groups for row in group], heading_keys, tables)
