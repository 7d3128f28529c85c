"""Looks for the field that tells devices apart, in a log that has none under a known name."""

import shlex

import numpy as np

from ...errors import note, warn
from .batch import Batch
from .cells import Array, text_of
from .fields import Choices

_JUMP = 10  # of a counter, which one device seldom makes


def _breaks_and_delivery(counter: Array, group: Array) -> tuple[int, float]:
    """Return how often the counters fail to go on within their groups, and a rough delivery."""
    order = np.argsort(group, kind="stable")
    steps = np.diff(counter[order])[np.diff(group[order]) == 0]
    if (steps < 0).sum() > (steps > 0).sum():
        steps = -steps  # The newest come first.
    messages = len(counter) - (steps == 0).sum()
    missing = np.maximum(steps - 1, 0).sum()
    breaks = ((steps <= 0) | (steps > _JUMP)).sum()
    return int(breaks), float(messages / (messages + missing))


def report_likely_device(batch: Batch, rows: Array, counter: Array, choices: Choices) -> None:
    """Name the unused column, if any, under whose values the counters of these rows run best."""
    if "device" in choices.titles:
        return
    counter = counter[rows]
    breaks, delivery = _breaks_and_delivery(counter, np.zeros(len(rows), int))
    columns = batch.unused_columns()
    for source in batch.sources("device_name") + batch.sources("kind"):
        columns[source.title] = batch.columns[source]

    candidates = []
    for title, cells in columns.items() if breaks else ():
        names, group = np.unique([text_of(cells[row])[:64] for row in rows], return_inverse=True)
        own_breaks, own_delivery = _breaks_and_delivery(counter, group)
        if (
            len(names) <= len(rows) / 2
            and own_breaks <= breaks / 2
            and own_delivery > delivery - 0.1
        ):
            candidates.append((own_breaks, len(names), title, own_delivery))
    if not candidates:
        return
    own_breaks, count, title, own_delivery = min(candidates)
    text = (
        f"{batch.name} names no device, but its counters run apart for the {count:,} values of "
        f'"{title}". If those are devices, add --column {shlex.quote(f"device={title}")}'
    )
    # Values that only follow each other, as the rides of a survey do, leave the counts as they are.
    are_interleaved = breaks - own_breaks >= count
    if are_interleaved or abs(own_delivery - delivery) > 0.01:
        warn(
            f"{text} (in its first {len(rows):,} rows, about {own_delivery:.1%} then arrive, "
            f"against {delivery:.1%} for one device)."
        )
    else:
        note(text)
