"""The built-in ADR rules. They are written as a user's are, so copy one to begin.

Sources: ChirpStack's default algorithm; Slabicki, Premsankar and Di Francesco, "Adaptive
configuration of LoRa networks for dense IoT deployments" (NOMS 2018); and The Things Stack's
pkg/networkserver/mac/adr.go.
"""

import math

from .views import UplinkView

FULL_HISTORY = 20
LEAST_POWER_DBM = 2.0
POWER_STEP_DB = 2.0


def _copies_for_loss(copies: int, loss: float) -> int:
    """Return the new NbTrans. Both servers have this table."""
    copies = min(copies, 3)
    if loss < 0.05:
        return max(copies - 1, 1)
    if loss < 0.1:
        return copies
    if loss < 0.3:
        return min(copies + 1, 3)
    return 3


def _missing_counters(uplink: UplinkView) -> int:
    """Return how many messages were lost between the oldest and the newest in the history."""
    spanned = uplink.history_counter[uplink.history_size - 1] - uplink.history_counter[0] + 1
    return int(spanned) - uplink.history_size


def _cut_power(uplink: UplinkView, steps: int) -> None:
    for _ in range(steps):
        if uplink.tx_power_dbm - POWER_STEP_DB >= LEAST_POWER_DBM:
            uplink.tx_power_dbm -= POWER_STEP_DB


def _raise_power(uplink: UplinkView, steps: int) -> None:
    uplink.tx_power_dbm = min(uplink.tx_power_dbm + steps * POWER_STEP_DB, uplink.max_power_dbm)


def _follow_chirpstack(uplink: UplinkView, snr_db: float) -> None:
    """Take ChirpStack's steps, as if the link had this SNR."""
    is_full = uplink.history_size == FULL_HISTORY
    spare_db = snr_db - uplink.snr_floor_db[uplink.sf - 7] - uplink.margin_db
    steps = int(spare_db / 3)
    if steps > 0:
        sf_steps = min(steps, uplink.sf - 7)
        uplink.sf -= sf_steps
        _cut_power(uplink, steps - sf_steps)
    elif is_full:
        _raise_power(uplink, -steps)
    if uplink.set_copies:
        loss = _missing_counters(uplink) / FULL_HISTORY if is_full else 0.0
        uplink.copies = _copies_for_loss(uplink.copies, loss)


def _highest_snr_db(uplink: UplinkView) -> float:
    highest_db = float(uplink.history_snr_db[0])
    for at in range(1, uplink.history_size):
        highest_db = max(highest_db, uplink.history_snr_db[at])
    return highest_db


def chirpstack(uplink: UplinkView) -> None:
    """ChirpStack's default rule, which goes by the highest SNR in the history.

    `adr.rule = "chirpstack"` runs a faster copy that is built into the engine.

    Parameters
    ----------
    uplink : UplinkView
        The frame that the server has received.
    """
    _follow_chirpstack(uplink, _highest_snr_db(uplink))


def mean_snr(uplink: UplinkView) -> None:
    """ChirpStack's rule with the mean of the history's dB values, as in Slabicki et al.'s ADR+.

    Parameters
    ----------
    uplink : UplinkView
        The frame that the server has received.
    """
    total_db = 0.0
    for at in range(uplink.history_size):
        total_db += uplink.history_snr_db[at]
    _follow_chirpstack(uplink, total_db / uplink.history_size)


def things_stack(uplink: UplinkView) -> None:
    """The Things Stack's rule. It is more careful than ChirpStack's until the history is full.

    Parameters
    ----------
    uplink : UplinkView
        The frame that the server has received.
    """
    is_full = uplink.history_size == FULL_HISTORY
    spare_db = _highest_snr_db(uplink) - uplink.snr_floor_db[uplink.sf - 7] - uplink.margin_db
    if not is_full:
        spare_db -= 2.5

    sf_steps = min(int(spare_db / 2.5), uplink.sf - 7)
    if sf_steps > 0:
        uplink.sf -= sf_steps
        uplink.tx_power_dbm = uplink.max_power_dbm
        spare_db -= 2.5 * sf_steps

    power_steps = math.floor(spare_db / POWER_STEP_DB)
    if power_steps >= 0:
        _cut_power(uplink, power_steps)
    else:
        rise_db = min(-power_steps * POWER_STEP_DB, uplink.max_power_dbm - uplink.tx_power_dbm)
        if is_full or rise_db > 2.5:  # a single step might only be taken back again
            _raise_power(uplink, -power_steps)

    if uplink.set_copies and uplink.history_size >= FULL_HISTORY // 2:
        missing = _missing_counters(uplink)
        uplink.copies = _copies_for_loss(uplink.copies, missing / (missing + uplink.history_size))
