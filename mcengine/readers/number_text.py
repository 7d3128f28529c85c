"""The ways in which people write a number in one cell."""

import re

from .headers import unit_name

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "?"}
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '\u2019\u00a0\u202f](?=\d{3}(\D|$))")
# "1,234" is either a decimal or over a thousand; "0,123" and "1234,567" can only be decimals.
_THOUSANDS = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ",."}
_FLAGS = dict.fromkeys(("true", "yes", "y"), "1") | dict.fromkeys(("false", "no", "n"), "0")
_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
_NEVER_THOUSANDS = (
    "latitude longitude tx_power_dbm rx_power_dbm channel height_m antenna_gain_dbi "
    "extra_loss_db loss_db rssi_dbm snr_db frequency gateway_latitude gateway_longitude"
).split()


_WITH_UNIT = re.compile(r"([-+.,\d]*\d(?:[eE][-+]?\d+)?)\s*([^\W\d_]+)\.?")
_CLOCK = re.compile(r"(\d+):([0-5]\d):([0-5]\d)")


def is_blank(cell: str) -> bool:
    return cell.lower() in _MISSING


def _tidy(name: str, cell: str) -> tuple[str, str]:
    """The number's text, and its unit if it has one."""
    text = _SPACED_THOUSANDS.sub("", cell.replace("\u2212", "-").removeprefix("'"))
    if name in ("confirmed", "existing"):
        return _FLAGS.get(text.lower(), text), ""
    if name == "cost":
        return text.strip("€$£ "), ""
    if name == "sf":
        return re.sub(r"(?i)^sf\s*", "", text), ""
    if name in _HEMISPHERES:
        letter = f"([{_HEMISPHERES[name]}]?)"
        found = re.fullmatch(rf"{letter}\s*([\d.,]+)\s*[°º]?\s*{letter}", text)
        if found and len(side := found[1] + found[3]) == 1:
            return ("-" if side in "SW" else "") + found[2], ""
        text = text.rstrip("°º ")
    if name == "interval_s" and (found := _CLOCK.fullmatch(text)):
        return str(int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3])), "s"
    if (found := _WITH_UNIT.fullmatch(text)) and not _PLAIN.fullmatch(text):
        return found[1], unit_name(found[2])
    return text, ""


def _decimal_mark(name: str, text: str) -> str | None:
    """The mark that this cell proves to be the decimal one."""
    marks = re.findall(r"[.,]", text)
    if not marks or not re.fullmatch(r"[-+\d.,eE]+", text):
        return None
    last: str = marks[-1]
    if name not in _NEVER_THOUSANDS and _THOUSANDS[last].fullmatch(text):
        return None
    return last
