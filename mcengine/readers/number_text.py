"""Knows the ways in which people write a number in one cell.

`numbers.py` decides what holds for a whole column or file, such as the decimal mark.
"""

import re

from .headers import QUANTITIES, unit_name

PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
# How a cell begins if it is meant as a number, even as one that cannot be read.
NUMBER_LIKE = re.compile(r"[-+−'NSEW ]*[.,]?\d")
# By mark: a number whose thousands that mark may group. "1,234" is either a decimal or over a
# thousand, while "0,123" and "1234,567" can only be decimals.
GROUPED_THOUSANDS = {
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+"),
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+"),
}

_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "?"}
_FLAGS = {"true": "1", "yes": "1", "y": "1", "false": "0", "no": "0", "n": "0"}
_SPACE_BETWEEN_THOUSANDS = re.compile(r"(?<=\d)[ '\u2019\u00a0\u202f](?=\d{3}(\D|$))")
_WITH_UNIT = re.compile(r"(?P<number>[-+.,\d]*\d(?:[eE][-+]?\d+)?)\s*(?P<unit>[^\W\d_]+)\.?")
_CLOCK_TIME = re.compile(r"(\d+):([0-5]\d):([0-5]\d)")
_DIGITS_AND_MARKS = re.compile(r"[-+\d.,eE]+")


def is_blank(cell: str) -> bool:
    """Return whether a cell is empty, or says so, as "N/A" does."""
    return cell.lower() in _BLANKS


def _letter_as_sign(text: str, hemispheres: str) -> str | None:
    """Turn "47.25° S" into "-47.25". Return None unless the text has one hemisphere's letter."""
    letter = f"([{hemispheres}]?)"
    match = re.fullmatch(rf"{letter}\s*([\d.,]+)\s*[°º]?\s*{letter}", text)
    if not match:
        return None
    letter_before, number, letter_after = match.groups()
    letters = letter_before + letter_after
    if len(letters) != 1:
        return None
    return f"-{number}" if letters in "SW" else number


def split_number_and_unit(name: str, cell: str) -> tuple[str, str]:
    """Return the text of the number in a cell of the quantity `name`, and its unit or "".

    The text keeps its commas and points, and it may still turn out not to be a number.
    """
    quantity = QUANTITIES[name]
    text = cell.replace("\u2212", "-")
    text = text.removeprefix("'")  # With that mark, a spreadsheet keeps a number as text.
    text = _SPACE_BETWEEN_THOUSANDS.sub("", text)

    if quantity.is_flag:
        return _FLAGS.get(text.lower(), text), ""
    if name == "cost":
        return text.strip("€$£ "), ""
    if name == "sf":
        return re.sub(r"(?i)^sf\s*", "", text), ""
    if quantity.hemispheres:
        signed = _letter_as_sign(text, quantity.hemispheres)
        if signed:
            return signed, ""
        text = text.rstrip("°º ")
    if name == "interval_s":
        clock_time = _CLOCK_TIME.fullmatch(text)
        if clock_time:
            hours, minutes, seconds = map(int, clock_time.groups())
            return str(hours * 3600 + minutes * 60 + seconds), "s"

    with_unit = _WITH_UNIT.fullmatch(text)
    if with_unit and not PLAIN_NUMBER.fullmatch(text):
        return with_unit["number"], unit_name(with_unit["unit"])
    return text, ""


def proven_decimal_mark(name: str, text: str) -> str | None:
    """Return the mark that this number proves to be the decimal one, or None if it proves none."""
    marks = re.findall(r"[.,]", text)
    if not marks or not _DIGITS_AND_MARKS.fullmatch(text):
        return None
    last_mark: str = marks[-1]
    if QUANTITIES[name].never_thousands:
        return last_mark
    could_be_thousands = GROUPED_THOUSANDS[last_mark].fullmatch(text)
    return None if could_be_thousands else last_mark
