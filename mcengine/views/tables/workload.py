"""The table of a dry run: how large and how long the simulation would be."""

from collections.abc import Sequence

from ...results.columns import Row
from ...results.sweep_rows import SweepRows
from ..document import Element, TextTable
from ..formatting import counted, duration_text, two_digits, value_text


def _size_text(size_bytes: float) -> str:
    if size_bytes >= 1e9:
        return f"{two_digits(size_bytes / 1e9)} GB"
    if size_bytes >= 1e6:
        return f"{two_digits(size_bytes / 1e6)} MB"
    return f"{two_digits(size_bytes / 1e3)} kB"


def _totals_table(rows: Sequence[Row]) -> TextTable:
    def total(name: str) -> float:
        return float(sum(row[name] for row in rows))

    busy_jobs = max(min(rows[0]["jobs"], total("seeds")), 1)
    lines = [["points", value_text(len(rows))], ["seeds to run", value_text(total("seeds"))]]
    if total("stored_seeds"):
        lines.append(["seeds in the archive", value_text(total("stored_seeds"))])
    lines += [
        ["frames", value_text(total("frames"))],
        ["archive", _size_text(rows[0]["archive_bytes"])],
        ["memory", _size_text(max(row["memory_bytes"] for row in rows))],
        [f"time on {counted(busy_jobs, 'job')}", duration_text(total("cpu_s") / busy_jobs)],
    ]
    return TextTable(["", "about"], lines)


def _possible_growth(row: Row) -> float:
    """Return the factor by which run.precision can raise a point's seeds, or 0 without it."""
    least_seeds = max(row["seeds"] + row["stored_seeds"], 1)
    return float((row["max_seeds"] or 0) / least_seeds)


def workload_elements(result: SweepRows) -> list[Element]:
    """Return the totals over all points, and how sure they are."""
    rows = result.rows()
    note = (
        "Nothing was run or written. The time may be off by a factor of three, and "
        "leaves out compiling."
    )
    growth = max(map(_possible_growth, rows))
    if growth > 1:
        note += f" run.precision can take up to {growth:,.0f} times as many seeds."
    return [_totals_table(rows), note]
