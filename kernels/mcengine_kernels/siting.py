"""The outage of sets of gateways on the link budget alone: a base set, plus each candidate."""

from typing import NamedTuple

from .codes import Bytes, Doubles, Floats, Ints, Longs
from .jit import inline, kernel

STEPS_PER_DB, REACH_DB = 20, 100  # of the tables by margin, which span ±REACH_DB


class LinkSample(NamedTuple):
    """A row is a device under one draw of its position and shadowing.

    A level is an SF and a power, from the most robust up. The best link sets it for all.
    """

    snr_db: Floats  # by row and candidate: the mean at full power
    level: Bytes  # likewise: the device's, if this were its best link
    tolerated: Floats  # by row: the most chance that all gateways miss a frame
    needed_db: Floats  # by level: the SNR at full power that coverage needs
    miss: Floats  # by margin: the chance that a frame fades below the threshold
    weakness: Ints  # by margin: falls steadily, to rank sets with equal outage


@inline
def _step(margin_db: float) -> int:
    return int(min(max(margin_db + REACH_DB, 0.0), 2 * REACH_DB) * STEPS_PER_DB)


@inline
def _all_miss(sample: LinkSample, row: int, base: Longs, level: int) -> float:
    chance = 1.0
    for gateway in base:
        chance *= sample.miss[_step(sample.snr_db[row, gateway] - sample.needed_db[level])]
    return chance


@kernel
def score_additions(sample: LinkSample, base: Longs, scores: Longs, by_level: Doubles) -> None:
    """Add up, by candidate, the rows that are out and their weakness. `by_level` is scratch.

    The last of `scores` is for the base alone, and the others are changes from it.
    """
    candidates = sample.snr_db.shape[1]
    for row in range(len(sample.snr_db)):
        snr_db, levels, tolerated = sample.snr_db[row], sample.level[row], sample.tolerated[row]
        best_db, level = -1e9, 0
        for gateway in base:
            best_db, level = max(best_db, snr_db[gateway]), max(level, levels[gateway])
        for each in range(len(by_level)):
            by_level[each] = -1.0
        by_level[level] = _all_miss(sample, row, base, level)
        is_out = int(by_level[level] > tolerated)
        weakness = sample.weakness[_step(best_db - sample.needed_db[0])]
        scores[candidates, 0] += is_out
        scores[candidates, 1] += weakness
        for gateway in range(candidates):
            # One more gateway at the same level cannot put a device out.
            if is_out or snr_db[gateway] > best_db or levels[gateway] > level:
                now = max(level, levels[gateway])
                if by_level[now] < 0:
                    by_level[now] = _all_miss(sample, row, base, now)
                missed = sample.miss[_step(snr_db[gateway] - sample.needed_db[now])]
                scores[gateway, 0] += int(by_level[now] * missed > tolerated) - is_out
                strongest_db = max(best_db, snr_db[gateway])
                scores[gateway, 1] += (
                    sample.weakness[_step(strongest_db - sample.needed_db[0])] - weakness
                )
