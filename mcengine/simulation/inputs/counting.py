"""How long a point's seeds count, and the counters that they fill."""

import numpy as np

from mcengine_kernels.counting.length import SeedLength
from mcengine_kernels.counting.tally import FATES_PER_BAND, Tally
from mcengine_kernels.sampling.traffic.events import MessageTally

from ...results.counters import Records
from ...scenario.point import Point
from ...scenario.point.frame_rate import FrameRate


def seed_length(point: Point, rate: FrameRate) -> SeedLength:
    """Return the time or the number of frames that each seed counts."""
    run = point.settings.run
    return SeedLength(
        placements=point.placements,
        by_time=bool(run.duration_s),
        total=round(run.duration_s * 1e6) if run.duration_s else run.frames,
        least_frames_per_s=float(rate.least_per_s),
        most_frames_per_s=float(rate.most_per_s),
    )


def tally_of(record: Records) -> Tally:
    """Return views of a single record's counters, each by its name."""
    names = [name for name in Tally._fields if name not in ("fates", "messages")]
    return Tally(
        **{name: np.atleast_1d(record[name]) for name in names},
        messages=MessageTally._make(record[name] for name in MessageTally._fields),
        fates=np.zeros(len(record["frames"]) * FATES_PER_BAND, np.int64),
    )
