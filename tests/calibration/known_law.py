"""Surveys made up from a known law, and checks of a fit against it."""

import numpy as np
from scipy import stats

from made_up_logs import (
    powers_dbm,
    reported,
)
from support import FALSE_ALARM, write_table

LAW = {"reference_loss_db": 130, "exponent": 3.5, "shadowing_db": 7, "blocked_share": 0.08}
WIDENING = stats.norm.isf(FALSE_ALARM / 2) / 1.96


def mean_dbm(distance_m):
    return 14 - LAW["reference_loss_db"] - 10 * LAW["exponent"] * np.log10(distance_m / 1000)


def survey(seed, form="lost rows", frames=900, name="a.csv"):
    """Out to 12 km and back, three times."""
    random = np.random.default_rng(seed)
    distance_m = 150 * 80 ** np.abs(np.arange(frames) * 6 / frames % 2 - 1)
    signal = powers_dbm(random, mean_dbm(distance_m)[:, None], 7, 0.08, 12)[:, 0]
    columns = dict(zip(("rssi", "snr"), reported(signal), strict=True)) | {
        "distance_m": distance_m.round(1),
        "sf": np.full(frames, 12),
    }
    if form == "counter":
        columns["fcnt"] = np.arange(frames)
    kept = ~np.isnan(signal) | (form == "lost rows")
    write_table(name, {title: values[kept] for title, values in columns.items()})
    return distance_m, signal


def fitted(result):
    return {row["parameter"]: (row["value"], row["value_ci"]) for row in result.rows("parameter")}


def holds(found, truth):
    return abs(found[0] - truth) <= found[1] * WIDENING


def covers_often(hits):
    """Intervals that are the wider of two may cover more often than 95%, but not less."""
    return stats.binom.cdf(sum(hits), len(hits), 0.95) > FALSE_ALARM
