"""These helpers make up surveys from a known law, and hold a fit against that law."""

import numpy as np
from scipy import stats

from made_up_logs import powers_dbm, reported
from support import FALSE_ALARM, write_table

LAW = {"reference_loss_db": 130, "exponent": 3.5, "shadowing_db": 7, "blocked_share": 0.08}
# From a 95% half-width to one at the level of FALSE_ALARM.
WIDENING = stats.norm.isf(FALSE_ALARM / 2) / 1.96


def mean_dbm(distance_m):
    return 14 - LAW["reference_loss_db"] - 10 * LAW["exponent"] * np.log10(distance_m / 1000)


def signals_dbm(random, means_dbm, sf):
    """Return the powers by frame and gateway under the law's shadowing and blocking."""
    return powers_dbm(random, means_dbm, LAW["shadowing_db"], LAW["blocked_share"], sf)


def write_survey(seed, form="lost rows", frames=900, name="a.csv"):
    """Write three rides out to 12 km and back, and return each frame's distance and power.

    The form tells how the table shows losses: as "lost rows", by a "counter", or not at all if it
    has only the "survivors".
    """
    random = np.random.default_rng(seed)
    share_of_way = np.abs(np.arange(frames) * 6 / frames % 2 - 1)
    distance_m = 150 * 80**share_of_way
    signal_dbm = signals_dbm(random, mean_dbm(distance_m)[:, None], sf=12)[:, 0]

    rssi, snr = reported(signal_dbm)
    columns = {"rssi": rssi, "snr": snr, "distance_m": distance_m.round(1)}
    columns["sf"] = np.full(frames, 12)
    if form == "counter":
        columns["fcnt"] = np.arange(frames)
    if form != "lost rows":
        arrived = ~np.isnan(signal_dbm)
        columns = {title: values[arrived] for title, values in columns.items()}
    write_table(name, columns)
    return distance_m, signal_dbm


def fitted(result):
    """Return each fitted value with its half-width, by name."""
    return {row["parameter"]: (row["value"], row["value_ci"]) for row in result.rows("parameter")}


def assert_finds(result, truths):
    found = fitted(result)
    for name, truth in truths.items():
        value, half_width = found[name]
        assert abs(value - truth) <= half_width * WIDENING, name


def covers_often(hits):
    """Intervals that are the wider of two may cover more often than 95%, but not less."""
    assert len(hits) >= 50  # with few, any share would pass
    return stats.binom.cdf(sum(hits), len(hits), 0.95) > FALSE_ALARM
