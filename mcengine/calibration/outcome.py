"""What a calibration of either kind comes to."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError, warn
from ..results.columns import Row, to_rows
from ..results.statistics import Estimate
from ..scenario.keys import Flat
from .law import REFERENCE_M, Law

LEAST_RECEPTIONS = 30
_LOSSES_DB = 50, 210  # at 1 km, where free space takes 91
_EXPONENTS, _VAGUE_EXPONENT = (1, 10), 0.6


class Fitted(NamedTuple):
    kind: str  # "survey" or "links"
    keys: Flat
    files: dict[str, list[Row]]  # by the key that is to name each
    parameters: list[Row]
    rows: list[Row]  # measured against predicted
    check_rows: list[Row]


def parameter(name: str, estimate: Estimate, decimals: int) -> Row:
    value, width = (
        estimate.value.round(decimals),
        np.ceil(estimate.half_width * 10**decimals) / 10**decimals,
    )
    return to_rows({"parameter": name, "value": Estimate(value, width)})[0]


def parameter_keys(parameters: list[Row]) -> Flat:
    return {f"propagation.{row['parameter']}": row["value"] for row in parameters}


LAW_KEYS: Flat = {
    "propagation.model": "log-distance",
    "propagation.reference_distance_m": REFERENCE_M,
}


def is_usable(law: Law) -> bool:
    return bool(
        _EXPONENTS[0] <= law.exponent.value <= _EXPONENTS[1]
        and _LOSSES_DB[0] < law.reference_loss_db.value < _LOSSES_DB[1]
    )


def warn_if_vague(law: Law, name: str) -> None:
    if law.exponent.half_width > _VAGUE_EXPONENT:
        warn(
            f"{name} leaves the exponent uncertain by ±{law.exponent.half_width:.1f}, so the "
            "law holds only near "
            "the distances measured. More frames, or a wider span of distances, would narrow it."
        )


def check_receptions(count: int, name: str) -> None:
    if count < LEAST_RECEPTIONS:
        raise InputError(
            f"{name} has too few frames for a fit: {count:,} usable receptions, and it "
            f"needs {LEAST_RECEPTIONS}."
        )


def warn_of_truncation(name: str, cause: str) -> None:
    warn(
        f"{name} {cause}, so the fit is by the truncated likelihood. That is less sure, leans on "
        "receiver.sensitivity_dbm, cannot find a blocked share, and cannot be scored by delivery."
    )


def mean_error(rows: Sequence[Row], column: str) -> float | None:
    """Of delivery, with each band or link weighted equally. None unless all rows have it."""
    if any(row["observed"] is None or row.get(column) is None for row in rows):
        return None
    return float(sum(abs(row[column] - row["observed"]) for row in rows) / len(rows))
