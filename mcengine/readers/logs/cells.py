"""Reads single values of a log: ids, numbers, data rates, sizes and the header of a raw frame."""

import base64
import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from math import inf, nan
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ...radio.regions import LORAWAN_OVERHEAD_BYTES
from ..headers import squeeze
from ..number_text import is_blank
from ..sheet import cell_text

Array = NDArray[Any]
Value = TypeVar("Value")

UNKNOWN_COUNTER = -1
UNREADABLE = inf  # in place of a number. It lies outside the limits of every field.

_BASE64_ID = re.compile(r"[A-Za-z0-9+/]{11}=|[A-Za-z0-9+/]{6}==")  # of 8 or 4 bytes
_HEX = re.compile(r"[0-9A-Fa-f]+")
_PORT_BYTES = 1

_LORA_RATE = re.compile(r"(?i)SF[ _]?(\d\d?)(?:[ _/,-]*(?:BW)?[ _]?(\d{3}))?(?!\d)")
# By the number of a data rate: the SF and the bandwidth in kHz. Source: LoRaWAN's RP002.
_NARROW_RATES = {rate: (12 - rate, 125.0) for rate in range(6)}
_USUAL_RATES = _NARROW_RATES | {6: (7, 250.0)}
_AU915_RATES = _NARROW_RATES | {6: (8, 500.0)}
_US915_RATES = {rate: (10 - rate, 125.0) for rate in range(4)} | {4: (8, 500.0)}
_REGION = re.compile(r"(?i)(us|au|as|eu|cn|kr|in|ru)[ _-]?\d{3}")
_RATES_BY_REGION = {"us": _US915_RATES, "au": _AU915_RATES}

_NO_UPLINK = re.compile(
    r"(re)?join(request|accept|req)?|jreq|downlink|dnmsg|((un)?confirmed)?(data)?down"
    r"|proprietary|000|001|011|101|110|111|crcbad|nocrc"
)
_FAILED_CRC = re.compile(r"(?i)-1|0|false|no|.*(bad|fail|err|invalid).*")

# A frame begins with MHDR (1 byte), DevAddr (4), FCtrl (1) and FCnt (2), each with its lowest
# byte first. The top three bits of MHDR give the type of message.
_SHORTEST_FRAME_BYTES = 12
_DEV_ADDR = slice(1, 5)
_FCNT = slice(6, 8)
_MESSAGE_TYPE_SHIFT = 5
_UNCONFIRMED_UP = 0b010
_CONFIRMED_UP = 0b100


class FrameHeader(NamedTuple):
    """What a raw frame tells without any key."""

    address: str
    counter: int
    size: int
    is_confirmed: bool


def each(convert: Callable[[Any], Value], cells: Sequence[Any]) -> list[Value]:
    """Return every cell converted. Logs repeat their values, so each is converted only once."""
    converted = {cell: convert(cell) for cell in set(cells)}
    return list(map(converted.__getitem__, cells))


def text_of(cell: Any) -> str:
    """Return a cell as text, which is empty where the cell says that it has no value."""
    text = cell_text(cell).strip()
    return "" if is_blank(text) else text


@lru_cache(maxsize=1 << 14, typed=True)
def id_of(cell: Any) -> str:
    """Return an EUI or address in lower-case hex, also from base64. Other names stay the same."""
    text = text_of(cell)
    if _BASE64_ID.fullmatch(text):
        return base64.b64decode(text).hex()
    return text.lower() if _HEX.fullmatch(text) else text


def number_of(cell: Any) -> float:
    """Return a cell as a number: NaN if it is blank, and UNREADABLE if it is no number."""
    text = text_of(cell).replace(",", ".").replace("\u2212", "-")
    try:
        return float(text.removesuffix("dBm").removesuffix("dB")) if text else nan
    except ValueError:
        return UNREADABLE


def numbers_of(cells: Sequence[Any] | Array) -> Array:
    """Return what `number_of` does, for a whole column."""
    try:
        return np.array(cells, float)
    except (ValueError, OverflowError):
        return np.array(each(number_of, list(cells)))


def is_true(cell: Any) -> bool:
    """Return whether a cell says yes."""
    return text_of(cell).lower() in ("true", "t", "yes", "y", "1")


