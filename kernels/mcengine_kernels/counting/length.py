"""How long a seed is, and each placement's part of it."""

from typing import NamedTuple

from ..jit import inline


class SeedLength(NamedTuple):
    """A seed counts either for a time or for a number of frames."""

    placements: int
    by_time: bool
    total: int  # counted µs or frames, over all placements
    least_frames_per_s: float
    most_frames_per_s: float


@inline
def part_of(length: SeedLength, placement: int) -> int:
    """Return the µs or frames that a placement counts. The first ones take the remainder."""
    return (length.total + length.placements - 1 - placement) // length.placements
