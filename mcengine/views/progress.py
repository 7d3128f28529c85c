"""Progress on stderr: a bar in a terminal or a notebook, and elsewhere a line now and then."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .formatting import duration_text

FIRST_LINE_S, _LONGEST_SILENCE_S = 15, 600


def _lines(what: str) -> Callable[[float, int | None], None]:
    """Ever more rarely, so that a run of days leaves a short log."""
    start_s, due_s = time.monotonic(), float(FIRST_LINE_S)
    first: float | None = None  # a resumed run starts with work done
    began = start_s, 0.0  # the pace counts from when work is first seen, so without compiling

    def update(done: float, total: int | None) -> None:
        nonlocal due_s, first, began
        now_s, first = time.monotonic(), done if first is None else first
        if began[1] <= first:
            began = now_s, done
        if (spent_s := now_s - start_s) >= due_s:
            due_s = spent_s + min(max(spent_s / 2, FIRST_LINE_S), _LONGEST_SILENCE_S)
            left = ""
            if total and done > began[1]:
                left_s = (now_s - began[0]) * (total - done) / (done - began[1])
                left = f", about {duration_text(left_s)} to go"
            count = f"{int(done):,}" + (f" of {total:,}" if total else "")
            print(
                f"{count} {what} after {duration_text(spent_s)}{left}", file=sys.stderr, flush=True
            )

    return update


@contextmanager
def progress_bar(what: str, wanted: bool) -> Iterator[Callable[[float, int | None], None] | None]:
    """Gives a function that takes the work done and its total, if that is known."""
    if not (wanted and (sys.stderr.isatty() or "ipykernel" in sys.modules)):
        yield _lines(what) if wanted else None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.SpinnerColumn(),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        what,
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(
        *columns, console=Console(stderr=True), transient=True, refresh_per_second=4
    ) as bar:
        task = bar.add_task(what, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
