"""Which closed form belongs to a receiver, what it is called, and what it leaves out."""

from collections.abc import Sequence

from ..analysis.cell import LOCK_FORM
from ..results.columns import Row
from ..scenario.checks.closed_form_scope import has_lock_form, key_outside_closed_form
from ..scenario.point import Point

PAPERS_FORM, LOCK_FORM_NAME = "the paper's", "preamble lock"


def form_of(row: Row, prefix: str = "closed_form_") -> str:
    """`prefix` is that of the closed form's columns: none in the rows of `analyze`."""
    return PAPERS_FORM if row.get(f"{prefix}fdp_lock") is None else LOCK_FORM_NAME


def closed_form_value(row: Row, metric: str, prefix: str = "closed_form_") -> float | None:
    """By the form that belongs to the row's receiver."""
    column = metric if form_of(row, prefix) == PAPERS_FORM else LOCK_FORM.get(metric, metric)
    return row.get(prefix + column)


def _approximation(point: Point) -> str:
    receiver = point.settings.receiver
    symbols = point.settings.radio.preamble_symbols, receiver.lock_symbols
    if has_lock_form(point):
        return (
            "The closed form is the preamble-lock one (fdp_lock, fsp_lock), an approximation made "
            "for this receiver. The paper's gives every covered frame a path, so it overstates FDP."
        ) + " It is rougher than with 8 preamble and 4 lock symbols." * (symbols != (8, 4))
    if receiver.searches_preamble:
        return (
            "The closed form is the paper's: it gives every covered frame a path, while this "
            "receiver gives none to a frame whose preamble collides. So it overstates FDP."
        )
    if receiver.capture == "sinr" or receiver.lock_symbols or receiver.header_release:
        return (
            "The closed form is the paper's, an approximation: it judges whole frames and holds a "
            "path for all of a frame, while this receiver follows the symbols."
        )
    return (
        "The closed form is the paper's, an approximation even for this receiver, which it "
        "assumes: its FCP is an upper bound, and the exact FDP is Erlang B (fdp_erlang in "
        "`mcengine analyze`)."
    )


def closed_form_notes(points: Sequence[Point]) -> list[str]:
    presets: dict[str, dict[str, None]] = {}
    for point in points:
        if not key_outside_closed_form(point):
            presets.setdefault(_approximation(point), {})[point.settings.receiver.preset] = None
    if len(presets) == 1:
        return list(presets)
    return [f"Preset {', '.join(names)}. {note}" for note, names in presets.items()]
