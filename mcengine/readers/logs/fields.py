"""Declares the fields of a log with the names that they go by, and finds the field of a path."""

import re
from collections.abc import Mapping
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from ...errors import InputError
from ..columns import unit_of_mapped
from ..headers import QUANTITIES, recognise, squeeze, title_stem
from ..traces import GATEWAY_TITLES

# By field: its names as `squeeze` leaves them, the best first. A name may take in the key above,
# as "deviceid" does for device.id. A unit may follow it.
NAMES = {
    "device": (
        "deveui deviceeui enddeviceeui hardwareserial deviceid devid enddeviceid device devicename "
        "devname nodeeui nodeaddr nodeid node moteeui mote meterid meter sensorid sensor eui"
    ),
    "device_name": "name",
    "address": "devaddr deviceaddress deviceaddr devaddress nodeaddress",
    "session": "sessionkeyid sessionid session",
    "counter": (
        "fcnt fcntup fcount framecounter framecount framecounterup framecountup framecnt "
        "uplinkcounter counterup upcounter fcounter counter seq seqno sequencenumber frame"
    ),
    # A server's clock goes before one that may be a gateway's.
    "time": (
        "nstime uplinkmessagereceivedat receivedat publishedat reportedat recvtime servertime "
        "receivedtime transceivedat time timestamp datetime times timeutc timestamputc "
        "utctimestamp unixtime timems timestampms epoch ts createdat rxtime gwtime gatewaytime"
    ),
    "date": "date",
    "clock_us": "tmst",
    "gateway": f"{GATEWAY_TITLES} gtwid gwaddr gwname lrrid hotspot hotspotid hotspotname",
    "rssi_dbm": "rssi channelrssi rssic lrrrssi gatewayrssi gwrssi lorarssi rxrssi",
    "snr_db": "snr lsnr lorasnr lrrsnr gatewaysnr gwsnr rxsnr",
    "sf": "sf spreadingfactor spreadfactor spfact",
    "data_rate": "datarate datr spreading dr datarateindex",
    "bandwidth": "bandwidth bw bandwidthkhz bandwidthhz bwkhz",
    "frequency": "frequency freq ulfrequency",
    "region": "region regioncommonname regionconfigid regionname rfregion band",
    "modulation": "modulation modu",
    "crc": "crcstatus crcok crc stat",
    "kind": "mtype messagetype msgtype type event direction status",
    "confirmed": "confirmed confirmeduplink",
    "payload_bytes": "payloadsize payloadlength payloadbytes payloadb size",
    "contents": "frmpayload payloadraw payloadhex payloaddata data payload",
    "phy_payload": "phypayload rxpkdata rawpayload",
    "distance_m": "distancelos distance dist",
    **{name: QUANTITIES[name].spellings for name in ("latitude", "longitude", "x_m", "y_m")},
    "position": "wkt geometry geom position location coordinates latlon latlng gps",
    "fix": "fix gpsfix gnssfix hasfix fixvalid gpsvalid",
    "gateway_latitude": "gatewaylatitude gatewaylat gwlatitude gwlat lrrlat",
    "gateway_longitude": "gatewaylongitude gatewaylon gatewaylng gwlongitude gwlon gwlng lrrlon",
    "relay": "relayid",
    "max_gateways": "multibuy",  # Helium passes on only as many copies as are paid for.
}
# What a field of the frame means in a gateway's part of a record. None is for nothing that we use.
_AT_GATEWAY = {
    "latitude": "gateway_latitude",
    "longitude": "gateway_longitude",
    **dict.fromkeys(["device", "position", "x_m", "y_m", "fix", "kind", "contents"]),
}
_GATEWAY_IDS = ("id", "eui", "mac", "key", "name")  # which mean the gateway only in its part
_IN_PAYLOAD = ("latitude", "longitude", "position", "fix")  # All else there is a sensor's reading.
_OF_ONE_RECEPTION = ("rssi_dbm", "snr_db", "gateway")

# In place of a path, the user may give one of these as the device or the gateway.
FILE_NAME = "@file"
FOLDER_NAME = "@folder"
_INDEX = re.compile(r"\[\d*\]|(?<=\.)(\d+|\*)(\.|$)")

Path = tuple[str, ...]  # the keys that lead to a value, without the indices of lists


class Part(Enum):
    """The part of a record in which a value stands."""

    FRAME = auto()
    GATEWAY = auto()
    PAYLOAD = auto()  # what the application has decoded
    UNUSED = auto()


