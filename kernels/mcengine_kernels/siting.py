"""The outage of sets of gateways on the link budget alone: a base set, plus each candidate."""

from typing import NamedTuple

from .codes import Bytes, Doubles, Floats, Ints, Longs
from .jit import inline, kernel

# The tables by margin span ±REACH_DB.
STEPS_PER_DB = 20
REACH_DB = 100

_OUT, _WEAKNESS = range(2)  # the columns of the scores
_NOT_COMPUTED = -1.0


class LinkSample(NamedTuple):
    """A row is a device under one draw of its position and shadowing.

    A level is an SF and a power, from the most robust up. The best link sets it for all links.
    """

    snr_db: Floats  # by row and candidate: the mean at full power
    level: Bytes  # likewise: the device's level, if this were its best link
    tolerated: Floats  # by row: the highest allowed chance that all gateways miss a frame
    needed_db: Floats  # by level: the SNR at full power that coverage needs
    miss: Floats  # by margin: the chance that a frame fades below the threshold
    weakness: Ints  # by margin: falls steadily, to rank sets with equal outage


@inline
def _index_of(margin_db: float) -> int:
    """Return where a margin stands in the tables."""
    return int(min(max(margin_db + REACH_DB, 0.0), 2 * REACH_DB) * STEPS_PER_DB)


@inline
def _chance_that_all_miss(sample: LinkSample, row: int, base: Longs, level: int) -> float:
    chance = 1.0
    for gateway in base:
        chance *= sample.miss[_index_of(sample.snr_db[row, gateway] - sample.needed_db[level])]
    return chance


@kernel
def score_additions(sample: LinkSample, base: Longs, scores: Longs, base_miss: Doubles) -> None:
    """Add up, for each candidate, the rows that are out and their weakness.

    The last row of `scores` is for the base set alone, and the others are changes from it.
    `base_miss` is scratch space, by level.
    """
    candidates = sample.snr_db.shape[1]
    for row in range(len(sample.snr_db)):
        snr_db = sample.snr_db[row]
        levels = sample.level[row]
        tolerated = sample.tolerated[row]

        best_db = -1e9
        level = 0
        for gateway in base:
            best_db = max(best_db, snr_db[gateway])
            level = max(level, levels[gateway])
        for each in range(len(base_miss)):
            base_miss[each] = _NOT_COMPUTED
        base_miss[level] = _chance_that_all_miss(sample, row, base, level)
        is_out = int(base_miss[level] > tolerated)
        weakness = sample.weakness[_index_of(best_db - sample.needed_db[0])]
        scores[candidates, _OUT] += is_out
        scores[candidates, _WEAKNESS] += weakness

        for gateway in range(candidates):
            # One more gateway at the same level cannot put a device out.
            if is_out or snr_db[gateway] > best_db or levels[gateway] > level:
                new_level = max(level, levels[gateway])
                if base_miss[new_level] < 0:
                    base_miss[new_level] = _chance_that_all_miss(sample, row, base, new_level)
                miss = sample.miss[_index_of(snr_db[gateway] - sample.needed_db[new_level])]
                would_be_out = int(base_miss[new_level] * miss > tolerated)
                scores[gateway, _OUT] += would_be_out - is_out

                strongest_db = max(best_db, snr_db[gateway])
                new_weakness = sample.weakness[_index_of(strongest_db - sample.needed_db[0])]
                scores[gateway, _WEAKNESS] += new_weakness - weakness
