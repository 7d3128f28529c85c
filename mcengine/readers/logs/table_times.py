"""The times in a table of receptions."""

import re
from datetime import UTC, datetime
from math import nan

from .uplink import seconds_of


def _seconds(text: str) -> float:
    """NaN for a date that could be read in two ways, or for one without a time of day."""
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        try:
            if re.fullmatch(r"\d\d?\.\d\d?\.\d{4} \d\d?:\d\d:\d\d", text):
                return datetime.strptime(text, "%d.%m.%Y %H:%M:%S").replace(tzinfo=UTC).timestamp()
            return seconds_of(text.removesuffix(" UTC")) if ":" in text else nan
        except ValueError:
            return nan
    return next((number / unit for unit in (1e9, 1e6, 1e3) if abs(number) > 1e8 * unit), number)
