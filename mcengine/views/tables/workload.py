"""What a dry run says."""

from ...results.sweep_rows import SweepRows
from ..document import Element, TextTable
from ..formatting import counted, duration_text, value_text


def _size(size_bytes: float) -> str:
    unit, per = next(
        ((unit, per) for unit, per in (("GB", 1e9), ("MB", 1e6)) if size_bytes >= per), ("kB", 1e3)
    )
    return f"{value_text(float(f'{size_bytes / per:.2g}'))} {unit}"


def workload_elements(result: SweepRows, by: str | None) -> list[Element]:
    rows = result.rows()
    seeds, stored, frames, cpu_s = (
        sum(row[name] for row in rows) for name in ("seeds", "stored_seeds", "frames", "cpu_s")
    )
    jobs = max(min(rows[0]["jobs"], seeds), 1)
    cells = {
        "points": value_text(len(rows)),
        "seeds to run": value_text(seeds),
        **({"seeds in the archive": value_text(stored)} if stored else {}),
        "frames": value_text(frames),
        "archive": _size(rows[0]["archive_bytes"]),
        "memory": _size(max(row["memory_bytes"] for row in rows)),
        f"time on {counted(jobs, 'job')}": duration_text(cpu_s / jobs),
    }
    growth = max(
        (row["max_seeds"] or 0) / max(row["seeds"] + row["stored_seeds"], 1) for row in rows
    )
    return [
        TextTable(["", "about"], [list(cell) for cell in cells.items()]),
        (
            "Nothing was run or written. The time may be off by a factor of three, and "
            "leaves out compiling."
        )
        + f" run.precision can take up to {growth:,.0f} times as many seeds." * (growth > 1),
    ]
