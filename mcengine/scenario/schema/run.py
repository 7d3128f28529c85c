"""The keys of [run]: how much to simulate, and what to record."""

from typing import Annotated, Literal

from .conditions import has_feedback, has_no_feedback, is_set, is_unset
from .field_types import Flag, between
from .limits import MAX_FRAMES, MAX_PLACEMENTS, MAX_SEEDS
from .section import Section, setting

_Seeds = Annotated[int, between(1, MAX_SEEDS, whole=True)]
_Placements = Annotated[
    int | Literal["auto"], between(1, MAX_PLACEMENTS, whole=True, words=("auto",))
]


class RunSettings(Section):
    seed: Annotated[int, between(0, 2**63 - 1, whole=True)] = setting(
        0, "Root of all random numbers.", closed_form=True
    )
    seeds: _Seeds = setting(
        16,
        "Independent runs per point, each with its own placements. With a precision, the fewest.",
        closed_form=True,
        is_effort=True,
    )
    frames: Annotated[int, between(1, MAX_FRAMES, whole=True)] = setting(
        1_000_000,
        "Counted frames per seed.",
        idle_if=[is_set("run.duration_s")],
        closed_form=True,
    )
    duration_s: Annotated[float, between(0.001, 10**12)] | None = setting(
        None, "Counted time per seed, in place of frames.", example=86400, closed_form=True
    )
    placements: _Placements = setting(
        1,
        "Placements that share a seed's frames or time. auto gives a precise figure soonest.",
        advised="auto",  # the default stays, so that a seed keeps its counters
        closed_form=True,
    )
    warm_up_s: Annotated[float, between(0, 10**11)] | None = setting(
        None,
        "Uncounted time first, in a network with feedback. Unset: chosen from the scenario.",
        example=3600,
        idle_if=[has_no_feedback],
        only_warn=True,
    )
    precision: Annotated[float, between(1e-9, 1)] | None = setting(
        None,
        "Add seeds to each point until the 95% half-width of its FSP is this small.",
        example=0.001,
        closed_form=True,
        is_effort=True,
    )
    max_seeds: _Seeds = setting(
        1000,
        "With a precision, the most seeds per point.",
        idle_if=[is_unset("run.precision")],
        closed_form=True,
        is_effort=True,
    )
    per_device: Flag = setting(False, "Keep results for each device.", closed_form=True)
    distance_bands: Annotated[int, between(1, 100, whole=True)] = setting(
        20,
        "Equal bands of distance from the nearest gateway in which frames are counted.",
        closed_form=True,
    )
    block_frames: Annotated[int, between(1, 1_000_000, whole=True)] | None = setting(
        None,
        "Frames that the kernels take at once. Unset: by the load. Never changes a result.",
        example=2048,
        idle_if=[has_feedback],
        only_warn=True,
        closed_form=True,
        is_effort=True,
    )
