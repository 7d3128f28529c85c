"""Declares each quantity that a column can hold, with its usual headers and its units."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

# The two ways to give a position. In both, east comes before north.
PLANAR = ("x_m", "y_m")
GEOGRAPHIC = ("longitude", "latitude")

WGS84 = "EPSG:4326"


class Quantity(NamedTuple):
    """How people title a column, and how they write its values."""

    spellings: str  # headers as `squeeze` leaves them, with spaces between them
    units: Mapping[str, float]  # each unit's factor to our unit
    never_thousands: bool = False  # "1,234" and "1.234" can only be decimals
    is_flag: bool = False  # may be written as yes or no
    hemispheres: str = ""  # the letters that may stand for its sign


class HeaderMatch(NamedTuple):
    """What a header says of its column."""

    quantity: str
    unit: str  # empty if it states none; it may be one that we do not know


def _units(spellings: str, factor: float = 1.0) -> dict[str, float]:
    """Return several spellings of one unit, each with the factor to our unit."""
    return dict.fromkeys(spellings.split(), factor)


DEGREES = _units("deg degree degrees decimaldegrees dd wgs84")
FEET = _units("ft foot feet", 0.3048) | _units("usft ftus", 1200 / 3937)
_METRES = _units("m meter meters metre metres")
_KILOMETRES = _units("km", 1000.0)
_MAP_UNITS = _METRES | _KILOMETRES | FEET | DEGREES
_TIME_UNITS = (
    _units("s sec secs second seconds")
    | _units("ms", 1e-3)
    | _units("us", 1e-6)
    | _units("min mins minute minutes", 60)
    | _units("h hr hrs hour hours", 3600)
    | _units("d day days", 86_400)
)

QUANTITIES = {
    # Positions
    "x_m": Quantity("x xpos posx xcoord xcoordinate positionx east easting", _MAP_UNITS),
    "y_m": Quantity("y ypos posy ycoord ycoordinate positiony north northing", _MAP_UNITS),
    "latitude": Quantity(
        "latitude lat gpslatitude gpslat",
        DEGREES | _units("dms n north degn degreesnorth"),
        never_thousands=True,
        hemispheres="NS",
    ),
    "longitude": Quantity(
        "longitude lon lng long gpslongitude gpslon gpslng",
        DEGREES | _units("dms e east dege degreeseast"),
        never_thousands=True,
        hemispheres="EW",
    ),
    # Settings of a device or a gateway
    "sf": Quantity("sf spreadingfactor", {}),
    "tx_power_dbm": Quantity(
        "txpower txpwr tx power transmitpower", _units("dbm"), never_thousands=True
    ),
    "interval_s": Quantity("interval period reportinginterval sendinterval", _TIME_UNITS),
    "payload_bytes": Quantity("payload payloadsize payloadlength", _units("b byte bytes")),
    "confirmed": Quantity("confirmed", {}, is_flag=True),
    "attempts": Quantity("attempts", {}),
    "copies": Quantity("copies nbtrans", {}),
    "height_m": Quantity(
        "height antennaheight antheight mastheight heightaboveground heightagl agl",
        _METRES | FEET | _units("magl agl aboveground maboveground"),
        never_thousands=True,
    ),
    "antenna_gain_dbi": Quantity(
        "gain antennagain antgain",
        _units("dbi db") | _units("tenths 01dbi 01db", 0.1),
        never_thousands=True,
    ),
    "extra_loss_db": Quantity(
        "extraloss additionalloss penetrationloss buildingloss indoorloss",
        _units("db"),
        never_thousands=True,
    ),
    "existing": Quantity("existing isexisting", {}, is_flag=True),
    "cost": Quantity("cost costeur costusd costgbp costchf", {}),
    # Links
    "device_id": Quantity("deviceid device devid deveui meterid meter nodeid sensorid", {}),
    "gateway_id": Quantity("gatewayid gateway gwid gatewayeui siteid mastid mast", {}),
    "loss_db": Quantity("loss pathloss", _units("db"), never_thousands=True),
    # Receptions in a log, whose spellings are in logs/fields.py
    "rssi_dbm": Quantity("", _units("dbm db"), never_thousands=True),
    "snr_db": Quantity("", _units("db"), never_thousands=True),
    "distance_m": Quantity("", _METRES | FEET | _KILOMETRES | _units("mi", 1609.344)),
    "counter": Quantity("", {}),
    "frequency": Quantity("", _units("hz khz mhz"), never_thousands=True),
    "gateway_latitude": Quantity("", DEGREES, never_thousands=True),
    "gateway_longitude": Quantity("", DEGREES, never_thousands=True),
    # Frames in a trace
    "start_s": Quantity("start starttime", _TIME_UNITS | _units("unix epoch utc")),
    "channel": Quantity("channel chan ch", _units("mhz index"), never_thousands=True),
    "rx_power_dbm": Quantity("rxpower receivedpower", _units("dbm"), never_thousands=True),
}


def squeeze(text: str) -> str:
    """Return the text in lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]+", "", text.lower().replace("µ", "u"))


