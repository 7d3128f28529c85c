"""The keys of [run]."""

from typing import Annotated, Literal

from .field_types import (
    Flag,
    between,
    setting,
)
from .limits import (
    MAX_FRAMES,
    MAX_PLACEMENTS,
    _Seeds,
)
from .section import Section


class RunSettings(Section):
    seed: Annotated[int, between(0, 2**63 - 1, whole=True)] = setting(
        0, "Root of all random numbers."
    )
    seeds: _Seeds = setting(
        16,
        "Independent runs per point, each with its own placements. With a precision, the fewest.",
    )
    frames: Annotated[int, between(1, MAX_FRAMES, whole=True)] = setting(
        1_000_000, "Counted frames per seed."
    )
    duration_s: Annotated[float, between(0.001, 10**12)] | None = setting(
        None, "Counted time per seed, in place of frames."
    )
    placements: Annotated[
        int | Literal["auto"], between(1, MAX_PLACEMENTS, whole=True, words=("auto",))
    ] = setting(
        1, "Placements that share a seed's frames or time. auto gives a precise figure soonest."
    )
    warm_up_s: Annotated[float, between(0, 10**11)] | None = setting(
        None, "Uncounted time first, in a network with feedback. Unset: chosen from the scenario."
    )
    precision: Annotated[float, between(1e-9, 1)] | None = setting(
        None, "Add seeds to each point until the 95% half-width of its FSP is this small."
    )
    max_seeds: _Seeds = setting(1000, "With a precision, the most seeds per point.")
    per_device: Flag = setting(False, "Keep results for each device.")
    distance_bands: Annotated[int, between(1, 100, whole=True)] = setting(
        20, "Equal bands of distance from the nearest gateway in which frames are counted."
    )
    block_frames: Annotated[int, between(1, 1_000_000, whole=True)] | None = setting(
        None, "Frames that the kernels take at once. Unset: by the load. Never changes a result."
    )
