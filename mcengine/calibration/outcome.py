"""This module holds what both kinds of fit share: their result, their checks and their score."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError, warn
from ..results.columns import Row, to_rows
from ..results.statistics import Estimate
from ..scenario.keys import Flat
from .law import REFERENCE_M, DistanceLaw

# The kinds of fit, as `--kind` names them.
SURVEY = "survey"
FIXED_LINKS = "links"

LEAST_RECEPTIONS = 30
NO_RECORD_OF_LOSSES = "has no record of losses: no lost frames and no counter"

# The likelihood takes powers to be normal in dB, so these are the only fading laws that a fitted
# scenario can have, whichever law the given one had.
LOGNORMAL_FADING: Flat = {"propagation.fading": "lognormal"}
NO_FADING: Flat = {"propagation.fading": "none"}

LAW_KEYS: Flat = {
    "propagation.model": "log-distance",
    "propagation.reference_distance_m": REFERENCE_M,
}

_DECIMALS = {
    "reference_loss_db": 2,
    "exponent": 3,
    "shadowing_db": 2,
    "fading_db": 2,
    "blocked_share": 4,
}
_LEAST_LOSS_DB, _MOST_LOSS_DB = 50, 210  # at 1 km, where free space takes 91
_LEAST_EXPONENT, _MOST_EXPONENT = 1, 10
_VAGUE_EXPONENT = 0.6  # its half-width


class Fitted(NamedTuple):
    """Fitted is the result of a calibration."""

    kind: str  # SURVEY or FIXED_LINKS
    keys: Flat  # to set in the scenario; None unsets one
    files: dict[str, list[Row]]  # the lists to write, by the key that is to name each
    parameters: list[Row]
    rows: list[Row]  # measured against predicted delivery
    check_rows: list[Row]  # the same on the check data, if there is any


def parameter_rows(estimates: dict[str, Estimate]) -> list[Row]:
    """Return a rounded row for each estimate. They are named as the keys of [propagation] are."""
    rows = []
    for name, estimate in estimates.items():
        decimals = _DECIMALS[name]
        value = estimate.value.round(decimals)
        half_width = np.ceil(estimate.half_width * 10**decimals) / 10**decimals
        rows += to_rows({"parameter": name, "value": Estimate(value, half_width)})
    return rows


def parameter_keys(parameters: list[Row]) -> Flat:
    """Return the scenario keys that these rows set."""
    return {f"propagation.{row['parameter']}": row["value"] for row in parameters}


def is_plausible(law: DistanceLaw) -> bool:
    """Tell whether a real path loss could follow this law."""
    has_plausible_exponent = _LEAST_EXPONENT <= law.exponent.value <= _MOST_EXPONENT
    has_plausible_loss = _LEAST_LOSS_DB < law.reference_loss_db.value < _MOST_LOSS_DB
    return bool(has_plausible_exponent and has_plausible_loss)


def warn_if_vague(law: DistanceLaw, log_name: str) -> None:
    """Warn if the exponent's interval is too wide for the law to hold at other distances."""
    if law.exponent.half_width > _VAGUE_EXPONENT:
        warn(
            f"{log_name} leaves the exponent uncertain by ±{law.exponent.half_width:.1f}, so the "
            "law holds only near the distances measured. More frames, or a wider span of "
            "distances, would narrow it."
        )


def check_receptions(count: int, log_name: str) -> None:
    """Refuse a log with too few usable receptions."""
    if count < LEAST_RECEPTIONS:
        raise InputError(
            f"{log_name} has too few frames for a fit: {count:,} usable receptions, and it "
            f"needs {LEAST_RECEPTIONS}."
        )


def warn_of_truncation(log_name: str, cause: str) -> None:
    """Warn that the fit knows nothing of losses. `cause` completes a sentence about the log."""
    warn(
        f"{log_name} {cause}, so the fit is by the truncated likelihood. That is less sure, leans "
        "on receiver.sensitivity_dbm, cannot find a blocked share, and cannot be scored by "
        "delivery."
    )


def mean_error(rows: Sequence[Row], column: str) -> float | None:
    """Return how far a column of predicted delivery is from the observed one, on average.

    Each band or link has the same weight. The result is None unless all rows have both values.
    """
    if any(row["observed"] is None or row.get(column) is None for row in rows):
        return None
    return float(sum(abs(row[column] - row["observed"]) for row in rows) / len(rows))
