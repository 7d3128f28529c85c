"""Hold a seed of the Class A engine against a plain oracle: each frame, verdict and counter."""

from collections import Counter

import numpy as np

from mcengine.results.exchanges import delay_edges_s
from mcengine.simulation.seed import seed_key
from mcengine_kernels.codes import DELAY_BINS, EXCHANGES
from oracles.class_a import RANKS, Network
from probes import class_a_history, float32_exponential
from support import point_of


def compare(scenario, oracle_of=Network):
    """Return what happened, so that a test can see that it tried enough."""
    point = point_of(scenario | {"run.per_device": True})
    record, uplinks, verdicts, downlinks = class_a_history(point)
    key = seed_key(point.settings.run.seed, 0)
    oracle = oracle_of(point, key, float32_exponential).run(
        int(uplinks["start_us"][-1]) + 10**8 // 4
    )

    sent = [(f.device, f.start, f.end, f.sf - 7, f.channel) for f in oracle.uplinks]
    assert (
        uplinks[["device", "start_us", "end_us", "sf", "channel"]].tolist() == sent[: len(uplinks)]
    )
    sent = [(each.gateway, each.start, each.end, each.sf - 7) for each in oracle.downlinks]
    assert downlinks[["gateway", "start_us", "end_us", "sf"]].tolist() == sent[: len(downlinks)]
    counted = [f for f in oracle.uplinks if oracle.begin <= f.start < oracle.end]
    ranks = verdicts[(uplinks["start_us"] >= oracle.begin) & (uplinks["start_us"] < oracle.end)]
    assert [[RANKS[rank] for rank in row] for row in ranks] == [f.outcomes for f in counted]

    expected = np.zeros((point.devices.count, 6, len(EXCHANGES)), np.int64)
    for (device, sf, what), amount in oracle.counts.items():
        expected[device, sf - 7, EXCHANGES.index(what)] = amount
    known = np.array(EXCHANGES) != "sending_uas"  # the energy tests hold it against the airtimes
    assert (record["device_exchanges"] == expected.sum(axis=1))[:, known].all()
    assert (record["exchanges"].sum(axis=0) == expected.sum(axis=0))[:, known].all()
    bins = np.searchsorted(
        delay_edges_s(DELAY_BINS)[1:-1], np.float32(oracle.delays).astype(float) / 1e6, "right"
    )
    assert (record["delays"].sum(axis=0) == np.bincount(bins, minlength=DELAY_BINS)).all()
    for gateway, row in enumerate(record["gateway_frames"].tolist()):
        outcomes = Counter(frame.outcomes[gateway] for frame in counted)
        assert [row[0], record["gateway_busy"][gateway], *row[1:]] == [outcomes[r] for r in RANKS]
    alone = Counter(
        f.outcomes.index("delivered") for f in counted if f.outcomes.count("delivered") == 1
    )
    assert all(count == alone[at] for at, count in enumerate(record["gateway_alone"]))
    furthest = Counter(max(frame.outcomes, key=RANKS.index) for frame in counted)
    below, *others = record["frames"].sum(axis=(0, 1))
    assert [below, record["band_busy"].sum(), *others] == [furthest[rank] for rank in RANKS]
    return (
        oracle.seen
        + furthest
        + Counter(dict(zip(EXCHANGES, expected.sum(axis=(0, 1)), strict=True)))
    )
