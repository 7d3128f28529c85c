"""The usual spellings of column headers, and the units that they may name."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

PLANAR, GEOGRAPHIC = ("x_m", "y_m"), ("longitude", "latitude")

WGS84 = "EPSG:4326"


class Quantity(NamedTuple):
    spellings: str  # without case, spaces or punctuation
    units: Mapping[str, float]  # each with its factor to our unit


def _same(units: str, factor: float = 1.0) -> dict[str, float]:
    return dict.fromkeys(units.split(), factor)


_DEGREES = "deg degree degrees decimaldegrees dd wgs84"
DEGREES, FEET = _same(_DEGREES), _same("ft foot feet", 0.3048) | _same("usft ftus", 1200 / 3937)
_METRES = _same("m meter meters metre metres")
_MAP_UNITS = _METRES | {"km": 1000.0} | FEET | DEGREES
_SECONDS = _same("s sec secs second seconds") | {"ms": 1e-3, "us": 1e-6}
_SECONDS |= (
    _same("min mins minute minutes", 60)
    | _same("h hr hrs hour hours", 3600)
    | _same("d day days", 86_400)
)

QUANTITIES = {
    "x_m": Quantity("x xpos posx xcoord xcoordinate positionx east easting", _MAP_UNITS),
    "y_m": Quantity("y ypos posy ycoord ycoordinate positiony north northing", _MAP_UNITS),
    "latitude": Quantity(
        "latitude lat gpslatitude gpslat", _same(f"{_DEGREES} dms n north degn degreesnorth")
    ),
    "longitude": Quantity(
        "longitude lon lng long gpslongitude gpslon gpslng",
        _same(f"{_DEGREES} dms e east dege degreeseast"),
    ),
    "sf": Quantity("sf spreadingfactor", {}),
    "tx_power_dbm": Quantity("txpower txpwr tx power transmitpower", _same("dbm")),
    "interval_s": Quantity("interval period reportinginterval sendinterval", _SECONDS),
    "payload_bytes": Quantity("payload payloadsize payloadlength", _same("b byte bytes")),
    "confirmed": Quantity("confirmed", {}),
    "attempts": Quantity("attempts", {}),
    "copies": Quantity("copies nbtrans", {}),
    "height_m": Quantity(
        "height antennaheight antheight mastheight heightaboveground heightagl agl",
        _METRES | FEET | _same("magl agl aboveground maboveground"),
    ),
    "antenna_gain_dbi": Quantity("gain antennagain antgain", _same("dbi db")),
    "extra_loss_db": Quantity(
        "extraloss additionalloss penetrationloss buildingloss indoorloss", _same("db")
    ),
    "existing": Quantity("existing isexisting", {}),
    "cost": Quantity("cost costeur costusd costgbp costchf", {}),
    "device_id": Quantity("deviceid device devid deveui meterid meter nodeid sensorid", {}),
    "gateway_id": Quantity("gatewayid gateway gwid gatewayeui siteid mastid mast", {}),
    "loss_db": Quantity("loss pathloss", _same("db")),
    "rssi_dbm": Quantity("rssi channelrssi", _same("dbm db")),
    "snr_db": Quantity("snr lsnr lorasnr", _same("db")),
    "distance_m": Quantity("distance dist", _METRES | FEET | {"km": 1000.0, "mi": 1609.344}),
    "counter": Quantity("fcnt fcntup fcount framecounter framecount counter frame seq", {}),
    "frequency": Quantity("frequency freq", _same("hz khz mhz")),
    "gateway_latitude": Quantity("gatewaylatitude gatewaylat gwlatitude gwlat", DEGREES),
    "gateway_longitude": Quantity(
        "gatewaylongitude gatewaylon gatewaylng gwlongitude gwlon gwlng", DEGREES
    ),
    "start_s": Quantity("start starttime", _SECONDS | _same("unix epoch utc")),
    "channel": Quantity("channel chan ch", _same("mhz index")),
    "rx_power_dbm": Quantity("rxpower receivedpower", _same("dbm")),
}


def squeeze(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.lower().replace("µ", "u"))


def unit_name(text: str) -> str:
    """A unit as QUANTITIES spells it."""
    return squeeze(text) or "deg" * ("°" in text)


def factor_of(name: str, unit: str) -> float | None:
    """To our unit. None for a unit that the quantity cannot have."""
    return QUANTITIES[name].units.get(unit) if unit else 1.0


def bracketed_unit(title: str, name: str) -> str:
    _, *brackets = re.split(r"[(\[]", title, maxsplit=1)
    return squeeze("".join(brackets)) if QUANTITIES[name].units else ""


def recognise(title: str, names: Iterable[str]) -> tuple[str, str] | None:
    """Which of these quantities a header names, and the unit that it states, known or not."""
    stem = squeeze(re.split(r"[(\[]", title, maxsplit=1)[0])
    for name in names:
        spellings, units = QUANTITIES[name]
        for spelling in spellings.split():
            if not stem.startswith(spelling):
                continue
            suffix = stem.removeprefix(spelling)
            for unit in (suffix, suffix.removeprefix("in")):
                if not unit or unit in units:
                    stated = bracketed_unit(title, name)
                    clash = unit and stated and units.get(stated) != units[unit]
                    return name, f"{unit} or {stated}" if clash else stated or unit
    return None


def recognise_position(title: str) -> tuple[str, str] | None:
    """As `recognise`, also at the end of a path such as location.latitude."""
    return recognise(title.rpartition(".")[2], PLANAR + GEOGRAPHIC) or recognise(
        title, PLANAR + GEOGRAPHIC
    )


def column_named(header: Sequence[str], spellings: str) -> int | None:
    """The column with the first of these spellings that the header has."""
    titles = [squeeze(re.sub(r"^\w*ids\.", "", title)) for title in header]
    return next((titles.index(name) for name in spellings.split() if name in titles), None)
