"""Reads latitudes and longitudes that are written in degrees, minutes and seconds."""

import re
from fractions import Fraction

_DECIMAL = r"\d+(?:[.,]\d+)?"
_SEXAGESIMAL = re.compile(
    rf"""
    (?P<letter_before>[NSEW]?) \s*
    (?P<sign>[-+−]?) \s*
    (?P<degrees>\d+) \s* (?:[°º˚:dD]|deg|\s) \s*
    (?P<minutes>{_DECIMAL}) \s*
    (?:
        (?:['′’´:m]|\s) \s*
        (?: (?P<seconds>{_DECIMAL}) \s* (?:''|′′|’’|["″”s])? )?
    )? \s*
    (?P<letter_after>[NSEW]?)
    """,
    re.VERBOSE | re.ASCII,
)


def _exact(text: str) -> Fraction:
    return Fraction(text.replace(",", "."))


def sexagesimal_degrees(text: str, hemispheres: str) -> float | None:
    """Return an angle such as 47°22'30"N in degrees, or None unless it is one beyond doubt.

    `hemispheres` holds the letters that the angle may have: "NS" or "EW".
    """
    match = _SEXAGESIMAL.fullmatch(text.replace("\u00a0", " "))
    if not match:
        return None
    if text.endswith("s") and "m" not in text:
        return None  # A small s could close the seconds, or mean south.

    sign = match["sign"]
    letter = match["letter_before"] + match["letter_after"]
    if len(letter) > 1 or letter not in hemispheres:
        return None
    if letter and sign:
        return None

    minutes = _exact(match["minutes"])
    seconds = _exact(match["seconds"] or "0")
    if minutes >= 60 or seconds >= 60:
        return None
    if match["seconds"] and minutes % 1 != 0:
        return None

    degrees = float(int(match["degrees"]) + minutes / 60 + seconds / 3600)
    is_negative = sign in ("-", "−") or letter in ("S", "W")
    return -degrees if is_negative else degrees
