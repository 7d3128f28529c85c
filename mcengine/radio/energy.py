"""What a radio draws while it sends.

Source: the currents in LoRaSim (Bor, Roedig, Voigt and Alonso, "Do LoRa low-power wide-area
networks scale?", MSWiM 2016).
"""

from math import nan

TX_POWERS_DBM = range(2, 21)
TX_CURRENTS_MA = (24, 24, 24, 25, 25, 25, 25, 26, 31, 32, 34, 35, 44, 82, 85, 90, 105, 115, 125)


def tx_current_ma(power_dbm: int, given: float | tuple[float, ...] | None) -> float:
    """Return the current at this power, or NaN where the table has no entry for it.

    `given` is the value of energy.tx_current_ma: one current for every power, or a table.
    """
    if isinstance(given, float):
        return given
    if power_dbm not in TX_POWERS_DBM:
        return nan
    currents_ma = given or TX_CURRENTS_MA
    return currents_ma[TX_POWERS_DBM.index(power_dbm)]