def unit_name(text: str) -> str:
    """Return a unit as QUANTITIES spells it, or "" if the text holds none."""
    name = squeeze(text)
    if not name and "°" in text:
        return "deg"
    return name


def factor_of(name: str, unit: str) -> float | None:
    """Return the factor from `unit` to our unit, or None if the quantity cannot have that unit."""
    if not unit:
        return 1.0
    return QUANTITIES[name].units.get(unit)


def units_advice(name: str) -> str:
    """Return the part of a message that lists a quantity's units."""
    return f"Use one of {', '.join(QUANTITIES[name].units)}"


def _split_at_bracket(title: str) -> list[str]:
    return re.split(r"[(\[]", title, maxsplit=1)


def title_stem(title: str) -> str:
    """Return the part of a header before any bracket, squeezed."""
    return squeeze(_split_at_bracket(title)[0])


def bracketed_unit(title: str, name: str) -> str:
    """Return the unit in a header's brackets, or "" if it or its quantity has none."""
    parts = _split_at_bracket(title)
    if len(parts) == 1 or not QUANTITIES[name].units:
        return ""
    return squeeze(parts[1])


def _stated_unit(title: str, name: str, unit_in_stem: str) -> str:
    """Return a header's unit, which may stand in its stem, in brackets, or in both."""
    units = QUANTITIES[name].units
    unit_in_brackets = bracketed_unit(title, name)
    if not unit_in_brackets:
        return unit_in_stem
    if unit_in_stem and units.get(unit_in_brackets) != units[unit_in_stem]:
        # No quantity knows this unit, so a header such as "x_m (km)" is refused as unclear.
        return f"{unit_in_stem} or {unit_in_brackets}"
    return unit_in_brackets


def recognise(title: str, names: Iterable[str], spellings: str = "") -> HeaderMatch | None:
    """Return the first of the quantities `names` that a header stands for, with its unit.

    `spellings` are tried in place of the quantities' own.
    """
    stem = title_stem(title)
    for name in names:
        quantity = QUANTITIES[name]
        for spelling in (spellings or quantity.spellings).split():
            if not stem.startswith(spelling):
                continue
            # Only a unit may follow the spelling, as in "height_ft" or "height in ft".
            rest = stem.removeprefix(spelling)
            for unit in (rest, rest.removeprefix("in")):
                if not unit or unit in quantity.units:
                    return HeaderMatch(name, _stated_unit(title, name, unit))
    return None


def recognise_position(title: str) -> HeaderMatch | None:
    """Recognise a coordinate, also at the end of a path such as location.latitude."""
    coordinates = PLANAR + GEOGRAPHIC
    last_part = title.rpartition(".")[2]
    return recognise(last_part, coordinates) or recognise(title, coordinates)


def column_named(header: Sequence[str], spellings: str) -> int | None:
    """Return the column with the first of these spellings that the header has, or None.

    The Things Stack nests its ids, so a prefix such as "gateway_ids." is ignored.
    """
    titles = [squeeze(re.sub(r"^\w*ids\.", "", title)) for title in header]
    for spelling in spellings.split():
        if spelling in titles:
            return titles.index(spelling)
    return None