class Source(NamedTuple):
    """A path or a column that gives a field. Of several for one field, the least is the best."""

    field: str
    rank: tuple[int, ...]
    title: str
    part: Part
    unit: str = ""
    is_chosen: bool = False  # by the user


@lru_cache(maxsize=1 << 12)
def field_named(key: str) -> tuple[str, int, str] | None:
    """Return the field that a key names, the rank of that name, and the unit that it states."""
    stem = title_stem(key)
    for field, names in NAMES.items():
        for rank, name in enumerate(names.split()):
            if field in QUANTITIES and stem.startswith(name):
                match = recognise(key, [field], spellings=name)
                if match:
                    return field, rank, match.unit
            elif stem == name:
                return field, rank, ""
    return None


@lru_cache(maxsize=1 << 12)
def _usual_source(path: Path, part: Part) -> Source | None:
    title = ".".join(path)
    key = squeeze(path[-1])
    if part is Part.GATEWAY and key in _GATEWAY_IDS:
        return Source("gateway", (0, 100 + _GATEWAY_IDS.index(key), len(path)), title, part)
    named = field_named(" ".join(path[-2:])) or field_named(path[-1])
    if named is None or part is Part.UNUSED:
        return None
    field, rank, unit = named

    if part is Part.PAYLOAD:
        tier = -1  # A tracker's own position goes before the registered one.
        if field not in _IN_PAYLOAD:
            return None
    elif part is Part.GATEWAY:
        field = _AT_GATEWAY.get(field, field) or ""
        if not field or key == "timestamp":  # That is the gateway's count of microseconds.
            return None
        tier = 0 if field in _OF_ONE_RECEPTION or key == "nstime" else 2
    else:
        tier = 1
    return Source(field, (tier, rank, len(path)), title, part, unit)


def _keys_of(title: str) -> list[str]:
    """Return the keys in a path that the user has typed, such as $.rxInfo[0].rssi."""
    keys = map(squeeze, _INDEX.sub("", title).split("."))
    return [key for key in keys if key]


def _our_field(name: object) -> str:
    if isinstance(name, str) and name in NAMES:
        return name
    named = field_named(name) if isinstance(name, str) else None
    if named is None:
        raise InputError(f'A log has no field "{name}" to choose. Use one of {", ".join(NAMES)}.')
    return named[0]


class Choices:
    """The user's `columns`: by field, the header or the path that gives it, or "" for none."""

    def __init__(self, columns: Mapping[str, str] | None = None) -> None:
        if not isinstance(columns, Mapping | None):
            raise InputError('columns must be a dictionary, such as {"rssi": "level"}.')
        self.titles: dict[str, str] = {}
        self.found: set[str] = set()  # the fields whose title some file has had
        for name, title in (columns or {}).items():
            field = _our_field(name)
            if not isinstance(title, str):
                raise InputError(f"The column for {name} must be a header or a path, as text.")
            if field in self.titles:
                raise InputError(f"The column for {field} is given twice. Keep one.")
            self.titles[field] = title.strip()
            is_name_of_file = title.strip() in (FILE_NAME, FOLDER_NAME)
            if is_name_of_file and field not in ("device", "gateway", "session"):
                raise InputError(f"{title} can stand only for the device, gateway or session.")
            if is_name_of_file or not title.strip():
                self.found.add(field)

    def declines(self, field: str) -> bool:
        """Return whether the user has said that nothing gives this field."""
        return self.titles.get(field) == ""

    def source(self, path: Path, part: Part = Part.FRAME) -> Source | None:
        """Return what a path or a header gives, or None. A chosen path may leave out its start."""
        title = ".".join(path)
        for field, chosen in self.titles.items():
            if chosen in (FILE_NAME, FOLDER_NAME):
                continue
            keys = _keys_of(chosen)
            ends_so = keys and _keys_of(title)[-len(keys) :] == keys
            if ends_so or (keys and squeeze(chosen) in (squeeze(title), title_stem(title))):
                unit = unit_of_mapped(path[-1], field) if field in QUANTITIES else ""
                return Source(field, (-2, len(path)), title, part, unit, is_chosen=True)
        source = _usual_source(path, part)
        if source is None or self.declines(source.field):
            return None
        return source


def by_field(sources: list[Source]) -> dict[str, list[Source]]:
    """Return each field's sources, the best first. One that the user has chosen stands alone."""
    fields: dict[str, list[Source]] = {}
    for source in sorted(sources, key=lambda source: source.rank):
        others = fields.setdefault(source.field, [])
        if source.is_chosen or not others or not others[0].is_chosen:
            others.append(source)
    return fields
