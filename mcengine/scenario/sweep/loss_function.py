"""A Python function as the path loss. It becomes a table, which an archive can hold."""

import math
from collections.abc import Callable
from typing import Any

from ...errors import InputError
from ...radio.loss_table import SAMPLED_TO_M, SAMPLED_WITHIN_DB, sampled
from ..keys import Flat
from ..schema.field_types import MAX_TABLE_ROWS

_MODEL = "propagation.model"
_TABLE = "propagation.table"
_NO_SIGNAL_DB = 1000.0  # a loss for each metre would otherwise fill the table with useless rows


def _failure(what: str, distance_m: float) -> InputError:
    return InputError(
        f"The path loss function {what} at {distance_m:,.6g} m. It must give a loss in dB for "
        f"each distance from 1 to {SAMPLED_TO_M:,} m."
    )


def _table_of(function: Callable[[float], Any]) -> list[list[float]]:
    def checked_loss_db(distance_m: float) -> float:
        try:
            loss_db = float(function(distance_m))
        except Exception as error:  # the user's code may raise anything
            raise _failure(f"raised {error!r}", distance_m) from error
        if not math.isfinite(loss_db):
            raise _failure(f"gave {loss_db}", distance_m)
        return min(loss_db, _NO_SIGNAL_DB)

    table = sampled(checked_loss_db)
    if len(table) > MAX_TABLE_ROWS:
        raise InputError(
            f"The path loss function is too rough to follow within {SAMPLED_WITHIN_DB} "
            f"dB in {MAX_TABLE_ROWS:,} rows. Smooth it, and leave anything random to "
            "propagation.shadowing_db."
        )
    return table


def sample_functions(values: Flat, axes: dict[str, list[Any]]) -> None:
    """Put a table in place of each function that is set or swept as the model or as the table."""
    for key in (_MODEL, _TABLE):
        if callable(values.get(key)):
            table = _table_of(values.pop(key))
            values[_MODEL] = "table"
            values[_TABLE] = table
        elif any(map(callable, axes.get(key, ()))):
            swept = axes.pop(key)
            if key == _MODEL and not all(map(callable, swept)):
                raise InputError(
                    f"To sweep a function beside named models, set {_TABLE} to it, and "
                    f'sweep {_MODEL} with "table".'
                )
            axes[_TABLE] = [_table_of(each) if callable(each) else each for each in swept]
            if _MODEL not in axes:
                values[_MODEL] = "table"
