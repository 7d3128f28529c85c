"""Reads the times in a table of receptions, as Unix times in seconds."""

import re
from datetime import UTC, datetime
from math import isnan, nan

from .uplink import seconds_of

_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d{4} \d\d?:\d\d:\d\d")
_UNITS_PER_SECOND = (1e9, 1e6, 1e3)
_EARLIEST_UNIX_TIME_S = 1e8  # in 1973

# Spreadsheets count days from the end of 1899.
_SERIAL_DAY_OF_1970 = 25_569
_SERIAL_DAY_OF_2100 = 73_050
_SECONDS_PER_DAY = 86_400


def _date_in_seconds(text: str) -> float:
    """Return NaN for a date that could be read in two ways, or that has no time of day."""
    if ":" not in text:
        return nan
    try:
        if _DOTTED_DATE.fullmatch(text):
            moment = datetime.strptime(text, "%d.%m.%Y %H:%M:%S")
            return moment.replace(tzinfo=UTC).timestamp()
        return seconds_of(text.removesuffix(" UTC"))
    except ValueError:
        return nan


def _seconds(text: str) -> float:
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return _date_in_seconds(text)
    # The size of a Unix time shows whether it is in nanoseconds, microseconds or milliseconds.
    for units in _UNITS_PER_SECOND:
        if abs(number) > _EARLIEST_UNIX_TIME_S * units:
            return number / units
    return number


def _are_serial_days(numbers: list[float]) -> bool:
    are_in_range = all(_SERIAL_DAY_OF_1970 < number < _SERIAL_DAY_OF_2100 for number in numbers)
    return are_in_range and any(number % 1 != 0 for number in numbers)


class TimeColumn:
    """Reads one table's times, batch by batch."""

    def __init__(self) -> None:
        self.has_unread_times = False
        self._is_in_days: bool | None = None  # The first batch decides.

    def times_s(self, cells: list[str]) -> list[float]:
        """Return the next cells as Unix times, with NaN for those that are blank or unreadable."""
        times = [_seconds(cell) if cell else nan for cell in cells]
        if self._is_in_days is None:
            self._is_in_days = _are_serial_days(times)
        if any(cell and isnan(time) for cell, time in zip(cells, times, strict=True)):
            self.has_unread_times = True
        if self._is_in_days:
            return [round((day - _SERIAL_DAY_OF_1970) * _SECONDS_PER_DAY, 3) for day in times]
        return times
