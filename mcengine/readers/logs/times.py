"""Reads the times in a log, as Unix times in seconds."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from math import nan
from typing import Any

import numpy as np

from .cells import Array, each, number_of, text_of

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()
_TIME_OF_DAY = r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([AaPp][Mm])?"
_ZONE = r" ?(?:Z|UTC|GMT)?([+-]\d\d:?\d\d)?(?: [A-Z]{3,4})?"
_WRITTEN = re.compile(
    rf"(?:[A-Za-z]{{3}},? )??(\w{{1,9}})([-./ ])(\w{{1,9}})[-./, ]+(\d{{1,4}})[T,@ ]+"
    rf"{_TIME_OF_DAY}{_ZONE}",
    re.ASCII,
)
_ONLY_TIME_OF_DAY = re.compile(_TIME_OF_DAY + _ZONE)
_SLASHED = re.compile(r"(\d\d?)[/-](\d\d?)[/-]\d\d", re.ASCII)
_UNITS_PER_SECOND = (1e9, 1e6, 1e3)
_EARLIEST_UNIX_TIME_S = 1e8  # in 1973
_LIKELY_UNIX_TIME_S = (1e9, 2.5e9)  # 2001 to 2049
_LONGEST_SPREAD_S = 5e7  # between a batch's quartiles: 19 months, or else 50 s in microseconds

# Spreadsheets count days from the end of 1899.
_SERIAL_DAY_OF_1970 = 25_569
_SERIAL_DAY_OF_2100 = 73_050
_SECONDS_PER_DAY = 86_400


def _written_seconds(text: str, is_day_first: bool) -> float:
    """Return a time that is not in ISO 8601. `is_day_first` settles a date such as 03/04/2025."""
    match = _WRITTEN.fullmatch(text)
    if not match:
        return nan
    first, mark, second, third, hour, minute, seconds, half_of_day, zone = match.groups()
    if first.isdigit() and len(first) == 4:
        year, month, day = first, second, third
    elif first.isdigit() and (is_day_first or mark == "." or second.isalpha()):
        day, month, year = first, second, third
    else:
        month, day, year = first, second, third
    if month.isalpha():
        month = _MONTHS.index(month[:3].lower()) + 1
    hour = int(hour)
    if half_of_day:
        hour = hour % 12 + (12 if half_of_day.lower() == "pm" else 0)
    year = f"20{year}" if len(year) == 2 else year
    iso = f"{year}-{int(month):02}-{int(day):02}T{hour:02}:{minute}{zone or 'Z'}"
    return datetime.fromisoformat(iso).timestamp() + float((seconds or "0").replace(",", "."))


def _date_seconds(cell: Any, is_day_first: bool) -> float:
    """Return NaN for a date that has no time of day. A time is UTC unless it says otherwise."""
    if not isinstance(cell, str) or ":" not in cell:
        return nan
    try:
        moment = datetime.fromisoformat(cell)
        return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    except (ValueError, OverflowError):
        pass
    try:
        return _written_seconds(" ".join(cell.split()), is_day_first)
    except (ValueError, OverflowError):
        return nan


def _are_serial_days(numbers: Array) -> bool:
    is_in_range = (numbers > _SERIAL_DAY_OF_1970) & (numbers < _SERIAL_DAY_OF_2100)
    return bool(is_in_range.all() and (numbers % 1).any())


def _are_microsecond_counts(numbers: Array) -> bool:
    """Return whether numbers are a gateway's 32-bit count, which passes through Unix time too."""
    if numbers.max() >= 2**32 or (numbers % 1).any() or numbers.max() < _EARLIEST_UNIX_TIME_S:
        return False
    low, middle, high = np.quantile(numbers, [0.25, 0.5, 0.75])
    earliest, latest = _LIKELY_UNIX_TIME_S
    return bool(high - low > _LONGEST_SPREAD_S or not earliest < middle < latest)


def with_dates(times: Sequence[Any], dates: Sequence[Any]) -> Sequence[Any]:
    """Return the cells with their dates put before them, if they hold only a time of day."""
    if not _ONLY_TIME_OF_DAY.fullmatch(next(filter(None, map(text_of, times)), "")):
        return times
    # A workbook gives a date with midnight after it.
    days = [re.sub(r"[T ]00:00:00$", "", text_of(date)) for date in dates]
    return [f"{day} {text_of(time)}".strip() for day, time in zip(days, times, strict=True)]


class TimeColumn:
    """Reads one column of times, batch by batch. What the first batch shows holds for the rest."""

    def __init__(self) -> None:
        self.unread = ""  # a time that could not be read
        self.doubtful_date = ""  # a date whose day and month could be swapped, if all could
        self.is_day_first = False
        self.counts_microseconds = False
        self._is_in_days: bool | None = None
        self._knows_date_order = False

    def times_s(self, cells: Sequence[Any]) -> Array:
        """Return the next cells as Unix times, with NaN for those that are blank or no times."""
        self._find_date_order(cells)
        times_s = np.array(each(lambda cell: _date_seconds(cell, self.is_day_first), cells))
        rows = np.flatnonzero(np.isnan(times_s))
        others = [cells[row] for row in rows.tolist()]
        numbers = np.array(each(number_of, others))
        if np.isinf(numbers).any():
            self.unread = str(others[np.isinf(numbers).argmax()])
        is_number = np.isfinite(numbers)
        if is_number.any():
            times_s[rows[is_number]] = self._numbers_in_seconds(numbers[is_number])
        return times_s

    def _numbers_in_seconds(self, numbers: Array) -> Array:
        if self._is_in_days is None:
            self._is_in_days = _are_serial_days(numbers)
            self.counts_microseconds = _are_microsecond_counts(numbers)
        if self.counts_microseconds:
            return np.full(len(numbers), nan)
        numbers = numbers.clip(-1e20, 1e20)
        if self._is_in_days:
            return np.asarray((numbers - _SERIAL_DAY_OF_1970) * _SECONDS_PER_DAY).round(3)
        # The size of a Unix time shows whether it is in nanoseconds, microseconds or milliseconds.
        is_in_units = [abs(numbers) > _EARLIEST_UNIX_TIME_S * units for units in _UNITS_PER_SECOND]
        return np.asarray(numbers / np.select(is_in_units, _UNITS_PER_SECOND, default=1))

    def _find_date_order(self, cells: Sequence[Any]) -> None:
        """Decide whether 03/04/2025 has its day first: by a day past 12, or the shorter period."""
        if self._knows_date_order or not _SLASHED.match(str(next(filter(None, cells), ""))):
            return
        matches = [match for cell in cells if (match := _SLASHED.match(str(cell)))]
        firsts = {int(match[1]) for match in matches}
        seconds = {int(match[2]) for match in matches}
        if max(firsts | seconds) > 12:
            self._knows_date_order = True
            self.is_day_first = max(firsts) > 12
            self.doubtful_date = ""
        elif not self.doubtful_date and (len(firsts) > 1 or firsts != seconds):
            self.is_day_first = len(firsts) > len(seconds)
            self.doubtful_date = matches[0].string