def is_false(cell: Any) -> bool:
    """Return whether a cell says no, which a blank one does not."""
    return squeeze(text_of(cell)) in ("false", "f", "no", "n", "0", "nofix", "invalid")


def is_failed_crc(cell: Any) -> bool:
    """Return whether a CRC's status rules a frame out. Servers write NO_CRC for "not told"."""
    return bool(_FAILED_CRC.fullmatch(text_of(cell)))


def is_other_kind(cell: Any) -> bool:
    """Return whether a type of message, in words or as MHDR's bits, is no uplink with data."""
    return bool(_NO_UPLINK.fullmatch(squeeze(text_of(cell))))


def is_confirmed_kind(cell: Any) -> bool:
    """Return whether a type of message is that of a confirmed uplink."""
    return squeeze(text_of(cell)) in ("confirmeddataup", "confirmedup")


def is_other_modulation(cell: Any) -> bool:
    """Return whether a cell names FSK or LR-FHSS."""
    return squeeze(text_of(cell)) in ("fsk", "gfsk", "lrfhss")


def lora_rate(cell: Any) -> tuple[float, float]:
    """Return the SF and the bandwidth in kHz from a text such as SF7BW125, or NaN for each."""
    match = _LORA_RATE.match(text_of(cell))
    return (int(match[1]), float(match[2] or nan)) if match else (nan, nan)


def data_rate(cell: Any, region: str, frequency_mhz: float) -> tuple[float, float]:
    """Return the SF and the bandwidth in kHz of a data rate, which may be a number such as DR5.

    A number's meaning follows the region, or else the frequency. The SF is 0 if it is not LoRa.
    """
    rate = text_of(cell).upper().removeprefix("DR").lstrip("_ ")
    if not rate.isdecimal() or len(rate) > 6:
        return lora_rate(cell)
    named = _REGION.match(region)
    if named:
        rates = _RATES_BY_REGION.get(named[1].lower(), _USUAL_RATES)
    elif 902 <= frequency_mhz < 915:
        rates = _US915_RATES
    elif 915 <= frequency_mhz <= 928:
        return _NARROW_RATES.get(int(rate), (nan, nan))  # AU915 and AS923 differ in the others.
    elif frequency_mhz > 0:
        rates = _USUAL_RATES
    else:
        return nan, nan
    return rates.get(int(rate), (0, nan))


def frame_bytes(application_bytes: int) -> int:
    """Return the size of the PHY payload that carries so many bytes for the application."""
    if application_bytes == 0:
        return LORAWAN_OVERHEAD_BYTES - _PORT_BYTES  # Such a frame has no port either.
    return LORAWAN_OVERHEAD_BYTES + application_bytes


def sizes_of_contents(cells: Sequence[Any]) -> Array:
    """Return the size of the frame around each application's payload, or NaN where there is none.

    A short text may be both hex and base64, so the column as a whole decides.
    """
    texts = [cell if isinstance(cell, str) else "" for cell in cells]
    joined = "".join(texts)
    is_hex = _HEX.fullmatch(joined) and joined.strip("A")  # In base64, zeros are all A.
    if is_hex and not any(len(text) % 2 for text in texts):
        sizes = np.array([len(text) for text in texts]) // 2
    else:
        sizes = np.array([len(text.rstrip("=")) for text in texts]) * 3 // 4
    return np.where(sizes > 0, LORAWAN_OVERHEAD_BYTES + sizes, nan)


def frame_header(cell: Any) -> FrameHeader | None:
    """Return the header of a PHY payload in hex or base64, or None if it is no uplink with data.

    Raise ValueError if it is neither hex nor base64.
    """
    text = str(cell)
    if text[:2] in ("40", "80"):  # An uplink in base64 begins with Q or g.
        frame = bytes.fromhex(text.replace("-", ""))
    else:
        frame = base64.b64decode(text.rstrip("=") + "==", altchars=b"-_")
    if len(frame) < _SHORTEST_FRAME_BYTES:
        return None
    message_type = frame[0] >> _MESSAGE_TYPE_SHIFT
    if message_type not in (_UNCONFIRMED_UP, _CONFIRMED_UP):
        return None
    counter = int.from_bytes(frame[_FCNT], "little")
    address = frame[_DEV_ADDR][::-1].hex()
    return FrameHeader(address, counter, len(frame), message_type == _CONFIRMED_UP)
