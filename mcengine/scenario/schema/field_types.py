"""Field types: strict about what a value is, lenient about how people spell it."""

import math
from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from ...errors import InputError
from ...radio import SF_RANGE
from ...radio.sir import NO_THRESHOLD_DB
from ...readers.text import is_storable

MAX_TABLE_ROWS = 2000


class RowError(ValueError):
    """It names the part of a long value that is at fault, so the whole need not be quoted."""


def fold(name: str) -> str:
    """A name as it is compared: letter case and the kind of separator do not matter."""
    return name.strip().lower().replace("-", "_").replace(" ", "_")


def chosen(name: str, value: str | None, choices: Sequence[str | None]) -> str | None:
    """An optional argument that names one of some choices."""
    value = fold(value) if isinstance(value, str) else value
    if value is not None and value not in choices:
        offered = ", ".join(filter(None, choices)) or "nothing"
        raise InputError(f"{name} takes {offered} here, not {value}.")
    return value


def _number(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError("must be a number")
    if isinstance(value, float) and not math.isfinite(value):
        raise ValueError("must be a finite number")
    return value


def _whole(value: Any) -> int:
    if _number(value) != int(value):
        raise ValueError("must be a whole number")
    return int(value)


def between(low: float, high: float, *, whole: bool = False, words: tuple[str, ...] = ()) -> Any:
    """A number within limits, or one of some words."""

    def check(value: Any) -> Any:
        if isinstance(value, str) and fold(value) in words:
            return fold(value)
        alternatives = "".join(f', or "{word}"' for word in words)
        try:
            number = _whole(value) if whole else _number(value)
        except ValueError as error:
            raise ValueError(f"{error}{alternatives}") from None
        if not low <= number <= high:
            raise ValueError(f"must be from {low:,} to {high:,}{alternatives}")
        return number if whole else float(number)

    return BeforeValidator(check)


def one_of(*choices: Any) -> Any:
    def check(value: Any) -> Any:
        for choice in choices:
            same_text = isinstance(value, str) and fold(value) == fold(str(choice))
            if same_text or (
                value == choice and isinstance(value, bool) == isinstance(choice, bool)
            ):
                return choice
        raise ValueError(
            "must be one of "
            + ", ".join(
                str(choice).lower() if isinstance(choice, bool) else str(choice)
                for choice in choices
            )
        )

    return BeforeValidator(check)


def _list_of(each: Any, lengths: range, form: str) -> Any:
    def check(value: Any) -> tuple[Any, ...]:
        if not isinstance(value, list | tuple) or len(value) not in lengths:
            raise ValueError(f"must be a list of {form}")
        try:
            return tuple(map(each.func, value))
        except ValueError as error:
            raise ValueError(f"holds a value that {error}") from None

    return BeforeValidator(check)


def numbers(count: int, low: float, high: float) -> Any:
    return _list_of(between(low, high), range(count, count + 1), f"{count} numbers")


def counts(most: int, high: int) -> Any:
    return _list_of(between(1, high, whole=True), range(1, most + 1), f"1 to {most} whole numbers")


def list_or(as_list: Any, otherwise: Any) -> Any:
    return BeforeValidator(
        lambda value: (as_list if isinstance(value, list | tuple) else otherwise).func(value)
    )


def _matrix(rows: Any) -> tuple[tuple[float, ...], ...]:
    if len(rows) != 6 or not all(isinstance(row, list | tuple) and len(row) == 6 for row in rows):
        raise ValueError("must be a name, or 6 lists of 6 numbers")
    check = numbers(6, NO_THRESHOLD_DB, -NO_THRESHOLD_DB).func
    finite = {-math.inf: NO_THRESHOLD_DB, math.inf: -NO_THRESHOLD_DB}
    return tuple(
        check([finite.get(entry, entry) if isinstance(entry, float) else entry for entry in row])
        for row in rows
    )


def _loss_table(rows: Any) -> tuple[tuple[float, float], ...]:
    if not isinstance(rows, list | tuple) or not 2 <= len(rows) <= MAX_TABLE_ROWS:
        raise ValueError(f"must be a list of 2 to {MAX_TABLE_ROWS:,} [distance_m, loss_db] pairs")
    table: list[tuple[float, float]] = []
    for number, row in enumerate(rows, 1):
        try:
            if not isinstance(row, list | tuple) or len(row) != 2:
                raise ValueError("must be [distance_m, loss_db]")
            distance_m, loss_db = _number(row[0]), _number(row[1])
            if not (1e-3 <= distance_m <= 1e8 and -100 <= loss_db <= 10_000):
                raise ValueError("must have 0.001 to 1e8 m, and a loss of -100 to 10,000 dB")
            if table and distance_m < table[-1][0] * (1 + 1e-6):
                raise ValueError(f"must be further than the {table[-1][0]:,.10g} m before it")
            if number == len(rows) and loss_db < table[-1][1]:
                raise ValueError(
                    "must have no less loss than the row before, as their line goes on for ever"
                )
        except ValueError as error:
            raise RowError(f"row {number}, {row}, {error}") from None
        table.append((float(distance_m), float(loss_db)))
    return tuple(table)


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise ValueError("must be text")
    if not is_storable(str(value)):
        raise ValueError("must not hold a NUL or a broken character")
    return str(value)


def _sf(value: Any) -> Any:
    if isinstance(value, str) and (digits := fold(value).removeprefix("sf")).isdecimal():
        value = int(digits)
    return between(*SF_RANGE, whole=True).func(value)


def setting(default: Any, description: str) -> Any:
    return Field(default=default, description=description)


matrix, loss_table = BeforeValidator(_matrix), BeforeValidator(_loss_table)
Flag = Annotated[bool, one_of(True, False)]
Text = Annotated[str, BeforeValidator(_text)]
SpreadingFactor = Annotated[int, BeforeValidator(_sf)]
