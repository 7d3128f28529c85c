"""A Python function as the path loss. It becomes a table, which an archive can hold."""

import math
from collections.abc import Callable
from typing import Any

from ...errors import InputError
from ...radio.loss_table import SAMPLED_TO_M, SAMPLED_WITHIN_DB, sampled
from ..keys import Flat
from ..schema.field_types import MAX_TABLE_ROWS

_MODEL, _TABLE = "propagation.model", "propagation.table"
_NO_SIGNAL_DB = 1000.0  # a loss for each metre would otherwise fill the table with useless rows


def _table_of(function: Callable[[float], Any]) -> list[list[float]]:
    def loss_db(distance_m: float) -> float:
        where = (
            f"at {distance_m:,.6g} m. It must give a loss in dB for each distance from 1 to "
            f"{SAMPLED_TO_M:,} m."
        )
        try:
            value = float(function(distance_m))
        except Exception as error:  # the user's code may raise anything
            raise InputError(f"The path loss function raised {error!r} {where}") from error
        if not math.isfinite(value):
            raise InputError(f"The path loss function gave {value} {where}")
        return min(value, _NO_SIGNAL_DB)

    if len(table := sampled(loss_db)) > MAX_TABLE_ROWS:
        raise InputError(
            f"The path loss function is too rough to follow within {SAMPLED_WITHIN_DB} "
            f"dB in {MAX_TABLE_ROWS:,} rows. Smooth it, and leave anything random to "
            "propagation.shadowing_db."
        )
    return table


def sample_functions(given: Flat, axes: dict[str, list[Any]]) -> None:
    """In place, where one is set or swept as the model or as the table."""
    for key in (_MODEL, _TABLE):
        if callable(given.get(key)):
            table = _table_of(given.pop(key))
            given |= {_MODEL: "table", _TABLE: table}
        elif any(map(callable, axes.get(key, ()))):
            if key == _MODEL and not all(map(callable, axes[key])):
                raise InputError(
                    f"To sweep a function beside named models, set {_TABLE} to it, and "
                    f'sweep {_MODEL} with "table".'
                )
            axes[_TABLE] = [_table_of(each) if callable(each) else each for each in axes.pop(key)]
            if _MODEL not in axes:
                given[_MODEL] = "table"
