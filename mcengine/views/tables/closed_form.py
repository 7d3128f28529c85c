"""The tables of `analyze`."""

from ...results.metrics import metric_named
from ...results.sweep_rows import SweepRows
from ..document import Element
from .layout import (
    column_decimals,
    fixed_cell,
    is_known,
    metric_columns,
    plain_cell,
    sweep_tables,
    tables_by_point,
)

_LINK_BUDGET = {
    "share": fixed_cell("share", 4),
    "range, m": fixed_cell("range_m", 1),
    "from, m": fixed_cell("inner_m", 1),
    "to, m": fixed_cell("outer_m", 1),
    "airtime, ms": fixed_cell("airtime_ms", 3),
    "load_share": fixed_cell("load_share", 4),
}
_ONE_FORM_NOTE = "This is the paper's closed form."
_TWO_FORMS_NOTE = (
    "fdp_lock and fsp_lock are the preamble-lock form, which belongs to the paper preset's "
    "receiver. FDP and FSP are the paper's form, which gives every covered frame a path."
)


def closed_form_elements(result: SweepRows, by: str | None) -> list[Element]:
    """Return a table for each closed form that applies, and by SF one of the link budget."""
    rows = result.rows(by)
    papers = metric_columns(
        rows, "cp", "fcp", "fcp_lower", "fdp", "fdp_erlang", "fsp", "throughput"
    )
    if is_known(rows, "fdp_lock"):
        lock = metric_columns(rows, "cp", "fcp_lower", "fdp_lock", "fsp_lock")
        throughput = metric_named("throughput")  # both forms show theirs alike
        lock[throughput.heading] = fixed_cell("throughput_lock", column_decimals(rows, throughput))
        column_sets = [lock, papers]
        note = _TWO_FORMS_NOTE
    else:
        column_sets = [papers]
        note = _ONE_FORM_NOTE

    if by == "sf":
        first_column = {"SF": plain_cell("sf")}
        column_sets.insert(0, _LINK_BUDGET)
    elif result.keys:
        return [*sweep_tables(rows, result.keys, column_sets), note]
    else:
        first_column = {"devices": plain_cell("devices")}
    tables = [first_column | columns for columns in column_sets]
    return [*tables_by_point(rows, result.keys, tables), note]
