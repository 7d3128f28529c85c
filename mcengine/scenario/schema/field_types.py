"""The checks of a key's value: strict about what it is, lenient about how people spell it.

A check returns the value in its usual form. Or it raises a ValueError, whose text goes on from the
key's name: "must be a number".
"""

import math
from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator

from ...errors import InputError
from ...radio import SF_RANGE
from ...radio.sir import NO_THRESHOLD_DB
from ...readers.text import is_storable

MAX_TABLE_ROWS = 2000
_LEAST_ROW_RATIO = 1 + 1e-6  # of a row's distance to the one before it


class RowError(ValueError):
    """It names the part of a long value that is at fault, so the whole need not be quoted."""


def fold(name: str) -> str:
    """Return a name as it is compared: letter case and the kind of separator do not matter."""
    return name.strip().lower().replace("-", "_").replace(" ", "_")


def chosen(name: str, value: str | None, choices: Sequence[str | None]) -> str | None:
    """Return the choice that an optional argument names. `name` is the argument's own."""
    if isinstance(value, str):
        value = fold(value)
    if value is not None and value not in choices:
        offered = ", ".join(choice for choice in choices if choice) or "nothing"
        raise InputError(f"{name} takes {offered} here, not {value}.")
    return value


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple)


def _number(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError("must be a number")
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError("must be a finite number")
    return value


def _whole_number(value: Any) -> int:
    if _number(value) != int(value):
        raise ValueError("must be a whole number")
    return int(value)


def between(low: float, high: float, *, whole: bool = False, words: tuple[str, ...] = ()) -> Any:
    """Return the check of a number from `low` to `high`. One of the `words` may stand for it."""
    alternatives = "".join(f', or "{word}"' for word in words)

    def check(value: Any) -> Any:
        if isinstance(value, str) and fold(value) in words:
            return fold(value)
        try:
            number = _whole_number(value) if whole else _number(value)
        except ValueError as error:
            raise ValueError(f"{error}{alternatives}") from None
        if not low <= number <= high:
            raise ValueError(f"must be from {low:,} to {high:,}{alternatives}")
        return number if whole else float(number)

    return BeforeValidator(check)


def _names_choice(value: Any, choice: Any) -> bool:
    if isinstance(value, str):
        return fold(value) == fold(str(choice))
    if isinstance(value, bool) != isinstance(choice, bool):  # Python takes True for 1
        return False
    return bool(value == choice)


def _spelt_choice(choice: Any) -> str:
    return str(choice).lower() if isinstance(choice, bool) else str(choice)


def one_of(*choices: Any) -> Any:
    """Return the check of a value that is one of the choices, or spells one."""

    def check(value: Any) -> Any:
        for choice in choices:
            if _names_choice(value, choice):
                return choice
        raise ValueError(f"must be one of {', '.join(map(_spelt_choice, choices))}")

    return BeforeValidator(check)


def _list_of(entry_check: Any, lengths: range, form: str) -> Any:
    def check(value: Any) -> tuple[Any, ...]:
        if not _is_list(value) or len(value) not in lengths:
            raise ValueError(f"must be a list of {form}")
        try:
            return tuple(map(entry_check.func, value))
        except ValueError as error:
            raise ValueError(f"holds a value that {error}") from None

    return BeforeValidator(check)


def numbers(count: int, low: float, high: float) -> Any:
    """Return the check of a list of exactly `count` numbers, each from `low` to `high`."""
    return _list_of(between(low, high), range(count, count + 1), f"{count} numbers")


def counts(most: int, high: int) -> Any:
    """Return the check of a list of up to `most` whole numbers, each from 1 to `high`."""
    return _list_of(between(1, high, whole=True), range(1, most + 1), f"1 to {most} whole numbers")


def list_or(as_list: Any, otherwise: Any) -> Any:
    """Return a check that applies the first check to a list, and the second to all else."""

    def check(value: Any) -> Any:
        return as_list.func(value) if _is_list(value) else otherwise.func(value)

    return BeforeValidator(check)


def _finite_threshold(entry: Any) -> Any:
    if entry == -math.inf:
        return NO_THRESHOLD_DB
    if entry == math.inf:
        return -NO_THRESHOLD_DB
    return entry


def _matrix(rows: Any) -> tuple[tuple[float, ...], ...]:
    if len(rows) != 6 or not all(_is_list(row) and len(row) == 6 for row in rows):
        raise ValueError("must be a name, or 6 lists of 6 numbers")
    check_row = numbers(6, NO_THRESHOLD_DB, -NO_THRESHOLD_DB).func
    return tuple(check_row(list(map(_finite_threshold, row))) for row in rows)


def _loss_row(row: Any, before: tuple[float, float] | None, is_last: bool) -> tuple[float, float]:
    if not _is_list(row) or len(row) != 2:
        raise ValueError("must be [distance_m, loss_db]")
    distance_m = _number(row[0])
    loss_db = _number(row[1])
    if not (1e-3 <= distance_m <= 1e8 and -100 <= loss_db <= 10_000):
        raise ValueError("must have 0.001 to 1e8 m, and a loss of -100 to 10,000 dB")
    if before is not None:
        distance_before_m, loss_before_db = before
        if distance_m < distance_before_m * _LEAST_ROW_RATIO:
            raise ValueError(f"must be further than the {distance_before_m:,.10g} m before it")
        if is_last and loss_db < loss_before_db:
            raise ValueError(
                "must have no less loss than the row before, as their line goes on for ever"
            )
    return float(distance_m), float(loss_db)


def _loss_table(rows: Any) -> tuple[tuple[float, float], ...]:
    if not _is_list(rows) or not 2 <= len(rows) <= MAX_TABLE_ROWS:
        raise ValueError(f"must be a list of 2 to {MAX_TABLE_ROWS:,} [distance_m, loss_db] pairs")
    table: list[tuple[float, float]] = []
    for number, row in enumerate(rows, 1):
        before = table[-1] if table else None
        try:
            table.append(_loss_row(row, before, is_last=number == len(rows)))
        except ValueError as error:
            raise RowError(f"row {number}, {row}, {error}") from None
    return tuple(table)


def _text(value: Any) -> str:
    """Accept a whole number too, since an id is often written without quotes."""
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise ValueError("must be text")
    if not is_storable(str(value)):
        raise ValueError("must not hold a NUL or a broken character")
    return str(value)


def _spreading_factor(value: Any) -> Any:
    """Accept 9, "9" and "SF9"."""
    if isinstance(value, str):
        digits = fold(value).removeprefix("sf")
        if digits.isdecimal():
            value = int(digits)
    return between(*SF_RANGE, whole=True).func(value)


matrix = BeforeValidator(_matrix)
loss_table = BeforeValidator(_loss_table)
Flag = Annotated[bool, one_of(True, False)]
Text = Annotated[str, BeforeValidator(_text)]
SpreadingFactor = Annotated[int, BeforeValidator(_spreading_factor)]
