"""The allocation of airtime.toml."""

import numpy as np


def equal_airtime(network, margin_db=6.0):
    """Fill each SF with the same time on air. The strongest devices get the fastest SFs."""
    count = len(network.rx_power_dbm)
    devices_by_sf = 1 / network.airtime_s.mean(axis=0)
    last_ranks = count * np.cumsum(devices_by_sf) / devices_by_sf.sum()
    ranks = np.argsort(np.argsort(-network.rx_power_dbm))
    by_airtime = 7 + np.searchsorted(last_ranks, ranks, side="right")

    # No device may get an SF that is too fast for its link.
    is_too_weak = network.rx_power_dbm[:, None] < network.threshold_dbm + margin_db
    by_link = 7 + is_too_weak.sum(axis=1)
    return {"sf": np.minimum(np.maximum(by_airtime, by_link), network.max_sf)}
