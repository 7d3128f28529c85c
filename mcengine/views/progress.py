"""Show progress on stderr: a bar in a terminal or a notebook, and elsewhere an occasional line."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .formatting import duration_text

FIRST_LINE_S = 15
_LONGEST_SILENCE_S = 600

# It takes the work that is done, and the total if that is known.
Update = Callable[[float, int | None], None]


class _ProgressLines:
    """This prints lines ever more rarely, so that a run of days leaves a short log."""

    def __init__(self, what: str) -> None:
        self._what = what
        self._start_s = time.monotonic()
        self._next_line_s = float(FIRST_LINE_S)  # counted from the start
        self._done_at_start: float | None = None  # a resumed run starts with work done
        # The pace counts from when new work is first seen, so that it leaves out compiling.
        self._pace_from_s = self._start_s
        self._pace_from_done = 0.0

    def update(self, done: float, total: int | None) -> None:
        now_s = time.monotonic()
        if self._done_at_start is None:
            self._done_at_start = done
        if self._pace_from_done <= self._done_at_start:
            self._pace_from_s = now_s
            self._pace_from_done = done

        spent_s = now_s - self._start_s
        if spent_s >= self._next_line_s:
            silence_s = min(max(spent_s / 2, FIRST_LINE_S), _LONGEST_SILENCE_S)
            self._next_line_s = spent_s + silence_s
            print(self._line(done, total, now_s), file=sys.stderr, flush=True)

    def _line(self, done: float, total: int | None, now_s: float) -> str:
        count = f"{int(done):,} of {total:,}" if total else f"{int(done):,}"
        line = f"{count} {self._what} after {duration_text(now_s - self._start_s)}"
        timed_work = done - self._pace_from_done
        if total and timed_work > 0:
            left_s = (now_s - self._pace_from_s) * (total - done) / timed_work
            line += f", about {duration_text(left_s)} to go"
        return line


@contextmanager
def _live_bar(what: str) -> Iterator[Update]:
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
    console = Console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task(what, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def progress_bar(what: str, wanted: bool) -> Iterator[Update | None]:
    """Yield a function to report progress to, or None if no progress is `wanted`.

    `what` names the units of work, such as "seeds".
    """
    if not wanted:
        yield None
    elif sys.stderr.isatty() or "ipykernel" in sys.modules:
        with _live_bar(what) as update:
            yield update
    else:
        yield _ProgressLines(what).update
