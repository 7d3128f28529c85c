"""Which closed form belongs to a receiver, what it is called, and what it leaves out."""

from collections.abc import Sequence

from ..analysis.cell import LOCK_FORM
from ..results.columns import Row
from ..scenario.checks.closed_form_scope import has_lock_form, key_outside_closed_form
from ..scenario.point import Point

PAPERS_FORM = "the paper's"
LOCK_FORM_NAME = "preamble lock"


def form_of(row: Row, prefix: str = "closed_form_") -> str:
    """Return the name of the closed form that belongs to the row's receiver.

    `prefix` begins the names of the closed form's columns. The rows of `analyze` have none.
    """
    return PAPERS_FORM if row.get(f"{prefix}fdp_lock") is None else LOCK_FORM_NAME


def closed_form_value(row: Row, metric: str, prefix: str = "closed_form_") -> float | None:
    """Return a metric by the closed form of the row's receiver, or None if that lacks it."""
    column = metric
    if form_of(row, prefix) == LOCK_FORM_NAME:
        column = LOCK_FORM.get(metric, metric)  # the two forms share the metrics that it lacks
    return row.get(prefix + column)


def _approximation_note(point: Point) -> str:
    receiver = point.settings.receiver
    if has_lock_form(point):
        note = (
            "The closed form is the preamble-lock one (fdp_lock, fsp_lock), an approximation made "
            "for this receiver. The paper's gives every covered frame a path, so it overstates FDP."
        )
        if point.settings.radio.preamble_symbols != 8 or receiver.lock_symbols != 4:
            note += " It is rougher than with 8 preamble and 4 lock symbols."
        return note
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
    """Return how the closed form departs from these points' receivers, where it applies at all."""
    presets_by_note: dict[str, list[str]] = {}
    for point in points:
        if key_outside_closed_form(point):
            continue
        presets = presets_by_note.setdefault(_approximation_note(point), [])
        if point.settings.receiver.preset not in presets:
            presets.append(point.settings.receiver.preset)
    if len(presets_by_note) == 1:
        return list(presets_by_note)
    return [f"Preset {', '.join(presets)}. {note}" for note, presets in presets_by_note.items()]
